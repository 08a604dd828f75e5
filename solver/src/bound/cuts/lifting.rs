//! Strengthens a row by what its binary columns imply.
//!
//! Let `a·z <= b` be valid, and let `a·z <= b - δₖ` wherever literal `k` holds. If no two of the literals can hold
//! together, `a·z + Σ δₖ λₖ <= b` is valid, where `λₖ` is 1 if `k` holds and else 0. On a big-M row this tightens
//! the coefficient, on a tangent it gives Frangioni and Gentile's perspective cut, and on a column's bound it gives
//! an implied bound, a clique, or the hull of a choice among values.

use ncsp_interval::{Interval, round};

use super::probing::{Implications, Literal};
use super::{Found, View, activity, middle};
use crate::bound::lp::Entry;

/// The most literals in one cut.
const MOST_LITERALS: usize = 40;
/// A row with more slack, where the box is about 1 wide, is not tried.
const MOST_SLACK: f64 = 1.0;

#[derive(Default)]
pub(super) struct Lifter {
    /// For each literal, how much it lowers the row's greatest value, and how many infinite terms it makes finite.
    gains: Vec<(f64, u32)>,
    touched: Vec<Literal>,
    /// Literals with their `δ λ` at the vertex.
    candidates: Vec<(f64, Literal)>,
    clique: Vec<Literal>,
    row: Vec<Entry>,
}

impl Lifter {
    pub fn separate(
        &mut self,
        view: &View<'_>,
        implications: &Implications,
        first_row: usize,
        found: &mut Found,
    ) {
        self.gains.resize(2 * view.values.len(), (0.0, 0));
        let mut lift = |entries: &[Entry], sides: Interval| {
            for (sign, most) in
                [(1.0, sides.hi()), (-1.0, -sides.lo())].into_iter().filter(|it| it.1.is_finite())
            {
                self.row.clear();
                self.row
                    .extend(entries.iter().map(|&(column, by)| (column, if sign > 0.0 { by } else { -by })));
                self.lift(view, implications, most, found);
            }
        };
        for row in (first_row..view.lp.row_count()).filter(|&row| view.lp.slack(row) < MOST_SLACK) {
            let (entries, sides, _) = view.lp.row(row);
            lift(entries, sides);
        }
        for (column, range) in (0..).zip(view.lp.bounds()).filter(|it| first_row == 0 && !it.1.is_point()) {
            lift(&[(column, Interval::ONE)], *range);
        }
    }

    /// Strengthens `row·z <= most`.
    fn lift(&mut self, view: &View<'_>, implications: &Implications, most: f64, found: &mut Found) {
        found.work += self.weigh(view, implications, most);
        let slack = most - activity(&self.row, view.values);
        if self.candidates.iter().map(|it| it.0).sum::<f64>() <= slack.max(0.0) + 1e-9 {
            return;
        }
        self.candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.clique.clear();
        let mut total = 0.0;
        for &(share, literal) in &self.candidates {
            let is_exclusive = |other: &Literal| implications.are_exclusive(literal, *other);
            if self.clique.len() < MOST_LITERALS && self.clique.iter().all(is_exclusive) {
                self.clique.push(literal);
                total += share;
            }
        }
        found.work += 10 * self.candidates.len() as u64;
        if total > slack.max(0.0) + 1e-9 {
            let (entries, most) = self.derive(view, implications, most);
            found.work += (8 * self.clique.len() * self.row.len()) as u64;
            found.offer(view, entries, most, usize::MAX);
        }
    }

    /// Lists the literals under which the row has slack, in floats. Returns the work.
    fn weigh(&mut self, view: &View<'_>, implications: &Implications, most: f64) -> u64 {
        let (mut greatest, mut infinite, mut work) = (0.0, 0, 10);
        for &(column, by) in &self.row {
            let top = |range: Interval| middle(by) * if middle(by) > 0.0 { range.hi() } else { range.lo() };
            let own = top(view.lp.bounds()[column as usize]);
            let finite = if own.is_finite() { own } else { 0.0 };
            (greatest, infinite) = (greatest + finite, infinite + u32::from(!own.is_finite()));
            for &(literal, range) in
                implications.of_column(column as usize).iter().filter(|it| top(it.1) < own)
            {
                let gain = &mut self.gains[literal.index()];
                if *gain == (0.0, 0) {
                    self.touched.push(literal);
                }
                *gain = (gain.0 + finite - top(range), gain.1 + u32::from(!own.is_finite()));
            }
            work += 4 + 2 * implications.of_column(column as usize).len() as u64;
        }
        self.candidates.clear();
        for literal in self.touched.drain(..) {
            let ((gain, closed), value) =
                (std::mem::take(&mut self.gains[literal.index()]), view.values[literal.column()]);
            let slack = most - (greatest - gain);
            if closed == infinite
                && slack > 1e-9 * (1.0 + most.abs())
                && !view.lp.bounds()[literal.column()].is_point()
            {
                self.candidates.push((slack * if literal.value() { value } else { 1.0 - value }, literal));
            }
        }
        work
    }

    /// The cut for the chosen literals, in intervals.
    fn derive(&self, view: &View<'_>, implications: &Implications, most: f64) -> (Vec<Entry>, f64) {
        let (mut entries, mut side) = (self.row.clone(), most);
        for &literal in &self.clique {
            let term = |&(column, by): &Entry| {
                let whole = view.lp.bounds()[column as usize];
                let range = whole.intersect(implications.range(column as usize, literal));
                by * if range.is_empty() { whole } else { range }
            };
            let greatest = self.row.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term);
            let slack = round::sub_down(most, greatest.hi());
            if !(slack > 0.0 && slack.is_finite()) {
                continue;
            }
            // A literal that its column is 0 has `λ = 1 - z`.
            let by = Interval::point(if literal.value() { slack } else { -slack });
            side = if literal.value() { side } else { round::sub_up(side, slack) };
            match entries.iter_mut().find(|entry| entry.0 as usize == literal.column()) {
                Some(entry) => entry.1 += by,
                None => entries.push((literal.column() as u32, by)),
            }
        }
        (entries, side)
    }
}
