//! What the machine knows of its memory and its alarm, beyond the sizes of its areas.

use std::time::Instant;

/// Small enough to stay in cache, large enough that a collection's fixed cost does not show.
const LEAST_GROWTH: usize = 1 << 18;

#[derive(Default)]
pub(crate) struct Budget {
    /// The heap and trail may grow to this many cells before the next collection.
    collect_at: usize,
    ran_out_of_memory: bool,
    /// What built-ins hold outside the machine's own areas.
    held_bytes: usize,
    pub alarm: Option<Instant>,
}

impl Budget {
    pub fn start_query(&mut self) {
        *self = Budget { held_bytes: self.held_bytes, ..Budget::default() };
    }

    pub fn wants_collection(&self, cells: usize) -> bool {
        cells > self.collect_at.max(LEAST_GROWTH)
    }

    /// The next collection costs as much as this one, so it waits for work in proportion.
    pub fn note_collection(&mut self, kept: usize, scanned: usize) {
        self.collect_at = kept + LEAST_GROWTH.max(2 * scanned);
    }

    pub fn hold(&mut self, bytes: isize) {
        self.held_bytes = self.held_bytes.saturating_add_signed(bytes);
    }

    pub fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    pub fn note_memory_error(&mut self) {
        self.ran_out_of_memory = true;
    }

    /// Whether this query has had that error, even if it caught it.
    pub fn ran_out_of_memory(&self) -> bool {
        self.ran_out_of_memory
    }
}
