//! `catch/3` and the unwinding that `throw/1` starts.
//!
//! A catch is a choice point that saves the catcher, the recovery goal, and a variable that is bound
//! while the goal has exited. Backtracking into the goal unbinds it, and so rearms the catch.

use crate::term::{Record, atom};
use crate::{Cell, Machine, Stop};
use ncsp_wam::code::boot;

const CATCHER: usize = 0;
const RECOVERY: usize = 1;
const EXITED: usize = 2;
/// Kept in case no catch takes the ball. Many are the library's, which errors do not show.
const KEPT_CALL_SITES: usize = 100;

impl Machine {
    pub(crate) fn catch(&mut self) -> Result<bool, Stop> {
        if !self.enter_depth_first(self.choice_count()) {
            return Ok(false);
        }
        let (goal, exited) = (self.wam.x[0], self.heap.new_var());
        (self.wam.x[CATCHER], self.wam.x[RECOVERY], self.wam.x[EXITED]) =
            (self.wam.x[1], self.wam.x[2], exited);
        self.push_choice(boot::CATCH, 3);
        self.wam.push_return(boot::LEAVE_CATCH, exited);
        self.call_goal(goal, atom::USER, 0)
    }

    pub(crate) fn leave_catch(&mut self) {
        let (exited, top) = (self.wam.pop_return(), self.choice_count() - 1);
        if self.wam.choices()[top].alternative == boot::CATCH && self.wam.saved_by(top)[EXITED] == exited {
            self.pop_choice();
        } else {
            self.bind(exited, Cell::NIL);
        }
    }

    /// Unwinds to the catch that takes `ball`, and calls its recovery goal. Gives an uncaught ball back.
    pub(crate) fn unwind(&mut self, ball: Cell) -> Result<bool, Stop> {
        self.deepen();
        if self.armed_catch().is_none() {
            return Err(Stop::Throw(ball));
        }
        let (record, calls) = (self.record(ball)?, self.call_sites().take(KEPT_CALL_SITES).collect());
        let is_checked = !self.is_out_of_memory(ball);
        let mut cleanups = Vec::new();
        while let Some(level) = self.armed_catch() {
            if is_checked && !self.may_tell_alternatives(level, "an exception")? {
                if cleanups.is_empty() {
                    return Ok(false);
                }
                let (ball, fail) = (self.instantiate(&record)?, self.make("fail", &[]));
                return self.recover(&cleanups, ball, fail);
            }
            for closure in self.guards.take_from(&self.wam, level) {
                cleanups.push(self.record(closure)?);
            }
            self.note_cut(level);
            self.lose_root_above(level);
            self.drop_choices_above(level + 1);
            self.backtrack();
            let (catcher, recovery) = (self.wam.x[CATCHER], self.wam.x[RECOVERY]);
            let ball = self.instantiate(&record)?;
            let is_caught = self.unify(catcher, ball)?;
            if !is_caught {
                self.backtrack();
            }
            self.pop_choice();
            if is_caught {
                return self.recover(&cleanups, ball, recovery);
            }
        }
        self.thrown_from = Some(self.thrown_from.take().unwrap_or_else(|| self.places(calls)));
        Err(Stop::Throw(self.instantiate(&record)?))
    }

    /// Goes on with the cleanups that the ball has passed, and then with a goal.
    fn recover(&mut self, cleanups: &[Record], ball: Cell, goal: Cell) -> Result<bool, Stop> {
        self.thrown_from = None;
        (self.drop_scratch)(self);
        self.wam.x[0] = self.after_woken_goals(goal);
        for cleanup in cleanups.iter().rev() {
            let args = [self.instantiate(cleanup)?, self.make("external_exception", &[ball])];
            let goals = [self.heap.compound(atom::CALL, &args), self.wam.x[0]];
            self.wam.x[0] = self.heap.compound(atom::COMMA, &goals);
        }
        self.wam.next = self.library_entry(atom::CALL, 1);
        Ok(true)
    }

    /// The choice point of the catch whose goal returns to this environment.
    pub(crate) fn catch_of(&self, environment: u32) -> Option<usize> {
        let exited = self.wam.slot_of(environment, 0);
        // The variable is made just before the choice point.
        let level = self.wam.oldest_choice_after(exited.address());
        let is_own = |&level: &usize| {
            self.wam.choices()[level].alternative == boot::CATCH && self.wam.saved_by(level)[EXITED] == exited
        };
        (level..self.choice_count()).find(is_own)
    }

    fn armed_catch(&self) -> Option<usize> {
        (0..self.choice_count()).rev().find(|&level| {
            self.wam.choices()[level].alternative == boot::CATCH
                && self.heap.deref(self.wam.saved_by(level)[EXITED]).is_var()
        })
    }
}
