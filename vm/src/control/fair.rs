//! Fair search: iterative deepening on guesses, from the first choice point on.
//!
//! The first guess pushes a root, a choice point that makes the same call again in the next round.

use ncsp_wam::Depth;
use ncsp_wam::code::{ProcedureId, boot};

use crate::parts::rounds::Rounds;
use crate::{Machine, Search, Stop};

impl Machine {
    pub(crate) fn start_search(&mut self, search: Search, query: ProcedureId) {
        self.link_for_options();
        (self.wam.depth, self.rounds) = (Depth::at_start(search == Search::Fair), Rounds::default());
        (self.query, self.query_effects, self.possible_effects) = (query, None, None);
    }

    /// In a round that leaps, results wait to be put in order, or to be dropped with the round.
    pub(crate) fn guesses_if_tentative(&self) -> Option<i64> {
        (self.wam.depth.root_level > 0 && self.rounds.leap() > 1).then(|| self.wam.depth.guesses())
    }

    /// Charges for a call that several clauses match, unless it descends into a bound argument.
    /// `call` is the operation that makes it. False if the branch is postponed.
    #[inline(never)]
    pub(crate) fn guess(&mut self, call: u32, arity: u16, descending: u32) -> bool {
        let cost = if self.wam.descends(&self.heap, arity, descending) { 0 } else { Depth::GUESS };
        if self.wam.depth.cost + cost > self.wam.depth.allowance && self.postpone() {
            return false;
        }
        if self.wam.depth.root_level == 0 {
            while self.wam.choices().last().is_some_and(|choice| choice.alternative == boot::DISCARD) {
                self.pop_choice();
            }
            self.wam.depth.cost = self.wam.depth.cost.min(1);
            self.wam.depth.root_level = self.choice_count();
            self.push_choice(boot::ROUND, arity);
            self.wam.cut_level = self.choice_count() as u32;
            let work = self.work();
            self.rounds.open(&mut self.wam.depth, call, cost, work);
            self.note_root();
        }
        self.wam.depth.cost += cost;
        true
    }

    /// Puts off a branch that is too deep, unless it is the only one left: that needs no more rounds.
    pub(crate) fn postpone(&mut self) -> bool {
        if self.rounds.has_postponed() || self.choice_count() != self.wam.depth.root_level + 1 {
            self.rounds.note_postponed();
            return true;
        }
        self.rounds.note_single_branch();
        self.retire_root();
        self.pop_choice();
        self.wam.cut_level = self.choice_count() as u32;
        false
    }

    fn postpone_if_too_deep(&mut self) -> Result<(), Stop> {
        if self.wam.depth.is_too_deep() && self.postpone() { Err(Stop::Postponed) } else { Ok(()) }
    }

    /// Charges a built-in for one more of its answers, so that an endless supply does not hold up a round.
    pub fn charge_redo(&mut self) -> Result<(), Stop> {
        if self.wam.depth.root_level == 0 || self.wam.depth.is_suspended() {
            return Ok(());
        }
        self.wam.depth.cost += 1;
        self.postpone_if_too_deep()
    }

    /// At an answer: whether it belongs to this round.
    pub(crate) fn is_due(&mut self) -> bool {
        self.wam.depth.is_new_ground() && self.postpone_if_too_deep().is_ok()
    }

    /// At a call: postpones a branch that has looped for too long, or abandons a round that has.
    pub(crate) fn check_round(&mut self) -> Result<(), Stop> {
        if self.abandon_overrun() { Err(Stop::Postponed) } else { self.postpone_if_too_deep() }
    }

    /// If a leap has run into too much work, drops the round's choice points and shortens it.
    pub(crate) fn abandon_overrun(&mut self) -> bool {
        let work = self.work();
        let has_overrun = self.rounds.abandon_overrun(&mut self.wam.depth, work);
        if has_overrun {
            self.outbox.drop_held();
            self.drop_choices_above(self.wam.depth.root_level + 1);
        }
        has_overrun
    }

    /// Forgets what this round has found and spent, since it is about to run again.
    pub(crate) fn restart_round(&mut self) {
        self.outbox.drop_held();
        self.rounds.restart(self.work());
    }

    /// Backtracking has come to the root. Returns where to go on.
    pub(crate) fn end_round(&mut self) -> u32 {
        if !self.rounds.has_postponed() {
            self.retire_root();
            return boot::DISCARD;
        }
        self.outbox.release();
        let work = self.work();
        self.rounds.advance(&mut self.wam.depth, work);
        self.wam.set_depth(self.wam.depth.root_level, self.wam.depth.cost);
        self.wam.cut_level += 1;
        self.note_round();
        self.rounds.root_call()
    }

    /// Nothing before this point will run again.
    pub(super) fn retire_root(&mut self) {
        if self.wam.depth.root_level > 0 {
            self.wam.set_alternative(self.wam.depth.root_level, boot::DISCARD);
            self.outbox.release();
            self.attention = true;
            self.rounds.close(&mut self.wam.depth);
        }
    }

    /// Scopes keep cuts away from the root. Only hand-made bytecode gets here with one to lose.
    pub(super) fn lose_root_above(&mut self, level: usize) {
        if self.wam.depth.root_level >= level {
            if self.rounds.has_postponed() {
                self.lose_alternatives(level, "a cut dropped branches that fair search had postponed");
            }
            self.retire_root();
        }
    }
}
