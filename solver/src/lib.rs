//! The rigorous solver and optimiser of ncsp. It knows no Prolog.
//!
//! | module | job |
//! |---|---|
//! | [`model`] | a [`Problem`], frozen and rewritten, with its derivatives |
//! | `worst_case` | the worst point of a box of tolerances, and `for_all` as a constraint |
//! | [`contract`] | from a box to a smaller box |
//! | [`bound`] | from a box to a bound on an objective |
//! | [`prove`] | from a candidate to a status |
//! | `primal` | from a box to a proved point |
//! | [`search`] | branch and prune: splitting, the queue and the units of work |
//! | [`learning`] | conflict learning, for schedules and other integer problems |
//! | `goals` | `solve`, `minimize` and their kin |
#![forbid(unsafe_code)]

pub mod bound;
mod budget;
pub mod contract;
pub mod discrete;
mod goals;
mod helpers;
pub mod learning;
pub mod model;
mod primal;
mod problem;
pub mod prove;
pub mod search;
mod status;
mod worst_case;

pub use budget::{Budget, Progress, Stopped, Watch};
pub use contract::{Contraction, Contractor};
pub use goals::*;
pub use helpers::{Helpers, OptimiseQuestion, Saving, SolveQuestion, UnitOutputs};
pub use model::task::Objective;
pub use model::{Evaluator, Jacobian, Model};
pub use problem::{Constraint, Operand, Problem, Variable};
pub use search::optimise::{Optimum, OptimumEnd};
pub use status::Status;
pub use worst_case::Requirement;
