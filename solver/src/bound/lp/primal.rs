//! The primal simplex method, with Harris's ratio test. It serves a change of cost, and undoes the dual's shifts.

use super::constraints::{FEASIBLE, Term};
use super::simplex::{Ending, NARROW, Simplex};
use crate::Budget;

/// How far a reduced cost may be on the wrong side.
const OPTIMAL: f64 = 1e-13;

impl Simplex {
    /// Reaches an optimum from a feasible vertex.
    #[inline(always)]
    pub(super) fn run_primal(&mut self, cost: &[Term], limit: usize, budget: &Budget) -> Ending {
        self.price(cost);
        for pivots in 1..=limit {
            let Some(position) = self.most_promising() else { return Ending::Optimal };
            let at = self.vertex.active[position];
            self.follow_edge(position);
            let (step, blocking) = self.longest_step(at.inward, at.span);
            if !step.is_finite() {
                break;
            }
            self.advance(at.inward * step);
            if let Some((constraint, rate)) = blocking {
                self.express(constraint);
                if self.entering[position] == 0.0 {
                    break;
                }
                self.pivot(position, constraint, -rate.signum());
            } else {
                self.vertex.active[position].inward = -at.inward;
            }
            if pivots % 32 == 0 && budget.check().is_err() {
                break;
            }
        }
        Ending::Abandoned
    }

    /// The active constraint whose release lowers the cost fastest.
    #[inline(always)]
    fn most_promising(&mut self) -> Option<usize> {
        let (mut best, mut steepest) = (None, OPTIMAL);
        for (position, (at, reduced)) in self.vertex.active.iter().zip(&self.vertex.reduced).enumerate() {
            let descent = -reduced * at.inward;
            if descent > steepest && at.span > NARROW {
                (best, steepest) = (Some(position), descent);
            }
        }
        self.work += self.columns() / 2;
        best
    }

    /// How far the vertex can move along `sign * rates`, `span` at most, and the constraint that stops it early,
    /// with its rate of change.
    #[inline(always)]
    fn longest_step(&mut self, sign: f64, span: f64) -> (f64, Option<(usize, f64)>) {
        let (vertex, mut limit) = (&self.vertex, span.min(1e30));
        self.candidates.clear();
        for (constraint, ((value, [lower, upper]), rate)) in
            (0..).zip(vertex.values.iter().zip(&vertex.watched).zip(&self.rates))
        {
            let reached = value + sign * limit * rate;
            if ((reached > *upper) | (reached < *lower)) && rate.abs() > 1e-12 {
                let room = if sign * rate > 0.0 { upper - value } else { value - lower }.max(0.0);
                limit = limit.min((room + FEASIBLE) / rate.abs());
                self.candidates.push((room, constraint));
            }
        }
        self.work += vertex.values.len() / 2;
        let (mut step, mut blocking, mut largest) = (span, None, 0.0);
        for &(room, constraint) in self.candidates.iter().filter(|_| limit < span) {
            let rate = sign * self.rates[constraint as usize];
            if rate.abs() > largest && room <= limit * rate.abs() {
                (step, blocking, largest) =
                    (room / rate.abs(), Some((constraint as usize, rate)), rate.abs());
            }
        }
        (step, blocking)
    }
}
