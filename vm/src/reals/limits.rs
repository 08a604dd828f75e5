//! The machine's budgets, in the form that the store and the solver poll.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use ncsp_solver::{Budget, Helpers, Progress, Watch};

use crate::parts::reals::{Limits, ProgressHook};
use crate::{Limit, Machine, Stop};

/// A search that a budget stopped still gives the bounds that it has. It gets this long to show them.
const GRACE: Duration = Duration::from_millis(300);
const GRACE_CALLS: u32 = 1 << 16;
/// The process's memory is read at every so many polls of a search.
const POLLS_PER_READING: u64 = 128;

struct Watcher {
    deadline: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
    progress: Option<ProgressHook>,
    helpers: Option<Arc<dyn Helpers>>,
    /// By how many bytes the process may grow.
    room: Option<u64>,
    polls: AtomicU64,
    /// Its size at the first reading.
    baseline: AtomicU64,
    is_full: AtomicBool,
}

impl Watcher {
    fn new(deadline: Option<Instant>, cancel: Option<Arc<AtomicBool>>) -> Self {
        let (polls, baseline, is_full) = Default::default();
        Self { deadline, cancel, progress: None, helpers: None, room: None, polls, baseline, is_full }
    }

    fn has_outgrown(&self, room: u64) -> bool {
        if self.polls.fetch_add(1, Relaxed) % POLLS_PER_READING == POLLS_PER_READING / 8
            && let Some(size) = resident_bytes()
        {
            let baseline = self.baseline.compare_exchange(0, size, Relaxed, Relaxed).err().unwrap_or(size);
            self.is_full.fetch_or(size.saturating_sub(baseline) > room, Relaxed);
        }
        self.is_full.load(Relaxed)
    }
}

impl Watch for Watcher {
    fn should_stop(&self) -> bool {
        self.cancel.as_ref().is_some_and(|cancel| cancel.load(Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.room.is_some_and(|room| self.has_outgrown(room))
    }

    fn progress(&self, progress: &Progress) {
        if let Some(hook) = &self.progress {
            hook(progress);
        }
    }

    fn helpers(&self) -> Option<&dyn Helpers> {
        self.helpers.as_deref()
    }
}

/// Known only where the system has `/proc`.
fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(kilobytes.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

impl Machine {
    fn watcher(&self) -> Watcher {
        let deadline = self.options.deadline.into_iter().chain(self.alarm()).min();
        Watcher::new(deadline, Some(self.options.cancel.clone()))
    }

    #[inline]
    pub(super) fn refresh_limits(&mut self) {
        let is_current = self.reals.limits.made_for.as_ref().is_some_and(|(deadline, alarm, cancel)| {
            *deadline == self.options.deadline
                && *alarm == self.alarm()
                && Arc::ptr_eq(cancel, &self.options.cancel)
        });
        if !is_current {
            let made_for = Some((self.options.deadline, self.alarm(), self.options.cancel.clone()));
            self.reals.limits =
                Limits { budget: Budget::new(Arc::new(self.watcher())), made_for, grace_until: None };
        }
    }

    /// The budget for one search, which also watches the memory and passes on its progress.
    pub fn search_budget(&self) -> Budget {
        let room = self.memory_limit().saturating_sub(self.bytes()) as u64;
        Budget::new(Arc::new(Watcher {
            progress: self.reals.progress.clone(),
            helpers: self.reals.helpers.clone(),
            room: Some(room),
            ..self.watcher()
        }))
    }

    /// Why a budget stopped the store or the solver.
    #[cold]
    pub fn stopped(&mut self) -> Stop {
        self.reals.limits = Limits::default();
        self.poll().err().unwrap_or(Stop::Limit(Limit::Memory))
    }

    /// Lets the query go on for a moment although a budget has run out, until [`Machine::stopped`].
    pub fn grant_grace(&mut self) {
        self.refresh_limits();
        let until = Some(Instant::now() + GRACE);
        self.reals.limits.grace_until = until;
        self.reals.limits.budget = Budget::new(Arc::new(Watcher::new(until, None)));
        self.wam.meter.refuel(GRACE_CALLS);
    }

    /// Forgets what the last query left behind.
    pub(crate) fn reset_reals(&mut self) {
        self.reals.limits = Limits::default();
        self.reals.has_copied_attributes = false;
        self.reals.store.set_trusting(false);
        self.reals.report.start_query();
    }
}
