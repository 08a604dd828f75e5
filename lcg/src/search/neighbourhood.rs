//! Large neighbourhood search: keeps most of the best solution, and frees the rest.
//!
//! Of a schedule it keeps the order of tasks and not their times, so that the whole can still move earlier.

use fastrand::Rng;

use super::Solution;
use crate::model::{Resource, Role};
use crate::solver::{Edge, Solver};
use crate::{Lit, Model, Task, Var};

#[derive(Clone, Copy)]
enum Kind {
    /// Frees the tasks that start in a window of time.
    Window,
    /// Frees tasks at random.
    Tasks,
    /// Frees all the tasks of some resources.
    Resources,
    /// Frees variables at random.
    Variables,
}

pub(super) struct Neighbourhoods {
    resources: Vec<Resource>,
    decisions: Vec<Var>,
    /// Each kind, with the share of the problem that it frees.
    kinds: Vec<(Kind, f64)>,
    current: usize,
}

impl Neighbourhoods {
    pub fn new(model: &Model, objective: Option<Var>) -> Self {
        let mut is_decision: Vec<bool> = model.roles.iter().map(|&role| role == Role::Decision).collect();
        model.unordered_starts().chain(objective).for_each(|var| is_decision[var.number()] = false);
        let decisions: Vec<Var> =
            (0..is_decision.len()).filter(|&at| is_decision[at]).map(Var::numbered).collect();
        let mut kinds = Vec::new();
        if !model.resources.is_empty() {
            kinds.extend([Kind::Window, Kind::Tasks, Kind::Window]);
        }
        if model.resources.len() > 2 && model.resources.iter().all(|resource| resource.is_ordered) {
            kinds.push(Kind::Resources);
        }
        if decisions.len() > 4 {
            kinds.push(Kind::Variables);
        }
        let kinds = kinds.into_iter().map(|kind| (kind, 0.25)).collect();
        Self { resources: model.resources.clone(), decisions, kinds, current: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    /// The last kind frees more if its neighbourhood was searched to the end, and less if not.
    pub fn adapt(&mut self, was_exhausted: bool) {
        let share = &mut self.kinds[self.current].1;
        *share = if was_exhausted { (*share * 1.08).min(0.95) } else { *share / 1.08 };
    }

    /// Confines a solver, which is at its root, to the next neighbourhood of `centre`.
    pub fn confine(&mut self, solver: &mut Solver, centre: &Solution, rng: &mut Rng) {
        self.current = (self.current + 1) % self.kinds.len();
        let (kind, share) = self.kinds[self.current];
        let tasks = || self.resources.iter().flat_map(|resource| &resource.tasks);
        let mut is_free = vec![false; solver.trail.variables()];
        let mut free = |task: &Task| is_free[task.start.var.number()] = true;
        match kind {
            Kind::Window => {
                let mut sorted: Vec<&Task> = tasks().collect();
                sorted.sort_by_key(|task| centre.value(task.start) + centre.value(task.end));
                let length = ((share * sorted.len() as f64) as usize).clamp(1, sorted.len().max(1));
                // A window may hang over either end, so that the ends are freed as often as the middle.
                let end = rng.usize(length / 2..=sorted.len() + length / 2);
                sorted.iter().take(end).skip(end.saturating_sub(length)).for_each(|task| free(task));
            }
            Kind::Tasks => is_free.fill_with(|| rng.f64() < share),
            Kind::Resources => {
                let mut chosen: Vec<&Resource> = self.resources.iter().collect();
                rng.shuffle(&mut chosen);
                chosen.truncate((share * chosen.len() as f64 + rng.f64()) as usize);
                chosen.iter().flat_map(|resource| &resource.tasks).for_each(free);
            }
            Kind::Variables => return self.keep_values(solver, centre, share, rng),
        }
        for resource in &self.resources {
            keep_order(resource, solver, centre, |task| !is_free[task.start.var.number()]);
        }
    }

    /// A value that propagation has already taken away is passed over.
    fn keep_values(&mut self, solver: &mut Solver, centre: &Solution, share: f64, rng: &mut Rng) {
        rng.shuffle(&mut self.decisions);
        for &var in &self.decisions[(share * self.decisions.len() as f64) as usize..] {
            let lits = [var.at_least(centre.value(var)), var.at_most(centre.value(var))];
            if solver.settle() && !lits.iter().any(|&lit| solver.trail.is_false(lit)) {
                lits.iter().for_each(|&lit| solver.add_clause(&[lit], 0));
            }
        }
    }
}

/// The kept tasks stay present or absent, and stay in order.
fn keep_order(resource: &Resource, solver: &mut Solver, centre: &Solution, is_kept: impl Fn(&Task) -> bool) {
    let Resource { tasks, orders, is_ordered } = resource;
    solver.trail.work += 4 * orders.len() as u64;
    for task in tasks.iter().filter(|task| is_kept(task) && !centre.holds(task.demand.at_least(1))) {
        solver.add_clause(&[task.demand.at_most(centre.bounds(task.demand)[1])], 0);
    }
    for order in orders.iter().filter(|it| is_kept(&tasks[it.first]) && is_kept(&tasks[it.second])) {
        if centre.holds(order.lit) {
            solver.is_refuted |= solver.trail.set(order.lit, crate::trail::Reason::Given).is_err();
        }
    }
    if *is_ordered {
        return;
    }
    let runs = |task: &&Task| centre.value(task.demand) > 0 && centre.value(task.duration) > 0;
    let mut kept: Vec<&Task> = tasks.iter().filter(|task| is_kept(task)).filter(runs).collect();
    kept.sort_by_key(|task| centre.value(task.start));
    for before in &kept {
        // A task that starts after a successor has ended follows through that one.
        let mut first_end = i64::MAX;
        for after in &kept[kept.partition_point(|task| centre.value(task.start) < centre.value(before.end))..]
        {
            if centre.value(after.start) >= first_end {
                break;
            }
            first_end = first_end.min(centre.value(after.end));
            let (from, to, weight) =
                (before.end.var, after.start.var, before.end.offset - after.start.offset);
            if from.number() != to.number() {
                solver.add_edge(Edge { from, to, weight, guard: Lit::TRUE });
            }
        }
    }
}
