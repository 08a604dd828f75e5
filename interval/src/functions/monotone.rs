//! Elementary functions that are monotone, from a correctly rounded library.
//!
//! A correctly rounded value is within half an ulp of the truth, so its two neighbours enclose it.

use crate::Interval;

pub(super) const UNIT: Interval = Interval::new(-1.0, 1.0);
pub(super) const FROM_ONE: Interval = Interval::new(1.0, f64::INFINITY);
pub(super) const RIGHT_ANGLES: Interval = Interval::new(-Interval::HALF_PI.hi(), Interval::HALF_PI.hi());
pub(super) const HALF_TURN: Interval = Interval::new(0.0, Interval::PI.hi());

/// Encloses the real that `nearest` was rounded from.
#[inline]
pub(super) fn around(nearest: f64) -> Interval {
    Interval { neg_lo: (-nearest).next_up(), hi: nearest.next_up() }
}

/// The range of `function`, which increases on `x`. It is exact at the argument `exact_at`.
#[inline]
fn increasing(function: impl Fn(f64) -> f64, x: Interval, exact_at: f64, range: Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    let (lo, hi) = (function(x.lo()), function(x.hi()));
    let lo = if x.lo() == exact_at { lo } else { around(lo).lo() };
    let hi = if x.hi() == exact_at { hi } else { around(hi).hi() };
    Interval::new(lo, hi).intersect(range)
}

impl Interval {
    pub fn exp(self) -> Self {
        increasing(pxfm::f_exp, self, 0.0, Self::NON_NEGATIVE)
    }

    pub fn log(self) -> Self {
        if self.hi <= 0.0 {
            return Self::EMPTY;
        }
        increasing(pxfm::f_log, self.intersect(Self::NON_NEGATIVE), 1.0, Self::ENTIRE)
    }

    pub fn asin(self) -> Self {
        increasing(pxfm::f_asin, self.intersect(UNIT), 0.0, RIGHT_ANGLES)
    }

    pub fn acos(self) -> Self {
        increasing(|x| pxfm::f_acos(-x), -self.intersect(UNIT), -1.0, HALF_TURN)
    }

    pub fn atan(self) -> Self {
        increasing(pxfm::f_atan, self, 0.0, RIGHT_ANGLES)
    }

    pub fn sinh(self) -> Self {
        increasing(pxfm::f_sinh, self, 0.0, Self::ENTIRE)
    }

    pub fn cosh(self) -> Self {
        increasing(pxfm::f_cosh, self.abs(), 0.0, FROM_ONE)
    }

    pub fn tanh(self) -> Self {
        increasing(pxfm::f_tanh, self, 0.0, UNIT)
    }

    pub fn asinh(self) -> Self {
        increasing(pxfm::f_asinh, self, 0.0, Self::ENTIRE)
    }

    pub fn acosh(self) -> Self {
        increasing(pxfm::f_acosh, self.intersect(FROM_ONE), 1.0, Self::NON_NEGATIVE)
    }

    pub fn atanh(self) -> Self {
        if self.lo() >= 1.0 || self.hi() <= -1.0 {
            return Self::EMPTY;
        }
        increasing(pxfm::f_atanh, self.intersect(UNIT), 0.0, Self::ENTIRE)
    }
}
