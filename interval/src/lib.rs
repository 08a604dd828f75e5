//! Intervals, tapes and domain reduction operators (DROs) for ncsp.
//!
//! An [`Interval`] encloses reals and rounds outward. A [`Tape`] is a graph of expressions and
//! relations. An [`Engine`] turns a tape into a kernel, which an interpreter runs until a
//! [`Backend`] has compiled it. Both execute the one set of formulas in [`lanes`], so they give
//! the same bits.
#![deny(unsafe_code)]

mod arithmetic;
pub mod batch;
mod constant;
pub mod decimal;
mod engine;
mod exact;
mod float_mode;
mod functions;
mod interval;
pub mod kernel;
pub mod lanes;
pub mod network;
pub mod round;
mod tape;
mod wide;

pub use constant::Constant;
pub use engine::{
    BatchNarrower, Counters, Effort, Engine, EntryPoint, Evaluator, Links, Mode, Narrower, Narrowing, Outcome,
};
pub use exact::{Exact, rational_bits};
pub use float_mode::with_default_float_mode;
pub use functions::{Binary, Region, Regularity, Side, Unary};
pub use interval::Interval;
pub use kernel::Backend;
pub use tape::{Input, InvalidTape, Node, NodeId, Relation, Root, Tape, TapeBuilder};
pub use wide::with_wide_vectors;
