//! The constraint store, and what the machine keeps beside it to post to it and to report on it.

pub(crate) mod computed;
pub(crate) mod numbers;
pub(crate) mod prepared;
pub(crate) mod report;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use ncsp_interval::Engine;
use ncsp_solver::{Budget, Helpers, Progress};
use ncsp_store::Store;

use self::computed::RangeCache;
use self::numbers::{FloatCache, FractionCache};
use self::prepared::{Prepared, Recent};
use self::report::{Report, UnknownFunction};

/// Hears how far a search has come.
pub type ProgressHook = Arc<dyn Fn(&Progress) + Send + Sync>;

pub struct Reals {
    pub store: Store,
    /// How many boxes the searches have examined.
    pub boxes: u64,
    /// A search has ended with a coarser cover than was asked for.
    pub is_coarse: bool,
    /// Whether `solve` merges touching boxes, unless its options say.
    pub merge: bool,
    /// The first term of this query that `=` took for data, though it looks like a call.
    pub unknown_function: Option<UnknownFunction>,
    pub progress: Option<ProgressHook>,
    /// Who takes over long searches.
    pub helpers: Option<Arc<dyn Helpers>>,
    /// The compiled postings that have run, by the machine's number for them.
    pub(crate) prepared: Vec<Option<Box<Prepared>>>,
    pub(crate) recent: Recent,
    pub(crate) limits: Limits,
    pub(crate) floats: FloatCache,
    pub(crate) fractions: FractionCache,
    pub(crate) ranges: RangeCache,
    pub(crate) report: Report,
    /// Variables have been copied with their attributes in this query, and a copy may outlive backtracking.
    pub(crate) has_copied_attributes: bool,
    /// For each running optimisation over a goal, the cost of its best answer.
    pub(crate) ceilings: Vec<f64>,
}

impl Reals {
    pub fn new(engine: Engine) -> Self {
        Self {
            store: Store::new(engine),
            boxes: 0,
            is_coarse: false,
            merge: true,
            unknown_function: None,
            progress: None,
            helpers: None,
            prepared: Vec::new(),
            recent: Recent::default(),
            limits: Limits::default(),
            floats: FloatCache::default(),
            fractions: FractionCache::default(),
            ranges: RangeCache::default(),
            report: Report::default(),
            has_copied_attributes: false,
            ceilings: Vec::new(),
        }
    }
}

/// The budget of propagation, rebuilt only when the limits change.
#[derive(Default)]
pub(crate) struct Limits {
    pub budget: Budget,
    pub made_for: Option<(Option<Instant>, Option<Instant>, Arc<AtomicBool>)>,
    pub grace_until: Option<Instant>,
}

impl Limits {
    pub fn is_in_grace(&self) -> bool {
        self.grace_until.is_some()
    }
}
