//! Checkpoints: the state of each shared search of a run, under a fingerprint of that search.
//!
//! A resumed run starts the program again. When it comes to a search that the checkpoint knows, it takes
//! that search's results so far and its open units from there.

mod format;
mod keeper;

pub use format::{Checkpoint, FormatError};
pub use keeper::Keeper;

/// A hash that is the same on every machine.
pub fn fingerprint(bytes: &[u8]) -> u128 {
    twox_hash::XxHash3_128::oneshot(bytes)
}
