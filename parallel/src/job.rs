//! What a kind of search must offer to be shared, and how a thread runs one of its units.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::lock;

/// A cancellation token, which is set when a unit's output is no longer wanted.
pub(crate) type Cancel = Arc<AtomicBool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Solving,
    Optimising,
    Deriving,
    Learning,
}

/// One search, as all its workers see it.
pub(crate) trait Job: Send + Sync + 'static {
    const KIND: Kind;
    type Unit: Clone + Send + Serialize + DeserializeOwned;
    type Output: Send + Serialize + DeserializeOwned;
    /// What one thread keeps from unit to unit.
    type Worker: Send;

    /// What another process makes the same job from.
    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8>;

    /// `None` if the unit was cancelled before it was done.
    fn process(
        &self,
        worker: &mut Option<Self::Worker>,
        unit: Self::Unit,
        cancel: &Cancel,
    ) -> Option<Self::Output>;
}

/// How the work on a unit ended.
#[derive(Serialize, Deserialize)]
pub(crate) enum Completion<H> {
    Done { output: H, seconds: f64 },
    Cancelled,
    Crashed(String),
}

impl<H> Completion<H> {
    #[cfg(feature = "mpi")]
    pub fn map<T>(self, convert: impl FnOnce(H) -> Result<T, String>) -> Completion<T> {
        match self {
            Completion::Done { output, seconds } => convert(output)
                .map_or_else(Completion::Crashed, |output| Completion::Done { output, seconds }),
            Completion::Cancelled => Completion::Cancelled,
            Completion::Crashed(cause) => Completion::Crashed(cause),
        }
    }
}

/// Runs the units of one job, and keeps each thread's worker state from one unit to the next.
pub(crate) struct Executor<J: Job> {
    pub job: J,
    workers: Vec<Mutex<Option<J::Worker>>>,
}

impl<J: Job> Executor<J> {
    pub fn new(job: J, threads: usize) -> Self {
        Self { job, workers: (0..threads).map(|_| Mutex::default()).collect() }
    }

    pub fn run(&self, thread: usize, unit: J::Unit, cancel: &Cancel) -> Completion<J::Output> {
        if cancel.load(Relaxed) {
            return Completion::Cancelled;
        }
        let (started, mut worker) = (Instant::now(), lock(&self.workers[thread % self.workers.len()]));
        match catch_unwind(AssertUnwindSafe(|| self.job.process(&mut worker, unit, cancel))) {
            Ok(Some(output)) => Completion::Done { output, seconds: started.elapsed().as_secs_f64() },
            Ok(None) => Completion::Cancelled,
            Err(panic) => {
                *worker = None;
                let text = panic.downcast_ref::<String>().map(String::as_str);
                Completion::Crashed(
                    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").to_owned(),
                )
            }
        }
    }
}

/// Stops a solver's worker when its current unit is cancelled.
#[derive(Default)]
pub(crate) struct CancelWatch(pub Mutex<Cancel>);

impl ncsp_solver::Watch for CancelWatch {
    fn should_stop(&self) -> bool {
        lock(&self.0).load(Relaxed)
    }
}

impl CancelWatch {
    pub fn budget(cancel: &Cancel) -> ncsp_solver::Budget {
        ncsp_solver::Budget::new(Arc::new(Self(Mutex::new(cancel.clone()))))
    }
}
