//! Sine, cosine and tangent, forward and backward.

use std::f64::consts::{FRAC_1_PI, PI, TAU};

use super::monotone::{UNIT, around};
use super::quick;
use crate::Interval;
use crate::interval::{larger, smaller};

/// An argument below `quick::LARGEST_ANGLE` is placed to within this many half-turns, after four
/// roundings. An extremum that is taken in from this far outside changes the range by under an ulp.
const PLACING_ERROR: f64 = 1e-11;

/// The range of a wave that has the value `(-1)^k` at `(k + shift) pi`, for ordinary bounds.
#[inline(always)]
fn quick_wave(x: Interval, shift: f64, values: impl Fn([f64; 2]) -> Option<[f64; 2]>) -> Option<Interval> {
    let (lo, hi) = (-x.neg_lo, x.hi);
    // The general path is exact at zero.
    let is_ordinary = |bound: f64| (bound.abs() < quick::LARGEST_ANGLE) & (bound != 0.0);
    if !(is_ordinary(lo) & is_ordinary(hi)) {
        return None;
    }
    // The last extremum before the interval, and the last one inside.
    let before = quick::nearest_integer(lo * FRAC_1_PI - (shift + 0.5 + PLACING_ERROR)).1;
    let extrema = quick::nearest_integer(hi * FRAC_1_PI - (shift + 0.5 - PLACING_ERROR)).1 - before;
    if extrema > 1 {
        return Some(UNIT);
    }
    let [at_lo, at_hi] = values([lo, hi])?;
    // Far from underflow, adding a little over `2^-53` of a number's size gives its successor.
    let successor = |y: f64| y + y.abs() * (0.5 * f64::EPSILON * (1.0 + f64::EPSILON));
    let ends = [-smaller(at_lo, at_hi), larger(at_lo, at_hi)].map(successor);
    // An extremum after an even one is a trough.
    let least = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]][(extrema << (before & 1)) as usize];
    let [neg_lo, hi] = [0, 1].map(|lane| smaller(larger(ends[lane], least[lane]), 1.0));
    Some(Interval { neg_lo, hi })
}

/// The range of a wave, for any bounds. At zero it is exact.
#[inline(never)]
fn wave(x: Interval, value: fn(f64) -> f64, rises: fn(f64) -> bool) -> Interval {
    if x.is_empty() {
        return x;
    }
    if x.width() >= TAU {
        return UNIT;
    }
    let at = |x: f64| if x == 0.0 { Interval::point(value(x)) } else { around(value(x)) };
    // The slope changes sign at each extremum, and two of them are further apart than `PI`.
    let extrema = match (rises(x.lo()), rises(x.hi())) {
        (true, false) => Interval::ONE,
        (false, true) => -Interval::ONE,
        _ if x.width() > PI => return UNIT,
        _ => Interval::EMPTY,
    };
    at(x.lo()).hull(at(x.hi())).hull(extrema).intersect(UNIT)
}

impl Interval {
    #[inline]
    pub fn sin(self) -> Self {
        quick_wave(self, 0.5, quick::try_sin)
            .unwrap_or_else(|| wave(self, pxfm::f_sin, |x| pxfm::f_cos(x) > 0.0))
    }

    #[inline]
    pub fn cos(self) -> Self {
        quick_wave(self, 0.0, quick::try_cos)
            .unwrap_or_else(|| wave(self, pxfm::f_cos, |x| pxfm::f_sin(x) < 0.0))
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
fn next_crossing(lo: f64, offset: Interval, period: f64) -> f64 {
    // The margin covers the roundings, so every earlier multiple gives a point below `lo`.
    let periods = (lo - offset.hi()) * (FRAC_1_PI / period);
    let count = quick::nearest_integer(periods + (0.5 - (periods.abs() + 1.0) * 2e-15)).0;
    larger((Interval::PI.scale(count * period) + offset).lo(), lo)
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
    next_crossing(lo, crossing(if rises { z.lo() } else { z.hi() }, rises), 2.0)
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
        next_crossing(lo, at(pxfm::f_atan, z.lo(), 0.0), 1.0)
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
