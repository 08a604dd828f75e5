//! `tighten`: each end of a variable's true range is a global optimum.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval};

use super::witness::MOST_BOXES;
use crate::model::task::freeze;
use crate::search::optimise::{Incumbent, Objective, OptimumEnd, Origin, Search, Task};
use crate::{Budget, Problem, Stopped};

/// How many of the solutions found on the way are kept, for the ends of other variables that they may reach.
const MOST_SOLUTIONS: usize = 64;

/// The result of narrowing variables to the hull of the solutions.
#[derive(Clone, Debug, PartialEq)]
pub enum Tightened {
    /// Domains for all the problem's variables. If not `sharp`, some end may be further out than the precision.
    Hull {
        domains: Vec<Interval>,
        sharp: bool,
    },
    /// A budget ran out. These domains hold every solution, but some ends have not been searched.
    Partial(Vec<Interval>),
    Empty,
    Stopped(Stopped),
}

/// Narrows each of `variables` to the hull of its solutions. Also returns the number of boxes.
pub fn tighten(
    problem: &Problem,
    variables: &[u32],
    precision: f64,
    engine: &Engine,
    budget: &Budget,
) -> (Tightened, u64) {
    if let Some(hull) = super::robust::tighten(problem, variables, precision, engine, budget) {
        return hull;
    }
    let model = freeze(problem, variables, engine);
    let mut known = model.start();
    let mut domains: Vec<Interval> = problem.variables.iter().map(|variable| variable.domain).collect();
    let mut solutions: Vec<Arc<Incumbent>> = Vec::new();
    let (mut boxes, mut sharp) = (0, true);
    for (&variable, maximize) in variables.iter().flat_map(|variable| [(variable, false), (variable, true)]) {
        let (index, sign) = (variable as usize, if maximize { -1.0 } else { 1.0 });
        let absolute_gap = precision * problem.variables[index].domain.width().min(1.0);
        let reached =
            solutions.iter().map(|solution| solution.point[index].scale(sign).hi()).reduce(f64::min);
        let cutoff = reached.map(|reached| sign * reached);
        let objective = Objective { variable, maximize, relative_gap: precision, absolute_gap, cutoff };
        if reached.is_some_and(|reached| reached <= domains[index].scale(sign).lo()) {
            continue;
        }
        let task = Arc::new(Task::new(Arc::clone(&model), Some(&objective), &known));
        let mut search = Search::new(&task, MOST_BOXES);
        let origin = Origin { problem, objectives: variables, objective: &objective, known: &known };
        // When the lowest box cannot be split, the bound is as sharp as floats allow, proved solution or not.
        let outcome = origin.search(&task, &mut search, budget, &Search::is_stuck_at_bottom);
        boxes += search.boxes();
        let result = search.result(&task, outcome);
        match result.end {
            OptimumEnd::Infeasible => return (Tightened::Empty, boxes),
            OptimumEnd::Undecided => {
                // Around a multiple root, rounding hides about half of the digits.
                let reach = precision.sqrt() * search.lower().abs().max(1.0);
                let reached = search.best().map(|best| best.value).or(reached);
                sharp &= search.is_stuck_at_bottom()
                    && search.lower().is_finite()
                    && reached.is_none_or(|reached| reached - search.lower() <= reach);
            }
            OptimumEnd::Closed | OptimumEnd::NoBetter | OptimumEnd::Unbounded | OptimumEnd::Stopped(_) => {}
        }
        domains[index] = domains[index].intersect(Interval::new(search.lower(), f64::INFINITY).scale(sign));
        if domains[index].is_empty() {
            return (Tightened::Empty, boxes);
        }
        if let OptimumEnd::Stopped(_) = result.end {
            return (Tightened::Partial(domains), boxes);
        }
        if let Some(column) = model.column(variable) {
            known[column] = known[column].intersect(domains[index]);
        }
        if solutions.len() == MOST_SOLUTIONS {
            solutions.remove(0);
        }
        solutions.extend(search.best().cloned());
    }
    (Tightened::Hull { domains, sharp }, boxes)
}
