//! Checks a commitment: a cut is only as sure as the constraints that were added before it.

use ncsp_interval::network::{State, Trailed};
use ncsp_solver::{Budget, Stopped};

use crate::store::Store;
use crate::trail::{Counts, Mark, Undo};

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
    before: Counts,
}

/// What has happened since a mark, leaving out what an earlier check has covered.
#[derive(Default)]
pub(crate) struct Changes {
    /// Both newest first.
    new_reals: Vec<u32>,
    new_propagators: Vec<u32>,
    narrowed: Vec<u32>,
    is_doubted: bool,
    /// For each new real, how many of its propagators are not yet known to be mere definitions.
    degrees: Vec<usize>,
    /// The reals whose parts need a proof.
    pub seeds: Vec<u32>,
}

impl Store {
    pub fn check_commit(&mut self, since: Mark, budget: &Budget) -> Result<Commit, Stopped> {
        if !self.has_changed(since) {
            return Ok(Commit::Proved);
        }
        let until = self.mark();
        let (commit, before) = match self.last_check {
            Some(check) if (check.since, check.until) == (since, until) => (check.commit, check.before),
            _ => {
                let mut changes = std::mem::take(&mut self.changes);
                let before = self.find_changes(since, &mut changes);
                let commit = self.check_changes(&changes, budget);
                self.changes = changes;
                (commit?, before)
            }
        };
        // Neither a narrower question nor a repeated one displaces the verdict that a loop comes back to.
        let is_repeated =
            matches!(self.trail.last(), Some(&Trailed::Other(Undo::Checked(mark, _))) if mark == since);
        if !is_repeated && self.last_check.is_none_or(|check| since <= check.since) {
            self.last_check = Some(Check { since, until, commit, before });
        }
        if commit == Commit::Proved {
            self.push_undo(Undo::Checked(since, before));
            self.mark();
        }
        Ok(commit)
    }

    fn check_changes(&mut self, changes: &Changes, budget: &Budget) -> Result<Commit, Stopped> {
        if changes.is_doubted {
            return Ok(Commit::Unproved);
        }
        let seeds = changes.seeds.iter().copied();
        let limit = SMALL_PART.max(self.commit_credit);
        let reached = std::cell::Cell::new(0);
        let part = self.constraining_part(seeds, |_| reached.replace(reached.get() + 1) < 4 * limit);
        let size = part.propagators.len();
        if size > SMALL_PART {
            self.commit_credit = self.commit_credit.saturating_sub(size);
        }
        if size > limit || reached.get() >= 4 * limit {
            return Ok(Commit::Unproved);
        }
        Ok(match self.existence(part, budget)? {
            Some(true) => Commit::Proved,
            // The credit depends on other branches, and the course of the search must not.
            None if size <= SMALL_PART => Commit::Refuted,
            _ => Commit::Unproved,
        })
    }

    /// Fills `changes`, and gives the counts at the mark.
    pub(crate) fn find_changes(&self, since: Mark, changes: &mut Changes) -> Counts {
        changes.new_reals.clear();
        changes.new_propagators.clear();
        changes.narrowed.clear();
        changes.is_doubted = false;
        let (mut position, mut counts) = (self.trail.len(), self.counts());
        while position > since.0 as usize {
            position -= 1;
            match self.trail[position] {
                Trailed::Real { real, .. } => changes.narrowed.push(real),
                Trailed::Other(Undo::Grown { before, .. }) => {
                    changes.new_reals.extend((before.reals..counts.reals).rev());
                    changes.new_propagators.extend((before.propagators..counts.propagators).rev());
                    counts = before;
                }
                Trailed::Other(Undo::Doubt | Undo::MoreDoubt) => changes.is_doubted = true,
                Trailed::Other(Undo::Checked(mark, before)) if mark >= since => {
                    (position, counts) = (mark.0 as usize, before);
                }
                Trailed::Other(_) => {}
            }
        }
        self.find_seeds(changes);
        counts
    }

    /// The reals around the changes that are more than definitions of new reals.
    fn find_seeds(&self, changes: &mut Changes) {
        let Changes { new_reals, new_propagators, narrowed, degrees, seeds, .. } = changes;
        let among = |newest_first: &[u32], index: u32| newest_first.binary_search_by(|x| index.cmp(x)).ok();
        degrees.clear();
        seeds.clear();
        let may_define = new_reals.iter().any(|&real| self.is_free(real));
        if may_define {
            degrees.extend(new_reals.iter().map(|&real| self.watchers(real).count()));
        }
        let place = |real: u32| if may_define { among(new_reals, real) } else { None };
        for &propagator in new_propagators.iter() {
            if self.propagators[propagator as usize].state == State::Redundant {
                continue;
            }
            let is_private = |real| place(real).is_some_and(|at| degrees[at] == 1);
            if self.is_definition(propagator) || (may_define && self.only_defines(propagator, is_private)) {
                self.operands(propagator).filter_map(place).for_each(|at| degrees[at] -= 1);
            } else {
                seeds.extend(self.operands(propagator));
            }
        }
        for &real in new_reals.iter().chain(narrowed.iter()) {
            let real = self.resolve(real);
            if !self.is_open(real) {
                let active = self.watchers(real).filter(|&propagator| self.is_active(propagator));
                let older = active.filter(|&index| among(new_propagators, index).is_none());
                seeds.extend(older.flat_map(|propagator| self.operands(propagator)));
            } else if !place(real).is_some_and(|at| degrees[at] == 0 && self.is_inhabited(real)) {
                seeds.push(real);
            }
        }
    }
}
