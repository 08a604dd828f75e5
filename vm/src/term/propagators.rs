//! The count of the propagators of `library(clpfd)` that are open. They lie on the heap, where the store's
//! proofs know nothing of them, so no branch is proved while there are any.

use super::{Cell, Tag};
use crate::Machine;
use crate::machine::fixed;

/// The name of a propagator. Its first argument is 1 while it is open.
pub const PROPAGATOR: &str = "$propagator";

impl Machine {
    pub fn open_propagators(&self) -> usize {
        self.heap.cells[fixed::PROPAGATORS].as_small().map_or(0, |count| count as usize)
    }

    /// Call this after any change to integer domains or propagators, with how many more are open.
    pub fn count_open_propagators(&mut self, more: isize) {
        let count = self.open_propagators().saturating_add_signed(more);
        if more != 0 {
            self.assign(fixed::PROPAGATORS, Cell::count(count));
        }
        if count > 0 {
            self.reals.store.touch();
        }
    }

    /// Counts those in the copy of a term, which takes the heap from `base` on.
    pub(super) fn count_copied_propagators(&mut self, base: usize) {
        let Some(name) = self.atoms.find(PROPAGATOR) else { return };
        let is_open = |pair: &&[Cell]| {
            pair[0].tag() == Tag::Header && pair[0].header_name() == name && pair[1] == Cell::count(1)
        };
        let copied = self.heap.cells[base..].windows(2).filter(is_open).count();
        if copied > 0 {
            self.deepen();
            self.count_open_propagators(copied as isize);
        }
    }

    /// Binds an attributed variable that is no real, and wakes nothing. [`Machine::most_attributed`] still counts it.
    #[inline]
    pub fn bind_silently(&mut self, var: Cell, value: Cell) {
        self.assign(var.address(), value);
    }
}
