//! A small linear-programming solver whose bounds are proofs.
//!
//! The program is `lo <= a·z <= hi` for each row, over a box, with each coefficient known only to lie in an
//! interval. The simplex method runs in plain floats on a scaled copy, and all that is taken from it is a
//! multiplier for each row. [`safe`] turns any multipliers into a valid bound, so an error in the simplex can
//! cost precision but never validity. Every buffer is reused from one box to the next.

mod constraints;
mod safe;
mod simplex;
#[cfg(test)]
mod tests;

use ncsp_interval::Interval;

use crate::Budget;
pub(crate) use simplex::add_multiple;
use simplex::{Ending, Simplex};

/// The most columns that a program may have: the basis inverse is a dense square table.
pub(crate) const MAX_COLUMNS: usize = constraints::SLOTS;

/// A column's number and its coefficient.
pub(crate) type Entry = (u32, Interval);

/// What minimising proved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bound {
    /// No point of the box satisfies the rows.
    Infeasible,
    /// The cost is at least this at every such point. Minus infinity where nothing was proved.
    AtLeast(f64),
}

/// Stands in for an infinite bound, in units of the column's scale.
const FAR: f64 = 1e6;
/// A column that is wider than this many times its least magnitude is measured from its small end.
const LOPSIDED: f64 = 1e3;
/// The push that keeps the residual cost of a lopsided column on the side of its near bound.
const PUSH: f64 = 2e-12;
const FIXED: u32 = u32::MAX;

/// How a column maps to the simplex's: `z = origin + scale * t`.
#[derive(Clone, Copy)]
struct Scaling {
    origin: f64,
    scale: f64,
    place: u32,
}

#[derive(Clone, Copy)]
struct Row {
    start: u32,
    end: u32,
    sides: Interval,
    /// The factor from this row to the simplex's.
    scale: f64,
    tag: u32,
}

/// A linear program and the vertex at which its last solve ended.
#[derive(Default)]
pub(crate) struct Lp {
    bounds: Vec<Interval>,
    scalings: Vec<Scaling>,
    rows: Vec<Row>,
    entries: Vec<Entry>,
    simplex: Simplex,
    /// The rows that the last bound leaned on, with their multipliers.
    multipliers: Vec<(u32, f64)>,
    /// The cost less the multiples of those rows.
    residuals: Vec<Interval>,
    scaled_cost: Vec<f64>,
    scaled_row: Vec<(u32, f64)>,
    is_solved: bool,
}

impl Lp {
    /// Starts a program with no rows over the given box, whose intervals must not be empty.
    pub fn reset(&mut self, bounds: impl IntoIterator<Item = Interval>) {
        self.bounds.clear();
        self.bounds.extend(bounds);
        self.scalings.clear();
        self.rows.clear();
        self.entries.clear();
        self.multipliers.clear();
        self.simplex.clear();
        self.is_solved = false;
        for bound in &self.bounds {
            let (origin, scale) = origin_and_scale(*bound);
            let place = if scale > 0.0 {
                let scaled = |end: f64| ((end - origin) / scale).clamp(-FAR, FAR);
                self.simplex.add_column(scaled(bound.lo()), scaled(bound.hi()))
            } else {
                FIXED
            };
            self.scalings.push(Scaling { origin, scale, place });
        }
    }

    /// Adds the row `entries·z ∈ sides`, in which no column repeats, under a `tag` of the caller's choice.
    /// A row that the box implies, or that floats cannot hold, is left out: that only loosens the program.
    pub fn add_row(&mut self, entries: &[Entry], sides: Interval, tag: u32) {
        let (mut centre, mut size, mut largest) = (0.0, 0.0, 0.0_f64);
        self.scaled_row.clear();
        for &(column, coefficient) in entries {
            let Scaling { origin, scale, place } = self.scalings[column as usize];
            let middle = 0.5 * (coefficient.lo() + coefficient.hi());
            centre += middle * origin;
            size += (middle * origin).abs();
            if place != FIXED && middle != 0.0 {
                self.scaled_row.push((place, middle * scale));
                largest = largest.max((middle * scale).abs());
            }
        }
        if !(size.is_finite() && largest > 1e-290 && largest < 1e290) || sides.is_empty() {
            return;
        }
        let scale = largest.recip();
        // In a thin box the rounding of `centre` is large beside the box, and would fake an infeasibility.
        let noise = 4.0 * f64::EPSILON * size;
        self.scaled_row.iter_mut().for_each(|entry| entry.1 *= scale);
        let (lower, upper) = ((sides.lo() - centre - noise) * scale, (sides.hi() - centre + noise) * scale);
        if self.simplex.add_row(&self.scaled_row, lower, upper) {
            let start = self.entries.len() as u32;
            self.entries.extend_from_slice(entries);
            self.rows.push(Row { start, end: self.entries.len() as u32, sides, scale, tag });
        }
    }

    /// Bounds `cost·z` from below, starting from the vertex of the last call, whatever rows came since.
    pub fn minimize(&mut self, cost: &[Entry], budget: &Budget) -> Bound {
        let cost_scale = self.scale_cost(cost);
        let ending = self.simplex.minimize(&self.scaled_cost, budget);
        self.is_solved = ending == Ending::Optimal;
        let unit = if ending == Ending::Infeasible { 1.0 } else { cost_scale };
        self.multipliers.clear();
        for (row, multiplier) in self.simplex.multipliers() {
            self.multipliers.push((row, multiplier * self.rows[row as usize].scale * unit));
        }
        if ending != Ending::Infeasible {
            return Bound::AtLeast(self.safe_bound(cost));
        }
        if self.safe_bound(&[]) > 0.0 {
            return Bound::Infeasible;
        }
        self.multipliers.clear();
        Bound::AtLeast(self.safe_bound(cost))
    }

    /// Fills `scaled_cost`, whose largest magnitude is 1, and returns the factor that was taken out.
    fn scale_cost(&mut self, cost: &[Entry]) -> f64 {
        self.scaled_cost.clear();
        self.scaled_cost.resize(self.simplex.columns(), 0.0);
        let mut largest = 0.0_f64;
        for &(column, coefficient) in cost {
            let Scaling { scale, place, .. } = self.scalings[column as usize];
            let scaled = coefficient.mid() * scale;
            if place != FIXED && scaled.is_finite() {
                self.scaled_cost[place as usize] = scaled;
                largest = largest.max(scaled.abs());
            }
        }
        let largest = if largest > 1e-290 { largest } else { 1.0 };
        for (place, cost) in self.scaled_cost.iter_mut().enumerate() {
            // A basic column's residual cost is rounding noise of either sign. Times a huge or infinite bound
            // that ruins the safe bound, so ask for a residual that is surely on the side of the near one.
            let [lower, upper] = self.simplex.column_range(place);
            let push = f64::from(upper > 100.0) - f64::from(lower < -100.0);
            *cost = *cost / largest - PUSH * push;
        }
        largest
    }

    /// Whether the last solve reached an optimal vertex, so that [`Self::value`] means something.
    pub fn is_solved(&self) -> bool {
        self.is_solved
    }

    /// A column's value at the last vertex. It is a guess, with no proof behind it.
    pub fn value(&self, column: usize) -> f64 {
        let Scaling { origin, scale, place } = self.scalings[column];
        if place == FIXED {
            return origin;
        }
        let bound = self.bounds[column];
        (origin + scale * self.simplex.value(place as usize)).max(bound.lo()).min(bound.hi())
    }

    /// The tag and the multiplier of each row that the last bound leaned on.
    pub fn multipliers(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.multipliers.iter().map(|&(row, multiplier)| (self.rows[row as usize].tag, multiplier))
    }

    /// The box, with what has been proved of it since [`Self::reset`].
    pub fn bounds(&self) -> &[Interval] {
        &self.bounds
    }

    /// Records that `column` lies in `range` at every point that matters. False if there is then no point.
    pub fn restrict(&mut self, column: usize, range: Interval) -> bool {
        let narrowed = self.bounds[column].intersect(range);
        if !narrowed.is_empty() {
            self.bounds[column] = narrowed;
        }
        !narrowed.is_empty()
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The work done since the last call, in units of about one interval operation.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.simplex.work)
    }
}

/// Maps a column to about `[-1, 1]`, so that the simplex's tolerances are relative to the box. A bound such as
/// `1e8` usually means "none", and centring on it would leave no digits for the values that matter.
fn origin_and_scale(bound: Interval) -> (f64, f64) {
    let (lo, hi) = (bound.lo(), bound.hi());
    let radius = 0.5 * hi - 0.5 * lo;
    let nearest = 0.0_f64.max(lo).min(hi);
    let natural = nearest.abs().max(1.0);
    if radius <= LOPSIDED * natural && radius.is_finite() {
        let centre = 0.5 * lo + 0.5 * hi;
        (centre, if radius > 2.0 * f64::EPSILON * centre.abs() { radius } else { 0.0 })
    } else if radius < 1e100 {
        (nearest, (LOPSIDED * natural).max(radius * 1e-5))
    } else {
        let finite = [lo, hi].into_iter().map(f64::abs).filter(|end| *end < 1e100).fold(0.0, f64::max);
        (nearest, natural.max(finite * 1e-5).min(1e290))
    }
}
