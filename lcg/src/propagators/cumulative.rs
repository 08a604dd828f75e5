//! Time-tabling: the parts that tasks must cover make a profile, which pushes the tasks that do not fit on it.
//!
//! Each step is explained at one point in time, as in Schutt, Feydy, Stuckey and Wallace's cumulative propagator.

use crate::trail::{Propagation, Trail};
use crate::{Task, Term};

/// The most moves in which a task crosses one step of the profile.
const LONGEST_WALK: i64 = 8;

/// From `start` until the next step, tasks demand `height` for certain.
#[derive(Clone, Copy)]
struct Step {
    start: i64,
    height: i64,
}

/// What a task had to cover, and its least demand, when the profile was made.
#[derive(Clone, Copy, Default)]
struct Part {
    from: i64,
    until: i64,
    demand: i64,
}

#[derive(Clone)]
pub(crate) struct TimeTable {
    /// The greatest demands come first, which makes the shortest explanations.
    pub tasks: Vec<Task>,
    pub capacity: Term,
    parts: Vec<Part>,
    changes: Vec<(i64, i64)>,
    /// Its first step starts before all time, and its last after.
    profile: Vec<Step>,
    /// The first step of the greatest height.
    peak: Step,
}

impl TimeTable {
    pub fn new(mut tasks: Vec<Task>, capacity: Term, trail: &Trail) -> Self {
        tasks.sort_by_key(|task| -trail.max(task.demand));
        let (parts, peak) = (vec![Part::default(); tasks.len()], Step { start: 0, height: 0 });
        Self { tasks, capacity, parts, changes: Vec::new(), profile: Vec::new(), peak }
    }

    pub fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        trail.work += 10 * self.tasks.len() as u64;
        self.update_profile(trail);
        if self.peak.height > trail.min(self.capacity) {
            let height = self.peak.height.min(trail.max(self.capacity) + 1);
            self.explain_height(self.peak.start, height, usize::MAX, trail);
            trail.conclude(self.capacity.at_least(height))?;
        }
        let capacity = trail.max(self.capacity);
        for index in 0..self.tasks.len() {
            let task = &self.tasks[index];
            if trail.max(task.demand) + self.peak.height <= capacity {
                continue;
            }
            let demand = self.parts[index].demand;
            if demand > 0 && trail.min(task.duration) > 0 {
                if demand > capacity {
                    trail.because(task.duration.at_least(1));
                    trail.because(task.demand.at_least(demand));
                    return trail.conclude(self.capacity.at_least(demand));
                }
                if !trail.is_fixed(task.start.var) {
                    self.push_start(index, capacity, trail)?;
                    self.push_end(index, capacity, trail)?;
                }
            }
            if !trail.is_fixed(task.demand.var) {
                self.limit_demand(index, capacity, trail)?;
            }
        }
        Ok(())
    }

    fn update_profile(&mut self, trail: &mut Trail) {
        let mut is_stale = self.profile.is_empty();
        for (task, part) in self.tasks.iter().zip(&mut self.parts) {
            let (from, until, demand) = (trail.max(task.start), trail.min(task.end), trail.min(task.demand));
            let (from, until) = if from < until { (from, until) } else { (0, 0) };
            is_stale |= (part.from != from) | (part.until != until) | (part.demand != demand);
            *part = Part { from, until, demand };
        }
        if !is_stale {
            return;
        }
        self.changes.clear();
        for part in self.parts.iter().filter(|part| part.from < part.until && part.demand > 0) {
            self.changes.extend([(part.from, part.demand), (part.until, -part.demand)]);
        }
        trail.work += 12 * self.changes.len() as u64;
        self.changes.sort_unstable_by_key(|change| change.0);
        let mut step = Step { start: i64::MIN, height: 0 };
        self.profile.clear();
        self.peak = step;
        for &(time, change) in &self.changes {
            if time > step.start {
                self.profile.push(step);
                self.peak = if step.height > self.peak.height { step } else { self.peak };
            }
            step = Step { start: time, height: step.height + change };
        }
        self.profile.extend([step, Step { start: i64::MAX, height: 0 }]);
    }

    /// The height of a step without a task's own part.
    #[inline]
    fn others(&self, at: usize, index: usize) -> i64 {
        let (step, part) = (self.profile[at], self.parts[index]);
        step.height - if (part.from..part.until).contains(&step.start) { part.demand } else { 0 }
    }

    fn step_at(&self, time: i64) -> usize {
        self.profile.partition_point(|step| step.start <= time) - 1
    }

    fn push_start(&self, index: usize, capacity: i64, trail: &mut Trail) -> Propagation {
        let (task, demand) = (&self.tasks[index], self.parts[index].demand);
        let (mut start, duration) = (trail.min(task.start), trail.min(task.duration));
        let mut at = self.step_at(start);
        while self.profile[at].start < start + duration {
            let until = self.profile[at + 1].start;
            while self.others(at, index) + demand > capacity && start < until {
                // A short task would cross a long step in many small moves, so that is explained as a whole.
                let is_long = (until - start) / LONGEST_WALK > duration;
                let (first, last) = ((start + duration).min(until) - 1, until - 1);
                let last = if is_long { last } else { first };
                self.explain_clash(index, [first, last], capacity, trail);
                trail.because(task.start.at_least(first + 1 - duration));
                trail.because(task.duration.at_least(duration));
                start = last + 1;
                trail.conclude(task.start.at_least(start))?;
            }
            at += 1;
        }
        Ok(())
    }

    fn push_end(&self, index: usize, capacity: i64, trail: &mut Trail) -> Propagation {
        let (task, demand) = (&self.tasks[index], self.parts[index].demand);
        let (mut end, duration) = (trail.max(task.end), trail.min(task.duration));
        let mut at = self.step_at(end - 1);
        while at > 0 && self.profile[at + 1].start > end - duration {
            let from = self.profile[at].start;
            while self.others(at, index) + demand > capacity && end > from {
                let is_long = (end - from) / LONGEST_WALK > duration;
                let last = (end - duration).max(from);
                let first = if is_long { from } else { last };
                self.explain_clash(index, [first, last], capacity, trail);
                trail.because(task.end.at_most(last + duration));
                trail.because(task.duration.at_least(duration));
                end = first;
                trail.conclude(task.end.at_most(end))?;
            }
            at -= 1;
        }
        Ok(())
    }

    /// A task gets no more than the others leave at the fullest point that it must cover.
    fn limit_demand(&self, index: usize, capacity: i64, trail: &mut Trail) -> Propagation {
        let (task, part) = (&self.tasks[index], self.parts[index]);
        let covered = (self.step_at(part.from)..).take_while(|&at| self.profile[at].start < part.until);
        let Some(at) = covered.max_by_key(|&at| self.others(at, index)).filter(|_| part.from < part.until)
        else {
            return Ok(());
        };
        let (time, height) = (self.profile[at].start.max(part.from), self.others(at, index));
        if trail.max(task.demand) + height <= capacity {
            return Ok(());
        }
        self.explain_height(time, height, index, trail);
        trail.because(self.capacity.at_most(capacity));
        trail.because(task.start.at_most(time));
        trail.because(task.end.at_least(time + 1));
        trail.conclude(task.demand.at_most(capacity - height))
    }

    /// Why a task can run at no time from `first` to `last`, which lie in one step.
    fn explain_clash(&self, index: usize, times: [i64; 2], capacity: i64, trail: &mut Trail) {
        let demand = self.parts[index].demand;
        self.explain_span(times, capacity + 1 - demand, index, trail);
        trail.because(self.capacity.at_most(capacity));
        trail.because(self.tasks[index].demand.at_least(demand));
    }

    fn explain_height(&self, time: i64, height: i64, except: usize, trail: &mut Trail) {
        self.explain_span([time, time], height, except, trail);
    }

    /// Why the tasks but one demand at least `height` from `first` to `last`.
    fn explain_span(&self, [first, last]: [i64; 2], mut height: i64, except: usize, trail: &mut Trail) {
        trail.work += 2 * self.tasks.len() as u64;
        for (index, (task, part)) in self.tasks.iter().zip(&self.parts).enumerate() {
            if height <= 0 {
                break;
            }
            if part.from <= first && last < part.until && part.demand > 0 && index != except {
                trail.because(task.start.at_most(first));
                trail.because(task.end.at_least(last + 1));
                trail.because(task.demand.at_least(part.demand.min(height)));
                height -= part.demand;
            }
        }
        debug_assert!(height <= 0, "the profile is explained by its parts");
    }
}
