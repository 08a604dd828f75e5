//! What all the workers of one optimisation share and only read.

use std::sync::Arc;

use ncsp_interval::{Interval, round};

use super::Objective;
use crate::lifted::{Lifted, Propagator};
use crate::model::Model;

/// The share of the gap that pruning uses, so that rounding cannot take the result past the gap.
const GAP_USED: f64 = 0.98;

/// A model, and a column of its factorable form to minimise: a maximum is the minimum of the negative.
pub struct Task {
    pub(super) model: Arc<Model>,
    pub(super) lifted: Lifted,
    /// Without one, any solution is optimal.
    pub(super) goal: Option<Objective>,
    pub(super) objective: usize,
    /// 1 to minimise the column, and -1 to maximise it.
    pub(super) sign: f64,
    relative_gap: f64,
    absolute_gap: f64,
    cutoff: f64,
    /// The propagated box of all solutions, or `None` if there are none.
    pub(super) root: Option<Vec<Interval>>,
    /// For each column, whether it is a variable that takes only separate values.
    pub(super) is_discrete: Vec<bool>,
    is_combinatorial: bool,
}

impl Task {
    /// `known` is a box of the model's variables that holds every solution.
    pub fn new(model: Arc<Model>, objective: Option<&Objective>, known: &[Interval]) -> Self {
        let term = objective.map(|objective| model.definition(objective.variable));
        let sign = if objective.is_some_and(|objective| objective.maximize) { -1.0 } else { 1.0 };
        let (lifted, column) = Lifted::new(&model, term.map(|term| (term, sign)));
        let mut is_discrete = vec![false; lifted.len()];
        (0..)
            .zip(&lifted.variables)
            .for_each(|(index, &column)| is_discrete[column as usize] = model.is_discrete(index));
        Self {
            root: Propagator::new(&lifted, model.engine()).start(&lifted, known).ok(),
            goal: objective.copied(),
            objective: column,
            sign,
            relative_gap: objective.map_or(0.0, |objective| objective.relative_gap.clamp(0.0, 0.5)),
            absolute_gap: objective.map_or(1e-9, |objective| objective.absolute_gap.max(0.0)),
            cutoff: objective
                .and_then(|objective| objective.cutoff)
                .map_or(f64::INFINITY, |cutoff| sign * cutoff),
            is_combinatorial: is_discrete.contains(&true) || !lifted.choices.is_empty(),
            is_discrete,
            model,
            lifted,
        }
    }

    pub(super) fn is_combinatorial(&self) -> bool {
        self.is_combinatorial
    }

    /// The value to minimise, from the values of all columns.
    pub(super) fn value(&self, values: &[f64]) -> f64 {
        self.sign * values[self.objective]
    }

    /// The range of that value in a box.
    pub(super) fn range(&self, bounds: &[Interval]) -> Interval {
        bounds[self.objective].scale(self.sign)
    }

    /// The gap that is allowed below a value.
    pub(super) fn gap_at(&self, value: f64) -> f64 {
        (self.relative_gap * value.abs()).max(self.absolute_gap)
    }

    /// The value to beat, given the best one proved in this search.
    pub(super) fn target(&self, best: f64) -> f64 {
        best.min(self.cutoff)
    }

    /// The greatest value that is still worth looking for.
    pub(super) fn ceiling(&self, best: f64) -> f64 {
        let target = self.target(best);
        if !target.is_finite() {
            return target;
        }
        let ceiling =
            round::sub_up(target, GAP_USED * self.gap_at(target)).min(target.next_down()).max(f64::MIN);
        if self.lifted.columns[self.objective].integer { ceiling.floor() } else { ceiling }
    }

    /// The least value that a lower bound allows.
    pub(super) fn at_least(&self, bound: f64) -> f64 {
        if self.lifted.columns[self.objective].integer { bound.ceil() } else { bound }
    }

    /// A lower bound on the values above a ceiling.
    pub(super) fn above(&self, ceiling: f64) -> f64 {
        if self.lifted.columns[self.objective].integer { round::add_down(ceiling, 1.0) } else { ceiling }
    }
}
