//! Global optimisation by branch and bound.
//!
//! | file | job |
//! |---|---|
//! | `search` | the open boxes and the bounds on the optimum |
//! | `shared` | handing a long search to other workers |
//! | `worker`, `branch` | narrowing, bounding and splitting one box |
//! | `contractors` | Newton, shaving and the first-order conditions on that box |
//! | `separate` | objectives that are sums over independent groups |

mod branch;
mod contractors;
mod reliability;
mod search;
mod separate;
mod shared;
mod worker;

use ncsp_interval::Interval;

pub use self::search::{SavedSearch, Search};
pub(crate) use self::shared::Origin;
pub use self::worker::{Node, Rest, Step, Worker};
use crate::Stopped;
pub use crate::model::task::{Objective, Task};
pub use crate::primal::Incumbent;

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
