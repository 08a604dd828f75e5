//! Terms: the core's cells and heap, and what the machine adds to them.

mod attributed;
mod import;
mod order;
mod propagators;
mod record;
mod unify;

pub(crate) use ncsp_wam::term::Tag;
pub use ncsp_wam::term::{Atom, Atoms, Cell, Compound, Heap, View, atom};
pub use order::order_atom;
pub use propagators::PROPAGATOR;

pub use crate::parts::record::Record;
