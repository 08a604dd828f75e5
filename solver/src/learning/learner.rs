//! One search of a task. The engine proposes, and the problem itself has the last word on each solution.
//!
//! Where reals remain, this is a logic-based Benders decomposition: the interval solver optimises the region of
//! a solution, and a clause then keeps the engine out of that region and of those that share its critical path.

use std::sync::Arc;

use ncsp_interval::Interval;
use ncsp_lcg::{Lit, Search, Solution, Step};

use super::region::{Precedence, Region};
use super::standing::{Best, Standing, sign};
use super::task::Task;
use crate::discrete::Discrete;
use crate::{Budget, Objective, Optimum, OptimumEnd, Progress, Stopped};

/// The gap to which a region is solved only to see which of its precedences are critical.
const ROUGH_GAP: f64 = 1e-3;
/// The work that one box of the interval solver counts as.
const WORK_PER_BOX: u64 = 1_000_000;
/// A search that has spent this many boxes on regions needs a branch and bound beside it: where the reals
/// matter that much, a linear relaxation may bound far better than the engine does.
const MOST_REGION_BOXES: u64 = 100;

/// Clauses that one search has learnt, for the others of its task.
pub struct Lessons {
    clauses: Vec<Vec<Lit>>,
    floor: f64,
}

pub struct Learner {
    task: Arc<Task>,
    search: Search,
    checker: Discrete,
    standing: Standing,
    /// No solution in the regions that clauses exclude has a smaller value.
    floor: f64,
    /// The bound that the engine's objective is held to.
    limit: Lit,
    region_boxes: u64,
    /// Whether a branch and bound runs beside it.
    is_racing: bool,
}

impl Learner {
    pub fn new(task: &Arc<Task>, seed: u64) -> Self {
        let mut learner = Self {
            search: Search::new(&task.encoding.model, task.cost(), seed),
            checker: task.checker(),
            standing: Standing::default(),
            floor: f64::INFINITY,
            limit: Lit::TRUE,
            region_boxes: 0,
            is_racing: false,
            task: task.clone(),
        };
        learner.tighten();
        learner
    }

    /// A search beside a branch and bound, which starts from what an earlier one has found.
    pub(super) fn racing(task: &Arc<Task>, known: &Standing) -> Self {
        let mut learner = Self { is_racing: true, ..Self::new(task, 0) };
        learner.catch_up(&Standing { is_abandoned: false, ..known.clone() });
        learner
    }

    pub fn standing(&self) -> &Standing {
        &self.standing
    }

    pub(super) fn progress(&self) -> Progress {
        self.task.progress(&self.standing)
    }

    /// Whether it has ended with a proof.
    pub(super) fn has_decided(&self) -> bool {
        self.standing.is_exhausted
            && self.standing.result(self.task.objective(), Ok(())).end != OptimumEnd::Undecided
    }

    /// Counts steps of a nanosecond or two, the same in every run.
    pub fn work(&self) -> u64 {
        self.search.work() + WORK_PER_BOX * self.region_boxes
    }

    /// Takes over a better solution, and a better bound, that were found elsewhere.
    pub fn catch_up(&mut self, other: &Standing) {
        let before = self.standing.best_value();
        self.standing.merge(other);
        if let Some(best) = self.standing.best.as_ref().filter(|best| best.value < before) {
            Solution::from_words(&best.words, &self.task.encoding.model).inspect(|it| self.search.accept(it));
            self.tighten();
        }
    }

    pub fn take_lessons(&mut self) -> Option<Lessons> {
        let clauses = self.search.take_learnt();
        // They also rest on the limit, which excludes only values above it.
        (!clauses.is_empty()).then(|| Lessons { clauses, floor: self.excluded_floor() })
    }

    pub fn study(&mut self, lessons: &Lessons) {
        self.floor = self.floor.min(lessons.floor);
        lessons.clauses.iter().for_each(|clause| self.search.import(clause));
    }

    /// Searches for a moment: some 100 microseconds, or one region.
    pub fn advance(&mut self, budget: &Budget) -> Result<(), Stopped> {
        budget.check()?;
        let step = self.search.advance();
        let outcome =
            if let Step::Solution(solution) = &step { self.examine(solution, budget) } else { Ok(()) };
        let open = match (&step, self.task.cost()) {
            (Step::Exhausted, _) => f64::INFINITY,
            (_, Some(cost)) => self.task.least_value(self.search.lower_bound(cost)),
            (_, None) => f64::NEG_INFINITY,
        };
        let lower = self.standing.lower.max(open.min(self.excluded_floor()));
        let is_closed = match self.task.objective() {
            Some(objective) => lower > self.standing.ceiling(objective),
            None => self.standing.best.is_some(),
        };
        self.standing.lower = lower;
        self.standing.is_exhausted |= is_closed || matches!(step, Step::Exhausted);
        self.standing.is_abandoned |=
            matches!(step, Step::GaveUp) || (self.region_boxes > MOST_REGION_BOXES && !self.is_racing);
        self.standing.boxes = self.search.conflicts() + self.region_boxes;
        outcome
    }

    /// No solution that the engine is kept from has a smaller value.
    fn excluded_floor(&self) -> f64 {
        if self.limit == Lit::TRUE {
            self.floor
        } else {
            self.floor.min(self.task.least_value((!self.limit).value()))
        }
    }

    /// Holds the engine to solutions that beat the best by the gap.
    fn tighten(&mut self) {
        let Some(ceiling) = self.task.objective().map(|it| self.standing.ceiling(it)) else { return };
        if ceiling < f64::INFINITY {
            self.limit = self.task.cost_at_most(ceiling);
            self.search.require(&[self.limit]);
        }
    }

    fn offer(&mut self, point: Vec<Interval>, solution: &Solution) {
        let value = self.task.value_at(&point);
        if self.standing.best.is_none() || value < self.standing.best_value() {
            self.standing.best = Some(Best { value, point, words: solution.to_words() });
            self.search.accept(solution);
            self.tighten();
        }
    }

    /// Whether the search will not come to this solution again.
    fn is_past(&self, solution: &Solution) -> bool {
        solution.holds(!self.limit) || (self.task.objective().is_none() && self.standing.best.is_some())
    }

    fn examine(&mut self, solution: &Solution, budget: &Budget) -> Result<(), Stopped> {
        let task = self.task.clone();
        if let Some(point) = task.corner(solution, &mut self.checker) {
            self.offer(point, solution);
        }
        if self.is_past(solution) {
            return Ok(());
        }
        let region = match Region::new(&task.question.problem, &task.encoding, solution) {
            Ok(region) => region,
            Err(clause) => {
                self.search.require(&clause);
                return Ok(());
            }
        };
        let whole = self.solve(&region, &region.precedences, self.to_beat(), budget);
        whole.point.iter().for_each(|point| self.offer(point.clone(), solution));
        if let OptimumEnd::Stopped(stopped) = whole.end {
            return Err(stopped);
        }
        if self.is_past(solution) {
            return Ok(());
        }
        let (precedences, bounds) = match self.critical_part(&region, &whole, budget) {
            Some(smaller) => smaller,
            None => (region.precedences.clone(), whole.bounds),
        };
        self.floor = self.floor.min(bounds.lo());
        self.search.require(&region.exclusion(&precedences));
        Ok(())
    }

    fn to_beat(&self) -> Option<Objective> {
        let objective = self.task.objective()?;
        let target = Some(self.standing.target(objective)).filter(|target| target.is_finite());
        Some(Objective { cutoff: target.map(|target| sign(Some(objective)) * target), ..*objective })
    }

    fn solve(
        &mut self,
        region: &Region,
        precedences: &[Precedence],
        objective: Option<Objective>,
        budget: &Budget,
    ) -> Optimum {
        let optimum = self.task.solve_part(&region.problem(precedences), objective.as_ref(), budget);
        self.region_boxes += optimum.boxes.max(1);
        optimum
    }

    /// Fewer precedences that still allow nothing better than the best, with the bounds that prove it.
    fn critical_part(
        &mut self,
        region: &Region,
        whole: &Optimum,
        budget: &Budget,
    ) -> Option<(Vec<Precedence>, Interval)> {
        let objective = self.to_beat().filter(|it| it.cutoff.is_some() && !region.precedences.is_empty())?;
        let rough = Objective { cutoff: None, relative_gap: ROUGH_GAP, ..objective };
        let point = match whole.end {
            OptimumEnd::Closed => whole.point.clone(),
            OptimumEnd::NoBetter => self.solve(region, &region.precedences, Some(rough), budget).point,
            _ => None,
        }?;
        let critical = Some(region.critical(&point)).filter(|it| it.len() < region.precedences.len())?;
        let relaxed = self.solve(region, &critical, Some(objective), budget);
        (relaxed.bounds.lo() >= self.standing.ceiling(&objective)).then_some((critical, relaxed.bounds))
    }
}
