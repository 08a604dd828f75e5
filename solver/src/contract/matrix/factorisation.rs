//! An approximate inverse in plain floats. It only guides: no proof depends on its accuracy.

use ncsp_interval::with_wide_vectors;

use super::LinearSystem;
use crate::model::Evaluator;

/// Two square arrays of this order are 36 MB.
const MAX_CELLS: usize = 1500 * 1500;
/// A pivot this much smaller than its row was at first is rounding noise.
const NEGLIGIBLE: f64 = 1e-15;
/// Where there is a choice of pivots, a weaker one is not needed.
const NEGLIGIBLE_WITH_CHOICE: f64 = 1e-11;

/// Row operations `C` that give the middle of a matrix a unit column at each pivot.
#[derive(Default)]
pub(crate) struct Factorisation {
    rows: usize,
    columns: usize,
    matrix: Vec<f64>,
    /// `C`, by rows.
    operations: Vec<f64>,
    /// The row and the column of each pivot.
    pivots: Vec<(usize, usize)>,
    open_rows: Vec<usize>,
}

impl Factorisation {
    pub fn pivots(&self) -> &[(usize, usize)] {
        &self.pivots
    }

    /// The rows that have no pivot.
    pub fn dependent_rows(&self) -> impl Iterator<Item = usize> {
        let mut is_pivot = vec![false; if self.pivots.len() < self.rows { self.rows } else { 0 }];
        if !is_pivot.is_empty() {
            self.pivots.iter().for_each(|(row, _)| is_pivot[*row] = true);
        }
        (0..is_pivot.len()).filter(move |row| !is_pivot[*row])
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.operations[row * self.rows..][..self.rows]
    }

    /// Eliminates, preferring pivots in columns of high `weight`. False if it is too large, or stopped.
    /// A square matrix is taken to be regular if it can be, unless `find_rank`.
    pub fn factorise(
        &mut self,
        system: LinearSystem<'_>,
        weight: impl Fn(usize) -> f64,
        find_rank: bool,
        evaluator: &mut Evaluator,
    ) -> bool {
        with_wide_vectors(
            #[inline(always)]
            || self.eliminate(system, weight, find_rank, evaluator),
        )
    }

    #[inline(always)]
    fn eliminate(
        &mut self,
        system: LinearSystem<'_>,
        weight: impl Fn(usize) -> f64,
        find_rank: bool,
        evaluator: &mut Evaluator,
    ) -> bool {
        let (rows, columns) = (system.rows(), system.columns);
        if rows * rows.max(columns) > MAX_CELLS || !system.is_bounded() {
            return false;
        }
        self.load(system, &weight);
        let has_choice = find_rank || rows != columns;
        while !self.open_rows.is_empty() {
            // Searching every row finds the best square part, but spreads a band.
            let searched = if has_choice && rows <= 64 { self.open_rows.len() } else { 1 };
            let (at, column, size) = self.largest_entry(searched);
            let row = self.open_rows.swap_remove(at);
            evaluator.charge((searched * columns / 4 + self.open_rows.len() / 2) as u64 + 4);
            if size > if has_choice { NEGLIGIBLE_WITH_CHOICE } else { NEGLIGIBLE } {
                let updated = self.eliminate_below(row, column);
                evaluator.charge((updated * (4 + (rows + columns) / 8)) as u64);
            }
            if evaluator.is_stopped() {
                return false;
            }
        }
        for (later, &(row, column)) in self.pivots.iter().enumerate().rev() {
            for &(earlier, _) in &self.pivots[..later] {
                let factor = self.matrix[earlier * columns + column];
                if factor != 0.0 {
                    subtract_row(&mut self.operations, rows, earlier, row, factor);
                    evaluator.charge(2 + rows as u64 / 8);
                }
            }
            if evaluator.is_stopped() {
                return false;
            }
        }
        for &(row, column) in &self.pivots {
            let scale = weight(column);
            self.operations[row * rows..][..rows].iter_mut().for_each(|entry| *entry *= scale);
        }
        true
    }

    /// Takes the middle matrix, with weighted columns and each row's largest entry made 1.
    fn load(&mut self, system: LinearSystem<'_>, weight: impl Fn(usize) -> f64) {
        let (rows, columns) = (system.rows(), system.columns);
        (self.rows, self.columns) = (rows, columns);
        self.matrix.clear();
        self.matrix.resize(rows * columns, 0.0);
        self.operations.clear();
        self.operations.resize(rows * rows, 0.0);
        system.iter().for_each(|(row, column, entry)| {
            self.matrix[row * columns + column] = entry.mid() * weight(column)
        });
        for row in 0..rows {
            let entries = &mut self.matrix[row * columns..][..columns];
            let scale = 1.0 / entries.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
            let scale = if scale.is_normal() { scale } else { 1.0 };
            entries.iter_mut().for_each(|entry| *entry *= scale);
            self.operations[row * rows + row] = scale;
        }
        self.pivots.clear();
        self.open_rows.clear();
        self.open_rows.extend((0..rows).rev());
    }

    /// Looks in the last `searched` open rows. Returns a place among the open rows, a column and a size.
    fn largest_entry(&self, searched: usize) -> (usize, usize, f64) {
        let mut best = (self.open_rows.len() - 1, 0, 0.0);
        for (at, &row) in self.open_rows.iter().enumerate().rev().take(searched) {
            for (column, entry) in self.matrix[row * self.columns..][..self.columns].iter().enumerate() {
                if entry.abs() > best.2 {
                    best = (at, column, entry.abs());
                }
            }
        }
        best
    }

    /// Returns how many rows it changed.
    #[inline(always)]
    fn eliminate_below(&mut self, row: usize, column: usize) -> usize {
        let (rows, columns) = (self.rows, self.columns);
        let scale = 1.0 / self.matrix[row * columns + column];
        self.matrix[row * columns..][..columns].iter_mut().for_each(|entry| *entry *= scale);
        self.operations[row * rows..][..rows].iter_mut().for_each(|entry| *entry *= scale);
        let mut updated = 1;
        for &other in &self.open_rows {
            let factor = self.matrix[other * columns + column];
            if factor != 0.0 {
                subtract_row(&mut self.matrix, columns, other, row, factor);
                subtract_row(&mut self.operations, rows, other, row, factor);
                self.matrix[other * columns + column] = 0.0;
                updated += 1;
            }
        }
        self.pivots.push((row, column));
        updated
    }
}

#[inline(always)]
fn subtract_row(matrix: &mut [f64], width: usize, target: usize, source: usize, factor: f64) {
    let (front, back) = matrix.split_at_mut(target.max(source) * width);
    let (first, second) = (&mut front[target.min(source) * width..][..width], &mut back[..width]);
    let (target, source) = if target < source { (first, second) } else { (second, first) };
    target.iter_mut().zip(source).for_each(|(target, source)| *target -= factor * *source);
}
