//! Propagation: domains change in one place, which trails and wakes, and woken propagators run.
//!
//! It reaches the exact fixpoint while that is cheap. Past an allowance of work only large gains wake
//! anyone; a real with a tiny gain is marked stale, and [`Store::settle`] catches up with it later.

use ncsp_interval::{Effort, Interval, Outcome};
use ncsp_solver::{Budget, Stopped};

use crate::rule::Body;
use crate::store::{NONE, RealId, State, Store, flag};
use crate::trail::Undo;

/// The allowance, in DROs. In a large store it is small, or posting a chain would take quadratic time.
const ALLOWANCE: i64 = 100_000;
const LARGE_STORE: usize = 1_000;
const LARGE_STORE_ALLOWANCE: i64 = 1_500;
/// What running a propagator costs besides its DROs.
pub(crate) const RUN_COST: i64 = 16;
/// A gain is large if it is more than this share of the width.
const LARGE_GAIN: f64 = 0.125;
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
    #[inline]
    pub fn propagate(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        let is_large = self.propagators.len() + self.collected as usize > LARGE_STORE;
        self.drain(if is_large { LARGE_STORE_ALLOWANCE } else { ALLOWANCE }, budget)
    }

    /// After propagating, gives each real that has got its value, once.
    #[inline]
    pub fn next_fixed(&mut self) -> Option<RealId> {
        let real = self.newly_fixed.pop();
        self.pending = real.is_some() || !self.queue.is_empty();
        real.map(RealId)
    }

    /// Propagates the tiny gains that were put off. A tree of constraints then has its true ranges.
    pub fn settle(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        if self.settled as usize == self.stale.len() {
            return self.propagate(budget);
        }
        let seeds = self.stale[self.settled as usize..].to_vec();
        // Inward and then outward in breadth-first order reaches the fixpoint of a tree.
        let order = self.component(seeds, |_| true).propagators;
        self.pending = true;
        for &propagator in order.iter().rev().chain(&order) {
            if self.is_active(propagator) {
                self.credit = 0;
                self.propagators[propagator as usize].state = State::Idle;
                if !self.run(propagator) {
                    self.credit = 1;
                    return Ok(false);
                }
            }
        }
        budget.check()?;
        self.queue.clear();
        for &propagator in &order {
            if self.is_active(propagator) {
                self.propagators[propagator as usize].state = State::Queued;
            }
        }
        let is_queued = |&index: &u32| self.propagators[index as usize].state == State::Queued;
        self.queue = (0..self.propagators.len() as u32).filter(is_queued).collect();
        let survives = self.drain(ALLOWANCE + 8 * RUN_COST * order.len() as i64, budget)?;
        for index in self.settled as usize..self.stale.len() {
            self.real_mut(self.stale[index]).flags &= !flag::STALE;
        }
        self.trail.push(Undo::Settled(self.settled));
        self.settled = self.stale.len() as u32;
        Ok(survives)
    }

    #[inline]
    fn drain(&mut self, allowance: i64, budget: &Budget) -> Result<bool, Stopped> {
        self.credit = allowance;
        let mut next_poll = allowance - POLL_EVERY;
        let (mut outcome, runs) = (Ok(true), self.runs);
        while let Some(propagator) = self.queue.pop_front() {
            let state = &mut self.propagators[propagator as usize].state;
            if *state != State::Queued {
                continue;
            }
            *state = State::Idle;
            if !self.run(propagator) {
                outcome = Ok(false);
                break;
            }
            if self.credit < next_poll {
                next_poll = self.credit - POLL_EVERY;
                if let Err(stopped) = budget.check() {
                    outcome = Err(stopped);
                    break;
                }
            }
        }
        self.credit = 1;
        self.longest_run = self.longest_run.max(self.runs - runs);
        outcome
    }

    pub(crate) fn clear_queue(&mut self) {
        while let Some(propagator) = self.queue.pop_front() {
            let state = &mut self.propagators[propagator as usize].state;
            if *state == State::Queued {
                *state = State::Idle;
            }
        }
    }

    #[inline]
    fn run(&mut self, index: u32) -> bool {
        self.runs += 1;
        self.credit -= RUN_COST;
        if self.propagators[index as usize].kernel == NONE {
            self.find_kernel(index);
        }
        let propagator = &self.propagators[index as usize];
        let Body::Tape(rule) = &propagator.rule.body else { return self.run_discrete(index) };
        let (first, kernel) = (propagator.first as usize, propagator.kernel);
        let watches = &self.watches[first..first + rule.places.len()];
        self.inputs.clear();
        self.inputs.extend_from_slice(&rule.inputs);
        let mut open = 0;
        for (watch, &place) in watches.iter().zip(&rule.places) {
            let real = &self.reals[watch.real as usize];
            self.inputs[place as usize] = real.domain;
            open += usize::from(real.flags & flag::FIXED == 0);
        }
        if open == 0 {
            return self.decide_ground(index);
        }
        let effort = match u64::try_from(self.credit) {
            Ok(work @ 1..) => Effort { tolerance: 0.0, work },
            _ => Effort { tolerance: LARGE_GAIN, work: LARGE_STORE_ALLOWANCE as u64 },
        };
        let is_rough = effort.tolerance > 0.0 && rule.may_repeat;
        let (has_equation, arity) = (rule.has_equation, rule.places.len());
        let has_several_roots = rule.tape.roots.len() > 1;
        let narrowing = self.kernels.narrower(kernel).narrow(&mut self.inputs, effort);
        self.credit -= narrowing.work as i64;
        if narrowing.outcome == Outcome::Failed {
            return self.journal.is_some() && self.missed_by(index);
        }
        // A propagator at its fixpoint need not hear of its own changes.
        let is_done = narrowing.outcome == Outcome::Fixpoint && !is_rough;
        let mut is_delicate = open == 1;
        for position in 0..arity {
            let Body::Tape(rule) = &self.propagators[index as usize].rule.body else { break };
            let (real, domain) =
                (self.watches[first + position].real, self.inputs[rule.places[position] as usize]);
            let state = &self.reals[real as usize];
            if state.flags & flag::FIXED == 0 {
                is_delicate |= is_thin(domain);
                if state.domain != domain {
                    self.propagators[index as usize].has_narrowed = true;
                    if !self.narrow(real, domain, if is_done { (first + position) as u32 } else { NONE }) {
                        return false;
                    }
                }
            } else if has_several_roots {
                // One root may have a single unknown, whose enclosure a rounded operand has made wide.
                is_delicate |= !state.domain.is_point();
            }
        }
        match has_equation {
            true => !is_delicate || self.solve_exactly(index),
            false => self.review_inequalities(index, open),
        }
    }

    fn find_kernel(&mut self, index: u32) {
        if self.kernels.flush_if_full(self.watches.len()) {
            self.propagators.iter_mut().for_each(|propagator| propagator.kernel = NONE);
        }
        let range = self.watch_range(index);
        let propagator = &mut self.propagators[index as usize];
        let Body::Tape(rule) = &propagator.rule.body else { return };
        let flags = |position: usize| self.reals[self.watches[range.start + position].real as usize].flags;
        let is_open_integer = |position| flags(position) & (flag::INTEGER | flag::FIXED) == flag::INTEGER;
        propagator.kernel = if (0..range.len()).any(is_open_integer) {
            self.kernels.mixed(rule, |position| flags(position) & flag::INTEGER != 0)
        } else {
            self.kernels.plain(rule)
        };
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
            if self.credit > 0 || is_large_gain(old, domain, self.has(real, flag::INTEGER | flag::CHOICES)) {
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
            self.trail.push(Undo::Stale);
        }
    }

    #[inline]
    pub(crate) fn wake(&mut self, real: u32, except: u32) {
        let mut next = self.reals[real as usize].first_watch;
        while let Some(watch) = self.watches.get(next as usize) {
            let propagator = &mut self.propagators[watch.propagator as usize];
            if next != except && propagator.state == State::Idle {
                propagator.state = State::Queued;
                self.queue.push_back(watch.propagator);
                self.pending = true;
            }
            next = watch.next;
        }
    }

    /// For a propagator that every point of the box satisfies.
    pub(crate) fn put_to_sleep(&mut self, index: u32, is_redundant: bool) {
        let propagator = &mut self.propagators[index as usize];
        propagator.state =
            if is_redundant || !propagator.has_narrowed { State::Redundant } else { State::Entailed };
        self.trail.push(Undo::Asleep(index));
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
