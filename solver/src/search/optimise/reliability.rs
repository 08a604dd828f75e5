//! Reliability branching (Achterberg, Koch and Martin): which fractional integer to split.
//!
//! A column's pseudocosts are the mean rise of the bound for each unit that a split has moved it down, and up.
//! Until there are enough of those, both halves are tried on the LP for a few pivots. The bounds of such strong
//! branching are proved, so they also narrow the box.

use ncsp_interval::Interval;

use crate::bound::relaxation::{Relaxation, WHOLE};
use crate::model::task::Task;

/// The observations in each direction after which a pseudocost is trusted.
const RELIABLE: u32 = 16;
/// The trials end after this many candidates in a row that beat no earlier one.
const LOOKAHEAD: usize = 8;
const TRIAL_PIVOTS: usize = 20;
/// In a wider range a split next to the vertex can creep for ever, so it is left to bisection.
const WIDEST: f64 = 1e4;

/// How a box was cut from its parent.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branching {
    column: usize,
    is_up: bool,
    distance: f64,
    parent_bound: f64,
}

/// An integer column to split around `at`, with a lower bound on the half below and on the half above.
#[derive(Clone, Copy)]
pub(super) struct Fractional {
    pub column: usize,
    pub at: f64,
    pub lowers: [f64; 2],
    parent_bound: f64,
}

impl Fractional {
    pub fn part(&self, is_up: bool) -> Interval {
        if is_up {
            Interval::new(self.at.ceil(), f64::INFINITY)
        } else {
            Interval::new(f64::NEG_INFINITY, self.at.floor())
        }
    }

    pub fn branching(&self, is_up: bool) -> Branching {
        let distance = if is_up { self.at.ceil() - self.at } else { self.at - self.at.floor() };
        Branching { column: self.column, is_up, distance, parent_bound: self.parent_bound }
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

pub(super) struct Pseudocosts {
    by_column: Vec<[Mean; 2]>,
    overall: [Mean; 2],
    candidates: Vec<(f64, Fractional)>,
    /// The ranges to which the last trials narrowed columns.
    pub narrowed: Vec<(usize, Interval)>,
}

impl Pseudocosts {
    pub fn new(task: &Task) -> Self {
        let by_column =
            vec![Default::default(); task.lifted.variables.iter().max().map_or(0, |&last| last as usize + 1)];
        Self { by_column, overall: Default::default(), candidates: Vec::new(), narrowed: Vec::new() }
    }

    /// Learns from the bound that a half turned out to have.
    pub fn observe(&mut self, branching: Branching, bound: f64) {
        let rate = (bound - branching.parent_bound).max(0.0) / branching.distance.max(0.01);
        if rate.is_finite() {
            let side = usize::from(branching.is_up);
            for mean in [&mut self.by_column[branching.column][side], &mut self.overall[side]] {
                *mean = Mean { sum: mean.sum + rate, count: mean.count.saturating_add(1) };
            }
        }
    }

    fn expected_rise(&self, branching: Branching) -> f64 {
        let side = usize::from(branching.is_up);
        branching.distance
            * self.by_column[branching.column][side].get().or(self.overall[side].get()).unwrap_or(1.0)
    }

    /// Lists the integers that are fractional in `guess`, the vertex of an LP with the given `bound`.
    pub fn list(
        &mut self,
        task: &Task,
        relaxation: &Relaxation,
        bounds: &[Interval],
        guess: &[f64],
        bound: f64,
    ) -> bool {
        self.candidates.clear();
        for (index, &column) in task.lifted.variables.iter().enumerate() {
            let (column, at, range) = (column as usize, guess[column as usize], bounds[column as usize]);
            let is_fractional = task.lifted.columns[column].integer && (at - at.round()).abs() > WHOLE;
            if is_fractional
                && range.contains(at)
                && range.width() < WIDEST
                && relaxation.has_column(column)
                && task.model.choices(index, range).is_none()
            {
                self.candidates
                    .push((0.0, Fractional { column, at, lowers: [bound; 2], parent_bound: bound }));
            }
        }
        !self.candidates.is_empty()
    }

    /// The best of those listed, with trials on `relaxation` if there is one. Fills [`Self::narrowed`].
    pub fn choose(&mut self, mut relaxation: Option<&mut Relaxation>, ceiling: f64) -> Option<Fractional> {
        let mut candidates = std::mem::take(&mut self.candidates);
        // A product favours a rise on both sides. The floor keeps a side with none from hiding the other.
        let floor = 1e-3 * self.overall.iter().filter_map(|mean| mean.get()).fold(1e-100, f64::max);
        let score = |rises: [f64; 2]| rises[0].max(floor) * rises[1].max(floor);
        for (merit, candidate) in &mut candidates {
            let fraction = candidate.at - candidate.at.floor();
            *merit = score([false, true].map(|is_up| self.expected_rise(candidate.branching(is_up))));
            *merit *= 1.0 + 1e-3 * fraction.min(1.0 - fraction);
        }
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.narrowed.clear();
        let (mut best, mut misses): (Option<(f64, Fractional)>, _) = (None, 0);
        for &(mut merit, mut candidate) in &candidates {
            let is_reliable = self.by_column[candidate.column].iter().all(|mean| mean.count >= RELIABLE);
            if let Some(relaxation) = relaxation.as_deref_mut().filter(|_| !is_reliable) {
                for is_up in [false, true] {
                    let lower =
                        relaxation.trial(candidate.column, candidate.part(is_up), ceiling, TRIAL_PIVOTS);
                    candidate.lowers[usize::from(is_up)] = lower.max(candidate.parent_bound);
                    self.observe(candidate.branching(is_up), lower.min(ceiling));
                    if lower == f64::INFINITY {
                        self.narrowed.push((candidate.column, candidate.part(!is_up)));
                    }
                }
                merit = score(candidate.lowers.map(|lower| lower - candidate.parent_bound));
            }
            if best.is_none_or(|(most, _)| merit > most) {
                (best, misses) = (Some((merit, candidate)), 0);
            } else {
                misses += 1;
            }
            if misses == LOOKAHEAD || candidate.lowers == [f64::INFINITY; 2] {
                break;
            }
        }
        self.candidates = candidates;
        best.map(|(_, candidate)| candidate)
    }
}
