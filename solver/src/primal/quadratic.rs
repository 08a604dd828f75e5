//! Goldfarb and Idnani's dual method for the convex quadratic programs of the local search, in plain floats.
//!
//! It starts at the unconstrained minimum and takes in one violated constraint at a time. `basis` is a factor of
//! the inverse Hessian, turned so that its last vectors are the directions along the active constraints.

use crate::bound::lp::{self, Lists, Term, add_multiple};

/// What a step may do to one variable or one row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub lower: f64,
    pub upper: f64,
    /// A smaller violation is none.
    pub tolerance: f64,
    /// Makes violations comparable.
    pub weight: f64,
}

#[derive(Clone, Copy)]
struct Active {
    constraint: usize,
    /// 1 at the lower limit, -1 at the upper.
    sign: f64,
    dual: f64,
}

#[derive(Default)]
pub(crate) struct Quadratic {
    size: usize,
    basis: Vec<f64>,
    /// Row `i` is the normal of the `i`th active constraint in the basis. It ends at the diagonal.
    triangle: Vec<f64>,
    active: Vec<Active>,
    is_settled: Vec<bool>,
    normal: Vec<f64>,
    direction: Vec<f64>,
    dual_direction: Vec<f64>,
    pub step: Vec<f64>,
    pub work: u64,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums, as one would wait on each addition.
    let (mut sums, length) = ([0.0; 4], a.len().min(b.len()));
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (a, b)| sum + a * b)
}

impl Quadratic {
    /// Minimises `gradient·d + d·B·d / 2`, where the inverse of `B` is `Σ z zᵀ` over the rows `z` of `factor`.
    /// `limits` are those of each `dⱼ`, then of each row of `jacobian` times `d`. False if they conflict.
    pub fn solve(&mut self, factor: &[f64], gradient: &[f64], jacobian: &Lists, limits: &[Limit]) -> bool {
        let n = gradient.len();
        self.size = n;
        self.basis.clear();
        self.basis.extend_from_slice(factor);
        self.triangle.resize(n * n, 0.0);
        self.active.clear();
        self.is_settled.clear();
        self.is_settled.resize(limits.len(), false);
        self.step.clear();
        self.step.resize(n, 0.0);
        for vector in factor.chunks_exact(n) {
            add_multiple(&mut self.step, -dot(vector, gradient), vector);
        }
        for _ in 0..10 + 4 * n {
            self.work += (jacobian.terms.len() + 2 * limits.len() + 8 * n + n * n / 4) as u64;
            let Some((constraint, shortfall)) = self.most_violated(jacobian, limits) else { return true };
            let row = constraint.checked_sub(n).map(|row| jacobian.get(row));
            if !self.take_in(constraint, row, shortfall, limits) {
                return false;
            }
        }
        false
    }

    /// Takes a step that was found in another way.
    pub fn assume(&mut self, step: impl Iterator<Item = f64>) {
        self.active.clear();
        self.step.clear();
        self.step.extend(step);
    }

    /// Each active constraint with its multiplier, which is positive at a lower limit.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.active.iter().map(|active| (active.constraint, active.sign * active.dual))
    }

    /// The limit at which each active variable is.
    pub fn active_variables(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.active
            .iter()
            .filter(|active| active.constraint < self.size)
            .map(|active| (active.constraint, active.sign))
    }

    fn most_violated(&self, jacobian: &Lists, limits: &[Limit]) -> Option<(usize, f64)> {
        let (mut worst, mut distance, n) = (None, 0.0, self.size);
        for (constraint, limit) in limits.iter().enumerate().filter(|(at, _)| !self.is_settled[*at]) {
            let value = match constraint.checked_sub(n) {
                Some(row) => lp::dot(jacobian.get(row), &self.step),
                None => self.step[constraint],
            };
            let shortfall = (limit.lower - value).max(0.0) + (limit.upper - value).min(0.0);
            // Equalities come first, as they never leave.
            let urgency = shortfall.abs() * limit.weight * if limit.lower == limit.upper { 1e6 } else { 1.0 };
            if shortfall.abs() > limit.tolerance && urgency > distance {
                (worst, distance) = (Some((constraint, shortfall)), urgency);
            }
        }
        worst
    }

    /// Moves until `constraint` holds, letting go of each active one whose multiplier reaches zero on the way.
    fn take_in(&mut self, constraint: usize, row: Option<&[Term]>, shortfall: f64, limits: &[Limit]) -> bool {
        let n = self.size;
        let (mut entering, mut shortfall) =
            (Active { constraint, sign: shortfall.signum(), dual: 0.0 }, shortfall.abs());
        loop {
            let count = self.active.len();
            self.normal.clear();
            let along = |vector: &[f64]| {
                entering.sign * row.map_or_else(|| vector[constraint], |row| lp::dot(row, vector))
            };
            self.normal.extend(self.basis.chunks_exact(n).map(along));
            let free = dot(&self.normal[count..], &self.normal[count..]);
            let is_independent = free > 1e-20 * dot(&self.normal, &self.normal);
            let limit = limits[constraint];
            if !is_independent && shortfall <= 100.0 * limit.tolerance + 1e-13 / limit.weight {
                // It is a combination of the active ones, and off by rounding alone.
                self.is_settled[constraint] = true;
                return true;
            }
            let (dual_length, leaving) = self.dual_step(limits);
            let full = if is_independent { shortfall / free } else { f64::INFINITY };
            let length = full.min(dual_length);
            if !length.is_finite() {
                return false;
            }
            self.direction.clear();
            self.direction.resize(n, 0.0);
            if is_independent {
                for (vector, &share) in self.basis.chunks_exact(n).zip(&self.normal).skip(count) {
                    add_multiple(&mut self.direction, share, vector);
                }
                add_multiple(&mut self.step, length, &self.direction);
                shortfall -= length * free;
            }
            self.active
                .iter_mut()
                .zip(&self.dual_direction)
                .for_each(|(active, rate)| active.dual -= length * rate);
            entering.dual += length;
            if full <= dual_length {
                self.append(entering, free.sqrt());
                return true;
            }
            self.remove(leaving);
            self.work += (n * n / 2) as u64;
        }
    }

    /// How far the entering multiplier can grow, and the active constraint whose own then reaches zero.
    fn dual_step(&mut self, limits: &[Limit]) -> (f64, usize) {
        let (n, count) = (self.size, self.active.len());
        self.dual_direction.clear();
        self.dual_direction.extend_from_slice(&self.normal[..count]);
        let mut best = (f64::INFINITY, 0);
        for (index, active) in self.active.iter().enumerate().rev() {
            let rate = self.dual_direction[index] / self.triangle[index * n + index];
            self.dual_direction[index] = rate;
            add_multiple(&mut self.dual_direction[..index], -rate, &self.triangle[index * n..][..index]);
            let limit = limits[active.constraint];
            if rate > 0.0 && limit.lower != limit.upper && active.dual.max(0.0) / rate < best.0 {
                best = (active.dual.max(0.0) / rate, index);
            }
        }
        best
    }

    /// Reflects the free vectors so that only the first of them crosses the new constraint.
    fn append(&mut self, entering: Active, length: f64) {
        let (n, count) = (self.size, self.active.len());
        let length = length.copysign(self.normal[count]);
        add_multiple(&mut self.direction, length, &self.basis[count * n..][..n]);
        self.normal[count] += length;
        let scale = -1.0 / (length * self.normal[count]);
        for (vector, &share) in self.basis.chunks_exact_mut(n).zip(&self.normal).skip(count) {
            if share != 0.0 {
                add_multiple(vector, scale * share, &self.direction);
            }
        }
        self.normal[count] = -length;
        self.triangle[count * n..][..=count].copy_from_slice(&self.normal[..=count]);
        self.is_settled[entering.constraint] = true;
        self.active.push(entering);
    }

    /// Takes a row out of the triangle, and rotates the basis until it is a triangle again.
    fn remove(&mut self, index: usize) {
        let n = self.size;
        self.is_settled[self.active.remove(index).constraint] = false;
        let count = self.active.len();
        self.triangle.copy_within((index + 1) * n..(count + 1) * n, index * n);
        for at in index..count {
            let (a, b) = (self.triangle[at * n + at], self.triangle[at * n + at + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let rotate = |a: &mut f64, b: &mut f64| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            for row in at..count {
                if let [a, b, ..] = &mut self.triangle[row * n + at..] {
                    rotate(a, b);
                }
            }
            let (first, second) = self.basis[at * n..][..2 * n].split_at_mut(n);
            first.iter_mut().zip(second).for_each(|(a, b)| rotate(a, b));
        }
    }
}
