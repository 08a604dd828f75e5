//! Pushing guards, and running their closures.
//!
//! `setup_call_cleanup/3` puts one just above the choice point that cleans up on failure.

use crate::machine::fixed;
use crate::{Cell, Machine, Stop, atom};
use ncsp_wam::code::boot;

impl Machine {
    /// `'$guard'(Closure, Level)`
    pub(crate) fn push_guard(&mut self) -> Result<bool, Stop> {
        let level = self.choice_count();
        self.guards.add(&self.wam);
        self.push_marker(boot::GUARD, &[self.arg(0)]);
        self.unify(self.arg(1), Cell::count(level))
    }

    /// `'$lift_guard'(Level, Lifted)`: if nothing is left above the guard, drops it and the choice point below.
    pub(crate) fn lift_guard(&mut self) -> Result<bool, Stop> {
        let top = self.choice_count() - 1;
        let is_lifted =
            self.arg(0) == Cell::count(top) && top > 1 && !self.guards.take_from(&self.wam, top).is_empty();
        if is_lifted {
            self.lose_root_above(top - 1);
            self.drop_choices(top - 1);
        }
        self.unify(self.arg(1), Cell::atom(if is_lifted { atom::TRUE } else { atom::FALSE }))
    }

    /// A cut back to `level` is under way. The closures of the guards that it removes run right after it.
    pub(super) fn wake_guards(&mut self, level: usize) {
        let closures = self.guards.take_from(&self.wam, level);
        if closures.is_empty() {
            return;
        }
        let call = |closure| self.heap.compound(atom::CALL, &[closure, Cell::atom(atom::CUT)]);
        let goals: Vec<Cell> = closures.into_iter().rev().map(call).collect();
        let woken = self.heap.list_with_tail(&goals, self.heap.cells[fixed::WOKEN]);
        self.assign(fixed::WOKEN, woken);
        self.attention = true;
        if self.builtin.is_none() {
            self.wam.trap = self.wam.site + 1;
        }
    }
}
