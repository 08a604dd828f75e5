//! Small square systems of linear equations with interval coefficients.

use ncsp_interval::Interval;

/// An entry of a sparse matrix: its row, its column and its value.
pub(super) type Entry<T> = (usize, usize, T);

/// An approximate inverse, by rows, from Gauss-Jordan elimination with scaled partial pivoting.
pub(super) fn invert(size: usize, entries: impl Iterator<Item = Entry<f64>>) -> Option<Vec<Vec<f64>>> {
    let mut rows = vec![vec![0.0; 2 * size]; size];
    entries.for_each(|(row, column, value)| rows[row][column] += value);
    for (index, row) in rows.iter_mut().enumerate() {
        let largest = row.iter().fold(0.0, |largest, value| value.abs().max(largest));
        row[size + index] = 1.0;
        row.iter_mut().for_each(|value| *value /= largest);
    }
    for column in 0..size {
        let best = (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
        rows.swap(column, best);
        let mut pivot = std::mem::take(&mut rows[column]);
        let scale = pivot[column].recip();
        pivot.iter_mut().for_each(|value| *value *= scale);
        for row in rows.iter_mut().filter(|row| row.get(column).is_some_and(|value| *value != 0.0)) {
            let factor = row[column];
            row[column..].iter_mut().zip(&pivot[column..]).for_each(|(value, by)| *value -= factor * by);
        }
        rows[column] = pivot;
    }
    rows.iter_mut().for_each(|row| drop(row.drain(..size)));
    rows.iter().flatten().all(|value| value.is_finite()).then_some(rows)
}

pub(super) fn dot(factors: &[f64], values: &[Interval]) -> Interval {
    let terms = factors.iter().zip(values).filter(|(factor, _)| **factor != 0.0);
    terms.fold(Interval::ZERO, |sum, (factor, value)| sum + value.scale(*factor))
}

/// An interval matrix `A` with a preconditioner `C`, ready to solve with.
pub(super) struct Preconditioned {
    entries: Vec<Entry<Interval>>,
    inverse: Vec<Vec<f64>>,
    /// At least `|I - C A|`.
    defect: Vec<Vec<f64>>,
    /// About the inverse of `I - defect`.
    growth: Vec<Vec<f64>>,
}

impl Preconditioned {
    pub fn new(size: usize, entries: Vec<Entry<Interval>>) -> Option<Self> {
        if !entries.iter().all(|(.., value)| value.is_bounded()) {
            return None;
        }
        let inverse = invert(size, entries.iter().map(|&(row, column, value)| (row, column, value.mid())))?;
        let defect_of = |(index, factors): (usize, &Vec<f64>)| {
            let mut sums = vec![Interval::ZERO; size];
            sums[index] = Interval::ONE;
            for &(row, column, value) in &entries {
                sums[column] -= value.scale(factors[row]);
            }
            sums.into_iter().map(Interval::mag).collect()
        };
        let defect: Vec<Vec<f64>> = inverse.iter().enumerate().map(defect_of).collect();
        let places = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
        let entry =
            |(row, column): (usize, usize)| (row, column, f64::from(row == column) - defect[row][column]);
        let growth = invert(size, places.map(entry))?;
        Some(Self { entries, inverse, defect, growth })
    }

    /// Encloses the solutions of `A x = sides`. Success proves that every matrix within `A` is regular.
    ///
    /// With `z = C (sides - A guess)`, a positive `u` such that `|z| + defect u < u` bounds `|x - guess|` (Rump).
    pub fn solve(&self, sides: &[Interval]) -> Option<Vec<Interval>> {
        let times = |matrix: &[Vec<f64>], vector: &[Interval]| -> Vec<Interval> {
            matrix.iter().map(|row| dot(row, vector)).collect()
        };
        let guess: Vec<f64> = times(&self.inverse, sides).into_iter().map(Interval::mid).collect();
        let mut residuals = sides.to_vec();
        for &(row, column, value) in &self.entries {
            residuals[row] -= value.scale(guess[column]);
        }
        let steps = times(&self.inverse, &residuals);
        let floor = 1e-12 * steps.iter().fold(1e-200, |largest, step| step.mag().max(largest));
        let padded: Vec<_> =
            steps.iter().map(|step| Interval::point(1.000_001 * step.mag() + floor)).collect();
        let radii: Vec<_> =
            times(&self.growth, &padded).iter().map(|it| Interval::new(-it.hi(), it.hi())).collect();
        let errors = times(&self.defect, &radii).into_iter().zip(steps).map(|(spill, step)| step + spill);
        let solution = |((error, radius), guess): ((Interval, Interval), f64)| {
            let is_inside = !error.is_empty() && radius.is_bounded() && error.is_interior(radius);
            is_inside.then(|| Interval::point(guess) + error)
        };
        errors.zip(radii.iter().copied()).zip(guess).map(solution).collect()
    }
}
