//! Lanes for any processor: round to nearest, find the sign of the error exactly, and step up if
//! it is positive. The results are those of rounding up, bit for bit.

use super::{Lanes, Processor};
use crate::Interval;
use crate::interval::{larger, smaller};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// Below this, the error of a product or a quotient could underflow to zero, so operands are scaled.
const SMALL: f64 = power_of_two(-900);

#[inline(always)]
fn step_up_if(too_low: bool, value: f64) -> f64 {
    // A value that is too low is neither +inf nor -0, so its successor is one bit pattern away.
    let bits = value.to_bits() as i64;
    f64::from_bits((bits + i64::from(too_low) * (bits >> 63 | 1)) as u64)
}

// In all four, an overflow to -inf gives an error of +inf, which steps up to the least finite
// number, and an infinite operand gives an error of NaN, which leaves the result alone.

#[inline(always)]
pub fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // The difference from the larger operand is exact (Dekker). The other one is rounded, but
    // rounding is monotone, so it cannot fall below its operand unless the sum is too low.
    step_up_if((sum - a < b) | (sum - b < a), sum)
}

#[inline(always)]
pub fn mul_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    let error = if product.abs() < SMALL && a != 0.0 && b != 0.0 {
        let scale = power_of_two(600);
        (a * scale).mul_add(b * scale, -product * scale * scale)
    } else {
        a.mul_add(b, -product)
    };
    step_up_if(error > 0.0, product)
}

#[inline(always)]
pub fn div_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    let scale = if a.abs() < SMALL { power_of_two(200) } else { 1.0 };
    let remainder = (-quotient * scale).mul_add(b, a * scale);
    step_up_if(remainder * 1.0_f64.copysign(b) > 0.0, quotient)
}

#[inline(always)]
pub fn sqrt_up(a: f64) -> f64 {
    let root = a.sqrt();
    let scale = if a < SMALL { power_of_two(100) } else { 1.0 };
    step_up_if((-root * scale).mul_add(root * scale, a * scale * scale) > 0.0, root)
}

#[derive(Clone, Copy)]
pub(crate) struct Portable;

type Pair = [f64; 2];

macro_rules! by_lane {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(&mut self, $($argument: [$type; 2]),*) -> [$result; 2] {
            [{ $(let $argument = $argument[0];)* $body }, { $(let $argument = $argument[1];)* $body }]
        }
    )*};
}

macro_rules! across_lanes {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(&mut self, $($argument: $type),*) -> $result {
            $body
        }
    )*};
}

impl Lanes for Portable {
    type Pair = Pair;
    type Mask = [bool; 2];
    type Flag = bool;

    by_lane! {
        add(a: f64, b: f64) -> f64 = add_up(a, b);
        mul(a: f64, b: f64) -> f64 = mul_up(a, b);
        div(a: f64, b: f64) -> f64 = div_up(a, b);
        sqrt(a: f64) -> f64 = sqrt_up(a);
        floor(a: f64) -> f64 = a.floor();
        neg(a: f64) -> f64 = -a;
        abs(a: f64) -> f64 = a.abs();
        min(a: f64, b: f64) -> f64 = smaller(a, b);
        max(a: f64, b: f64) -> f64 = larger(a, b);
        less(a: f64, b: f64) -> bool = a < b;
        at_most(a: f64, b: f64) -> bool = a <= b;
        select(mask: bool, a: f64, b: f64) -> f64 = if mask { a } else { b };
        select_negative(sign: f64, a: f64, b: f64) -> f64 = if sign.is_sign_negative() { a } else { b };
        keep(mask: bool, a: f64) -> f64 = if mask { a } else { 0.0 };
    }

    across_lanes! {
        splat(value: f64) -> Pair = [value; 2];
        swap(a: Pair) -> Pair = [a[1], a[0]];
        first(a: Pair) -> Pair = [a[0]; 2];
        second(a: Pair) -> Pair = [a[1]; 2];
        combine(a: Pair, b: Pair) -> Pair = [a[0], b[1]];
        any(mask: [bool; 2]) -> bool = mask[0] | mask[1];
        first_less(a: Pair, b: Pair) -> bool = a[0] < b[0];
        first_at_most(a: Pair, b: Pair) -> bool = a[0] <= b[0];
    }

    #[inline(always)]
    fn branch(
        &mut self,
        flag: bool,
        then: impl FnOnce(&mut Self) -> Pair,
        otherwise: impl FnOnce(&mut Self) -> Pair,
    ) -> Pair {
        if flag { then(self) } else { otherwise(self) }
    }
}

impl Processor for Portable {
    #[inline(always)]
    fn pair(self, interval: Interval) -> Pair {
        [interval.neg_lo, interval.hi]
    }

    #[inline(always)]
    fn interval(self, [neg_lo, hi]: Pair) -> Interval {
        Interval { neg_lo, hi }
    }
}
