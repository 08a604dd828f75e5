//! Robust design: the goals under `for_all`, and the questions about tolerances.
//!
//! | file | job |
//! |---|---|
//! | `cases` | from a goal's answers and a claim to the ways in which a design can fail |
//! | `lower_level` | the worst case of one design |
//! | `master`, `cuts` | the problem with finitely many scenarios in the place of each requirement |
//! | `exchange` | the loop between the two, for `minimize` and its kin |
//! | `tolerances` | the true range of an output over many tolerances |
//! | `sensitivities` | derivatives over all solutions |

mod cases;
mod cuts;
mod exchange;
mod lower_level;
mod master;
mod sensitivities;
mod tolerances;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ncsp_interval::{Engine, Interval};

pub use self::cases::Instance;
pub use self::lower_level::{Counterexample, Judgement};
pub use self::sensitivities::{Sensitivities, sensitivities};
use super::{Tightened, Verdict, Witness};
use crate::worst_case::Fragment;
use crate::{Budget, Constraint, Objective, Operand, Optimum, OptimumEnd, Problem, Status, Stopped, Watch};

/// What the proof that every answer gets may spend on requirements, in polls of the budget.
const CERTIFYING_POLLS: u64 = 5_000;

fn has_requirement(problem: &Problem) -> bool {
    problem.constraints.iter().any(|constraint| matches!(constraint, Constraint::ForAll { .. }))
}

/// The optimum, if the problem is of a kind that is answered here.
pub(super) fn optimize(
    problem: &Problem,
    objective: &Objective,
    engine: &Engine,
    budget: &Budget,
) -> Option<Optimum> {
    match has_requirement(problem) {
        true => Some(master::Master::new(problem, engine).optimize(Some(objective), budget)),
        false => tolerances::optimize(problem, objective, engine, budget)
            .filter(|it| it.end != OptimumEnd::Undecided),
    }
}

pub(super) fn witness(problem: &Problem, engine: &Engine, budget: &Budget) -> Option<(Witness, u64)> {
    if !has_requirement(problem) {
        return tolerances::witness(problem, engine, budget);
    }
    let found = master::Master::new(problem, engine).optimize(None, budget);
    let witness = match (found.point, found.end) {
        (Some(point), _) => Witness::Found(point),
        (_, OptimumEnd::Infeasible) => Witness::Refuted,
        (_, OptimumEnd::Stopped(stopped)) => Witness::Stopped(stopped),
        _ => Witness::Undecided,
    };
    Some((witness, found.boxes))
}

pub(super) fn tighten(
    problem: &Problem,
    variables: &[u32],
    precision: f64,
    engine: &Engine,
    budget: &Budget,
) -> Option<(Tightened, u64)> {
    // The scenarios that one end needed serve the others too.
    let mut master = has_requirement(problem).then(|| master::Master::new(problem, engine));
    let mut domains: Vec<Interval> = problem.variables.iter().map(|variable| variable.domain).collect();
    let (mut boxes, mut sharp) = (0, true);
    for (&variable, maximize) in variables.iter().flat_map(|variable| [(variable, false), (variable, true)]) {
        let absolute_gap = precision * problem.variables[variable as usize].domain.width().min(1.0);
        let objective =
            Objective { maximize, relative_gap: precision, absolute_gap, ..Objective::minimize(variable) };
        let optimum = match &mut master {
            Some(master) => master.optimize(Some(&objective), budget),
            None => tolerances::optimize(problem, &objective, engine, budget)?,
        };
        boxes += optimum.boxes;
        if optimum.end == OptimumEnd::Infeasible {
            return Some((Tightened::Empty, boxes));
        }
        sharp &= optimum.end != OptimumEnd::Undecided;
        let sign = if maximize { -1.0 } else { 1.0 };
        let beyond = Interval::new(optimum.bounds.scale(sign).lo(), f64::INFINITY).scale(sign);
        domains[variable as usize] = domains[variable as usize].intersect(beyond);
        if domains[variable as usize].is_empty() {
            return Some((Tightened::Empty, boxes));
        }
        if let OptimumEnd::Stopped(_) = optimum.end {
            return Some((Tightened::Partial(domains), boxes));
        }
    }
    Some((Tightened::Hull { domains, sharp }, boxes))
}

/// A short search for a robust design, or for the nominal point of a tolerance analysis.
pub(super) fn certify(
    problem: &Problem,
    engine: &Engine,
    budget: &Budget,
) -> Result<Option<Verdict>, Stopped> {
    if !has_requirement(problem) {
        return Ok(
            tolerances::is_inhabited(problem, engine, budget).then_some(Verdict::Holds(Status::Exists))
        );
    }
    let found = witness(problem, engine, &limited(budget, CERTIFYING_POLLS));
    budget.check()?;
    Ok(Some(match found {
        Some((Witness::Found(_), _)) => Verdict::Holds(Status::Exists),
        Some((Witness::Refuted, _)) => Verdict::Refuted,
        _ => Verdict::Holds(Status::Possible),
    }))
}

/// A budget for a search that may be given up. Polls follow the count of work, so the result can be repeated.
fn limited(budget: &Budget, polls: u64) -> Budget {
    struct Limited {
        polls: AtomicU64,
        most: u64,
        whole: Budget,
    }
    impl Watch for Limited {
        fn should_stop(&self) -> bool {
            self.polls.fetch_add(1, Relaxed) > self.most || self.whole.check().is_err()
        }
    }
    Budget::new(Arc::new(Limited { polls: AtomicU64::new(0), most: polls, whole: budget.clone() }))
}

/// A fragment as a constraint, given an operand for each input of the tape that it is part of.
fn constraint(fragment: Fragment, operands: &[Operand]) -> Constraint {
    let operands = fragment.inputs.iter().map(|&input| operands[input as usize]).collect();
    Constraint::Tape { tape: fragment.tape, operands }
}

fn add_constant(problem: &mut Problem, constant: ncsp_interval::Constant) -> Operand {
    problem.constants.push(constant);
    Operand::Constant(problem.constants.len() as u32 - 1)
}

fn add_variable(problem: &mut Problem, variable: crate::Variable) -> u32 {
    problem.variables.push(variable);
    problem.variables.len() as u32 - 1
}
