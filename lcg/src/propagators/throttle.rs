//! Runs a costly, redundant propagator less often the longer it has found nothing.

use crate::trail::Trail;

/// Each run that finds nothing adds one part in this many to the calls that are skipped.
const PATIENCE: u32 = 16;
const MOST_SKIPPED: u32 = 64;

#[derive(Clone, Default)]
pub(super) struct Throttle {
    misses: u32,
    skipped: u32,
}

impl Throttle {
    /// At the root it always runs, as what it finds there lasts.
    pub fn is_due(&mut self, trail: &Trail) -> bool {
        let is_due = self.skipped >= self.misses / PATIENCE || trail.level() == 0;
        self.skipped = if is_due { 0 } else { self.skipped + 1 };
        is_due
    }

    pub fn note(&mut self, was_useful: bool) {
        self.misses =
            if was_useful { self.misses / 2 } else { (self.misses + 1).min(PATIENCE * MOST_SKIPPED) };
    }
}
