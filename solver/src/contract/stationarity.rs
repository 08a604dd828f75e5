//! First-order conditions, for the columns that no constraint holds back within a box.
//!
//! Unlike the other contractors this one drops solutions. It keeps the infimum: what it drops is matched or beaten
//! by a solution that stays, in this box or in another.
//!
//! | test | needs | concludes |
//! |---|---|---|
//! | monotonicity | the objective is continuous, and its slope in the column has one sign | only the better face matters |
//! | stationarity | the box is bounded, and everything is smooth around it | the slope is not negative if the column can grow, and not positive if it can fall |

use std::sync::Arc;

use ncsp_interval::{
    Effort, Evaluator as Kernel, Input, Interval, Narrower, NodeId, Outcome, Regularity, Relation, Tape,
    TapeBuilder,
};

use super::propagation::TOLERANCE;
use super::{Contraction, Contractor, Newton};
use crate::model::{Evaluator, Model, TermId};
use crate::{Constraint, Operand, Problem, Variable};

/// Sweeps' worth of work for propagating the gradient.
const SWEEPS: u64 = 10;
/// Newton's method on the gradient builds the Hessian, and takes cubic time.
const MOST_NEWTON_COLUMNS: usize = 40;

pub struct Stationarity {
    /// The columns that only rows can hold back, each with the range within which it can move.
    columns: Vec<(usize, Interval)>,
    /// The objective, over all columns.
    objective: Arc<Tape>,
    /// The slope in each of `columns`, the rows, and all else that must be smooth.
    survey: Kernel,
    /// Equates each slope with a further input.
    conditions: Narrower,
    /// On the gradient's equations. It is built when a box first lies clear of every bound.
    newton: Option<(Evaluator, Newton)>,
    values: Vec<Interval>,
    is_held: Vec<bool>,
    state: Vec<Interval>,
}

impl Stationarity {
    /// For the minimum of `sign * objective` within `root`. `None` if every column is held back.
    pub fn new(model: &Model, objective: TermId, sign: f64, root: &[Interval]) -> Option<Self> {
        let count = model.variables().len();
        let mut is_free: Vec<bool> = (0..count).map(|column| !model.is_discrete(column)).collect();
        let equalities = model.rows().iter().filter(|row| row.relation == Relation::Eq);
        equalities.flat_map(|row| &row.columns).for_each(|&column| is_free[column as usize] = false);
        model
            .discrete()
            .iter()
            .for_each(|it| it.for_each_variable(|column| is_free[column as usize] = false));
        let room = |column: usize| (column, root[column].intersect(model.variables()[column].inner()));
        let columns: Vec<_> =
            (0..count).filter(|&at| is_free[at]).map(room).filter(|it| !it.1.is_empty()).collect();
        if columns.is_empty() {
            return None;
        }
        let objective = model.term_tape(objective, &(0..count as u32).collect::<Vec<_>>());

        let (mut survey, inputs, value, slopes) = gradient(&objective, sign, &columns);
        slopes.into_iter().for_each(|slope| survey.output(slope));
        for tape in [model.values_tape(), model.guards_tape()] {
            let nodes = survey.import(tape, &inputs);
            tape.outputs.iter().for_each(|&output| survey.output(nodes[output as usize]));
        }
        survey.output(value);

        let (mut conditions, _, _, slopes) = gradient(&objective, sign, &columns);
        for slope in slopes {
            let allowed = conditions.add_input(Input::CONSTANT);
            conditions.relate(Relation::Eq, slope, allowed);
        }
        Some(Self {
            survey: model.engine().evaluator(&Arc::new(survey.finish())),
            conditions: model.engine().narrower(&Arc::new(conditions.finish())),
            columns,
            objective,
            newton: None,
            values: Vec::new(),
            is_held: Vec::new(),
            state: Vec::new(),
        })
    }

    /// Marks the columns of the rows that may fail in the box. Says whether all those rows are closed, so that the
    /// least value in the box is attained.
    fn mark_held(&mut self, model: &Model) -> bool {
        self.is_held.clear();
        self.is_held.resize(model.variables().len(), false);
        let mut is_closed = model.discrete().is_empty();
        for (row, value) in model.rows().iter().zip(&self.values[self.columns.len()..]) {
            let has_room = match row.relation {
                Relation::Le | Relation::Lt => value.hi() < 0.0,
                Relation::Ne => !value.contains(0.0),
                Relation::Eq => false,
            };
            if !has_room {
                row.columns.iter().for_each(|&column| self.is_held[column as usize] = true);
                is_closed &= matches!(row.relation, Relation::Le | Relation::Eq);
            }
        }
        is_closed
    }

    fn keep_better_faces(&self, model: &Model, domains: &mut [Interval]) {
        for (&(column, _), slope) in
            self.columns.iter().zip(&self.values).filter(|(it, _)| !self.is_held[it.0])
        {
            // A bound that is no float lies between the end of the domain and that of `inner`.
            let (domain, inner) = (domains[column], model.variables()[column].inner());
            if slope.lo() >= 0.0 && domain.lo().is_finite() {
                domains[column] = domain.intersect(Interval::new(domain.lo(), domain.lo().max(inner.lo())));
            } else if slope.hi() <= 0.0 && domain.hi().is_finite() {
                domains[column] = domain.intersect(Interval::new(domain.hi().min(inner.hi()), domain.hi()));
            }
        }
    }

    fn enforce_conditions(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        self.state.clear();
        self.state.extend(&*domains);
        self.state.extend(self.columns.iter().map(|&(column, room)| {
            let (domain, is_free) = (domains[column], !self.is_held[column]);
            let least = if is_free && domain.hi() < room.hi() { 0.0 } else { f64::NEG_INFINITY };
            Interval::new(least, if is_free && domain.lo() > room.lo() { 0.0 } else { f64::INFINITY })
        }));
        let is_interior = self.columns.len() == domains.len()
            && self.state[domains.len()..].iter().all(|allowed| *allowed == Interval::ZERO);
        let effort = Effort { tolerance: TOLERANCE, work: SWEEPS * self.survey.work() };
        let narrowing = self.conditions.narrow(&mut self.state, effort);
        evaluator.charge(narrowing.work);
        if narrowing.outcome == Outcome::Failed {
            return Contraction::Empty;
        }
        domains.copy_from_slice(&self.state[..domains.len()]);
        if !is_interior || domains.len() > MOST_NEWTON_COLUMNS {
            return Contraction::Kept;
        }
        let (own, newton) = self.newton.get_or_insert_with(|| {
            let (mut builder, _, _, slopes) = gradient(&self.objective, 1.0, &self.columns);
            let zero = builder.number(0.0);
            slopes.into_iter().for_each(|slope| builder.relate(Relation::Eq, slope, zero));
            let all: Vec<u32> = (0..domains.len() as u32).collect();
            let operands = all.iter().copied().map(Operand::Variable).collect();
            let constraints = vec![Constraint::Tape { tape: Arc::new(builder.finish()), operands }];
            let problem =
                Problem { variables: vec![Variable::FREE; all.len()], constraints, ..Problem::default() };
            let model = Model::freeze(&problem, &all, evaluator.model().engine());
            (Evaluator::new(&model, evaluator.budget()), Newton::new(&model))
        });
        own.set_budget(evaluator.budget());
        let before = own.work();
        let contraction = newton.contract(own, domains);
        evaluator.charge(own.work() - before);
        contraction
    }
}

impl Contractor for Stationarity {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        let model = Arc::clone(evaluator.model());
        self.values.resize(self.survey.tape().outputs.len(), Interval::ENTIRE);
        let regularity = self.survey.evaluate(domains, &mut self.values);
        evaluator.charge(self.survey.work() + 20);
        if regularity < Regularity::Continuous {
            return Contraction::Kept;
        }
        let is_attained = self.mark_held(&model) && domains.iter().all(|domain| domain.is_bounded());
        if regularity == Regularity::Smooth
            && is_attained
            && self.enforce_conditions(evaluator, domains).is_empty()
        {
            return Contraction::Empty;
        }
        self.keep_better_faces(&model, domains);
        Contraction::Kept
    }
}

/// A builder with its inputs, `sign` times the objective, and the slope of that in each of `columns`.
fn gradient(
    objective: &Tape,
    sign: f64,
    columns: &[(usize, Interval)],
) -> (TapeBuilder, Vec<NodeId>, NodeId, Vec<NodeId>) {
    let mut builder = TapeBuilder::new();
    let inputs: Vec<NodeId> = objective.inputs.iter().map(|_| builder.add_input(Input::REAL)).collect();
    let value = builder.import(objective, &inputs)[objective.outputs[0] as usize];
    let value = if sign < 0.0 { builder.neg(value) } else { value };
    let mut slopes = vec![builder.number(0.0); inputs.len()];
    builder.gradient(value).into_iter().for_each(|(input, slope)| slopes[input as usize] = slope);
    (builder, inputs, value, columns.iter().map(|&(column, _)| slopes[column]).collect())
}
