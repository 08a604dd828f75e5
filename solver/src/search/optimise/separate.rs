//! An objective that is a sum over independent groups of variables is minimised one group at a time. Searched
//! together, the groups would multiply their numbers of boxes.
//!
//! Let `x` be a solution, and `mᵢ` the minimum when only group `i` moves away from `x`. What each group can gain
//! adds up, so the minimum is `Σ mᵢ - (k - 1) f(x)`.

use std::sync::Arc;

use ncsp_interval::round;

use super::{Incumbent, Objective, Search, Task};
use crate::Budget;
use crate::model::{Model, Term, TermId};

/// A group that takes more boxes than this is left to the common search.
const MOST_BOXES: u64 = 20_000;
/// One round improves the groups and the next proves the bound. The third is for a late improvement.
const MOST_ROUNDS: usize = 3;

/// What the separate searches found.
pub(crate) struct Separately {
    pub best: Arc<Incumbent>,
    /// No solution has a smaller value.
    pub lower: f64,
    pub boxes: u64,
}

pub(crate) fn minimize(task: &Task, best: &Arc<Incumbent>, budget: &Budget) -> Option<Separately> {
    let goal = task.goal?;
    let groups = groups(&task.model, task.model.definition(goal.variable))?;
    let mut result = Separately { best: Arc::clone(best), lower: f64::NEG_INFINITY, boxes: 0 };
    let start = task.model.start();
    // While groups improve, each starts from the last one's solution. The bound needs a round in which none does.
    for _ in 0..MOST_ROUNDS {
        let (first, mut gain) = (Arc::clone(&result.best), 0.0);
        let absolute_gap = 0.5 * task.gap_at(first.value) / groups.len() as f64;
        for group in &groups {
            let mut known = result.best.proved.clone();
            group.iter().for_each(|&variable| known[variable] = start[variable]);
            let cutoff = Some(task.sign * result.best.value);
            let part = Objective { relative_gap: 0.0, absolute_gap, cutoff, ..goal };
            let part = Arc::new(Task::new(Arc::clone(&task.model), Some(&part), &known));
            let mut search = Search::new(&part, MOST_BOXES).without_separating();
            let outcome = search.run(&part, budget);
            result.boxes += search.boxes();
            gain = round::add_up(gain, round::sub_up(first.value, search.lower()).max(0.0));
            if let Some(found) = search.best().filter(|found| found.value < result.best.value - absolute_gap)
            {
                result.best = Arc::clone(found);
            }
            if outcome.is_err() || search.boxes() >= MOST_BOXES {
                return Some(result);
            }
        }
        if Arc::ptr_eq(&first, &result.best) {
            result.lower = round::sub_down(first.value, gain);
            break;
        }
    }
    Some(result)
}

/// The variables in groups that share no constraint and no term of the objective, if there is no dominant group.
fn groups(model: &Model, objective: TermId) -> Option<Vec<Vec<usize>>> {
    let (graph, count) = (model.graph(), model.variables().len());
    let mut leaders: Vec<usize> = (0..count).collect();
    let mut join = |variables: &[u32]| {
        for pair in variables.windows(2) {
            let [a, b] = [pair[0], pair[1]].map(|variable| leader(&mut leaders, variable as usize));
            leaders[a.max(b)] = a.min(b);
        }
    };
    model.rows().iter().for_each(|row| join(&row.columns));
    graph.guards.iter().for_each(|&guard| join(&graph.variables(guard)));
    for constraint in model.discrete() {
        let mut variables = Vec::new();
        constraint.for_each_variable(|variable| variables.push(variable));
        join(&variables);
    }
    let mut open = vec![objective];
    let mut visits = 0..100_000;
    while let Some(term) = open.pop() {
        visits.next()?;
        match graph.term(term) {
            Term::Sum(sum) => open.extend(sum.terms.iter().map(|(term, _)| *term)),
            _ => join(&graph.variables(term)),
        }
    }
    let mut groups = vec![Vec::new(); count];
    (0..count).for_each(|variable| groups[leader(&mut leaders, variable)].push(variable));
    groups.retain(|group| !group.is_empty());
    groups.iter().all(|group| 3 * group.len() <= 2 * count).then_some(groups)
}

fn leader(leaders: &mut [usize], mut member: usize) -> usize {
    while leaders[member] != member {
        leaders[member] = leaders[leaders[member]];
        member = leaders[member];
    }
    member
}
