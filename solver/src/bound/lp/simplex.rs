//! The bounded simplex method on a sparse program, in plain floats. Nothing here needs to be right for soundness.
//!
//! Column bounds and rows are both *constraints* with a range, numbered columns first. A vertex is a set of `n`
//! active constraints, which is the row basis of SoPlex. A relaxation has many more rows than columns, and in this
//! form the factors ignore the slack ones, so a row can be added at any time. The dual method restores feasibility
//! after new rows or bounds, and the primal method moves on to the optimum of a new cost.

use ncsp_interval::with_wide_vectors;

use super::constraints::{Constraints, Term, dot};
use super::factor::Factor;
use crate::Budget;

/// A constraint whose range is narrower is an equality, whose multiplier may have either sign.
pub(super) const NARROW: f64 = 1e-9;
const UNLIMITED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    Optimal,
    /// The ray combines the rows into a contradiction.
    Infeasible,
    /// The cost seems to have passed the cutoff.
    CutOff,
    /// Out of pivots or of budget.
    Abandoned,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Active {
    pub constraint: u32,
    /// The way in which it can leave its bound: 1 from the lower, -1 from the upper.
    pub inward: f64,
    /// The distance to its other bound.
    pub span: f64,
}

/// All that a pivot changes, but for the factors.
#[derive(Default)]
pub(super) struct Vertex {
    pub active: Vec<Active>,
    /// The cost as a combination of the active constraints.
    pub reduced: Vec<f64>,
    /// The value of each constraint.
    pub values: Vec<f64>,
    /// The range of each constraint, but without limits while it is active, so that no scan need ask.
    pub watched: Vec<[f64; 2]>,
    /// Devex's estimate of each constraint's squared length in terms of the active ones.
    pub weights: Vec<f64>,
}

impl Vertex {
    fn copy_from(&mut self, other: &Self) {
        self.active.clone_from(&other.active);
        self.reduced.clone_from(&other.reduced);
        self.values.clone_from(&other.values);
        self.watched.clone_from(&other.watched);
        self.weights.clone_from(&other.weights);
    }
}

#[derive(Default)]
pub(super) struct Simplex {
    pub constraints: Constraints,
    pub factor: Factor,
    pub vertex: Vertex,
    /// The vertex to return to after a trial.
    saved: Vertex,
    saved_updates: usize,
    pub is_trial: bool,
    /// The entering constraint as a combination of the active ones.
    pub entering: Vec<f64>,
    /// A move of the active constraints, and the resulting one of every constraint.
    pub changes: Vec<f64>,
    pub rates: Vec<f64>,
    pub candidates: Vec<(f64, u32)>,
    carried: Vec<(f64, f64)>,
    /// The constraint that could not be satisfied, and the way in which it had to move.
    pub conflict: Option<(u32, f64)>,
    /// Whether `vertex` is more than a list of constraints to start from.
    has_vertex: bool,
    is_feasible: bool,
    pub work: usize,
}

impl Simplex {
    pub fn clear(&mut self) {
        self.constraints.clear();
        self.vertex.active.clear();
        self.vertex.values.clear();
        self.vertex.watched.clear();
        self.vertex.weights.clear();
        self.has_vertex = false;
    }

    pub fn add_column(&mut self, range: [f64; 2]) -> u32 {
        self.constraints.add_column(range);
        self.watch(range, 0.0, 1.0)
    }

    pub fn add_row(&mut self, terms: &[Term], range: [f64; 2]) -> u32 {
        self.constraints.add_row(terms, range);
        self.is_feasible = false;
        let value = if self.has_vertex { dot(terms, &self.vertex.values) } else { 0.0 };
        self.watch(range, value, terms.iter().map(|(_, by)| by * by).sum::<f64>().max(1.0))
    }

    fn watch(&mut self, range: [f64; 2], value: f64, weight: f64) -> u32 {
        self.vertex.values.push(value);
        self.vertex.watched.push(range);
        self.vertex.weights.push(weight);
        self.constraints.len() as u32 - 1
    }

    /// Asks for a constraint to be active at the first vertex.
    pub fn offer(&mut self, constraint: u32, is_upper: bool) {
        if !self.has_vertex {
            self.vertex.active.push(Active {
                constraint,
                inward: if is_upper { -1.0 } else { 1.0 },
                span: 0.0,
            });
        }
    }

    pub fn columns(&self) -> usize {
        self.constraints.columns
    }

    pub fn is_active(&self, constraint: usize) -> bool {
        self.vertex.watched[constraint] == UNLIMITED
    }

    /// The rows among the active constraints, each with its entry of `by_position`.
    pub fn on_rows<'a>(&'a self, by_position: &'a [f64]) -> impl Iterator<Item = Term> + 'a {
        let (active, n) = (self.vertex.active.iter().zip(by_position), self.columns() as u32);
        active
            .filter(move |(at, by)| at.constraint >= n && **by != 0.0)
            .map(move |(at, by)| (at.constraint - n, *by))
    }

    /// The multiplier of each row in the last contradiction.
    pub fn ray(&self) -> impl Iterator<Item = Term> + '_ {
        let (constraint, direction) = self.conflict.unwrap_or_default();
        let own = constraint.checked_sub(self.columns() as u32).map(|row| (row, direction));
        self.on_rows(&self.entering).map(move |(row, by)| (row, -direction * by)).chain(own)
    }

    /// Stops early once the cost exceeds `cutoff`.
    pub fn minimize(&mut self, cost: &[Term], cutoff: f64, budget: &Budget) -> Ending {
        with_wide_vectors(
            #[inline(always)]
            || {
                self.rates.resize(self.constraints.len(), 0.0);
                if !self.has_vertex {
                    self.start();
                }
                let (mut ending, limit) =
                    (Ending::Optimal, 50 + 4 * self.constraints.len().min(4 * self.columns()));
                if !self.is_feasible {
                    self.price(cost);
                    ending = self.run_dual(cost, cutoff, limit, budget);
                }
                if ending == Ending::Optimal {
                    self.is_feasible = true;
                    ending = self.run_primal(cost, limit, budget);
                }
                self.is_feasible &= ending == Ending::Optimal;
                self.has_vertex = ending != Ending::Abandoned;
                ending
            },
        )
    }

    /// Runs a few dual pivots from an optimum, with a narrower range for a column that is not active.
    /// [`Self::end_trial`] must follow.
    pub fn trial(
        &mut self,
        column: usize,
        range: [f64; 2],
        cost: &[Term],
        cutoff: f64,
        pivots: usize,
    ) -> Ending {
        with_wide_vectors(
            #[inline(always)]
            || {
                if self.factor.is_stale() {
                    self.refactorise();
                }
                self.saved.copy_from(&self.vertex);
                self.saved_updates = self.factor.update_count();
                self.work += self.constraints.len() / 2;
                (self.vertex.watched[column], self.constraints.ranges[column]) = (range, range);
                self.is_trial = true;
                self.run_dual(cost, cutoff, pivots, &Budget::unlimited())
            },
        )
    }

    pub fn end_trial(&mut self, column: usize) {
        self.factor.truncate_updates(self.saved_updates);
        std::mem::swap(&mut self.vertex, &mut self.saved);
        self.constraints.ranges[column] = self.vertex.watched[column];
        self.is_trial = false;
    }

    fn start(&mut self) {
        let n = self.columns();
        self.entering.resize(n, 0.0);
        self.changes.resize(n, 0.0);
        self.vertex.reduced.clear();
        self.vertex.reduced.resize(self.vertex.active.len(), 0.0);
        self.refactorise();
        (self.has_vertex, self.is_feasible) = (true, false);
    }

    /// Factorises the active constraints anew, which renumbers their positions and may replace some.
    pub fn refactorise(&mut self) {
        let Vertex { active, reduced, watched, .. } = &mut self.vertex;
        self.factor.factorise(&self.constraints, active.iter().map(|at| at.constraint));
        self.carried.clear();
        self.carried.resize(self.constraints.len(), (0.0, 0.0));
        for (at, reduced) in active.drain(..).zip(reduced.drain(..)) {
            self.carried[at.constraint as usize] = (at.inward, reduced);
            watched[at.constraint as usize] = self.constraints.ranges[at.constraint as usize];
        }
        for &constraint in &self.factor.order {
            let ((inward, carried), [lower, upper]) =
                (self.carried[constraint as usize], self.constraints.ranges[constraint as usize]);
            let is_chosen = inward != 0.0 && (if inward > 0.0 { lower } else { upper }).is_finite();
            let inward = if is_chosen { inward } else { 0.5 + lower + upper }.signum();
            active.push(Active { constraint, inward, span: upper - lower });
            reduced.push(carried);
            watched[constraint as usize] = UNLIMITED;
        }
        self.locate();
    }

    /// Computes the vertex from its active constraints.
    pub fn locate(&mut self) {
        for (change, at) in self.changes.iter_mut().zip(&self.vertex.active) {
            *change = self.constraints.ranges[at.constraint as usize][usize::from(at.inward < 0.0)];
        }
        self.follow_changes();
        std::mem::swap(&mut self.vertex.values, &mut self.rates);
    }

    #[inline(always)]
    pub fn price(&mut self, cost: &[Term]) {
        self.factor.express(cost, &mut self.vertex.reduced);
    }

    /// Writes a constraint in terms of the active ones, into `entering`.
    #[inline(always)]
    pub fn express(&mut self, constraint: usize) {
        self.factor.express(self.constraints.rows.get(constraint), &mut self.entering);
    }

    /// Fills `rates` with how every constraint moves when the active ones move by `changes`.
    #[inline(always)]
    pub fn follow_changes(&mut self) {
        self.factor.solve(&mut self.changes, &mut self.rates[..self.constraints.columns]);
        self.work += self.constraints.multiply(&mut self.rates);
    }

    /// The same, for a unit move of the one at `position`.
    #[inline(always)]
    pub fn follow_edge(&mut self, position: usize) {
        self.changes.fill(0.0);
        self.changes[position] = 1.0;
        self.follow_changes();
    }

    #[inline(always)]
    pub fn advance(&mut self, step: f64) {
        add_multiple(&mut self.vertex.values, step, &self.rates);
    }

    /// Makes `constraint`, which is in `entering`, active in place of the one at `position`.
    #[inline(always)]
    pub fn pivot(&mut self, position: usize, constraint: usize, inward: f64) {
        let Vertex { active, reduced, watched, .. } = &mut self.vertex;
        let multiplier = reduced[position] / self.entering[position];
        add_multiple(reduced, -multiplier, &self.entering);
        reduced[position] = multiplier;
        let leaving = active[position].constraint as usize;
        (watched[leaving], watched[constraint]) = (self.constraints.ranges[leaving], UNLIMITED);
        let [lower, upper] = self.constraints.ranges[constraint];
        active[position] = Active { constraint: constraint as u32, inward, span: upper - lower };
        self.factor.replace(position, &self.entering);
        self.work += 20 + self.constraints.len() / 8;
        if self.factor.is_stale() && !self.is_trial {
            self.refactorise();
        }
    }
}

/// `target += factor * source`.
#[inline(always)]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}
