//! What the store holds: reals, propagators, and the watches that link them.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use ncsp_interval::{Constant, Engine, Interval};
use ncsp_solver::discrete::{Choices, Dro};
use serde::{Deserialize, Serialize};

use crate::journal::{Event, Journal};
use crate::kernels::Kernels;
use crate::rule::Rule;
use crate::status::Proof;
use crate::trail::Undo;

/// The end of a list, or no index at all.
pub(crate) const NONE: u32 = u32::MAX;

/// A real of the store. Undoing to a mark frees those that were made after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RealId(pub u32);

pub(crate) mod flag {
    pub const INTEGER: u8 = 1;
    /// It has one value, which satisfies its facts.
    pub const FIXED: u8 = 2;
    /// It has a list of values, or holes.
    pub const CHOICES: u8 = 4;
    /// Its domain changed a little, and its propagators were not told.
    pub const STALE: u8 = 8;
    /// It was unified with an older real, which stands for it.
    pub const ALIASED: u8 = 16;
    /// Its value should be shown as a float.
    pub const FLOAT: u8 = 32;
    /// Its listed values that are not exact were written as floats.
    pub const FLOAT_LIST: u8 = 64;
}

/// The part of a real that propagation reads.
#[derive(Clone, Copy)]
pub(crate) struct Real {
    pub domain: Interval,
    pub flags: u8,
    pub first_watch: u32,
    /// The length of the trail just after the domain, or the facts, were last saved.
    pub saved_at: u32,
    pub facts_saved_at: u32,
}

/// What was imposed on a real.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Facts {
    /// For a fixed real that is no float, its value.
    pub lower: Option<Constant>,
    pub upper: Option<Constant>,
    pub choices: Option<Box<Choices>>,
    pub alias: u32,
    /// Counts the changes, so that a proof can tell whether it is still about this real.
    pub version: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum State {
    Idle,
    Queued,
    /// True on the whole box, which it helped to narrow: proofs still need it.
    Entailed,
    /// Implied by the others.
    Redundant,
}

pub(crate) struct Propagator {
    pub rule: Arc<Rule>,
    /// Where its watches start. There is one for each operand.
    pub first: u32,
    pub state: State,
    /// It has narrowed something. Never reset, as the doubt is on the safe side.
    pub has_narrowed: bool,
    /// Found when it first runs, and again when an operand's integrality changes.
    pub kernel: u32,
    pub dro: Option<Box<Dro>>,
}

/// An operand of a propagator, and a link in its real's list.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    pub real: u32,
    pub propagator: u32,
    pub next: u32,
}

/// Reals and the constraints between them. A method that returns `false` has refuted the store, which
/// must then be undone to a mark.
pub struct Store {
    pub(crate) reals: Vec<Real>,
    pub(crate) facts: Vec<Facts>,
    pub(crate) owners: Vec<Option<u32>>,
    pub(crate) propagators: Vec<Propagator>,
    pub(crate) watches: Vec<Watch>,
    pub(crate) trail: Vec<Undo>,
    pub(crate) saved_facts: Vec<Facts>,
    /// The newest mark. What was saved since then need not be saved again.
    pub(crate) floor: u32,
    pub(crate) queue: VecDeque<u32>,
    pub(crate) newly_fixed: Vec<u32>,
    /// The queue or `newly_fixed` may hold something.
    pub(crate) pending: bool,
    pub(crate) stale: Vec<u32>,
    /// How many of `stale` were caught up with.
    pub(crate) settled: u32,
    /// The work that may still be spent on tiny gains.
    pub(crate) credit: i64,
    pub(crate) proofs: Vec<Proof>,
    pub(crate) is_doubted: bool,
    /// What is being propagated is known to have a solution, so nothing about it is in doubt.
    pub(crate) is_trusting: bool,
    /// How many propagators of this branch the collector took.
    pub(crate) collected: u32,
    pub(crate) next_collection: usize,
    /// What checking commitments in large parts may still cost, in propagators.
    pub(crate) commit_credit: usize,
    pub(crate) last_check: Option<crate::commit::Check>,
    pub(crate) kernels: Kernels,
    pub(crate) inputs: Vec<Interval>,
    pub(crate) journal: Option<Journal>,
    pub(crate) runs: u64,
    pub(crate) longest_run: u64,
}

impl Store {
    pub fn new(engine: Engine) -> Self {
        Self {
            reals: Vec::new(),
            facts: Vec::new(),
            owners: Vec::new(),
            propagators: Vec::new(),
            watches: Vec::new(),
            trail: Vec::new(),
            saved_facts: Vec::new(),
            floor: 0,
            queue: VecDeque::new(),
            newly_fixed: Vec::new(),
            pending: false,
            stale: Vec::new(),
            settled: 0,
            credit: 1,
            proofs: Vec::new(),
            is_doubted: false,
            is_trusting: false,
            collected: 0,
            next_collection: crate::collect::FIRST_COLLECTION,
            commit_credit: crate::commit::FIRST_CREDIT,
            last_check: None,
            kernels: Kernels::new(engine),
            inputs: Vec::new(),
            journal: None,
            runs: 0,
            longest_run: 0,
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.kernels.engine
    }

    /// How many reals there are.
    pub fn len(&self) -> usize {
        self.reals.len()
    }

    pub fn is_empty(&self) -> bool {
        self.reals.is_empty()
    }

    /// How many times a propagator has run.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The most propagators that ran for one change, since the last `reset`.
    pub fn longest_run(&mut self, reset: bool) -> u64 {
        if reset { std::mem::take(&mut self.longest_run) } else { self.longest_run }
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.reals.len() * (size_of::<Real>() + size_of::<Facts>() + size_of::<Option<u32>>())
            + size_of_val(&self.propagators[..])
            + size_of_val(&self.watches[..])
            + size_of_val(&self.trail[..])
            + size_of_val(&self.saved_facts[..])
    }

    /// A real that may have any value. If `as_float`, a value that is no integer is shown as a float.
    #[inline]
    pub fn new_real(&mut self, as_float: bool) -> RealId {
        RealId(self.push_real(Interval::ENTIRE, if as_float { flag::FLOAT } else { 0 }, Facts::default()))
    }

    /// The same with bounds, if they are plainly apart and no journal is kept.
    #[inline]
    pub fn new_real_between(&mut self, as_float: bool, lower: &Constant, upper: &Constant) -> Option<RealId> {
        (lower.enclosure.hi() < upper.enclosure.lo() && self.journal.is_none()).then(|| {
            let facts = Facts { lower: Some(lower.clone()), upper: Some(upper.clone()), ..Facts::default() };
            let domain = lower.enclosure.hull(upper.enclosure);
            RealId(self.push_real(domain, if as_float { flag::FLOAT } else { 0 }, facts))
        })
    }

    /// A real that stands for a number, as an operand.
    #[inline]
    pub fn constant(&mut self, value: Constant) -> RealId {
        let flags = flag::FIXED | if value.is_integer() { flag::INTEGER } else { 0 };
        let domain = value.enclosure;
        let real = RealId(self.reals.len() as u32);
        self.note(|| Event::Fix(real, value.clone()));
        let lower = (!domain.is_point()).then_some(value);
        RealId(self.push_real(domain, flags, Facts { lower, ..Facts::default() }))
    }

    #[inline(always)]
    pub(crate) fn push_real(&mut self, domain: Interval, flags: u8, facts: Facts) -> u32 {
        let real = self.reals.len() as u32;
        self.trail.push(Undo::Real(real));
        let now = self.trail.len() as u32;
        self.reals.push(Real { domain, flags, first_watch: NONE, saved_at: now, facts_saved_at: now });
        self.facts.push(facts);
        self.owners.push(None);
        real
    }

    /// Adds a propagator. It runs at the next [`Store::propagate`].
    #[inline]
    pub fn post(&mut self, rule: &Arc<Rule>, operands: &[RealId]) {
        assert_eq!(operands.len(), rule.arity(), "a rule takes one real for each of its variables");
        self.note(|| Event::Post(rule.clone(), operands.to_vec()));
        let propagator =
            self.push_propagator(rule.clone(), operands.iter().map(|real| real.0), State::Queued);
        self.queue.push_back(propagator);
        self.pending = true;
    }

    #[inline]
    pub(crate) fn push_propagator(
        &mut self,
        rule: Arc<Rule>,
        operands: impl Iterator<Item = u32>,
        state: State,
    ) -> u32 {
        let (propagator, first) = (self.propagators.len() as u32, self.watches.len() as u32);
        for real in operands {
            let real = self.resolve(real);
            let watch = self.watches.len() as u32;
            let next = std::mem::replace(&mut self.reals[real as usize].first_watch, watch);
            self.watches.push(Watch { real, propagator, next });
        }
        self.propagators.push(Propagator {
            rule,
            first,
            state,
            has_narrowed: false,
            kernel: NONE,
            dro: None,
        });
        self.trail.push(Undo::Propagator(propagator));
        propagator
    }

    /// The real that stands for this one since they were unified.
    pub fn representative(&self, real: RealId) -> RealId {
        RealId(self.resolve(real.0))
    }

    pub fn domain(&self, real: RealId) -> Interval {
        self.reals[self.resolve(real.0) as usize].domain
    }

    pub fn is_integer(&self, real: RealId) -> bool {
        self.has(self.resolve(real.0), flag::INTEGER)
    }

    /// Whether the real's value should be shown as a float, and whether it comes from a list of floats.
    pub fn float_hints(&self, real: RealId) -> (bool, bool) {
        let real = self.resolve(real.0);
        (self.has(real, flag::FLOAT), self.has(real, flag::FLOAT_LIST))
    }

    /// The value of a real that has only one.
    pub fn value(&self, real: RealId) -> Option<Constant> {
        let real = self.resolve(real.0);
        self.has(real, flag::FIXED).then(|| self.as_constant(real))
    }

    /// The imposed lower and upper bound, each where the domain still reaches it.
    pub fn bounds(&self, real: RealId) -> [Option<&Constant>; 2] {
        let real = self.resolve(real.0) as usize;
        let (domain, facts) = (self.reals[real].domain, &self.facts[real]);
        [
            facts.lower.as_ref().filter(|bound| bound.enclosure.lo() == domain.lo()),
            facts.upper.as_ref().filter(|bound| bound.enclosure.hi() == domain.hi()),
        ]
    }

    /// The values that a real has left, ascending, if it has a list of them or is a bounded integer.
    pub fn candidates(&self, real: RealId) -> Option<impl Iterator<Item = Constant>> {
        let real = self.resolve(real.0);
        let candidates =
            self.choices(real).candidates(self.domain(RealId(real)), self.has(real, flag::INTEGER));
        Some(candidates?.map(|candidate| candidate.constant()))
    }

    /// Whether the real must take a value from a list.
    pub fn is_listed(&self, real: RealId) -> bool {
        self.choices(self.resolve(real.0)).list().is_some()
    }

    /// How many propagators may still narrow a real.
    pub fn degree(&self, real: RealId) -> usize {
        self.watchers(self.resolve(real.0)).filter(|&propagator| self.is_active(propagator)).count()
    }

    /// A number that the caller keeps with a real. A real that has one is not collected.
    pub fn owner(&self, real: RealId) -> Option<u32> {
        self.owners[real.0 as usize]
    }

    pub fn set_owner(&mut self, real: RealId, owner: Option<u32>) {
        self.owners[real.0 as usize] = owner;
    }

    pub fn map_owners(&mut self, mut map: impl FnMut(u32) -> Option<u32>) {
        for owner in &mut self.owners {
            *owner = owner.and_then(&mut map);
        }
    }

    /// Records that something about this branch could not be decided, so no answer on it is proved.
    pub fn doubt(&mut self) {
        if self.is_trusting {
            return;
        }
        if !std::mem::replace(&mut self.is_doubted, true) {
            self.trail.push(Undo::Doubt);
        } else if !matches!(self.trail.get(self.floor as usize..), Some([.., Undo::MoreDoubt])) {
            self.trail.push(Undo::MoreDoubt);
        }
    }

    pub fn is_doubted(&self) -> bool {
        self.is_doubted
    }

    /// Set while narrowing to a box that is proved to hold a solution.
    pub fn set_trusting(&mut self, is_trusting: bool) {
        self.is_trusting = is_trusting;
    }

    /// Passes on a verdict, where "cannot tell" counts as true but in doubt.
    pub fn allow(&mut self, verdict: Option<bool>) -> bool {
        verdict.unwrap_or_else(|| {
            self.doubt();
            true
        })
    }

    #[inline]
    pub(crate) fn has(&self, real: u32, flags: u8) -> bool {
        self.reals[real as usize].flags & flags != 0
    }

    /// Whether a real is still an unknown of its own.
    #[inline]
    pub(crate) fn is_open(&self, real: u32) -> bool {
        !self.has(real, flag::FIXED | flag::ALIASED)
    }

    #[inline]
    pub(crate) fn resolve(&self, mut real: u32) -> u32 {
        while self.has(real, flag::ALIASED) {
            real = self.facts[real as usize].alias;
        }
        real
    }

    /// The value of a fixed real. For any other, some value in its domain.
    pub(crate) fn as_constant(&self, real: u32) -> Constant {
        let domain = self.reals[real as usize].domain;
        match &self.facts[real as usize].lower {
            Some(value) if !domain.is_point() && self.has(real, flag::FIXED) => value.clone(),
            _ => Constant::enclosed(domain),
        }
    }

    pub(crate) fn choices(&self, real: u32) -> &Choices {
        static ANY: Choices = Choices::ANY;
        self.facts[real as usize].choices.as_deref().unwrap_or(&ANY)
    }

    pub(crate) fn is_active(&self, propagator: u32) -> bool {
        matches!(self.propagators[propagator as usize].state, State::Idle | State::Queued)
    }

    #[inline]
    pub(crate) fn watch_range(&self, propagator: u32) -> Range<usize> {
        let propagator = &self.propagators[propagator as usize];
        propagator.first as usize..propagator.first as usize + propagator.rule.arity()
    }

    pub(crate) fn operands(&self, propagator: u32) -> impl Iterator<Item = u32> + Clone {
        self.watches[self.watch_range(propagator)].iter().map(|watch| watch.real)
    }

    /// The propagators that a proof about a real must know, once for each time that they mention it.
    pub(crate) fn watchers(&self, real: u32) -> impl Iterator<Item = u32> {
        let link = |watch: u32| self.watches.get(watch as usize);
        std::iter::successors(link(self.reals[real as usize].first_watch), move |watch| link(watch.next))
            .map(|watch| watch.propagator)
            .filter(|&propagator| self.propagators[propagator as usize].state != State::Redundant)
    }
}
