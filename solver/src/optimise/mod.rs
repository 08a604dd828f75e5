//! Global optimisation by branch and bound, and the goals that are built on it.
//!
//! | file | job |
//! |---|---|
//! | `task` | what the workers share |
//! | `search` | the open boxes and the bounds on the optimum |
//! | `shared` | handing a long search to other workers |
//! | `worker`, `branch` | narrowing, bounding and splitting one box |
//! | `finder`, `dive`, `local`, `quadratic` | from a guess to a proved solution |
//! | `exact` | a proof of feasibility in rationals |
//! | `separate` | objectives that are sums over independent groups |
//! | `far` | bounds for variables that have none |
//! | `tighten`, `witness`, `always` | the other goals |

mod always;
mod branch;
mod dive;
mod exact;
mod far;
mod finder;
mod local;
mod quadratic;
mod search;
mod separate;
mod shared;
mod task;
mod tighten;
mod witness;
mod worker;

use std::sync::Arc;

use ncsp_interval::{Engine, Interval};
use serde::{Deserialize, Serialize};

pub use self::always::{Always, always};
pub use self::finder::Incumbent;
pub use self::search::Search;
use self::shared::Origin;
pub use self::task::Task;
pub use self::tighten::{Tightened, tighten};
pub use self::witness::{Witness, witness};
pub use self::worker::{Node, Rest, Step, Worker};
use crate::model::{Model, Role};
use crate::{Budget, Problem, Stopped, Variable};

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

/// What is proved of an optimum.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    /// Encloses the infimum or the supremum, if there is a solution. It is empty if there is proved to be none.
    pub bounds: Interval,
    /// A thin box of all the problem's variables that holds a solution whose value is within `bounds`.
    pub point: Option<Vec<Interval>>,
    pub end: OptimumEnd,
    pub boxes: u64,
}

/// Why an optimisation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptimumEnd {
    /// The bounds are within the gap.
    Closed,
    /// There is no solution.
    Infeasible,
    /// No solution beats the cutoff by more than the gap.
    NoBetter,
    /// There are solutions of enormous value, and no bound was found. That is a sign of none, not a proof.
    Unbounded,
    /// The gap cannot be closed.
    Undecided,
    Stopped(Stopped),
}

/// Variables with bounds that mean something stay: put in terms of others, they would lose the bounds that their envelopes rest on.
fn freeze(problem: &Problem, objectives: &[u32], engine: &Engine) -> Arc<Model> {
    let is_free = |variable: &Variable| variable.outer().lo() <= -1e8 && variable.outer().hi() >= 1e8;
    let role = |variable| if is_free(variable) { Role::Hidden } else { Role::Aliased };
    let mut roles: Vec<Role> = problem.variables.iter().map(role).collect();
    for &objective in objectives.iter().filter(|&&objective| is_free(&problem.variables[objective as usize]))
    {
        roles[objective as usize] = Role::Objective;
    }
    Model::freeze_with_roles(problem, roles, engine)
}

/// The task of optimising a problem's variable.
pub fn prepare(problem: &Problem, objective: &Objective, engine: &Engine) -> Arc<Task> {
    let model = freeze(problem, &[objective.variable], engine);
    let start = model.start();
    Arc::new(Task::new(model, Some(objective), &start))
}

/// Encloses the global optimum of a variable, and finds a solution that attains it to within the gap.
pub fn optimize(problem: &Problem, objective: &Objective, engine: &Engine, budget: &Budget) -> Optimum {
    let task = prepare(problem, objective, engine);
    let mut search = Search::new(&task, u64::MAX);
    let origin = Origin { problem, objectives: &[objective.variable], objective, known: &task.model.start() };
    let outcome = origin.search(&task, &mut search, budget, &|_| false);
    search.result(&task, outcome)
}
