//! Interval Gaussian elimination within a band, in time linear in the number of rows.
//!
//! Without a preconditioner it can fail on a regular matrix, but the matrices of discretised
//! differential equations, which are the large ones, suit it.

use ncsp_interval::Interval;

use super::{LinearSystem, Solved};
use crate::model::Evaluator;

/// Smaller systems are cheap enough as dense ones.
const MIN_ROWS: usize = 24;
/// The band takes at most 64 MB.
const MAX_CELLS: usize = 4_000_000;

#[derive(Default)]
pub(crate) struct Band {
    /// Each row holds `width` columns, from the one being eliminated on, at the column modulo `width`.
    cells: Vec<Interval>,
    residuals: Vec<Interval>,
    /// The first column of each row, and the row.
    starts: Vec<(usize, usize)>,
    active: Vec<usize>,
    pivots: Vec<usize>,
}

impl Band {
    /// The most columns that a row of a square matrix spans, if that is few.
    pub fn width(positions: &[(u32, u32)], order: usize) -> Option<usize> {
        if order < MIN_ROWS {
            return None;
        }
        let width = spans(positions).map(|(_, first, last)| last - first + 1).max()?;
        (3 * width <= order && width * order <= MAX_CELLS).then_some(width)
    }

    /// Replaces `steps` by an enclosure of all solutions of a square system. That proves every matrix regular.
    pub fn solve(
        &mut self,
        system: LinearSystem<'_>,
        steps: &mut [Interval],
        evaluator: &mut Evaluator,
    ) -> Solved {
        let Some(width) = Self::width(system.positions, system.columns).filter(|_| system.is_bounded())
        else {
            return Solved::Unchanged;
        };
        self.cells.clear();
        self.cells.resize(system.rows() * width, Interval::ZERO);
        system.iter().for_each(|(row, column, entry)| self.cells[row * width + column % width] = entry);
        self.residuals.clear();
        self.residuals.extend(system.residuals);
        self.starts.clear();
        self.starts.extend(spans(system.positions).map(|(row, first, _)| (first, row)));
        self.starts.sort_unstable_by(|a, b| b.cmp(a));
        self.active.clear();
        self.pivots.clear();
        for column in 0..system.columns {
            while let Some((_, row)) = self.starts.pop_if(|(first, _)| *first <= column) {
                self.active.push(row);
            }
            evaluator.charge((3 * width * self.active.len()) as u64 + 8);
            if evaluator.is_stopped() || !self.eliminate(column % width, width) {
                return Solved::Unchanged;
            }
        }
        for (column, &row) in self.pivots.iter().enumerate().rev() {
            let cells = &self.cells[row * width..][..width];
            let later =
                (column + 1..system.columns.min(column + width)).map(|at| cells[at % width] * steps[at]);
            steps[column] = -later.fold(self.residuals[row], |sum, term| sum + term) / cells[column % width];
        }
        Solved::Image
    }

    fn eliminate(&mut self, slot: usize, width: usize) -> bool {
        let size = |at: &usize| self.cells[self.active[*at] * width + slot].mig();
        let best = (0..self.active.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
        let Some(best) = best.filter(|best| size(best) > 0.0) else { return false };
        let pivot = self.active.swap_remove(best);
        for &row in &self.active {
            let factor = self.cells[row * width + slot] / self.cells[pivot * width + slot];
            if factor != Interval::ZERO {
                for at in 0..width {
                    let part = factor * self.cells[pivot * width + at];
                    self.cells[row * width + at] -= part;
                }
                let part = factor * self.residuals[pivot];
                self.residuals[row] -= part;
            }
            self.cells[row * width + slot] = Interval::ZERO;
        }
        self.pivots.push(pivot);
        true
    }
}

/// Each row that has entries, with its first and last column.
fn spans(positions: &[(u32, u32)]) -> impl Iterator<Item = (usize, usize, usize)> {
    positions.chunk_by(|a, b| a.0 == b.0).map(|row| {
        let columns = || row.iter().map(|(_, column)| *column as usize);
        (row[0].0 as usize, columns().min().unwrap_or(0), columns().max().unwrap_or(0))
    })
}
