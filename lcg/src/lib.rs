//! Lazy clause generation: constraint propagation over integers that learns a clause from each conflict.
//!
//! Every variable is an integer, and every literal is a bound on one. A Boolean is a variable between 0 and 1,
//! and a hole is a clause. All arithmetic is exact, on values within [`LIMIT`].
//!
//! | module | job |
//! |---|---|
//! | `literal` | variables, terms and literals |
//! | `trail` | the current bounds, and why each holds |
//! | `propagators` | sums, resources, circuits and functions, each with its explanations |
//! | `solver` | clauses and precedences, propagation to a fixpoint, and conflict analysis |
//! | `model` | constraints, as clauses, precedences and propagators |
//! | `search` | branching, restarts and large neighbourhood search |
#![forbid(unsafe_code)]

mod literal;
mod model;
mod propagators;
mod search;
mod solver;
#[cfg(test)]
mod tests;
mod trail;

pub use literal::{LIMIT, Lit, Term, Var};
pub use model::{Model, Order, Task};
pub use propagators::Narrow;
pub use search::{Search, Solution, Step};
