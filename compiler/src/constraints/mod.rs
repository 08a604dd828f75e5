//! Lowers constraint terms to a [`Posting`]: what the `post` instruction does to the store.
//!
//! A conjunction goes through `goals` (one conjunct at a time), `logic` (connectives, to negation
//! normal form), `expression` (terms to the shared `graph`, folding constants) and `emit` (tapes).
//! Constraints that a program builds at run time take the same way.

mod emit;
mod equality;
mod expression;
mod fault;
mod goals;
mod graph;
mod linear;
mod listing;
mod logic;
mod names;
mod posting;
mod template;
#[cfg(test)]
mod tests;

use ncsp_syntax::{Diagnostic, Dialect, Term};

pub use fault::{Fault, FaultKind};
pub use graph::float_constant;
pub use names::{is_constraint_goal, is_function};
pub use posting::{Action, Condition, Goal, Operand, Posting, Step};
pub use template::{Shape, Templates, constant_text};

/// Lowers the conjunction of `goals`. What depends on run-time values is left for then.
pub fn lower(goals: &[Term<'_>], dialect: Dialect, diagnostics: &mut Vec<Diagnostic>) -> Posting {
    let mut lowering = goals::Lowering::new(dialect, false);
    lowering.conjunction(goals);
    for fault in std::mem::take(&mut lowering.faults) {
        // A Prolog program may catch the error, so there it is raised when the goal runs.
        diagnostics.push(fault.diagnostic(dialect == Dialect::Clp));
    }
    diagnostics.append(&mut lowering.warnings);
    emit::finish(lowering)
}

/// Lowers goals as they stand when they run: their variables are unbound or reals.
pub fn lower_now(goals: &[Term<'_>], dialect: Dialect) -> Result<Posting, Box<Fault>> {
    let mut lowering = goals::Lowering::new(dialect, true);
    lowering.conjunction(goals);
    match std::mem::take(&mut lowering.faults).into_iter().next() {
        Some(fault) => Err(Box::new(fault)),
        None => Ok(emit::finish(lowering)),
    }
}
