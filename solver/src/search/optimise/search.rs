//! The state of a branch and bound: the open boxes, the best solution, and what is proved of the rest.
//!
//! Every solution lies in an open box, in a stuck box, or in a part that was cut away, whose values are at least
//! `pruned_lower`. So the least of their bounds is a lower bound on the optimum at every moment.

mod saved;

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use ncsp_interval::Interval;
use serde::{Deserialize, Serialize};

pub use self::saved::SavedSearch;
use super::worker::{Node, Rest, Step, Worker};
use super::{Optimum, OptimumEnd, separate};
use crate::model::task::Task;
use crate::primal::Incumbent;
use crate::prove::linear;
use crate::{Budget, Progress, Stopped};

/// Past this many bytes of open boxes the search goes depth first, which needs next to none.
const MOST_BYTES: usize = 40 << 20;
/// Once a box is stuck, the gap can close only through a better solution. This many more boxes look for one.
const GRACE: u64 = 4000;
/// A search that is not over after this many boxes looks for independent groups of variables.
const SEPARATE_AFTER: u64 = 20;
/// After this many splits of very thin boxes, such boxes count as stuck.
const MOST_FINE: u64 = 3000;
/// The share of the gap within which a search among discrete values goes on down, for the solutions there.
const PLUNGE: f64 = 0.25;
const MOST_STUCK: usize = 1000;
/// The most boxes that may be processed with no lower bound at all.
const MOST_BOTTOMLESS: u64 = 100_000;
/// With no lower bound, a solution below this is taken as a sign that there is none.
const UNBOUNDED_BELOW: f64 = -1e150;

/// An open box. The greatest has the least bound and, among equals, the greatest `tie`.
#[derive(Serialize, Deserialize)]
struct Queued {
    node: Node,
    tie: i64,
}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        other.node.lower.total_cmp(&self.node.lower).then(self.tie.cmp(&other.tie))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other) == Ordering::Equal
    }
}

impl Eq for Queued {}

/// A branch and bound between steps. Boxes are taken by [`Self::take`], and each must come back through
/// [`Self::absorb`] or [`Self::put_back`] before the bounds mean anything.
#[derive(Serialize, Deserialize)]
pub struct Search {
    open: BinaryHeap<Queued>,
    /// Boxes to finish depth first.
    stack: Vec<Node>,
    stuck: Vec<Node>,
    /// The least bound of the stuck boxes, including any that were not kept.
    stuck_lower: f64,
    /// The least bound of those that were not kept.
    lost_lower: f64,
    best: Option<Arc<Incumbent>>,
    pruned_lower: f64,
    /// A lower bound that was proved in another way.
    floor: f64,
    may_separate: bool,
    boxes: u64,
    bottomless: u64,
    fine: u64,
    /// The count of boxes at which the search gives up, for good and because a box is stuck.
    limit: u64,
    deadline: u64,
}

impl Search {
    /// A search of all of a task's box, which gives up after `limit` boxes.
    pub fn new(task: &Task, limit: u64) -> Self {
        let root = task.root.as_ref().map(|root| Node {
            unknowns: task.lifted.unknowns.iter().map(|&column| root[column as usize]).collect(),
            lower: task.range(root).lo(),
            depth: 0,
            hints: Default::default(),
        });
        Self {
            open: BinaryHeap::new(),
            stack: root.into_iter().collect(),
            stuck: Vec::new(),
            stuck_lower: f64::INFINITY,
            lost_lower: f64::INFINITY,
            best: None,
            pruned_lower: f64::INFINITY,
            floor: f64::NEG_INFINITY,
            may_separate: true,
            boxes: 0,
            bottomless: 0,
            fine: 0,
            limit,
            deadline: u64::MAX,
        }
    }

    pub(crate) fn without_separating(self) -> Self {
        Self { may_separate: false, ..self }
    }

    /// Runs to the end on this thread.
    pub fn run(&mut self, task: &Arc<Task>, budget: &Budget) -> Result<(), Stopped> {
        let mut worker = Worker::new(task, budget);
        while self.step(task, &mut worker, budget)? {}
        Ok(())
    }

    /// Processes one box. False if there was none to take.
    pub fn step(&mut self, task: &Task, worker: &mut Worker, budget: &Budget) -> Result<bool, Stopped> {
        let Some(node) = self.take(task) else { return Ok(false) };
        if let Err(stopped) = budget.check() {
            self.put_back(node);
            return Err(stopped);
        }
        let is_root = node.depth == 0;
        self.absorb(task, worker.process(node, self.best.as_ref()));
        if is_root
            && self.best.is_none()
            && self.lower() < f64::INFINITY
            && linear::refutes_model(&task.model, budget)
        {
            *self = Self { boxes: self.boxes, stack: Vec::new(), ..Self::new(task, 0) };
        }
        if self.may_separate
            && self.boxes >= SEPARATE_AFTER
            && !self.is_finished(task)
            && let Some(best) = &self.best
        {
            self.may_separate = false;
            if let Some(result) = separate::minimize(task, best, budget) {
                (self.best, self.floor, self.boxes) =
                    (Some(result.best), result.lower, self.boxes + result.boxes);
                self.retry_stuck();
            }
        }
        if self.boxes.is_multiple_of(256) {
            budget.report(&Progress {
                boxes: self.boxes,
                gap: Some(self.relative_gap()),
                ..Progress::default()
            });
        }
        Ok(true)
    }

    pub fn best(&self) -> Option<&Arc<Incumbent>> {
        self.best.as_ref()
    }

    pub fn boxes(&self) -> u64 {
        self.boxes
    }

    /// Whether the least bound is that of a box that cannot be split.
    pub(crate) fn is_stuck_at_bottom(&self) -> bool {
        self.is_stuck() && self.stuck_lower <= self.open_lower()
    }

    fn is_stuck(&self) -> bool {
        self.stuck_lower < f64::INFINITY
    }

    fn best_value(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.value)
    }

    /// The next box to process. `None` when none is open, or the search has given up.
    pub fn take(&mut self, task: &Task) -> Option<Node> {
        if self.boxes >= self.deadline && !self.is_stuck() && self.stack.is_empty() {
            self.deadline = u64::MAX;
        }
        let is_out_of_grace = self.boxes >= self.deadline && self.is_stuck();
        if is_out_of_grace
            || self.boxes >= self.limit
            || self.bottomless >= MOST_BOTTOMLESS
            || self.is_unbounded()
        {
            return None;
        }
        let ceiling = task.ceiling(self.best_value());
        while self.floor <= ceiling {
            let node = self.stack.pop().or_else(|| self.open.pop().map(|queued| queued.node))?;
            if node.lower <= ceiling {
                self.bottomless += u64::from(node.lower == f64::NEG_INFINITY);
                return Some(node);
            }
            self.pruned_lower = self.pruned_lower.min(node.lower);
        }
        None
    }

    /// Returns a box that was taken and not processed.
    pub fn put_back(&mut self, node: Node) {
        self.stack.push(node);
    }

    pub fn absorb(&mut self, task: &Task, step: Step) {
        self.boxes += 1;
        self.pruned_lower = self.pruned_lower.min(step.pruned_lower);
        if let Some(found) = step.found.filter(|found| self.best.is_none() || found.value < self.best_value())
        {
            self.best = Some(found);
            self.retry_stuck();
        }
        self.fine += u64::from(step.is_fine);
        match step.rest {
            Rest::Nothing => {}
            Rest::Stuck(node) => self.set_aside(node),
            Rest::Halves(halves) if step.is_fine && self.fine > MOST_FINE => {
                halves.into_iter().for_each(|node| self.set_aside(node));
            }
            Rest::Halves([first, second]) => {
                let bytes = size_of::<Queued>() + 16 + size_of_val(&*first.unknowns) + first.hints.bytes();
                if self.open.len() * bytes > MOST_BYTES {
                    self.stack.extend([second, first]);
                } else if !self.is_stuck() && task.is_combinatorial() && self.is_worth_plunging(&first) {
                    // Solutions are at the leaves, which best-first search is slow to reach.
                    self.queue(second, 0);
                    self.stack.push(first);
                } else {
                    self.queue(second, 0);
                    self.queue(first, 1);
                }
            }
        }
    }

    /// Whether a box's bound is still in the better part of the gap.
    fn is_worth_plunging(&self, node: &Node) -> bool {
        let least = self.open.peek().map_or(node.lower, |queued| queued.node.lower);
        self.best.is_none() || node.lower - least < PLUNGE * (self.best_value() - least)
    }

    /// Among equal bounds the deepest box goes first, until that leads to a stuck one, and then the shallowest.
    fn queue(&mut self, node: Node, preference: i64) {
        let depth = 2 * i64::from(node.depth);
        self.open.push(Queued { node, tie: preference + if self.is_stuck() { -depth } else { depth } });
    }

    fn set_aside(&mut self, node: Node) {
        let is_first = self.deadline == u64::MAX;
        self.stuck_lower = self.stuck_lower.min(node.lower);
        if self.stuck.len() < MOST_STUCK {
            self.stuck.push(node);
        } else {
            self.lost_lower = self.lost_lower.min(node.lower);
        }
        if is_first {
            self.deadline = 2 * self.boxes + GRACE;
            std::mem::take(&mut self.open).into_iter().for_each(|queued| self.queue(queued.node, 0));
        }
    }

    /// A better solution may refute the stuck boxes.
    fn retry_stuck(&mut self) {
        self.stack.append(&mut self.stuck);
        self.stuck_lower = self.lost_lower;
    }

    /// The least bound of the boxes that are left.
    fn open_lower(&self) -> f64 {
        let open = self.stack.iter().chain(self.open.peek().map(|queued| &queued.node));
        open.map(|node| node.lower).fold(self.stuck_lower, f64::min)
    }

    /// No solution has a smaller value.
    pub fn lower(&self) -> f64 {
        self.open_lower().min(self.pruned_lower).max(self.floor).min(self.best_value())
    }

    fn is_finished(&self, task: &Task) -> bool {
        let lower = self.open_lower().max(self.floor);
        lower == f64::INFINITY || lower > task.ceiling(self.best_value())
    }

    fn is_unbounded(&self) -> bool {
        self.best_value() < UNBOUNDED_BELOW && self.lower() == f64::NEG_INFINITY
    }

    fn relative_gap(&self) -> f64 {
        let (lower, upper) = (self.lower(), self.best_value());
        let gap = (upper - lower) / upper.abs().max(lower.abs());
        if gap.is_nan() { f64::INFINITY } else { gap }
    }

    /// What is proved so far. `outcome` says whether a budget ended the search.
    pub fn result(&self, task: &Task, outcome: Result<(), Stopped>) -> Optimum {
        let (lower, upper) = (self.lower(), self.best_value());
        let is_finished = self.is_finished(task);
        let end = match outcome {
            _ if self.is_unbounded() => OptimumEnd::Unbounded,
            _ if is_finished && self.best.is_some() && upper < f64::INFINITY => OptimumEnd::Closed,
            _ if is_finished && self.best.is_none() && lower == f64::INFINITY => OptimumEnd::Infeasible,
            _ if is_finished && self.best.is_none() => OptimumEnd::NoBetter,
            Err(stopped) => OptimumEnd::Stopped(stopped),
            Ok(()) => OptimumEnd::Undecided,
        };
        let bounds = match end {
            OptimumEnd::Infeasible => Interval::EMPTY,
            _ => Interval::new(lower.min(f64::MAX), upper).scale(task.sign),
        };
        Optimum { bounds, point: self.best.as_ref().map(|best| best.point.clone()), end, boxes: self.boxes }
    }
}
