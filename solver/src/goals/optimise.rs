//! `minimize` and `maximize`.

use std::sync::Arc;

use ncsp_interval::Engine;

use crate::model::task::{Objective, Task, freeze};
use crate::search::optimise::{Optimum, Origin, Search};
use crate::{Budget, Problem};

/// The task of optimising a problem's variable.
pub fn prepare(problem: &Problem, objective: &Objective, engine: &Engine) -> Arc<Task> {
    let model = freeze(problem, &[objective.variable], engine);
    let start = model.start();
    Arc::new(Task::new(model, Some(objective), &start))
}

/// Encloses the global optimum of a variable, and finds a solution that attains it to within the gap.
pub fn optimize(problem: &Problem, objective: &Objective, engine: &Engine, budget: &Budget) -> Optimum {
    optimize_from(problem, objective, &[], engine, budget)
}

/// The same, with a first local search from a guess at some variables. A poor guess costs only that search.
pub fn optimize_from(
    problem: &Problem,
    objective: &Objective,
    guesses: &[(u32, f64)],
    engine: &Engine,
    budget: &Budget,
) -> Optimum {
    if let Some(optimum) = super::robust::optimize(problem, objective, engine, budget) {
        return optimum;
    }
    let model = freeze(problem, &[objective.variable], engine);
    let start = model.start();
    let task = Arc::new(Task::new(model, Some(objective), &start).starting_at(guesses));
    let mut search = Search::new(&task, u64::MAX);
    let origin = Origin { problem, objectives: &[objective.variable], objective, known: &task.model.start() };
    let outcome = origin.search(&task, &mut search, budget, &|_| false);
    search.result(&task, outcome)
}
