//! A search whose units have been handed to helpers, so that it only merges.

use super::{Key, Search, Unit, UnitOutput};

/// It follows every unit's key. While it counts as taken, the search is not finished.
const AWAY: Key = Key { deferrals: u32::MAX, path: Vec::new() };

impl Search {
    /// The work of the outputs that have been merged.
    pub(crate) fn work(&self) -> u64 {
        self.merged_work
    }

    /// Gives up all open units. Their outputs must be delivered in order, and then [`Self::take_back`].
    pub(crate) fn hand_over(&mut self) -> Vec<Unit> {
        self.taken.insert(AWAY);
        std::mem::take(&mut self.open).into_values().collect()
    }

    pub(crate) fn take_back(&mut self) {
        self.deliver(UnitOutput { key: AWAY, ..UnitOutput::default() });
    }
}
