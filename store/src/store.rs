//! What the store holds: reals, propagators, and the watches that link them.

use std::cell::{Cell, RefCell};
use std::ops::Range;

pub(crate) use ncsp_interval::network::NONE;
use ncsp_interval::network::{Propagator, Queue, Real, State, Trailed, Watch};
use ncsp_interval::{Constant, Engine, Interval};
use ncsp_solver::discrete::{Choices, Dro};
use ncsp_solver::prove::Design;

use crate::commit::{Changes, Check};
use crate::component::Visited;
use crate::facts::FactTable;
use crate::journal::Journal;
use crate::rules::Rules;
use crate::status::Proof;
use crate::trail::{Mark, Undo};

/// Marks every block of a propagator's kernel, however many it has.
pub(crate) const ALL_BLOCKS: u32 = u32::MAX;

/// A real of the store. Undoing to a mark frees those that were made after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RealId(pub u32);

pub(crate) mod flag {
    pub use ncsp_interval::network::flag::{CHOICES, FIXED, INTEGER};
    /// Its domain changed, and its propagators were not told.
    pub const STALE: u8 = 8;
    /// It was unified with an older real, which stands for it.
    pub const ALIASED: u8 = 16;
    /// Its value should be shown as a float.
    pub const FLOAT: u8 = 32;
    /// Its listed values that are not exact were written as floats.
    pub const FLOAT_LIST: u8 = 64;
}

/// Reals and the constraints between them. A method that returns `false` has refuted the store, which
/// must then be undone to a mark.
pub struct Store {
    pub(crate) reals: Vec<Real>,
    pub(crate) facts: FactTable,
    pub(crate) propagators: Vec<Propagator>,
    pub(crate) watches: Vec<Watch>,
    /// The state of each discrete propagator that has run. It may be shorter than `propagators`.
    pub(crate) dros: Vec<Option<Box<Dro>>>,
    pub(crate) trail: Vec<Trailed<Undo>>,
    /// The length of the trail just after growth was last noted, or less.
    pub(crate) grown_at: u32,
    /// The newest mark. What was saved since then need not be saved again.
    pub(crate) floor: u32,
    pub(crate) queue: Queue,
    pub(crate) newly_fixed: Vec<u32>,
    /// The queue or `newly_fixed` may hold something.
    pub(crate) pending: bool,
    pub(crate) stale: Vec<u32>,
    /// How many of `stale` were caught up with.
    pub(crate) settled: u32,
    /// The work that may still be spent on tiny gains.
    pub(crate) credit: i64,
    pub(crate) proofs: Vec<Proof>,
    /// For each proof, the newest real that it or an older one is about.
    pub(crate) newest_proved: Vec<u32>,
    /// The store is proved to have had a solution at this mark.
    pub(crate) solvable_at: Cell<Mark>,
    pub(crate) is_doubted: bool,
    /// What is being propagated is known to have a solution, so nothing about it is in doubt.
    pub(crate) is_trusting: bool,
    /// How many propagators of this branch the collector took.
    pub(crate) collected: u32,
    pub(crate) next_collection: usize,
    /// What checking commitments in large parts may still cost, in propagators.
    pub(crate) commit_credit: usize,
    pub(crate) last_check: Option<Check>,
    pub(crate) rules: Rules,
    /// Work space, kept to save allocating it.
    pub(crate) inputs: Vec<Interval>,
    pub(crate) changes: Changes,
    pub(crate) visited: RefCell<Visited>,
    pub(crate) design: RefCell<Design>,
    pub(crate) journal: Option<Journal>,
    pub(crate) runs: u64,
    /// The runs before the propagation in hand.
    pub(crate) runs_before: u64,
    pub(crate) longest_run: u64,
}

impl Store {
    pub fn new(engine: Engine) -> Self {
        Self {
            reals: Vec::new(),
            facts: FactTable::new(),
            propagators: Vec::new(),
            watches: Vec::new(),
            trail: Vec::new(),
            dros: Vec::new(),
            grown_at: 0,
            floor: 0,
            queue: Queue::EMPTY,
            newly_fixed: Vec::new(),
            pending: false,
            stale: Vec::new(),
            settled: 0,
            credit: 1,
            proofs: Vec::new(),
            newest_proved: Vec::new(),
            solvable_at: Cell::default(),
            is_doubted: false,
            is_trusting: false,
            collected: 0,
            next_collection: crate::collect::FIRST_COLLECTION,
            commit_credit: crate::commit::FIRST_CREDIT,
            last_check: None,
            rules: Rules::new(engine),
            inputs: Vec::new(),
            changes: Changes::default(),
            visited: RefCell::default(),
            design: RefCell::default(),
            journal: None,
            runs_before: 0,
            runs: 0,
            longest_run: 0,
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.rules.kernels.engine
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
        size_of_val(&self.reals[..])
            + size_of_val(&self.propagators[..])
            + size_of_val(&self.watches[..])
            + size_of_val(&self.trail[..])
            + size_of_val(&self.facts.stack[..])
    }

    /// The real that stands for this one since they were unified.
    pub fn representative(&self, real: RealId) -> RealId {
        RealId(self.resolve(real.0))
    }

    #[inline]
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
        let real = self.resolve(real.0);
        let (domain, facts) = (self.reals[real as usize].domain, self.facts(real));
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
        Some(self.reals[real.0 as usize].owner).filter(|&owner| owner != NONE)
    }

    #[inline]
    pub fn set_owner(&mut self, real: RealId, owner: Option<u32>) {
        self.reals[real.0 as usize].owner = owner.unwrap_or(NONE);
    }

    pub fn map_owners(&mut self, mut map: impl FnMut(u32) -> Option<u32>) {
        for real in self.reals.iter_mut().filter(|real| real.owner != NONE) {
            real.owner = map(real.owner).unwrap_or(NONE);
        }
    }

    /// Records that something about this branch could not be decided, so no answer on it is proved.
    pub fn doubt(&mut self) {
        if self.is_trusting {
            return;
        }
        if !std::mem::replace(&mut self.is_doubted, true) {
            self.push_undo(Undo::Doubt);
        } else if !matches!(
            self.trail.get(self.floor as usize..),
            Some([.., Trailed::Other(Undo::MoreDoubt)])
        ) {
            self.push_undo(Undo::MoreDoubt);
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
            real = self.facts(real).alias;
        }
        real
    }

    /// The value of a fixed real. For any other, some value in its domain.
    pub(crate) fn as_constant(&self, real: u32) -> Constant {
        let domain = self.reals[real as usize].domain;
        match &self.facts(real).lower {
            Some(value) if !domain.is_point() && self.has(real, flag::FIXED) => value.clone(),
            _ => Constant::enclosed(domain),
        }
    }

    pub(crate) fn choices(&self, real: u32) -> &Choices {
        static ANY: Choices = Choices::ANY;
        self.facts(real).choices.as_deref().unwrap_or(&ANY)
    }

    #[inline]
    pub(crate) fn is_active(&self, propagator: u32) -> bool {
        self.propagators[propagator as usize].state == State::Active
    }

    #[inline]
    pub(crate) fn watch_range(&self, propagator: u32) -> Range<usize> {
        let propagator = &self.propagators[propagator as usize];
        propagator.first as usize..propagator.first as usize + propagator.arity as usize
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
