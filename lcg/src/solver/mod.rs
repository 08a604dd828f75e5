//! Propagation to a fixpoint, explanations, and backtracking.

mod analysis;
mod clauses;
mod cycles;
mod edges;

use std::collections::VecDeque;

pub(crate) use self::analysis::Analysis;
use self::clauses::Clauses;
pub(crate) use self::edges::Edge;
use self::edges::Edges;
use crate::propagators::{PRIORITIES, Propagator};
use crate::trail::{Conflict, Event, Propagation, Reason, Trail};
use crate::{Lit, Var};

/// A trail of this many events takes over 100 MB. Bounds are then creeping towards each other in tiny steps.
const LONGEST_TRAIL: usize = 1 << 22;

#[derive(Clone, Default)]
pub(crate) struct Solver {
    pub trail: Trail,
    pub clauses: Clauses,
    edges: Edges,
    propagators: Vec<Propagator>,
    /// The propagators that a rise of each variable wakes.
    subscribers: Vec<Vec<u32>>,
    queues: [VecDeque<u32>; PRIORITIES],
    /// The priority of each propagator, and whether it is queued.
    states: Vec<(u8, bool)>,
    /// The lower bound of each variable when its rise was last followed.
    followed: Vec<i64>,
    /// The first event that has not been followed.
    head: usize,
    pub conflicts: u64,
    /// The constraints have no solution.
    pub is_refuted: bool,
    /// A limit on size was passed, so nothing more can be concluded.
    pub is_overrun: bool,
}

impl Solver {
    pub fn add_variable(&mut self, lo: i64, hi: i64) -> Var {
        self.clauses.add_variable();
        self.edges.add_variable();
        self.subscribers.extend([Vec::new(), Vec::new()]);
        self.followed.extend([lo, -hi]);
        self.trail.add_variable(lo, hi)
    }

    /// At the root. A `glue` of zero keeps the clause for good.
    pub fn add_clause(&mut self, lits: &[Lit], glue: u32) {
        if lits.iter().any(|&lit| self.trail.is_true(lit)) {
            return;
        }
        let mut open: Vec<Lit> = lits.iter().copied().filter(|&lit| !self.trail.is_false(lit)).collect();
        open.sort_unstable_by_key(|lit| (lit.var(), lit.value()));
        open.dedup_by_key(|lit| lit.var());
        match open[..] {
            [] => self.is_refuted = true,
            [only] => self.is_refuted |= self.trail.set(only, Reason::Given).is_err(),
            _ => drop(self.clauses.add(&open, glue, self.conflicts)),
        }
    }

    /// At the root.
    pub fn add_edge(&mut self, edge: Edge) {
        let is_idle = self.trail.upper(edge.from) + edge.weight <= self.trail.lower(edge.to);
        if !is_idle && !self.trail.is_false(edge.guard) {
            self.is_refuted |= self.edges.add(edge, &mut self.trail).is_err();
        }
    }

    /// At the root.
    pub fn add_propagator(&mut self, propagator: Propagator) {
        let id = self.propagators.len() as u32;
        for var in propagator.triggers() {
            let subscribers = &mut self.subscribers[var.index()];
            if subscribers.last() != Some(&id) && !self.trail.is_fixed(var) {
                subscribers.push(id);
            }
        }
        self.states.push((propagator.priority(), true));
        self.queues[usize::from(propagator.priority())].push_back(id);
        self.propagators.push(propagator);
    }

    /// Propagates at the root, and says whether a search can go on from there.
    pub fn settle(&mut self) -> bool {
        self.is_refuted = self.is_refuted || self.propagate().is_err();
        let is_open = !self.is_refuted && !self.is_overrun;
        if is_open {
            self.trail.settle_root();
            self.head = 0;
        }
        is_open
    }

    pub fn decide(&mut self, lit: Lit) {
        self.trail.open_level();
        self.trail.set(lit, Reason::Given).expect("a decision is not false");
    }

    /// At the root: raises a lower bound past the values that propagation alone refutes, found by bisection.
    pub fn shave(&mut self, var: Var) {
        let mut hi = self.trail.upper(var);
        while self.settle() && self.trail.lower(var) < hi {
            let middle = (self.trail.lower(var) + hi) >> 1;
            self.decide(var.at_most(middle));
            let is_refuted = self.propagate().is_err();
            self.backtrack(0, |_| {});
            match is_refuted {
                true => self.add_clause(&[var.at_least(middle + 1)], 0),
                false => hi = middle,
            }
        }
    }

    /// Runs to a fixpoint, unless it sets `is_overrun`.
    pub fn propagate(&mut self) -> Propagation {
        let mut patience = 64 + 2 * self.followed.len();
        let mut next_check = self.head + patience;
        loop {
            while let Some(event) = self.trail.events.get(self.head) {
                self.head += 1;
                let var = event.lit.var();
                self.follow(var)?;
                if self.head >= next_check {
                    self.refute_cycle(var)?;
                    self.is_overrun |= self.trail.size() > LONGEST_TRAIL;
                    if self.is_overrun {
                        return Ok(());
                    }
                    patience += patience / 4;
                    next_check += patience;
                }
            }
            let Some(id) = self.queues.iter_mut().find_map(VecDeque::pop_front) else { return Ok(()) };
            self.states[id as usize].1 = false;
            self.propagators[id as usize].propagate(id, &mut self.trail)?;
        }
    }

    /// Several rises of one variable are followed at once.
    #[inline]
    fn follow(&mut self, var: Var) -> Propagation {
        let new = self.trail.lower(var);
        let old = std::mem::replace(&mut self.followed[var.index()], new);
        if old == new {
            return Ok(());
        }
        self.trail.work += 20;
        self.edges.propagate(var, old, new, &mut self.trail)?;
        self.clauses.propagate(var, old, new, &mut self.trail)?;
        for &id in &self.subscribers[var.index()] {
            let (priority, is_queued) = &mut self.states[id as usize];
            if !std::mem::replace(is_queued, true) {
                self.queues[usize::from(*priority)].push_back(id);
            }
        }
        Ok(())
    }

    pub fn backtrack(&mut self, level: u32, mut undone: impl FnMut(&Event)) {
        if level >= self.trail.level() {
            return;
        }
        self.trail.backtrack(level, |event| {
            self.followed[event.lit.var().index()] = event.old;
            undone(event);
        });
        self.head = self.trail.events.len();
        for id in self.queues.iter_mut().flat_map(|queue| queue.drain(..)) {
            self.states[id as usize].1 = false;
        }
    }

    /// Appends literals that were true before `time` and imply `lit`, which `reason` set or exceeded then.
    #[inline]
    pub fn explain(&self, lit: Lit, reason: Reason, time: u32, reasons: &mut Vec<Lit>) {
        match reason {
            Reason::Given => unreachable!("a decision has no explanation"),
            Reason::Clause(clause) => {
                let others = self.clauses.literals(clause).iter().filter(|other| other.var() != lit.var());
                reasons.extend(others.map(|&other| !other));
            }
            Reason::Edge(id) => {
                let Edge { from, weight, guard, .. } = self.edges.get(id);
                reasons.extend([from.at_least(lit.value() - weight), guard]);
            }
            Reason::Guard(id) => self.edges.explain_guard(id, time, &self.trail, reasons),
            Reason::Lazy(id) => self.propagators[id as usize].explain(lit, time, &self.trail, reasons),
            Reason::Stored(index) => reasons.extend_from_slice(self.trail.stored(index)),
        }
    }

    /// Appends true literals that cannot all hold.
    pub fn explain_conflict(&self, Conflict(lit, reason): Conflict, reasons: &mut Vec<Lit>) {
        let lit = match reason {
            Reason::Edge(_) | Reason::Lazy(_) => lit.var().at_least(self.trail.upper(lit.var()) + 1),
            _ => lit,
        };
        self.explain(lit, reason, self.trail.now(), reasons);
        reasons.push(!lit);
    }

    /// At a fixpoint at the root: drops what is of no more use, and all but `kept` learnt clauses.
    pub fn reduce(&mut self, kept: usize) {
        self.clauses.reduce(kept, self.conflicts, &mut self.trail);
        self.edges.reduce(&self.trail);
    }
}
