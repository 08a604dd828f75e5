//! The bounded simplex method, dual and primal, in plain floats. Nothing here needs to be right for soundness.
//!
//! Column bounds and rows are both *constraints* with a range, numbered columns first. A vertex is a set of `n`
//! active constraints, and `inverse` says how each column moves with each of them. So a pivot costs at most `n²`
//! however many rows there are, and a row can be added at any time. The dual method restores feasibility after
//! new rows, and the primal method moves on to the optimum of a new cost.

use ncsp_interval::with_wide_vectors;

use super::constraints::{Constraints, FEASIBLE, SLOTS, Slots};
use crate::Budget;

/// How far a reduced cost may be on the wrong side.
const OPTIMAL: f64 = 1e-13;
/// The smallest pivot, relative to the largest candidate.
const PIVOT: f64 = 1e-9;
/// The dual method's costs are moved by about this, as it would stall on their many zeros.
const PERTURBATION: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    Optimal,
    /// The multipliers combine the rows into a contradiction.
    Infeasible,
    /// Out of pivots or of budget.
    Abandoned,
}

#[derive(Clone, Copy)]
struct Active {
    constraint: u32,
    /// The way in which it can leave its bound: 1 from the lower, -1 from the upper.
    inward: f64,
    /// The distance to its other bound.
    span: f64,
}

/// A value for each column, which starts as zeros.
struct Vector(Box<Slots>);

impl Default for Vector {
    fn default() -> Self {
        Self(Box::new([0.0; SLOTS]))
    }
}

#[derive(Default)]
pub(super) struct Simplex {
    constraints: Constraints,
    active: Vec<Active>,
    /// Entry `[j * n + p]` is the change in column `j` for a unit change in the constraint active at `p`.
    inverse: Vec<f64>,
    point: Vector,
    /// The cost as a combination of the active constraints.
    reduced: Vec<f64>,
    /// The entering constraint as a combination of the active ones.
    entering: Vec<f64>,
    edge: Vector,
    candidates: Vec<(f64, u32)>,
    /// The row that could not be satisfied, and the way in which it had to move.
    conflict: Option<(u32, f64)>,
    has_vertex: bool,
    is_feasible: bool,
    pub work: u64,
}

impl Simplex {
    pub fn clear(&mut self) {
        self.constraints.clear();
        self.has_vertex = false;
    }

    pub fn add_column(&mut self, lower: f64, upper: f64) -> u32 {
        self.constraints.add_column([lower, upper]);
        self.columns() as u32 - 1
    }

    /// Adds a row unless the column bounds imply it, and says whether it did.
    pub fn add_row(&mut self, entries: &[(u32, f64)], lower: f64, upper: f64) -> bool {
        self.work += 10 + 4 * entries.len() as u64;
        let is_added = self.constraints.add_row(entries, [lower, upper]);
        self.is_feasible &= !is_added;
        is_added
    }

    pub fn columns(&self) -> usize {
        self.constraints.columns
    }

    pub fn column_range(&self, column: usize) -> [f64; 2] {
        self.constraints.ranges[column]
    }

    pub fn value(&self, column: usize) -> f64 {
        self.point.0[column]
    }

    /// The multiplier of each row in the last optimum or contradiction.
    pub fn multipliers(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        let (values, sign) = match self.conflict {
            Some((_, direction)) => (&self.entering, -direction),
            None => (&self.reduced, 1.0),
        };
        let active = self.active.iter().zip(values).map(move |(at, value)| (at.constraint, sign * value));
        active.chain(self.conflict).filter_map(|(constraint, multiplier)| {
            Some((constraint.checked_sub(self.columns() as u32)?, multiplier)).filter(|_| multiplier != 0.0)
        })
    }

    pub fn minimize(&mut self, cost: &[f64], budget: &Budget) -> Ending {
        with_wide_vectors(
            #[inline(always)]
            || self.run(cost, budget),
        )
    }

    #[inline(always)]
    fn run(&mut self, cost: &[f64], budget: &Budget) -> Ending {
        self.conflict = None;
        if !self.has_vertex {
            self.start_at_corner(cost);
        }
        let mut ending = Ending::Optimal;
        if !self.is_feasible {
            ending = self.run_dual(budget);
        }
        if ending == Ending::Optimal {
            self.is_feasible = true;
            ending = self.run_primal(cost, budget);
        }
        self.has_vertex = ending == Ending::Optimal;
        ending
    }

    /// Starts at the corner of the box where the cost is least.
    fn start_at_corner(&mut self, cost: &[f64]) {
        let n = self.columns();
        self.inverse.clear();
        self.inverse.resize(n * n, 0.0);
        self.active.clear();
        self.reduced.clear();
        self.entering.resize(n, 0.0);
        (0..self.constraints.len())
            .for_each(|constraint| self.constraints.set_active(constraint, constraint < n));
        for (column, (&[lower, upper], &cost)) in self.constraints.ranges.iter().zip(cost).enumerate() {
            let at_lower = if cost.abs() > 1e-11 { cost > 0.0 } else { -lower <= upper + 0.5 };
            let inward = if at_lower { 1.0 } else { -1.0 };
            self.inverse[column * n + column] = 1.0;
            self.active.push(Active { constraint: column as u32, inward, span: upper - lower });
            self.point.0[column] = if at_lower { lower } else { upper };
            self.reduced.push(cost);
        }
        self.is_feasible = false;
        self.work += (n * n / 16 + n) as u64;
    }

    fn pivot_limit(&self) -> usize {
        20 + 4 * self.constraints.len().min(4 * self.columns())
    }

    #[inline(always)]
    fn run_dual(&mut self, budget: &Budget) -> Ending {
        for (position, (reduced, at)) in self.reduced.iter_mut().zip(&self.active).enumerate() {
            let spread = 1.0 + (position * 37 % 64) as f64 / 64.0;
            *reduced = at.inward
                * ((at.inward * *reduced).max(0.0) + PERTURBATION * spread / at.span.clamp(2.0, 1e4));
        }
        for pivots in 1..=self.pivot_limit() {
            self.work += self.constraints.scan_work();
            let Some((constraint, shortfall)) = self.constraints.most_violated(&self.point.0) else {
                return Ending::Optimal;
            };
            self.express(constraint);
            let direction = shortfall.signum();
            let Some((position, shortfall)) = self.choose_leaving(direction, shortfall.abs()) else {
                self.conflict = Some((constraint as u32, direction));
                return Ending::Infeasible;
            };
            self.load_edge(position);
            self.advance(direction * shortfall / self.entering[position]);
            self.pivot(position, constraint, direction);
            if pivots % 64 == 0 && budget.check().is_err() {
                break;
            }
        }
        Ending::Abandoned
    }

    /// Writes a constraint in terms of the active ones, into `entering`.
    #[inline(always)]
    fn express(&mut self, constraint: usize) {
        let n = self.columns();
        if constraint < n {
            return self.entering.copy_from_slice(&self.inverse[constraint * n..][..n]);
        }
        self.entering.fill(0.0);
        for (column, coefficient) in self.constraints.entries(constraint) {
            add_multiple(&mut self.entering, coefficient, &self.inverse[column * n..][..n]);
            self.work += 1 + n as u64 / 8;
        }
    }

    /// The dual ratio test. An active constraint whose whole span does not make up the `shortfall` just moves to
    /// its other bound. Returns the position that gives way, and the shortfall that is left.
    fn choose_leaving(&mut self, direction: f64, mut shortfall: f64) -> Option<(usize, f64)> {
        self.candidates.clear();
        let mut largest = 0.0;
        for (position, (at, &rate)) in self.active.iter().zip(&self.entering).enumerate() {
            let help = rate * direction * at.inward;
            if help > 1e-13 {
                let cost = self.reduced[position] * at.inward;
                self.candidates.push((if cost > 0.0 { cost / help } else { 0.0 }, position as u32));
                largest = if help > largest { help } else { largest };
            }
        }
        self.work += self.columns() as u64;
        loop {
            let mut best = None;
            let mut least = f64::INFINITY;
            for (index, &(ratio, position)) in self.candidates.iter().enumerate() {
                // Harris's allowance lets a large pivot win over a small one that nearly ties with it.
                let relaxed = ratio + 1e-11 / self.entering[position as usize].abs();
                if relaxed < least {
                    (best, least) = (Some(index), relaxed);
                }
            }
            let position = self.candidates.swap_remove(best?).1 as usize;
            let (at, help) = (self.active[position], self.entering[position].abs());
            if help * at.span < shortfall - FEASIBLE {
                shortfall -= help * at.span;
                self.load_edge(position);
                self.advance(at.inward * at.span);
                self.active[position].inward = -at.inward;
            } else if help >= PIVOT * largest || self.candidates.is_empty() {
                return Some((position, shortfall));
            }
        }
    }

    #[inline(always)]
    fn run_primal(&mut self, cost: &[f64], budget: &Budget) -> Ending {
        let n = self.columns();
        self.reduced.fill(0.0);
        for (column, &cost) in cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0) {
            add_multiple(&mut self.reduced, cost, &self.inverse[column * n..][..n]);
            self.work += 1 + n as u64 / 8;
        }
        for pivots in 1..=self.pivot_limit() {
            let Some(position) = self.most_promising() else { return Ending::Optimal };
            let at = self.active[position];
            self.load_edge(position);
            let (step, blocking) = self.constraints.step(&self.edge.0, at.inward, at.span);
            self.work += self.constraints.scan_work();
            if !step.is_finite() {
                break;
            }
            self.advance(at.inward * step);
            if let Some((constraint, rate)) = blocking {
                let [lower, upper] = self.constraints.ranges[at.constraint as usize];
                self.constraints.values[at.constraint as usize] =
                    if at.inward > 0.0 { lower + step } else { upper - step };
                self.express(constraint);
                self.pivot(position, constraint, -rate.signum());
            } else {
                self.active[position].inward = -at.inward;
            }
            if pivots % 64 == 0 && budget.check().is_err() {
                break;
            }
        }
        Ending::Abandoned
    }

    /// The active constraint whose release lowers the cost fastest.
    fn most_promising(&mut self) -> Option<usize> {
        let (mut best, mut steepest) = (None, OPTIMAL);
        for (position, (at, reduced)) in self.active.iter().zip(&self.reduced).enumerate() {
            let descent = -reduced * at.inward;
            // Either sign suits an equality, whose span is only rounding.
            if descent > steepest && at.span > 1e-7 {
                (best, steepest) = (Some(position), descent);
            }
        }
        self.work += self.columns() as u64 / 2;
        best
    }

    /// Copies into `edge` how the columns move with the constraint that is active at `position`.
    fn load_edge(&mut self, position: usize) {
        for (edge, row) in self.edge.0.iter_mut().zip(self.inverse.chunks_exact(self.constraints.columns)) {
            *edge = row[position];
        }
        self.work += self.columns() as u64 / 2;
    }

    #[inline(always)]
    fn advance(&mut self, step: f64) {
        add_multiple(&mut self.point.0[..self.constraints.columns], step, &self.edge.0[..]);
    }

    /// Makes `constraint`, which is in `entering`, active in place of the one at `position`, which is in `edge`.
    #[inline(always)]
    fn pivot(&mut self, position: usize, constraint: usize, inward: f64) {
        let n = self.columns();
        let reciprocal = self.entering[position].recip();
        let mut touched = 1;
        for (row, &moves) in self.inverse.chunks_exact_mut(n).zip(&self.edge.0[..]) {
            if moves.abs() > 1e-15 {
                add_multiple(row, -moves * reciprocal, &self.entering);
                touched += 1;
            }
            row[position] = moves * reciprocal;
        }
        let multiplier = self.reduced[position] * reciprocal;
        add_multiple(&mut self.reduced, -multiplier, &self.entering);
        self.reduced[position] = multiplier;
        if constraint < n {
            let row = &mut self.inverse[constraint * n..][..n];
            row.fill(0.0);
            row[position] = 1.0;
        }
        self.constraints.set_active(self.active[position].constraint as usize, false);
        self.constraints.set_active(constraint, true);
        let [lower, upper] = self.constraints.ranges[constraint];
        self.active[position] = Active { constraint: constraint as u32, inward, span: upper - lower };
        self.work += (10 + n / 2 + touched * (8 + n) / 8) as u64;
    }
}

/// `target += factor * source`.
#[inline(always)]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}
