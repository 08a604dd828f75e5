//! Compiles ncsp programs to extended WAM bytecode.
//!
//! A clause goes through `source` (files, directives, lints), `control` (its body becomes a list of
//! simple goals), `constraints` (tapes) and `generate` (instructions), and ends in a [`Program`].
#![forbid(unsafe_code)]

pub mod bytecode;
pub mod constraints;
mod control;
mod generate;
mod pool;
mod reserved;
mod source;
mod terms;

pub use bytecode::{FormatError, Program, Step, StepKind, disassemble};
pub use reserved::is_reserved;
pub use source::{Compiled, Compiler, Environment, Expander};
