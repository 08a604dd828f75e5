//! Probing: propagates each value of each binary column, and records the bounds that follow.

use ncsp_interval::Interval;
use rustc_hash::FxHashSet;

use crate::Budget;
use crate::model::lifted::{Empty, Lifted, ONE, Propagator};

/// The work that one pass may take, about 50 ms.
const ALLOWANCE: u64 = 20_000_000;
/// The most bounds that are recorded, which also limits the time that lifting takes.
const MOST_IMPLICATIONS: usize = 100_000;
/// A bound that takes less of its column's width is not recorded.
const SIGNIFICANT: f64 = 0.01;

/// That a binary column of the LP has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal(u32);

impl Literal {
    pub fn new(column: usize, value: bool) -> Self {
        Self(2 * column as u32 + u32::from(value))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn column(self) -> usize {
        self.0 as usize / 2
    }

    pub fn value(self) -> bool {
        self.0 % 2 == 1
    }
}

/// What holds at every solution in the box that was probed, over the columns of an LP.
#[derive(Debug, Default)]
pub(crate) struct Implications {
    /// For each column, its range under each literal that narrows it, in the order of the literals.
    ranges: Vec<Vec<(Literal, Interval)>>,
    /// The pairs of literals that cannot both hold, the lesser first.
    conflicts: FxHashSet<[Literal; 2]>,
}

impl Implications {
    /// Probes those of the LP's `columns` that are binary, and narrows `bounds` to what both values allow.
    pub fn probe(
        lifted: &Lifted,
        columns: &[u32],
        bounds: &mut [Interval],
        propagator: &mut Propagator,
        budget: &Budget,
    ) -> Result<Self, Empty> {
        let mut found = Self { ranges: vec![Vec::new(); columns.len()], conflicts: FxHashSet::default() };
        let (limit, mut count) = (propagator.work + ALLOWANCE, 0);
        let mut sides = [Vec::new(), Vec::new()];
        let is_binary = |bounds: &[Interval], column: u32| {
            lifted.columns[column as usize].integer && bounds[column as usize] == Interval::new(0.0, 1.0)
        };
        for (place, &column) in columns.iter().enumerate() {
            if !is_binary(bounds, column) || lifted.unknowns.binary_search(&column).is_err() {
                continue;
            }
            if propagator.work > limit || count > MOST_IMPLICATIONS || budget.check().is_err() {
                break;
            }
            for (side, value) in sides.iter_mut().zip([Interval::ZERO, Interval::ONE]) {
                side.clear();
                side.extend_from_slice(bounds);
                let outcome = propagator.narrow(lifted, side, column as usize, value);
                if outcome.and_then(|()| propagator.run(lifted, side)).is_err() {
                    side.fill(Interval::EMPTY);
                }
            }
            propagator.work += 3 * bounds.len() as u64;
            for (other, (off, on)) in sides[0].iter().zip(&sides[1]).enumerate() {
                propagator.narrow(lifted, bounds, other, off.hull(*on))?;
            }
            propagator.run(lifted, bounds)?;
            for (side, value) in sides.iter().zip([false, true]).filter(|_| is_binary(bounds, column)) {
                let literal = Literal::new(place, value);
                for (other, &own) in columns.iter().enumerate() {
                    let (range, whole) = (side[own as usize], bounds[own as usize]);
                    // A guarded column has no value where its guard is off, so no row may lean on its range.
                    let is_plain = lifted.columns[own as usize].guard == ONE;
                    if is_plain && range.width() < (1.0 - SIGNIFICANT) * whole.width() {
                        found.add(literal, other, range, is_binary(bounds, own));
                        count += 1;
                    }
                }
            }
        }
        Ok(found)
    }

    fn add(&mut self, literal: Literal, column: usize, range: Interval, is_binary: bool) {
        self.ranges[column].push((literal, range));
        if is_binary && range.is_point() {
            let excluded = Literal::new(column, range == Interval::ZERO);
            self.conflicts.insert([literal.min(excluded), literal.max(excluded)]);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.conflicts.is_empty()
    }

    pub(super) fn of_column(&self, column: usize) -> &[(Literal, Interval)] {
        &self.ranges[column]
    }

    /// The range of a column where a literal holds.
    pub(super) fn range(&self, column: usize, literal: Literal) -> Interval {
        let ranges = &self.ranges[column];
        ranges.binary_search_by_key(&literal, |it| it.0).map_or(Interval::ENTIRE, |at| ranges[at].1)
    }

    pub(super) fn are_exclusive(&self, a: Literal, b: Literal) -> bool {
        self.conflicts.contains(&[a.min(b), a.max(b)])
    }
}
