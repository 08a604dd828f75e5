//! A preconditioned Gauss-Seidel sweep, in midpoint-radius form.
//!
//! The products run in plain floats, which vectorise. A sum of `n` products is off by less than
//! `n * 2^-52` times the sum of their magnitudes, plus what underflows, and the radii take that in.

use ncsp_interval::Interval;

use super::{Factorisation, LinearSystem, Solved};
use crate::model::Evaluator;

/// Exceeds all that can underflow in one sum, even if the processor flushes it to zero.
const UNDERFLOW: f64 = 1e-300;
/// Smaller entries of the preconditioner are dropped, since products with them would be subnormal and slow.
const TINY: f64 = 1e-200;

#[derive(Clone, Copy, Default)]
struct Ball {
    mid: f64,
    rad: f64,
}

#[derive(Default)]
pub(crate) struct Dense {
    factorisation: Factorisation,
    /// The entries, then the residuals, each widened by its share of the rounding error.
    entries: Vec<Ball>,
    /// One row of the preconditioned matrix, and last its residual.
    row: Vec<Ball>,
    /// The steps as far as they are narrowed, and last a 1 for the residual.
    steps: Vec<Ball>,
    starts: Vec<usize>,
    /// The relative error bound of a sum.
    error: f64,
}

impl Dense {
    /// Replaces `steps` by their image. If all of it is interior to them, the system is square, every
    /// matrix within it is regular, and every solution lies in the image (Hansen and Sengupta).
    pub fn solve(
        &mut self,
        system: LinearSystem<'_>,
        steps: &mut [Interval],
        evaluator: &mut Evaluator,
    ) -> Solved {
        let has_choice = system.rows() < system.columns;
        let weight =
            |column: usize| if has_choice { steps[column].width().clamp(1e-100, 1e100) } else { 1.0 };
        if !self.factorisation.factorise(system, weight, false, evaluator) {
            return Solved::Unchanged;
        }
        self.load(system);
        evaluator.charge((system.rows() * (8 + system.columns + system.entries.len() / 2)) as u64);
        if steps.iter().any(|step| !step.is_bounded()) && !self.bound(system, steps) {
            return Solved::Unchanged;
        }
        self.steps.clear();
        self.steps.extend(steps.iter().map(|step| ball(*step)).chain([Ball { mid: 1.0, rad: 0.0 }]));
        for pivot in 0..self.factorisation.pivots().len() {
            let (row, column) = self.factorisation.pivots()[pivot];
            self.precondition(system, row);
            let diagonal = interval(std::mem::take(&mut self.row[column]));
            let (product, step) = (-self.row_times_steps(), steps[column]);
            let image =
                if diagonal.contains(0.0) { step.mul_rev(diagonal, product) } else { product / diagonal };
            if image.intersect(step).is_empty() {
                return Solved::Empty;
            }
            // With a zero on the diagonal nothing is regular, so the image must not look interior.
            steps[column] = if diagonal.contains(0.0) && image.is_interior(step) {
                Interval::new(step.lo(), image.hi())
            } else {
                image
            };
            self.steps[column] = ball(image.intersect(step));
            if pivot % 64 == 63 && evaluator.is_stopped() {
                return Solved::Image;
            }
        }
        for row in self.factorisation.dependent_rows().collect::<Vec<_>>() {
            self.precondition(system, row);
            if !self.row_times_steps().contains(0.0) {
                return Solved::Empty;
            }
        }
        Solved::Image
    }

    fn load(&mut self, system: LinearSystem<'_>) {
        self.error = (system.rows().max(system.columns) + 8) as f64 * f64::EPSILON;
        let widen = |entry: &Interval| {
            let Ball { mid, rad } = ball(*entry);
            Ball {
                mid,
                rad: if *entry == Interval::ZERO { 0.0 } else { rad + self.error * mid.abs() + UNDERFLOW },
            }
        };
        self.entries.clear();
        self.entries.extend(system.entries.iter().chain(system.residuals).map(widen));
        self.starts.clear();
        self.starts.resize(system.rows() + 1, 0);
        system.positions.iter().for_each(|(row, _)| self.starts[*row as usize + 1] += 1);
        (0..system.rows()).for_each(|row| self.starts[row + 1] += self.starts[row]);
    }

    /// Computes one row of `C A` and of `C residuals`.
    fn precondition(&mut self, system: LinearSystem<'_>, row: usize) {
        self.row.clear();
        self.row.resize(system.columns + 1, Ball::default());
        let (entries, residuals) = self.entries.split_at(system.entries.len());
        let mut total = Ball::default();
        for ((&factor, ends), residual) in
            self.factorisation.row(row).iter().zip(self.starts.windows(2)).zip(residuals)
        {
            let size = factor.abs();
            if size < TINY {
                continue;
            }
            for (&(_, column), entry) in
                system.positions[ends[0]..ends[1]].iter().zip(&entries[ends[0]..ends[1]])
            {
                let sum = &mut self.row[column as usize];
                *sum = Ball { mid: sum.mid + factor * entry.mid, rad: sum.rad + size * entry.rad };
            }
            total = Ball { mid: total.mid + factor * residual.mid, rad: total.rad + size * residual.rad };
        }
        self.row[system.columns] = total;
        self.row.iter_mut().for_each(|sum| sum.rad = sum.rad * (1.0 + self.error) + UNDERFLOW);
    }

    fn row_times_steps(&self) -> Interval {
        let (mut mid, mut rad, mut size) = (0.0, 0.0, 0.0);
        for (entry, step) in self.row.iter().zip(&self.steps) {
            // The floor keeps the products clear of subnormal numbers.
            let reach = step.mid.abs() + step.rad;
            mid += entry.mid * step.mid;
            size += (entry.mid * step.mid).abs();
            rad += entry.mid.abs() * step.rad
                + entry.rad * if entry.rad < 1e-290 { reach.max(1.0) } else { reach };
        }
        interval(Ball { mid, rad: (rad + self.error * size) * (1.0 + self.error) + UNDERFLOW })
    }

    /// Bounds unbounded steps: if `|I - C A| < 1` in the maximum norm, `|d| =< |C r| / (1 - |I - C A|)`.
    fn bound(&mut self, system: LinearSystem<'_>, steps: &mut [Interval]) -> bool {
        if self.factorisation.pivots().len() < system.columns {
            return false;
        }
        let (mut defect, mut residual) = (Interval::ZERO, Interval::ZERO);
        for pivot in 0..system.columns {
            let (row, column) = self.factorisation.pivots()[pivot];
            self.precondition(system, row);
            let identity = |at: usize| if at == column { Interval::ONE } else { Interval::ZERO };
            let distances = (0..system.columns).map(|at| (interval(self.row[at]) - identity(at)).abs());
            defect = defect.max(distances.fold(Interval::ZERO, |sum, distance| sum + distance));
            residual = residual.max(interval(self.row[system.columns]).abs());
        }
        let reach = (residual / (Interval::ONE - defect)).hi();
        let all_meet = || steps.iter().all(|step| step.mig() <= reach);
        if defect.hi() >= 1.0 || !reach.is_finite() || !all_meet() {
            return false;
        }
        steps.iter_mut().for_each(|step| *step = step.intersect(Interval::new(-reach, reach)));
        true
    }
}

fn ball(interval: Interval) -> Ball {
    Ball { mid: interval.mid(), rad: interval.rad() }
}

/// All reals after an overflow.
fn interval(Ball { mid, rad }: Ball) -> Interval {
    if mid.is_finite() && rad.is_finite() {
        Interval::point(mid) + Interval::new(-rad, rad)
    } else {
        Interval::ENTIRE
    }
}
