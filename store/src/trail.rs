//! The trail: every change to the store, in the form that takes it back.

use ncsp_interval::Interval;
use ncsp_solver::Variable;

use crate::store::{Facts, NONE, Real, RealId, State, Store, flag};

/// A state of the store to come back to. Later marks compare greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(pub u32);

#[derive(Clone, Copy)]
pub(crate) enum Undo {
    Real(u32),
    Propagator(u32),
    Domain {
        real: u32,
        domain: Interval,
        flags: u8,
        saved_at: u32,
    },
    /// The old facts are on top of `saved_facts`.
    Facts {
        real: u32,
        saved_at: u32,
    },
    Asleep(u32),
    /// The first watch of one real was moved to another.
    Moved {
        from: u32,
        to: u32,
    },
    Stale,
    Settled(u32),
    Doubt,
    MoreDoubt,
    Proof,
    /// What was added since this mark was shown to take no solution's existence away.
    Checked(Mark),
    Collected(u32),
    Noted,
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
        let (older, _) = self.counts_at(mark);
        for entry in &self.trail[mark.0 as usize..] {
            if let Undo::Domain { real, domain, saved_at, .. } = *entry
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
        let tighten = |domain: &mut Interval| *domain = domain.intersect(bounds);
        let impose = |facts: &mut Facts| {
            let (lower, upper) = (facts.lower.take(), facts.upper.take());
            let mut variable = Variable { lower, upper, ..Variable::FREE };
            variable.impose(bounds);
            (facts.lower, facts.upper) = (variable.lower, variable.upper);
            facts.version = facts.version.wrapping_add(1);
        };
        tighten(&mut self.reals[target as usize].domain);
        impose(&mut self.facts[target as usize]);
        let mut saved = self.saved_facts.iter_mut();
        for entry in &mut self.trail {
            match entry {
                Undo::Domain { real, domain, .. } if *real == target => tighten(domain),
                Undo::Facts { real, .. } => {
                    saved.next().filter(|_| *real == target).into_iter().for_each(impose)
                }
                _ => {}
            }
        }
        true
    }

    /// How many reals and propagators there were at a mark.
    pub(crate) fn counts_at(&self, mark: Mark) -> (u32, u32) {
        let (mut reals, mut propagators) = (self.reals.len() as u32, self.propagators.len() as u32);
        for entry in &self.trail[mark.0 as usize..] {
            match *entry {
                Undo::Real(real) => reals = reals.min(real),
                Undo::Propagator(propagator) => propagators = propagators.min(propagator),
                _ => {}
            }
        }
        (reals, propagators)
    }

    fn unwind(&mut self, mark: Mark) {
        if self.pending {
            self.clear_queue();
            self.newly_fixed.clear();
            self.pending = false;
        }
        self.last_check.take_if(|check| check.until > mark);
        while self.has_changed(mark)
            && let Some(entry) = self.trail.pop()
        {
            self.take_back(entry);
        }
    }

    #[inline]
    fn take_back(&mut self, entry: Undo) {
        match entry {
            Undo::Real(_) => {
                self.reals.pop();
                self.facts.truncate(self.reals.len());
                self.owners.pop();
            }
            Undo::Propagator(propagator) => {
                let first = self.propagators[propagator as usize].first as usize;
                for watch in self.watches[first..].iter().rev() {
                    self.reals[watch.real as usize].first_watch = watch.next;
                }
                self.watches.truncate(first);
                self.propagators.truncate(propagator as usize);
            }
            Undo::Domain { real, domain, flags, saved_at } => {
                let state = &mut self.reals[real as usize];
                let changed = state.flags ^ flags;
                *state = Real { domain, flags, saved_at, ..*state };
                if changed & flag::INTEGER != 0 {
                    self.forget_kernels(real);
                }
            }
            Undo::Facts { real, saved_at } => {
                self.facts[real as usize] = self.saved_facts.pop().unwrap_or_default();
                self.reals[real as usize].facts_saved_at = saved_at;
            }
            Undo::Asleep(propagator) => self.propagators[propagator as usize].state = State::Idle,
            Undo::Moved { from, to } => self.move_first_watch(to, from),
            Undo::Stale => _ = self.stale.pop(),
            Undo::Settled(settled) => self.settled = settled,
            Undo::Doubt => self.is_doubted = false,
            Undo::Proof => _ = self.proofs.pop(),
            Undo::Collected(collected) => self.collected = collected,
            Undo::Noted => self.unnote(),
            Undo::Checked(_) | Undo::MoreDoubt => {}
        }
    }

    /// The one way to change a domain or a flag.
    #[inline]
    pub(crate) fn real_mut(&mut self, real: u32) -> &mut Real {
        let state = &mut self.reals[real as usize];
        if state.saved_at <= self.floor {
            let Real { domain, flags, saved_at, .. } = *state;
            self.trail.push(Undo::Domain { real, domain, flags, saved_at });
            state.saved_at = self.trail.len() as u32;
        }
        state
    }

    /// The one way to change a real's facts.
    #[inline]
    pub(crate) fn facts_mut(&mut self, real: u32) -> &mut Facts {
        let (state, facts) = (&mut self.reals[real as usize], &mut self.facts[real as usize]);
        if state.facts_saved_at <= self.floor {
            self.saved_facts.push(facts.clone());
            self.trail.push(Undo::Facts { real, saved_at: state.facts_saved_at });
            state.facts_saved_at = self.trail.len() as u32;
        }
        facts.version = facts.version.wrapping_add(1);
        facts
    }

    pub(crate) fn move_first_watch(&mut self, from: u32, to: u32) {
        let index = self.reals[from as usize].first_watch;
        let watch = &mut self.watches[index as usize];
        self.reals[from as usize].first_watch = watch.next;
        watch.next = std::mem::replace(&mut self.reals[to as usize].first_watch, index);
        watch.real = to;
        let propagator = &mut self.propagators[watch.propagator as usize];
        (propagator.kernel, propagator.dro) = (NONE, None);
    }

    /// A kernel that counts on a real being an integer must not outlive that fact.
    pub(crate) fn forget_kernels(&mut self, real: u32) {
        let mut next = self.reals[real as usize].first_watch;
        while let Some(watch) = self.watches.get(next as usize) {
            let propagator = &mut self.propagators[watch.propagator as usize];
            (propagator.kernel, propagator.dro) = (NONE, None);
            next = watch.next;
        }
    }
}
