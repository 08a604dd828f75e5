//! The DRO of `no_overlap`: of any two tasks, one ends before the other starts.

use ncsp_interval::Interval;
use ncsp_interval::round::{add_down, add_up, sub_up};

use super::View;
use crate::Operand;

/// The part of a task that it occupies for certain: its shortest duration, between these limits.
#[derive(Clone, Copy)]
struct Task {
    start: Operand,
    release: f64,
    length: f64,
    deadline: f64,
}

pub(super) fn narrow(starts: &[Operand], durations: &[Operand], view: &mut View) -> bool {
    view.work += 8 * (starts.len() * starts.len()) as u64;
    for a in 0..starts.len() {
        for b in 0..a {
            let can_precede = |first: usize, second: usize| {
                let end = add_down(view.domain(starts[first]).lo(), view.domain(durations[first]).lo());
                end <= view.domain(starts[second]).hi()
            };
            let (first, second) = match (can_precede(a, b), can_precede(b, a)) {
                (true, true) => continue,
                (true, false) => (a, b),
                (false, true) => (b, a),
                (false, false) => return false,
            };
            if !precede(starts[first], durations[first], starts[second], view) {
                return false;
            }
        }
    }
    [false, true].into_iter().all(|mirrored| find_edges(starts, durations, mirrored, view))
}

pub(super) fn holds(starts: &[Operand], durations: &[Operand], view: &mut View) -> bool {
    view.work += (starts.len() * starts.len()) as u64;
    let precedes = |a: usize, b: usize| view.is_sum_at_most(&[starts[a], durations[a]], starts[b]);
    (0..starts.len()).all(|a| (0..a).all(|b| precedes(a, b) || precedes(b, a)))
}

fn precede(start: Operand, duration: Operand, next: Operand, view: &mut View) -> bool {
    let (earliest, shortest, latest) =
        (view.domain(start).lo(), view.domain(duration).lo(), view.domain(next).hi());
    let at_most = |hi| Interval::new(f64::NEG_INFINITY, hi);
    view.narrow(next, Interval::new(add_down(earliest, shortest), f64::INFINITY))
        && view.narrow(start, at_most(sub_up(latest, shortest)))
        && view.narrow(duration, at_most(sub_up(latest, earliest)))
}

/// Edge finding: a task that cannot fit among those due by some deadline comes after them all.
/// With time `mirrored`, it comes before them all.
fn find_edges(starts: &[Operand], durations: &[Operand], mirrored: bool, view: &mut View) -> bool {
    let task = |(&start, &duration): (&Operand, &Operand)| {
        let (domain, length) = (view.domain(start), view.domain(duration).lo());
        let (release, deadline) = (domain.lo(), add_up(domain.hi(), length.max(0.0)));
        let (release, deadline) = if mirrored { (-deadline, -release) } else { (release, deadline) };
        (length > 0.0).then_some(Task { start, release, length, deadline })
    };
    let mut tasks: Vec<Task> = starts.iter().zip(durations).filter_map(task).collect();
    tasks.sort_by(|a, b| a.release.total_cmp(&b.release));
    let mut releases: Vec<f64> = tasks.iter().map(|task| task.release).collect();
    // For each task, the load and the earliest end of the due tasks from it on.
    let mut later = vec![(0.0, f64::NEG_INFINITY); tasks.len()];
    for due in tasks.iter().map(|task| task.deadline).filter(|due| due.is_finite()) {
        let (mut load, mut end) = (0.0, f64::NEG_INFINITY);
        for (task, slot) in tasks.iter().zip(&mut later).rev() {
            if task.deadline <= due {
                load = add_down(load, task.length);
                end = end.max(add_down(task.release, load));
            }
            *slot = (load, end);
        }
        if end > due {
            return false;
        }
        let mut earlier_end = f64::NEG_INFINITY;
        for ((task, &(load, later_end)), release) in tasks.iter().zip(&later).zip(&mut releases) {
            let own_end = add_down(task.release, load);
            if task.deadline <= due {
                earlier_end = earlier_end.max(own_end);
            } else if add_down(earlier_end, task.length) > due {
                *release = release.max(end);
            } else if add_down(own_end, task.length) > due {
                *release = release.max(later_end);
            }
        }
    }
    tasks.iter().zip(releases).all(|(task, release)| {
        let (lo, hi) = if mirrored {
            (f64::NEG_INFINITY, sub_up(-release, task.length))
        } else {
            (release, f64::INFINITY)
        };
        view.narrow(task.start, Interval::new(lo, hi))
    })
}
