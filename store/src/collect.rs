//! The garbage collector: it rebuilds what was added since the newest mark, without what is dead.

use ncsp_interval::network::{Real, State, Trailed};
use ncsp_solver::{Budget, Status, Stopped};

use crate::facts::Facts;
use crate::status::Proof;
use crate::store::{NONE, RealId, Store, flag};
use crate::trail::{Counts, Mark, Undo};

/// The size of the store at which collecting starts to pay.
pub(crate) const FIRST_COLLECTION: usize = 1 << 16;

/// Which of the reals and propagators made since the mark stay.
struct Survivors {
    first_real: u32,
    first_propagator: u32,
    reals: Vec<bool>,
    propagators: Vec<bool>,
}

/// What happened since the mark to the reals and propagators that are older.
#[derive(Default)]
struct OlderChanges {
    reals: Vec<(u32, Real, Facts)>,
    entailed: Vec<(u32, State)>,
    proofs: usize,
    is_doubted: bool,
}

impl Store {
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.size() > self.next_collection
    }

    #[inline]
    fn size(&self) -> usize {
        self.trail.len() + self.reals.len() + self.propagators.len()
    }

    /// Collects among what is newer than `since`, which must be the newest mark in use. A real is live
    /// if it has an owner. The reals from the returned one on have new numbers, and keep their owners.
    pub fn collect(&mut self, since: Mark, budget: &Budget) -> Result<RealId, Stopped> {
        let mut first = self.reals.len() as u32;
        if self.has_changed(since) && !self.pending && self.journal.is_none() {
            let mut survivors = self.reachable(since);
            let is_unproved = self.keep_unproved(&mut survivors, budget)?;
            self.rebuild(since, &survivors, is_unproved);
            first = survivors.first_real;
        }
        self.next_collection = FIRST_COLLECTION.max(2 * self.size());
        Ok(RealId(first))
    }

    /// Drops the propagators that say nothing, for good, and marks what the live reals reach.
    fn reachable(&mut self, since: Mark) -> Survivors {
        let Counts { reals: first_real, propagators: first_propagator } = self.counts_at(since);
        let young = |real: u32| real.checked_sub(first_real).map(|index| index as usize);
        let all_young = first_propagator..self.propagators.len() as u32;
        let mut degrees = vec![0u32; self.reals.len() - first_real as usize];
        for real in first_real..self.reals.len() as u32 {
            let is_owned = self.owner(RealId(real)).is_some();
            degrees[(real - first_real) as usize] = self.watchers(real).count() as u32 + u32::from(is_owned);
        }
        for index in all_young.clone().rev() {
            let is_private = |real| young(real).is_some_and(|real| degrees[real] == 1);
            if self.propagators[index as usize].state != State::Redundant
                && self.only_defines(index, is_private)
            {
                self.operands(index).filter_map(young).for_each(|real| degrees[real] -= 1);
                self.propagators[index as usize].state = State::Redundant;
            }
        }
        let (reals, propagators) = (vec![false; degrees.len()], vec![false; all_young.len()]);
        let mut survivors = Survivors { first_real, first_propagator, reals, propagators };
        let is_root =
            |real: u32| self.is_open(real) && (real < first_real || self.owner(RealId(real)).is_some());
        let mut open: Vec<u32> =
            (first_real..self.reals.len() as u32).filter(|&real| is_root(real)).collect();
        for index in all_young.filter(|&index| self.propagators[index as usize].state != State::Redundant) {
            if self.operands(index).any(is_root) {
                survivors.propagators[(index - first_propagator) as usize] = true;
                open.extend(self.operands(index));
            }
        }
        // A real fixed to a value that is no number, such as pi, still stands in terms.
        let is_held = |&real: &u32| self.owner(RealId(real)).is_some() && !self.has(real, flag::ALIASED);
        open.extend((first_real..self.reals.len() as u32).filter(is_held));
        self.spread(open, &mut survivors);
        survivors
    }

    fn spread(&self, mut open: Vec<u32>, survivors: &mut Survivors) {
        while let Some(real) = open.pop() {
            let Some(young) = real.checked_sub(survivors.first_real) else { continue };
            if std::mem::replace(&mut survivors.reals[young as usize], true) || !self.is_open(real) {
                continue;
            }
            for index in self.watchers(real) {
                if !std::mem::replace(
                    &mut survivors.propagators[(index - survivors.first_propagator) as usize],
                    true,
                ) {
                    open.extend(self.operands(index));
                }
            }
        }
    }

    /// Proves that the dead reals have a solution, or keeps them. True if they must go unproved.
    fn keep_unproved(&self, survivors: &mut Survivors, budget: &Budget) -> Result<bool, Stopped> {
        let young = (survivors.first_real..).zip(&survivors.reals);
        let dead: Vec<u32> =
            young.filter(|&(real, &lives)| !lives && self.is_open(real)).map(|x| x.0).collect();
        let kept = self.unproved_parts(&dead, budget)?;
        let is_unproved = kept.is_none();
        self.spread(kept.unwrap_or_default(), survivors);
        Ok(is_unproved)
    }

    fn rebuild(&mut self, since: Mark, survivors: &Survivors, is_unproved: bool) {
        let base = survivors.first_real;
        let kept = |first: u32, lives: &[bool]| -> Vec<u32> {
            (first..).zip(lives).filter(|(_, lives)| **lives).map(|(index, _)| index).collect()
        };
        let (reals, propagators) =
            (kept(base, &survivors.reals), kept(survivors.first_propagator, &survivors.propagators));
        let mut numbers = vec![NONE; survivors.reals.len()];
        for (&real, number) in reals.iter().zip(base..) {
            numbers[(real - base) as usize] = number;
        }
        let number = |real: u32| match real.checked_sub(base) {
            Some(young) => Some(numbers[young as usize]).filter(|&number| number != NONE),
            None => Some(real),
        };
        let older = self.older_changes(since, survivors);
        let first_proof = self.proofs.len() - older.proofs;
        let was_searched = self.proofs[first_proof..].iter().any(|proof| proof.status == Status::Unique);
        let part = self.extract(base, &reals, &propagators, first_proof, number);
        let owners: Vec<u32> = reals.iter().map(|&real| self.reals[real as usize].owner).collect();
        let collected =
            self.collected.saturating_add((survivors.propagators.len() - propagators.len()) as u32);

        self.undo(since);
        self.push_undo(Undo::Collected(self.collected));
        self.collected = collected;
        if was_searched {
            self.push_proof(Proof { status: Status::Unique, members: Vec::new(), propagators: 0 });
        }
        if older.is_doubted || is_unproved {
            self.doubt();
        }
        self.reapply(older);
        self.insert(part);
        self.reals[base as usize..].iter_mut().zip(owners).for_each(|(real, owner)| real.owner = owner);
    }

    fn older_changes(&self, since: Mark, survivors: &Survivors) -> OlderChanges {
        let mut changes = OlderChanges::default();
        let mut reals = Vec::new();
        for entry in &self.trail[since.0 as usize..] {
            match *entry {
                Trailed::Real { real, .. } if real < survivors.first_real => reals.push(real),
                Trailed::Other(Undo::Entailed(index)) if index < survivors.first_propagator => {
                    changes.entailed.push((index, self.propagators[index as usize].state));
                }
                Trailed::Other(Undo::Proof) => changes.proofs += 1,
                Trailed::Other(Undo::Doubt | Undo::MoreDoubt) => changes.is_doubted = true,
                _ => {}
            }
        }
        reals.sort_unstable();
        reals.dedup();
        let state = |real: u32| (real, self.reals[real as usize], self.facts(real).clone());
        changes.reals = reals.into_iter().map(state).collect();
        changes
    }

    fn reapply(&mut self, changes: OlderChanges) {
        // Ascending, so that the real an alias points to has its final state already.
        for (real, state, facts) in changes.reals {
            if state.facts != self.reals[real as usize].facts {
                *self.facts_mut(real) = facts;
            }
            if state.flags & flag::FIXED != 0 {
                self.constrain(real);
            }
            let current = self.real_mut(real);
            current.domain = state.domain;
            current.flags = state.flags & !flag::STALE | current.flags & flag::STALE;
            self.forget_kernels(real);
            if state.flags & flag::STALE != 0 {
                self.mark_stale(real);
            }
            if self.has(real, flag::ALIASED) {
                self.move_watches(real, self.resolve(real));
            }
        }
        for (index, state) in changes.entailed {
            self.propagators[index as usize].state = state;
            self.push_undo(Undo::Entailed(index));
        }
    }
}
