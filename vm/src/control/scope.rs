//! Scopes, in which fair search is suspended, and effects, which must happen once and in order.
//!
//! The goals before a cut, a `.pl` predicate and `catch/3` run in a scope. No cost accrues there and
//! nothing is postponed, except that an effect which must wait puts off the whole scope.

use super::fair::SUSPENDED_BELOW;
use crate::code::boot;
use crate::program::Effects;
use crate::{Cell, Machine, Stop};

impl Machine {
    /// Suspends fair search for all above `level` choice points. False if that is postponed instead.
    #[inline(never)]
    pub(crate) fn suspend(&mut self, level: usize) -> bool {
        if self.fair.depth > self.fair.allowance && (self.fair.postponed || level > self.fair.root_level + 1)
        {
            self.fair.postponed = true;
            self.drop_choices_above(level.max(self.fair.root_level + 1));
            return false;
        }
        if self.fair.depth > self.fair.allowance {
            self.retire_root();
        }
        self.fair.try_suspend(level)
    }

    /// Runs the goal about to be called depth-first. False if it is postponed instead.
    #[inline]
    pub(crate) fn enter_depth_first(&mut self, level: usize) -> bool {
        if self.fair.is_suspended() {
            return true;
        }
        // A clause that is being tried has alternatives of its own, which cost the same in every round.
        let charges_redo = level == self.choices.len();
        let entered = self.suspend(level);
        if entered {
            self.push_return(boot::LEAVE_SCOPE, Cell::count(charges_redo.into()));
        }
        entered
    }

    /// Resumes fair search. If the scope has more answers, backtracking into it suspends it again.
    #[inline(never)]
    pub(crate) fn leave_scope(&mut self, charges_redo: bool) {
        if !self.fair.is_suspended() {
            return;
        }
        self.fair.depth = self.fair.scope_depth;
        if self.choices.len() > self.fair.scope_level {
            let args = [Cell::count(self.fair.scope_level), Cell::count(charges_redo.into())];
            self.push_marker(boot::REENTER_SCOPE, &args);
        }
    }

    /// Each further answer costs a little, so that an endless supply of them does not hold up a round.
    pub(crate) fn reenter_scope(&mut self) {
        self.pop_choice();
        self.fair.scope_level = self.x[0].signed() as usize;
        self.fair.scope_depth = self.fair.depth + self.x[1].signed();
        if self.fair.scope_depth > self.fair.allowance {
            self.postpone_scope();
        }
    }

    /// A failure-driven loop keeps Prolog's order if there is anything to see of it.
    pub(crate) fn enter_loop(&mut self) -> bool {
        self.fair.is_suspended() || !self.effects().are_visible() || self.suspend(self.cut_level as usize)
    }

    /// Call this before an effect that cannot be repeated. It waits until every earlier branch is done.
    pub fn before_change(&mut self) -> Result<(), Stop> {
        self.note_effect()?;
        if self.fair.root_level > 0 {
            self.take_turn()?;
            if self.fair.read_early {
                self.doubt(
                    "fair search read the database before a change that comes earlier in Prolog's order",
                );
            }
        }
        // Earlier rounds stopped here, so what follows is new, and so is the rest of the scope.
        if !self.is_new_ground() {
            self.renew();
        }
        Ok(())
    }

    /// Call this before reading what [`Machine::before_change`] guards.
    #[inline]
    pub fn before_read(&mut self) -> Result<(), Stop> {
        if self.fair.root_level == 0 && self.is_new_ground() {
            return Ok(());
        }
        if self.effects().changes {
            return self.before_change();
        }
        self.fair.read_early |= self.fair.postponed;
        Ok(())
    }

    fn take_turn(&mut self) -> Result<(), Stop> {
        if !self.fair.postponed {
            self.retire_root();
            return Ok(());
        }
        if self.fair.is_suspended() {
            self.postpone_scope();
        }
        Err(Stop::Postponed)
    }

    fn renew(&mut self) {
        if !self.fair.is_suspended() {
            self.fair.depth = 1;
            return;
        }
        self.fair.scope_depth = 1;
        let in_scope = self.choices.iter_mut().skip(self.fair.scope_level);
        in_scope.filter(|choice| choice.depth >= SUSPENDED_BELOW).for_each(|choice| choice.depth = 1);
    }

    fn postpone_scope(&mut self) {
        self.fair.postponed = true;
        self.drop_choices_above(self.fair.scope_level.max(self.fair.root_level + 1));
    }

    pub(crate) fn effects(&mut self) -> Effects {
        let effects = self.fair.effects.unwrap_or_else(|| self.effects_of(self.fair.query));
        *self.fair.effects.insert(effects)
    }
}
