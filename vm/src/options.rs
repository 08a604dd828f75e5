//! How a machine searches, and its budgets.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use dashu::rational::RBig;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Search {
    Fair,
    Depth,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// Overrides the dialect's search.
    pub search: Option<Search>,
    /// The default precision of `solve`.
    pub precision: Option<f64>,
    /// The relative gap of `minimize`.
    pub gap: f64,
    /// How far each relation may miss. Set it before any program loads. Helpers do not get it.
    pub tolerance: Option<RBig>,
    pub deadline: Option<Instant>,
    /// In bytes.
    pub memory: usize,
    pub cancel: Arc<AtomicBool>,
    /// Refuse everything that reaches a file, a process or the environment.
    pub sandbox: bool,
    /// Collect garbage at every call, and compile clauses as soon as they have a profile, to test both.
    pub stress: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            search: None,
            precision: None,
            gap: 1e-6,
            tolerance: None,
            deadline: None,
            memory: 2 << 30,
            cancel: Arc::default(),
            sandbox: false,
            stress: false,
        }
    }
}
