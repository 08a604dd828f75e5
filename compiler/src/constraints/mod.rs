//! Lowers constraint terms to a [`Posting`]: what the `post` instruction does to the store.
//!
//! A conjunction goes through `goals` (one conjunct at a time), `logic` (connectives, to negation
//! normal form), `expression` (terms to the shared `graph`, folding constants) and `emit` (tapes).
//! `truth` and `complex` reduce truth values and complex values to reals, and `linear` collects like terms.
//! Constraints that a program builds at run time take the same way.

mod clpbnr;
mod complex;
mod emit;
mod equality;
mod expression;
mod fault;
mod formula;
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
mod tolerance;
mod truth;
mod undefined;

use ncsp_syntax::{Diagnostic, Dialect, Term};

pub use fault::{Fault, FaultKind};
pub use graph::float_constant;
pub use names::{SHARED_NAMES, is_classic, is_constraint_goal, is_function};
pub use posting::{Action, Condition, Goal, Operand, Posting, Step};
pub use template::{Shape, Templates, constant_text};
pub use tolerance::WIDENED;

/// What decides the meaning of a name in a constraint.
#[derive(Clone, Copy)]
pub struct Vocabulary<'v> {
    pub dialect: Dialect,
    /// The program loads library(clpBNR).
    pub is_clpbnr: bool,
    /// Whether the program uses one of [`SHARED_NAMES`] for data.
    pub is_data: &'v dyn Fn(&str, usize) -> bool,
}

impl From<Dialect> for Vocabulary<'_> {
    fn from(dialect: Dialect) -> Self {
        Self { dialect, is_clpbnr: false, is_data: &|_, _| false }
    }
}

/// Lowers the conjunction of `goals`. What depends on run-time values is left for then.
pub fn lower(goals: &[Term<'_>], vocabulary: Vocabulary<'_>, diagnostics: &mut Vec<Diagnostic>) -> Posting {
    let mut lowering = goals::Lowering::new(vocabulary, false);
    lowering.conjunction(goals);
    for fault in std::mem::take(&mut lowering.faults) {
        // A Prolog program may catch the error, so there it is raised when the goal runs.
        diagnostics.push(fault.diagnostic(lowering.dialect == Dialect::Clp));
    }
    diagnostics.append(&mut lowering.warnings);
    emit::finish(lowering)
}

/// Lowers goals as they stand when they run: their variables are unbound or reals.
pub fn lower_now(goals: &[Term<'_>], vocabulary: Vocabulary<'_>) -> Result<Posting, Box<Fault>> {
    let mut lowering = goals::Lowering::new(vocabulary, true);
    lowering.conjunction(goals);
    match std::mem::take(&mut lowering.faults).into_iter().next() {
        Some(fault) => Err(Box::new(fault)),
        None => Ok(emit::finish(lowering)),
    }
}
