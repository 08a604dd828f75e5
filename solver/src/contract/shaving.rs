//! Shaving: refutes slices at each end of a domain, and takes the hull of what the rest propagates to.
//!
//! Each slice copies the domains. So a large model is shaved through windows of neighbouring rows, which
//! keeps a pass over all columns linear in time.

use ncsp_interval::Interval;

use super::{Contraction, Contractor, Propagation};
use crate::model::{Evaluator, Model};
use crate::search::split::point_between;

const SLICES: u32 = 8;
/// A domain that shrinks by less than this share wakes nothing within a slice.
const TOLERANCE: f64 = 0.1;
const MAX_ROWS_WITHOUT_WINDOWS: usize = 128;
const ROWS_IN_WINDOW: usize = 40;
const SHAVED_IN_WINDOW: usize = 16;
const WINDOW_PASSES: usize = 12;

pub struct Shaving {
    whole: Propagation,
    /// Built when they are first needed.
    windows: Option<Vec<Window>>,
    state: Vec<Interval>,
    slicer: Slicer,
}

/// Some rows, as a system of their own.
struct Window {
    propagation: Propagation,
    columns: Vec<u32>,
    /// The places among `columns` of those that are shaved here.
    shaved: Vec<usize>,
}

impl Shaving {
    pub fn new(model: &Model) -> Self {
        Self { whole: Propagation::new(model), windows: None, state: Vec::new(), slicer: Slicer::default() }
    }

    /// Whether [`Shaving::contract`] leaves what it changes to be propagated.
    pub(crate) fn uses_windows(model: &Model) -> bool {
        model.rows().len() > MAX_ROWS_WITHOUT_WINDOWS
    }

    /// Shaves a state of propagation, which is at a fixpoint and stays at one.
    pub(crate) fn shave_state(&mut self, evaluator: &mut Evaluator, state: &mut [Interval]) -> Contraction {
        let columns = 0..evaluator.model().variables().len();
        self.slicer.shave_all(evaluator, &mut self.whole, state, columns)
    }
}

impl Contractor for Shaving {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        if !Self::uses_windows(evaluator.model()) {
            return self.shave_state(evaluator, domains);
        }
        let windows = self.windows.get_or_insert_with(|| windows(evaluator.model()));
        // There and back, since what is learnt at one end of a chain helps at the other.
        for at in (0..windows.len()).chain((0..windows.len()).rev()) {
            let (window, state) = (&mut windows[at], &mut self.state);
            window.propagation.load(window.columns.iter().map(|&column| domains[column as usize]), state);
            if window.propagation.contract(evaluator, state).is_empty() {
                return Contraction::Empty;
            }
            for _ in 0..WINDOW_PASSES {
                let before: Vec<f64> = window.shaved.iter().map(|&at| state[at].width()).collect();
                if self
                    .slicer
                    .shave_all(evaluator, &mut window.propagation, state, window.shaved.iter().copied())
                    .is_empty()
                {
                    return Contraction::Empty;
                }
                let has_gained = |(&at, width): (&usize, f64)| {
                    state[at].width() < 0.8 * width && width > 1e-3 * state[at].mag()
                };
                if !window.shaved.iter().zip(before).any(has_gained) {
                    break;
                }
            }
            window.columns.iter().zip(state).for_each(|(&column, domain)| domains[column as usize] = *domain);
            window.shaved.reverse();
        }
        Contraction::Kept
    }
}

/// Windows that each grow breadth first from the first column that no other shaves.
fn windows(model: &Model) -> Vec<Window> {
    let mut rows_of = vec![Vec::new(); model.variables().len()];
    for (index, row) in model.rows().iter().enumerate().filter(|(_, row)| row.columns.len() <= ROWS_IN_WINDOW)
    {
        row.columns.iter().for_each(|&column| rows_of[column as usize].push(index));
    }
    let (mut windows, mut is_shaved) = (Vec::new(), vec![false; rows_of.len()]);
    for start in 0..rows_of.len() {
        if is_shaved[start] || rows_of[start].is_empty() {
            continue;
        }
        let (mut columns, mut rows, mut next) = (vec![start as u32], Vec::new(), 0);
        while let Some(&column) = columns.get(next).filter(|_| rows.len() < ROWS_IN_WINDOW) {
            for &row in rows_of[column as usize].iter().take(ROWS_IN_WINDOW) {
                if !rows.contains(&row) {
                    rows.push(row);
                    let new: Vec<u32> = model.rows()[row]
                        .columns
                        .iter()
                        .copied()
                        .filter(|it| !columns.contains(it))
                        .collect();
                    columns.extend(new);
                }
            }
            next += 1;
        }
        let is_new = |column: &u32| !std::mem::replace(&mut is_shaved[*column as usize], true);
        let shaved: Vec<u32> =
            columns[..next].iter().copied().filter(is_new).take(SHAVED_IN_WINDOW).collect();
        rows.sort_unstable();
        columns.sort_unstable();
        let shaved = shaved.iter().map(|column| columns.partition_point(|other| other < column)).collect();
        windows.push(Window { propagation: Propagation::of_rows(model, &rows, &columns), columns, shaved });
    }
    windows
}

#[derive(Default)]
struct Slicer {
    slice: Vec<Interval>,
    hull: Vec<Interval>,
}

impl Slicer {
    fn shave_all(
        &mut self,
        evaluator: &mut Evaluator,
        propagation: &mut Propagation,
        state: &mut [Interval],
        columns: impl Iterator<Item = usize>,
    ) -> Contraction {
        for column in columns {
            if super::is_spent(state[column]) || evaluator.is_stopped() {
                continue;
            }
            self.hull.clear();

            let is_sliced = cut_into_slices(state[column], |part| {
                self.try_slice(evaluator, propagation, state, column, part)
            });
            match is_sliced {
                true if self.hull.is_empty() => return Contraction::Empty,
                true => state.copy_from_slice(&self.hull),
                false => {}
            }
        }
        Contraction::Kept
    }

    /// Adds what survives of a slice to the hull. Returns whether anything does.
    fn try_slice(
        &mut self,
        evaluator: &mut Evaluator,
        propagation: &mut Propagation,
        state: &[Interval],
        column: usize,
        part: Interval,
    ) -> bool {
        self.slice.clear();
        self.slice.extend(state);
        self.slice[column] = part;
        evaluator.charge(state.len() as u64 / 2);
        if propagation.narrow(evaluator, &mut self.slice, Some(&[column as u32]), TOLERANCE).is_empty() {
            return false;
        }

        if self.hull.is_empty() {
            std::mem::swap(&mut self.hull, &mut self.slice);
        } else {
            self.hull.iter_mut().zip(&self.slice).for_each(|(hull, slice)| *hull = hull.hull(*slice));
        }
        true
    }
}

/// Tries slices from each end until one survives, and then all between them as one. Together they are the
/// whole domain, unless it is too thin to slice, and then the result is false.
fn cut_into_slices(domain: Interval, mut survives: impl FnMut(Interval) -> bool) -> bool {
    let cut = |index: u32| point_between(domain, f64::from(index) / f64::from(SLICES));
    let Some(middle) = cut(SLICES / 2) else { return false };
    let (mut lo, mut hi, mut left, mut right) = (domain.lo(), domain.hi(), 1, SLICES - 1);
    while left <= right {
        let start = lo;
        lo = cut(left).unwrap_or(middle).max(start);
        left += 1;
        if survives(Interval::new(start, lo)) {
            break;
        }
    }
    while left <= right {
        let end = hi;
        hi = cut(right).unwrap_or(middle).clamp(lo, end);
        right -= 1;
        if survives(Interval::new(hi, end)) {
            break;
        }
    }
    survives(Interval::new(lo, hi));
    true
}
