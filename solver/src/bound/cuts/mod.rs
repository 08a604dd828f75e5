//! Cutting planes for integer columns: rows that every solution in the box satisfies and the LP's vertex does not.
//!
//! Floats choose each cut, and interval arithmetic derives it, so a cut is as valid as the rows that it comes from.
//!
//! | file | job |
//! |---|---|
//! | `probing` | what each value of a binary column implies of the others |
//! | `lifting` | rows strengthened by those implications: big-M, perspective and clique cuts |
//! | `rounding` | mixed-integer rounding of a combination of rows |
//! | `aggregation` | which combinations to round: rows of the tableau, and paths of tight rows |

mod aggregation;
mod lifting;
mod probing;
mod rounding;
#[cfg(test)]
mod tests;

use ncsp_interval::{Interval, round};

use self::lifting::Lifter;
pub(crate) use self::probing::Implications;
use self::rounding::Rounder;
use super::lp::{Entry, Lp};

/// A cut must be this far from the vertex, where each column is measured by [`View::scale`].
const LEAST_DISTANCE: f64 = 1e-4;
/// A term this much smaller than the largest is replaced by its bound, as it would only trouble the simplex.
const NEGLIGIBLE: f64 = 1e-6;
/// Of two cuts whose normals have a greater cosine, only the deeper is taken.
const PARALLEL: f64 = 0.95;

/// The row `entries·z ∈ sides`, over the columns of an LP.
#[derive(Debug)]
pub(crate) struct Cut {
    pub entries: Box<[Entry]>,
    pub sides: Interval,
}

impl Cut {
    pub fn is_violated(&self, values: &[f64]) -> bool {
        let value = activity(&self.entries, values);
        (self.sides.lo() - value).max(value - self.sides.hi()) > 1e-4 * (1e-3 + value.abs().min(1.0))
    }
}

/// A solved LP, as the separators see it.
pub(crate) struct View<'a> {
    pub lp: &'a mut Lp,
    pub is_integer: &'a [bool],
    /// The vertex.
    pub values: &'a [f64],
}

impl View<'_> {
    /// The length of a fair move of a column.
    fn scale(&self, column: usize) -> f64 {
        let size = if self.is_integer[column] { 1.0 } else { 1.0 + self.values[column].abs() };
        self.lp.bounds()[column].width().min(size)
    }

    fn is_fractional(&self, column: usize) -> bool {
        self.is_integer[column] && (self.values[column] - self.values[column].round()).abs() > 0.01
    }
}

/// Finds cuts, and keeps the best.
#[derive(Default)]
pub(crate) struct Separator {
    lifter: Lifter,
    rounder: Rounder,
    found: Found,
}

impl Separator {
    /// Strengthens the rows from `first_row` on, and the columns' bounds too if that is all of them.
    pub fn lift(&mut self, view: &View<'_>, implications: &Implications, first_row: usize) {
        self.lifter.separate(view, implications, first_row, &mut self.found);
    }

    pub fn round(&mut self, view: &mut View<'_>) {
        aggregation::round_paths(view, &mut self.rounder, &mut self.found);
        aggregation::round_tableau(view, &mut self.rounder, &mut self.found);
    }

    /// Takes up to `count` of the cuts found, deepest first, of which no two are nearly parallel.
    pub fn select(&mut self, view: &View<'_>, count: usize) -> Vec<Cut> {
        let Found { cuts, work } = &mut self.found;
        cuts.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        let (mut chosen, mut normal): (Vec<Candidate>, _) = (Vec::new(), Vec::new());
        normal.resize(if cuts.is_empty() { 0 } else { view.values.len() }, 0.0);
        for candidate in cuts.drain(..).take(4 * count) {
            let entries = || candidate.cut.entries.iter().map(|&(column, by)| (column as usize, by.mid()));
            entries().for_each(|(column, by)| normal[column] = by * view.scale(column).powi(2));
            let is_parallel = |other: &Candidate| {
                *work += other.cut.entries.len() as u64;
                activity(&other.cut.entries, &normal) > PARALLEL * other.length * candidate.length
            };
            let is_new = chosen.len() < count && !chosen.iter().any(is_parallel);
            entries().for_each(|(column, _)| normal[column] = 0.0);
            chosen.extend(is_new.then_some(candidate));
        }
        chosen.into_iter().map(|candidate| candidate.cut).collect()
    }

    /// The work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.found.work)
    }
}

struct Candidate {
    cut: Cut,
    length: f64,
    merit: f64,
}

#[derive(Default)]
struct Found {
    cuts: Vec<Candidate>,
    work: u64,
}

impl Found {
    /// Takes the valid row `entries·z <= most`, tidied, if it cuts the vertex off and has at most `room` entries.
    fn offer(&mut self, view: &View<'_>, mut entries: Vec<Entry>, mut most: f64, room: usize) -> bool {
        let size = |&(column, by): &Entry| by.mag() * view.scale(column as usize);
        let largest = entries.iter().map(size).fold(0.0, f64::max);
        self.work += 20 + 10 * entries.len() as u64;
        // Point coefficients keep the widths from growing as cuts are derived from cuts.
        entries.retain_mut(|(column, by)| {
            let range = view.lp.bounds()[*column as usize];
            let is_small = by.mag() * range.width() <= NEGLIGIBLE * largest;
            let kept = if is_small { Interval::ZERO } else { Interval::point(by.mid()) };
            let error = ((kept - *by) * range).hi();
            if error.is_finite() {
                (*by, most) = (kept, round::add_up(most, error));
            }
            *by != Interval::ZERO
        });
        let length = entries.iter().map(|entry| size(entry).powi(2)).sum::<f64>().sqrt();
        let distance = (activity(&entries, view.values) - most) / length;
        let is_good = distance > LEAST_DISTANCE && distance.is_finite() && entries.len() <= room;
        if is_good {
            let merit = distance / (1.0 + 0.02 * entries.len() as f64);
            let cut = Cut { entries: entries.into(), sides: Interval::new(f64::NEG_INFINITY, most) };
            self.cuts.push(Candidate { cut, length, merit });
        }
        is_good
    }
}

fn middle(by: Interval) -> f64 {
    0.5 * (by.lo() + by.hi())
}

fn activity(entries: &[Entry], values: &[f64]) -> f64 {
    entries.iter().map(|&(column, by)| middle(by) * values[column as usize]).sum()
}
