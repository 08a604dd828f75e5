//! What all the workers of one optimisation share and only read.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval, round};
use serde::{Deserialize, Serialize};

use crate::model::lifted::{Lifted, Propagator};
use crate::model::{Model, Role};
use crate::{Problem, Variable};

/// The share of the gap that pruning uses, so that rounding cannot take the result past the gap.
const GAP_USED: f64 = 0.98;

/// What to optimise, and how closely.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Objective {
    pub variable: u32,
    pub maximize: bool,
    /// The search ends when its bounds are within the larger of these.
    pub relative_gap: f64,
    pub absolute_gap: f64,
    /// A value that is attained elsewhere. Only better solutions are sought.
    pub cutoff: Option<f64>,
}

impl Objective {
    pub fn minimize(variable: u32) -> Self {
        Self { variable, maximize: false, relative_gap: 1e-6, absolute_gap: 1e-9, cutoff: None }
    }

    pub fn maximize(variable: u32) -> Self {
        Self { maximize: true, ..Self::minimize(variable) }
    }
}

/// Variables with bounds that mean something stay: put in terms of others, they would lose the bounds that their envelopes rest on.
pub(crate) fn freeze(problem: &Problem, objectives: &[u32], engine: &Engine) -> Arc<Model> {
    let is_free = |variable: &Variable| variable.outer().lo() <= -1e8 && variable.outer().hi() >= 1e8;
    let role = |variable| if is_free(variable) { Role::Hidden } else { Role::Aliased };
    let mut roles: Vec<Role> = problem.variables.iter().map(role).collect();
    for &objective in objectives.iter().filter(|&&objective| is_free(&problem.variables[objective as usize]))
    {
        roles[objective as usize] = Role::Objective;
    }
    Model::freeze_with_roles(problem, roles, engine)
}

/// A model, and a column of its factorable form to minimise: a maximum is the minimum of the negative.
pub struct Task {
    pub(crate) model: Arc<Model>,
    pub(crate) lifted: Lifted,
    /// Without one, any solution is optimal.
    pub(crate) goal: Option<Objective>,
    pub(crate) objective: usize,
    /// 1 to minimise the column, and -1 to maximise it.
    pub(crate) sign: f64,
    relative_gap: f64,
    absolute_gap: f64,
    cutoff: f64,
    /// The propagated box of all solutions, or `None` if there are none.
    pub(crate) root: Option<Vec<Interval>>,
    /// For each column, whether it is a variable that takes only separate values.
    pub(crate) is_discrete: Vec<bool>,
    is_combinatorial: bool,
    /// For each column, whether some nonlinear operation depends on it.
    pub(crate) is_nonlinear: Vec<bool>,
    /// The user's guess at some columns.
    pub(crate) start: Vec<(usize, f64)>,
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
            is_nonlinear: lifted.nonlinear_columns(),
            start: Vec::new(),
            model,
            lifted,
        }
    }

    /// The same, with a guess at some of the problem's variables. Those that others define follow from them.
    #[must_use]
    pub(crate) fn starting_at(mut self, guesses: &[(u32, f64)]) -> Self {
        let column = |variable: u32| Some(self.lifted.variables[self.model.column(variable)?] as usize);
        self.start =
            guesses.iter().filter_map(|&(variable, value)| Some((column(variable)?, value))).collect();
        self
    }

    pub(crate) fn is_combinatorial(&self) -> bool {
        self.is_combinatorial
    }

    /// The value to minimise, from the values of all columns.
    pub(crate) fn value(&self, values: &[f64]) -> f64 {
        self.sign * values[self.objective]
    }

    /// The range of that value in a box.
    pub(crate) fn range(&self, bounds: &[Interval]) -> Interval {
        bounds[self.objective].scale(self.sign)
    }

    /// The gap that is allowed below a value.
    pub(crate) fn gap_at(&self, value: f64) -> f64 {
        (self.relative_gap * value.abs()).max(self.absolute_gap)
    }

    /// The value to beat, given the best one proved in this search.
    pub(crate) fn target(&self, best: f64) -> f64 {
        best.min(self.cutoff)
    }

    /// The greatest value that is still worth looking for.
    pub(crate) fn ceiling(&self, best: f64) -> f64 {
        let target = self.target(best);
        if !target.is_finite() {
            return target;
        }
        let ceiling =
            round::sub_up(target, GAP_USED * self.gap_at(target)).min(target.next_down()).max(f64::MIN);
        if self.lifted.columns[self.objective].integer { ceiling.floor() } else { ceiling }
    }

    /// The least value that a lower bound allows.
    pub(crate) fn at_least(&self, bound: f64) -> f64 {
        if self.lifted.columns[self.objective].integer { bound.ceil() } else { bound }
    }

    /// A lower bound on the values above a ceiling.
    pub(crate) fn above(&self, ceiling: f64) -> f64 {
        if self.lifted.columns[self.objective].integer { round::add_down(ceiling, 1.0) } else { ceiling }
    }
}
