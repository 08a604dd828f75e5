//! The interval type and its operations as a set.

use std::hash::{Hash, Hasher};
use std::{f64::consts, fmt};

use serde::{Deserialize, Serialize};

use crate::{decimal, round};

/// A closed set of reals between two binary64 bounds. An infinite bound means "unbounded".
///
/// It is held as `(-lo, hi)`, so that rounding outward is rounding up in both lanes. Neither lane
/// is NaN, and only [`Interval::EMPTY`] has a lane of minus infinity.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(from = "(f64, f64)", into = "(f64, f64)")]
#[repr(C)]
pub struct Interval {
    pub(crate) neg_lo: f64,
    pub(crate) hi: f64,
}

impl Interval {
    pub const EMPTY: Self = Self { neg_lo: f64::NEG_INFINITY, hi: f64::NEG_INFINITY };
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    // The nearest binary64 numbers to these three lie below them.
    pub const PI: Self = Self::new(consts::PI, consts::PI.next_up());
    pub const HALF_PI: Self = Self::new(consts::FRAC_PI_2, consts::FRAC_PI_2.next_up());
    pub const E: Self = Self::new(consts::E, consts::E.next_up());

    /// The reals from `lo` to `hi`: empty if there are none, or if a bound is NaN.
    #[inline]
    pub const fn new(lo: f64, hi: f64) -> Self {
        // Bounds that are the same infinity differ by NaN.
        if hi - lo >= 0.0 { Self { neg_lo: -lo, hi } } else { Self::EMPTY }
    }

    #[inline]
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The lower bound; never `-0.0`, and `inf` for the empty interval.
    #[inline]
    pub const fn lo(self) -> f64 {
        0.0 - self.neg_lo
    }

    /// The upper bound; never `-0.0`, and `-inf` for the empty interval.
    #[inline]
    pub const fn hi(self) -> f64 {
        self.hi + 0.0
    }

    #[inline]
    pub const fn is_empty(self) -> bool {
        self.hi == f64::NEG_INFINITY
    }

    #[inline]
    pub const fn is_point(self) -> bool {
        -self.neg_lo == self.hi
    }

    #[inline]
    pub const fn is_bounded(self) -> bool {
        self.neg_lo < f64::INFINITY && self.hi < f64::INFINITY
    }

    /// The width, rounded up; zero for the empty interval.
    #[inline]
    pub fn width(self) -> f64 {
        larger(round::add_up(self.hi, self.neg_lo), 0.0)
    }

    /// A finite member near the middle: zero for all reals, and the largest binary64 number on the
    /// side that is unbounded for a half-line.
    #[inline]
    pub fn mid(self) -> f64 {
        let middle = 0.5 * (self.hi - self.neg_lo);
        if middle.is_finite() {
            middle + 0.0
        } else if middle.is_nan() {
            0.0
        } else {
            (0.5 * self.hi - 0.5 * self.neg_lo).clamp(f64::MIN, f64::MAX)
        }
    }

    /// A radius around [`Interval::mid`] that covers the interval.
    #[inline]
    pub fn rad(self) -> f64 {
        let middle = self.mid();
        larger(larger(round::add_up(middle, self.neg_lo), round::sub_up(self.hi, middle)), 0.0)
    }

    /// The largest magnitude of a member.
    #[inline]
    pub fn mag(self) -> f64 {
        larger(self.neg_lo, self.hi) + 0.0
    }

    /// The smallest magnitude of a member.
    #[inline]
    pub fn mig(self) -> f64 {
        larger(-smaller(self.neg_lo, self.hi), 0.0)
    }

    #[inline]
    pub fn contains(self, value: f64) -> bool {
        -self.neg_lo <= value && value <= self.hi
    }

    #[inline]
    pub fn is_subset(self, other: Self) -> bool {
        self.neg_lo <= other.neg_lo && self.hi <= other.hi
    }

    /// Whether both bounds lie strictly inside `other`'s. An unbounded interval never does.
    #[inline]
    pub fn is_interior(self, other: Self) -> bool {
        self.neg_lo < other.neg_lo && self.hi < other.hi
    }

    #[inline]
    #[must_use]
    pub fn intersect(self, other: Self) -> Self {
        Self::new(-smaller(other.neg_lo, self.neg_lo), smaller(other.hi, self.hi))
    }

    #[inline]
    #[must_use]
    pub fn hull(self, other: Self) -> Self {
        Self { neg_lo: larger(other.neg_lo, self.neg_lo), hi: larger(other.hi, self.hi) }
    }

    /// The hull of the integers inside.
    #[inline]
    #[must_use]
    pub fn integers(self) -> Self {
        Self::new(-self.neg_lo.floor(), self.hi.floor())
    }
}

// `f64::min` and `f64::max` spend instructions on NaN, and leave the sign of a zero open.
#[inline]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Eq for Interval {}

impl Hash for Interval {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.lo().to_bits(), self.hi().to_bits()).hash(state);
    }
}

impl From<(f64, f64)> for Interval {
    fn from((lo, hi): (f64, f64)) -> Self {
        Self::new(lo, hi)
    }
}

impl From<Interval> for (f64, f64) {
    fn from(interval: Interval) -> Self {
        (interval.lo(), interval.hi())
    }
}

/// Shows bounds that read back as the same binary64 numbers.
impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() { f.write_str("[empty]") } else { write!(f, "[{:?}, {:?}]", self.lo(), self.hi()) }
    }
}

/// Shows decimals that enclose the interval. The precision counts significant digits.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("[empty]");
        }
        let digits = f.precision().unwrap_or(17);
        write!(f, "[{}, {}]", decimal::lower(self.lo(), digits), decimal::upper(self.hi(), digits))
    }
}
