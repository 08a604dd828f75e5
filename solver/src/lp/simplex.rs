//! The bounded simplex method, dual and primal, in plain floats. Nothing here needs to be right for soundness.
//!
//! Column bounds and rows are both *constraints* with a range, numbered columns first. A vertex is a set of `n`
//! active constraints, and `inverse` says how each column moves with each of them. So a pivot costs at most `n²`
//! however many rows there are, and a row can be added at any time. The dual method restores feasibility after
//! new rows, and the primal method moves on to the optimum of a new cost.

use crate::Budget;

/// How far a constraint may be violated, in a program whose columns and coefficients are about 1.
const FEASIBLE: f64 = 1e-10;
/// How far a reduced cost may be on the wrong side.
const OPTIMAL: f64 = 1e-13;
/// The smallest pivot, relative to the largest candidate.
const PIVOT: f64 = 1e-9;
/// The dual method's costs are moved by about this, as it would stall on their many zeros.
const PERTURBATION: f64 = 1e-7;
const INACTIVE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    Optimal,
    /// The multipliers combine the rows into a contradiction.
    Infeasible,
    /// Out of pivots or of budget.
    Abandoned,
}

#[derive(Clone, Copy)]
struct Range {
    lower: f64,
    upper: f64,
    /// The value at the current vertex.
    value: f64,
    /// The reciprocal of the row's length, which turns a violation into a distance.
    weight: f64,
    /// Where it is among the active constraints.
    position: u32,
    /// Where its entries end.
    end: u32,
}

#[derive(Clone, Copy)]
struct Active {
    constraint: u32,
    /// The way in which it can leave its bound: 1 from the lower, -1 from the upper.
    inward: f64,
    /// The distance to its other bound.
    span: f64,
}

#[derive(Default)]
pub(super) struct Simplex {
    columns: usize,
    ranges: Vec<Range>,
    entries: Vec<(u32, f64)>,
    active: Vec<Active>,
    /// Entry `[j * n + p]` is the change in column `j` for a unit change in the constraint active at `p`.
    inverse: Vec<f64>,
    point: Vec<f64>,
    /// The cost as a combination of the active constraints.
    reduced: Vec<f64>,
    /// The entering constraint as a combination of the active ones.
    entering: Vec<f64>,
    edge: Vec<f64>,
    candidates: Vec<(f64, u32)>,
    rates: Vec<(u32, f64)>,
    /// The row that could not be satisfied, and the way in which it had to move.
    conflict: Option<(u32, f64)>,
    has_vertex: bool,
    is_feasible: bool,
    pub work: u64,
}

impl Simplex {
    pub fn clear(&mut self) {
        self.columns = 0;
        self.ranges.clear();
        self.entries.clear();
        self.has_vertex = false;
    }

    /// Adds a column with finite bounds. All columns come before the first row.
    pub fn add_column(&mut self, lower: f64, upper: f64) -> u32 {
        self.ranges.push(Range { lower, upper, value: 0.0, weight: 1.0, position: INACTIVE, end: 0 });
        self.columns += 1;
        self.columns as u32 - 1
    }

    /// Adds a row unless the column bounds imply it, and says whether it did.
    pub fn add_row(&mut self, entries: &[(u32, f64)], lower: f64, upper: f64) -> bool {
        let (mut least, mut most, mut length) = (0.0, 0.0, 0.0);
        for &(column, coefficient) in entries {
            let range = &self.ranges[column as usize];
            let (a, b) = (coefficient * range.lower, coefficient * range.upper);
            (least, most) = if a < b { (least + a, most + b) } else { (least + b, most + a) };
            length += coefficient * coefficient;
        }
        self.work += 4 + 3 * entries.len() as u64;
        if !(lower > least + FEASIBLE || upper < most - FEASIBLE) {
            return false;
        }
        self.entries.extend_from_slice(entries);
        let (weight, end) = (f64::sqrt(length).recip(), self.entries.len() as u32);
        self.ranges.push(Range { lower, upper, value: 0.0, weight, position: INACTIVE, end });
        self.is_feasible = false;
        true
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn column_range(&self, column: usize) -> (f64, f64) {
        (self.ranges[column].lower, self.ranges[column].upper)
    }

    pub fn value(&self, column: usize) -> f64 {
        self.point[column]
    }

    /// The multiplier of each row in the last optimum or contradiction.
    pub fn multipliers(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        let (values, sign) = match self.conflict {
            Some((_, direction)) => (&self.entering, -direction),
            None => (&self.reduced, 1.0),
        };
        let active = self.active.iter().zip(values).map(move |(at, value)| (at.constraint, sign * value));
        active.chain(self.conflict).filter_map(|(constraint, multiplier)| {
            Some((constraint.checked_sub(self.columns as u32)?, multiplier)).filter(|_| multiplier != 0.0)
        })
    }

    pub fn minimize(&mut self, cost: &[f64], budget: &Budget) -> Ending {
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
        let n = self.columns;
        self.inverse.clear();
        self.inverse.resize(n * n, 0.0);
        self.active.clear();
        self.point.clear();
        self.reduced.clear();
        self.entering.resize(n, 0.0);
        self.edge.resize(n, 0.0);
        self.ranges[n..].iter_mut().for_each(|range| range.position = INACTIVE);
        for (column, (range, &cost)) in self.ranges.iter_mut().zip(cost).enumerate() {
            let at_lower = if cost.abs() > 1e-11 { cost > 0.0 } else { -range.lower <= range.upper + 0.5 };
            let (inward, span) = (if at_lower { 1.0 } else { -1.0 }, range.upper - range.lower);
            range.position = column as u32;
            self.inverse[column * n + column] = 1.0;
            self.active.push(Active { constraint: column as u32, inward, span });
            self.point.push(if at_lower { range.lower } else { range.upper });
            self.reduced.push(cost);
        }
        self.is_feasible = false;
        self.work += (n * n / 16 + n) as u64;
    }

    fn pivot_limit(&self) -> usize {
        20 + 4 * self.ranges.len().min(4 * self.columns)
    }

    fn run_dual(&mut self, budget: &Budget) -> Ending {
        for (position, (reduced, at)) in self.reduced.iter_mut().zip(&self.active).enumerate() {
            let spread = 1.0 + (position * 37 % 64) as f64 / 64.0;
            *reduced = at.inward
                * ((at.inward * *reduced).max(0.0) + PERTURBATION * spread / at.span.clamp(2.0, 1e4));
        }
        for pivots in 1..=self.pivot_limit() {
            let Some((constraint, shortfall)) = self.most_violated() else { return Ending::Optimal };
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

    /// Brings every constraint's value up to date, and returns the one that is furthest from its range, with the
    /// change that it needs.
    fn most_violated(&mut self) -> Option<(usize, f64)> {
        let (mut worst, mut distance, mut start) = (None, FEASIBLE, 0);
        for (constraint, range) in self.ranges.iter_mut().enumerate() {
            let entries = &self.entries[start..range.end as usize];
            start = range.end as usize;
            if range.position != INACTIVE {
                continue;
            }
            range.value = self.point.get(constraint).copied().unwrap_or_else(|| dot(entries, &self.point));
            let (below, above) = (range.lower - range.value, range.value - range.upper);
            let excess = if below > above { below } else { above };
            if excess * range.weight > distance {
                distance = excess * range.weight;
                worst = Some((constraint, if below > above { below } else { -above }));
            }
        }
        self.work += (self.ranges.len() + self.entries.len() / 3) as u64;
        worst
    }

    /// Writes a constraint in terms of the active ones, into `entering`.
    fn express(&mut self, constraint: usize) {
        let n = self.columns;
        if constraint < n {
            return self.entering.copy_from_slice(&self.inverse[constraint * n..][..n]);
        }
        self.entering.fill(0.0);
        let (start, end) = (self.ranges[constraint - 1].end as usize, self.ranges[constraint].end as usize);
        for &(column, coefficient) in &self.entries[start..end] {
            add_multiple(&mut self.entering, coefficient, &self.inverse[column as usize * n..][..n]);
        }
        self.work += ((end - start) * (8 + n) / 8) as u64;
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
        self.work += self.columns as u64;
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

    fn run_primal(&mut self, cost: &[f64], budget: &Budget) -> Ending {
        let n = self.columns;
        self.reduced.fill(0.0);
        for (column, &cost) in cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0) {
            add_multiple(&mut self.reduced, cost, &self.inverse[column * n..][..n]);
            self.work += 1 + n as u64 / 8;
        }
        for pivots in 1..=self.pivot_limit() {
            let Some(position) = self.most_promising() else { return Ending::Optimal };
            let at = self.active[position];
            self.load_edge(position);
            let (step, blocking) = self.choose_blocking(at);
            if !step.is_finite() {
                break;
            }
            self.advance(at.inward * step);
            for &(constraint, rate) in &self.rates {
                self.ranges[constraint as usize].value += rate * step;
            }
            if let Some((constraint, rate)) = blocking {
                let left = &mut self.ranges[at.constraint as usize];
                left.value = if at.inward > 0.0 { left.lower + step } else { left.upper - step };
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
        self.work += self.columns as u64 / 2;
        best
    }

    /// Harris's primal ratio test along `edge`. Returns the step, and the constraint that ends it with its rate
    /// of change, unless the released one reaches its own other bound first.
    fn choose_blocking(&mut self, released: Active) -> (f64, Option<(usize, f64)>) {
        let room = |range: &Range, rate: f64| {
            let room = if rate > 0.0 { range.upper - range.value } else { range.value - range.lower };
            if room > 0.0 { room } else { 0.0 }
        };
        self.rates.clear();
        let (mut limit, mut start) = (released.span, 0);
        for (constraint, range) in self.ranges.iter().enumerate() {
            let entries = &self.entries[start..range.end as usize];
            start = range.end as usize;
            if range.position != INACTIVE {
                continue;
            }
            let rate = self.edge.get(constraint).copied().unwrap_or_else(|| dot(entries, &self.edge));
            if rate.abs() > 1e-13 {
                let rate = rate * released.inward;
                self.rates.push((constraint as u32, rate));
                let reach = room(range, rate) + FEASIBLE;
                if reach < limit * rate.abs() {
                    limit = reach / rate.abs();
                }
            }
        }
        self.work += (self.ranges.len() + self.entries.len() / 3 + self.rates.len()) as u64;
        let (mut step, mut blocking, mut largest) = (released.span, None, 0.0);
        if limit < released.span {
            for &(constraint, rate) in &self.rates {
                let room = room(&self.ranges[constraint as usize], rate);
                if rate.abs() > largest && room <= limit * rate.abs() {
                    (step, blocking, largest) =
                        (room / rate.abs(), Some((constraint as usize, rate)), rate.abs());
                }
            }
        }
        (step, blocking)
    }

    /// Copies into `edge` how the columns move with the constraint that is active at `position`.
    fn load_edge(&mut self, position: usize) {
        for (edge, row) in self.edge.iter_mut().zip(self.inverse.chunks_exact(self.columns)) {
            *edge = row[position];
        }
        self.work += self.columns as u64 / 2;
    }

    fn advance(&mut self, step: f64) {
        add_multiple(&mut self.point, step, &self.edge);
    }

    /// Makes `constraint`, which is in `entering`, active in place of the one at `position`, which is in `edge`.
    fn pivot(&mut self, position: usize, constraint: usize, inward: f64) {
        let n = self.columns;
        let reciprocal = self.entering[position].recip();
        let mut touched = 1;
        for (row, &moves) in self.inverse.chunks_exact_mut(n).zip(&self.edge) {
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
        self.ranges[self.active[position].constraint as usize].position = INACTIVE;
        let range = &mut self.ranges[constraint];
        range.position = position as u32;
        self.active[position] =
            Active { constraint: constraint as u32, inward, span: range.upper - range.lower };
        self.work += (10 + n / 2 + touched * (8 + n) / 8) as u64;
    }
}

fn dot(entries: &[(u32, f64)], values: &[f64]) -> f64 {
    entries.iter().fold(0.0, |sum, &(column, coefficient)| sum + coefficient * values[column as usize])
}

/// `target += factor * source`.
#[inline]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}
