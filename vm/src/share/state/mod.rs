//! What a machine keeps about sharing. Only the modules of `share` can look inside.

pub(super) mod branch;
pub(super) mod portable;
pub(super) mod question;
pub(super) mod track;

use std::any::Any;
use std::sync::Arc;
use std::time::Instant;

use ncsp_solver::Stopped;

use self::branch::Finds;
use self::question::Question;
use self::track::Track;
use crate::parts::record::Record;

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
pub(super) struct Scratch {
    /// The number of choice points when it was opened.
    pub(super) height: usize,
    pub(super) candidate: Option<Candidate>,
}

#[derive(Default)]
pub(crate) struct Sharing {
    pub(super) helpers: Option<Arc<dyn Helpers>>,
    pub(super) scratch: Vec<Scratch>,
    /// The calls made before the query, and before its latest root of fair search.
    pub(super) first_call: u64,
    pub(super) root_call: u64,
    pub(super) roots: u64,
    pub(super) offer: Offer,
    pub(super) following: Option<Following>,
    /// On a helper's machine only.
    pub(super) track: Option<Box<Track>>,
}

/// A running goal that may come to be shared.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) first_call: u64,
    pub(super) effects: u64,
    /// When housekeeping first saw it, and how many searches the helpers had been given by then.
    pub(super) seen: Option<(Instant, u64)>,
    /// The depth and the alternative of its second choice point, early in its life.
    pub(super) early_choice: Option<Option<(i64, u32)>>,
}

/// What the machine knows, for one query, about sharing its goals.
#[derive(Default)]
pub(super) struct Offer {
    pub effects: u64,
    /// The query's variables at its start, and how its answers travel.
    pub query: Option<(Record, Vec<u8>, AnswerDecoder)>,
    /// The query, or its round of fair search.
    pub own: Option<Candidate>,
    /// The answers that it has sent, and how many more of them were sent before it started again.
    pub answers: u64,
    pub muted: u64,
    /// The last round was worth sharing, and the next is longer.
    pub expects_long_round: bool,
    /// The height of a collection that has been interrupted to be shared.
    pub interrupted: Option<usize>,
    /// Each goal that was not worth sharing doubles the patience.
    pub disappointments: u32,
    pub(super) is_useless: bool,
}

/// Makes a query's answer of the bytes that a helper encoded.
pub type AnswerDecoder = fn(&[u8]) -> Option<Box<dyn Any + Send>>;

/// The query, or its round, while helpers search it.
pub(super) struct Following {
    pub(super) stream: Box<dyn Stream>,
    pub(super) decode: AnswerDecoder,
    pub(super) started: Instant,
    /// The answers that the helpers have found. The first were sent before they started.
    pub(super) found: u64,
}
