//! Keeps a run's checkpoint up to date in memory, and writes it from time to time.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::draft::{replace, sweep};
use super::format::{Checkpoint, Content, MAGIC, read};
use crate::{encode, lock};

/// Writing takes at most one part in this many of a run.
const WRITING_SHARE: u32 = 10;

/// It writes once more when it is dropped.
pub struct Checkpointer {
    file: PathBuf,
    interval: Duration,
    on_fault: Box<dyn Fn(io::Error) + Send + Sync>,
    state: Mutex<State>,
}

struct State {
    checkpoint: Checkpoint,
    is_written: bool,
    due: Instant,
}

impl Checkpointer {
    /// Writes the file at once, so that a kill at any moment leaves one. It replaces only a checkpoint.
    /// A later write that fails goes to `on_fault`, and the search goes on.
    pub fn new(
        file: &Path,
        checkpoint: Checkpoint,
        interval: Duration,
        on_fault: Box<dyn Fn(io::Error) + Send + Sync>,
    ) -> io::Result<Self> {
        if let Ok(metadata) = file.metadata() {
            let mut start = Vec::new();
            if metadata.is_file() {
                std::fs::File::open(file)?.take(MAGIC.len() as u64).read_to_end(&mut start)?;
            }
            if !metadata.is_file() || !MAGIC.starts_with(&start) {
                return Err(io::Error::other("it exists, and is not a checkpoint"));
            }
        }
        // The program may change the working directory.
        let file = std::path::absolute(file)?;
        sweep(&file);
        replace(&file, &checkpoint.encode())?;
        let state = Mutex::new(State { checkpoint, is_written: true, due: Instant::now() + interval });
        Ok(Self { file, interval, on_fault, state })
    }

    pub(crate) fn has(&self, search: u128) -> bool {
        lock(&self.state).checkpoint.searches.contains_key(&search)
    }

    pub(crate) fn saved<T: DeserializeOwned>(&self, search: u128, content: impl Into<Content>) -> Option<T> {
        let state = lock(&self.state);
        state
            .checkpoint
            .searches
            .get(&search)
            .filter(|saved| saved.0 == content.into())
            .and_then(|saved| read(&saved.1))
    }

    pub(crate) fn note(&self, search: u128, content: impl Into<Content>, value: &impl Serialize) {
        let mut state = lock(&self.state);
        state.checkpoint.searches.insert(search, (content.into(), encode(value)));
        state.is_written = false;
    }

    pub(crate) fn is_due(&self) -> bool {
        Instant::now() >= lock(&self.state).due
    }

    pub(crate) fn write(&self) {
        let (started, mut state) = (Instant::now(), lock(&self.state));
        if !state.is_written {
            state.is_written =
                replace(&self.file, &state.checkpoint.encode()).map_err(&self.on_fault).is_ok();
        }
        state.due = Instant::now() + self.interval.max(WRITING_SHARE * started.elapsed());
    }
}

impl Drop for Checkpointer {
    fn drop(&mut self) {
        self.write();
    }
}
