//! What a kind of search must offer to be shared, and how a thread runs one of its units.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::lock;

/// Set when a unit's harvest is no longer wanted.
pub(crate) type Recall = Arc<AtomicBool>;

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
    type Harvest: Send + Serialize + DeserializeOwned;
    /// What one thread keeps from unit to unit.
    type Worker: Send;

    /// What another process makes the same job from.
    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8>;

    /// `None` if the unit was recalled before it was done.
    fn process(
        &self,
        worker: &mut Option<Self::Worker>,
        unit: Self::Unit,
        recall: &Recall,
    ) -> Option<Self::Harvest>;
}

/// What became of a unit.
#[derive(Serialize, Deserialize)]
pub(crate) enum Fate<H> {
    Done { harvest: H, seconds: f64 },
    Recalled,
    Crashed(String),
}

impl<H> Fate<H> {
    #[cfg(feature = "mpi")]
    pub fn map<T>(self, convert: impl FnOnce(H) -> Result<T, String>) -> Fate<T> {
        match self {
            Fate::Done { harvest, seconds } => {
                convert(harvest).map_or_else(Fate::Crashed, |harvest| Fate::Done { harvest, seconds })
            }
            Fate::Recalled => Fate::Recalled,
            Fate::Crashed(cause) => Fate::Crashed(cause),
        }
    }
}

/// A job, with a place for each thread's worker.
pub(crate) struct Workshop<J: Job> {
    pub job: J,
    workers: Vec<Mutex<Option<J::Worker>>>,
}

impl<J: Job> Workshop<J> {
    pub fn new(job: J, threads: usize) -> Self {
        Self { job, workers: (0..threads).map(|_| Mutex::default()).collect() }
    }

    pub fn run(&self, thread: usize, unit: J::Unit, recall: &Recall) -> Fate<J::Harvest> {
        if recall.load(Relaxed) {
            return Fate::Recalled;
        }
        let (started, mut worker) = (Instant::now(), lock(&self.workers[thread % self.workers.len()]));
        match catch_unwind(AssertUnwindSafe(|| self.job.process(&mut worker, unit, recall))) {
            Ok(Some(harvest)) => Fate::Done { harvest, seconds: started.elapsed().as_secs_f64() },
            Ok(None) => Fate::Recalled,
            Err(panic) => {
                *worker = None;
                let text = panic.downcast_ref::<String>().map(String::as_str);
                Fate::Crashed(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").to_owned())
            }
        }
    }
}

/// Stops a solver's worker when the unit in its hands is recalled.
#[derive(Default)]
pub(crate) struct RecallWatch(pub Mutex<Recall>);

impl ncsp_solver::Watch for RecallWatch {
    fn should_stop(&self) -> bool {
        lock(&self.0).load(Relaxed)
    }
}

impl RecallWatch {
    pub fn budget(recall: &Recall) -> ncsp_solver::Budget {
        ncsp_solver::Budget::new(Arc::new(Self(Mutex::new(recall.clone()))))
    }
}
