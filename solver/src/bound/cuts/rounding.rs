//! Mixed-integer rounding (Nemhauser and Wolsey), with directed rounding as in Cook, Dash, Fukasawa and Goycoolea.
//!
//! A combination of rows is written as `Σ gⱼ tⱼ <= b` over distances `tⱼ >= 0`, of columns from a bound and of rows
//! from a side. With `f` the fractional part of `b`, every solution then satisfies `Σ hⱼ tⱼ <= floor(b)`, where
//! `h = floor(g) + max(0, frac(g) - f) / (1 - f)` for an integer `t`, and `h = min(g, 0) / (1 - f)` for any other.
//! As no `t` is negative, each `g` and each `h` may be rounded down.

use ncsp_interval::Interval;

use super::{Found, View, activity, middle};
use crate::bound::lp::Entry;

/// A right side nearer than this to an integer gives a weak cut with wild coefficients.
const LEAST_FRACTION: f64 = 0.02;
/// The most divisors that are tried on one combination.
const MOST_DIVISORS: usize = 6;

#[derive(Clone, Copy)]
enum Source {
    Column(u32),
    Row(u32),
}

/// `t = sign * (source - end)`, which is never negative, and its coefficient.
#[derive(Clone, Copy)]
struct Distance {
    source: Source,
    sign: f64,
    end: f64,
    is_integer: bool,
    by: Interval,
    /// Its value at the vertex, and the length of a fair move.
    value: f64,
    scale: f64,
}

/// A sum of multiples of columns.
#[derive(Default)]
struct Accumulator {
    entries: Vec<Entry>,
    /// One more than each column's place among them, or 0.
    places: Vec<u32>,
}

impl Accumulator {
    fn add(&mut self, column: u32, by: Interval) {
        match self.places[column as usize] {
            0 => {
                self.entries.push((column, by));
                self.places[column as usize] = self.entries.len() as u32;
            }
            place => self.entries[place as usize - 1].1 += by,
        }
    }

    fn clear(&mut self, columns: usize) {
        self.entries.drain(..).for_each(|(column, _)| self.places[column as usize] = 0);
        self.places.resize(columns, 0);
    }
}

/// The equation `Σ by * t = side` in the making.
pub(super) struct Rounder {
    combination: Accumulator,
    cut: Accumulator,
    distances: Vec<Distance>,
    side: Interval,
    pub work: u64,
}

impl Default for Rounder {
    fn default() -> Self {
        let (combination, cut) = Default::default();
        Self { combination, cut, distances: Vec::new(), side: Interval::ZERO, work: 0 }
    }
}

impl Rounder {
    /// Starts again from multiples of some rows.
    pub fn combine(&mut self, view: &View<'_>, multipliers: &[(u32, f64)]) {
        self.combination.clear(view.values.len());
        self.distances.clear();
        self.side = Interval::ZERO;
        multipliers.iter().for_each(|&(row, multiplier)| self.add_row(view, row, multiplier));
    }

    /// The combination so far, over columns.
    pub fn entries(&self) -> &[Entry] {
        &self.combination.entries
    }

    pub fn add_row(&mut self, view: &View<'_>, row: u32, multiplier: f64) {
        let (entries, sides, _) = view.lp.row(row as usize);
        let multiplier = Interval::point(multiplier);
        entries.iter().for_each(|&(column, by)| self.combination.add(column, by * multiplier));
        self.work += 8 + 5 * entries.len() as u64;
        if sides.width() <= 1e-12 * sides.mig() {
            return self.side += sides * multiplier;
        }
        let value = activity(entries, view.values);
        let (sign, end) = nearer_end(sides, value);
        let is_whole = |&(column, by): &Entry| {
            view.is_integer[column as usize] && by.is_point() && by.lo().fract() == 0.0
        };
        self.side += Interval::point(end) * multiplier;
        self.distances.push(Distance {
            source: Source::Row(row),
            sign,
            end,
            is_integer: end.fract() == 0.0 && entries.iter().all(is_whole),
            by: multiplier.scale(-sign),
            value: (sign * (value - end)).max(0.0),
            scale: entries
                .iter()
                .map(|&(column, by)| by.mag() * view.scale(column as usize))
                .fold(0.0, f64::max),
        });
    }

    /// Rounds the combination, with the divisor that cuts deepest. Says whether that gave a cut of at most `room`
    /// entries. The combination must be started again afterwards.
    pub fn round(&mut self, view: &View<'_>, room: usize, found: &mut Found) -> bool {
        let cut =
            self.measure_columns(view).and_then(|()| self.best_factor()).and_then(|it| self.derive(view, it));
        found.work += std::mem::take(&mut self.work);
        cut.is_some_and(|most| found.offer(view, self.cut.entries.clone(), most, room))
    }

    /// Replaces each column by its distance from the nearer bound. `None` if one has no bound.
    fn measure_columns(&mut self, view: &View<'_>) -> Option<()> {
        for &(column, by) in self.combination.entries.iter().filter(|entry| entry.1 != Interval::ZERO) {
            let (is_integer, value) = (view.is_integer[column as usize], view.values[column as usize]);
            let range = view.lp.bounds()[column as usize];
            if range.is_point() || (by.mag() * range.width() < 1e-12 * self.side.mag().max(1e-3)) {
                self.side -= by * range;
                continue;
            }
            let (sign, end) = nearer_end(if is_integer { range.integers() } else { range }, value);
            self.side -= by * Interval::point(Some(end).filter(|end| end.is_finite())?);
            let (value, scale) = ((sign * (value - end)).max(0.0), view.scale(column as usize));
            let source = Source::Column(column);
            self.distances.push(Distance { source, sign, end, is_integer, by: by.scale(sign), value, scale });
        }
        self.work += 8 * self.combination.entries.len() as u64;
        (self.side.is_bounded() && !self.side.is_empty()).then_some(())
    }

    /// The number to multiply the equation by: one over the coefficient of an integer that is inside its bounds.
    fn best_factor(&mut self) -> Option<f64> {
        let inside =
            self.distances.iter().filter(|it| it.is_integer && it.value > 1e-6 && it.by.mig() > 1e-9);
        let mut factors: Vec<f64> = Vec::new();
        for factor in inside.map(|it| it.by.mag().recip()) {
            if factors.len() < MOST_DIVISORS && factors.iter().all(|old| (old - factor).abs() > 1e-6 * factor)
            {
                factors.push(factor);
            }
        }
        self.work += ((2 * factors.len() + 2) * 3 * self.distances.len()) as u64;
        let deepest = |factors: &mut dyn Iterator<Item = f64>| {
            factors.map(|factor| (self.depth(factor), factor)).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (_, factor) = deepest(&mut factors.iter().flat_map(|&it| [it, -it])).filter(|it| it.0 > 1e-5)?;
        deepest(&mut [8.0, 4.0, 2.0, 1.0].into_iter().map(|times| times * factor)).map(|it| it.1)
    }

    /// About how far the cut for a factor is from the vertex.
    fn depth(&self, factor: f64) -> f64 {
        let side = middle(self.side) * factor;
        let fraction = side - side.floor();
        if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction) || side.abs() > 1e9 {
            return 0.0;
        }
        let (mut excess, mut length, stretch) = (-side.floor(), 1e-300, (1.0 - fraction).recip());
        for distance in &self.distances {
            let by = middle(distance.by) * factor;
            let rounded = match distance.is_integer {
                true => by.floor() + (by - by.floor() - fraction).max(0.0) * stretch,
                false => by.min(0.0) * stretch,
            };
            excess += rounded * distance.value;
            length += (rounded * distance.scale).powi(2);
        }
        excess / length.sqrt()
    }

    /// Leaves the left side of the cut in `cut`, and returns its right side.
    fn derive(&mut self, view: &View<'_>, factor: f64) -> Option<f64> {
        let side = self.side.scale(factor).hi();
        let mut most = Interval::point(side.floor());
        let fraction = Interval::point(side) - most;
        let stretch =
            Some(Interval::ONE - fraction).filter(|rest| !rest.is_empty() && rest.lo() > 0.0)?.inv();
        self.cut.clear(view.values.len());
        for distance in &self.distances {
            let by = Interval::point(distance.by.scale(factor).lo());
            let whole = Interval::point(by.lo().floor());
            let rounded = match distance.is_integer {
                true => whole + (by - whole - fraction).max(Interval::ZERO) * stretch,
                false => by.min(Interval::ZERO) * stretch,
            };
            let by = Interval::point(Some(rounded.lo()).filter(|it| it.is_finite())? * distance.sign);
            most += by.scale(distance.end);
            match distance.source {
                _ if by == Interval::ZERO => {}
                Source::Column(column) => self.cut.add(column, by),
                Source::Row(row) => {
                    let entries = view.lp.row(row as usize).0;
                    entries.iter().for_each(|&(column, own)| self.cut.add(column, own * by));
                    self.work += 4 * entries.len() as u64;
                }
            }
        }
        self.work += 12 * self.distances.len() as u64;
        Some(most.hi()).filter(|most| most.is_finite())
    }
}

/// The end of a range that is nearer to `value`, and the direction from it inward.
fn nearer_end(range: Interval, value: f64) -> (f64, f64) {
    if value - range.lo() <= range.hi() - value { (1.0, range.lo()) } else { (-1.0, range.hi()) }
}
