//! Narrowing a box to the hull of its relaxation, by minimising and maximising one column after another.

use ncsp_interval::Interval;

use super::program::{ABSENT, Relaxation, Space};
use crate::Budget;
use crate::bound::lp::Bound;
use crate::model::lifted::{Empty, Lifted, Propagator};

/// A bound that some vertex comes this near, as a share of the width, is not worth an LP.
const REACHED: f64 = 0.02;
/// The work after which the other bounds are left as they are, about 0.1 s. A large model would take quadratic time.
const ALLOWANCE: u64 = 50_000_000;

impl Relaxation {
    /// Narrows the LP's box along `targets`, each of which it must have as a column.
    pub fn hull(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        targets: &[u32],
        budget: &Budget,
    ) -> Result<(), Empty> {
        self.cost.clear();
        if self.lp.bounds().iter().any(|range| !range.is_bounded()) && !self.lp.enclose_unbounded(budget) {
            return Err(Empty);
        }
        self.pending.clear();
        for &column in targets {
            let (place, range) = (self.places[column as usize], bounds[column as usize]);
            if range.width() > 1e-13 * range.mig() && lifted.is_live(column as usize, bounds) {
                self.pending.extend([(place, 1.0), (place, -1.0)]);
            }
        }
        while let Some((place, sign)) = self.nearest_pending() {
            let (cost, mut rounds) = ([(place, Interval::point(sign))], 0);
            loop {
                let Bound::AtLeast(least) = self.lp.minimize(&cost, budget) else { return Err(Empty) };
                if !self.lp.restrict(place as usize, Interval::new(least, f64::INFINITY).scale(sign)) {
                    return Err(Empty);
                }
                rounds += 1;
                let may_cut = self.space() == Space::Projected
                    && rounds < 2
                    && self.lp.row_count() < 8 * self.kept.len();
                if !(may_cut && self.read_solution(lifted, bounds) && self.add_tangents(lifted, bounds)) {
                    break;
                }
            }
            if budget.check().is_err() || self.gather_work() > ALLOWANCE {
                break;
            }
        }
        Ok(())
    }

    /// Drops the bounds that the last vertex reaches, and takes the nearest of the rest: it needs the fewest pivots.
    fn nearest_pending(&mut self) -> Option<(u32, f64)> {
        let lp = &self.lp;
        if !lp.is_solved() {
            return self.pending.pop();
        }
        let distance = |&(place, sign): &(u32, f64)| {
            let (range, value) = (lp.bounds()[place as usize], lp.value(place as usize));
            let gap = if sign > 0.0 { value - range.lo() } else { range.hi() - value };
            if gap.is_finite() { gap / range.width().min(10.0 * (1.0 + value.abs())) } else { f64::INFINITY }
        };
        self.work += 4 * self.pending.len() as u64;
        self.pending.retain(|bound| distance(bound) > REACHED);
        let nearest = self.pending.iter().map(distance).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(self.pending.swap_remove(nearest.0))
    }

    /// Whether the LP has this column.
    pub fn has_column(&self, column: usize) -> bool {
        self.places[column] != ABSENT
    }

    /// Passes what the LP has proved of its box on to propagation.
    pub fn export(
        &self,
        lifted: &Lifted,
        bounds: &mut [Interval],
        propagator: &mut Propagator,
    ) -> Result<(), Empty> {
        for (&column, &range) in self.kept.iter().zip(self.lp.bounds()) {
            propagator.narrow(lifted, bounds, column as usize, range)?;
        }
        Ok(())
    }
}
