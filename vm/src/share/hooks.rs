//! What the rest of the machine tells a shared search: its cuts, its effects, and its calls.

use std::sync::Arc;

use super::state::{Helpers, Scratch, Sharing};
use crate::{Machine, Stop};

impl Machine {
    pub fn set_helpers(&mut self, helpers: Option<Arc<dyn Helpers>>) {
        self.sharing.helpers = helpers;
    }

    /// Lets the helpers go, if they are working on the query's answers.
    pub fn stop_sharing(&mut self) {
        self.sharing.following = None;
    }

    pub(crate) fn reset_sharing(&mut self) {
        let (helpers, first_call) = (self.sharing.helpers.take(), self.wam.meter.calls());
        self.sharing = Sharing { helpers, first_call, ..Sharing::default() };
    }

    /// Says that the choice points from now on work on state which backtracking does not restore.
    /// With `is_shareable`, the next one runs a goal that [`Machine::share_collection`] may take over.
    pub fn open_scratch(&mut self, is_shareable: bool) {
        let height = self.choice_count();
        self.close_scratch(height);
        let candidate = (is_shareable && self.sharing.helpers.is_some()).then(|| self.candidate());
        self.sharing.scratch.push(Scratch { height, candidate });
    }

    /// Forgets the scratch that was opened with so many choice points or more.
    #[inline]
    pub fn close_scratch(&mut self, height: usize) {
        while self.sharing.scratch.pop_if(|scratch| scratch.height >= height).is_some() {}
    }

    /// The choice points from `level` up are about to be dropped without their alternatives being tried.
    #[inline(always)]
    pub(crate) fn note_cut(&mut self, level: usize) {
        if level < self.wam.fence as usize {
            self.cut_fence(level);
        }
    }

    /// Ends the housekeeping at a call.
    pub(crate) fn attend_to_search(&mut self) -> Result<(), Stop> {
        if self.is_tracking() {
            return self.observe();
        }
        self.check_round()?;
        self.consider_sharing()
    }

    /// Fair search has just pushed a root.
    pub(crate) fn note_root(&mut self) {
        self.sharing.roots += 1;
        self.sharing.root_call = self.wam.meter.calls() - self.sharing.first_call;
        self.note_round();
        self.track_root();
    }

    /// Something is about to happen that must not happen twice, or on another machine.
    pub(crate) fn note_effect(&mut self) -> Result<(), Stop> {
        self.sharing.offer.effects += 1;
        if self.sharing.track.is_some() { Err(self.decline()) } else { Ok(()) }
    }

    /// The alternatives from `level` up are in doubt, which a jump to one of them would not know.
    pub(crate) fn note_doubted_alternatives(&mut self, level: usize) {
        self.track_lasting_write(level);
    }

    /// The heap cell at `address` is about to be changed for good.
    pub(crate) fn note_lasting_write(&mut self, address: usize) {
        if self.sharing.track.is_some() || !self.sharing.scratch.is_empty() {
            let level = self.wam.oldest_choice_after(address);
            let affected =
                self.sharing.scratch.iter_mut().rev().take_while(|scratch| scratch.height >= level);
            affected.for_each(|scratch| scratch.candidate = None);
            self.track_lasting_write(level);
        }
    }
}
