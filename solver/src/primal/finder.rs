//! From a guess to a proved solution: round what is discrete, search locally, then prove.

use std::sync::Arc;

use ncsp_interval::Interval;
use serde::{Deserialize, Serialize};

use super::dive::Dive;
use super::local::{Free, LocalSearch};
use crate::model::Evaluator;
use crate::model::lifted::{Condition, is_on};
use crate::model::task::Task;
use crate::{Budget, prove};

/// A solution that is proved to exist.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Incumbent {
    /// The value to minimise is at most this there.
    pub value: f64,
    /// A thin box of the problem's variables that holds the solution.
    pub point: Vec<Interval>,
    /// The same box, over the model's variables.
    pub(crate) proved: Vec<Interval>,
    /// About the value of each column of the factorable form. The relaxation is made tight here.
    pub(crate) hint: Vec<f64>,
}

/// With more variables, a problem with discrete values is searched by linear programs first. Its points have many
/// active constraints, and the dense method pays for each of them in every step.
pub(super) const FEW_VARIABLES: usize = 12;
/// With more columns, a point is always completed by propagation, which takes linear time.
const MANY_COLUMNS: usize = 1024;

pub(crate) struct Finder {
    pub(super) local: LocalSearch,
    pub(super) dive: Dive,
    pub(super) evaluator: Evaluator,
    /// The variables that may move, and the best point, while attempts change both.
    pub(super) free: Vec<Free>,
    pub(super) best: Vec<f64>,
    /// The attempt that gave the last proof. It goes first, as the points of one problem tend to be alike.
    pub(super) lucky: usize,
    seed: u64,
    pub(super) work: u64,
}

impl Finder {
    pub fn new(task: &Arc<Task>, budget: &Budget) -> Self {
        Self {
            local: LocalSearch::new(&task.lifted),
            dive: Dive::new(task),
            evaluator: Evaluator::new(&task.model, budget),
            free: Vec::new(),
            best: Vec::new(),
            lucky: 0,
            seed: 0,
            work: 0,
        }
    }

    /// All the work that it has done.
    pub fn work(&self) -> u64 {
        self.work + self.local.work + self.dive.work() + self.evaluator.work()
    }

    /// Whether exact or scaled arithmetic refutes a box of all columns that intervals cannot.
    pub fn refutes(&mut self, task: &Task, bounds: &[Interval], budget: &Budget) -> bool {
        let domains: Vec<Interval> =
            task.lifted.variables.iter().map(|&column| bounds[column as usize]).collect();
        if !task.lifted.choices.is_empty() {
            // The evaluator may be that of another box's choices.
            let model = task.lifted.resolve(&task.model, bounds).unwrap_or_else(|| Arc::clone(&task.model));
            self.work += self.evaluator.work() + 300 * task.lifted.len() as u64;
            self.evaluator = Evaluator::new(&model, budget);
        }
        prove::refutes_box(&mut self.evaluator, &domains)
    }

    /// Whether `guess`, as it stands, is about feasible and below `ceiling`.
    pub fn is_promising(&mut self, task: &Task, bounds: &[Interval], guess: &[f64], ceiling: f64) -> bool {
        let is_whole = |column: usize| {
            !task.lifted.columns[column].integer || (guess[column] - guess[column].round()).abs() < 1e-4
        };
        if !task.lifted.variables.iter().all(|&column| is_whole(column as usize)) {
            return false;
        }
        let point = &mut self.local.point;
        task.lifted
            .unknowns
            .iter()
            .for_each(|&column| point.values[column as usize] = guess[column as usize]);
        point.evaluate(&task.lifted);
        let is_near = |condition: &Condition| {
            let value = point.values[condition.column as usize];
            let slack = 1e-7 * (1.0 + value.abs());
            !is_on(condition.guard, bounds)
                || !condition.outer().intersect(Interval::new(value - slack, value + slack)).is_empty()
        };
        task.value(&point.values) <= ceiling && task.lifted.conditions.iter().all(is_near)
    }

    /// A guess that is moved part of the way to a pseudo-random point of the first box, for a multistart. The
    /// vertices of a relaxation are often symmetric, and a local search cannot leave a plane of symmetry.
    pub fn scatter(&mut self, task: &Task, guess: &[f64]) -> Vec<f64> {
        let (mut scattered, root) = (guess.to_vec(), task.root.as_deref().unwrap_or_default());
        let mut uniform = || {
            self.seed =
                self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (self.seed >> 11) as f64 / (1u64 << 53) as f64
        };
        let share = uniform();
        for column in task.lifted.variables.iter().map(|&it| it as usize).filter(|&it| task.is_nonlinear[it])
        {
            let reach = 10.0 * guess[column].abs().max(0.1);
            let range = root[column].intersect(Interval::new(guess[column] - reach, guess[column] + reach));
            if range.is_bounded() && !range.is_empty() {
                scattered[column] += share * (range.lo() + uniform() * range.width() - guess[column]);
            }
        }
        scattered
    }

    /// Looks for a solution whose value is below `target`, from a `guess` at every unknown in the box.
    pub fn find(
        &mut self,
        task: &Task,
        bounds: &[Interval],
        guess: &[f64],
        target: f64,
        budget: &Budget,
    ) -> Option<Incumbent> {
        self.work += 200;
        self.dive.round(task, bounds, guess, budget).ok()?;
        self.local.choose_rows(&task.lifted, self.dive.bounds());
        self.place(task, guess);
        if self.local.is_small() {
            self.descend(task, guess, target, budget);
        } else if !self.local.has_rows() {
            self.local.slide(task, budget);
        } else {
            let is_rough = !self.local.is_nearly_feasible(1e-12) || task.lifted.len() > MANY_COLUMNS;
            if is_rough && self.dive.fix_all(task, guess, budget).is_ok() {
                self.place(task, guess);
                let value = task.value(&self.local.point.values);
                let is_optimal = task.goal.is_none() || value - task.gap_at(value) <= task.range(bounds).lo();
                if is_optimal && let Some(found) = self.accept(task, target, budget) {
                    return Some(found);
                }
            }
            let placed = self.local.point.values.clone();
            self.local.descend_linearly(task, target, budget);
            if let Some(found) = self.accept(task, target, budget) {
                return Some(found);
            }
            self.local.point.values = placed;
        }
        self.accept(task, target, budget)
    }

    /// Searches locally by both methods: the second takes over where the first is weak.
    fn descend(&mut self, task: &Task, guess: &[f64], target: f64, budget: &Budget) {
        if !(task.is_combinatorial() && self.local.free.len() > FEW_VARIABLES) {
            self.local.descend(task, target, budget);
            if self.local.is_nearly_feasible(1e-4) || self.local.free.len() <= FEW_VARIABLES {
                return;
            }
            self.place(task, guess);
        }
        let is_vertex = self.local.descend_linearly(task, target, budget);
        let value = task.value(&self.local.point.values);
        if !is_vertex && value < target && self.local.is_nearly_feasible(1e-4) && !task.is_combinatorial() {
            self.local.descend(task, target, budget);
        }
    }

    /// The current point as a solution, if it beats `target` and can be proved.
    fn accept(&mut self, task: &Task, target: f64, budget: &Budget) -> Option<Incumbent> {
        let value = task.value(&self.local.point.values);
        let is_better = value < target - 0.01 * task.gap_at(value)
            || target == f64::INFINITY
            || value == f64::NEG_INFINITY;
        if !(is_better && self.local.is_nearly_feasible(1e-4)) {
            return None;
        }
        self.prove(task, budget).filter(|incumbent| incumbent.value < target || target == f64::INFINITY)
    }

    /// Puts the point at the guess, within the dive's box, and lists the variables that may move from there.
    fn place(&mut self, task: &Task, guess: &[f64]) {
        let (bounds, root) = (self.dive.bounds(), task.root.as_deref().unwrap_or_default());
        self.local.free.clear();
        for (variable, &column) in task.model.variables().iter().zip(&task.lifted.variables) {
            let column = column as usize;
            let (range, allowed) = (bounds[column], root[column].intersect(variable.inner()));
            let mut value = guess[column].max(range.lo()).min(range.hi());
            if !allowed.is_empty() {
                value = value.max(allowed.lo()).min(allowed.hi());
                // What the discrete values fix stays fixed, which keeps the dense tables small.
                let is_fixed = task.is_combinatorial() && range.is_point();
                if !task.is_discrete[column] && !is_fixed && allowed.width() > 1e-14 * allowed.mig() {
                    let natural = allowed.width().min(value.abs().max(1.0));
                    let scale = (2.0 * range.width()).clamp(1e-3 * natural, natural);
                    self.local.free.push(Free { column, lower: allowed.lo(), upper: allowed.hi(), scale });
                }
            }
            self.local.point.values[column] = value;
        }
        self.local.evaluate(&task.lifted);
        // A vertex of the relaxation is apt to lie just where a function is undefined.
        for share in [1e-3, 0.3] {
            if task.value(&self.local.point.values).is_finite() && self.local.is_nearly_feasible(1e100) {
                break;
            }
            for (index, free) in self.local.free.iter().enumerate() {
                let (value, range) = (&mut self.local.point.values[free.column], bounds[free.column]);
                let inward = if range.hi() - *value >= *value - range.lo() { 1.0 } else { -1.0 };
                let distance = share * range.width().min(free.scale) * (1.0 + (index % 7) as f64 / 10.0);
                *value = (*value + inward * distance).max(free.lower).min(free.upper);
            }
            self.local.evaluate(&task.lifted);
        }
    }
}
