//! Checks a commitment: a cut is only as sure as the constraints that were added before it.

use ncsp_solver::{Budget, Stopped};
use rustc_hash::FxHashMap;

use crate::store::{State, Store};
use crate::trail::{Mark, Undo};

/// A part of up to this many propagators is always examined. Larger ones draw on a credit, so that a
/// long chain with a cut at each link does not take quadratic time.
const SMALL_PART: usize = 200;
pub(crate) const FIRST_CREDIT: usize = 2_000_000;

/// What is known of the constraints that were added since a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Commit {
    /// If the store had a solution then, it has one now.
    Proved,
    Refuted,
    Unproved,
}

/// The verdict on the changes between two marks. A loop that fails back to `until` asks for it each time.
#[derive(Clone, Copy)]
pub(crate) struct Check {
    since: Mark,
    pub until: Mark,
    commit: Commit,
}

#[derive(Default)]
struct Changes {
    new_reals: Vec<u32>,
    /// Newest first.
    new_propagators: Vec<u32>,
    narrowed: Vec<u32>,
    is_doubted: bool,
}

impl Store {
    pub fn check_commit(&mut self, since: Mark, budget: &Budget) -> Result<Commit, Stopped> {
        if !self.has_changed(since) {
            return Ok(Commit::Proved);
        }
        let until = self.mark();
        let commit = match self.last_check {
            Some(check) if (check.since, check.until) == (since, until) => check.commit,
            _ => self.judge_changes(since, budget)?,
        };
        // Neither a narrower question nor a repeated one displaces the verdict that a loop comes back to.
        let is_repeated = matches!(self.trail.last(), Some(&Undo::Checked(mark)) if mark == since);
        if !is_repeated && self.last_check.is_none_or(|check| since <= check.since) {
            self.last_check = Some(Check { since, until, commit });
        }
        if commit == Commit::Proved {
            self.trail.push(Undo::Checked(since));
            self.mark();
        }
        Ok(commit)
    }

    fn judge_changes(&mut self, since: Mark, budget: &Budget) -> Result<Commit, Stopped> {
        let changes = self.changes(since);
        if changes.is_doubted {
            return Ok(Commit::Unproved);
        }
        let seeds = self.unexplained(&changes);
        let limit = SMALL_PART.max(self.commit_credit);
        let reached = std::cell::Cell::new(0);
        let part = self.component(seeds, |_| reached.replace(reached.get() + 1) < 16 * limit);
        let size = part.propagators.len();
        if size > SMALL_PART {
            self.commit_credit = self.commit_credit.saturating_sub(size);
        }
        if size > limit || reached.get() >= 16 * limit {
            return Ok(Commit::Unproved);
        }
        Ok(match self.existence(part, budget)? {
            Some(true) => Commit::Proved,
            // The credit depends on other branches, and the course of the search must not.
            None if size <= SMALL_PART => Commit::Refuted,
            _ => Commit::Unproved,
        })
    }

    fn changes(&self, since: Mark) -> Changes {
        let mut changes = Changes::default();
        let mut position = self.trail.len();
        while position > since.0 as usize {
            position -= 1;
            match self.trail[position] {
                Undo::Real(real) => changes.new_reals.push(real),
                Undo::Propagator(propagator) => changes.new_propagators.push(propagator),
                Undo::Domain { real, .. } | Undo::Facts { real, .. } => changes.narrowed.push(real),
                Undo::Doubt | Undo::MoreDoubt => changes.is_doubted = true,
                Undo::Checked(mark) if mark >= since => position = mark.0 as usize,
                _ => {}
            }
        }
        changes
    }

    /// The reals around the changes that are more than definitions of new reals.
    fn unexplained(&self, changes: &Changes) -> Vec<u32> {
        let open = changes.new_reals.iter().copied().filter(|&real| self.is_open(real));
        let mut degrees: FxHashMap<u32, usize> =
            open.map(|real| (real, self.watchers(real).count())).collect();
        let mut seeds = Vec::new();
        for &propagator in &changes.new_propagators {
            if self.propagators[propagator as usize].state == State::Redundant {
                continue;
            }
            if self.only_defines(propagator, |real| degrees.get(&real) == Some(&1)) {
                for real in self.operands(propagator) {
                    degrees.entry(real).and_modify(|degree| *degree -= 1);
                }
            } else {
                seeds.extend(self.operands(propagator));
            }
        }
        let is_plain = |real: u32| degrees.get(&real) == Some(&0) && self.is_inhabited(real);
        for &real in changes.new_reals.iter().chain(&changes.narrowed) {
            let real = self.resolve(real);
            if !self.is_open(real) {
                let active = self.watchers(real).filter(|&propagator| self.is_active(propagator));
                let older = active
                    .filter(|index| changes.new_propagators.binary_search_by(|x| index.cmp(x)).is_err());
                seeds.extend(older.flat_map(|propagator| self.operands(propagator)));
            } else if !is_plain(real) {
                seeds.push(real);
            }
        }
        seeds
    }
}
