//! Terms: tagged cells, the heap that holds them, and walks over them that never recurse.

pub mod atom;
mod boxed;
mod cell;
mod heap;
mod walk;

pub use atom::{Atom, Atoms};
pub use cell::{Cell, Tag};
pub use heap::{ATTRIBUTES, Compound, Heap, REAL, View};
pub use walk::Visits;
