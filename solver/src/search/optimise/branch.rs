//! Where to split a box: at whatever the relaxation's solution gets most wrong.

use ncsp_interval::Interval;

use super::reliability::Fractional;
use crate::bound::relaxation::Relaxation;
use crate::model::lifted::{Definition, Lifted};
use crate::model::task::Task;
use crate::primal::dive::{Misses, nearest_value};

/// Two ranges of one unknown that between them hold all its values. The more promising comes first.
pub(crate) struct Split {
    pub column: usize,
    pub parts: [Interval; 2],
}

impl Split {
    pub(super) fn around(fractional: &Fractional, range: Interval) -> Self {
        let [below, above] = [false, true].map(|is_up| range.intersect(fractional.part(is_up)));
        Self { column: fractional.column, parts: ordered(below, above, fractional.at) }
    }
}

pub(crate) struct Brancher {
    /// For each column, how much of the relaxation's error is put down to it.
    blame: Vec<f64>,
    misses: Misses,
    /// The widths against which those of later boxes are measured.
    first_widths: Vec<f64>,
}

impl Brancher {
    pub fn new(task: &Task) -> Self {
        let first_widths = task.root.iter().flatten().map(|range| range.width()).collect();
        Self { blame: vec![0.0; task.lifted.len()], misses: Misses::new(&task.lifted), first_widths }
    }

    pub fn forget(&mut self) {
        self.blame.fill(0.0);
    }

    /// Blames each nonlinear column for what its error at the last vertex costs the bound. Where no error costs
    /// anything, as when only feasibility is in doubt, the errors themselves count.
    pub fn observe(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        relaxation: &mut Relaxation,
        open_gap: f64,
    ) {
        self.forget();
        let unit = 0.01 * if open_gap.is_finite() && open_gap > 0.0 { open_gap } else { 1e-6 };
        relaxation.blame(lifted, bounds, |column, error, weight| {
            let share = error / self.first_widths[column].min(1e3 * (1.0 + bounds[column].mag()));
            let blame = error * weight + unit * share;
            self.blame[column] = if blame.is_nan() { 0.0 } else { blame.min(1e200) };
        });
    }

    /// The share of its first width that a column still has. A huge first width counts as a moderate one.
    fn share(&self, column: usize, range: Interval) -> f64 {
        let share = range.width() / self.first_widths[column].min(1e3 * (1.0 + range.mig()));
        if share.is_nan() { 0.0 } else { share.min(10.0) }
    }

    /// Whether a real's range is so thin that splitting it mostly sorts out rounding errors.
    pub fn is_fine(&self, task: &Task, column: usize, range: Interval) -> bool {
        let least = 1e-9 * range.mig().max(1e-3 * self.first_widths[column].min(1.0));
        !task.is_discrete[column] && range.width() < least
    }

    /// Passes the blame of each defined column on to its operands.
    fn hand_down(&mut self, lifted: &Lifted, bounds: &[Interval]) {
        for column in (0..lifted.len()).rev() {
            let blame = self.blame[column];
            match lifted.columns[column].definition {
                _ if blame == 0.0 => {}
                Definition::Unknown => {}
                Definition::Unary(_, x) | Definition::Entropy(x, _) => self.blame[x as usize] += blame,
                Definition::Binary(_, a, b) => {
                    let operands = [a as usize, b as usize];
                    let shares = operands.map(|operand| self.share(operand, bounds[operand]).sqrt());
                    for (operand, share) in operands.into_iter().zip(shares) {
                        self.blame[operand] += blame * share / shares[0].max(shares[1]).max(1e-300);
                    }
                }
                Definition::Sum(start, end) => {
                    let spread =
                        |&(term, by): &(u32, Interval)| (by.mag() * bounds[term as usize].width()).min(1e100);
                    let total = lifted.sum(start, end).iter().map(spread).fold(1e-300, f64::max);
                    lifted
                        .sum(start, end)
                        .iter()
                        .for_each(|term| self.blame[term.0 as usize] += blame * spread(term) / total);
                }
            }
        }
    }

    /// `None` if the box cannot be split any further. `guess` is the relaxation's solution, or a stand-in.
    pub fn choose(&mut self, task: &Task, bounds: &[Interval], guess: &[f64], depth: u32) -> Option<Split> {
        let lifted = &task.lifted;
        self.misses.measure(lifted, bounds, guess);
        let open = lifted.choices.iter().filter_map(|choice| self.misses.nearest_open(choice, bounds));
        let choice = open.rev().max_by(|a, b| a.1.total_cmp(&b.1));
        let split_choice = |(column, _)| Split { column, parts: [Interval::ONE, Interval::ZERO] };
        if let Some(missed) = choice.filter(|(_, miss)| *miss > 0.0) {
            return Some(split_choice(missed));
        }
        self.hand_down(lifted, bounds);
        // Now and then the widest variable goes first, so that every width tends to zero whatever the blame says.
        let by_width = depth % 16 == 15;
        let mut best: Option<((u8, f64), Split)> = None;
        for (index, &column) in lifted.variables.iter().enumerate() {
            let column = column as usize;
            let (range, blame, at) = (bounds[column], self.blame[column], guess[column]);
            let share = self.share(column, range);
            let blame = if by_width { share * f64::from(blame > 0.0) } else { blame };
            let (rank, parts) = if task.is_discrete[column] {
                let miss = (nearest_value(task, index, range, at).mid() - at).abs();
                let rank = match (miss > 1e-6 * at.abs().min(1.0), blame > 0.0) {
                    (true, _) => (3, blame + 1e-100 * miss),
                    (_, true) => (2, blame * 4.0),
                    _ => (1, share),
                };
                (rank, split_discrete(task, index, range, at))
            } else {
                (
                    if blame > 0.0 { (2, blame) } else { (0, share) },
                    split_real(range, at, self.first_widths[column]),
                )
            };
            if let Some(parts) = parts.filter(|_| best.as_ref().is_none_or(|(most, _)| rank > *most)) {
                best = Some((rank, Split { column, parts }));
            }
        }
        match (best, choice) {
            (Some((rank, split)), _) if rank.0 > 0 || choice.is_none() => Some(split),
            (_, choice) => choice.map(split_choice),
        }
    }
}

/// A point well inside a range, near `at` unless the range spans many orders of magnitude.
fn split_point(range: Interval, at: f64) -> f64 {
    let (lo, hi) = (range.lo(), range.hi());
    let near = range.mig().max(1.0);
    if range.width() <= 1e4 * near && range.is_bounded() {
        return 0.25 * lo + 0.25 * hi + 0.5 * at.max(lo).min(hi);
    }
    if lo < -near && hi > near {
        return 0.0;
    }
    let far = range.mag();
    let distance = if far.is_finite() {
        near.sqrt() * far.sqrt()
    } else {
        (near * near.clamp(16.0, 1e30)).min(f64::MAX)
    };
    if hi > -lo { distance } else { -distance }
}

fn ordered(left: Interval, right: Interval, at: f64) -> [Interval; 2] {
    if at - left.hi() <= right.lo() - at { [left, right] } else { [right, left] }
}

fn split_real(range: Interval, at: f64, first_width: f64) -> Option<[Interval; 2]> {
    let least = (4.0 * f64::EPSILON * range.mig()).max(1e-30 * first_width.min(1.0));
    let point = split_point(range, at);
    let is_inside = range.width() > least && range.lo() < point && point < range.hi();
    is_inside.then(|| ordered(Interval::new(range.lo(), point), Interval::new(point, range.hi()), at))
}

/// Splits between two values, next to `at` if that is between two or the range is short.
fn split_discrete(task: &Task, variable: usize, range: Interval, at: f64) -> Option<[Interval; 2]> {
    let (last, first) = if let Some(values) = task.model.choices(variable, range) {
        let is_between = values.iter().all(|value| (value.enclosure.mid() - at).abs() > 1e-9 * at.abs());
        let point = if is_between { at } else { split_point(range, at) };
        let count = values
            .partition_point(|value| value.enclosure.hi() <= point)
            .min(values.len().checked_sub(1)?)
            .max(1);
        (values[count - 1].enclosure.hi(), values.get(count)?.enclosure.lo())
    } else {
        let is_between = (at - at.round()).abs() > 1e-6 && range.contains(at) && range.width() < 1e4;
        let last = if is_between { at } else { split_point(range, at) }.floor().min(range.hi() - 1.0);
        // Where floats no longer tell neighbouring integers apart, the parts share their end.
        (last, if last.abs() < 2f64.powi(52) { last + 1.0 } else { last })
    };
    let is_smaller = range.lo() <= last && last < range.hi() && range.lo() < first && first <= range.hi();
    is_smaller.then(|| ordered(Interval::new(range.lo(), last), Interval::new(first, range.hi()), at))
}
