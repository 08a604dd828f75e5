//! The partial derivatives of a variable by some inputs, over all solutions.
//!
//! The solutions are first covered by boxes on which the equations are regular, which proves that the implicit
//! function theorem applies and gives rough ranges. The adjoint equations then make each derivative a variable of
//! a larger problem, whose least and greatest values are global optima.

use std::collections::VecDeque;
use std::sync::Arc;

use ncsp_interval::{Constant, Engine, Input, Interval, Node, NodeId, Relation, Tape, TapeBuilder, Unary};

use super::cases::conjunctions;
use super::{add_constant, add_variable, limited};
use crate::goals::optimize;
use crate::worst_case::{Examiner, Form, Matching, System};
use crate::{
    Budget, Constraint, DEFAULT_PRECISION, Objective, Operand, OptimumEnd, Problem, Stopped, Variable,
};

/// A cover that needs more boxes than this is taken to meet a singular point.
const MOST_BOXES: u64 = 3_000;
/// Each end of each range may take this many polls of the budget, and is then left valid but wide.
const MOST_POLLS: u64 = 20_000;

/// The result of differentiating.
#[derive(Clone, Debug, PartialEq)]
pub enum Sensitivities {
    /// A range for each input. If not `sharp`, some may be wider than the true one.
    Slopes {
        slopes: Vec<Interval>,
        sharp: bool,
    },
    /// There is no solution.
    Empty,
    /// The output also depends on these variables.
    Undetermined(Vec<u32>),
    /// An equation ties an input to the others, so it cannot move alone.
    Tied,
    /// The equations or their alternatives are too many.
    TooLarge,
    Stopped(Stopped),
}

/// Encloses the derivative of `output` by each of `inputs`, which must be distinct. Also returns the number of boxes.
pub fn sensitivities(
    problem: &Problem,
    output: u32,
    inputs: &[u32],
    engine: &Engine,
    budget: &Budget,
) -> (Sensitivities, u64) {
    let mut job = Job { output, inputs, engine, budget, boxes: 0, sharp: true };
    let result = match job.over_alternatives(problem) {
        Ok(Some(slopes)) => Sensitivities::Slopes { slopes, sharp: job.sharp },
        Ok(None) => Sensitivities::Empty,
        Err(other) => other,
    };
    (result, job.boxes)
}

struct Job<'j> {
    output: u32,
    inputs: &'j [u32],
    engine: &'j Engine,
    budget: &'j Budget,
    boxes: u64,
    sharp: bool,
}

/// Ranges, or `None` where there is no solution.
type Ranges = Result<Option<Vec<Interval>>, Sensitivities>;

fn hull(known: Option<Vec<Interval>>, more: Vec<Interval>) -> Option<Vec<Interval>> {
    let Some(known) = known else { return Some(more) };
    Some(known.into_iter().zip(more).map(|(known, more)| known.hull(more)).collect())
}

impl Job<'_> {
    fn over_alternatives(&mut self, problem: &Problem) -> Ranges {
        // The other constraints only restrict the solutions, so the ranges stay valid without them.
        let defines = |it: &&Constraint| {
            matches!(it, Constraint::Tape { .. } | Constraint::AnyOf(_) | Constraint::OneOf { .. })
        };
        let (kept, mut problem) =
            (Vec::from_iter(problem.constraints.iter().filter(defines).cloned()), problem.clone());
        self.sharp = kept.len() == problem.constraints.len();
        let mut slopes = None;
        for constraints in conjunctions(&mut problem, &kept, 0, false).ok_or(Sensitivities::TooLarge)? {
            if let Some(own) = self.differentiate(Problem { constraints, ..problem.clone() })? {
                slopes = hull(slopes, own);
            }
        }
        Ok(slopes)
    }

    fn differentiate(&mut self, mut problem: Problem) -> Ranges {
        let mut system = System::import(&problem, problem.constraints.len(), self.inputs)
            .ok_or(Sensitivities::TooLarge)?;
        system.set_objective(self.output, true);
        let matching = Matching::new(&system);
        let is_input = |variable: &u32| self.inputs.contains(variable);
        let sources = |of: &[usize]| Vec::from_iter(matching.sources(of).into_iter().map(|it| it as u32));
        let others: Vec<u32> =
            sources(&[self.output as usize]).into_iter().filter(|it| !is_input(it)).collect();
        if !others.is_empty() {
            return Err(Sensitivities::Undetermined(others));
        }
        if sources(&matching.overdetermined()).iter().any(is_input) {
            return Err(Sensitivities::Tied);
        }
        let form = Arc::new(Form::new(system, &matching).ok_or(Sensitivities::TooLarge)?);
        let Some(ranges) = self.cover(&form)? else { return Ok(None) };
        let (mut slopes, count) = (ranges[..form.design].to_vec(), problem.variables.len() as u32);
        if ranges[form.design..].contains(&Interval::ENTIRE) {
            self.sharp = false;
            return Ok(Some(slopes));
        }
        for (slope, input) in slopes.iter_mut().zip(0..).filter(|(slope, _)| !slope.is_point()) {
            let given = (problem.constants.len(), problem.constraints.len());
            let variable = add_adjoint(&mut problem, &form, input, *slope, &ranges[form.design..]);
            for maximize in [false, true] {
                let absolute_gap = DEFAULT_PRECISION * slope.mag().min(1.0);
                let objective = Objective {
                    maximize,
                    relative_gap: DEFAULT_PRECISION,
                    absolute_gap,
                    ..Objective::minimize(variable)
                };
                let optimum = optimize(&problem, &objective, self.engine, &limited(self.budget, MOST_POLLS));
                self.boxes += optimum.boxes;
                self.budget.check().map_err(Sensitivities::Stopped)?;
                self.sharp &= optimum.end == OptimumEnd::Closed;
                let (lo, hi) = if maximize {
                    (slope.lo(), optimum.bounds.hi())
                } else {
                    (optimum.bounds.lo(), slope.hi())
                };
                // Without a finite value at any solution, the derivative exists nowhere.
                *slope = Some(slope.intersect(Interval::new(lo, hi)))
                    .filter(|it| !it.is_empty())
                    .unwrap_or(*slope);
            }
            problem.variables.truncate(count as usize);
            problem.constants.truncate(given.0);
            problem.constraints.truncate(given.1);
        }
        Ok(Some(slopes))
    }

    /// The ranges of the slopes and then the multipliers. They are all reals if regularity could not be proved.
    fn cover(&mut self, form: &Arc<Form>) -> Ranges {
        let (mut examiner, mut open, mut ranges) =
            (Examiner::new(form, self.engine), VecDeque::from([form.start()]), None);
        let limit = self.boxes + MOST_BOXES;
        while let Some(mut within) = open.pop_front() {
            self.budget.check().map_err(Sensitivities::Stopped)?;
            self.boxes += 1;
            if !examiner.narrow(&mut within) {
                continue;
            }
            examiner.evaluate(&within);
            if let Some(by) = examiner.derivatives(&within, &[0]).into_iter().flatten().next() {
                ranges = hull(ranges, [&by.slopes[..form.design], &by.multipliers].concat());
                continue;
            }
            let split = examiner.widest(&within, |_| true).filter(|_| self.boxes < limit);
            let Some((at, halves)) = split.and_then(|at| Some((at, form.quantities[at].split(within[at])?)))
            else {
                return Ok(Some(vec![Interval::ENTIRE; form.design + form.equations.len()]));
            };
            for half in halves.into_iter().filter(|half| !half.is_empty()) {
                within[at] = half;
                open.push_back(within.clone());
            }
        }
        Ok(ranges)
    }
}

/// Adds the multipliers with their equations, and a variable for the slope by one input, which it returns.
fn add_adjoint(
    problem: &mut Problem,
    form: &Form,
    input: u32,
    slope: Interval,
    multipliers: &[Interval],
) -> u32 {
    // Only at a kink do the two differ, and there the derivative does not exist.
    let exact = |node: &Node| {
        if let Node::Unary(Unary::AbsSlope, x) = *node { Node::Unary(Unary::Sign, x) } else { *node }
    };
    let tape = Tape { nodes: form.tape.nodes.iter().map(exact).collect(), ..form.tape.clone() };
    let mut operands: Vec<Operand> =
        form.quantities.iter().flat_map(|it| it.origin).map(Operand::Variable).collect();
    operands.extend(form.constants.iter().map(|constant: &Constant| add_constant(problem, constant.clone())));
    let mut builder = TapeBuilder::new();
    let inputs: Vec<NodeId> = tape.inputs.iter().map(|&input| builder.add_input(input)).collect();
    let nodes = builder.import(&tape, &inputs);
    let mut add = |domain: Interval| {
        operands.push(Operand::Variable(add_variable(problem, Variable { domain, ..Variable::FREE })));
        builder.add_input(Input::REAL)
    };
    let multipliers: Vec<NodeId> = multipliers.iter().map(|&range| add(range)).collect();
    let (slope, zero) = (add(slope), builder.number(0.0));
    for (by, value) in form.unknowns().map(|unknown| (unknown as u32, zero)).chain([(input, slope)]) {
        let partial =
            |gradient: &[(u32, NodeId)]| gradient.iter().find(|it| it.0 == by).map(|it| nodes[it.1 as usize]);
        let mut total = partial(&form.conditions[0].gradient).unwrap_or(zero);
        for (equation, &multiplier) in form.equations.iter().zip(&multipliers) {
            let term = partial(&equation.gradient).map_or(zero, |partial| builder.mul(multiplier, partial));
            total = builder.sub(total, term);
        }
        builder.relate(Relation::Eq, value, total);
    }
    problem.constraints.push(Constraint::Tape { tape: Arc::new(builder.finish()), operands });
    problem.variables.len() as u32 - 1
}
