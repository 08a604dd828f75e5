//! The rigorous solver and optimiser of ncsp. It knows no Prolog.
//!
//! A [`Problem`] is frozen into a [`model::Model`], whose boxes the contractors narrow.
#![forbid(unsafe_code)]

mod budget;
pub mod contract;
pub mod discrete;
mod lifted;
pub mod linear;
mod lp;
pub mod model;
mod problem;
pub mod relaxation;
mod status;

pub use budget::{Budget, Progress, Stopped, Watch};
pub use contract::{Contraction, Contractor};
pub use model::{Evaluator, Jacobian, Model};
pub use problem::{Constraint, Operand, Problem, Variable};
pub use status::Status;
