//! Sharing the derivations of one goal among other machines.
//!
//! The goal is a query, one round of a query's fair search, or the goal of `findall/3` and its kin. Once it
//! has proved long, this machine starts it again on helpers, and takes what they find in Prolog's order.
//! A helper that meets anything it cannot do alone, such as a side effect, declines. This machine then
//! runs the goal by itself, so sharing changes the time that a query takes and nothing else.
//!
//! | file | job |
//! |---|---|
//! | `offer` | which goal to share, and when |
//! | `follow` | using what the helpers find |
//! | `question`, `portable` | the goal and the program, in a form that any process can load |
//! | `branch` | a unit of work, and what comes of it |
//! | `explorer` | a helper's machine |
//! | `track`, `split` | naming the place where a helper is, and the choices that it has left |

mod branch;
mod explorer;
mod follow;
mod offer;
mod portable;
mod question;
mod split;
mod track;

use std::sync::Arc;

use ncsp_solver::Stopped;

pub use self::branch::{Branch, Finds, Harvest, Pace};
pub use self::explorer::{AnswerEncoder, Explorer};
pub use self::follow::{AnswerDecoder, Collected};
pub use self::question::Question;
use crate::{Machine, Place, Stop};

/// Takes over goals that have proved long.
pub trait Helpers: Send + Sync {
    /// Whether there is any purpose in sharing.
    fn are_useful(&self) -> bool;

    /// Whether to share every goal at once, to test the sharing.
    fn are_eager(&self) -> bool;

    /// How many searches they have been given, those of the solver included.
    fn searches(&self) -> u64;

    fn derive(&self, question: Question) -> Box<dyn Stream>;
}

/// What the helpers find, branch by branch in Prolog's order.
pub trait Stream: Send {
    fn next(&mut self, should_stop: &mut dyn FnMut() -> bool) -> Result<Option<Finds>, Stopped>;
}

/// State outside the heap that outlives backtracking, such as the bag of a `findall/3`.
struct Scratch {
    /// The number of choice points when it was opened.
    height: usize,
    candidate: Option<offer::Candidate>,
}

#[derive(Default)]
pub(crate) struct Sharing {
    /// Backtracking to a choice point below this, or cutting one, concerns the track. Zero without one.
    pub fence: usize,
    /// Where a helper's machine was when an error arose.
    pub thrown_at: Vec<Place>,
    helpers: Option<Arc<dyn Helpers>>,
    scratch: Vec<Scratch>,
    /// The calls made before the query, and before its latest root of fair search.
    first_call: u64,
    root_call: u64,
    roots: u64,
    offer: offer::Offer,
    following: Option<follow::Following>,
    /// On a helper's machine only.
    track: Option<Box<track::Track>>,
}

impl Machine {
    pub fn set_helpers(&mut self, helpers: Arc<dyn Helpers>) {
        self.sharing.helpers = Some(helpers);
    }

    /// Lets the helpers go, if they are working on the query's answers.
    pub fn stop_sharing(&mut self) {
        self.sharing.following = None;
    }

    pub(crate) fn reset_sharing(&mut self) {
        let (helpers, first_call) = (self.sharing.helpers.take(), self.meter.calls());
        self.sharing = Sharing { helpers, first_call, ..Sharing::default() };
    }

    /// Says that the choice points from now on work on state which backtracking does not restore.
    /// With `is_shareable`, the next one runs a goal that [`Machine::share_collection`] may take over.
    pub fn open_scratch(&mut self, is_shareable: bool) {
        let height = self.choices.len();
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
        if level < self.sharing.fence {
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
        self.sharing.root_call = self.meter.calls() - self.sharing.first_call;
        self.note_round();
        self.track_root();
    }

    /// Something is about to happen that must not happen twice, or on another machine.
    pub(crate) fn note_effect(&mut self) -> Result<(), Stop> {
        self.sharing.offer.effects += 1;
        if self.sharing.track.is_some() { Err(self.decline()) } else { Ok(()) }
    }

    /// The heap cell at `address` is about to be changed for good.
    pub(crate) fn note_lasting_write(&mut self, address: usize) {
        if self.sharing.track.is_some() || !self.sharing.scratch.is_empty() {
            let level = self.choices.partition_point(|choice| choice.heap as usize <= address);
            let affected =
                self.sharing.scratch.iter_mut().rev().take_while(|scratch| scratch.height >= level);
            affected.for_each(|scratch| scratch.candidate = None);
            self.track_lasting_write(level);
        }
    }
}
