//! Terms: tagged cells, the heap that holds them, and walks over them that never recurse.

mod arena;
pub mod atom;
pub(crate) mod attributed;
mod boxed;
mod cell;
mod heap;
mod import;
mod order;
mod record;
mod unify;
mod walk;

pub(crate) use arena::Arena;
pub use atom::{Atom, Atoms};
pub use cell::Cell;
pub(crate) use cell::Tag;
pub use heap::{Compound, Heap, View};
pub use order::order_atom;
pub use record::Record;
pub(crate) use walk::Visits;
