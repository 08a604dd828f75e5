//! Local search by successive linear programs, for points with many variables or many active constraints.
//!
//! A step minimises the linearised objective within a move limit on each variable, and pays dearly for what it
//! leaves of each violation. A limit halves when its variable turns back, so the steps converge on a curved
//! optimum too; at a vertex they converge as Newton's method does. Each LP is sparse and starts from the last.

use ncsp_interval::Interval;

use super::local::{Free, LocalSearch, Row};
use super::quadratic::dot;
use crate::Budget;
use crate::bound::lp::{Basis, Entry, Lp};
use crate::model::task::Task;

const MOST_STEPS: usize = 60;
/// What a violation costs beside the objective, when both are measured by how far a fair step changes them.
const PENALTY: f64 = 1e3;
/// The first move limit of a variable that some nonlinear operation reads, as a share of a fair step.
const FIRST_LIMIT: f64 = 0.3;
/// The steps in a row that may fail to reduce the violations.
const MOST_STALLS: usize = 4;
/// How far centring may move a variable, and how far inside an inequality it aims, as shares of their sizes.
/// The margin is far above rounding, and the reach far above the margin and far below the gap.
const REACH: f64 = 1e-9;
const MARGIN: f64 = 2e-12;

/// The LP of the steps and its buffers.
#[derive(Default)]
pub(super) struct Steps {
    lp: Lp,
    ranges: Vec<Interval>,
    cost: Vec<Entry>,
    row: Vec<Entry>,
}

impl Steps {
    /// Adds the row `slopes·step + extra ∈ sides`.
    fn add_row(&mut self, slopes: &[(u32, f64)], extra: Option<(usize, f64)>, sides: Interval, key: usize) {
        let extra = extra.map(|(column, by)| (column as u32, by));
        self.row.clear();
        self.row
            .extend(slopes.iter().copied().chain(extra).map(|(column, by)| (column, Interval::point(by))));
        self.lp.add_row(&self.row, sides, key as u32);
    }

    /// Adds a column with a cost, and returns its number.
    fn add_column(&mut self, range: Interval, cost: f64) -> usize {
        if cost != 0.0 && cost.is_finite() {
            self.cost.push((self.ranges.len() as u32, Interval::point(cost)));
        }
        self.ranges.push(if range.is_empty() { Interval::ZERO } else { range });
        self.ranges.len() - 1
    }

    fn clear(&mut self) {
        self.ranges.clear();
        self.cost.clear();
    }
}

/// The changes that keep a row within its limits, give or take rounding.
fn room(row: &Row, value: f64) -> Interval {
    let noise = 4.0 * f64::EPSILON * row.size;
    Interval::new(row.lower - value - noise, row.upper - value + noise)
}

fn moves(free: &Free, value: f64, limit: f64) -> Interval {
    Interval::new((free.lower - value).max(-limit), (free.upper - value).min(limit))
}

impl LocalSearch {
    /// Goes downhill from the current point, which must have been evaluated, in the hope of beating `target`.
    /// Says whether the end is a vertex, which no other method would improve.
    pub fn descend_linearly(&mut self, task: &Task, target: f64, budget: &Budget) -> bool {
        let first = |free: &Free| free.scale * if task.is_nonlinear[free.column] { FIRST_LIMIT } else { 1e3 };
        let mut limits: Vec<f64> = self.free.iter().map(first).collect();
        let (mut step, mut basis) = (vec![0.0; limits.len()], None);
        let (mut longest, mut least_miss, mut stalls) = (1.0, f64::INFINITY, 0);
        for _ in 0..MOST_STEPS {
            self.linearise(task);
            let limit = |(free, limit): (&Free, &f64)| limit.min(1e3 * longest * free.scale);
            let reaches: Vec<f64> = self.free.iter().zip(&limits).map(limit).collect();
            let Some(miss) = self.solve_linear_step(&reaches, &mut basis, budget) else { return false };
            let mut is_vertex = true;
            longest = 1e-12;
            for (place, (last, limit)) in step.iter_mut().zip(&mut limits).enumerate() {
                let (free, new) = (self.free[place], self.steps.lp.value(place));
                let is_held = task.is_nonlinear[free.column] && new.abs() >= 0.999 * reaches[place];
                if new * *last < 0.0 && task.is_nonlinear[free.column] {
                    *limit = 0.5 * reaches[place];
                } else if is_held && *last != 0.0 {
                    *limit = reaches[place] * if miss > 0.0 { 2.0 } else { 1.2 };
                }
                (*last, is_vertex) = (new, is_vertex && !is_held);
                longest = longest.max(new.abs() / free.scale);
            }
            let (value, descent) = (task.value(&self.point.values), -dot(&self.gradient, &step));
            let is_hopeless =
                value - 4.0 * descent.abs() > target && miss == 0.0 && self.is_nearly_feasible(1e-3);
            stalls = if miss == 0.0 || miss < 0.9 * least_miss { 0 } else { stalls + 1 };
            least_miss = if miss == 0.0 { f64::INFINITY } else { least_miss.min(miss) };
            if is_hopeless || stalls == MOST_STALLS || (miss > 0.0 && is_vertex && longest < 1e-6) {
                return false;
            }
            if !self.move_by(task, &step) {
                limits.iter_mut().for_each(|limit| *limit *= 0.3);
            } else if descent.abs() <= 0.01 * task.gap_at(value) && self.is_nearly_feasible(1e-9) {
                return is_vertex;
            }
        }
        false
    }

    /// Returns what the step leaves of the violations, each as a share of its row's reach.
    fn solve_linear_step(
        &mut self,
        reaches: &[f64],
        basis: &mut Option<Basis>,
        budget: &Budget,
    ) -> Option<f64> {
        let (steps, values, n) = (&mut self.steps, &self.point.values, self.free.len());
        let slope = self.gradient.iter().zip(&self.free).map(|(slope, free)| (slope * free.scale).abs());
        let price = PENALTY * slope.fold(1e-100, f64::max);
        steps.clear();
        for ((free, &reach), &slope) in self.free.iter().zip(reaches).zip(&self.gradient) {
            steps.add_column(moves(free, values[free.column], reach), slope);
        }
        for row in &self.rows {
            let violation = if row.reach > 0.0 { row.violation(values) } else { 0.0 };
            steps.add_column(Interval::new(0.0, violation), price / row.reach);
        }
        steps.lp.reset(steps.ranges.iter().copied(), basis.as_ref());
        for (index, row) in self.rows.iter().enumerate().filter(|(_, row)| row.reach > 0.0) {
            let (value, left) = (values[row.column], n + index);
            let extra = (!steps.ranges[left].is_point())
                .then_some((left, if value < row.lower { 1.0 } else { -1.0 }));
            steps.add_row(self.jacobian.get(index), extra, room(row, value), index);
        }
        steps.lp.minimize(&steps.cost, budget);
        self.work += steps.lp.take_work() + 10 * steps.ranges.len() as u64;
        *basis = Some(steps.lp.basis(|key| key));
        let left =
            |(index, row): (usize, &Row)| Some(steps.lp.value(n + index) / row.reach).filter(|it| *it > 1e-9);
        (steps.lp.is_solved() && budget.check().is_ok())
            .then(|| self.rows.iter().enumerate().filter_map(left).sum())
    }

    /// Takes a step, unless something is undefined at its end.
    fn move_by(&mut self, task: &Task, step: &[f64]) -> bool {
        let origin: Vec<f64> = self.free.iter().map(|free| self.point.values[free.column]).collect();
        for length in [1.0, 0.0] {
            for ((free, origin), step) in self.free.iter().zip(&origin).zip(step) {
                let value = origin + length * step;
                let is_on =
                    |edge: &f64| (value - edge).abs() <= 1e-6 * MARGIN * free.scale + 1e-12 * step.abs();
                let edge = [free.lower, free.upper].into_iter().find(is_on);
                self.point.values[free.column] = edge.unwrap_or(value).max(free.lower).min(free.upper);
            }
            self.evaluate(&task.lifted);
            if task.value(&self.point.values).is_finite() && self.is_nearly_feasible(1e100) {
                return length > 0.0;
            }
        }
        false
    }

    /// Moves a nearly feasible point onto its equalities, and a margin inside every inequality and bound that
    /// allows one. What it then still lies on, every solution near it lies on.
    pub fn centre(&mut self, task: &Task, budget: &Budget) -> bool {
        for _ in 0..5 {
            self.linearise(task);
            let values = &self.point.values;
            let misses =
                self.rows.iter().filter(|row| row.reach > 0.0).map(|row| row.violation(values) / row.reach);
            let reach = (30.0 * misses.fold(0.0, f64::max)).max(REACH);
            if reach > 0.01 || !self.step_inward(task, reach, budget) {
                return false;
            }
            if reach == REACH {
                return true;
            }
        }
        false
    }

    fn step_inward(&mut self, task: &Task, reach: f64, budget: &Budget) -> bool {
        let (steps, values) = (&mut self.steps, &self.point.values);
        let slope = self.gradient.iter().zip(&self.free).map(|(slope, free)| (slope * free.scale).abs());
        let weight = 1e-4 / slope.fold(1e-100, f64::max);
        steps.clear();
        for (free, slope) in self.free.iter().zip(&self.gradient) {
            steps.add_column(moves(free, values[free.column], reach * free.scale), weight * slope);
        }
        // The rows and then the bounds, each with its room and the size of its changes.
        let size = |row: &Row| if row.reach > 0.0 { row.reach.max(0.02 * row.size) } else { 0.0 };
        let rows =
            self.rows.iter().map(|row| (room(row, values[row.column]), size(row), row.lower < row.upper));
        let bounds = self.free.iter().map(|it| (moves(it, values[it.column], f64::INFINITY), it.scale, true));
        let mut near = Vec::new();
        for (index, (room, size, may_leave)) in rows.chain(bounds).enumerate() {
            let inward = if -room.lo() < room.hi() { 1.0 } else { -1.0 };
            if size > 0.0 && (-room.lo()).min(room.hi()) < 2.0 * reach * size {
                let margin = Interval::new(0.0, (MARGIN * size).min(0.5 * room.width()));
                near.push((
                    index,
                    room,
                    may_leave.then(|| (steps.add_column(margin, -size.recip()), -inward)),
                ));
            }
        }
        steps.lp.reset(steps.ranges.iter().copied(), None);
        for &(index, room, margin) in &near {
            match index.checked_sub(self.rows.len()) {
                Some(place) => steps.add_row(&[(place as u32, 1.0)], margin, room, 0),
                None => steps.add_row(self.jacobian.get(index), margin, room, 0),
            }
        }
        steps.lp.minimize(&steps.cost, budget);
        self.work += steps.lp.take_work() + 10 * steps.ranges.len() as u64;
        let settle = |(place, free): (usize, &Free)| {
            let (step, value) = (steps.lp.value(place), values[free.column]);
            let edges = [free.lower - value, free.upper - value];
            edges.into_iter().find(|edge| (edge - step).abs() < 0.02 * MARGIN * free.scale).unwrap_or(step)
        };
        let step: Vec<f64> = self.free.iter().enumerate().map(settle).collect();
        self.steps.lp.is_solved() && self.move_by(task, &step)
    }
}
