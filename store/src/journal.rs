//! An optional record of what was told to the store and why, to find a minimal conflict in.

use std::any::Any;
use std::sync::Arc;

use ncsp_interval::{Constant, Interval};
use ncsp_solver::Budget;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rule::Rule;
use crate::store::{RealId, Store, flag};
use crate::trail::Undo;

/// Why something was told to the store. What has the same cause stands or falls together.
pub type Cause = Arc<dyn Any + Send + Sync>;

/// Says whether a store that propagation left standing has no solution all the same.
pub type Refuter<'r> = &'r dyn Fn(&Store) -> bool;

#[derive(Clone)]
pub(crate) enum Event {
    Lower(RealId, Constant),
    Upper(RealId, Constant),
    Integer(RealId),
    Restrict(RealId, Arc<[Constant]>),
    Fix(RealId, Constant),
    Unify(RealId, RealId),
    Post(Arc<Rule>, Vec<RealId>),
}

#[derive(Default)]
pub(crate) struct Journal {
    /// Each with the number of causes up to it.
    entries: Vec<(Option<Cause>, Event, usize)>,
    cause: Option<Cause>,
    is_muted: bool,
    /// By what share of their size two intervals missed each other at the last failure.
    miss: Option<f64>,
}

impl Journal {
    fn causes(&self) -> usize {
        let last = self.entries.last();
        last.map_or(1, |(cause, _, count)| count + usize::from(identity(cause) != identity(&self.cause)))
    }
}

fn identity(cause: &Option<Cause>) -> Option<usize> {
    cause.as_ref().map(|cause| Arc::as_ptr(cause).addr())
}

type Group<'j> = (Option<&'j Cause>, Vec<&'j Event>);

impl Store {
    /// Starts or stops keeping the record. While it is kept, nothing is collected.
    pub fn keep_journal(&mut self, keep: bool) {
        self.journal = keep.then(Journal::default);
    }

    /// The cause of what is told to the store from now on.
    pub fn set_cause(&mut self, cause: Option<Cause>) {
        if let Some(journal) = &mut self.journal {
            journal.cause = cause;
        }
    }

    pub fn cause(&self) -> Option<Cause> {
        self.journal.as_ref()?.cause.clone()
    }

    /// The causes of this branch, oldest first.
    pub fn recorded_causes(&self) -> impl Iterator<Item = &Cause> {
        let entries = self.journal.as_ref().map_or(&[][..], |journal| &journal.entries);
        entries.chunk_by(|a, b| identity(&a.0) == identity(&b.0)).filter_map(|run| run[0].0.as_ref())
    }

    /// The rules of this branch whose operands have all been given a value, even one that was then refused.
    pub fn given_operands(&self) -> Vec<(Arc<Rule>, Vec<Constant>, Option<Cause>)> {
        let entries = || self.journal.iter().flat_map(|journal| &journal.entries);
        let fix = |(_, event, _): &(_, Event, _)| match event {
            Event::Fix(real, value) => Some((self.resolve(real.0), value.clone())),
            _ => None,
        };
        let given: FxHashMap<u32, Constant> = entries().filter_map(fix).collect();
        let value = |real: &RealId| given.get(&self.resolve(real.0)).cloned().or_else(|| self.value(*real));
        let post = |(cause, event, _): &(Option<Cause>, Event, _)| match event {
            Event::Post(rule, reals) => {
                Some((rule.clone(), reals.iter().map(value).collect::<Option<_>>()?, cause.clone()))
            }
            _ => None,
        };
        entries().filter_map(post).collect()
    }

    /// How many causes this branch has, the present one included.
    pub fn causes(&self) -> usize {
        self.journal.as_ref().map_or(0, Journal::causes)
    }

    /// How narrowly the last failure missed, from 0 to 1, where that is known.
    pub fn take_miss(&mut self) -> Option<f64> {
        self.journal.as_mut()?.miss.take()
    }

    /// Fails, as two intervals should have met.
    pub(crate) fn missed(&mut self, a: Interval, b: Interval) -> bool {
        if let Some(journal) = &mut self.journal {
            let (below, above) = (a.hi().min(b.hi()), a.lo().max(b.lo()));
            let share = (above - below).max(0.0) / (above.abs() + below.abs()).max(f64::MIN_POSITIVE);
            journal.miss = share.is_finite().then_some(share);
        }
        false
    }

    /// Fails, as a propagator's tape has no solution.
    #[cold]
    pub(crate) fn missed_by(&mut self, propagator: u32) -> bool {
        self.gather(propagator);
        let rule = self.rule(propagator).clone();
        let crate::rule::Body::Tape(rule) = &rule.body else { return false };
        let mut values = Vec::new();
        rule.tape.evaluate(&self.inputs, &mut values);
        for root in &rule.tape.roots {
            let (left, right) = (values[root.left as usize], values[root.right as usize]);
            if root.relation.truth(left, right) == Some(false) {
                self.missed(left, right);
            }
        }
        false
    }

    #[inline]
    pub(crate) fn note(&mut self, event: impl FnOnce() -> Event) {
        if let Some(journal) = &mut self.journal
            && !journal.is_muted
        {
            journal.entries.push((journal.cause.clone(), event(), journal.causes()));
            self.push_undo(Undo::Noted);
        }
    }

    pub(crate) fn unnote(&mut self) {
        if let Some(journal) = &mut self.journal {
            journal.entries.pop();
        }
    }

    /// Runs a change that follows from what is in the record already.
    pub(crate) fn unnoted(&mut self, change: impl FnOnce(&mut Self) -> bool) -> bool {
        let mute = |store: &mut Self, is_muted| {
            store.journal.as_mut().is_some_and(|journal| std::mem::replace(&mut journal.is_muted, is_muted))
        };
        let was_muted = mute(self, true);
        let survives = change(self);
        mute(self, was_muted);
        survives
    }

    /// A real's facts, as the events that would give them.
    pub(crate) fn events_of(&self, real: u32) -> Vec<Event> {
        let (id, facts) = (RealId(real), self.facts(real));
        if self.has(real, flag::FIXED) {
            return vec![Event::Fix(id, self.as_constant(real))];
        }
        let events = [
            facts.lower.clone().map(|bound| Event::Lower(id, bound)),
            facts.upper.clone().map(|bound| Event::Upper(id, bound)),
            self.has(real, flag::INTEGER).then_some(Event::Integer(id)),
            self.choices(real).list().map(|values| Event::Restrict(id, values.clone())),
        ];
        events.into_iter().flatten().collect()
    }

    /// Causes that have no solution together, oldest first, none of which can be left out as far as
    /// propagation and `refuter` can tell. `None` if they cannot refute even the whole record.
    pub fn conflict(&self, refuter: Refuter, budget: &Budget) -> Option<Vec<Cause>> {
        let mut groups: Vec<Group> = Vec::new();
        let mut by_cause = FxHashMap::default();
        for (cause, event, _) in &self.journal.as_ref()?.entries {
            let group = *by_cause.entry(identity(cause)).or_insert_with(|| {
                groups.push((cause.as_ref(), Vec::new()));
                groups.len() - 1
            });
            groups[group].1.push(event);
        }
        let mut scratch = Store::new(self.engine().clone());
        let mut fails = |kept: &[usize], dropped: &FxHashSet<usize>| {
            let events =
                kept.iter().filter(|group| !dropped.contains(group)).flat_map(|&group| &groups[group].1);
            scratch.replay_fails(events.copied(), refuter, budget)
        };
        let mut kept: Vec<usize> = (0..groups.len()).collect();
        if !fails(&kept, &FxHashSet::default()) {
            return None;
        }
        // Halving the runs that are tried makes a small conflict in a long record cheap to find.
        let mut run = kept.len();
        while run > 1 && budget.check().is_ok() {
            run = run.div_ceil(2);
            for chunk in kept.clone().chunks(run) {
                let dropped = chunk.iter().copied().filter(|&group| groups[group].0.is_some()).collect();
                if budget.check().is_ok() && fails(&kept, &dropped) {
                    kept.retain(|group| !dropped.contains(group));
                }
            }
        }
        Some(kept.into_iter().filter_map(|group| groups[group].0.cloned()).collect())
    }

    fn replay_fails<'e>(
        &mut self,
        events: impl Iterator<Item = &'e Event>,
        refuter: Refuter,
        budget: &Budget,
    ) -> bool {
        let start = self.mark();
        let mut reals = FxHashMap::default();
        let mut survives = true;
        for event in events {
            let mut own = |real: &RealId| *reals.entry(*real).or_insert_with(|| self.new_real(false));
            let operands: Vec<RealId> = match event {
                Event::Lower(x, _) | Event::Upper(x, _) | Event::Fix(x, _) => vec![own(x)],
                Event::Integer(x) | Event::Restrict(x, _) => vec![own(x)],
                Event::Unify(x, y) => vec![own(x), own(y)],
                Event::Post(_, operands) => operands.iter().map(own).collect(),
            };
            survives = match event {
                Event::Lower(_, bound) => self.impose_lower(operands[0], bound),
                Event::Upper(_, bound) => self.impose_upper(operands[0], bound),
                Event::Integer(_) => self.make_integer(operands[0]),
                Event::Restrict(_, values) => self.restrict(operands[0], values, false),
                Event::Fix(_, value) => self.fix(operands[0], value.clone()),
                Event::Unify(..) => self.unify(operands[0], operands[1]),
                Event::Post(rule, _) => {
                    self.post(rule, &operands);
                    true
                }
            };
            if !survives {
                break;
            }
        }
        let fails = !survives
            || self.propagate(budget) == Ok(false)
            || self.settle(budget) == Ok(false)
            || refuter(self);
        self.undo(start);
        fails
    }
}
