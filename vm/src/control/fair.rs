//! Fair search: iterative deepening on guesses, from the first choice point on.
//!
//! The first guess pushes a root, a choice point that makes the same call again in the next round.
//! `depth` is a branch's cost beyond what earlier rounds covered: at zero or below the branch is old
//! ground, whose answers and output are muted, and above the allowance it is postponed.

use crate::code::boot;
use crate::program::ProcedureId;
use crate::{Machine, Search, Stop};

/// What a guess costs. Any other call costs one, which is enough to interrupt an endless loop.
const GUESS: i64 = 1 << 12;
/// The depth while search is depth-first, which no number of calls brings up to [`SUSPENDED_BELOW`].
pub(super) const SUSPENDED: i64 = i64::MIN / 2;
pub(super) const SUSPENDED_BELOW: i64 = i64::MIN / 4;
/// A round that takes several guesses at once is abandoned after this multiple of the last one's work.
const OVERRUN: u64 = 8;
const LEAST_OVERRUN: u64 = 1 << 14;
const LONGEST_OPENING_LEAP: i64 = 64;
const LONGEST_LEAP: i64 = 1 << 40;

#[derive(Default)]
pub(crate) struct Fair {
    pub depth: i64,
    /// The position of the root among the choice points, or zero if there is none.
    pub root_level: usize,
    pub root_call: u32,
    pub allowance: i64,
    /// Whether this round has put a branch off.
    pub postponed: bool,
    /// How many guesses deeper than the last this round goes.
    pub leap: i64,
    round_start: u64,
    last_round: u64,
    /// Whether the last round did not double the work.
    was_flat: bool,
    /// What the root's own call costs, until a round has paid for it.
    opening_cost: i64,
    /// The leap of a new root's first round. It grows while guesses keep leaving a single branch.
    opening_leap: i64,
    /// The number of choice points, and the depth, when search was suspended.
    pub scope_level: usize,
    pub scope_depth: i64,
    pub query: ProcedureId,
    pub(super) effects: Option<crate::program::Effects>,
    /// Whether a round has read the database although an earlier branch was still to run.
    pub(super) read_early: bool,
}

impl Fair {
    #[inline(always)]
    pub fn is_suspended(&self) -> bool {
        self.depth < SUSPENDED_BELOW
    }

    /// Charges for a guess, if that needs neither a root nor a postponement.
    #[inline(always)]
    pub fn try_guess(&mut self, is_free: bool) -> bool {
        let depth = self.depth + if is_free { 0 } else { GUESS };
        let is_plain = self.root_level > 0 && depth <= self.allowance;
        if is_plain {
            self.depth = depth;
        }
        is_plain
    }

    /// Suspends the search for all above `level` choice points, unless the branch is too deep.
    #[inline(always)]
    pub fn try_suspend(&mut self, level: usize) -> bool {
        let is_plain = self.depth <= self.allowance;
        if is_plain {
            (self.scope_level, self.scope_depth, self.depth) = (level, self.depth, SUSPENDED);
        }
        is_plain
    }

    /// Resumes the search, unless the scope has left some of these choice points.
    #[inline(always)]
    pub fn try_resume(&mut self, choices: usize) -> bool {
        let is_plain = self.is_suspended() && choices <= self.scope_level;
        if is_plain {
            self.depth = self.scope_depth;
        }
        is_plain
    }

    fn true_depth(&self) -> i64 {
        if self.is_suspended() { self.scope_depth } else { self.depth }
    }

    /// In a round that leaps, results wait to be put in order, or to be dropped with the round.
    pub fn guesses_if_tentative(&self) -> Option<i64> {
        (self.root_level > 0 && self.leap > 1).then(|| self.guesses())
    }

    /// The whole guesses that this branch has made beyond the old ground.
    pub fn guesses(&self) -> i64 {
        (self.true_depth() - 1) / GUESS
    }

    /// Before the first guess: about how many calls lead to the current one.
    pub fn calls_on_branch(&self) -> u64 {
        self.true_depth().unsigned_abs()
            + if self.is_suspended() { self.depth.abs_diff(SUSPENDED) } else { 0 }
    }
}

impl Machine {
    pub(crate) fn start_search(&mut self, search: Search, query: ProcedureId) {
        self.link_for_options();
        let depth = if search == Search::Fair { 1 } else { SUSPENDED };
        self.fair =
            Fair { depth, allowance: i64::MAX, scope_level: 1, scope_depth: 1, query, ..Fair::default() };
    }

    pub(crate) fn is_new_ground(&self) -> bool {
        self.fair.true_depth() > 0
    }

    /// Charges for a call that several clauses match, unless it descends into a bound argument.
    /// `call` is the operation that makes it. False if the branch is postponed.
    #[inline(never)]
    pub(crate) fn guess(&mut self, call: u32, arity: u16, descending: u32) -> bool {
        let is_free = self.with_cpu(|cpu| cpu.descends(arity, descending));
        let cost = if is_free { 0 } else { GUESS };
        if self.fair.depth + cost > self.fair.allowance && self.postpone() {
            return false;
        }
        if self.fair.root_level == 0 {
            while self.choices.last().is_some_and(|choice| choice.alternative == boot::DISCARD) {
                self.pop_choice();
            }
            self.fair.depth = self.fair.depth.min(1);
            self.fair.root_level = self.choices.len();
            self.push_choice(boot::ROUND, arity);
            self.cut_level = self.choices.len() as u32;
            let leap = self.fair.opening_leap.max(1);
            (self.fair.root_call, self.fair.allowance, self.fair.leap) = (call, cost + leap * GUESS, leap);
            (self.fair.opening_cost, self.fair.was_flat) = (cost, false);
            (self.fair.round_start, self.fair.last_round) = (self.work(), 0);
            self.note_root();
        }
        self.fair.depth += cost;
        true
    }

    /// Puts off a branch that is too deep, unless it is the only one left: that needs no more rounds.
    pub(crate) fn postpone(&mut self) -> bool {
        if self.fair.postponed || self.choices.len() != self.fair.root_level + 1 {
            self.fair.postponed = true;
            return true;
        }
        self.fair.opening_leap = (2 * self.fair.opening_leap).clamp(1, LONGEST_OPENING_LEAP);
        self.retire_root();
        self.pop_choice();
        self.cut_level = self.choices.len() as u32;
        false
    }

    /// Charges a built-in for one more of its answers, so that an endless supply does not hold up a round.
    pub fn charge_redo(&mut self) -> Result<(), Stop> {
        if self.fair.root_level == 0 || self.fair.is_suspended() {
            return Ok(());
        }
        self.fair.depth += 1;
        if self.fair.depth > self.fair.allowance && self.postpone() { Err(Stop::Postponed) } else { Ok(()) }
    }

    /// At an answer: whether it belongs to this round.
    pub(crate) fn is_due(&mut self) -> bool {
        self.is_new_ground() && !(self.fair.depth > self.fair.allowance && self.postpone())
    }

    /// At a call: postpones a branch that has looped for too long, or abandons a round that has.
    pub(crate) fn check_round(&mut self) -> Result<(), Stop> {
        let gives_way = self.abandon_overrun() || self.fair.depth > self.fair.allowance && self.postpone();
        if gives_way { Err(Stop::Postponed) } else { Ok(()) }
    }

    /// If a leap has run into too much work, drops the round's choice points and shortens it.
    pub(crate) fn abandon_overrun(&mut self) -> bool {
        let spent = self.work() - self.fair.round_start;
        let has_overrun = self.fair.leap > 1 && spent > OVERRUN * self.fair.last_round + LEAST_OVERRUN;
        if has_overrun {
            self.outbox.held.clear();
            self.fair.leap = (self.fair.leap / 4).max(1);
            (self.fair.allowance, self.fair.postponed) = (0, true);
            self.drop_choices_above(self.fair.root_level + 1);
        }
        has_overrun
    }

    /// Forgets what this round has found and spent, since it is about to run again.
    pub(crate) fn restart_round(&mut self) {
        self.outbox.held.clear();
        (self.fair.postponed, self.fair.round_start) = (false, self.work());
    }

    /// Backtracking has come to the root. Returns where to go on.
    pub(crate) fn end_round(&mut self) -> u32 {
        if !self.fair.postponed {
            self.retire_root();
            return boot::DISCARD;
        }
        self.outbox.release();
        let spent = self.work() - self.fair.round_start;
        let fair = &mut self.fair;
        // An abandoned round has covered nothing, and its leap is already shortened.
        if fair.allowance > 0 {
            // One flat round is no reason to leap: a tree that grows two guesses at a time has many.
            let is_flat = spent < 2 * fair.last_round;
            let was_flat = std::mem::replace(&mut fair.was_flat, is_flat);
            if spent > 4 * fair.last_round {
                fair.leap = (fair.leap / 2).max(1);
            } else if is_flat && (was_flat || fair.leap > 1) {
                fair.leap = (fair.leap * 2).min(LONGEST_LEAP);
            }
            (fair.last_round, fair.opening_cost) = (spent.max(1), 0);
        }
        fair.depth -= fair.allowance;
        self.choices[fair.root_level].depth = fair.depth;
        (fair.allowance, fair.postponed) = (fair.opening_cost + fair.leap * GUESS, false);
        fair.opening_leap = 0;
        fair.round_start += spent;
        self.cut_level += 1;
        self.note_round();
        self.fair.root_call
    }

    /// Nothing before this point will run again.
    pub(super) fn retire_root(&mut self) {
        if self.fair.root_level > 0 {
            self.choices[self.fair.root_level].alternative = boot::DISCARD;
            self.outbox.release();
            self.attention = true;
            (self.fair.root_level, self.fair.allowance) = (0, i64::MAX);
            (self.fair.leap, self.fair.postponed) = (1, false);
        }
    }

    /// Scopes keep cuts away from the root. Only hand-made bytecode gets here with one to lose.
    pub(super) fn lose_root_above(&mut self, level: usize) {
        if self.fair.root_level >= level {
            if self.fair.postponed {
                self.doubt("a cut dropped branches that fair search had postponed");
            }
            self.retire_root();
        }
    }

    pub(crate) fn drop_choices_above(&mut self, level: usize) {
        if level < self.choices.len() {
            self.close_scratch(level);
            self.drop_choices(level);
        }
    }
}
