//! One variable of a worst-case search: its range, its admissible values, and how to split it.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval};

use crate::problem::Variable;

/// A range narrower than this share of its magnitude is not split.
const THINNEST: f64 = 1e-14;

#[derive(Clone, Debug)]
pub(crate) struct Quantity {
    pub variable: Variable,
    /// The values that `one_of` allows, ascending.
    pub values: Option<Arc<[Constant]>>,
    /// Its number in the problem. The position within a moving range has none.
    pub origin: Option<u32>,
}

impl Quantity {
    /// Holds its value in every solution.
    pub fn range(&self) -> Interval {
        self.snap(self.variable.domain.intersect(self.variable.outer()))
    }

    pub fn is_discrete(&self) -> bool {
        self.variable.integer || self.values.is_some()
    }

    fn listed(&self, range: Interval) -> impl Iterator<Item = &Constant> {
        let values = self.values.iter().flat_map(|values| values.iter());
        values.filter(move |value| !value.enclosure.intersect(range).is_empty())
    }

    /// The hull of the values within `range`.
    pub fn snap(&self, range: Interval) -> Interval {
        let range = if self.variable.integer { range.integers() } else { range };
        match self.values {
            Some(_) => self.listed(range).fold(Interval::EMPTY, |hull, value| hull.hull(value.enclosure)),
            None => range,
        }
    }

    /// A value of `range` near `x` that is admissible for certain. At an imposed bound it is that bound exactly.
    pub fn nearest(&self, x: f64, range: Interval) -> Option<Constant> {
        let (variable, x) = (&self.variable, x.max(range.lo()).min(range.hi()));
        let inner = variable.inner();
        let value = if self.values.is_some() {
            let distance = |value: &&Constant| (value.enclosure.mid() - x).abs();
            self.listed(range).min_by(|a, b| distance(a).total_cmp(&distance(b)))?.clone()
        } else if variable.integer {
            Constant::enclosed(Interval::point(x.round()))
        } else if inner.contains(x) {
            Constant::enclosed(Interval::point(x))
        } else {
            // A bound satisfies itself, even where it is only enclosed.
            let is_below = variable.lower.as_ref().is_some_and(|bound| x < bound.enclosure.hi());
            let bound = if is_below { variable.lower.clone()? } else { variable.upper.clone()? };
            let is_admitted = !inner.is_empty() || variable.admits(&bound);
            return (is_admitted && bound.enclosure.is_subset(variable.domain)).then_some(bound);
        };
        let is_inside = !value.enclosure.is_empty() && value.enclosure.is_subset(variable.domain);
        (is_inside && variable.admits(&value)).then_some(value)
    }

    /// The greatest or the least value that `range` leaves, if it is known. It may be inadmissible.
    pub fn end(&self, range: Interval, is_upper: bool) -> Option<Constant> {
        let end = if is_upper { range.hi() } else { range.lo() };
        if self.values.is_some() {
            let mut at_end = self.listed(range).filter(|value| value.enclosure.contains(end));
            return at_end.next().filter(|_| at_end.next().is_none()).cloned();
        }
        let bound = if is_upper { &self.variable.upper } else { &self.variable.lower };
        let is_at_end = |bound: &Constant| bound.enclosure.contains(end) && bound.enclosure.is_subset(range);
        let bound = bound.clone().filter(|bound| is_at_end(bound) && !self.variable.integer);
        bound.or_else(|| end.is_finite().then(|| Constant::enclosed(Interval::point(end))))
    }

    /// Two smaller ranges that hold all the values of `range`.
    pub fn split(&self, range: Interval) -> Option<[Interval; 2]> {
        let middle = centre(range);
        let above = if self.is_discrete() { middle.next_up() } else { middle };
        let halves = [Interval::new(range.lo(), middle), Interval::new(above, range.hi())];
        let halves = halves.map(|half| self.snap(half));
        let is_thin = range.is_bounded() && range.width() <= (THINNEST * range.mag()).max(1e-200);
        (!is_thin && middle.abs() < 1e150 && halves.iter().all(|half| *half != range)).then_some(halves)
    }
}

/// The midpoint, or for a half-line a point that leaves about as many magnitudes on either side.
pub(super) fn centre(range: Interval) -> f64 {
    let beyond = |end: f64| if end < 0.0 { 0.0 } else { (4.0 * end).max(end * end).clamp(1.0, f64::MAX) };
    match (range.lo().is_finite(), range.hi().is_finite()) {
        (true, false) => beyond(range.lo()),
        (false, true) => -beyond(-range.hi()),
        _ => range.mid(),
    }
}
