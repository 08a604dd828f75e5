//! The work on one box: narrow it under the best value known, bound it, look for a better solution, split it.

mod integers;

use std::sync::Arc;

use ncsp_interval::{Interval, Relation};
use serde::{Deserialize, Serialize};

use self::integers::Neighbourhoods;
use super::branch::{Brancher, Split};
use super::contractors::Contractors;
use super::reliability::{Branching, Fractional, Pseudocosts};
use crate::Budget;
use crate::bound::far::Far;
use crate::bound::relaxation::{Aim, Relaxation, Space, WarmStart};
use crate::model::lifted::{Empty, Propagator};
use crate::model::task::Task;
use crate::primal::{Finder, Incumbent};

/// How often a box is relaxed anew while it shrinks.
const ROOT_ROUNDS: usize = 30;
const ROUNDS: usize = 8;
/// One in so many local searches is followed, if it fails, by one from a scattered start.
const RESTART_PERIOD: u64 = 4;
/// With more columns, a solution is looked for before even a linear model is relaxed: propagation alone often
/// closes the gap, in linear time.
const MANY_COLUMNS: usize = 1024;
/// The share of the work that the local search and the hull may each take without showing any gain.
const SHARE: f64 = 0.1;
/// How many boxes' work a halving of the volume by the hull is worth. A box costs little, as its LP starts warm,
/// and without the hull boxes cluster around an optimum. It saves none of the splits of integers.
const HALVING: f64 = 1.2;
const HALVING_AMONG_INTEGERS: f64 = 0.5;

/// A box that is yet to be searched.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    /// The range of each unknown of the factorable form.
    pub(crate) unknowns: Box<[Interval]>,
    /// No solution in the box has a smaller value.
    pub lower: f64,
    pub depth: u32,
    #[serde(skip)]
    pub(crate) hints: Hints,
}

/// What speeds up the work on a box. It may be lost, as it is in a checkpoint.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    start: Option<Arc<WarmStart>>,
    branching: Option<Branching>,
}

impl Hints {
    /// About the memory that they take. Two halves share theirs.
    pub fn bytes(&self) -> usize {
        self.start.as_ref().map_or(0, |start| start.bytes / 2)
    }
}

/// What became of a box.
#[derive(Debug, Serialize, Deserialize)]
pub struct Step {
    pub rest: Rest,
    /// A better solution than the one that the worker was given.
    pub found: Option<Arc<Incumbent>>,
    /// No solution in what was cut away has a smaller value.
    pub pruned_lower: f64,
    /// The box was split although it was already very thin.
    pub is_fine: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Rest {
    Nothing,
    /// The more promising comes first.
    Halves([Node; 2]),
    /// It can be neither refuted nor split.
    Stuck(Node),
}

/// One thread's means to process boxes. It learns which methods pay, but its results are valid in any order.
pub struct Worker {
    task: Arc<Task>,
    budget: Budget,
    propagator: Propagator,
    relaxation: Relaxation,
    finder: Finder,
    brancher: Brancher,
    contractors: Contractors,
    pseudocosts: Pseudocosts,
    neighbourhoods: Neighbourhoods,
    /// The columns that the hull narrows: those on whose bounds the relaxation depends.
    targets: Vec<u32>,
    bounds: Vec<Interval>,
    widths: Vec<f64>,
    guess: Vec<f64>,
    /// The state of the box in hand.
    best: Option<Arc<Incumbent>>,
    lower: f64,
    pruned_lower: f64,
    hints: Hints,
    /// The integer to split, if the relaxation leaves one fractional.
    fractional: Option<Fractional>,
    /// The work of the relaxation so far.
    work: u64,
    far_work: u64,
    trial_work: u64,
    hull_work: u64,
    /// The work that the hull has saved, going by how much it narrowed.
    hull_credit: f64,
    boxes: u64,
    searches: u64,
}

impl Worker {
    pub fn new(task: &Arc<Task>, budget: &Budget) -> Self {
        let lifted = &task.lifted;
        let relaxation = Relaxation::fitting(lifted, Some(task.objective));
        Self {
            task: Arc::clone(task),
            budget: budget.clone(),
            propagator: Propagator::new(lifted, task.model.engine()),
            targets: targets(task, &relaxation),
            relaxation,
            finder: Finder::new(task, budget),
            brancher: Brancher::new(task),
            contractors: Contractors::default(),
            bounds: Vec::new(),
            widths: Vec::new(),
            guess: vec![0.0; lifted.len()],
            best: None,
            lower: f64::NEG_INFINITY,
            pruned_lower: f64::INFINITY,
            work: 0,
            far_work: 0,
            trial_work: 0,
            pseudocosts: Pseudocosts::new(task),
            neighbourhoods: Neighbourhoods::default(),
            hints: Hints::default(),
            fractional: None,
            hull_work: 0,
            hull_credit: 0.0,
            boxes: 0,
            searches: 0,
        }
    }

    /// Processes a box, given the best solution known. When the budget runs out it returns soon, with a valid step.
    pub fn process(&mut self, node: Node, best: Option<&Arc<Incumbent>>) -> Step {
        let mut step = self.examine(node, best);
        if let (Rest::Halves(halves), Some(best)) = (&step.rest, step.found.as_ref().or(best)) {
            step.found = self.search_neighbourhood(&halves[0], Arc::clone(best)).or(step.found);
        }
        step
    }

    fn examine(&mut self, mut node: Node, best: Option<&Arc<Incumbent>>) -> Step {
        let task = Arc::clone(&self.task);
        (self.best, self.lower, self.pruned_lower) = (best.cloned(), node.lower, f64::INFINITY);
        self.hints = std::mem::take(&mut node.hints);
        self.relaxation.enter(self.hints.start.as_deref());
        self.boxes += 1;
        let mut is_fine = false;
        let rest = if self.narrow(&task, &node).is_err() {
            Rest::Nothing
        } else {
            let split = match &self.fractional {
                Some(fractional) => Some(Split::around(fractional, self.bounds[fractional.column])),
                None => self.brancher.choose(&task, &self.bounds, &self.guess, node.depth),
            };
            node.hints = Hints { start: self.hints.start.take(), branching: None };
            if node.depth == 0 {
                self.neighbourhoods.start.clone_from(&node.hints.start);
            }
            let unknowns = task.lifted.unknowns.iter().map(|&column| self.bounds[column as usize]);
            node.unknowns.iter_mut().zip(unknowns).for_each(|(stored, range)| *stored = range);
            (node.lower, node.depth) = (self.lower, node.depth + 1);
            match split {
                Some(split) => {
                    is_fine = self.brancher.is_fine(&task, split.column, self.bounds[split.column]);
                    let place =
                        task.lifted.unknowns.partition_point(|&column| (column as usize) < split.column);
                    let mut halves = [node.clone(), node];
                    halves.iter_mut().zip(split.parts).for_each(|(half, part)| half.unknowns[place] = part);
                    for (half, fractional) in
                        halves.iter_mut().zip([self.fractional; 2].into_iter().flatten())
                    {
                        let is_up = half.unknowns[place].lo() > fractional.at;
                        half.lower = half.lower.max(task.at_least(fractional.lowers[usize::from(is_up)]));
                        half.hints.branching = Some(fractional.branching(is_up));
                    }
                    Rest::Halves(halves)
                }
                None if self.try_once_more(&task).is_err() => Rest::Nothing,
                None => Rest::Stuck(node),
            }
        };
        let found = self.best.take().filter(|found| best.is_none_or(|given| !Arc::ptr_eq(given, found)));
        Step { rest, found, pruned_lower: self.pruned_lower, is_fine }
    }

    pub fn work(&self) -> u64 {
        self.work + self.propagator.work + self.finder.work()
    }

    fn best_value(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.value)
    }

    fn ceiling(&self) -> f64 {
        self.task.ceiling(self.best_value())
    }

    fn narrow(&mut self, task: &Task, node: &Node) -> Result<(), Empty> {
        self.bounds.clone_from(task.root.as_ref().ok_or(Empty)?);
        for (&column, &range) in task.lifted.unknowns.iter().zip(&node.unknowns) {
            self.propagator.narrow(&task.lifted, &mut self.bounds, column as usize, range)?;
            self.propagator.wake(&task.lifted, column as usize);
        }
        self.propagate(task)?;
        self.refute_beyond_floats(task)?;
        let is_root = node.depth == 0;
        if is_root && !task.start.is_empty() {
            self.guess_centre(task);
            task.start.iter().for_each(|&(column, value)| self.guess[column] = value);
            self.search_locally(task)?;
        }
        let rounds = if is_root { ROOT_ROUNDS } else { ROUNDS };
        for round in 0..rounds {
            if is_root && round < 3 && self.relaxation.has_integers() {
                self.relaxation.probe(&task.lifted, &mut self.bounds, &mut self.propagator, &self.budget)?;
                self.propagate(task)?;
            }
            self.widths.clear();
            self.widths.extend(self.targets.iter().map(|&column| self.bounds[column as usize].width()));
            self.guess_centre(task);
            // A first solution bounds the variables for the relaxation. A linear one does better without it.
            let is_linear = || task.lifted.len() <= MANY_COLUMNS && self.relaxation.is_linear(&task.lifted);
            if is_root && round == 0 && (task.goal.is_none() || !is_linear()) {
                self.search_locally(task)?;
            }
            self.enclose_far(task)?;
            let bound = self.relax(task, is_root && round < 3)?;
            let before = self.best_value();
            if self.wants_local_search(task, is_root && round < 2) {
                self.search_locally(task)?;
            }
            if bound.is_some() && self.best_value() == before {
                self.narrow_to_hull(task, is_root)?;
            }
            if round == 0 && !(bound.is_some() && self.has_fractional_guess(task)) {
                self.contract(task)?;
            }
            let has_changed = self.best_value() < before
                || self.halvings() > if is_root { 0.5 } else { 3.0 }
                || (bound.is_some() && self.has_lost_vertex(task));
            let is_last = round + 1 == rounds || self.budget.check().is_err();
            if has_changed && !is_last {
                continue;
            }
            let has_narrowed = bound.map_or(Ok(false), |bound| self.choose_integer(task, bound))?;
            if is_last || !has_narrowed {
                break;
            }
        }
        Ok(())
    }

    fn aim(&self, task: &Task) -> Aim {
        Aim { column: task.objective, sign: task.sign, ceiling: self.ceiling() }
    }

    /// Cuts away the values above the ceiling, and propagates.
    fn propagate(&mut self, task: &Task) -> Result<(), Empty> {
        let ceiling = self.ceiling();
        self.pruned_lower = self.pruned_lower.min(self.lower.max(task.above(ceiling)));
        if self.lower > ceiling {
            return Err(Empty);
        }
        let allowed = Interval::new(f64::NEG_INFINITY, ceiling).scale(task.sign);
        self.propagator.narrow(&task.lifted, &mut self.bounds, task.objective, allowed)?;
        self.propagator.run(&task.lifted, &mut self.bounds)?;
        self.lower = self.lower.max(task.range(&self.bounds).lo());
        Ok(())
    }

    /// Such a box is split at an integer, which costs less than the contractors do.
    fn has_fractional_guess(&self, task: &Task) -> bool {
        let is_fractional = |&column: &u32| {
            let at = self.guess[column as usize];
            task.lifted.columns[column as usize].integer && (at - at.round()).abs() > 1e-6
        };
        self.relaxation.has_integers() && task.lifted.variables.iter().any(is_fractional)
    }

    /// Runs the contractors on the model's columns, and propagates what they find.
    fn contract(&mut self, task: &Task) -> Result<(), Empty> {
        let (ceiling, work, columns) = (self.ceiling(), self.work(), &task.lifted.variables);
        self.contractors.domains.clear();
        self.contractors.domains.extend(columns.iter().map(|&column| self.bounds[column as usize]));
        if self.contractors.contract(task, ceiling, work, self.boxes, &self.budget).is_empty() {
            return Err(Empty);
        }
        for (&column, &range) in columns.iter().zip(&self.contractors.domains) {
            self.propagator.narrow(&task.lifted, &mut self.bounds, column as usize, range)?;
        }
        self.propagate(task)
    }

    /// Tries the refutations for a box in which a column overflows or underflows, or that is down to rounding errors.
    fn refute_beyond_floats(&mut self, task: &Task) -> Result<(), Empty> {
        let is_extreme =
            |range: &Interval| range.mig() > 1e300 || (range.mag() < 1e-300 && *range != Interval::ZERO);
        let is_speck = |&column: &u32| {
            let range = self.bounds[column as usize];
            !range.is_point() && range.width() < 1e-14 * range.mig()
        };
        let has_strict = || task.model.rows().iter().any(|row| row.relation == Relation::Lt);
        let is_due = self.bounds.iter().any(is_extreme)
            || (task.lifted.variables.iter().any(is_speck) && has_strict());
        if is_due && self.finder.refutes(task, &self.bounds, &self.budget) { Err(Empty) } else { Ok(()) }
    }

    /// Gives bounds to variables that have none, for as long as that takes a small share of the work.
    fn enclose_far(&mut self, task: &Task) -> Result<(), Empty> {
        if self.far_work > 1_000_000 + self.work() / 8 {
            return Ok(());
        }
        let Some(mut far) = Far::new(&task.lifted, &self.bounds, &self.targets) else { return Ok(()) };
        let ranges = far.enclose();
        self.far_work += far.work;
        for (column, range) in ranges.into_iter().flatten() {
            self.propagator.narrow(&task.lifted, &mut self.bounds, column, range)?;
        }
        self.propagate(task)
    }

    /// Stands in for the relaxation's solution until there is one.
    fn guess_centre(&mut self, task: &Task) {
        self.brancher.forget();
        self.fractional = None;
        for &column in &task.lifted.unknowns {
            let range = self.bounds[column as usize];
            // In a huge range, a little to the positive side of its small end: zero itself is often singular.
            let near = range.mig().max(1.0);
            let is_huge = !(range.width() <= 1e4 * near && range.is_bounded());
            let part = if is_huge { range.intersect(Interval::new(-2.0 * near, 3.0 * near)) } else { range };
            self.guess[column as usize] = part.mid();
        }
    }

    /// Raises the lower bound by the LP, with new cuts for the integers if `is_thorough`. Returns the LP's bound if
    /// it was solved.
    fn relax(&mut self, task: &Task, is_thorough: bool) -> Result<Option<f64>, Empty> {
        let (lifted, aim, relaxation) = (&task.lifted, self.aim(task), &mut self.relaxation);
        let hint = self.best.as_ref().map(|best| &best.hint[..]);
        relaxation.load(lifted, &self.bounds, hint, self.hints.start.as_deref());
        let mut outcome = relaxation.bound(lifted, &self.bounds, aim, &self.budget);
        if is_thorough && relaxation.has_integers() && task.goal.is_some() {
            outcome = outcome
                .and_then(|bound| relaxation.strengthen(lifted, &self.bounds, aim, bound, &self.budget));
        }
        if let Some(branching) = self.hints.branching.take() {
            self.pseudocosts.observe(branching, outcome.unwrap_or(aim.ceiling));
        }
        let is_solved = relaxation.is_solved();
        if let (Ok(bound), true) = (outcome, is_solved) {
            self.guess.clone_from(&relaxation.solution);
            self.brancher.observe(lifted, &self.bounds, relaxation, aim.open_gap(bound));
            self.hints.start = (relaxation.space() == Space::Lifted).then(|| relaxation.warm_start());
        }
        self.work += relaxation.take_work();
        self.lower = self.lower.max(task.at_least(outcome?));
        Ok(outcome.ok().filter(|_| is_solved))
    }

    /// Before a box is given up: propagation may have stopped short, and the local search may have been skipped.
    fn try_once_more(&mut self, task: &Task) -> Result<(), Empty> {
        self.propagator.wake_all(&task.lifted);
        self.propagate(task)?;
        if self.finder.refutes(task, &self.bounds, &self.budget) {
            return Err(Empty);
        }
        self.search_locally(task)
    }

    fn wants_local_search(&mut self, task: &Task, is_early: bool) -> bool {
        let (spent, total) = (self.finder.work() as f64, self.work() as f64);
        let share = if self.best.is_none() { 4.0 * SHARE } else { SHARE };
        let ceiling = self.ceiling();
        is_early
            || spent < share * total
            || (spent < 0.6 * total && self.finder.is_promising(task, &self.bounds, &self.guess, ceiling))
    }

    fn search_locally(&mut self, task: &Task) -> Result<(), Empty> {
        let target = task.target(self.best_value());
        let mut found = self.finder.find(task, &self.bounds, &self.guess, target, &self.budget);
        self.searches += 1;
        if found.is_none() && self.searches.is_multiple_of(RESTART_PERIOD) && !task.is_combinatorial() {
            let guess = self.finder.scatter(task, &self.guess);
            found = task
                .root
                .as_ref()
                .and_then(|root| self.finder.find(task, root, &guess, target, &self.budget));
        }
        let Some(found) = found else { return Ok(()) };
        self.best = Some(Arc::new(found));
        self.propagate(task)
    }

    /// Narrows the box to the hull of the relaxation, as often as that pays, and propagates what the LP has proved.
    fn narrow_to_hull(&mut self, task: &Task, is_root: bool) -> Result<(), Empty> {
        let box_work = (self.work() - self.hull_work) as f64 / self.boxes as f64;
        let is_due = is_root || (self.hull_work as f64) < self.hull_credit + SHARE * self.work() as f64;
        // Tangents do not depend on the box, so while only they and the integers are at fault it need not narrow.
        let is_due = is_due
            && (!self.relaxation.has_integers()
                || self.lower == f64::NEG_INFINITY
                || self.relaxation.misses_nonconvex(
                    &task.lifted,
                    &self.bounds,
                    self.aim(task).open_gap(self.lower),
                ));
        let (relaxation, mut outcome) = (&mut self.relaxation, Ok(()));
        if is_due {
            outcome = relaxation.hull(&task.lifted, &self.bounds, &self.targets, &self.budget);
            let work = relaxation.take_work();
            self.work += work;
            self.hull_work += work;
        }
        outcome =
            outcome.and_then(|()| relaxation.export(&task.lifted, &mut self.bounds, &mut self.propagator));
        outcome = outcome.and_then(|()| self.propagate(task));
        if is_due {
            let halvings = if outcome.is_err() { 4.0 } else { self.halvings().min(8.0) };
            let worth = if self.relaxation.has_integers() { HALVING_AMONG_INTEGERS } else { HALVING };
            self.hull_credit += worth * halvings * box_work;
        }
        outcome
    }

    /// How many times the volume of the targets has halved in this round.
    fn halvings(&self) -> f64 {
        let gain = |(&column, &old): (&u32, &f64)| {
            let new = self.bounds[column as usize].width();
            if new < old && old > 1e-9 * self.bounds[column as usize].mig() {
                (old / new).log2().min(3.0)
            } else {
                0.0
            }
        };
        self.targets.iter().zip(&self.widths).map(gain).sum()
    }
}

/// The variables that some nonlinear operation depends on, and those that have no bounds to make the LP safe with.
fn targets(task: &Task, relaxation: &Relaxation) -> Vec<u32> {
    let (lifted, is_nonlinear) = (&task.lifted, &task.is_nonlinear);
    let is_target =
        |&column: &u32| is_nonlinear[column as usize] || lifted.start[column as usize].width() > 1e7;
    lifted
        .variables
        .iter()
        .copied()
        .filter(is_target)
        .filter(|&column| relaxation.has_column(column as usize))
        .collect()
}
