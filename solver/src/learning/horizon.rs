//! Gives bounds to a schedule that has none, since the engine's integers are finite.
//!
//! A first solution is sought within a guessed horizon. Only better ones matter after that, and propagation
//! from its value bounds the times, as a makespan does.

use ncsp_interval::{Engine, Interval};

use super::standing::{Standing, sign};
use crate::discrete::Discrete;
use crate::{Objective, Problem};

/// A domain that reaches beyond this is cut off there for the first solution.
const GUESS: f64 = 1e7;
/// Propagation stops after this many passes over the constraints.
const MOST_PASSES: usize = 100;

/// The problem with its widest domains cut short, if it has such domains. Its solutions solve `problem`.
pub(super) fn guessed(problem: &Problem) -> Option<Problem> {
    problem.variables.iter().any(|variable| variable.domain.mag() > 100.0 * GUESS).then(|| {
        let mut guessed = problem.clone();
        for variable in &mut guessed.variables {
            let near = variable.domain.mig() + GUESS;
            variable.impose(Interval::new(-near, near));
        }
        guessed
    })
}

/// The problem of the solutions that are no worse than the best in `first`.
pub(super) fn implied(
    problem: &Problem,
    objective: &Objective,
    first: &Standing,
    engine: &Engine,
) -> Problem {
    let mut bounded = problem.clone();
    let no_worse = Interval::new(f64::NEG_INFINITY, first.best_value()).scale(sign(Some(objective)));
    bounded.variables[objective.variable as usize].impose(no_worse);
    let integer: Vec<bool> = problem.variables.iter().map(|variable| variable.integer).collect();
    let mut dros = Discrete::new(&problem.constraints, &problem.constants, &integer, engine);
    let mut domains: Vec<Interval> = bounded.variables.iter().map(|variable| variable.domain).collect();
    for _ in 0..MOST_PASSES {
        let before = domains.clone();
        if !dros.narrow(&mut domains) {
            return bounded;
        }
        if domains == before || domains.iter().all(|domain| domain.mag() <= GUESS) {
            break;
        }
    }
    bounded.variables.iter_mut().zip(domains).for_each(|(variable, domain)| variable.domain = domain);
    bounded
}
