//! Shares long searches among threads or MPI ranks, and saves them in checkpoints.
//!
//! The thread that runs the program coordinates. It keeps the open units of a search, sends them to
//! workers, and alone decides what their results mean. A search ends only when every unit has come back.
//!
//! | file | job |
//! |---|---|
//! | `pool` | the workers of one session, and the settings |
//! | `job` | what a kind of search must offer, and how a worker runs it |
//! | `dispatcher` | the units of one job that are in flight |
//! | `frontier` | a tree of units whose results are wanted in order |
//! | `solving`, `optimising`, `learning`, `deriving` | the four kinds of search |
//! | `checkpoint` | the file, and when it is written |
//! | `cluster` | workers in other processes |
#![forbid(unsafe_code)]

mod checkpoint;
#[cfg(feature = "mpi")]
mod cluster;
mod deriving;
mod dispatcher;
mod frontier;
mod job;
mod learning;
mod optimising;
mod pool;
mod solving;

pub use checkpoint::{Checkpoint, Checkpointer, FormatError, fingerprint};
#[cfg(feature = "mpi")]
pub use cluster::{Cluster, Role};
pub use pool::{Pool, Settings, WorkerSetup};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic under one of this crate's locks ends the search by another route.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn encode(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every sequence has a known length")
}
