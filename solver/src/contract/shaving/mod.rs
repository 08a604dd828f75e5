//! Shaving (3B consistency with constructive interval disjunction): cuts a domain into slices, and takes the hull of
//! what they propagate to.
//!
//! Each slice copies the domains. So a large model is shaved through windows of neighbouring rows, which
//! keeps a pass over all columns linear in time.

mod slicer;

use ncsp_interval::Interval;

use self::slicer::Slicer;
use super::{Contraction, Contractor, Propagation};
use crate::model::{Evaluator, Model};

/// Up to here, copying all domains for a slice costs less than propagating it.
const MAX_ROWS_WITHOUT_WINDOWS: usize = 128;
/// A window reaches some rows beyond the columns that it shaves, so that a slice has room to fail in.
const ROWS_IN_WINDOW: usize = 40;
const SHAVED_IN_WINDOW: usize = 16;
/// A window is shaved again while a domain loses a fifth, since moving on costs a pass over the whole model.
const WINDOW_PASSES: usize = 12;

pub struct Shaving {
    whole: Slicer,
    /// Built when they are first needed.
    windows: Option<Vec<Window>>,
    state: Vec<Interval>,
}

/// Some rows, as a system of their own.
struct Window {
    slicer: Slicer,
    columns: Vec<u32>,
    /// The places among `columns` of those that are shaved here.
    shaved: Vec<usize>,
}

impl Shaving {
    pub fn new(model: &Model) -> Self {
        Self { whole: Slicer::new(Propagation::new(model)), windows: None, state: Vec::new() }
    }

    /// Whether [`Shaving::contract`] leaves what it changes to be propagated.
    pub(crate) fn uses_windows(model: &Model) -> bool {
        model.rows().len() > MAX_ROWS_WITHOUT_WINDOWS
    }

    /// Shaves a state of propagation, which is at a fixpoint and stays near one.
    pub(crate) fn shave_state(&mut self, evaluator: &mut Evaluator, state: &mut [Interval]) -> Contraction {
        let columns = 0..evaluator.model().variables().len();
        self.whole.shave(evaluator, state, columns)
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
            window
                .slicer
                .propagation
                .load(window.columns.iter().map(|&column| domains[column as usize]), state);
            if window.slicer.propagation.contract(evaluator, state).is_empty() {
                return Contraction::Empty;
            }
            for _ in 0..WINDOW_PASSES {
                let before: Vec<f64> = window.shaved.iter().map(|&at| state[at].width()).collect();
                if window.slicer.shave(evaluator, state, window.shaved.iter().copied()).is_empty() {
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
        windows.push(Window {
            slicer: Slicer::new(Propagation::of_rows(model, &rows, &columns)),
            columns,
            shaved,
        });
    }
    windows
}
