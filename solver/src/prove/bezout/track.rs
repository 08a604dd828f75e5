//! Follows the roots of `H = (1 - s) F + s γ G` from `s = 1` to 0, where row `i` of `G` is `x_i^d_i - 1`: the
//! total-degree homotopy, with Morgan's γ. Eight paths run in SIMD lanes, each at its own pace.
//!
//! A step extrapolates the cubic through the last two points and their tangents, and corrects it by two steps of
//! Newton's method.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};

use ncsp_interval::batch::LANES;
use ncsp_interval::{Interval, with_wide_vectors};

use super::system::System;
use crate::Budget;

/// Almost any point of the unit circle keeps the paths apart.
const GAMMA: (f64, f64) = (0.573_576_436_351_046, 0.819_152_044_288_992);
/// A path takes some 50 steps to a simple root. One that takes this many, or steps this short, leads to a multiple
/// root or to infinity.
const MOST_STEPS: u32 = 2_000;
const SHORTEST_STEP: f64 = 1e-15;
/// A relative correction this small is rounding noise, and one this large has left its path.
const NOISE: f64 = 1e-11;
const ASTRAY: f64 = 0.1;

type Reals = [f64; LANES];

#[derive(Clone, Copy, Default)]
struct Complex(Reals, Reals);

macro_rules! operator {
    ($trait:ident $name:ident($a:ident, $b:ident: $type:ty) at $i:ident = $re:expr, $im:expr) => {
        impl $trait<$type> for Complex {
            type Output = Self;
            #[inline(always)]
            fn $name(self, $b: $type) -> Self {
                let ($a, mut result) = (self, self);
                for $i in 0..LANES {
                    (result.0[$i], result.1[$i]) = ($re, $im);
                }
                result
            }
        }
    };
}

operator!(Add add(a, b: Complex) at i = a.0[i] + b.0[i], a.1[i] + b.1[i]);
operator!(Sub sub(a, b: Complex) at i = a.0[i] - b.0[i], a.1[i] - b.1[i]);
operator!(Mul mul(a, b: Complex) at i = a.0[i] * b.0[i] - a.1[i] * b.1[i], a.0[i] * b.1[i] + a.1[i] * b.0[i]);
operator!(Mul mul(a, b: Reals) at i = a.0[i] * b[i], a.1[i] * b[i]);

impl Complex {
    const ONE: Self = Self([1.0; LANES], [0.0; LANES]);

    #[inline(always)]
    fn square_size(self) -> Reals {
        (self * Self(self.0, (self * [-1.0; LANES]).1)).0
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        Self(self.0, (self * [-1.0; LANES]).1) * self.square_size().map(f64::recip)
    }

    /// Takes the lanes of `other` in which `mask` has all its bits set.
    #[inline(always)]
    fn blend(mut self, other: Self, mask: [u64; LANES]) -> Self {
        let choose =
            |own: f64, other: f64, mask: u64| f64::from_bits(own.to_bits() & !mask | other.to_bits() & mask);
        for (lane, mask) in mask.into_iter().enumerate() {
            self.0[lane] = choose(self.0[lane], other.0[lane], mask);
            self.1[lane] = choose(self.1[lane], other.1[lane], mask);
        }
        self
    }
}

/// The progress of one lane.
#[derive(Clone, Copy, Default)]
struct Lane {
    path: Option<usize>,
    s: f64,
    /// How far `s` falls in the next step. The first has length zero, and only finds the tangent.
    step: f64,
    steps: u32,
}

struct Tracker<'a> {
    system: &'a System,
    coefficients: Vec<f64>,
    /// For each unknown, its path as a cubic in the length of the next step.
    cubics: Vec<[Complex; 4]>,
    point: Vec<Complex>,
    monomials: Vec<Complex>,
    /// By rows: the Jacobian, then `H`, then its derivative in `s`.
    matrix: Vec<Complex>,
}

pub(super) fn work_per_path(system: &System) -> u64 {
    let (count, terms) = (system.len() as u64, (system.entries.len() + system.products.len()) as u64);
    15 * (count.pow(3) + 2 * terms + 100)
}

/// Hands the end of each path to `arrive`, with the real parts first. `None` as soon as that or a path fails.
pub(super) fn follow(
    system: &System,
    paths: &[usize],
    contraction: f64,
    budget: &Budget,
    mut arrive: impl FnMut(usize, &[f64]) -> Option<()>,
) -> Option<()> {
    let count = system.len();
    let mut tracker = Tracker {
        system,
        coefficients: system.entries.iter().map(|entry| entry.coefficient.mid()).collect(),
        cubics: vec![[Complex::ONE; 4]; count],
        point: vec![Complex::ONE; count],
        monomials: vec![Complex::ONE; system.products.len() + 1],
        matrix: vec![Complex::ONE; count * (count + 2)],
    };
    let (mut lanes, mut paths) = ([Lane::default(); LANES], paths.iter());
    loop {
        for (at, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| lane.path.is_none()) {
            *lane = Lane { path: paths.next().copied(), s: 1.0, step: 0.0, steps: 0 };
            tracker.start(at, lane.path.unwrap_or(0));
        }
        if lanes.iter().all(|lane| lane.path.is_none()) {
            return Some(());
        }
        budget.check().ok()?;
        let ratios = with_wide_vectors(
            #[inline(always)]
            || tracker.advance(&lanes, contraction),
        );
        for (at, (lane, ratio)) in lanes.iter_mut().zip(ratios).enumerate() {
            let Some(path) = lane.path else { continue };
            // One more step at `s = 0` polishes the root.
            if lane.s == 0.0 {
                let parts = |side: fn(&Complex) -> &Reals| tracker.point.iter().map(move |it| side(it)[at]);
                arrive(path, &parts(|it| &it.0).chain(parts(|it| &it.1)).collect::<Vec<f64>>())?;
                lane.path = None;
                continue;
            }
            // The error of the cubic grows as the fourth power of the step. Aim at a quarter of what is allowed.
            let growth = (0.25 / ratio).sqrt().sqrt().clamp(0.25, 2.0);
            lane.s -= if ratio <= 1.0 { lane.step } else { 0.0 };
            let step = if lane.steps == 0 { 0.01 } else { growth * lane.step };
            (lane.step, lane.steps) = (step.min(lane.s), lane.steps + 1);
            if lane.s > 0.0 && (lane.steps > MOST_STEPS || step < SHORTEST_STEP) {
                return None;
            }
        }
    }
}

impl Tracker<'_> {
    /// Puts a lane at a root of `G`. The digits of `path` choose a root of unity for each unknown.
    fn start(&mut self, lane: usize, mut path: usize) {
        for (cubic, &(degree, _)) in self.cubics.iter_mut().zip(&self.system.degrees) {
            let angle = Interval::point(TAU * (path % degree) as f64 / degree as f64);
            path /= degree;
            cubic.iter_mut().for_each(|term| (term.0[lane], term.1[lane]) = (0.0, 0.0));
            (cubic[0].0[lane], cubic[0].1[lane]) = (angle.cos().mid(), angle.sin().mid());
        }
    }

    /// Tries each lane's step. Returns its error as a share of what is allowed: the step stands if that is at most 1.
    #[inline(always)]
    fn advance(&mut self, lanes: &[Lane; LANES], contraction: f64) -> Reals {
        let (step, s) = (lanes.map(|lane| lane.step), lanes.map(|lane| lane.s - lane.step));
        for (point, &[a, b, c, d]) in self.point.iter_mut().zip(&self.cubics) {
            *point = a + (b + (c + d * step) * step) * step;
        }
        let mut corrections = [[0.0; LANES]; 2];
        for correction in &mut corrections {
            *correction = self.correct(s);
        }
        let ratios: Reals = from_fn(|lane| {
            let [first, second] = corrections.map(|correction| correction[lane]);
            let ratio = if second < NOISE { 0.0 } else { second / first / contraction };
            if (first + second).is_finite() { ratio.max(first / ASTRAY) } else { f64::INFINITY }
        });
        let stands = ratios.map(|ratio| if ratio <= 1.0 { u64::MAX } else { 0 });
        let per_step = step.map(|step| if step > 0.0 { step.recip() } else { 0.0 });
        let count = self.point.len();
        for (unknown, cubic) in self.cubics.iter_mut().enumerate() {
            let (point, tangent) = (self.point[unknown], self.matrix[unknown * (count + 2) + count + 1]);
            let (miss, turn) = ((cubic[0] - point) * per_step + tangent, cubic[1] - tangent);
            let third = turn + miss + miss;
            let next = [point, tangent, (third + miss) * per_step, third * per_step * per_step];
            cubic.iter_mut().zip(next).for_each(|(old, new)| *old = old.blend(new, stands));
        }
        ratios
    }

    /// One step of Newton's method. Returns its length, relative to the point.
    #[inline(always)]
    fn correct(&mut self, s: Reals) -> Reals {
        self.linearise(s);
        self.solve();
        let count = self.point.len();
        let mut squares = Complex([0.0; LANES], [1.0; LANES]);
        for (unknown, point) in self.point.iter_mut().enumerate() {
            let correction = self.matrix[unknown * (count + 2) + count];
            *point = *point - correction;
            squares = squares + Complex(correction.square_size(), point.square_size());
        }
        from_fn(|lane| (squares.0[lane] / squares.1[lane]).sqrt())
    }

    #[inline(always)]
    fn linearise(&mut self, s: Reals) {
        let (system, count) = (self.system, self.point.len());
        for (at, &(monomial, unknown)) in system.products.iter().enumerate() {
            self.monomials[at + 1] = self.monomials[monomial] * self.point[unknown];
        }
        self.matrix.fill(Complex::default());
        for (entry, &coefficient) in system.entries.iter().zip(&self.coefficients) {
            let cell = &mut self.matrix[entry.row * (count + 2) + entry.column];
            *cell = *cell + self.monomials[entry.monomial] * [coefficient; LANES];
        }
        let (gamma, rest) = (Complex([GAMMA.0; LANES], [GAMMA.1; LANES]), s.map(|s| 1.0 - s));
        for (own, (row, &(degree, lower))) in
            self.matrix.chunks_mut(count + 2).zip(&system.degrees).enumerate()
        {
            let lower = self.monomials[lower] * gamma;
            let (start, target) = (lower * self.point[own] - gamma, row[count]);
            for cell in row.iter_mut() {
                *cell = *cell * rest;
            }
            row[own] = row[own] + lower * s * [degree as f64; LANES];
            (row[count], row[count + 1]) = (row[count] + start * s, start - target);
        }
    }

    /// Gaussian elimination, which leaves the solutions in the last two columns. Each lane has its own pivots.
    #[inline(always)]
    fn solve(&mut self) {
        let (count, width) = (self.point.len(), self.point.len() + 2);
        for column in 0..count {
            let (pivot, below) = self.matrix[column * width..].split_at_mut(width);
            for row in below.chunks_mut(width) {
                // Exchanging rows only for a pivot four times as large is stable enough, and rare.
                let (own, other) = (pivot[column].square_size(), row[column].square_size());
                let mask: [u64; LANES] =
                    from_fn(|lane| if other[lane] > 16.0 * own[lane] { u64::MAX } else { 0 });
                if mask != [0; LANES] {
                    for (a, b) in pivot[column..].iter_mut().zip(&mut row[column..]) {
                        (*a, *b) = (a.blend(*b, mask), b.blend(*a, mask));
                    }
                }
            }
            let inverse = pivot[column].inverse();
            for cell in &mut pivot[column + 1..] {
                *cell = *cell * inverse;
            }
            for row in below.chunks_mut(width) {
                let factor = row[column];
                for (cell, above) in row[column + 1..].iter_mut().zip(&pivot[column + 1..]) {
                    *cell = *cell - factor * *above;
                }
            }
        }
        for column in (1..count).rev() {
            let (above, solved) = self.matrix.split_at_mut(column * width);
            for row in above.chunks_mut(width) {
                row[count] = row[count] - row[column] * solved[count];
                row[count + 1] = row[count + 1] - row[column] * solved[count + 1];
            }
        }
    }
}
