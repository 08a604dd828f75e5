//! A second thread that keeps the promises which the search cannot keep alone.
//!
//! The machine polls its budgets, but not in the middle of one huge multiplication, a blocked read or
//! a compilation. If it does not stop soon after it should, the watchdog ends the report and the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::Outcome;

use crate::command::exit::Exit;
use crate::command::report::Shared;

const TICK: Duration = Duration::from_millis(50);
/// How long the machine has to stop by itself.
const GRACE: Duration = Duration::from_millis(700);
/// What the process may hold beyond the budget: its own code, and what the allocator has yet to give back.
const MEMORY_SLACK: usize = 32 << 20;

/// What the watchdog enforces. With the default it only keeps the report moving.
#[derive(Default)]
pub struct Limits {
    pub deadline: Option<Instant>,
    pub memory: Option<usize>,
    pub cancel: Arc<AtomicBool>,
}

pub struct Watchdog {
    stop: mpsc::Sender<()>,
    thread: JoinHandle<()>,
    out_of_memory: Arc<AtomicBool>,
    cancel: Arc<AtomicBool>,
}

impl Watchdog {
    pub fn start(report: Shared, limits: Limits) -> Self {
        let (stop, stopped) = mpsc::channel();
        let out_of_memory = Arc::new(AtomicBool::new(false));
        let (over, cancel) = (out_of_memory.clone(), limits.cancel.clone());
        let thread = std::thread::spawn(move || {
            let mut overdue: Option<(Outcome, Instant)> = None;
            while stopped.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                overdue = overdue.or_else(|| Some((limits.passed()?, Instant::now())));
                let mut report = report.lock();
                report.tick();
                let Some((outcome, since)) = overdue else { continue };
                if outcome == Outcome::Memory {
                    over.store(true, Ordering::SeqCst);
                    limits.cancel.store(true, Ordering::SeqCst);
                }
                if since.elapsed() >= GRACE {
                    report.abandon(outcome);
                    end_at_next_signal(&limits.cancel);
                    report.finish();
                    Exit::Unfinished.now();
                }
            }
        });
        Self { stop, thread, out_of_memory, cancel }
    }

    /// The machine sees the watchdog's stop for memory as an interrupt.
    pub fn true_cause(&self, outcome: Outcome) -> Outcome {
        if outcome == Outcome::Interrupted && self.out_of_memory.load(Ordering::SeqCst) {
            Outcome::Memory
        } else {
            outcome
        }
    }

    /// Stops watching before a long table is printed, and lets a signal cut that short.
    pub fn stop_for_printing(self) {
        end_at_next_signal(&self.cancel);
        self.stop();
    }

    pub fn stop(self) {
        drop(self.stop);
        let _ = self.thread.join();
    }
}

/// Once no search is left to stop, a signal ends the process, even in a blocked write. `timeout` and batch
/// systems send theirs twice, so if one has just come, the next counts only after a pause.
fn end_at_next_signal(cancel: &AtomicBool) {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let is_armed = Arc::new(AtomicBool::new(!cancel.load(Ordering::SeqCst)));
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register_conditional_shutdown(signal, 3, is_armed.clone());
    }
    std::thread::spawn(move || {
        std::thread::sleep(GRACE);
        is_armed.store(true, Ordering::SeqCst);
    });
}

impl Limits {
    fn passed(&self) -> Option<Outcome> {
        if self.cancel.load(Ordering::Relaxed) {
            Some(Outcome::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Some(Outcome::Timeout)
        } else {
            (self.memory?.saturating_add(MEMORY_SLACK) < resident_bytes()?).then_some(Outcome::Memory)
        }
    }
}

/// Known on Linux only. Elsewhere the machine's own count stands alone.
fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<usize>().ok()? << 10)
}
