//! The workers of one session. Its threads start when the first search is shared.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use ncsp_interval::{Engine, with_default_float_mode};
use ncsp_vm::share::AnswerEncoder;
use ncsp_vm::{Machine, Options};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::{Checkpointer, lock};

/// Workers get the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;
/// More than any one machine has cores, so that a slip of the finger exhausts nothing.
const MOST_THREADS: usize = 1024;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// The default is one for each core.
    pub threads: Option<usize>,
    /// Shares every search at once and in tiny units, to test the sharing.
    pub is_eager: bool,
}

/// What a worker needs from the crates above this one.
#[derive(Clone)]
pub struct WorkerSetup {
    /// Workers share its compiled kernels.
    pub engine: Engine,
    /// Makes a machine that has the library.
    pub machine: fn(Engine, Options) -> Machine,
    /// Makes the reader of a query's answers, from the style that the query was offered with.
    pub encoder: fn(&[u8]) -> AnswerEncoder,
}

/// Clones are the same pool.
#[derive(Clone)]
pub struct Pool(Arc<Shared>, WorkerSetup);

#[derive(Default)]
struct Shared {
    settings: Settings,
    threads: OnceLock<usize>,
    rayon: OnceLock<Option<ThreadPool>>,
    checkpointer: OnceLock<Checkpointer>,
    #[cfg(feature = "mpi")]
    broker: OnceLock<crate::cluster::Broker>,
    times: Mutex<Option<BufWriter<File>>>,
    jobs: AtomicU64,
    declined: AtomicU64,
}

impl Pool {
    pub fn new(settings: Settings, setup: WorkerSetup) -> Self {
        Self(Arc::new(Shared { settings, ..Shared::default() }), setup)
    }

    pub fn setup(&self) -> &WorkerSetup {
        &self.1
    }

    /// Saves the searches from now on, and resumes those that the checkpointer knows. False if it has one already.
    pub fn keep(&self, checkpointer: Checkpointer) -> bool {
        self.0.checkpointer.set(checkpointer).is_ok()
    }

    /// Sends all units to the other ranks from now on.
    #[cfg(feature = "mpi")]
    pub fn lead(&self, cluster: &crate::Cluster) {
        self.0.broker.get_or_init(|| cluster.broker());
    }

    /// Writes a line for each unit of a tree: its job, its number, its parent's number, and the seconds
    /// that it took a worker and the coordinator.
    pub fn record_times(&self, file: File) {
        *lock(&self.0.times) = Some(BufWriter::new(file));
    }

    /// How many searches have been shared.
    pub fn jobs(&self) -> u64 {
        self.0.jobs.load(Relaxed)
    }

    /// How many of them went back to one thread.
    pub fn declined(&self) -> u64 {
        self.0.declined.load(Relaxed)
    }

    pub(crate) fn note_declined(&self) {
        self.0.declined.fetch_add(1, Relaxed);
    }

    pub(crate) fn next_job(&self) -> u64 {
        self.0.jobs.fetch_add(1, Relaxed)
    }

    pub(crate) fn note_time(&self, line: std::fmt::Arguments) {
        if let Some(file) = &mut *lock(&self.0.times) {
            // The benchmark that asks for the file notices if it is short.
            let _ = writeln!(file, "{line}");
        }
    }

    pub(crate) fn is_eager(&self) -> bool {
        self.0.settings.is_eager
    }

    pub(crate) fn checkpointer(&self) -> Option<&Checkpointer> {
        self.0.checkpointer.get()
    }

    #[cfg(feature = "mpi")]
    pub(crate) fn broker(&self) -> Option<&crate::cluster::Broker> {
        self.0.broker.get()
    }

    /// Whether sharing a search has any purpose. Only a shared search can be saved.
    pub(crate) fn is_useful(&self) -> bool {
        #[cfg(feature = "mpi")]
        if self.broker().is_some() {
            return true;
        }
        self.checkpointer().is_some() || self.threads() > 1
    }

    pub(crate) fn workers(&self) -> usize {
        #[cfg(feature = "mpi")]
        if let Some(broker) = self.broker() {
            return broker.workers;
        }
        self.threads()
    }

    pub(crate) fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        *self.0.threads.get_or_init(|| self.0.settings.threads.unwrap_or_else(cores).clamp(1, MOST_THREADS))
    }

    /// Runs `task` on a thread of the pool, and tells it that thread's number.
    pub(crate) fn spawn(&self, task: impl FnOnce(usize) + Send + 'static) {
        let task = move |thread| with_default_float_mode(|| task(thread));
        match self.0.rayon.get_or_init(|| start_threads(self.threads())) {
            Some(pool) => pool.spawn_fifo(move || task(rayon_core::current_thread_index().unwrap_or(0))),
            None => task(0),
        }
    }
}

/// Makes do with as many threads as the system grants.
fn start_threads(threads: usize) -> Option<ThreadPool> {
    std::iter::successors(Some(threads), |&count| (count > 1).then_some(count / 2)).find_map(|count| {
        let builder = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES);
        builder.thread_name(|index| format!("ncsp-worker-{index}")).build().ok()
    })
}
