//! The link from a running search to whoever may stop it or wants to hear how far it is.

use std::fmt;
use std::sync::Arc;

use ncsp_interval::Interval;

use crate::Helpers;

/// Watches a search. It is polled about every 100 microseconds, so it must be cheap.
pub trait Watch: Send + Sync {
    /// Once true, it must stay true until the search has returned.
    fn should_stop(&self) -> bool;

    fn progress(&self, _progress: &Progress) {}

    /// Who would take the search over if it proves long.
    fn helpers(&self) -> Option<&dyn Helpers> {
        None
    }
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    /// The share of the search tree that is finished, from 0 to 1.
    pub done: f64,
    pub boxes: u64,
    pub answers: u64,
    /// The relative gap of an optimisation.
    pub gap: Option<f64>,
    /// Encloses the optimum: one end is the best solution so far, and the other the best bound.
    pub bounds: Option<Interval>,
}

/// A budget ran out. This proves nothing about the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// Says when a search must stop.
#[derive(Clone, Default)]
pub struct Budget(Option<Arc<dyn Watch>>);

impl Budget {
    pub fn unlimited() -> Self {
        Self(None)
    }

    pub fn new(watch: Arc<dyn Watch>) -> Self {
        Self(Some(watch))
    }

    pub fn check(&self) -> Result<(), Stopped> {
        match &self.0 {
            Some(watch) if watch.should_stop() => Err(Stopped),
            _ => Ok(()),
        }
    }

    pub(crate) fn helpers(&self) -> Option<&dyn Helpers> {
        self.0.as_ref()?.helpers()
    }

    pub fn report(&self, progress: &Progress) {
        if let Some(watch) = &self.0 {
            watch.progress(progress);
        }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.is_some() { "Budget(watched)" } else { "Budget(unlimited)" })
    }
}
