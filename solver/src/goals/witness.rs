//! `witness`: an optimisation in which any solution will do.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval};

use crate::model::task::freeze;
use crate::search::optimise::{OptimumEnd, Search, Task};
use crate::{Budget, Problem, Stopped};

/// A search among reals alone gives up after this many boxes: along a curve where a constraint is only just
/// met, neither a proof nor a refutation ever comes.
pub(crate) const MOST_BOXES: u64 = 500_000;

/// The result of looking for one solution.
#[derive(Clone, Debug, PartialEq)]
pub enum Witness {
    /// A thin box of all the problem's variables that is proved to hold a solution.
    Found(Vec<Interval>),
    Refuted,
    Undecided,
    Stopped(Stopped),
}

/// Finds a solution and proves it, or proves that there is none. Also returns the number of boxes.
pub fn witness(problem: &Problem, engine: &Engine, budget: &Budget) -> (Witness, u64) {
    if let Some(found) = super::robust::witness(problem, engine, budget) {
        return found;
    }
    let model = freeze(problem, &[], engine);
    let start = model.start();
    let task = Arc::new(Task::new(model, None, &start));
    let mut search = Search::new(&task, if task.is_combinatorial() { u64::MAX } else { MOST_BOXES });
    let outcome = search.run(&task, budget);
    let result = search.result(&task, outcome);
    let witness = match (result.point, result.end) {
        (Some(point), _) => Witness::Found(point),
        (_, OptimumEnd::Infeasible) => Witness::Refuted,
        (_, OptimumEnd::Stopped(stopped)) => Witness::Stopped(stopped),
        _ => Witness::Undecided,
    };
    (witness, result.boxes)
}
