//! The rounds of fair search: how much deeper each goes than the last, and when one is abandoned.

use ncsp_wam::Depth;

/// A round that takes several guesses at once is abandoned after this multiple of the last one's work.
const OVERRUN: u64 = 8;
const LEAST_OVERRUN: u64 = 1 << 14;
const LONGEST_OPENING_LEAP: i64 = 64;
const LONGEST_LEAP: i64 = 1 << 40;

#[derive(Default)]
pub(crate) struct Rounds {
    /// The operation that the root runs again.
    root_call: u32,
    /// Whether this round has put a branch off.
    has_postponed: bool,
    /// How many guesses deeper than the last this round goes.
    leap: i64,
    /// The machine's work when this round began, and what the last one took.
    start: u64,
    last_round: u64,
    /// Whether the last round did not double the work.
    was_flat: bool,
    /// What the root's own call costs, until a round has paid for it.
    opening_cost: i64,
    /// The leap of a new root's first round. It grows while guesses keep leaving a single branch.
    opening_leap: i64,
    /// Whether a round has read the database although an earlier branch was still to run.
    has_read_early: bool,
}

impl Rounds {
    pub fn root_call(&self) -> u32 {
        self.root_call
    }

    pub fn leap(&self) -> i64 {
        self.leap
    }

    pub fn has_postponed(&self) -> bool {
        self.has_postponed
    }

    pub fn note_postponed(&mut self) {
        self.has_postponed = true;
    }

    /// Counts the round's work and its postponed branches afresh.
    pub fn restart(&mut self, work: u64) {
        (self.has_postponed, self.start) = (false, work);
    }

    pub fn note_read(&mut self) {
        self.has_read_early |= self.has_postponed;
    }

    pub fn has_read_early(&self) -> bool {
        self.has_read_early
    }

    /// Begins the first round of a new root, whose `call` has this cost.
    pub fn open(&mut self, depth: &mut Depth, call: u32, cost: i64, work: u64) {
        (self.root_call, self.leap) = (call, self.opening_leap.max(1));
        depth.allowance = cost + self.leap * Depth::GUESS;
        (self.opening_cost, self.was_flat, self.start, self.last_round) = (cost, false, work, 0);
    }

    /// The root had only one branch left, so the next may start with a longer leap.
    pub fn note_single_branch(&mut self) {
        self.opening_leap = (2 * self.opening_leap).clamp(1, LONGEST_OPENING_LEAP);
    }

    /// If a leap has run into too much work, shortens it and returns true. The round must then end.
    pub fn abandon_overrun(&mut self, depth: &mut Depth, work: u64) -> bool {
        let has_overrun = self.leap > 1 && work - self.start > OVERRUN * self.last_round + LEAST_OVERRUN;
        if has_overrun {
            (self.leap, self.has_postponed, depth.allowance) = ((self.leap / 4).max(1), true, 0);
        }
        has_overrun
    }

    /// Begins the next round. `depth` is the root's.
    pub fn advance(&mut self, depth: &mut Depth, work: u64) {
        let spent = work - self.start;
        // An abandoned round has covered nothing, and its leap is already shortened.
        if depth.allowance > 0 {
            // One flat round is no reason to leap: a tree that grows two guesses at a time has many.
            let is_flat = spent < 2 * self.last_round;
            let was_flat = std::mem::replace(&mut self.was_flat, is_flat);
            if spent > 4 * self.last_round {
                self.leap = (self.leap / 2).max(1);
            } else if is_flat && (was_flat || self.leap > 1) {
                self.leap = (self.leap * 2).min(LONGEST_LEAP);
            }
            (self.last_round, self.opening_cost) = (spent.max(1), 0);
        }
        depth.cost -= depth.allowance;
        depth.allowance = self.opening_cost + self.leap * Depth::GUESS;
        self.opening_leap = 0;
        self.restart(work);
    }

    /// The root has gone, and nothing before this point will run again.
    pub fn close(&mut self, depth: &mut Depth) {
        (depth.root_level, depth.allowance) = (0, i64::MAX);
        (self.leap, self.has_postponed) = (1, false);
    }
}
