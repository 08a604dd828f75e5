//! Values and gradients at one point, in plain floats. They guide the search and prove nothing.

use ncsp_interval::{Binary, Interval, Unary};

use super::propagate::cost;
use super::{Adjoints, Definition, Lifted, ONE, binary_slopes, slope};

/// Stands in for an infinite derivative, such as that of `sqrt` at 0.
const STEEPEST: f64 = 1e30;

/// A value for each column. It is NaN where the column is undefined.
pub(crate) struct Point {
    pub values: Vec<f64>,
    coefficients: Vec<f64>,
    /// The derivative of each column in each of its operands, but for sums.
    slopes: Vec<[f64; 2]>,
    adjoints: Adjoints<f64>,
    /// The work of one evaluation.
    pub cost: u64,
}

impl Point {
    pub fn new(lifted: &Lifted) -> Self {
        let mut values = vec![0.0; lifted.len()];
        values[ONE as usize] = 1.0;
        Self {
            values,
            coefficients: lifted.terms.iter().map(|(_, coefficient)| coefficient.mid()).collect(),
            slopes: vec![[0.0; 2]; lifted.len()],
            adjoints: Adjoints::new(lifted.len()),
            cost: lifted.columns.iter().map(|column| cost(column.definition)).sum::<u64>() / 2,
        }
    }

    /// Computes every defined column from the unknowns.
    pub fn evaluate(&mut self, lifted: &Lifted) {
        for column in 0..lifted.len() {
            self.values[column] = self.apply(lifted, column, &self.values);
        }
    }

    /// What a column's definition gives for its operands' `values`.
    pub fn apply(&self, lifted: &Lifted, column: usize, values: &[f64]) -> f64 {
        match lifted.columns[column].definition {
            Definition::Unknown => values[column],
            Definition::Sum(start, end) => (lifted.sum(start, end).iter())
                .zip(&self.coefficients[start as usize..])
                .fold(0.0, |sum, (term, coefficient)| sum + coefficient * values[term.0 as usize]),
            Definition::Unary(op, a) => unary(op, values[a as usize]),
            Definition::Binary(op, a, b) => binary(op, values[a as usize], values[b as usize]),
            Definition::Entropy(x, _) => values[x as usize] * values[x as usize].ln(),
        }
    }

    /// Prepares for [`Self::gradient`] at the values last evaluated.
    pub fn differentiate(&mut self, lifted: &Lifted) {
        for (column, slopes) in self.slopes.iter_mut().enumerate() {
            let (value, at) = (self.values[column], |operand: u32| self.values[operand as usize]);
            let raw = match lifted.columns[column].definition {
                Definition::Unknown | Definition::Sum(..) => continue,
                Definition::Unary(op, a) => [unary_slope(op, at(a), value), 0.0],
                Definition::Binary(op, a, b) => binary_slope(op, at(a), at(b), value),
                Definition::Entropy(_, log) => [1.0 + at(log), 0.0],
            };
            *slopes = raw.map(|slope| if slope.is_nan() { 0.0 } else { slope.clamp(-STEEPEST, STEEPEST) });
        }
    }

    /// Visits the derivative of `column` in each unknown. Returns the size of the values that go into it, each
    /// weighted by its effect: rounding moves the column by about that times the machine's epsilon.
    pub fn gradient(&mut self, lifted: &Lifted, column: usize, mut visit: impl FnMut(usize, f64)) -> f64 {
        let mut size = 0.0;
        self.adjoints.add(column as u32, 1.0);
        while let Some((column, adjoint)) = self.adjoints.pop() {
            if adjoint == 0.0 {
                continue;
            }
            size += (adjoint * self.values[column]).abs();
            let [left, right] = self.slopes[column];
            match lifted.columns[column].definition {
                Definition::Unknown => visit(column, adjoint),
                Definition::Sum(start, end) => {
                    for (term, coefficient) in
                        lifted.sum(start, end).iter().zip(&self.coefficients[start as usize..])
                    {
                        self.adjoints.add(term.0, adjoint * coefficient);
                    }
                }
                Definition::Unary(_, a) | Definition::Entropy(a, _) => self.adjoints.add(a, adjoint * left),
                Definition::Binary(_, a, b) => {
                    self.adjoints.add(a, adjoint * left);
                    self.adjoints.add(b, adjoint * right);
                }
            }
        }
        size
    }
}

fn thin(x: f64) -> Interval {
    Interval::new(x, x)
}

fn middle(x: Interval) -> f64 {
    if x.is_empty() { f64::NAN } else { x.mid() }
}

fn unary(op: Unary, x: f64) -> f64 {
    match op {
        Unary::Inv => x.recip(),
        Unary::Sqr => x * x,
        Unary::Sqrt => x.sqrt(),
        Unary::Abs => x.abs(),
        Unary::Powi(power) => x.powi(power),
        Unary::Exp => x.exp(),
        Unary::Log => x.ln(),
        Unary::Sin => x.sin(),
        Unary::Cos => x.cos(),
        _ => middle(op.apply(thin(x))),
    }
}

fn unary_slope(op: Unary, x: f64, value: f64) -> f64 {
    match op {
        Unary::Inv => -value * value,
        Unary::Sqr => 2.0 * x,
        Unary::Sqrt => 0.5 / value.max(1e-8),
        Unary::Powi(power) => f64::from(power) * x.powi(power.saturating_sub(1)),
        Unary::Exp => value,
        Unary::Log => x.recip(),
        Unary::Sin => x.cos(),
        Unary::Cos => -x.sin(),
        _ => middle(slope(op, thin(x))),
    }
}

fn binary(op: Binary, x: f64, y: f64) -> f64 {
    match op {
        Binary::Mul => x * y,
        Binary::Div => x / y,
        Binary::Pow => x.powf(y),
        _ => middle(op.apply(thin(x), thin(y))),
    }
}

fn binary_slope(op: Binary, x: f64, y: f64, value: f64) -> [f64; 2] {
    match op {
        Binary::Mul => [y, x],
        Binary::Div => [y.recip(), -value / y],
        Binary::Pow => [y * if x == 0.0 { 1e-16 } else { x }.powf(y - 1.0), value * x.ln()],
        _ => binary_slopes(op, thin(x), thin(y)).map(middle),
    }
}
