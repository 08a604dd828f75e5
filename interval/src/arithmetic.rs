//! The lane formulas as ordinary operations on [`Interval`], for any operands, empty ones included.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::Interval;
use crate::lanes::{Lanes, Processor, formulas, on_processor};

/// Applies a formula to intervals, unless one is empty.
macro_rules! formula {
    ($function:path, $($operand:ident = $value:expr),* $(; $extra:expr)?) => {{
        $(let $operand: Interval = $value;)*
        if $($operand.is_empty())||* {
            Interval::EMPTY
        } else {
            on_processor!(|lanes| {
                $(let $operand = lanes.pair($operand);)*
                let result = $function(lanes, $($operand),* $(, $extra)?);
                lanes.interval(result)
            })
        }
    }};
}

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self { neg_lo: self.hi, hi: self.neg_lo }
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        formula!(Lanes::add, a = self, b = other)
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        formula!(formulas::sub, a = self, b = other)
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        formula!(formulas::mul, a = self, b = other)
    }
}

/// The hull of the quotients that are defined.
impl Div for Interval {
    type Output = Self;
    #[inline]
    fn div(self, divisor: Self) -> Self {
        if divisor.contains(0.0) {
            self.div_through_zero(divisor)
        } else {
            formula!(formulas::div_nonzero, a = self, b = divisor)
        }
    }
}

macro_rules! assign {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        impl $trait for Interval {
            #[inline]
            fn $method(&mut self, other: Self) {
                *self = *self $operator other;
            }
        }
    )*};
}
assign!(AddAssign add_assign +, SubAssign sub_assign -, MulAssign mul_assign *);

impl Interval {
    fn div_through_zero(self, divisor: Self) -> Self {
        // Over (0, hi], each lane that is not positive is greatest at hi, and the others are unbounded.
        let over_positive = |a: Self, hi: f64| {
            let lane = |lane: f64| if lane > 0.0 { f64::INFINITY } else { crate::round::div_up(lane, hi) };
            if hi > 0.0 { Self { neg_lo: lane(a.neg_lo), hi: lane(a.hi) } } else { Self::EMPTY }
        };
        if self.is_empty() {
            return Self::EMPTY;
        }
        over_positive(self, divisor.hi).hull(over_positive(-self, divisor.neg_lo))
    }

    /// The product with one finite number.
    #[inline]
    pub fn scale(self, factor: f64) -> Self {
        self * Self::point(factor)
    }

    #[inline]
    pub fn inv(self) -> Self {
        Self::ONE / self
    }

    #[inline]
    pub fn sqr(self) -> Self {
        formula!(formulas::sqr, a = self)
    }

    #[inline]
    pub fn sqrt(self) -> Self {
        formula!(formulas::sqrt, a = self.intersect(Self::NON_NEGATIVE))
    }

    #[inline]
    pub fn abs(self) -> Self {
        formula!(formulas::abs, a = self)
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        formula!(formulas::min, a = self, b = other)
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        formula!(formulas::max, a = self, b = other)
    }

    /// The power `n >= 1` by repeated multiplication.
    #[inline]
    pub(crate) fn multiply_out(self, n: u32) -> Self {
        formula!(formulas::powi, a = self; n)
    }

    /// Raises two numbers to the odd power `n`, rounding up.
    #[inline(always)]
    pub(crate) fn raise_lanes([neg_lo, hi]: [f64; 2], n: u32) -> [f64; 2] {
        let power = on_processor!(|lanes| {
            let base = lanes.pair(Self { neg_lo, hi });
            let power = formulas::powi(lanes, base, n);
            lanes.interval(power)
        });
        [power.neg_lo, power.hi]
    }

    /// The hull of the members `x` for which `x * factor = product` can hold.
    #[inline]
    pub fn mul_rev(self, factor: Self, product: Self) -> Self {
        self.intersect(formula!(formulas::mul_rev, x = self, y = factor, z = product))
    }

    pub(crate) fn sqr_rev(self, square: Self) -> Self {
        self.intersect(formula!(formulas::sqr_rev, x = self, z = square.intersect(Self::NON_NEGATIVE)))
    }

    pub(crate) fn abs_rev(self, size: Self) -> Self {
        self.intersect(formula!(formulas::abs_rev, x = self, z = size.intersect(Self::NON_NEGATIVE)))
    }

    pub(crate) fn min_rev(self, other: Self, least: Self) -> Self {
        self.intersect(formula!(formulas::min_rev, y = other, z = least))
    }

    pub(crate) fn max_rev(self, other: Self, greatest: Self) -> Self {
        self.intersect(formula!(formulas::max_rev, y = other, z = greatest))
    }
}
