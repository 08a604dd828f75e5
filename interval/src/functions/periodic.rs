//! Sine, cosine and tangent, forward and backward.

use std::f64::consts::{FRAC_1_PI, PI, TAU};

use super::monotone::{UNIT, around};
use crate::Interval;

/// Up to here, dividing by pi in binary64 places an argument to within `PLACING_ERROR` half-turns.
const MODERATE: f64 = 1e6;
/// Three roundings of at most `2^-53 * MODERATE / pi` each. An extremum that is taken in from this
/// far outside changes the range by less than an ulp.
const PLACING_ERROR: f64 = 2e-10;

/// For numbers of moderate size; faster than `f64::floor` on the baseline instruction set.
#[inline]
fn floor(value: f64) -> i64 {
    let whole = value as i64;
    whole - i64::from((whole as f64) > value)
}

/// The range of a wave that has the value `(-1)^k` at `(k + shift) pi`. At zero it is exact.
#[inline]
fn wave(x: Interval, shift: f64, value: impl Fn(f64) -> f64, slope: impl Fn(f64) -> f64) -> Interval {
    if x.is_empty() {
        return x;
    }
    let (lo, hi) = (x.lo(), x.hi());
    let (extrema, rises) = if x.mag() <= MODERATE {
        let before = floor(lo * FRAC_1_PI - shift - PLACING_ERROR);
        (floor(hi * FRAC_1_PI - shift + PLACING_ERROR) - before, before & 1 == 1)
    } else if x.width() < TAU {
        // The slope changes sign at each extremum, and two of them are pi apart.
        let rises = slope(lo) > 0.0;
        (if rises == (slope(hi) > 0.0) { 2 * i64::from(x.width() > PI) } else { 1 }, rises)
    } else {
        return UNIT;
    };
    let at = |x: f64| if x == 0.0 { Interval::point(value(x)) } else { around(value(x)) };
    let range = match extrema {
        0 | 1 if lo == hi => at(lo),
        0 => at(lo).hull(at(hi)),
        1 => at(lo).hull(at(hi)).hull(if rises { Interval::ONE } else { -Interval::ONE }),
        _ => UNIT,
    };
    range.intersect(UNIT)
}

impl Interval {
    pub fn sin(self) -> Self {
        wave(self, 0.5, pxfm::f_sin, pxfm::f_cos)
    }

    pub fn cos(self) -> Self {
        wave(self, 0.0, pxfm::f_cos, |x| -pxfm::f_sin(x))
    }

    /// All reals if the interval holds a pole, and bounded otherwise.
    pub fn tan(self) -> Self {
        if self.is_empty() {
            return self;
        }
        let (lo, hi) = (self.lo(), self.hi());
        // The cosine changes sign at each pole, and two poles are further apart than `PI`.
        if self.width() > PI || (pxfm::f_cos(lo) > 0.0) != (pxfm::f_cos(hi) > 0.0) {
            return Self::ENTIRE;
        }
        let at = |x: f64| if x == 0.0 { Self::ZERO } else { around(pxfm::f_tan(x)) };
        at(lo).hull(at(hi))
    }
}

/// Beyond this, the branches of an inverse are too coarse to narrow anything.
const LARGEST_NARROWED: f64 = 1e12;

/// The least point from `lo` on in any `branch(k)`, which lies in `[k - shift, k - shift + 1] pi`.
#[inline]
fn first_solution(lo: f64, shift: f64, branch: impl Fn(i64) -> Interval) -> f64 {
    if lo.abs() > LARGEST_NARROWED {
        return lo;
    }
    // The margin covers the rounding of the quotient, so all earlier branches lie below `lo`.
    let start = floor(lo * FRAC_1_PI + shift - 0.001);
    (start..start + 3).map(branch).find(|piece| piece.hi() >= lo).map_or(lo, |piece| piece.lo().max(lo))
}

#[inline]
fn half_turns(count: i64) -> Interval {
    Interval::PI.scale(count as f64)
}

/// Narrows `x` for an odd function whose `k`th branch is `k pi + offset(k, principal)`.
#[inline]
fn odd_rev(x: Interval, principal: Interval, offset: impl Fn(i64, Interval) -> Interval) -> Interval {
    if principal.is_empty() {
        return principal;
    }
    let first = |lo, principal| first_solution(lo, 0.5, |k| half_turns(k) + offset(k, principal));
    Interval::new(first(x.lo(), principal), -first(-x.hi(), -principal))
}

pub(super) fn sin_rev(x: Interval, z: Interval) -> Interval {
    odd_rev(x, z.asin(), |k, angle| if k & 1 == 0 { angle } else { -angle })
}

pub(super) fn tan_rev(x: Interval, z: Interval) -> Interval {
    odd_rev(x, z.atan(), |_, angle| angle)
}

pub(super) fn cos_rev(x: Interval, z: Interval) -> Interval {
    let angle = z.acos();
    if angle.is_empty() {
        return angle;
    }
    let branch = |k| if k & 1 == 0 { half_turns(k) + angle } else { half_turns(k + 1) - angle };
    Interval::new(first_solution(x.lo(), 0.0, branch), -first_solution(-x.hi(), 0.0, branch))
}

/// The tangents of the angles in `z` that lie strictly between the right angles.
pub(super) fn atan_rev(z: Interval) -> Interval {
    let limit = Interval::HALF_PI.lo();
    let upper = |angle: f64| match angle {
        _ if angle > limit => f64::INFINITY,
        _ if angle < -limit => f64::NEG_INFINITY,
        _ => Interval::point(angle).tan().hi(),
    };
    Interval::new(-upper(-z.lo()), upper(z.hi()))
}
