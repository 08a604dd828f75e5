//! Tests of the solver through its public interface.

mod certifying;
mod planted;
mod proofs;
mod read;
mod searching;
mod solving;
