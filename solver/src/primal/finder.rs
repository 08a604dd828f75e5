//! From a guess to a proved solution: round what is discrete, search locally, then prove.

use std::sync::Arc;

use ncsp_interval::Interval;
use serde::{Deserialize, Serialize};

use super::dive::Dive;
use super::local::{Free, LocalSearch};
use crate::bound::lp::MAX_COLUMNS;
use crate::model::Evaluator;
use crate::model::lifted::{Condition, is_on};
use crate::model::task::Task;
use crate::prove::exists_exactly;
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

/// What the projection before a proof does with the variables that are at their bounds.
#[derive(Clone, Copy, PartialEq)]
enum Edges {
    /// They stay there, for the proof to pin.
    Pinned,
    /// They may move in.
    Released,
    /// They must move in.
    Avoided,
}

/// The ways to ready a point for a proof, in order, each with its margin in rounding errors.
const ATTEMPTS: [(Edges, f64); 6] = [
    (Edges::Pinned, 6.0),
    (Edges::Released, 6.0),
    (Edges::Pinned, 300.0),
    (Edges::Avoided, 300.0),
    (Edges::Pinned, 0.0),
    (Edges::Avoided, 1e5),
];

pub(crate) struct Finder {
    local: LocalSearch,
    dive: Dive,
    evaluator: Evaluator,
    /// The variables that may move, and the best point, while attempts change both.
    free: Vec<Free>,
    best: Vec<f64>,
    work: u64,
}

impl Finder {
    pub fn new(task: &Arc<Task>, budget: &Budget) -> Self {
        Self {
            local: LocalSearch::new(&task.lifted),
            dive: Dive::new(task),
            evaluator: Evaluator::new(&task.model, budget),
            free: Vec::new(),
            best: Vec::new(),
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
            self.local.descend(task, target, budget);
        } else if !self.local.has_rows() {
            self.local.slide(task, budget);
        } else if !self.local.is_nearly_feasible(1e-12) || task.lifted.len() > MAX_COLUMNS {
            self.dive.fix_all(task, guess, budget).ok()?;
            self.place(task, guess);
        }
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
                if !task.is_discrete[column] && allowed.width() > 1e-14 * allowed.mig() {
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

    fn prove(&mut self, task: &Task, budget: &Budget) -> Option<Incumbent> {
        if !task.lifted.choices.is_empty() {
            self.work += self.evaluator.work() + 300 * task.lifted.len() as u64;
            self.evaluator = Evaluator::new(&task.lifted.resolve(&task.model, self.dive.bounds())?, budget);
        }
        self.free.clone_from(&self.local.free);
        self.best.clone_from(&self.local.point.values);
        if self.round_to_fractions(task)
            && let Some(found) =
                self.try_proof(task, |evaluator, point| exists_exactly(evaluator, point, 1e-14))
        {
            return Some(found);
        }
        for (edges, margin) in ATTEMPTS {
            budget.check().ok()?;
            self.treat_edges(task, edges, margin);
            if self.local.is_small() && !self.local.project(task, margin) {
                continue;
            }
            let mut found = self.try_proof(task, prove::exists_near);
            if found.is_none() && margin == 0.0 {
                found = self.try_proof(task, |evaluator, point| exists_exactly(evaluator, point, 1e-11));
                found = found.or_else(|| {
                    self.try_proof(task, |evaluator, point| {
                        prove::exists_on_boundary(evaluator, point, 100.0)
                    })
                });
            }
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Moves to a point of simple fractions, if one is very near and as good. People pose problems whose optima
    /// are such points, and want to see them as they are.
    fn round_to_fractions(&mut self, task: &Task) -> bool {
        let value = task.value(&self.best);
        for free in &self.free {
            let x = &mut self.local.point.values[free.column];
            let Some(fraction) = simple_fraction(*x, 1e-6 * free.scale.max(1e-2 * x.abs())) else {
                return false;
            };
            *x = fraction.max(free.lower).min(free.upper);
        }
        self.local.evaluate(&task.lifted);
        task.value(&self.local.point.values) <= value + 0.01 * task.gap_at(value)
            && self.local.is_nearly_feasible(1e-13)
    }

    /// Tries one way of proving that a box around the current point holds a solution.
    fn try_proof(
        &mut self,
        task: &Task,
        prove: impl FnOnce(&mut Evaluator, &[f64]) -> Option<Vec<Interval>>,
    ) -> Option<Incumbent> {
        let values = &self.local.point.values;
        let point: Vec<f64> = task.lifted.variables.iter().map(|&column| values[column as usize]).collect();
        let proved = prove(&mut self.evaluator, &point)?;
        let point = self.evaluator.expand(&proved);
        let value = task.goal.map_or(1.0, |goal| point[goal.variable as usize].scale(task.sign).hi());
        Some(Incumbent { value, point, proved, hint: values.clone() })
    }

    /// Goes back to the best point, and sets the variables that the projection may move.
    fn treat_edges(&mut self, task: &Task, edges: Edges, margin: f64) {
        self.local.point.values.clone_from(&self.best);
        self.local.free.clear();
        for &(mut free) in &self.free {
            let value = &mut self.local.point.values[free.column];
            let edge =
                [free.lower, free.upper].into_iter().find(|edge| (*value - edge).abs() <= 1e-10 * free.scale);
            match (edges, edge) {
                (Edges::Pinned, Some(edge)) => {
                    *value = edge;
                    continue;
                }
                (Edges::Avoided, _) => {
                    let inset = (margin * f64::EPSILON * value.abs().max(0.01 * free.scale))
                        .min(0.25 * (free.upper - free.lower));
                    (free.lower, free.upper) = (free.lower + inset, free.upper - inset);
                    *value = value.max(free.lower).min(free.upper);
                }
                _ => {}
            }
            self.local.free.push(free);
        }
        self.local.evaluate(&task.lifted);
    }
}

/// A fraction with a small denominator within `tolerance` of `x`, from its continued fraction.
fn simple_fraction(x: f64, tolerance: f64) -> Option<f64> {
    let mut fractions = prove::convergents(x, 200.0).map(|(above, below)| above / below + 0.0);
    fractions.find(|fraction| (fraction - x).abs() <= tolerance)
}
