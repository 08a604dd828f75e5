//! The current bounds, and the history of how each came about.

use crate::{Lit, Term, Var};

/// No event.
pub(crate) const NONE: u32 = u32::MAX;

/// Why a bound holds. Most are explained only if a conflict asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// A decision, or a fact at the root.
    Given,
    Clause(u32),
    /// A precedence pushed the variable at its head.
    Edge(u32),
    /// A precedence cannot hold, so its guard is false.
    Guard(u32),
    /// The propagator of this number explains it.
    Lazy(u32),
    /// The explanation is in [`Trail::stored`].
    Stored(u32),
}

/// One rise of a lower bound.
#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub old: i64,
    pub lit: Lit,
    /// The event before it on the same variable.
    pub previous: u32,
    pub level: u32,
    pub reason: Reason,
}

/// A reason implies a literal that is false.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict(pub Lit, pub Reason);

pub(crate) type Propagation = Result<(), Conflict>;

#[derive(Clone, Default)]
pub(crate) struct Trail {
    lower: Vec<i64>,
    root: Vec<i64>,
    latest: Vec<u32>,
    pub events: Vec<Event>,
    /// Where each level starts among the events and the stored explanations.
    levels: Vec<(u32, u32)>,
    stored: Vec<Lit>,
    stored_ends: Vec<u32>,
    /// Counts steps of about a nanosecond or two. It stands in for time, so that a search can be repeated.
    pub work: u64,
}

impl Trail {
    pub fn add_variable(&mut self, lo: i64, hi: i64) -> Var {
        self.lower.extend([lo, -hi]);
        self.root.extend([lo, -hi]);
        self.latest.extend([NONE; 2]);
        Var::numbered(self.variables() - 1)
    }

    pub fn variables(&self) -> usize {
        self.lower.len() / 2
    }

    #[inline]
    pub fn lower(&self, var: Var) -> i64 {
        self.lower[var.index()]
    }

    pub fn all_lower(&self) -> &[i64] {
        &self.lower
    }

    #[inline]
    pub fn upper(&self, var: Var) -> i64 {
        -self.lower(-var)
    }

    #[inline]
    pub fn min(&self, term: Term) -> i64 {
        self.lower(term.var) + term.offset
    }

    #[inline]
    pub fn max(&self, term: Term) -> i64 {
        self.upper(term.var) + term.offset
    }

    #[inline]
    pub fn root_lower(&self, var: Var) -> i64 {
        self.root[var.index()]
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.lower(lit.var()) >= lit.value()
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.upper(lit.var()) < lit.value()
    }

    #[inline]
    pub fn is_fact(&self, lit: Lit) -> bool {
        self.root_lower(lit.var()) >= lit.value()
    }

    #[inline]
    pub fn is_fixed(&self, var: Var) -> bool {
        self.lower(var) == self.upper(var)
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    #[inline]
    pub fn latest(&self, var: Var) -> u32 {
        self.latest[var.index()]
    }

    /// The position of the next event.
    pub fn now(&self) -> u32 {
        self.events.len() as u32
    }

    #[inline]
    pub fn set(&mut self, lit: Lit, reason: Reason) -> Propagation {
        let var = lit.var().index();
        let old = self.lower[var];
        if old >= lit.value() {
            return Ok(());
        }
        if self.is_false(lit) {
            return Err(Conflict(lit, reason));
        }
        let (now, level) = (self.now(), self.level());
        let previous = std::mem::replace(&mut self.latest[var], now);
        self.lower[var] = lit.value();
        self.events.push(Event { old, lit, previous, level, reason });
        Ok(())
    }

    /// Adds a true literal to the explanation that [`Self::conclude`] will use.
    #[inline]
    pub fn because(&mut self, lit: Lit) {
        debug_assert!(self.is_true(lit), "{lit:?} explains, but is not true");
        if !self.is_fact(lit) {
            self.stored.push(lit);
        }
    }

    /// Sets a literal that follows from those given to [`Self::because`].
    pub fn conclude(&mut self, lit: Lit) -> Propagation {
        self.stored_ends.push(self.stored.len() as u32);
        self.set(lit, Reason::Stored(self.stored_ends.len() as u32 - 1))
    }

    pub fn stored(&self, index: u32) -> &[Lit] {
        let start = index.checked_sub(1).map_or(0, |before| self.stored_ends[before as usize]);
        &self.stored[start as usize..self.stored_ends[index as usize] as usize]
    }

    /// The event that made a literal true, which must be true and no fact.
    #[inline]
    pub fn cause(&self, lit: Lit) -> u32 {
        let mut at = self.latest(lit.var());
        while self.events[at as usize].old >= lit.value() {
            at = self.events[at as usize].previous;
        }
        at
    }

    /// The lower bound as it was before the event at `time`, and the event that set it.
    #[inline]
    pub fn lower_before(&self, var: Var, time: u32) -> (i64, u32) {
        let (mut value, mut at) = (self.lower(var), self.latest(var));
        while at != NONE && at >= time {
            let event = &self.events[at as usize];
            (value, at) = (event.old, event.previous);
        }
        (value, at)
    }

    pub fn open_level(&mut self) {
        self.levels.push((self.now(), self.stored_ends.len() as u32));
    }

    /// Undoes the levels above `level`, and shows each event to `undone`, the latest first.
    #[inline]
    pub fn backtrack(&mut self, level: u32, mut undone: impl FnMut(&Event)) {
        let Some(&(events, stored)) = self.levels.get(level as usize) else { return };
        for event in self.events.drain(events as usize..).rev() {
            let var = event.lit.var().index();
            (self.lower[var], self.latest[var]) = (event.old, event.previous);
            undone(&event);
        }
        self.levels.truncate(level as usize);
        self.stored_ends.truncate(stored as usize);
        self.stored.truncate(self.stored_ends.last().map_or(0, |&end| end as usize));
    }

    /// Turns the events at the root into facts, which need no explanation.
    pub fn settle_root(&mut self) {
        for event in self.events.drain(..) {
            let var = event.lit.var().index();
            (self.root[var], self.latest[var]) = (self.lower[var], NONE);
        }
        self.stored.clear();
        self.stored_ends.clear();
    }

    /// The events and the stored literals that it holds.
    pub fn size(&self) -> usize {
        self.events.len() + self.stored.len() / 4
    }
}
