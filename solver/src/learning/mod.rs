//! Conflict learning for the integer part of a problem, through the engine of `ncsp-lcg`.
//!
//! | file | job |
//! |---|---|
//! | `lattice` | which variables integers hold exactly |
//! | `encode` | the problem as a relaxation over integers |
//! | `task` | what the searches of one problem share, and the check of a solution |
//! | `learner`, `region` | one search, and the subproblems that it leaves to the interval solver |
//! | `standing` | the best solution and the best bound |
//! | `horizon` | bounds for a schedule that has none |
//! | `race` | searching beside a branch and bound |
//! | `enumerate` | all solutions |

mod encode;
mod enumerate;
mod horizon;
mod lattice;
mod learner;
mod race;
mod region;
mod standing;
mod task;

use std::sync::Arc;

use ncsp_interval::{Engine, Relation};

pub(crate) use self::enumerate::{Assignment, Enumeration};
pub use self::learner::{Learner, Lessons};
pub use self::standing::Standing;
use self::task::IntervalSolver;
pub use self::task::{Question, Task};
use crate::{Budget, Constraint, Objective, Optimum, OptimumEnd, Problem, Stopped};

/// Progress is reported after every so many steps of a search: some 10 milliseconds.
const STEPS_PER_REPORT: u64 = 64;

/// Whether a problem has resources or a tour, which the interval solver is no match for.
pub(crate) fn is_schedule(problem: &Problem) -> bool {
    use Constraint::{Circuit, Cumulative, NoOverlap};
    problem.constraints.iter().any(|it| matches!(it, NoOverlap { .. } | Cumulative { .. } | Circuit(_)))
}

/// Whether a problem has more than equations and inequalities.
pub(crate) fn has_logic(problem: &Problem) -> bool {
    problem.constraints.iter().any(|constraint| match constraint {
        Constraint::Tape { tape, .. } => tape.roots.iter().any(|root| root.relation == Relation::Ne),
        other => !matches!(other, Constraint::OneOf { .. }),
    })
}

/// Whether each variable has finitely many values, all on a lattice.
fn is_finite(problem: &Problem) -> bool {
    let is_listed = |constraint: &Constraint| matches!(constraint, Constraint::OneOf { .. });
    (problem.variables.iter().any(|it| it.integer) || problem.constraints.iter().any(is_listed))
        && problem.variables.iter().all(|variable| variable.domain.is_bounded())
        && !lattice::denominators(problem).contains(&None)
}

/// Optimises, or finds a witness if there is no objective, by whichever of the two solvers suits the problem.
/// `whole` is the interval solver on this very problem, with whatever hints the caller has for it.
pub(crate) fn optimise(
    problem: &Problem,
    objective: Option<&Objective>,
    engine: &Engine,
    interval_solver: IntervalSolver,
    whole: &dyn Fn(&Budget) -> Optimum,
    budget: &Budget,
) -> Optimum {
    if is_schedule(problem) {
        let mut standing = Standing::default();
        let outcome = schedule(problem, objective, engine, interval_solver, &mut standing, budget);
        if outcome.is_err() || standing.is_exhausted {
            return standing.result(objective, outcome);
        }
        let theirs = race::run(problem, objective, engine, interval_solver, whole, &standing, budget);
        if theirs.end == OptimumEnd::Unbounded { theirs } else { race::combine(&standing, theirs, objective) }
    } else if is_finite(problem) {
        race::run(problem, objective, engine, interval_solver, whole, &Standing::default(), budget)
    } else {
        whole(budget)
    }
}

/// Leaves `standing` unexhausted if the engine cannot finish alone.
fn schedule(
    problem: &Problem,
    objective: Option<&Objective>,
    engine: &Engine,
    interval_solver: IntervalSolver,
    standing: &mut Standing,
    budget: &Budget,
) -> Result<(), Stopped> {
    let task = |problem| {
        Task::new(Question { problem, objective: objective.copied() }, engine, interval_solver, budget)
    };
    if let Some(objective) = objective {
        let domain = problem.variables[objective.variable as usize].domain;
        standing.lower = domain.scale(standing::sign(Some(objective))).lo();
    }
    if let Some(guessed) = horizon::guessed(problem).map(task).transpose()?.flatten() {
        let mut learner = Learner::new(&guessed, 0);
        while learner.standing().best.is_none() && !learner.standing().is_over() {
            learner.advance(budget)?;
        }
        // Its bounds hold only within the guess, and its form in the engine is another model's.
        standing.best =
            learner.standing().best.clone().map(|best| standing::Best { words: Vec::new(), ..best });
        standing.is_exhausted = standing.best.is_some() && objective.is_none();
    }
    let problem = match objective {
        _ if standing.is_exhausted => return Ok(()),
        Some(objective) if standing.best.is_some() => horizon::implied(problem, objective, standing, engine),
        _ => problem.clone(),
    };
    task(problem)?.map_or(Ok(()), |task| search(&task, standing, budget))
}

/// Searches on this thread, and on helpers once that has proved long.
fn search(task: &Arc<Task>, standing: &mut Standing, budget: &Budget) -> Result<(), Stopped> {
    let mut learner = Learner::new(task, 0);
    learner.catch_up(standing);
    for step in 1.. {
        let outcome = learner.advance(budget);
        let helpers = budget.helpers().filter(|helpers| helpers.want(learner.work()));
        if outcome.is_err() || learner.standing().is_over() || helpers.is_some() {
            *standing = learner.standing().clone();
            return match helpers.filter(|_| outcome.is_ok() && !standing.is_over()) {
                Some(helpers) => helpers.learn(task, learner, standing, budget),
                None => outcome,
            };
        }
        if step % STEPS_PER_REPORT == 0 {
            budget.report(&learner.progress());
        }
    }
    Ok(())
}

/// The engine's enumeration, if the problem is finite and fits it.
pub(crate) fn enumerate(
    problem: &Problem,
    shown: &[u32],
    engine: &Engine,
    interval_solver: IntervalSolver,
    budget: &Budget,
) -> Result<Option<Enumeration>, Stopped> {
    if !is_finite(problem) {
        return Ok(None);
    }
    let question = Question { problem: problem.clone(), objective: None };
    Ok(Task::new(question, engine, interval_solver, budget)?.map(|task| Enumeration::new(task, shown)))
}
