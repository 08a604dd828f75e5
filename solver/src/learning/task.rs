//! What all the searches of one problem share, and how a solution of the engine is checked against the problem.

use std::sync::Arc;

use ncsp_interval::{Constant, Engine, Interval, Relation};
use ncsp_lcg::{Lit, Solution, Var};
use serde::{Deserialize, Serialize};

use super::encode::{Encoding, Quantity, rational, saturated};
use super::standing::{Standing, sign};
use crate::discrete::Discrete;
use crate::{Budget, Objective, Optimum, Problem, Progress, Stopped, Watch};

/// The branch and bound over intervals: with an objective it optimises, and without one it finds a witness.
pub(crate) type IntervalSolver = fn(&Problem, Option<&Objective>, &Engine, &Budget) -> Optimum;

/// All that another process needs to make the same task.
#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    pub(crate) problem: Problem,
    /// Without one, any solution is optimal.
    pub(crate) objective: Option<Objective>,
}

pub struct Task {
    pub question: Question,
    pub(super) encoding: Encoding,
    engine: Engine,
    interval_solver: IntervalSolver,
}

/// Passes on only the order to stop, so that a subproblem is neither shared nor reported.
struct Quiet(Budget);

impl Watch for Quiet {
    fn should_stop(&self) -> bool {
        self.0.check().is_err()
    }
}

impl Task {
    /// `None` if the problem does not fit the engine.
    pub(crate) fn new(
        question: Question,
        engine: &Engine,
        interval_solver: IntervalSolver,
        budget: &Budget,
    ) -> Result<Option<Arc<Self>>, Stopped> {
        let encoding = Encoding::new(&question.problem, budget)?;
        Ok(encoding
            .map(|encoding| Arc::new(Self { question, encoding, engine: engine.clone(), interval_solver })))
    }

    /// The count of the engine's variables, which tells how much memory each search takes.
    pub fn size(&self) -> usize {
        self.encoding.model.variables()
    }

    pub fn progress(&self, standing: &Standing) -> Progress {
        standing.progress(self.objective())
    }

    pub(super) fn objective(&self) -> Option<&Objective> {
        self.question.objective.as_ref()
    }

    fn goal(&self) -> Option<(Quantity, bool)> {
        self.objective()
            .map(|objective| (self.encoding.quantities[objective.variable as usize], objective.maximize))
    }

    /// The engine's variable to minimise.
    pub(super) fn cost(&self) -> Option<Var> {
        self.goal().map(|(quantity, maximize)| if maximize { -quantity.var } else { quantity.var })
    }

    /// The least upright value that a value of [`Self::cost`] stands for.
    pub(super) fn least_value(&self, cost: i64) -> f64 {
        let Some((quantity, maximize)) = self.goal() else { return 0.0 };
        Interval::from_rational(&quantity.value(cost - i64::from(maximize && !quantity.is_exact))).lo()
    }

    /// A bound on [`Self::cost`] that all upright values up to `ceiling` meet, and that is as tight as can be.
    pub(super) fn cost_at_most(&self, ceiling: f64) -> Lit {
        let Some(((quantity, maximize), cost)) = self.goal().zip(self.cost()) else { return Lit::TRUE };
        let scaled = rational(ceiling.clamp(f64::MIN, f64::MAX)) * rational(quantity.scale);
        let most = saturated(&scaled.floor()) + i64::from(maximize && !quantity.is_exact);
        if most >= self.encoding.model.bounds(cost)[1] { Lit::TRUE } else { cost.at_most(most) }
    }

    pub(super) fn checker(&self) -> Discrete {
        let Problem { variables, constants, constraints } = &self.question.problem;
        let integer: Vec<bool> = variables.iter().map(|variable| variable.integer).collect();
        Discrete::new(constraints, constants, &integer, &self.engine)
    }

    /// The corner of a solution's bounds that is best for the objective, if it is proved to solve the problem.
    pub(super) fn corner(&self, solution: &Solution, checker: &mut Discrete) -> Option<Vec<Interval>> {
        let raised = self.objective().filter(|it| it.maximize).map(|it| it.variable as usize);
        let mut point = Vec::with_capacity(self.encoding.quantities.len());
        for (index, (quantity, variable)) in
            self.encoding.quantities.iter().zip(&self.question.problem.variables).enumerate()
        {
            let cell = solution.bounds(quantity.var)[usize::from(raised == Some(index))];
            let value = Constant::rational(quantity.value(cell));
            // The lowest cell of a grid may start below the variable's bound.
            let is_above =
                |bound: &&Constant| bound.exact.is_some() && value.relates(Relation::Lt, bound) == Some(true);
            let value = variable.lower.as_ref().filter(is_above).cloned().unwrap_or(value);
            if !variable.admits(&value) {
                return None;
            }
            point.push(value);
        }
        checker.holds_exactly(&point).then(|| point.iter().map(|value| value.enclosure).collect())
    }

    /// The upright value that a proved point attains or beats.
    pub(super) fn value_at(&self, point: &[Interval]) -> f64 {
        self.objective().map_or(0.0, |it| point[it.variable as usize].scale(sign(Some(it))).hi())
    }

    /// Runs the interval solver on a part of the problem. The bounds of the result are upright.
    pub(super) fn solve_part(
        &self,
        part: &Problem,
        objective: Option<&Objective>,
        budget: &Budget,
    ) -> Optimum {
        let quiet = Budget::new(Arc::new(Quiet(budget.clone())));
        let optimum = (self.interval_solver)(part, objective, &self.engine, &quiet);
        let bounds =
            if optimum.bounds.is_empty() { optimum.bounds } else { optimum.bounds.scale(sign(objective)) };
        Optimum { bounds, ..optimum }
    }
}
