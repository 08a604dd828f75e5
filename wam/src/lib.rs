//! The core of the abstract machine: terms, registers, areas, operations, and their interpreter.
//!
//! It knows no built-in, constraint or error. For those it pauses, and `ncsp-vm` takes over. Native code
//! works on the same state, through [`layout`], and pauses in the same way.
#![deny(unsafe_code)]

mod area;
mod arithmetic;
mod choice;
pub mod code;
mod collect;
mod depth;
mod environment;
mod interpreter;
pub mod layout;
mod meter;
mod profile;
mod state;
pub mod term;
mod trail;
mod unify;

pub use area::Area;
pub use arithmetic::{outcome_bit, small_operation};
pub use choice::Level;
pub use collect::{Marks, Moves};
pub use depth::Depth;
pub use interpreter::Pause;
pub use meter::Meter;
pub use profile::{Forms, Profile, Role, Seen};
pub use state::{Choice, LibraryCall, Link, Wam};
