//! The rigorous solver and optimiser of ncsp. It knows no Prolog.
//!
//! A [`Problem`] is frozen into a [`Model`]. A search narrows the model's boxes with the contractors of
//! [`contract`], tries the proofs of [`proof`] on them, and splits those that stay undecided.
#![forbid(unsafe_code)]

mod algebra;
mod budget;
mod certify;
pub mod contract;
pub mod discrete;
mod helpers;
mod lifted;
pub mod linear;
mod lp;
mod matrix;
pub mod model;
pub mod optimise;
mod parts;
mod problem;
pub mod proof;
pub mod relaxation;
pub mod search;
mod solve;
pub mod split;
mod status;

pub use budget::{Budget, Progress, Stopped, Watch};
pub use certify::{Verdict, certify};
pub use contract::{Contraction, Contractor};
pub use helpers::{Harvests, Helpers, OptimiseQuestion, SolveQuestion};
pub use model::{Evaluator, Jacobian, Model};
pub use optimise::{
    Always, Objective, Optimum, OptimumEnd, Tightened, Witness, always, optimize, tighten, witness,
};
pub use problem::{Constraint, Operand, Problem, Variable};
pub use solve::{Answer, DEFAULT_PRECISION, Solutions, SolveOptions, solve};
pub use status::Status;
