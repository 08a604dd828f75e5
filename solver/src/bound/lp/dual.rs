//! The dual simplex method, with Devex pricing and the bound-flipping ratio test.

use super::constraints::{FEASIBLE, Term, dot};
use super::simplex::{Ending, NARROW, Simplex};
use crate::Budget;

/// The smallest pivot, relative to the largest candidate.
const PIVOT: f64 = 1e-9;
/// The costs are moved by about this, as the method would stall on their many zeros.
const PERTURBATION: f64 = 1e-7;
/// A violation that no pivot can mend is taken for rounding up to this.
const TOLERATED: f64 = 1e-8;
/// A bound with a wrong multiplier moves to its other end if that is no further than this.
const NEAR: f64 = 1e4;

impl Simplex {
    /// Reaches a feasible vertex, from any whose reduced costs are current.
    #[inline(always)]
    pub(super) fn run_dual(&mut self, cost: &[Term], cutoff: f64, limit: usize, budget: &Budget) -> Ending {
        self.make_dual_feasible();
        for pivots in 1..=limit {
            let Some((constraint, shortfall)) = self.most_violated() else { return Ending::Optimal };
            if pivots > 1 && cutoff < f64::INFINITY && dot(cost, &self.vertex.values) > cutoff {
                return Ending::CutOff;
            }
            self.express(constraint);
            let direction = shortfall.signum();
            match self.choose_leaving(direction, shortfall.abs()) {
                Ok(position) => self.exchange(position, constraint, direction),
                Err(left) if left < TOLERATED => {
                    self.vertex.watched[constraint][usize::from(direction < 0.0)] -= 1.01 * shortfall;
                }
                Err(_) => {
                    self.conflict = Some((constraint as u32, direction));
                    return Ending::Infeasible;
                }
            }
            if pivots % 32 == 0 && budget.check().is_err() {
                break;
            }
        }
        Ending::Abandoned
    }

    /// Gives each multiplier the right sign, by moving to the other bound or else by shifting the cost.
    #[inline(always)]
    fn make_dual_feasible(&mut self) {
        let (mut has_moved, n) = (false, self.columns() as u32);
        for (reduced, at) in self.vertex.reduced.iter_mut().zip(&mut self.vertex.active) {
            if at.span <= NARROW {
                continue;
            }
            if at.inward * *reduced < -10.0 * PERTURBATION && at.constraint < n && at.span < NEAR {
                (at.inward, has_moved) = (-at.inward, true);
            }
            let spread = 1.0 + f64::from(at.constraint.wrapping_mul(37) % 64) / 64.0;
            let nudge = PERTURBATION * spread / at.span.clamp(2.0, NEAR);
            *reduced = at.inward * ((at.inward * *reduced).max(0.0) + nudge);
        }
        self.work += 2 * self.columns();
        if has_moved {
            self.locate();
        }
    }

    /// The constraint that is furthest from its range, with the change that it needs.
    #[inline(always)]
    fn most_violated(&mut self) -> Option<(usize, f64)> {
        let (mut worst, mut merit, vertex) = (None, 0.0, &self.vertex);
        for (constraint, (value, [lower, upper])) in vertex.values.iter().zip(&vertex.watched).enumerate() {
            let (below, above) = (lower - value, value - upper);
            let excess = if below > above { below } else { above };
            if excess > FEASIBLE && excess * excess > merit * vertex.weights[constraint] {
                merit = excess * excess / vertex.weights[constraint];
                worst = Some((constraint, if below > above { below } else { -above }));
            }
        }
        self.work += vertex.values.len() / 3;
        worst
    }

    /// The ratio test. An active constraint whose whole span does not make up the `shortfall` just moves to its
    /// other bound. Returns the position that gives way, or else the shortfall that is left when all have moved.
    #[inline(always)]
    fn choose_leaving(&mut self, direction: f64, mut shortfall: f64) -> Result<usize, f64> {
        let (active, mut largest) = (&mut self.vertex.active, 0.0);
        self.candidates.clear();
        for (position, (at, &rate)) in active.iter().zip(&self.entering).enumerate() {
            let help = rate * direction * at.inward;
            if help > 1e-13 && at.span > NARROW {
                // Harris's allowance lets a large pivot win over a small one that nearly ties with it.
                let cost = (self.vertex.reduced[position] * at.inward).max(0.0) + 1e-11;
                self.candidates.push((cost / help, position as u32));
                largest = if help > largest { help } else { largest };
            }
        }
        self.work += active.len() / 2 + 3 * self.candidates.len();
        let (mut flips, mut next) = (0, 0);
        let position = loop {
            // Most tests end at the first few, so those are found without sorting.
            let rest = &mut self.candidates[next..];
            match next {
                0..4 => {
                    let least = (0..rest.len()).min_by(|&a, &b| rest[a].0.total_cmp(&rest[b].0));
                    rest.swap(0, least.ok_or(shortfall)?);
                }
                4 => rest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0)),
                _ => {}
            }
            let position = rest.first().ok_or(shortfall)?.1 as usize;
            let (span, help) = (active[position].span, self.entering[position].abs());
            if help * span < shortfall - FEASIBLE {
                shortfall -= help * span;
                self.candidates.swap(flips, next);
                flips += 1;
            } else if help >= PIVOT * largest || rest.len() == 1 {
                break position;
            }
            next += 1;
        };
        if flips > 0 {
            self.changes.fill(0.0);
            for &(_, position) in &self.candidates[..flips] {
                let at = &mut active[position as usize];
                self.changes[position as usize] = at.inward * at.span;
                at.inward = -at.inward;
            }
            self.follow_changes();
            self.advance(1.0);
        }
        Ok(position)
    }

    /// Moves along an edge until `constraint` holds, and pivots.
    #[inline(always)]
    fn exchange(&mut self, position: usize, constraint: usize, direction: f64) {
        self.follow_edge(position);
        let (pivot, rate) = (self.entering[position], self.rates[constraint]);
        // The two are one number, computed by row and by column.
        if (pivot - rate).abs() > 1e-5 * pivot.abs() && self.factor.update_count() > 0 && !self.is_trial {
            return self.refactorise();
        }
        let target = self.constraints.ranges[constraint][usize::from(direction < 0.0)];
        self.advance((target - self.vertex.values[constraint]) / pivot);
        let factor = (self.vertex.weights[constraint] / (pivot * pivot)).min(1e100);
        for (weight, rate) in self.vertex.weights.iter_mut().zip(&self.rates) {
            let grown = factor * rate * rate;
            *weight = if grown > *weight { grown } else { *weight };
        }
        self.vertex.weights[self.vertex.active[position].constraint as usize] = factor.max(1.0);
        self.pivot(position, constraint, direction);
    }
}
