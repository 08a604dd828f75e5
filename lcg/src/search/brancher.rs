//! Chooses decisions: by activity, towards the best solution, and by earliest start where activity is silent.

use std::sync::Arc;

use fastrand::Rng;

use super::Solution;
use super::activity::Activity;
use crate::model::Role;
use crate::trail::{Event, Trail};
use crate::{Lit, Model, Task, Var};

/// Each conflict counts this much less for every later one.
const DECAY: f64 = 0.95;

#[derive(Clone)]
pub(super) struct Brancher {
    activity: Activity,
    objective: Option<Var>,
    tasks: Arc<[Task]>,
    /// Everything that needs a value, in the order in which it gets one if it is still open.
    rest: Arc<[Var]>,
    /// All before this in `rest` have their values.
    cursor: usize,
    /// For each variable, a value that it had, or was last near.
    saved: Vec<i64>,
    /// For each variable, whether trying its lower bound has failed, so that it is now bisected.
    is_bisected: Vec<bool>,
    /// The variable that the last decision put at its lower bound.
    last_guess: Option<Var>,
    pub guide: Option<Solution>,
    /// Builds a schedule from left to right, and ignores activity until that is done.
    pub is_greedy: bool,
    /// Follows the guide, and not the saved values.
    pub is_guided: bool,
}

impl Brancher {
    pub fn new(model: &Model, objective: Option<Var>, rng: &mut Rng) -> Self {
        let trail = &model.solver.trail;
        let mut is_branched: Vec<bool> =
            model.roles.iter().map(|role| matches!(role, Role::Decision | Role::Auxiliary)).collect();
        model.unordered_starts().for_each(|var| is_branched[var.number()] = true);
        objective.inspect(|var| is_branched[var.number()] = false);
        let mut activity = Activity::new(is_branched.iter().copied());
        let all = || (0..trail.variables()).map(Var::numbered).filter(|&var| !trail.is_fixed(var));
        for order in model.resources.iter().flat_map(|resource| &resource.orders) {
            if !trail.is_fixed(order.lit.var()) {
                activity.bump(order.lit, 1e-6 * rng.f64(), trail);
            }
        }
        let with = |role: Role| all().filter(move |var| model.roles[var.number()] == role);
        let is_other = |var: &Var| objective.is_none_or(|objective| objective.number() != var.number());
        let valued = objective.filter(|var| model.roles[var.number()] != Role::Relaxed);
        let first = with(Role::Decision).chain(with(Role::Auxiliary)).filter(is_other);
        let rest = first.chain(valued).chain(with(Role::Dependent)).collect();
        let mut tasks: Vec<Task> = model.resources.iter().flat_map(|it| it.tasks.iter().copied()).collect();
        tasks.sort_by_key(|task| (task.start.var, task.demand.var));
        tasks.dedup_by_key(|task| (task.start.var, task.demand.var));
        Self {
            activity,
            objective,
            tasks: tasks.into(),
            rest,
            cursor: 0,
            saved: (0..trail.variables()).map(|number| trail.lower(Var::numbered(number))).collect(),
            is_bisected: vec![false; trail.variables()],
            last_guess: None,
            guide: None,
            is_greedy: false,
            is_guided: true,
        }
    }

    /// `None` once everything has a value.
    pub fn decide(&mut self, roles: &[Role], trail: &mut Trail) -> Option<Lit> {
        self.last_guess = None;
        if self.is_greedy
            && let Some(lit) = self.schedule_next(trail, |_| true)
        {
            return Some(lit);
        }
        if let Some(lit) = self.activity.best(trail) {
            return Some(if self.preferred(lit.var()) >= lit.value() { lit } else { !lit });
        }
        if let Some(lit) = self.schedule_next(trail, |var| roles[var.number()] != Role::Relaxed) {
            return Some(lit);
        }
        let passed = self.rest[self.cursor..].iter().position(|&var| !trail.is_fixed(var))?;
        trail.work += passed as u64;
        self.cursor += passed;
        let var = self.rest[self.cursor];
        let (lo, hi) = (trail.lower(var), trail.upper(var));
        let is_free = roles[var.number()] == Role::Dependent || Some(var) == self.objective;
        Some(match self.preferred(var) {
            _ if self.is_bisected[var.number()] && hi - lo > 16 => self.halve(var, is_free, trail),
            value if is_free || value <= lo => self.guess(var, trail),
            value if value >= hi => {
                self.last_guess = Some(var);
                var.at_least(hi)
            }
            value => var.at_most(value),
        })
    }

    fn preferred(&self, var: Var) -> i64 {
        self.guide
            .as_ref()
            .filter(|_| self.is_guided)
            .map_or(self.saved[var.number()], |guide| guide.value(var))
    }

    fn halve(&self, var: Var, is_free: bool, trail: &Trail) -> Lit {
        let lower_half = var.at_most((trail.lower(var) + trail.upper(var)) >> 1);
        if is_free || self.preferred(var) <= -lower_half.value() { lower_half } else { !lower_half }
    }

    fn guess(&mut self, var: Var, trail: &Trail) -> Lit {
        if self.is_bisected[var.number()] && trail.upper(var) - trail.lower(var) > 16 {
            return self.halve(var, true, trail);
        }
        self.last_guess = Some(var);
        var.at_most(trail.lower(var))
    }

    /// Starts the task that can start first, at once and at its shortest. Ties go to the most urgent.
    fn schedule_next(&mut self, trail: &mut Trail, may_fix: impl Fn(Var) -> bool) -> Option<Lit> {
        trail.work += 2 * self.tasks.len() as u64;
        let is_open = |task: &&Task| {
            !trail.is_fixed(task.start.var) && trail.max(task.demand) > 0 && may_fix(task.start.var)
        };
        let urgency = |task: &&Task| (trail.min(task.start), trail.max(task.start));
        let task = *self.tasks.iter().filter(is_open).min_by_key(urgency)?;
        Some(if trail.min(task.demand) <= 0 {
            task.demand.at_least(1)
        } else if !trail.is_fixed(task.duration.var) && may_fix(task.duration.var) {
            self.guess(task.duration.var, trail)
        } else {
            self.guess(task.start.var, trail)
        })
    }

    pub fn learn(&mut self, involved: &[Lit], trail: &Trail) {
        if let Some(var) = self.last_guess.take() {
            self.is_bisected[var.number()] = true;
        }
        involved.iter().for_each(|&lit| self.activity.bump(lit, 1.0, trail));
        self.activity.decay(DECAY);
    }

    /// Phase saving: keeps a variable's saved value within the bound that is being undone.
    #[inline]
    pub fn save(&mut self, event: &Event) {
        let (var, value) = (event.lit.var(), event.lit.value());
        let saved = &mut self.saved[var.number()];
        *saved = if var.is_negated() { (*saved).min(-value) } else { (*saved).max(value) };
    }

    pub fn backtrack(&mut self, level: u32, from: u32) {
        self.cursor = 0;
        self.activity.backtrack(level, from);
    }
}
