//! Compiles ncsp programs to extended WAM bytecode.
#![forbid(unsafe_code)]

pub mod constraints;
