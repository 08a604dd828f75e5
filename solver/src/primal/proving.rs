//! Readies a nearly feasible point for a proof, in one way after another.

use ncsp_interval::Interval;

use super::finder::{FEW_VARIABLES, Finder, Incumbent};
use super::local::Free;
use crate::Budget;
use crate::model::Evaluator;
use crate::model::task::Task;
use crate::prove::{self, exists_exactly};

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

/// Which of the variables that are at their bounds stay there while a point is centred.
#[derive(Clone, Copy)]
enum Pins {
    All,
    /// Those at zero that a nonlinear operation reads. A product has no slope there to tell that it must stay zero.
    Zeros,
    None,
}

#[derive(Clone, Copy)]
enum Attempt {
    /// The least move to a margin, in rounding errors, inside every inequality.
    Project(Edges, f64),
    /// A move inside those inequalities that allow one, for a proof on the boundary of the rest.
    Centre(Pins),
}

/// The cheaper come first, and those that move the point less.
const ATTEMPTS: [Attempt; 9] = [
    Attempt::Project(Edges::Pinned, 6.0),
    Attempt::Project(Edges::Released, 6.0),
    Attempt::Project(Edges::Pinned, 300.0),
    Attempt::Project(Edges::Avoided, 300.0),
    Attempt::Project(Edges::Pinned, 0.0),
    Attempt::Centre(Pins::All),
    Attempt::Centre(Pins::Zeros),
    Attempt::Centre(Pins::None),
    Attempt::Project(Edges::Avoided, 1e5),
];

impl Finder {
    pub(super) fn prove(&mut self, task: &Task, budget: &Budget) -> Option<Incumbent> {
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
        let lucky = if self.free.len() > FEW_VARIABLES { self.lucky } else { 0 };
        for attempt in (lucky..ATTEMPTS.len()).chain(0..lucky) {
            budget.check().ok()?;
            let found = match ATTEMPTS[attempt] {
                Attempt::Project(edges, margin) => self.try_projected(task, edges, margin),
                Attempt::Centre(pins) => self.try_centred(task, pins, budget),
            };
            if found.is_some() {
                self.lucky = attempt;
                return found;
            }
        }
        None
    }

    fn try_projected(&mut self, task: &Task, edges: Edges, margin: f64) -> Option<Incumbent> {
        self.treat_edges(task, edges, margin);
        if self.local.is_small() && !self.local.project(task, margin) {
            return None;
        }
        let found = self.try_proof(task, prove::exists_near);
        if found.is_some() || margin > 0.0 {
            return found;
        }
        self.try_proof(task, |evaluator, point| exists_exactly(evaluator, point, 1e-11))
    }

    fn try_centred(&mut self, task: &Task, pins: Pins, budget: &Budget) -> Option<Incumbent> {
        self.local.point.values.clone_from(&self.best);
        self.local.free.clear();
        for &Free { column, .. } in &self.free {
            // The bounds that propagation found are no constraints, and may lie just outside the solutions.
            let bounds = task.model.variables()
                [task.lifted.variables.partition_point(|&it| (it as usize) < column)]
            .inner();
            let value = &mut self.local.point.values[column];
            let scale = value.abs().max(bounds.width().min(1.0));
            let edge =
                [bounds.lo(), bounds.hi()].into_iter().find(|edge| (*value - edge).abs() <= 1e-9 * scale);
            match (edge, pins) {
                (Some(edge), Pins::All) => *value = edge,
                (Some(0.0), Pins::Zeros) if task.is_nonlinear[column] => *value = 0.0,
                _ => self.local.free.push(Free { column, lower: bounds.lo(), upper: bounds.hi(), scale }),
            }
        }
        self.local.evaluate(&task.lifted);
        if !self.local.centre(task, budget) {
            return None;
        }
        let found =
            self.try_proof(task, |evaluator, point| prove::exists_on_boundary(evaluator, point, 100.0));
        found.or_else(|| self.try_proof(task, |evaluator, point| exists_exactly(evaluator, point, 1e-11)))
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
