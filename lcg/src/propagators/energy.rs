//! The overload check of time-table edge finding: no window of time holds more energy than the resource has.
//!
//! A window counts the tasks that lie inside it, and the compulsory parts of the others.

use super::throttle::Throttle;
use crate::trail::{Propagation, Trail};
use crate::{Task, Term};

/// A task that takes some energy for certain.
#[derive(Clone, Copy)]
struct Load {
    release: i64,
    deadline: i64,
    duration: i64,
    demand: i64,
    /// The energy outside its compulsory part.
    free: i128,
    /// The energy of all compulsory parts before its release.
    before: i128,
}

impl Load {
    /// How long it runs between `from` and `until`, wherever it is put.
    fn overlap(&self, from: i64, until: i64) -> i64 {
        let (left, right) = (self.release + self.duration - from, until - (self.deadline - self.duration));
        left.min(right).min(self.duration).min(until - from).max(0)
    }
}

#[derive(Clone)]
pub(crate) struct EnergyCheck {
    pub tasks: Vec<Task>,
    pub capacity: Term,
    loads: Vec<(Load, usize)>,
    /// The start, length and demand of each compulsory part.
    parts: Vec<[i64; 3]>,
    throttle: Throttle,
}

impl EnergyCheck {
    pub fn new(tasks: Vec<Task>, capacity: Term) -> Self {
        Self { tasks, capacity, loads: Vec::new(), parts: Vec::new(), throttle: Throttle::default() }
    }

    pub fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        if !self.throttle.is_due(trail) {
            return Ok(());
        }
        let outcome = self.check(trail);
        self.throttle.note(outcome.is_err());
        outcome
    }

    fn check(&mut self, trail: &mut Trail) -> Propagation {
        self.loads.clear();
        self.parts.clear();
        for (index, task) in self.tasks.iter().enumerate() {
            let (release, deadline) = (trail.min(task.start), trail.max(task.end));
            let (duration, demand) = (trail.min(task.duration), trail.min(task.demand));
            let compulsory = (release + 2 * duration - deadline).clamp(0, duration);
            let free = i128::from(duration - compulsory) * i128::from(demand);
            if duration > 0 && demand > 0 {
                self.loads.push((Load { release, deadline, duration, demand, free, before: 0 }, index));
                self.parts.extend((compulsory > 0).then_some([deadline - duration, compulsory, demand]));
            }
        }
        trail.work += (2 * self.loads.len() * (self.loads.len() + self.parts.len())) as u64;
        let energy_before = |time: i64| -> i128 {
            let of = |&[from, length, demand]: &[i64; 3]| {
                i128::from((time - from).clamp(0, length)) * i128::from(demand)
            };
            self.parts.iter().map(of).sum()
        };
        self.loads.sort_unstable_by_key(|(load, _)| -load.release);
        self.loads.iter_mut().for_each(|(load, _)| load.before = energy_before(load.release));
        let capacity = trail.max(self.capacity);
        for until in self.loads.iter().filter(|(load, _)| load.free > 0).map(|(load, _)| load.deadline) {
            let mut energy = energy_before(until);
            for (load, _) in self.loads.iter().filter(|(load, _)| load.deadline <= until) {
                energy += load.free;
                if energy - load.before > i128::from(capacity) * i128::from(until - load.release) {
                    return self.refute(load.release, until, capacity, trail);
                }
            }
        }
        Ok(())
    }

    fn refute(&self, from: i64, until: i64, capacity: i64, trail: &mut Trail) -> Propagation {
        let energy = |load: &Load| i128::from(load.overlap(from, until)) * i128::from(load.demand);
        let available = i128::from(capacity) * i128::from(until - from);
        let mut slack = self.loads.iter().map(|(load, _)| energy(load)).sum::<i128>() - available - 1;
        debug_assert!(slack >= 0, "an overload is explained by its tasks");
        for (load, index) in &self.loads {
            if energy(load) <= slack {
                slack -= energy(load);
                continue;
            }
            let (task, overlap) = (&self.tasks[*index], load.overlap(from, until));
            trail.because(task.start.at_least(from + overlap - load.duration));
            trail.because(task.end.at_most(until - overlap + load.duration));
            trail.because(task.duration.at_least(load.duration));
            trail.because(task.demand.at_least(load.demand));
        }
        trail.conclude(self.capacity.at_least(capacity + 1))
    }
}
