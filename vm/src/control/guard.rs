//! Guards: choice points whose closure is called, with the reason, when a cut or an exception removes them.
//!
//! `setup_call_cleanup/3` puts one just above the choice point that cleans up on failure.

use crate::code::boot;
use crate::machine::fixed;
use crate::{Cell, Machine, Stop, atom};

#[derive(Default)]
pub(crate) struct Guards {
    /// Their positions among the choice points. Backtracking leaves stale ones behind.
    levels: Vec<usize>,
    /// The last of those, or zero.
    pub newest: usize,
}

impl Machine {
    /// `'$guard'(Closure, Level)`
    pub(crate) fn push_guard(&mut self) -> Result<bool, Stop> {
        let level = self.choices.len();
        self.take_guards(level);
        self.push_marker(boot::GUARD, &[self.arg(0)]);
        self.guards.levels.push(level);
        self.guards.newest = level;
        self.unify(self.arg(1), Cell::count(level))
    }

    /// `'$lift_guard'(Level, Lifted)`: if nothing is left above the guard, drops it and the choice point below.
    pub(crate) fn lift_guard(&mut self) -> Result<bool, Stop> {
        let top = self.choices.len() - 1;
        let is_lifted = self.arg(0) == Cell::count(top) && top > 1 && !self.take_guards(top).is_empty();
        if is_lifted {
            self.lose_root_above(top - 1);
            self.drop_choices(top - 1);
        }
        self.unify(self.arg(1), Cell::atom(if is_lifted { atom::TRUE } else { atom::FALSE }))
    }

    /// Forgets the guards from `level` up, and returns their closures, the newest first.
    pub(super) fn take_guards(&mut self, level: usize) -> Vec<Cell> {
        let mut closures = Vec::new();
        while let Some(at) = self.guards.levels.pop_if(|at| *at >= level) {
            if self.choices.get(at).is_some_and(|choice| choice.alternative == boot::GUARD) {
                closures.push(self.saved_by(at)[0]);
            }
        }
        self.guards.newest = self.guards.levels.last().copied().unwrap_or(0);
        closures
    }

    /// A cut back to `level` is under way. The closures of the guards that it removes run right after it.
    pub(super) fn wake_guards(&mut self, level: usize) {
        let closures = self.take_guards(level);
        if closures.is_empty() {
            return;
        }
        let call = |closure| self.heap.compound(atom::CALL, &[closure, Cell::atom(atom::CUT)]);
        let goals: Vec<Cell> = closures.into_iter().rev().map(call).collect();
        let woken = self.heap.list_with_tail(&goals, self.heap.cells[fixed::WOKEN]);
        self.assign(fixed::WOKEN, woken);
        self.attention = true;
        if self.builtin.is_none() {
            self.code.set_trap_at(self.site + 1);
        }
    }
}
