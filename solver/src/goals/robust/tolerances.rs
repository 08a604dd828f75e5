//! Tolerance analysis: equations that carry many narrow ranges to an output.
//!
//! Relaxations converge slowly on a long chain, as each link adds its own error. But the output is monotone in
//! most tolerances, so the search over the solved form needs few boxes. If it does not end soon, the general
//! search takes over.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval, Relation};

use crate::goals::{Witness, prepare};
use crate::search::optimise::Search;
use crate::worst_case::{Examiner, Form, Limits, Matching, System};
use crate::{Budget, Constraint, Objective, Optimum, OptimumEnd, Problem, Variable};

/// With fewer tolerances the general search is quick, and with more variables the dense forms are slow.
const FEWEST_TOLERANCES: usize = 4;
const MOST_VARIABLES: usize = 600;
/// The general proof of existence is quick enough for fewer variables than this.
const FEWEST_COUPLED: usize = 16;
/// A frequency or a temperature may range widely among the tolerances.
const MOST_SWEEPS: usize = 2;
/// A search that takes more boxes than this may be on a ridge of optima, which the general one can close through
/// its rewrites. That gets as many before this one goes on.
const FIRST_BOXES: u64 = 300;
/// The limit is this divided by the size of the tape. It is a few seconds.
const WORK: usize = 40_000_000;
const MOST_CONSTRAINED_BOXES: u64 = 100;

/// Whether the problem is equations, at most `inequalities` other relations, and ranges that are mostly narrow.
fn is_tolerance_analysis(problem: &Problem, inequalities: usize) -> bool {
    let is_narrow = |variable: &&Variable| {
        let range = variable.outer();
        range.is_bounded() && !variable.integer && (range.width() <= 0.7 * range.mag() || range.mag() <= 0.25)
    };
    let (mut equations, mut others) = (0, 0);
    for constraint in &problem.constraints {
        let Constraint::Tape { tape, .. } = constraint else { return false };
        let own = tape.roots.iter().filter(|root| root.relation == Relation::Eq).count();
        (equations, others) = (equations + own, others + tape.roots.len() - own);
    }
    let (tolerances, count) = (problem.variables.iter().filter(is_narrow).count(), problem.variables.len());
    let freedom = count.saturating_sub(equations);
    others <= inequalities
        && count <= MOST_VARIABLES
        && tolerances.min(freedom) >= FEWEST_TOLERANCES
        && freedom <= tolerances + MOST_SWEEPS
}

fn examiner(system: System, engine: &Engine) -> Option<(Examiner, Limits)> {
    let matching = Matching::new(&system);
    let form = Arc::new(Form::new(system, &matching)?);
    let boxes = (WORK / (form.tape.nodes.len() + 4 * form.equations.len().pow(2))) as u64;
    let limits = Limits { constrained_boxes: MOST_CONSTRAINED_BOXES, ..Limits::any(boxes) };
    let is_bounded = form.quantities[..form.independent].iter().all(|quantity| quantity.range().is_bounded());
    is_bounded.then(|| (Examiner::new(&form, engine), limits))
}

/// It ends undecided if the boxes were too many, and gives nothing if the problem does not suit it.
pub(super) fn optimize(
    problem: &Problem,
    objective: &Objective,
    engine: &Engine,
    budget: &Budget,
) -> Option<Optimum> {
    if !is_tolerance_analysis(problem, 0) {
        return None;
    }
    let mut system = System::import(problem, problem.constraints.len(), &[])?;
    system.set_objective(objective.variable, objective.maximize);
    let (mut examiner, limits) = examiner(system, engine)?;
    let sign = if objective.maximize { 1.0 } else { -1.0 };
    // A little of the gap is kept back for rounding.
    let [relative_gap, absolute_gap] =
        [objective.relative_gap.min(0.5), objective.absolute_gap].map(|gap| 0.98 * gap);
    let floor = objective.cutoff.map_or(f64::NEG_INFINITY, |cutoff| sign * cutoff);
    let limits = Limits { relative_gap, absolute_gap, floor, ..limits };
    let mut worst = examiner.search(&[], Limits { boxes: FIRST_BOXES, ..limits }, budget);
    if !worst.is_closed && worst.boxes == FIRST_BOXES {
        let task = prepare(problem, objective, engine);
        let mut search = Search::new(&task, FIRST_BOXES);
        let outcome = search.run(&task, budget);
        let optimum = search.result(&task, outcome);
        if optimum.end != OptimumEnd::Undecided {
            return Some(optimum);
        }
        worst = examiner.search(&[], limits, budget);
    }
    let (is_refuted, best) = (worst.is_refuted(), worst.best.filter(|best| best.score.lo() > floor));
    let end = match worst.stopped {
        _ if is_refuted => OptimumEnd::Infeasible,
        _ if worst.is_closed && best.is_some() => OptimumEnd::Closed,
        _ if worst.is_closed => OptimumEnd::NoBetter,
        Some(stopped) => OptimumEnd::Stopped(stopped),
        None if worst.boxes >= limits.boxes => OptimumEnd::Undecided,
        None => return None,
    };
    let reached = best.as_ref().map_or(f64::NEG_INFINITY, |best| best.score.lo());
    let bounds = Interval::new(reached, worst.upper).scale(sign);
    Some(Optimum { bounds, point: best.map(|best| best.originals), end, boxes: worst.boxes })
}

/// Serves `always`, whose counterexample would satisfy one inequality.
pub(super) fn witness(problem: &Problem, engine: &Engine, budget: &Budget) -> Option<(Witness, u64)> {
    if !is_tolerance_analysis(problem, 1) {
        return None;
    }
    let (mut examiner, limits) = examiner(System::import(problem, 0, &[])?, engine)?;
    let worst = examiner.search(&[], limits, budget);
    let witness = match (worst.is_refuted(), worst.best, worst.stopped) {
        (true, ..) => Witness::Refuted,
        (_, Some(best), _) => Witness::Found(best.originals),
        (_, _, stopped) => Witness::Stopped(stopped?),
    };
    Some((witness, worst.boxes))
}

/// Whether there are equations, and they are proved to have a root at the middle or a corner of the tolerances.
pub(super) fn is_inhabited(problem: &Problem, engine: &Engine, budget: &Budget) -> bool {
    let is_coupled = is_tolerance_analysis(problem, 0) && problem.variables.len() >= FEWEST_COUPLED;
    let system = is_coupled.then(|| System::import(problem, 0, &[])).flatten();
    system.and_then(|system| examiner(system, engine)).is_some_and(|(mut examiner, _)| {
        examiner.form.independent < problem.variables.len()
            && examiner.search(&[], Limits::any(1), budget).best.is_some()
    })
}
