//! How a session searches, within what budgets, and what it reports.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// When constraints are compiled to native code. The answers are the same in every mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jit {
    /// Once they have run often enough to repay the compiling.
    Auto,
    /// Never.
    Off,
    /// Before their first run.
    Always,
}

/// The order in which derivations are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// Fewest guesses first, so that every answer appears in the end.
    Fair,
    /// As Prolog does.
    Depth,
}

/// How the terms of an answer are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// As `writeq/1` does, with a name for each real: `at(_A)`. [`crate::Answer::real`] has its bounds.
    Named,
    /// For people: `at(149.9..150.1)`.
    InPlace,
}

/// Start from [`Options::default`] and set the fields that matter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The default is [`Jit::Auto`].
    pub jit: Jit,
    /// Overrides each query's dialect, which is fair for `.clp` and depth-first for `.pl`.
    pub search: Option<Search>,
    /// The precision of `solve` where the program gives none. The default is 1e-8.
    pub precision: Option<f64>,
    /// The relative gap at which `minimize` stops. The default is 1e-6.
    pub gap: Option<f64>,
    /// How far each relation may miss, read as its shortest decimal. Answers are then proofs about that
    /// wider problem. Bounds and the discrete constraints stay exact.
    pub feastol: Option<f64>,
    /// Whether `solve` merges touching boxes where the program does not say. The default is true.
    pub merge: bool,
    /// The time that one query may spend searching. Time between answers does not count.
    pub timeout: Option<Duration>,
    /// The bytes that the machine may use.
    pub memory: Option<usize>,
    /// Workers for long searches. The default is one for each core.
    pub threads: Option<usize>,
    /// For tests: shares every search at once, in tiny units.
    #[doc(hidden)]
    pub share_eagerly: bool,
    /// Set it from any thread to stop the search. Queries end as interrupted until it is cleared.
    pub cancel: Arc<AtomicBool>,
    /// Lets programs reach no file, process or environment variable.
    pub sandbox: bool,
    /// The default is [`Notation::Named`].
    pub notation: Notation,
    /// Whether answers hold each term as a [`crate::Value`] as well as text. The default is true.
    pub values: bool,
    /// For the command's JSON: as `values`, but checkpoints made without it stay valid.
    #[doc(hidden)]
    pub json_values: bool,
    /// For the command: samples the whole process, to fill in [`crate::Stats::native_share`].
    #[doc(hidden)]
    pub samples_native_share: bool,
    /// Whether answers list their constraints that are not yet entailed.
    pub residual: bool,
    /// Whether a query with no answer ends with messages that name the conflicting constraints.
    pub explain: bool,
    /// Whether each step of the search is written to [`crate::Channel::Error`].
    pub trace: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            jit: Jit::Auto,
            search: None,
            precision: None,
            gap: None,
            feastol: None,
            merge: true,
            timeout: None,
            memory: None,
            threads: None,
            share_eagerly: false,
            cancel: Arc::default(),
            sandbox: false,
            notation: Notation::Named,
            values: true,
            json_values: false,
            samples_native_share: false,
            residual: false,
            explain: false,
            trace: false,
        }
    }
}
