//! Plants a solution, and often the optimum, in a random problem: no bound may lose it, and no point that is said
//! to be a solution may be refuted. `NCSP_PLANTED` and `NCSP_SEED` choose the problems.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use ncsp_interval::{Engine, Interval};
use ncsp_solver::{Always, Budget, Objective, OptimumEnd, Problem, Tightened, Witness};
use ncsp_solver::{always, optimize, tighten, witness};

use crate::certifying::propagated;
use crate::planted::{Expression, Polls, System, check_seeds, is_refuted, plant};
use crate::read::problem;

fn budget() -> Budget {
    Budget::new(Arc::new(Polls(AtomicU64::new(0))))
}

fn require(holds: bool, what: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(what()) }
}

fn check_point(problem: &Problem, point: &[Interval]) -> Result<(), String> {
    let is_whole =
        |(variable, value): (&ncsp_solver::Variable, &Interval)| !variable.integer || value.is_integer();
    let is_sound = !is_refuted(problem, point) && problem.variables.iter().zip(point).all(is_whole);
    require(is_sound && point.iter().all(|value| !value.is_empty()), || {
        format!("{point:?} holds no solution")
    })
}

/// Returns whether the gap was closed.
fn check_optimum(system: &System, seed: u64) -> Result<bool, String> {
    let Expression { text, at_point, value } = &system.spare;
    // In the first two the planted point is optimal, and its value is 3/10.
    let planted = Interval::point(3.0) / Interval::point(10.0);
    let (objective, value, is_optimal) = match seed % 4 {
        0 => (format!("0.3 + ({text} - {at_point})^2"), planted, true),
        1 => (format!("0.3 + abs({text} - {at_point})"), planted, true),
        _ => (text.clone(), *value, false),
    };
    let raw = problem(&format!("{}, Z = {objective}", system.text));
    let problem = if seed.is_multiple_of(3) { propagated(raw) } else { raw };
    let variable = system.point.len() as u32;
    let goal = Objective { maximize: seed % 4 == 3, ..Objective::minimize(variable) };
    let optimum = optimize(&problem, &goal, &Engine::interpreter(), &budget());
    let sign = if goal.maximize { -1.0 } else { 1.0 };
    let (bounds, value) = (optimum.bounds.scale(sign), value.scale(sign));
    let fault = |what: &str| format!("{what} of {objective}: {optimum:?}");
    require(!bounds.is_empty() && bounds.lo() <= value.hi(), || fault("lost the planted value"))?;
    require(!is_optimal || bounds.hi() >= value.lo(), || fault("claimed less than the minimum"))?;
    if let Some(point) = &optimum.point {
        check_point(&problem, point)?;
        require(!point[variable as usize].intersect(optimum.bounds).is_empty(), || {
            fault("missed its point")
        })?;
    }
    let is_closed = optimum.end == OptimumEnd::Closed;
    require(!is_closed || bounds.width() <= (1e-6 * bounds.mag()).max(1e-9), || fault("left a gap"))?;
    Ok(is_closed)
}

fn check_goals(system: &System, seed: u64) -> Result<(), String> {
    let (given, engine) = (problem(&system.text), Engine::interpreter());
    match seed % 3 {
        0 => match witness(&given, &engine, &budget()).0 {
            Witness::Found(point) => check_point(&given, &point),
            found => require(found != Witness::Refuted, || "witness refutes it".into()),
        },
        1 => match tighten(&given, &[0, system.point.len() as u32 - 1], 1e-8, &engine, &budget()).0 {
            Tightened::Hull { domains, .. } | Tightened::Partial(domains) => {
                let holds = system.point.iter().zip(&domains).all(|(value, domain)| value.is_subset(*domain));
                require(holds, || format!("tighten loses it: {domains:?}"))
            }
            found => require(found != Tightened::Empty, || "tighten refutes it".into()),
        },
        _ => {
            let mut both =
                problem(&format!("{}, {} < {}", system.text, system.spare.text, system.spare.at_point));
            let claim = both.constraints.split_off(given.constraints.len());
            require(always(&both, &claim, &engine, &budget()).0 != Always::Holds, || {
                "a false claim holds".into()
            })
        }
    }
}

#[test]
fn a_planted_optimum_is_never_lost() {
    let closed = check_seeds(400, |seed| {
        let system = plant(seed);
        let verdict = check_goals(&system, seed).and_then(|()| check_optimum(&system, seed));
        (system, verdict)
    });
    assert!(3.0 * closed >= 1.0, "only {closed} of the gaps closed");
}
