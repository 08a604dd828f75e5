//! Encloses the solutions of linear systems with interval coefficients.

mod band;
mod dense;
mod factorisation;
#[cfg(test)]
mod tests;

use ncsp_interval::Interval;

pub(crate) use self::band::Band;
pub(crate) use self::dense::Dense;
pub(crate) use self::factorisation::Factorisation;

/// The equations `residuals + A d = 0`, for some matrix `A` within the entries.
#[derive(Clone, Copy)]
pub(crate) struct LinearSystem<'a> {
    pub columns: usize,
    /// The row and the column of each entry, by row.
    pub positions: &'a [(u32, u32)],
    pub entries: &'a [Interval],
    pub residuals: &'a [Interval],
}

impl LinearSystem<'_> {
    pub fn rows(&self) -> usize {
        self.residuals.len()
    }

    fn is_bounded(&self) -> bool {
        self.entries.iter().chain(self.residuals).all(|entry| entry.is_bounded() && !entry.is_empty())
    }

    fn iter(&self) -> impl Iterator<Item = (usize, usize, Interval)> {
        self.positions
            .iter()
            .zip(self.entries)
            .map(|(&(row, column), &entry)| (row as usize, column as usize, entry))
    }
}

/// What solving made of the steps `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solved {
    /// They are as they were.
    Unchanged,
    /// No solution lies among them.
    Empty,
    /// They are replaced by their image, which holds every solution that they did and may reach beyond them.
    Image,
}
