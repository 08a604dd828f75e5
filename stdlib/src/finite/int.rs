//! Integers of any size, with the two infinities that the bounds of a domain need.

use std::ops::{Add, Mul, Neg, Sub};

use dashu::base::{BitTest, DivRem, UnsignedAbs};
use dashu::integer::IBig;
use ncsp_vm::{Cell, Heap, View};

/// The variants are in ascending order, and a value that fits is always `Small`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Int {
    Inf,
    BigNegative(Box<IBig>),
    Small(i64),
    BigPositive(Box<IBig>),
    Sup,
}

use Int::{BigNegative, BigPositive, Inf, Small, Sup};

pub(super) const ZERO: Int = Small(0);
pub(super) const ONE: Int = Small(1);

impl From<i64> for Int {
    #[inline(always)]
    fn from(value: i64) -> Int {
        Small(value)
    }
}

impl From<IBig> for Int {
    fn from(value: IBig) -> Int {
        match i64::try_from(&value) {
            Ok(small) => Small(small),
            Err(_) if value < IBig::ZERO => BigNegative(Box::new(value)),
            Err(_) => BigPositive(Box::new(value)),
        }
    }
}

impl Int {
    /// The value of a term that is an integer.
    #[inline]
    pub fn of(heap: &Heap, term: Cell) -> Option<Int> {
        match heap.view(term) {
            View::Int(value) => Some(Small(value)),
            View::Exact(cell) if heap.is_integer(cell) => Some(Int::of_big(heap, cell)),
            _ => None,
        }
    }

    #[cold]
    fn of_big(heap: &Heap, cell: Cell) -> Int {
        heap.exact(cell).into_parts().0.into()
    }

    /// As a term. An infinity is `[]`.
    #[inline]
    pub fn put(&self, heap: &mut Heap) -> Cell {
        match self {
            Small(value) => heap.integer(*value),
            BigNegative(value) | BigPositive(value) => heap.big_integer(value),
            Inf | Sup => Cell::NIL,
        }
    }

    #[inline(always)]
    pub fn small(&self) -> Option<i64> {
        if let Small(value) = self { Some(*value) } else { None }
    }

    /// `None` for an infinity.
    pub fn big(&self) -> Option<IBig> {
        match self {
            Small(value) => Some((*value).into()),
            BigNegative(value) | BigPositive(value) => Some((**value).clone()),
            Inf | Sup => None,
        }
    }

    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        !matches!(self, Inf | Sup)
    }

    #[inline]
    pub fn signum(&self) -> i64 {
        match self {
            Inf | BigNegative(_) => -1,
            Small(value) => value.signum(),
            BigPositive(_) | Sup => 1,
        }
    }

    pub fn abs(&self) -> Int {
        if self.signum() < 0 { -self } else { self.clone() }
    }

    /// The length of its magnitude in binary. Zero for an infinity.
    pub fn bits(&self) -> usize {
        match self {
            Small(value) => 64 - value.unsigned_abs().leading_zeros() as usize,
            BigNegative(value) | BigPositive(value) => (&**value).unsigned_abs().bit_len(),
            Inf | Sup => 0,
        }
    }

    /// The divisor is not zero. An infinite operand gives the limit, and of two the dividend counts.
    #[inline]
    pub fn floor_div(&self, divisor: &Int) -> Int {
        if let (&Small(x), &Small(y)) = (self, divisor)
            && let Some(quotient) = x.checked_div(y)
        {
            return Small(quotient - i64::from(x % y != 0 && (x < 0) != (y < 0)));
        }
        self.floor_div_wide(divisor)
    }

    #[cold]
    fn floor_div_wide(&self, divisor: &Int) -> Int {
        let sign = self.signum() * divisor.signum();
        match (self.big(), divisor.big()) {
            (None, _) => infinity(sign),
            (_, None) => Small(sign.min(0)),
            (Some(x), Some(y)) => {
                let (quotient, remainder) = x.div_rem(y);
                (quotient - i64::from(sign < 0 && !remainder.is_zero())).into()
            }
        }
    }

    #[inline]
    pub fn ceil_div(&self, divisor: &Int) -> Int {
        -(-self).floor_div(divisor)
    }

    pub fn truncated_div(&self, divisor: &Int) -> Int {
        if self.signum() == divisor.signum() { self.floor_div(divisor) } else { self.ceil_div(divisor) }
    }

    /// Both are finite. The result has the sign of the divisor.
    pub fn modulo(&self, divisor: &Int) -> Int {
        self - self.floor_div(divisor) * divisor
    }

    #[cold]
    fn add_wide(&self, other: &Int) -> Int {
        match (self.big(), other.big()) {
            (Some(x), Some(y)) => (x + y).into(),
            (None, _) => self.clone(),
            (_, None) => other.clone(),
        }
    }

    #[cold]
    fn sub_wide(&self, other: &Int) -> Int {
        self.add_wide(&-other)
    }

    /// Zero times an infinity is zero, as befits bounds.
    #[cold]
    fn mul_wide(&self, other: &Int) -> Int {
        match (self.big(), other.big()) {
            (Some(x), Some(y)) => (x * y).into(),
            _ => infinity(self.signum() * other.signum()),
        }
    }
}

fn infinity(sign: i64) -> Int {
    match sign {
        0 => ZERO,
        1 => Sup,
        _ => Inf,
    }
}

impl Neg for &Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        match self {
            &Small(value) if value != i64::MIN => Small(-value),
            _ => self.mul_wide(&Small(-1)),
        }
    }
}

impl Neg for Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

/// An operator for every mix of values, references and machine integers.
macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident, $wide:ident) => {
        impl $trait<&Int> for &Int {
            type Output = Int;

            #[inline(always)]
            fn $method(self, other: &Int) -> Int {
                if let (Small(x), Small(y)) = (self, other)
                    && let Some(result) = x.$checked(*y)
                {
                    return Small(result);
                }
                self.$wide(other)
            }
        }
        operator!(@forward $trait, $method, Int, &Int, |x, y| (&x).$method(y));
        operator!(@forward $trait, $method, &Int, Int, |x, y| x.$method(&y));
        operator!(@forward $trait, $method, Int, Int, |x, y| (&x).$method(&y));
        operator!(@forward $trait, $method, &Int, i64, |x, y| x.$method(&Small(y)));
        operator!(@forward $trait, $method, Int, i64, |x, y| (&x).$method(&Small(y)));
    };
    (@forward $trait:ident, $method:ident, $left:ty, $right:ty, |$x:ident, $y:ident| $result:expr) => {
        impl $trait<$right> for $left {
            type Output = Int;

            #[inline(always)]
            fn $method(self, $y: $right) -> Int {
                let $x = self;
                $result
            }
        }
    };
}

operator!(Add, add, checked_add, add_wide);
operator!(Sub, sub, checked_sub, sub_wide);
operator!(Mul, mul, checked_mul, mul_wide);
