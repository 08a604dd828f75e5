//! Propagation: domains change in one place, which trails and wakes, and woken propagators run.
//!
//! It reaches the exact fixpoint while that is cheap. Past an allowance of work only large gains wake
//! anyone; a real with a tiny gain is marked stale, and [`Store::settle`] catches up with it later.

use ncsp_interval::Interval;
use ncsp_interval::network::{Exit, Network, RUN_COST, State};
use ncsp_solver::{Budget, Stopped};

use crate::store::{ALL_BLOCKS, NONE, RealId, Store, flag};
use crate::trail::Undo;

/// The allowance, in DROs. In a large store it is small, or posting a chain would take quadratic time.
const ALLOWANCE: i64 = 100_000;
const LARGE_STORE: usize = 1_000;
pub(crate) const LARGE_STORE_ALLOWANCE: i64 = 1_500;
/// A gain is large if it is more than this share of the width.
pub(crate) const LARGE_GAIN: f64 = 0.125;
/// In a range of integers this short, every gain is large.
const SHORT_RANGE: f64 = 64.0;
const POLL_EVERY: i64 = 50_000;

impl Store {
    /// Whether [`Store::propagate`] or [`Store::next_fixed`] has something to do.
    #[inline]
    pub fn is_pending(&self) -> bool {
        self.pending
    }

    /// Runs the woken propagators. False if there is no solution.
    pub fn propagate(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        self.propagate_quickly().map_or_else(|| self.resume_propagation(budget), Ok)
    }

    /// The start of [`Store::propagate`], which needs no budget and is mostly all of it. After `None`, go on with
    /// [`Store::resume_propagation`].
    #[inline(always)]
    pub fn propagate_quickly(&mut self) -> Option<bool> {
        let is_large = self.propagators.len() + self.collected as usize > LARGE_STORE;
        self.start_draining(if is_large { LARGE_STORE_ALLOWANCE } else { ALLOWANCE })
    }

    #[cold]
    pub fn resume_propagation(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        loop {
            budget.check().inspect_err(|_| self.credit = 1)?;
            if let Some(survives) = self.drain() {
                return Ok(survives);
            }
        }
    }

    /// After propagating, gives each real that has got its value, once.
    #[inline]
    pub fn next_fixed(&mut self) -> Option<RealId> {
        let real = self.newly_fixed.pop();
        self.pending = real.is_some() || !self.queue.is_empty();
        real.map(RealId)
    }

    /// Propagates the gains that were put off. A tree of constraints then has its true ranges.
    pub fn settle(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        if self.settled as usize == self.stale.len() {
            return self.propagate(budget);
        }
        let seeds = self.stale[self.settled as usize..].to_vec();
        // Inward and then outward in breadth-first order reaches the fixpoint of a tree.
        let mut order = self.component(seeds, |_| true).propagators;
        self.pending = true;
        for &propagator in order.iter().rev().chain(&order) {
            self.credit = 0;
            if self.is_active(propagator) && !self.run(propagator, ALL_BLOCKS) {
                self.credit = 1;
                return Ok(false);
            }
        }
        self.credit = 1;
        budget.check()?;
        let allowance = ALLOWANCE + 8 * RUN_COST * order.len() as i64;
        // In the order of posting, each definition comes after those that it reads.
        order.extend(std::iter::from_fn(|| Some(self.queue.pop(&mut self.propagators)?.0)));
        order.sort_unstable();
        order.into_iter().for_each(|propagator| self.schedule(propagator, ALL_BLOCKS));
        let survives = self.start_draining(allowance).map_or_else(|| self.resume_propagation(budget), Ok)?;
        for index in self.settled as usize..self.stale.len() {
            self.real_mut(self.stale[index]).flags &= !flag::STALE;
        }
        self.push_undo(Undo::Settled(self.settled));
        self.settled = self.stale.len() as u32;
        Ok(survives)
    }

    #[inline(always)]
    fn start_draining(&mut self, allowance: i64) -> Option<bool> {
        (self.credit, self.runs_before) = (allowance, self.runs);
        self.drain()
    }

    /// Runs the queue, natively where it can. `None` if it is time to look at the budget.
    #[inline]
    fn drain(&mut self) -> Option<bool> {
        let next_poll = self.credit - POLL_EVERY;
        let mut survives = true;
        while survives && let Some(head) = self.propagators.get(self.queue.head as usize) {
            if self.credit < next_poll {
                return None;
            }
            let is_native =
                self.rules.links.is_linked(head.rule) && head.variant == NONE && self.journal.is_none();
            survives = match if is_native { self.run_natively(next_poll) } else { Exit::Paused } {
                Exit::Paused if self.queue.is_empty() => break,
                Exit::Paused => self.run_next(),
                Exit::Failed => false,
                Exit::Finish { propagator, is_fixpoint } => self.finish_native_run(propagator, is_fixpoint),
            };
        }
        self.credit = 1;
        self.longest_run = self.longest_run.max(self.runs - self.runs_before);
        Some(survives)
    }

    #[inline(always)]
    fn run_natively(&mut self, next_poll: i64) -> Exit {
        let Self { reals, watches, propagators, queue, trail, credit, runs, .. } = self;
        let network = Network { reals, watches, propagators, queue, trail, floor: self.floor, credit, runs };
        self.rules.links.run(network, next_poll)
    }

    #[inline(never)]
    fn run_next(&mut self) -> bool {
        let next = self.queue.pop(&mut self.propagators);
        next.is_none_or(|(index, blocks)| !self.is_active(index) || self.run(index, blocks))
    }

    #[inline(always)]
    pub(crate) fn schedule(&mut self, propagator: u32, blocks: u32) {
        self.queue.schedule(&mut self.propagators, propagator, blocks);
        self.pending = true;
    }

    /// Narrows an open real, and wakes its watches but `except`. False if nothing is left.
    #[inline]
    pub(crate) fn narrow(&mut self, real: u32, within: Interval, mut except: u32) -> bool {
        let old = self.reals[real as usize].domain;
        let mut domain = old.intersect(within);
        if self.has(real, flag::INTEGER | flag::CHOICES) {
            let (choices, integer) = (self.choices(real), self.has(real, flag::INTEGER));
            let snapped = choices.snap(domain, integer);
            if let Some(only) = choices.list().and_then(|_| choices.only(snapped, integer)) {
                return self.fix_checked(real, only.constant(), true);
            }
            if snapped != domain {
                (domain, except) = (snapped, NONE);
            }
        }
        if domain.is_empty() {
            return self.missed(old, within);
        }
        if domain.is_point() {
            return self.fix_resolved(real, ncsp_interval::Constant::enclosed(domain));
        }
        if domain != old {
            self.real_mut(real).domain = domain;
            // Only definitions read a defined real, and those cannot fail.
            let is_urgent = || {
                !self.is_defined(real)
                    && is_large_gain(old, domain, self.has(real, flag::INTEGER | flag::CHOICES))
            };
            if self.credit > 0 || is_urgent() {
                self.wake(real, except);
            } else {
                self.mark_stale(real);
            }
        }
        true
    }

    pub(crate) fn mark_stale(&mut self, real: u32) {
        if !self.has(real, flag::STALE) {
            self.real_mut(real).flags |= flag::STALE;
            self.stale.push(real);
            self.push_undo(Undo::Stale);
        }
    }

    #[inline(always)]
    pub(crate) fn wake(&mut self, real: u32, except: u32) {
        let mut next = self.reals[real as usize].first_watch;
        while let Some(&watch) = self.watches.get(next as usize) {
            if next != except && self.is_active(watch.propagator) {
                self.schedule(watch.propagator, watch.blocks);
            }
            next = watch.next;
        }
    }

    /// For a propagator that every point of the box satisfies.
    pub(crate) fn mark_entailed(&mut self, index: u32, is_redundant: bool) {
        let propagator = &mut self.propagators[index as usize];
        propagator.state =
            if is_redundant || !propagator.has_narrowed { State::Redundant } else { State::Entailed };
        self.push_undo(Undo::Entailed(index));
    }
}

/// Whether a domain is about as narrow as rounding errors leave a single value.
#[inline]
pub(crate) fn is_thin(domain: Interval) -> bool {
    domain.hi() - domain.lo() < 1e-11 * (domain.hi().abs() + 1e-3) && domain.hi().is_finite()
}

fn is_large_gain(old: Interval, new: Interval, is_discrete: bool) -> bool {
    let width = old.hi() - old.lo();
    if width.is_finite() {
        return new.hi() - new.lo() < width * (1.0 - LARGE_GAIN) || (is_discrete && width <= SHORT_RANGE);
    }
    let moved =
        |old: f64, new: f64| old != new && (old.is_infinite() || (new - old).abs() > old.abs() * LARGE_GAIN);
    moved(old.lo(), new.lo()) || moved(old.hi(), new.hi())
}
