//! The abstract machine of ncsp: a WAM extended with a constraint store and fair search.
//!
//! It is safe Rust throughout. A [`Machine`] shares nothing with any other, and can move to a thread.
//! `parts` and `code` hold its state, `machine` puts them together, and the other modules work on that.
#![forbid(unsafe_code)]

mod budget;
mod builtins;
mod certainty;
mod code;
mod collect;
mod control;
mod error;
mod machine;
pub mod number;
mod options;
mod parts;
mod program;
mod query;
pub mod reals;
mod run;
pub mod share;
mod start;
mod stop;
pub mod term;
pub mod write;

pub use machine::{Builtin, Machine};
pub use ncsp_wam::term::{Atom, Atoms, Cell, Compound, Heap, View, atom};
pub use options::{Options, Search};
pub use parts::certainty::Doubt;
pub use parts::effect::{Effect, State, Subject};
pub use parts::outbox::Channel;
pub use parts::record::Record;
pub use program::{Goal, LoadError};
pub use query::{End, Event, Query, Uncaught};
pub use stop::{Limit, Place, Stop};
