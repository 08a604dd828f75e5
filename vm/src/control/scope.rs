//! Scopes, in which fair search is suspended, and effects, which must happen once and in order.
//!
//! The goals before a cut, a `.pl` predicate and `catch/3` run in a scope. No cost accrues there and
//! nothing is postponed, except that an effect which must wait puts off the whole scope.

use crate::{Cell, Machine, Stop};
use ncsp_wam::Depth;
use ncsp_wam::code::boot;

impl Machine {
    /// Suspends fair search for all above `level` choice points. False if that is postponed instead.
    #[inline(never)]
    pub(crate) fn suspend(&mut self, level: usize) -> bool {
        if self.wam.depth.is_too_deep()
            && (self.rounds.has_postponed() || level > self.wam.depth.root_level + 1)
        {
            self.rounds.note_postponed();
            self.drop_choices_above(level.max(self.wam.depth.root_level + 1));
            return false;
        }
        if self.wam.depth.is_too_deep() {
            self.retire_root();
        }
        self.wam.depth.try_suspend(level)
    }

    /// Runs the goal about to be called depth-first. False if it is postponed instead.
    #[inline]
    pub(crate) fn enter_depth_first(&mut self, level: usize) -> bool {
        if self.wam.depth.is_suspended() {
            return true;
        }
        // A clause that is being tried has alternatives of its own, which cost the same in every round.
        let charges_redo = level == self.choice_count();
        let entered = self.suspend(level);
        if entered {
            self.wam.push_return(boot::LEAVE_SCOPE, Cell::count(charges_redo.into()));
        }
        entered
    }

    /// Resumes fair search. If the scope has more answers, backtracking into it suspends it again.
    #[inline(never)]
    pub(crate) fn leave_scope(&mut self, charges_redo: bool) {
        if !self.wam.depth.is_suspended() {
            return;
        }
        self.wam.depth.cost = self.wam.depth.scope_cost;
        if self.choice_count() > self.wam.depth.scope_level {
            let args = [Cell::count(self.wam.depth.scope_level), Cell::count(charges_redo.into())];
            self.push_marker(boot::REENTER_SCOPE, &args);
        }
    }

    /// Each further answer costs a little, so that an endless supply of them does not hold up a round.
    pub(crate) fn reenter_scope(&mut self) {
        self.pop_choice();
        self.wam.depth.scope_level = self.wam.x[0].signed() as usize;
        self.wam.depth.scope_cost = self.wam.depth.cost + self.wam.x[1].signed();
        if self.wam.depth.scope_cost > self.wam.depth.allowance {
            self.postpone_scope();
        }
    }

    /// A failure-driven loop keeps Prolog's order if there is anything to see of it.
    pub(crate) fn enter_loop(&mut self) -> bool {
        self.wam.depth.is_suspended()
            || !self.effects().are_visible()
            || self.suspend(self.wam.cut_level as usize)
    }

    /// Call this before an effect that cannot be repeated. It waits until every earlier branch is done.
    pub(crate) fn before_change(&mut self) -> Result<(), Stop> {
        self.note_effect()?;
        if self.wam.depth.root_level > 0 {
            self.take_turn()?;
            if self.rounds.has_read_early() {
                self.doubt(
                    "fair search read the database before a change that comes earlier in Prolog's order",
                );
            }
        }
        // Earlier rounds stopped here, so what follows is new, and so is the rest of the scope.
        if !self.wam.depth.is_new_ground() {
            self.renew();
        }
        Ok(())
    }

    /// Call this before reading what [`Machine::before_change`] guards.
    #[inline]
    pub(crate) fn before_read(&mut self) -> Result<(), Stop> {
        if self.wam.depth.root_level == 0 && self.wam.depth.is_new_ground() {
            return Ok(());
        }
        if self.effects().changes() {
            return self.before_change();
        }
        self.rounds.note_read();
        Ok(())
    }

    fn take_turn(&mut self) -> Result<(), Stop> {
        if !self.rounds.has_postponed() {
            self.retire_root();
            return Ok(());
        }
        if self.wam.depth.is_suspended() {
            self.postpone_scope();
        }
        Err(Stop::Postponed)
    }

    fn renew(&mut self) {
        if !self.wam.depth.is_suspended() {
            self.wam.depth.cost = 1;
            return;
        }
        self.wam.depth.scope_cost = 1;
        for level in self.wam.depth.scope_level..self.choice_count() {
            if self.wam.choices()[level].depth >= Depth::SUSPENDED_BELOW {
                self.wam.set_depth(level, 1);
            }
        }
    }

    fn postpone_scope(&mut self) {
        self.rounds.note_postponed();
        self.drop_choices_above(self.wam.depth.scope_level.max(self.wam.depth.root_level + 1));
    }
}
