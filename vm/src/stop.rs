//! Why a goal stops short of success or failure, and where in the source it was.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_syntax::Span;
use ncsp_wam::term::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Throw(Cell),
    Halt(i32),
    Limit(Limit),
    /// This branch is put off by fair search, pruned by an optimisation, or refuted.
    /// Pass it on like any other.
    Postponed,
}

/// A budget that ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Memory,
    Interrupt,
}

/// A goal in a user's program.
#[derive(Clone, Debug)]
pub struct Place {
    /// `name/arity`, or empty in a query or directive.
    pub predicate: String,
    /// Its sources hold the span.
    pub program: Arc<Program>,
    pub span: Span,
}
