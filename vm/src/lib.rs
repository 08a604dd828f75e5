//! The abstract machine of ncsp: a WAM extended with a constraint store and fair search.
//!
//! It is safe Rust throughout. A [`Machine`] shares nothing with any other, and can move to a thread.
#![forbid(unsafe_code)]

mod budget;
mod builtins;
mod code;
mod control;
mod cpu;
mod error;
mod machine;
mod memory;
pub mod number;
mod program;
mod query;
pub mod reals;
mod run;
pub mod share;
pub mod term;
pub mod write;

pub use builtins::{Builtin, Effect};
pub use error::{Limit, Place, Stop};
pub use machine::{Machine, Options, Search};
pub use program::{Goal, LoadError};
pub use query::{Channel, Doubt, End, Event, Query, Uncaught};
pub use term::{Atom, Atoms, Cell, Compound, Heap, Record, View, atom};
