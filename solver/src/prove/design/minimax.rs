//! Minimises the largest of a few affine functions over the unit cube, by the simplex method with upper bounds.
//!
//! It works in floats and only guides a proof: its point is a guess, and its weights are multipliers to try.

const TINY: f64 = 1e-11;

#[derive(Default)]
pub(super) struct Minimax {
    /// Where the least largest value is.
    pub point: Vec<f64>,
    /// For each function, its dual value.
    pub weights: Vec<f64>,
    /// Each row gives a basic variable by the others, and then a constant. The first is the objective.
    tableau: Vec<f64>,
    /// The variable of each row and each column: the coordinates come first, then the slacks of the functions.
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    /// The coordinates that are counted down from 1.
    is_flipped: Vec<bool>,
}

impl Minimax {
    /// Each of `functions` is `size` coefficients and then a constant. Gives the least largest value.
    pub fn solve(&mut self, functions: &[f64], size: usize) -> f64 {
        let (count, width) = (functions.len() / (size + 1), size + 2);
        self.start(functions, size);
        for _ in 0..4 * (size + count) {
            let costs = self.tableau[..width - 1].iter().copied().enumerate();
            let Some((column, _)) =
                costs.filter(|(_, cost)| *cost < -TINY).min_by(|a, b| a.1.total_cmp(&b.1))
            else {
                break;
            };
            let (mut limit, mut leaving) =
                (if self.nonbasic[column] < size { 1.0 } else { f64::INFINITY }, None);
            for row in 1..count {
                let (rate, value) =
                    (self.tableau[row * width + column], self.tableau[row * width + width - 1]);
                let room = if rate < 0.0 {
                    value
                } else if self.basic[row] < size {
                    1.0 - value
                } else {
                    f64::INFINITY
                };
                if rate.abs() > TINY && room < limit * rate.abs() {
                    (limit, leaving) = (room / rate.abs(), Some(row));
                }
            }
            match leaving {
                Some(row) => self.exchange(row, column, width),
                None if limit.is_finite() => self.flip_column(column, width),
                None => break,
            }
        }
        self.read_solution(size, count);
        self.tableau[width - 1]
    }

    /// At the origin, the objective is the function that is largest there.
    fn start(&mut self, functions: &[f64], size: usize) {
        let functions = || functions.chunks_exact(size + 1).enumerate();
        let (top, largest) =
            functions().max_by(|a, b| a.1[size].total_cmp(&b.1[size])).expect("there is a function");
        self.tableau.clear();
        self.basic.clear();
        self.tableau.extend(&largest[..size]);
        self.tableau.extend([1.0, largest[size]]);
        self.basic.push(usize::MAX);
        for (index, function) in functions().filter(|(index, _)| *index != top) {
            self.tableau.extend((0..size).map(|at| largest[at] - function[at]));
            self.tableau.extend([1.0, largest[size] - function[size]]);
            self.basic.push(size + index);
        }
        self.nonbasic.clear();
        self.nonbasic.extend((0..size).chain([size + top]));
        self.is_flipped.clear();
        self.is_flipped.resize(size, false);
    }

    fn flip_column(&mut self, column: usize, width: usize) {
        self.is_flipped[self.nonbasic[column]] ^= true;
        for row in self.tableau.chunks_exact_mut(width) {
            row[width - 1] += row[column];
            row[column] = -row[column];
        }
    }

    fn exchange(&mut self, row: usize, column: usize, width: usize) {
        let (above, rest) = self.tableau.split_at_mut(row * width);
        let (own, below) = rest.split_at_mut(width);
        if own[column] > 0.0 {
            self.is_flipped[self.basic[row]] ^= true;
            own.iter_mut().for_each(|entry| *entry = -*entry);
            own[width - 1] += 1.0;
        }
        let rate = std::mem::replace(&mut own[column], -1.0);
        own.iter_mut().for_each(|entry| *entry /= -rate);
        for other in above.chunks_exact_mut(width).chain(below.chunks_exact_mut(width)) {
            let factor = std::mem::take(&mut other[column]);
            other.iter_mut().zip(&*own).for_each(|(entry, own)| *entry += factor * own);
        }
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
    }

    fn read_solution(&mut self, size: usize, count: usize) {
        self.point.clear();
        self.point.resize(size, 0.0);
        for (row, &variable) in self.tableau.chunks_exact(size + 2).zip(&self.basic).filter(|x| *x.1 < size) {
            self.point[variable] = row[size + 1].clamp(0.0, 1.0);
        }
        for (coordinate, _) in self.point.iter_mut().zip(&self.is_flipped).filter(|x| *x.1) {
            *coordinate = 1.0 - *coordinate;
        }
        self.weights.clear();
        self.weights.resize(count, 0.0);
        for (cost, &variable) in self.tableau.iter().zip(&self.nonbasic).filter(|x| *x.1 >= size) {
            self.weights[variable - size] = cost.max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The point reaches the value from above and the weights from below, so it is the optimum.
    #[test]
    fn the_point_and_the_weights_meet() {
        let (mut rng, mut minimax) = (fastrand::Rng::with_seed(1), Minimax::default());
        for _ in 0..2000 {
            let (size, count) = (rng.usize(..6), rng.usize(1..6));
            let functions: Vec<f64> = (0..count * (size + 1)).map(|_| f64::from(rng.i8(-3..4))).collect();
            let value = minimax.solve(&functions, size);
            let at = |f: &[f64]| f[size] + f.iter().zip(&minimax.point).map(|(a, y)| a * y).sum::<f64>();
            let largest = functions.chunks(size + 1).map(at).fold(f64::MIN, f64::max);
            let mixed = |at| {
                functions
                    .chunks(size + 1)
                    .zip(&minimax.weights)
                    .map(|(f, w): (&[f64], _)| w * f[at])
                    .sum::<f64>()
            };
            let bound = mixed(size) + (0..size).map(|at: usize| mixed(at).min(0.0)).sum::<f64>();
            assert!((largest - value).abs() < 1e-9 && (bound - value).abs() < 1e-9, "{functions:?}");
        }
    }
}
