//! Bessel functions of the first kind, of natural order `n`.
//!
//! `J` rises from zero until `x > n`, and then oscillates, with its turning points more than `pi` apart.
//! Past `n`, Sonine's function `J^2 + (x J')^2 / (x^2 - n^2)` decreases, and equals `J^2` at each turning
//! point. So the swings shrink, and the range on an interval is set by its ends and its first two turns.

use dashu::base::{BitTest, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use super::super::monotone::UNIT;
use crate::Interval;

/// No step of this length holds two turning points.
const STEP: f64 = 2.5;
/// Beyond this, floats lie too far apart to walk from one turning point to the next.
const FARTHEST: f64 = 1e12;

pub(in crate::functions) fn bessel_j(order: u8, x: Interval) -> Interval {
    let mirrored = on_positive(order.into(), (-x).intersect(Interval::NON_NEGATIVE));
    let direct = on_positive(order.into(), x.intersect(Interval::NON_NEGATIVE));
    direct.hull(if order.is_multiple_of(2) { mirrored } else { -mirrored }).intersect(UNIT)
}

/// The function and its derivative at a point.
#[derive(Clone, Copy)]
struct Sample {
    x: f64,
    value: Interval,
    slope: Interval,
}

impl Sample {
    fn new(n: u32, x: f64) -> Self {
        let value = value_at(n, x);
        let first = if n == 0 { Interval::ZERO } else { value.scale(n.into()) / Interval::point(x) };
        Self { x, value, slope: first - value_at(n + 1, x) }
    }

    /// The sign of the derivative, if it is certain. At zero, `J0` is about to fall.
    fn direction(&self) -> Option<bool> {
        if self.x == 0.0 { Some(false) } else { (!self.slope.contains(0.0)).then(|| self.slope.lo() > 0.0) }
    }

    /// Bounds `|J|` from here on.
    fn amplitude(&self, n: u32) -> f64 {
        let damping = Interval::ONE - (Interval::point(n.into()) / Interval::point(self.x)).sqr();
        if damping.lo() > 0.0 && !damping.is_empty() {
            (self.value.sqr() + self.slope.sqr() / damping).sqrt().hi()
        } else {
            1.0
        }
    }
}

fn on_positive(n: u32, x: Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    let mut range = value_at(n, x.lo());
    if x.is_point() {
        return range;
    }
    if x.hi() <= f64::from(n) {
        return range.hull(value_at(n, x.hi()));
    }
    let (mut left, mut turns) = (Sample::new(n, x.lo().max(n.into())), 0);
    while left.x < x.hi() && turns < 2 {
        let right = Sample::new(n, x.hi().min(left.x + STEP));
        range = range.hull(right.value);
        match left.direction().zip(right.direction()).filter(|_| left.x < FARTHEST) {
            Some((before, after)) if before == after => {}
            Some((is_peak, _)) => {
                let size = approach(n, left, right).amplitude(n);
                range = range.hull(Interval::point(if is_peak { size } else { -size }));
                turns += 1;
            }
            None => {
                // By Bessel's equation `|J''| <= 1`, which is what serves on a thin interval.
                let (size, reach) =
                    (left.amplitude(n), Interval::new(left.x, x.hi()) - Interval::point(left.x));
                let taylor = left.value + left.slope * reach + UNIT * reach.sqr();
                return range.hull(Interval::new(-size, size).intersect(taylor));
            }
        }
        left = right;
    }
    range
}

/// A sample just before the turning point between two, by Newton's method on the derivative.
fn approach(n: u32, left: Sample, right: Sample) -> Sample {
    let (rise, fall) = (left.slope.mid(), right.slope.mid());
    let mut x = left.x + (right.x - left.x) * rise / (rise - fall);
    for _ in 0..3 {
        if !(left.x < x && x <= right.x) {
            return left;
        }
        let here = Sample::new(n, x);
        let bend = -here.slope.mid() / x - (1.0 - (f64::from(n) / x).powi(2)) * here.value.mid();
        x -= here.slope.mid() / bend;
    }
    let x = x - 1e-6;
    let before = (left.x < x && x < right.x).then(|| Sample::new(n, x));
    before.filter(|before| before.direction() == left.direction()).unwrap_or(left)
}

fn value_at(n: u32, x: f64) -> Interval {
    match x {
        0.0 => Interval::point(f64::from(u8::from(n == 0))),
        _ if x > 40.0 + f64::from(n * n) / 4.0 => hankel(n, x),
        _ => series(n, x),
    }
}

/// The power series, in integers: `(x/2)^n / n!` times the sum of `(-x^2/4)^k n! / (k! (n + k)!)`.
///
/// Each term is cut short by less than 2 units, and such an error is carried into the later terms with
/// factors that add up to less than `e^x`. The sum stops at a term of zero, past the largest one.
fn series(n: u32, x: f64) -> Interval {
    let half = RBig::try_from(x).expect("it is finite") / RBig::from(2);
    let (top, shift) = (half.numerator().unsigned_abs(), half.denominator().bit_len() - 1);
    let growth = (1.5 * x) as usize + 1;
    // The sum may be as small as the reciprocal of the first factor, which is below `e^(x/2)`.
    let bits = 128 + growth + growth / 2;
    let (square, mut term) = (top.sqr(), UBig::ONE << bits);
    let (mut sums, mut k) = ([term.clone(), UBig::ZERO], 0_u64);
    while !term.is_zero() || (k as f64) < x {
        k += 1;
        term = ((term * &square) >> (2 * shift)) / (k * (k + u64::from(n)));
        sums[k as usize % 2] += &term;
    }
    let [even, odd] = sums.map(IBig::from);
    let (sum, error) = (even - odd, IBig::from(4 * (k + 1)) << growth);
    let factorial: UBig = (1..=n).map(UBig::from).product();
    let (above, below) = (IBig::from(top.pow(n as usize)), factorial << (bits + shift * n as usize));
    let [lo, hi] = [&sum - &error, sum + error].map(|end| Interval::from_fraction(&(end * &above), &below));
    lo.hull(hi)
}

/// Hankel's expansion (DLMF 10.17.3). Past `n` terms, the remainder of each of its two sums is no larger than
/// the first term that is left out (DLMF 10.17(iii)).
fn hankel(n: u32, x: f64) -> Interval {
    let (x, number) = (Interval::point(x), |value: u32| Interval::point(value.into()));
    let (mut sums, mut term) = ([Interval::ZERO; 2], Interval::ONE);
    let mut terms = Vec::new();
    for k in 1..=n.max(24) + 4 {
        terms.push(term);
        term = term * (number(4 * n * n) - number((2 * k - 1).pow(2))) / number(8 * k) / x;
    }
    for (k, &term) in terms.iter().enumerate().rev() {
        let signed = if k % 4 < 2 { term } else { -term };
        sums[k % 2] += if k + 2 >= terms.len() { UNIT * term } else { signed };
    }
    // The phase is `x - pi/4 - n pi/2`. Expanding its cosine and sine leaves `x` exact.
    let (cos, sin) = (x.cos() + x.sin(), x.sin() - x.cos());
    let (cos, sin) = [(cos, sin), (sin, -cos), (-cos, -sin), (-sin, cos)][n as usize % 4];
    (sums[0] * cos - sums[1] * sin) / (Interval::PI.sqrt() * x.sqrt())
}
