//! Lets the engine search beside a branch and bound, since either may be far the quicker on an integer or a mixed problem.
//!
//! The branch and bound polls its budget often. Each poll earns the engine some work, and the one that
//! finishes first ends the other. Polls are counted and not timed, so a run on one thread can be repeated.

use std::sync::{Arc, Mutex, PoisonError};

use ncsp_interval::{Engine, with_default_float_mode};

use super::Learner;
use super::standing::{Best, Standing, sign};
use super::task::{IntervalSolver, Question, Task};
use crate::{Budget, Helpers, Objective, Optimum, OptimumEnd, Problem, Progress, Watch};

/// A branch and bound that ends within this many polls never meets the engine.
const HEAD_START: u64 = 400;
/// The work that one poll earns. Arithmetic alone earns less, since linear relaxations suit it better.
const LOGIC_WORK_PER_POLL: u64 = 100_000;
const ARITHMETIC_WORK_PER_POLL: u64 = 10_000;

struct Race {
    budget: Budget,
    engine: Engine,
    interval_solver: IntervalSolver,
    work_per_poll: u64,
    known: Standing,
    state: Mutex<State>,
}

struct State {
    polls: u64,
    /// Until the engine starts.
    question: Option<Question>,
    learner: Option<Learner>,
}

impl Race {
    /// Gives the engine what it has earned, and says whether it has finished.
    fn take_turn(&self, state: &mut State) -> bool {
        state.polls += 1;
        let Some(earned) = state.polls.checked_sub(HEAD_START) else { return false };
        if let Some(question) = state.question.take() {
            let task = Task::new(question, &self.engine, self.interval_solver, &self.budget);
            state.learner = task.ok().flatten().map(|task| Learner::racing(&task, &self.known));
        }
        let Some(learner) = &mut state.learner else { return false };
        while !learner.standing().is_over() && learner.work() < earned * self.work_per_poll {
            if learner.advance(&self.budget).is_err() {
                return true;
            }
        }
        learner.has_decided()
    }
}

impl Watch for Race {
    fn should_stop(&self) -> bool {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        self.budget.check().is_err() || with_default_float_mode(|| self.take_turn(&mut state))
    }

    fn progress(&self, progress: &Progress) {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let own = state.learner.as_ref().map(Learner::progress).filter(|own| own.gap < progress.gap);
        self.budget.report(own.as_ref().unwrap_or(progress));
    }

    fn helpers(&self) -> Option<&dyn Helpers> {
        self.budget.helpers()
    }
}

pub(super) fn run(
    problem: &Problem,
    objective: Option<&Objective>,
    engine: &Engine,
    interval_solver: IntervalSolver,
    whole: &dyn Fn(&Budget) -> Optimum,
    known: &Standing,
    budget: &Budget,
) -> Optimum {
    let question = Some(Question { problem: problem.clone(), objective: objective.copied() });
    let race = Arc::new(Race {
        budget: budget.clone(),
        engine: engine.clone(),
        interval_solver,
        work_per_poll: if super::has_logic(problem) { LOGIC_WORK_PER_POLL } else { ARITHMETIC_WORK_PER_POLL },
        known: known.clone(),
        state: Mutex::new(State { polls: 0, question, learner: None }),
    });
    let theirs = whole(&Budget::new(race.clone()));
    let state = race.state.lock().unwrap_or_else(PoisonError::into_inner);
    match (&state.learner, theirs.end) {
        (Some(learner), OptimumEnd::Stopped(_)) => combine(learner.standing(), theirs, objective),
        _ => theirs,
    }
}

/// The better solution and the better bound of the two searches.
pub(super) fn combine(ours: &Standing, theirs: Optimum, objective: Option<&Objective>) -> Optimum {
    if theirs.bounds.is_empty() && theirs.end == OptimumEnd::Infeasible {
        return theirs;
    }
    let bounds = theirs.bounds.scale(sign(objective));
    let best = theirs.point.map(|point| Best { value: bounds.hi(), point, words: Vec::new() });
    let lower = if objective.is_some() { bounds.lo() } else { f64::NEG_INFINITY };
    let mut both = Standing { best, lower, boxes: ours.boxes + theirs.boxes, ..Standing::default() };
    both.merge(ours);
    both.result(objective, if let OptimumEnd::Stopped(stopped) = theirs.end { Err(stopped) } else { Ok(()) })
}
