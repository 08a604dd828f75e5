//! Proves that a box around a point holds exactly one complex root, by the Hansen-Sengupta test on the real and
//! imaginary parts.

use ncsp_interval::Interval;

use super::system::System;
use crate::contract::matrix::{Dense, LinearSystem, Solved};
use crate::model::Evaluator;

/// A simple root is proved within two or three. More would only delay the verdict on a multiple one.
const INFLATIONS: usize = 5;

type Complex = [Interval; 2];

pub(super) struct Encloser {
    dense: Dense,
    /// Every position of the real matrix, which is twice the system's order.
    positions: Vec<(u32, u32)>,
    entries: Vec<Interval>,
    monomials: Vec<Complex>,
}

impl Encloser {
    pub fn new(system: &System) -> Self {
        let order = 2 * system.len() as u32;
        let positions = (0..order).flat_map(|row| (0..order).map(move |column| (row, column))).collect();
        Self { dense: Dense::default(), positions, entries: Vec::new(), monomials: Vec::new() }
    }

    /// The point and the box both have the real parts first, and then the imaginary parts.
    pub fn enclose(
        &mut self,
        system: &System,
        point: &[f64],
        evaluator: &mut Evaluator,
    ) -> Option<Vec<Interval>> {
        point.iter().all(|part| part.is_finite()).then_some(())?;
        let (count, order) = (system.len(), point.len());
        let centre: Vec<Interval> = point.iter().copied().map(Interval::point).collect();
        let around = |steps: &[Interval]| centre.iter().zip(steps).map(|(a, b)| *a + *b).collect::<Vec<_>>();
        self.evaluate_monomials(system, &centre);
        let mut residuals = vec![Interval::ZERO; order];
        for entry in system.entries.iter().filter(|entry| entry.column == count) {
            residuals[entry.row] += entry.coefficient * self.monomials[entry.monomial][0];
            residuals[count + entry.row] += entry.coefficient * self.monomials[entry.monomial][1];
        }
        let reach = 1e-12 * point.iter().fold(1e-30, |most, part| part.abs().max(most));
        let mut steps = vec![Interval::new(-reach, reach); order];
        for _ in 0..INFLATIONS {
            self.differentiate(system, &around(&steps));
            let linear = LinearSystem {
                columns: order,
                positions: &self.positions,
                entries: &self.entries,
                residuals: &residuals,
            };
            let mut image = steps.clone();
            let has_image = match self.dense.solve(linear, &mut image, evaluator) {
                Solved::Unchanged => return None,
                solved => solved == Solved::Image,
            };
            if has_image && image.iter().zip(&steps).all(|(image, step)| image.is_interior(*step)) {
                return Some(around(&image));
            }
            for (step, image) in steps.iter_mut().zip(image) {
                let reach = if has_image { step.mag().max(4.0 * image.mag()) } else { 100.0 * step.mag() };
                *step = Interval::new(-reach, reach);
            }
        }
        None
    }

    fn evaluate_monomials(&mut self, system: &System, parts: &[Interval]) {
        self.monomials.clear();
        self.monomials.push([Interval::ONE, Interval::ZERO]);
        for &(monomial, unknown) in &system.products {
            let ([a, b], c, d) = (self.monomials[monomial], parts[unknown], parts[system.len() + unknown]);
            self.monomials.push([a * c - b * d, a * d + b * c]);
        }
    }

    /// By the Cauchy-Riemann equations, a complex derivative `a + bi` is the real block `[a, -b; b, a]`.
    fn differentiate(&mut self, system: &System, parts: &[Interval]) {
        let (count, order) = (system.len(), parts.len());
        self.evaluate_monomials(system, parts);
        self.entries.clear();
        self.entries.resize(order * order, Interval::ZERO);
        for entry in system.entries.iter().filter(|entry| entry.column < count) {
            let [a, b] = self.monomials[entry.monomial].map(|part| entry.coefficient * part);
            let (upper, lower) =
                (entry.row * order + entry.column, (count + entry.row) * order + entry.column);
            self.entries[upper] += a;
            self.entries[upper + count] -= b;
            self.entries[lower] += b;
            self.entries[lower + count] += a;
        }
    }
}
