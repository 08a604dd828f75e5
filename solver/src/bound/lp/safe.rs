//! Bounds that hold whatever the simplex did (Neumaier and Shcherbina's argument).
//!
//! For any multipliers `y`, `c·z = Σ yᵢ (aᵢ·z) + r·z` where `r = c - Σ yᵢ aᵢ`. At a feasible point each `aᵢ·z`
//! lies between its row's sides and `z` lies in the box, so the right side evaluated in interval arithmetic
//! encloses the cost. With `c = 0`, a positive lower bound shows that there is no feasible point.

use ncsp_interval::{Interval, round};

use super::{Bound, Entry, Lp};
use crate::Budget;

/// The most unbounded columns that are enclosed. Each takes up to two solves.
const MOST_OPEN: usize = 1000;

impl Lp {
    /// The lower bound on `cost·z` that the current multipliers prove. Leaves `r` in `residuals`.
    pub(super) fn safe_bound(&mut self, cost: &[Entry]) -> f64 {
        let mut total = self.combine_rows(cost);
        for (residual, bound) in self.residuals.iter().zip(&self.bounds) {
            if *residual != Interval::ZERO {
                total += *residual * *bound;
            }
        }
        // An empty total can only come from a coefficient that is no real, and proves nothing.
        if total.is_empty() { f64::NEG_INFINITY } else { total.lo() }
    }

    /// Fills `residuals`, and returns an enclosure of `Σ yᵢ (aᵢ·z)`.
    fn combine_rows(&mut self, cost: &[Entry]) -> Interval {
        self.residuals.clear();
        self.residuals.resize(self.bounds.len(), Interval::ZERO);
        for &(column, coefficient) in cost {
            self.residuals[column as usize] += coefficient;
        }
        let mut total = Interval::ZERO;
        for &(row, multiplier) in &self.multipliers {
            let row = self.rows[row as usize];
            let side = if multiplier > 0.0 { row.sides.lo() } else { row.sides.hi() };
            if !(side.is_finite() && multiplier.is_finite()) {
                continue;
            }
            total += row.sides.scale(multiplier);
            for &(column, coefficient) in &self.entries[row.start as usize..row.end as usize] {
                let residual = &mut self.residuals[column as usize];
                *residual -= coefficient.scale(multiplier);
            }
            self.simplex.work += 3 * (row.end - row.start) as usize;
        }
        self.simplex.work += 3 * self.bounds.len();
        total
    }

    /// Narrows the box to where the cost of the last solve, which was at least `bound`, is at most `ceiling`:
    /// no term `rⱼ zⱼ` of the bound can exceed its own least value by more than the difference.
    pub fn restrict_by_ceiling(&mut self, bound: f64, ceiling: f64) {
        if !(bound.is_finite() && ceiling.is_finite() && bound <= ceiling) {
            return;
        }
        let room = round::sub_up(ceiling, bound);
        for (residual, range) in self.residuals.iter().zip(&mut self.bounds) {
            if residual.mig() * (range.hi() - range.lo()) > room {
                let most = round::add_up((*residual * *range).lo(), room);
                let narrowed = range.mul_rev(*residual, Interval::new(f64::NEG_INFINITY, most));
                if !narrowed.is_empty() {
                    *range = narrowed;
                }
            }
        }
    }

    /// Gives finite bounds to columns that have none, where the rows enclose them all. False if infeasible.
    ///
    /// Rounding leaves a residual `ε` on each such column, so a bound on one of them reads `|zⱼ| <= b + ε M`,
    /// with `M` the largest magnitude among them. If that holds for them all with `ε < 1/2`, then `M <= 2 b`.
    pub fn enclose_unbounded(&mut self, budget: &Budget) -> bool {
        let (mut reach, mut leak) = (0.0_f64, 0.0_f64);
        let mut is_open = vec![false; self.bounds.len()];
        for &(column, _) in &self.entries {
            is_open[column as usize] = !self.bounds[column as usize].is_bounded();
        }
        if is_open.iter().filter(|is_open| **is_open).count() > MOST_OPEN {
            return true;
        }
        for column in (0..self.bounds.len()).filter(|&column| is_open[column]) {
            for sign in [1.0, -1.0] {
                let known = self.bounds[column].scale(sign).lo();
                if known.is_finite() {
                    reach = reach.max(-known);
                    continue;
                }
                let cost = [(column as u32, Interval::point(sign))];
                if self.minimize(&cost, budget) == Bound::Infeasible {
                    return false;
                }
                let (mut closed, mut open) = (self.combine_rows(&cost), 0.0);
                for (index, residual) in self.residuals.iter().enumerate() {
                    if is_open[index] {
                        open = round::add_up(open, residual.mag());
                    } else {
                        closed += *residual * self.bounds[index];
                    }
                }
                if !(open < 0.5 && budget.check().is_ok() && !closed.is_empty() && closed.lo().is_finite()) {
                    return true;
                }
                (reach, leak) = (reach.max(-closed.lo()), leak.max(open));
            }
        }
        let most = round::div_up(reach, round::sub_down(1.0, leak));
        let hull = Interval::new(-most, most);
        (0..self.bounds.len()).all(|column| !is_open[column] || self.restrict(column, hull))
    }
}
