//! A search is the same however its units are shared out, and can be stopped and taken up again.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ncsp_interval::Engine;
use ncsp_solver::search::{Finding, Search, Task, Unit, Worker};
use ncsp_solver::{Budget, SolveOptions, Status, Stopped, Watch, certify, solve};

use crate::read::problem;
use crate::solving::solve_all;

/// Some hundreds of roots, which take several units.
const MANY_ROOTS: &str = "<-30|X|30>, <-30|Y|30>, sin(X + Y/3) = cos(Y)/2, sin(X*Y/20) = cos(X - Y)";

/// Says stop after so many polls.
struct After(u64, AtomicU64);

impl Watch for After {
    fn should_stop(&self) -> bool {
        self.1.fetch_add(1, Relaxed) + 1 >= self.0
    }
}

fn after(polls: u64) -> Budget {
    Budget::new(Arc::new(After(polls, AtomicU64::new(0))))
}

/// Gives each unit to any of `workers`, and with several, in any order.
fn findings(text: &str, workers: usize) -> (Vec<Finding>, usize) {
    let problem = problem(text);
    let shown: Vec<u32> = (0..problem.variables.len() as u32).collect();
    let task =
        Task::new(&problem, &shown, &SolveOptions::default(), &Engine::interpreter(), &Budget::unlimited());
    let task = Arc::new(task.unwrap());
    let mut workers: Vec<Worker> = (0..workers).map(|_| Worker::new(&task)).collect();
    let (mut search, mut random) = (Search::new(&task), fastrand::Rng::with_seed(1));
    let (mut taken, mut found, mut units): (Vec<Unit>, _, _) = (Vec::new(), Vec::new(), 0);
    while !search.is_finished() {
        taken.extend(std::iter::from_fn(|| search.take()).take(workers.len() - taken.len()));
        let (unit, worker) = (taken.swap_remove(random.usize(..taken.len())), random.usize(..workers.len()));
        search.deliver(workers[worker].process(&unit, &Budget::unlimited()).unwrap());
        found.extend(std::iter::from_fn(|| search.next_finding()));
        units += 1;
    }
    (found, units)
}

#[test]
fn findings_do_not_depend_on_the_workers() {
    for text in [MANY_ROOTS, "X^2 + Y^2 = 1, (X^2 + Y^2)^2 = 1", "or(X^2 = 2, or(X^3 = 2, X^4 = 4))"] {
        let (alone, units) = findings(text, 1);
        assert!(units > 3 && !alone.is_empty(), "{text}: {units}");
        assert!(findings(text, 5).0 == alone, "{text}");
    }
}

#[test]
fn a_stopped_search_goes_on_to_the_same_answers() {
    let mut solutions =
        solve(&problem(MANY_ROOTS), &[0, 1], &SolveOptions::default(), &Engine::interpreter());
    let (mut answers, mut stops) = (Vec::new(), 0);
    loop {
        match solutions.next(&after(5 << stops)) {
            Ok(Some(answer)) => answers.push(answer),
            Ok(None) => break,
            Err(Stopped) => stops += 1,
        }
    }
    assert!(stops > 2);
    assert!(answers == solve_all(MANY_ROOTS).answers);
}

#[test]
fn a_stop_is_never_a_verdict() {
    let (problem, engine) = (problem("X^2 + Y^2 =< 1, X*Y >= 0.6"), Engine::interpreter());
    assert_eq!(certify(&problem, &engine, &after(1)), Err(Stopped));
    assert_eq!(solve(&problem, &[0, 1], &SolveOptions::default(), &engine).next(&after(1)), Err(Stopped));
}

#[test]
fn endless_answers_come_lazily_and_fairly() {
    let mut sines = solve(&problem("sin(X) = 0.5"), &[0], &SolveOptions::default(), &Engine::interpreter());
    let first: Vec<_> = (0..40).map(|_| sines.next(&Budget::unlimited()).unwrap().unwrap()).collect();
    assert!(first.iter().all(|answer| answer.status == Status::Unique && answer.domains[0].mag() < 1e4));

    let triples = problem("int([A,B,C]), 1 =< A, A =< B, C >= 1, A^2 + B^2 = C^2");
    let mut triples = solve(&triples, &[0, 1, 2], &SolveOptions::default(), &Engine::interpreter());
    let smallest = triples.next(&Budget::unlimited()).unwrap().unwrap();
    assert_eq!(smallest.domains.iter().map(|domain| domain.lo()).collect::<Vec<_>>(), [3.0, 4.0, 5.0]);
}
