//! Overload checking and edge finding on a resource that runs one task at a time.
//!
//! A task counts once its duration and its demand are both positive. The orders of pairs are left to
//! precedences, so this only adds what takes three tasks or more to see.

use super::throttle::Throttle;
use crate::trail::{Propagation, Trail};
use crate::{Lit, Task, Term};

/// A task, with time running forwards or backwards.
#[derive(Clone, Copy)]
struct Window {
    release: i64,
    deadline: i64,
    duration: i64,
    index: usize,
}

#[derive(Clone)]
pub(crate) struct EdgeFinder {
    pub tasks: Vec<Task>,
    /// In the order of release.
    windows: Vec<Window>,
    is_mirrored: bool,
    /// For each window, the load of the due tasks from it on.
    loads: Vec<i64>,
    throttle: Throttle,
}

impl EdgeFinder {
    pub fn new(tasks: Vec<Task>) -> Self {
        Self {
            tasks,
            windows: Vec::new(),
            is_mirrored: false,
            loads: Vec::new(),
            throttle: Throttle::default(),
        }
    }

    pub fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        if !self.throttle.is_due(trail) {
            return Ok(());
        }
        let before = trail.now();
        let outcome = [false, true].into_iter().try_for_each(|is_mirrored| {
            self.is_mirrored = is_mirrored;
            self.sweep(trail)
        });
        self.throttle.note(outcome.is_err() || trail.now() > before);
        outcome
    }

    fn ends(&self, index: usize) -> (Term, Term) {
        let task = &self.tasks[index];
        if self.is_mirrored { (-task.end, -task.start) } else { (task.start, task.end) }
    }

    fn sweep(&mut self, trail: &mut Trail) -> Propagation {
        self.windows.clear();
        for (index, task) in self.tasks.iter().enumerate() {
            let ((start, end), duration) = (self.ends(index), trail.min(task.duration));
            if duration > 0 && trail.min(task.demand) > 0 {
                self.windows.push(Window {
                    release: trail.min(start),
                    deadline: trail.max(end),
                    duration,
                    index,
                });
            }
        }
        let count = self.windows.len();
        trail.work += (count * (20 + 2 * count)) as u64;
        self.windows.sort_unstable_by_key(|window| window.release);
        self.loads.resize(count, 0);
        for last in 0..count {
            let due = self.windows[last].deadline;
            // The due tasks cannot all end before `end`, and `longest` is the longest of the others.
            let (mut load, mut end, mut longest) = (0, i64::MIN, 0);
            for (window, slot) in self.windows.iter().zip(&mut self.loads).rev() {
                let is_due = window.deadline <= due;
                load += if is_due { window.duration } else { 0 };
                end = end.max(if is_due { window.release + load } else { i64::MIN });
                longest = longest.max(if is_due { 0 } else { window.duration });
                *slot = load;
            }
            if end > due {
                let first = self.critical(0, end, due);
                let from = self.windows[first].release;
                self.explain_inside(first, due, from, from + self.loads[first] - 1, trail);
                return trail.conclude(Lit::FALSE);
            }
            if end + longest > due {
                self.find_edges(due, end, trail)?;
            }
        }
        Ok(())
    }

    /// The last window from `first` on whose due successors cannot end before `end`.
    fn critical(&self, first: usize, end: i64, due: i64) -> usize {
        let is_critical = |&at: &usize| {
            self.windows[at].deadline <= due && self.windows[at].release + self.loads[at] >= end
        };
        (first..self.windows.len()).rfind(is_critical).expect("some task gave that end")
    }

    /// A task that cannot be done by `due` together with some due tasks comes after them.
    fn find_edges(&self, due: i64, end: i64, trail: &mut Trail) -> Propagation {
        // The due window so far whose successors end latest.
        let (mut tightest, mut latest) = (0, i64::MIN);
        for (at, window) in self.windows.iter().enumerate() {
            let own = window.release + self.loads[at];
            if window.release >= end {
                break;
            }
            if window.deadline <= due {
                if own >= latest {
                    (tightest, latest) = (at, own);
                }
            } else if own.max(latest) + window.duration > due {
                let first = if own + window.duration > due && latest < end { at } else { tightest };
                if self.windows[first].release + self.loads[first] + window.duration > due {
                    self.push_after(window, first, due, end, trail)?;
                }
            }
        }
        Ok(())
    }

    /// Puts a task after the due tasks from `first` on, some of which cannot end before `end`.
    fn push_after(
        &self,
        window: &Window,
        first: usize,
        due: i64,
        end: i64,
        trail: &mut Trail,
    ) -> Propagation {
        let (start, _) = self.ends(window.index);
        if trail.min(start) >= end {
            return Ok(());
        }
        let from = self.windows[first].release;
        let until = from + self.loads[first] + window.duration - 1;
        self.explain_inside(first, due, from, until, trail);
        let critical = self.critical(first, end, due);
        for other in self.windows[critical..].iter().filter(|other| other.deadline <= due && critical > first)
        {
            trail.because(self.ends(other.index).0.at_least(self.windows[critical].release));
        }
        trail.because(start.at_least(from));
        self.explain_presence(window, trail);
        trail.conclude(start.at_least(end))
    }

    /// Why the due tasks from `first` on lie between `from` and `until`.
    fn explain_inside(&self, first: usize, due: i64, from: i64, until: i64, trail: &mut Trail) {
        for window in self.windows[first..].iter().filter(|window| window.deadline <= due) {
            let (start, end) = self.ends(window.index);
            trail.because(start.at_least(from));
            trail.because(end.at_most(until));
            self.explain_presence(window, trail);
        }
    }

    fn explain_presence(&self, window: &Window, trail: &mut Trail) {
        let task = &self.tasks[window.index];
        trail.because(task.duration.at_least(window.duration));
        trail.because(task.demand.at_least(1));
    }
}
