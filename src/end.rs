//! How a query ends, and what it cost.

use crate::{Counterexample, Error, Message};

/// Why a query gave no further answers. Only [`Outcome::Complete`] proves that there are none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Every solution lies in one of the answers.
    Complete,
    /// The search ended, but some branch was dropped without proof.
    Undecided,
    /// The caller stopped asking.
    Limit,
    /// The time budget ran out.
    Timeout,
    /// The memory budget ran out.
    Memory,
    /// [`crate::Options::cancel`] was set.
    Interrupted,
    /// The program raised an error and did not catch it.
    Error,
    /// The program called `halt` with this status.
    Halt(i32),
}

impl Outcome {
    /// Its name in JSON output, which counts a `halt` as an interruption.
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Complete => "complete",
            Outcome::Undecided => "undecided",
            Outcome::Limit => "limit",
            Outcome::Timeout => "timeout",
            Outcome::Memory => "memory",
            Outcome::Interrupted | Outcome::Halt(_) => "interrupted",
            Outcome::Error => "error",
        }
    }

    /// Whether time, memory or a cancellation stopped the query.
    pub fn is_budget(self) -> bool {
        matches!(self, Outcome::Timeout | Outcome::Memory | Outcome::Interrupted)
    }
}

/// The counters of one query.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Time spent searching, compiling kernels included.
    pub seconds: f64,
    /// Boxes examined by `solve` and its kin.
    pub boxes: u64,
    /// Tapes compiled to native code.
    pub kernels_compiled: u64,
    /// Time spent compiling, kernels and clauses together.
    pub compile_seconds: f64,
    /// Domain reduction operations that the interpreter ran.
    pub interpreted_dros: u64,
    /// Domain reduction operations that ran as native code.
    pub native_dros: u64,
    /// Calls of predicates, other than those that helpers made.
    pub calls: u64,
    /// Those of them that native code made.
    pub native_calls: u64,
    /// Pieces of predicates that were compiled to native code.
    pub functions_compiled: u64,
    /// The share of the CPU time that native code took, from 0 to 1. Only the command measures it.
    pub native_share: Option<f64>,
}

impl Stats {
    /// What has been added to these totals since `before`.
    pub(crate) fn since(&self, before: &Stats, spent: std::time::Duration) -> Stats {
        Stats {
            seconds: spent.as_secs_f64(),
            boxes: self.boxes - before.boxes,
            kernels_compiled: self.kernels_compiled - before.kernels_compiled,
            compile_seconds: self.compile_seconds - before.compile_seconds,
            interpreted_dros: self.interpreted_dros - before.interpreted_dros,
            native_dros: self.native_dros - before.native_dros,
            calls: self.calls - before.calls,
            native_calls: self.native_calls - before.native_calls,
            functions_compiled: self.functions_compiled - before.functions_compiled,
            native_share: None,
        }
    }
}

/// How far the running `solve` or `minimize` has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The share of its space that is settled, from 0 to 1.
    pub done: f64,
    /// Boxes examined so far.
    pub boxes: u64,
    /// Answers found so far, some of which may be waiting to be merged.
    pub answers: u64,
    /// The gap between the bounds on the optimum, when optimising.
    pub gap: Option<f64>,
}

/// The end of a query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct End {
    /// Why it ended.
    pub outcome: Outcome,
    /// How many answers it gave.
    pub answers: u64,
    /// Whether `solve` met a curve or a region, and covered it more coarsely than its default precision.
    pub coarse: bool,
    /// [`crate::Options::feastol`], if the answers and the outcome are about a problem widened by it.
    pub feastol: Option<f64>,
    /// The error, where the search was left undecided, or why there is no answer.
    pub messages: Vec<Message>,
    /// If there is no answer, where the last claim that failed does so.
    pub counterexample: Option<Counterexample>,
    /// What it cost.
    pub stats: Stats,
}

impl End {
    /// The end of a query that did nothing.
    pub fn new(outcome: Outcome) -> Self {
        Self {
            outcome,
            answers: 0,
            coarse: false,
            feastol: None,
            messages: Vec::new(),
            counterexample: None,
            stats: Stats::default(),
        }
    }

    /// Turns [`Outcome::Error`] into an `Err`.
    pub fn into_result(self) -> Result<End, Error> {
        if self.outcome == Outcome::Error { Err(Error::from_messages(self.messages)) } else { Ok(self) }
    }
}
