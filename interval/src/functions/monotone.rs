//! Elementary functions that are monotone, from a correctly rounded library or from `quick`.
//!
//! A correctly rounded value is within half an ulp of the truth, so its two neighbours enclose it.

use super::quick;
use crate::Interval;
use crate::interval::smaller;

pub(super) const UNIT: Interval = Interval::new(-1.0, 1.0);
pub(super) const FROM_ONE: Interval = Interval::new(1.0, f64::INFINITY);
pub(super) const RIGHT_ANGLES: Interval = Interval::new(-Interval::HALF_PI.hi(), Interval::HALF_PI.hi());
pub(super) const HALF_TURN: Interval = Interval::new(0.0, Interval::PI.hi());

/// Encloses the real that `nearest` was rounded from.
#[inline]
pub(super) fn around(nearest: f64) -> Interval {
    Interval { neg_lo: (-nearest).next_up(), hi: nearest.next_up() }
}

/// The range of a function that increases on `x`, from its values at both bounds. It is exact at
/// the argument `exact_at`, and its values lie in `range`.
#[inline(always)]
fn increasing(
    values: impl Fn([f64; 2]) -> [f64; 2],
    x: Interval,
    exact_at: f64,
    range: Interval,
) -> Interval {
    if x.is_empty() {
        return x;
    }
    let [lo, hi] = values([x.lo(), x.hi()]);
    let neg_lo = if x.lo() == exact_at { -lo } else { around(lo).neg_lo };
    let hi = if x.hi() == exact_at { hi } else { around(hi).hi };
    Interval { neg_lo: smaller(neg_lo, range.neg_lo), hi: smaller(hi, range.hi) }
}

fn each(function: fn(f64) -> f64) -> impl Fn([f64; 2]) -> [f64; 2] {
    move |[lo, hi]| [function(lo), function(hi)]
}

impl Interval {
    pub fn exp(self) -> Self {
        increasing(quick::exp, self, 0.0, Self::NON_NEGATIVE)
    }

    pub fn log(self) -> Self {
        if self.hi <= 0.0 {
            return Self::EMPTY;
        }
        increasing(quick::log, self.intersect(Self::NON_NEGATIVE), 1.0, Self::ENTIRE)
    }

    pub fn log10(self) -> Self {
        let is_power = |x: f64, log: f64| (0.0..=22.0).contains(&log) && x == 10_u128.pow(log as u32) as f64;
        self.logarithm(pxfm::f_log10, is_power)
    }

    pub fn log2(self) -> Self {
        self.logarithm(pxfm::f_log2, |x, _| x.is_normal() && x.to_bits().trailing_zeros() >= 52)
    }

    /// It is exact at the powers of its base, which `is_power` tells from a number and its logarithm.
    fn logarithm(self, log: fn(f64) -> f64, is_power: fn(f64, f64) -> bool) -> Self {
        if self.hi <= 0.0 {
            return Self::EMPTY;
        }
        let [lo, hi] = [self.lo().max(0.0), self.hi].map(|x| match log(x) {
            y if is_power(x, y) => Self::point(y),
            y => around(y),
        });
        Self { neg_lo: lo.neg_lo, hi: hi.hi }
    }

    pub fn asin(self) -> Self {
        increasing(each(pxfm::f_asin), self.intersect(UNIT), 0.0, RIGHT_ANGLES)
    }

    pub fn acos(self) -> Self {
        increasing(each(|x| pxfm::f_acos(-x)), -self.intersect(UNIT), -1.0, HALF_TURN)
    }

    pub fn atan(self) -> Self {
        increasing(each(pxfm::f_atan), self, 0.0, RIGHT_ANGLES)
    }

    pub fn sinh(self) -> Self {
        increasing(each(pxfm::f_sinh), self, 0.0, Self::ENTIRE)
    }

    pub fn cosh(self) -> Self {
        increasing(each(pxfm::f_cosh), self.abs(), 0.0, FROM_ONE)
    }

    pub fn tanh(self) -> Self {
        increasing(each(pxfm::f_tanh), self, 0.0, UNIT)
    }

    pub fn asinh(self) -> Self {
        increasing(each(pxfm::f_asinh), self, 0.0, Self::ENTIRE)
    }

    pub fn acosh(self) -> Self {
        increasing(each(pxfm::f_acosh), self.intersect(FROM_ONE), 1.0, Self::NON_NEGATIVE)
    }

    pub fn atanh(self) -> Self {
        if self.lo() >= 1.0 || self.hi() <= -1.0 {
            return Self::EMPTY;
        }
        increasing(each(pxfm::f_atanh), self.intersect(UNIT), 0.0, Self::ENTIRE)
    }
}
