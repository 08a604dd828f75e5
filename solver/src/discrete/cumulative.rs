//! The DRO of `cumulative`, by time-tabling: the parts that tasks must cover push the others away.

use ncsp_interval::Interval;
use ncsp_interval::round::{add_down, add_up, sub_down, sub_up};

use super::View;
use crate::Operand;

#[derive(Clone)]
pub(super) struct Resource {
    pub starts: Vec<Operand>,
    pub durations: Vec<Operand>,
    pub demands: Vec<Operand>,
    pub capacity: Operand,
}

/// A stretch of time, without its end, throughout which at least `height` is demanded.
#[derive(Clone, Copy)]
struct Stretch {
    from: f64,
    until: f64,
    height: f64,
}

impl Stretch {
    fn covers(&self, other: &Self) -> bool {
        self.from <= other.from && other.until <= self.until
    }
}

fn at_least(lo: f64) -> Interval {
    Interval::new(lo, f64::INFINITY)
}

fn at_most(hi: f64) -> Interval {
    Interval::new(f64::NEG_INFINITY, hi)
}

impl Resource {
    fn amounts(&self) -> impl Iterator<Item = Operand> {
        self.durations.iter().chain(&self.demands).chain([&self.capacity]).copied()
    }

    pub fn narrow(&self, view: &mut View) -> bool {
        if !self.amounts().all(|amount| view.narrow(amount, Interval::NON_NEGATIVE)) {
            return false;
        }
        let part = |task: usize| {
            let start = view.domain(self.starts[task]);
            let until = add_down(start.lo(), view.domain(self.durations[task]).lo());
            Stretch { from: start.hi(), until, height: view.domain(self.demands[task]).lo() }
        };
        let parts: Vec<Stretch> = (0..self.starts.len()).map(part).collect();
        let profile = profile(&parts);
        view.work += 20 * (parts.len() + profile.len()) as u64;
        let peak = profile.iter().map(|step| step.height).fold(0.0, f64::max);
        view.narrow(self.capacity, at_least(peak))
            && parts.iter().enumerate().all(|(task, part)| self.narrow_task(task, part, &profile, view))
    }

    fn narrow_task(&self, task: usize, part: &Stretch, profile: &[Stretch], view: &mut View) -> bool {
        let (start, length) = (view.domain(self.starts[task]), view.domain(self.durations[task]).lo());
        let capacity = view.domain(self.capacity).hi();
        if length == 0.0 {
            return part.height <= capacity || view.narrow(self.durations[task], Interval::ZERO);
        }
        let others =
            |step: &Stretch| if part.covers(step) { sub_down(step.height, part.height) } else { step.height };
        let clashes = |step: &&Stretch| add_down(others(step), part.height) > capacity;
        let (mut earliest, mut latest) = (start.lo(), start.hi());
        let first = profile.partition_point(|step| step.until <= earliest);
        let last = profile.partition_point(|step| step.from < add_up(latest, length));
        let near = &profile[first..last.max(first)];
        view.work += 4 * near.len() as u64;
        for step in near.iter().filter(clashes) {
            if step.from < add_down(earliest, length) {
                earliest = earliest.max(step.until);
            }
        }
        for step in near.iter().rev().filter(clashes) {
            if latest < step.until {
                latest = latest.min(sub_up(step.from, length));
            }
        }
        let taken = near.iter().filter(|step| part.covers(step)).map(others).fold(0.0, f64::max);
        view.narrow(self.starts[task], Interval::new(earliest, latest))
            && view.narrow(self.demands[task], at_most(sub_up(capacity, taken)))
            && view.narrow(self.capacity, at_least(part.height))
    }

    /// The demand is greatest as some task starts, so only those times are tried.
    pub fn holds(&self, view: &mut View) -> bool {
        let Self { starts, durations, demands, capacity } = self;
        let mut running = Vec::new();
        self.amounts().all(|amount| view.domain(amount).lo() >= 0.0)
            && (0..starts.len()).all(|task| {
                view.work += 2 * starts.len() as u64;
                let may_run = |&other: &usize| {
                    view.domain(durations[other]).hi() > 0.0
                        && view.domain(starts[other]).lo() <= view.domain(starts[task]).hi()
                        && !view.is_sum_at_most(&[starts[other], durations[other]], starts[task])
                };
                running.clear();
                running.extend((0..starts.len()).filter(may_run).map(|other| demands[other]));
                running == [*capacity] || view.is_sum_at_most(&running, *capacity)
            })
    }
}

/// Cuts time wherever a part starts or ends, and adds up the heights, rounding down.
fn profile(parts: &[Stretch]) -> Vec<Stretch> {
    let real = parts.iter().filter(|part| part.from < part.until);
    let mut changes: Vec<(f64, f64)> =
        real.flat_map(|it| [(it.from, it.height), (it.until, -it.height)]).collect();
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut height = 0.0;
    let step = |pair: &[(f64, f64)]| {
        height = add_down(height, pair[0].1);
        (pair[0].0 < pair[1].0).then_some(Stretch { from: pair[0].0, until: pair[1].0, height })
    };
    changes.windows(2).filter_map(step).collect()
}
