//! Checkpoints: the state of each shared search of a run, under a fingerprint of that search.
//!
//! A resumed run starts the program again. When it comes to a search that the checkpoint knows, it takes
//! that search's results so far and its open units from there.
//!
//! A search of the solver is stored as boxes of the user's variables, under a hash of the user's problem, so any
//! release can go on with it. The release that wrote it also finds its exact state, and repeats nothing.

mod checkpointer;
mod draft;
mod format;
mod format1;

pub use checkpointer::Checkpointer;
pub use format::{Checkpoint, FormatError};
pub(crate) use format::{Content, RELEASE};

/// A hash that is the same on every machine.
pub fn fingerprint(bytes: &[u8]) -> u128 {
    twox_hash::XxHash3_128::oneshot(bytes)
}
