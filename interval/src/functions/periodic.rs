//! Sine, cosine and tangent, forward and backward.

use std::f64::consts::{FRAC_1_PI, PI, TAU};
use std::hint::select_unpredictable;

use super::monotone::{UNIT, around};
use super::quick;
use crate::Interval;
use crate::interval::{larger, smaller};

/// Up to here, dividing by pi in binary64 places an argument to within `PLACING_ERROR` half-turns.
const MODERATE: f64 = 1e6;
/// Four roundings of at most `2^-53 * MODERATE / pi` each. An extremum that is taken in from this
/// far outside changes the range by less than an ulp.
const PLACING_ERROR: f64 = 2e-10;

/// For numbers of moderate size; faster than `f64::floor` on the baseline instruction set.
#[inline]
fn floor(value: f64) -> i64 {
    let whole = value as i64;
    whole - i64::from((whole as f64) > value)
}

/// The range of a wave that has the value `(-1)^k` at `(k + shift) pi`. At zero it is exact.
#[inline(always)]
fn wave(x: Interval, shift: f64, values: impl Fn([f64; 2]) -> [f64; 2], slope: fn(f64) -> f64) -> Interval {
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
    if extrema > 1 {
        return UNIT;
    }
    let [at_lo, at_hi] = values([lo, hi]);
    let enclose = |x: f64, value: f64| if x == 0.0 { Interval::point(value) } else { around(value) };
    let ends = enclose(lo, at_lo).hull(enclose(hi, at_hi));
    let lane = |end: f64, peaks: bool| select_unpredictable(peaks & (extrema == 1), 1.0, smaller(end, 1.0));
    Interval { neg_lo: lane(ends.neg_lo, !rises), hi: lane(ends.hi, rises) }
}

impl Interval {
    pub fn sin(self) -> Self {
        wave(self, 0.5, quick::sin, pxfm::f_cos)
    }

    pub fn cos(self) -> Self {
        wave(self, 0.0, quick::cos, |x| -pxfm::f_sin(x))
    }

    /// All reals if the interval holds a pole, and bounded otherwise.
    pub fn tan(self) -> Self {
        if self.is_empty() {
            return self;
        }
        let (lo, hi) = (self.lo(), self.hi());
        // The cosine changes sign at each pole, and two poles are further apart than `PI`.
        if self.width() > PI || quick::cos([lo, hi]).into_iter().filter(|&cos| cos > 0.0).count() == 1 {
            return Self::ENTIRE;
        }
        at(pxfm::f_tan, lo, 0.0).hull(at(pxfm::f_tan, hi, 0.0))
    }
}

/// Beyond this, a period holds too few binary64 numbers for narrowing to be worth it.
const LARGEST_NARROWED: f64 = 1e13;

/// A lower bound on the first point from `lo` on that is `offset` plus a multiple of `period` pi,
/// for `|offset| < 5`.
#[inline]
fn next_crossing(lo: f64, offset: Interval, period: i64) -> f64 {
    // The margin covers the roundings, so every earlier multiple gives a point below `lo`.
    let periods = (lo - offset.hi()) * (FRAC_1_PI / period as f64);
    let count = -floor(-(periods - (periods.abs() + 1.0) * 1e-15));
    larger((Interval::PI.scale((count * period) as f64) + offset).lo(), lo)
}

/// The first point from `lo` on where a wave lies in `z`, given its `value` at `lo`. `crossing`
/// says where, modulo a turn, it rises or falls through a level.
#[inline(always)]
fn enter(lo: f64, value: f64, z: Interval, crossing: impl Fn(f64, bool) -> Interval) -> f64 {
    let value = around(value);
    let rises = value.hi() < z.lo();
    if lo.abs() > LARGEST_NARROWED || !(rises || value.lo() > z.hi()) {
        return lo;
    }
    next_crossing(lo, crossing(if rises { z.lo() } else { z.hi() }, rises), 2)
}

/// Encloses `function(x)`, which is zero at `root`.
#[inline]
fn at(function: fn(f64) -> f64, x: f64, root: f64) -> Interval {
    if x == root { Interval::ZERO } else { around(function(x)) }
}

pub(super) fn sin_rev(x: Interval, z: Interval) -> Interval {
    let z = z.intersect(UNIT);
    if z.is_empty() {
        return z;
    }
    let crossing = |level: f64, rises: bool| {
        let angle = at(pxfm::f_asin, level, 0.0);
        if rises { angle } else { Interval::PI - angle }
    };
    let [at_lo, at_hi] = quick::sin([x.lo(), x.hi()]);
    Interval::new(enter(x.lo(), at_lo, z, crossing), -enter(-x.hi(), -at_hi, -z, crossing))
}

pub(super) fn cos_rev(x: Interval, z: Interval) -> Interval {
    let z = z.intersect(UNIT);
    if z.is_empty() {
        return z;
    }
    let crossing = |level: f64, rises: bool| {
        let angle = at(pxfm::f_acos, level, 1.0);
        if rises { -angle } else { angle }
    };
    let [at_lo, at_hi] = quick::cos([x.lo(), x.hi()]);
    Interval::new(enter(x.lo(), at_lo, z, crossing), -enter(-x.hi(), at_hi, z, crossing))
}

/// The tangent only rises, so from outside `z` it comes in at the lower end.
pub(super) fn tan_rev(x: Interval, z: Interval) -> Interval {
    let enter = |lo: f64, z: Interval| {
        if lo.abs() > LARGEST_NARROWED || !Interval::point(lo).tan().intersect(z).is_empty() {
            return lo;
        }
        next_crossing(lo, at(pxfm::f_atan, z.lo(), 0.0), 1)
    };
    Interval::new(enter(x.lo(), z), -enter(-x.hi(), -z))
}

/// The tangents of the angles in `z` that lie strictly between the right angles.
pub(super) fn atan_rev(z: Interval) -> Interval {
    let limit = Interval::HALF_PI.lo();
    let upper = |angle: f64| match angle {
        _ if angle > limit => f64::INFINITY,
        _ if angle < -limit => f64::NEG_INFINITY,
        _ => at(pxfm::f_tan, angle, 0.0).hi(),
    };
    Interval::new(-upper(-z.lo()), upper(z.hi()))
}
