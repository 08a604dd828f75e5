//! The trail: every change to the store, in the form that takes it back.

use ncsp_interval::Interval;
use ncsp_interval::network::{Real, State, Trailed};
use ncsp_solver::Variable;

use crate::facts::Facts;
use crate::store::{NONE, RealId, Store, flag};

/// A state of the store to come back to. Later marks compare greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(pub u32);

/// How many reals and propagators there are.
#[derive(Clone, Copy)]
pub(crate) struct Counts {
    pub reals: u32,
    pub propagators: u32,
}

/// The entries of the trail that save no real.
#[derive(Clone, Copy)]
pub(crate) enum Undo {
    /// One entry takes back all the reals, propagators and facts that were added up to the next mark.
    Grown {
        before: Counts,
        watches: u32,
        facts: u32,
    },
    Entailed(u32),
    /// The first watch of one real was moved to another.
    Moved {
        from: u32,
        to: u32,
    },
    Definition {
        real: u32,
        propagator: u32,
    },
    Stale,
    Settled(u32),
    Doubt,
    MoreDoubt,
    Proof,
    /// What was added since this mark was shown to take no solution's existence away.
    Checked(Mark, Counts),
    Collected(u32),
    Noted,
    Touched,
}

impl Store {
    #[inline]
    pub fn mark(&mut self) -> Mark {
        self.floor = self.trail.len() as u32;
        Mark(self.floor)
    }

    /// What [`Store::mark`] would give, without making it a state to come back to.
    #[inline]
    pub fn height(&self) -> Mark {
        Mark(self.trail.len() as u32)
    }

    /// Whether anything changed since a mark.
    #[inline]
    pub fn has_changed(&self, since: Mark) -> bool {
        self.trail.len() > since.0 as usize
    }

    /// Counts as a change since every mark, for one to constraints that are kept elsewhere.
    #[inline]
    pub fn touch(&mut self) {
        if !self.has_changed(Mark(self.floor)) {
            self.push_undo(Undo::Touched);
        }
    }

    /// Goes back to a mark, and forgets what was woken.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        if self.has_changed(mark) || self.pending {
            self.unwind(mark);
        }
        self.floor = mark.0;
    }

    /// The reals that are older than a mark and have narrowed since, with the domains that they had.
    pub fn narrowed_since(&self, mark: Mark) -> Vec<(RealId, Interval)> {
        let mut narrowed: Vec<(RealId, Interval)> = Vec::new();
        let older = self.counts_at(mark).reals;
        for entry in &self.trail[mark.0 as usize..] {
            if let Trailed::Real { real, domain, saved_at, .. } = *entry
                && real < older
                && saved_at <= mark.0
                && domain != self.domain(RealId(real))
            {
                narrowed.push((RealId(real), domain));
            }
        }
        narrowed
    }

    /// Imposes bounds that undoing keeps. It wakes nothing, and is no logical step.
    pub fn impose_for_good(&mut self, real: RealId, bounds: Interval) -> bool {
        let target = self.resolve(real.0);
        if !self.is_open(target) || self.domain(real).intersect(bounds).is_empty() {
            return false;
        }
        self.last_check = None;
        self.solvable_at.set(Mark(0));
        let mut impose = |domain: &mut Interval, number: &mut u32| {
            *domain = domain.intersect(bounds);
            let Facts { lower, upper, version, .. } = self.facts.own(number);
            let mut variable = Variable { lower: lower.take(), upper: upper.take(), ..Variable::FREE };
            variable.impose(bounds);
            (*lower, *upper, *version) = (variable.lower, variable.upper, version.wrapping_add(1));
        };
        let Real { domain, facts, .. } = &mut self.reals[target as usize];
        impose(domain, facts);
        for entry in &mut self.trail {
            match entry {
                Trailed::Real { real, domain, facts, .. } if *real == target => impose(domain, facts),
                // Whichever real is defined from this one may no longer be free to take any value.
                Trailed::Other(Undo::Definition { real, propagator }) => {
                    (*propagator, self.reals[*real as usize].definition) = (NONE, NONE);
                }
                _ => {}
            }
        }
        true
    }

    pub(crate) fn counts(&self) -> Counts {
        Counts { reals: self.reals.len() as u32, propagators: self.propagators.len() as u32 }
    }

    pub(crate) fn counts_at(&self, mark: Mark) -> Counts {
        let grown = |entry: &Trailed<Undo>| match *entry {
            Trailed::Other(Undo::Grown { before, .. }) => Some(before),
            _ => None,
        };
        self.trail[mark.0 as usize..].iter().find_map(grown).unwrap_or(self.counts())
    }

    #[inline]
    pub(crate) fn push_undo(&mut self, undo: Undo) {
        self.trail.push(Trailed::Other(undo));
    }

    /// Must precede the adding of a real, a propagator or facts.
    #[inline(always)]
    pub(crate) fn note_growth(&mut self) {
        if self.grown_at <= self.floor {
            let (watches, facts) = (self.watches.len() as u32, self.facts.stack.len() as u32);
            self.push_undo(Undo::Grown { before: self.counts(), watches, facts });
            (self.grown_at, self.facts.first_young) = (self.trail.len() as u32, facts);
        }
    }

    fn unwind(&mut self, mark: Mark) {
        if self.pending {
            while self.queue.pop(&mut self.propagators).is_some() {}
            self.newly_fixed.clear();
            self.pending = false;
        }
        self.last_check.take_if(|check| check.until > mark);
        self.solvable_at.set(mark.min(self.solvable_at.get()));
        self.grown_at = 0;
        for position in (mark.0 as usize..self.trail.len()).rev() {
            match self.trail[position] {
                Trailed::Real { flags, real, saved_at, facts, domain } => {
                    let state = &mut self.reals[real as usize];
                    let changed = std::mem::replace(&mut state.flags, flags) ^ flags;
                    (state.domain, state.saved_at, state.facts) = (domain, saved_at, facts);
                    if changed & flag::INTEGER != 0 {
                        self.forget_kernels(real);
                    }
                }
                Trailed::Other(Undo::Grown { before, watches, facts }) => {
                    for watch in self.watches[watches as usize..].iter().rev() {
                        self.reals[watch.real as usize].first_watch = watch.next;
                    }
                    self.watches.truncate(watches as usize);
                    self.propagators.truncate(before.propagators as usize);
                    self.reals.truncate(before.reals as usize);
                    if self.facts.stack.len() > facts as usize
                        || self.dros.len() > before.propagators as usize
                    {
                        self.facts.stack.truncate(facts as usize);
                        self.dros.truncate(before.propagators as usize);
                    }
                }
                Trailed::Other(entry) => self.take_back(entry),
            }
        }
        self.trail.truncate(mark.0 as usize);
    }

    #[inline(never)]
    fn take_back(&mut self, entry: Undo) {
        match entry {
            Undo::Entailed(propagator) => self.propagators[propagator as usize].state = State::Active,
            Undo::Moved { from, to } => self.move_first_watch(to, from),
            Undo::Definition { real, propagator } => self.reals[real as usize].definition = propagator,
            Undo::Stale => _ = self.stale.pop(),
            Undo::Settled(settled) => self.settled = settled,
            Undo::Doubt => self.is_doubted = false,
            Undo::Proof => self.pop_proof(),
            Undo::Collected(collected) => self.collected = collected,
            Undo::Noted => self.unnote(),
            Undo::Grown { .. } | Undo::Checked(..) | Undo::MoreDoubt | Undo::Touched => {}
        }
    }

    /// The one way to change a domain or a flag. Native kernels do the same.
    #[inline(always)]
    pub(crate) fn real_mut(&mut self, real: u32) -> &mut Real {
        let state = &mut self.reals[real as usize];
        if state.saved_at <= self.floor {
            let Real { domain, flags, saved_at, facts, .. } = *state;
            self.trail.push(Trailed::Real { flags, real, saved_at, facts, domain });
            state.saved_at = self.trail.len() as u32;
        }
        state
    }

    pub(crate) fn move_watches(&mut self, from: u32, to: u32) {
        while self.reals[from as usize].first_watch != NONE {
            self.move_first_watch(from, to);
            self.push_undo(Undo::Moved { from, to });
            // Watches that are added later must be taken away before this one moves back.
            self.grown_at = 0;
        }
    }

    fn move_first_watch(&mut self, from: u32, to: u32) {
        let index = self.reals[from as usize].first_watch;
        let watch = &mut self.watches[index as usize];
        self.reals[from as usize].first_watch = watch.next;
        watch.next = std::mem::replace(&mut self.reals[to as usize].first_watch, index);
        watch.real = to;
        self.forget_kernel(self.watches[index as usize].propagator);
    }

    /// A kernel that counts on a real being an integer must not outlive that fact.
    pub(crate) fn forget_kernels(&mut self, real: u32) {
        let mut next = self.reals[real as usize].first_watch;
        while let Some(&watch) = self.watches.get(next as usize) {
            self.forget_kernel(watch.propagator);
            next = watch.next;
        }
    }

    fn forget_kernel(&mut self, propagator: u32) {
        self.propagators[propagator as usize].variant = NONE;
        if let Some(dro) = self.dros.get_mut(propagator as usize) {
            *dro = None;
        }
    }
}
