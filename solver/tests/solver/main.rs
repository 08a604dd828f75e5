//! Tests of the solver through its public interface.

mod certifying;
mod counting;
mod edges;
mod goals;
mod linear;
mod mixed;
mod optimising;
mod planted;
mod planted_optima;
mod proofs;
mod read;
mod relaxing;
mod searching;
mod solving;
mod stationarity;
