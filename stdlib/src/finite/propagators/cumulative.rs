//! `cumulative/2`, by a time table: the profile of the parts of tasks that are certain to run.

use super::Kind;
use crate::finite::int::{Int, ZERO};
use crate::finite::network::{Network, Propagator, Step, require};
use crate::finite::variable::{Event, Var};

/// What is certain of a task. It runs for sure from its latest start to its earliest end.
struct Task {
    start: Var,
    earliest: Int,
    latest: Int,
    duration: Int,
    demand: Int,
}

impl Network<'_> {
    /// The operands are `Limit`, and then `Start, Duration, Demand` for each task.
    pub fn post_cumulative(&mut self, operands: &[Var]) {
        self.post_on(Kind::Cumulative, &[], operands, Event::Bounds);
    }

    pub(super) fn run_cumulative(&mut self, propagator: Propagator) -> Step {
        let vars: Vec<Var> = self.operands(propagator, 0).collect();
        if vars.iter().all(|&var| self.is_fixed(var)) {
            self.entail(propagator);
        }
        let task = |&[start, duration, demand]: &[Var; 3]| {
            let (earliest, latest) = self.bounds(start);
            Task { start, earliest, latest, duration: self.min(duration), demand: self.min(demand) }
        };
        let mut tasks: Vec<Task> = vars[1..].as_chunks().0.iter().map(task).collect();
        tasks.retain(|task| task.duration > ZERO && task.demand > ZERO);
        let limit = self.max(vars[0]);
        require(tasks.iter().all(|task| task.demand <= limit))?;

        let mut changes = Vec::new();
        for task in &tasks {
            let end = &task.earliest + &task.duration;
            if task.latest < end {
                changes.extend([(task.latest.clone(), task.demand.clone()), (end, -&task.demand)]);
            }
        }
        changes.sort_unstable();
        let (mut profile, mut load) = (Vec::new(), ZERO);
        for pair in changes.windows(2) {
            load = load + &pair[0].1;
            if pair[0].0 < pair[1].0 && load > ZERO {
                self.at_least(vars[0], load.clone())?;
                profile.push((&pair[0].0, &pair[1].0, load.clone()));
            }
        }
        for task in tasks.iter().filter(|task| task.earliest < task.latest) {
            let own_end = &task.earliest + &task.duration;
            let is_own = |from: &Int, until: &Int| task.latest <= *from && *until <= own_end;
            let full = profile
                .iter()
                .filter(|(from, until, load)| load + &task.demand > limit && !is_own(from, until));
            let (mut earliest, mut latest) = (task.earliest.clone(), task.latest.clone());
            for &(from, until, _) in full.clone() {
                if earliest < *until && &earliest + &task.duration > *from {
                    earliest = until.clone();
                }
            }
            for &(from, until, _) in full.rev() {
                if latest < *until && &latest + &task.duration > *from {
                    latest = from - &task.duration;
                }
            }
            self.between(task.start, earliest, latest)?;
        }
        Ok(())
    }
}
