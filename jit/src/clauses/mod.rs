//! Compiles hot clauses to native code.
//!
//! | file | job |
//! |---|---|
//! | `tiers` | which engine runs an operation, and when to compile |
//! | `function`, `operation` | what goes into one function, and the code for each operation |
//! | `switch`, `unify`, `compound`, `arithmetic`, `inspect`, `call`, `choice`, `shallow` | that code, by kind |
//! | `writer`, `path` | instructions and branches, and what is known along each |
//! | `compiler`, `runtime`, `abi` | Cranelift, and the border with Rust |

mod abi;
mod arithmetic;
mod call;
mod choice;
mod compiler;
mod compound;
mod function;
mod inspect;
mod operation;
mod path;
mod runtime;
mod shallow;
mod switch;
mod tiers;
mod unify;
mod writer;

pub use tiers::Tiers;
