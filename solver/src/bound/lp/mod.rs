//! A sparse linear-programming solver whose bounds are proofs.
//!
//! The program is `lo <= a·z <= hi` for each row, over a box, with each coefficient known only to lie in an
//! interval. The simplex method runs in plain floats on a scaled copy, and all that is taken from it is a
//! multiplier for each row. [`safe`] turns any multipliers into a valid bound, so an error in the simplex can
//! cost precision but never validity. Every buffer is reused from one box to the next.
//!
//! | file | job |
//! |---|---|
//! | `constraints`, `factor` | the sparse matrix, and the LU factors of its active rows |
//! | `simplex`, `dual`, `primal` | the vertex, and the two ways to move it |
//! | `basis` | warm starts |
//! | `safe` | bounds in interval arithmetic |

mod basis;
mod constraints;
mod dual;
mod factor;
mod primal;
mod safe;
mod simplex;
#[cfg(test)]
mod tests;

use ncsp_interval::Interval;

use crate::Budget;
pub(crate) use crate::model::lifted::Entry;
pub(crate) use basis::Basis;
use basis::Standing;
pub(crate) use constraints::{Lists, Term, dot, subtract};
pub(crate) use simplex::add_multiple;
use simplex::{Ending, Simplex};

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
/// How far along a ray the multipliers go when the ray alone proves nothing: its noise must stay below the push.
const RAY_LENGTH: f64 = 1e3;
const FIXED: u32 = u32::MAX;

/// How a column maps to the simplex's: `z = origin + scale * t`.
#[derive(Clone, Copy)]
struct Scaling {
    origin: f64,
    scale: f64,
    place: u32,
}

impl Scaling {
    fn range(&self, bound: Interval) -> [f64; 2] {
        [bound.lo(), bound.hi()].map(|end| ((end - self.origin) / self.scale).clamp(-FAR, FAR))
    }
}

#[derive(Clone, Copy)]
struct Row {
    start: u32,
    end: u32,
    sides: Interval,
    /// The factor from this row to the simplex's.
    scale: f64,
    key: u32,
}

/// A linear program and the vertex at which its last solve ended.
#[derive(Default)]
pub(crate) struct Lp {
    bounds: Vec<Interval>,
    scalings: Vec<Scaling>,
    rows: Vec<Row>,
    entries: Vec<Entry>,
    /// By key, the side at which a row is to be active from the start.
    expected: Vec<Option<bool>>,
    simplex: Simplex,
    /// The rows that the last bound leaned on, with their multipliers.
    multipliers: Vec<Term>,
    /// The cost less the multiples of those rows.
    residuals: Vec<Interval>,
    /// The cost is about `cost_offset + cost_scale * scaled_cost·t`.
    scaled_cost: Vec<Term>,
    cost_scale: f64,
    cost_offset: f64,
    dense_cost: Vec<f64>,
    scaled_row: Vec<Term>,
    is_solved: bool,
}

impl Lp {
    /// Starts a program with no rows over the given box, whose intervals must not be empty.
    pub fn reset(&mut self, bounds: impl IntoIterator<Item = Interval>, start: Option<&Basis>) {
        self.bounds.clear();
        self.bounds.extend(bounds);
        self.scalings.clear();
        self.rows.clear();
        self.entries.clear();
        self.multipliers.clear();
        self.simplex.clear();
        self.is_solved = false;
        let start = start.filter(|basis| basis.columns.len() == self.bounds.len());
        self.expect_rows(start);
        for (column, &bound) in self.bounds.iter().enumerate() {
            let ((origin, mut scale), standing) =
                (origin_and_scale(bound), start.map(|it| it.columns[column]));
            // A basic column that has been fixed stays, for the dual method to choose what replaces it.
            if let (0.0, Some(Standing::Basic(old))) = (scale, standing) {
                scale = f64::from(old);
            }
            let mut scaling = Scaling { origin, scale, place: FIXED };
            if scale > 0.0 {
                scaling.place = self.simplex.add_column(scaling.range(bound));
                if let Some(side @ (Standing::Lower | Standing::Upper)) = standing {
                    self.simplex.offer(scaling.place, side == Standing::Upper);
                }
            }
            self.scalings.push(scaling);
        }
        self.simplex.work += 6 * self.bounds.len();
    }

    /// Adds the row `entries·z ∈ sides`, in which no column repeats, and says whether it did. A row that the box
    /// implies, or that floats cannot hold, is left out: that only loosens the program. `key` is a small number
    /// that names the row in a [`Basis`].
    pub fn add_row(&mut self, entries: &[Entry], sides: Interval, key: u32) -> bool {
        let (mut centre, mut size, mut largest) = (0.0, 0.0, 0.0);
        self.scaled_row.clear();
        self.simplex.work += 10 + 3 * entries.len();
        for &(column, coefficient) in entries {
            let Scaling { origin, scale, place } = self.scalings[column as usize];
            let middle = 0.5 * (coefficient.lo() + coefficient.hi());
            centre += middle * origin;
            size += (middle * origin).abs();
            if place != FIXED && middle != 0.0 {
                self.scaled_row.push((place, middle * scale));
                largest = if (middle * scale).abs() > largest { (middle * scale).abs() } else { largest };
            }
        }
        if !(size.is_finite() && largest > 1e-290 && largest < 1e290) || sides.is_empty() {
            return false;
        }
        let scale = largest.recip();
        // In a thin box the rounding of `centre` is large beside the box, and would fake an infeasibility.
        let noise = 4.0 * f64::EPSILON * size;
        self.scaled_row.iter_mut().for_each(|entry| entry.1 *= scale);
        let range = [(sides.lo() - centre - noise) * scale, (sides.hi() - centre + noise) * scale];
        let side = self.expected.get(key as usize).copied().flatten();
        let side = side.filter(|&is_upper| range[usize::from(is_upper)].abs() < FAR * FAR);
        if side.is_none() && self.simplex.constraints.implies(&self.scaled_row, range) {
            return false;
        }
        let constraint = self.simplex.add_row(&self.scaled_row, range);
        side.into_iter().for_each(|is_upper| self.simplex.offer(constraint, is_upper));
        let start = self.entries.len() as u32;
        self.entries.extend_from_slice(entries);
        self.rows.push(Row { start, end: self.entries.len() as u32, sides, scale, key });
        true
    }

    /// Bounds `cost·z` from below, starting from the vertex of the last call, whatever rows came since.
    pub fn minimize(&mut self, cost: &[Entry], budget: &Budget) -> Bound {
        self.minimize_below(cost, f64::INFINITY, budget)
    }

    /// The same, but any bound above `ceiling` is enough.
    pub fn minimize_below(&mut self, cost: &[Entry], ceiling: f64, budget: &Budget) -> Bound {
        self.scale_cost(cost);
        let ending = self.simplex.minimize(&self.scaled_cost, self.cutoff(ceiling), budget);
        self.is_solved = ending == Ending::Optimal;
        match self.conclude(ending, cost) {
            Bound::AtLeast(bound) if ending == Ending::CutOff && bound <= ceiling => {
                self.minimize(cost, budget)
            }
            bound => bound,
        }
    }

    /// Bounds the last solve's cost on the part of the box where `column` is in `range`, by a few dual pivots.
    /// The vertex stays, but the last bound's multipliers are lost.
    pub fn trial(
        &mut self,
        column: usize,
        range: Interval,
        cost: &[Entry],
        ceiling: f64,
        pivots: usize,
    ) -> Bound {
        let (scaling, whole) = (self.scalings[column], self.bounds[column]);
        let (place, part) = (scaling.place as usize, whole.intersect(range));
        if part.is_empty() {
            return Bound::Infeasible;
        }
        if !self.is_solved || scaling.place == FIXED || self.simplex.is_active(place) {
            return Bound::AtLeast(f64::NEG_INFINITY);
        }
        self.bounds[column] = part;
        let ending =
            self.simplex.trial(place, scaling.range(part), &self.scaled_cost, self.cutoff(ceiling), pivots);
        let bound = self.conclude(ending, cost);
        self.simplex.end_trial(place);
        self.bounds[column] = whole;
        bound
    }

    /// The scaled cost at which a bound is likely to exceed `ceiling`, despite the dual method's perturbation.
    fn cutoff(&self, ceiling: f64) -> f64 {
        (ceiling - self.cost_offset) / self.cost_scale + 1e-5
    }

    /// What the simplex's multipliers prove.
    fn conclude(&mut self, ending: Ending, cost: &[Entry]) -> Bound {
        let unscale = |rows: &[Row], (row, by): Term, unit: f64| (row, by * rows[row as usize].scale * unit);
        self.multipliers.clear();
        if ending == Ending::Infeasible {
            self.multipliers.extend(self.simplex.ray().map(|term| unscale(&self.rows, term, 1.0)));
            if self.safe_bound(&[]) > 0.0 {
                return Bound::Infeasible;
            }
            self.multipliers.iter_mut().for_each(|term| term.1 *= RAY_LENGTH * self.cost_scale);
        }
        let duals = self.simplex.on_rows(&self.simplex.vertex.reduced);
        self.multipliers.extend(duals.map(|term| unscale(&self.rows, term, self.cost_scale)));
        if ending == Ending::Infeasible {
            self.multipliers.sort_unstable_by_key(|term| term.0);
            self.multipliers.dedup_by(|later, earlier| {
                earlier.1 += if later.0 == earlier.0 { later.1 } else { 0.0 };
                later.0 == earlier.0
            });
        }
        Bound::AtLeast(self.safe_bound(cost))
    }

    /// Fills `scaled_cost`, whose largest magnitude is 1.
    fn scale_cost(&mut self, cost: &[Entry]) {
        self.dense_cost.clear();
        self.dense_cost.resize(self.simplex.columns(), 0.0);
        let (mut largest, mut offset) = (0.0_f64, 0.0);
        for &(column, coefficient) in cost {
            let Scaling { origin, scale, place } = self.scalings[column as usize];
            let scaled = coefficient.mid() * scale;
            offset += coefficient.mid() * origin;
            if place != FIXED && scaled.is_finite() {
                self.dense_cost[place as usize] = scaled;
                largest = largest.max(scaled.abs());
            }
        }
        (self.cost_scale, self.cost_offset) = (if largest > 1e-290 { largest } else { 1.0 }, offset);
        self.scaled_cost.clear();
        for (place, (cost, &[lower, upper])) in
            (0..).zip(self.dense_cost.iter().zip(&self.simplex.constraints.ranges))
        {
            // A basic column's residual cost is rounding noise of either sign. Times a huge or infinite bound
            // that ruins the safe bound, so ask for a residual that is surely on the side of the near one.
            let push = f64::from(upper > 100.0) - f64::from(lower < -100.0);
            if *cost != 0.0 || push != 0.0 {
                self.scaled_cost.push((place, cost / self.cost_scale - PUSH * push));
            }
        }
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
        (origin + scale * self.simplex.vertex.values[place as usize]).max(bound.lo()).min(bound.hi())
    }

    /// The key and the multiplier of each row that the last bound leaned on.
    pub fn multipliers(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.multipliers.iter().map(|&(row, multiplier)| (self.rows[row as usize].key, multiplier))
    }

    /// Multiples of rows that add up to a basic column plus columns that are at their bounds.
    pub fn tableau_row(&mut self, column: usize, out: &mut Vec<(u32, f64)>) {
        let Scaling { scale, place, .. } = self.scalings[column];
        out.clear();
        if self.is_solved && place != FIXED {
            self.simplex.express(place as usize);
            let rows = self.simplex.on_rows(&self.simplex.entering).filter(|term| term.1.abs() > 1e-11);
            out.extend(rows.map(|(row, by)| (row, by * self.rows[row as usize].scale * scale)));
        }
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

    /// The entries, the sides and the key of a row.
    pub fn row(&self, row: usize) -> (&[Entry], Interval, u32) {
        let Row { start, end, sides, key, .. } = self.rows[row];
        (&self.entries[start as usize..end as usize], sides, key)
    }

    /// How far the last vertex is inside a row, where the box is about 1 wide.
    pub fn slack(&self, row: usize) -> f64 {
        let constraint = self.simplex.columns() + row;
        let (value, [lower, upper]) =
            (self.simplex.vertex.values[constraint], self.simplex.constraints.ranges[constraint]);
        (value - lower).min(upper - value)
    }

    /// The work done since the last call, in units of about one interval operation.
    pub fn take_work(&mut self) -> u64 {
        (std::mem::take(&mut self.simplex.work) + std::mem::take(&mut self.simplex.factor.work)) as u64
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
