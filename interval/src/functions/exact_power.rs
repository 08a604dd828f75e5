//! Rational powers to the last place: `y` is below `x^(p/q)` exactly when `y^q` is below `x^p`.

use std::cmp::Ordering;

use dashu::base::BitTest;
use dashu::integer::UBig;

use crate::Interval;

/// The tightest interval around `x^(p/q)`, or around its inverse, for a finite `x > 0`.
pub(super) fn tightest(x: f64, inverse: bool, p: u64, q: u64) -> Interval {
    // Positive binary64 numbers are in the order of their bits.
    let infinity = f64::INFINITY.to_bits();
    let (mut below, mut above) = (0, infinity);
    let (mut probe, mut stride) = (guess(x, inverse, p, q).to_bits(), 1_u64);
    while above - below > 1 {
        if probe <= below || probe >= above {
            probe = if stride == 1 { probe.clamp(1, infinity - 1) } else { below.midpoint(above) };
        }
        match compare(f64::from_bits(probe), x, inverse, p, q) {
            Ordering::Equal => return Interval::point(f64::from_bits(probe)),
            Ordering::Less => (below, probe) = (probe, probe.saturating_add(stride)),
            Ordering::Greater => (above, probe) = (probe, probe.saturating_sub(stride)),
        }
        stride = stride.saturating_mul(2);
    }
    Interval::new(f64::from_bits(below), f64::from_bits(above))
}

fn guess(x: f64, inverse: bool, p: u64, q: u64) -> f64 {
    let (p, q) = (if inverse { -(p as f64) } else { p as f64 }, q as f64);
    let exponent = p / q;
    let rounded_off = (-exponent).mul_add(q, p) / q;
    let power = pxfm::f_pow(x, exponent);
    if power.is_normal() { (power + power * (rounded_off * pxfm::f_log(x))).abs() } else { power }
}

/// Compares `y` with the power, at ever higher precision. Equal sides have few bits, so that ends.
fn compare(y: f64, x: f64, inverse: bool, p: u64, q: u64) -> Ordering {
    let (y, x, one) = (Dyadic::new(y), Dyadic::new(x), Dyadic::new(1.0));
    let mut precision = 64 + (p | q).ilog2() as usize;
    loop {
        let sides = |up: bool| {
            let (left, right) = (y.power(q, precision, up), x.power(p, precision, up));
            if inverse { (left.times(&right, precision, up), one.clone()) } else { (left, right) }
        };
        let ((left_lo, right_lo), (left_hi, right_hi)) = (sides(false), sides(true));
        let order = left_lo.compare(&right_hi);
        if order == left_hi.compare(&right_lo) {
            return order;
        }
        precision *= 2;
    }
}

/// The positive number `mantissa * 2^exponent`.
#[derive(Clone)]
struct Dyadic {
    mantissa: UBig,
    exponent: i128,
}

impl Dyadic {
    fn new(value: f64) -> Self {
        let (field, fraction) = (value.to_bits() >> 52, value.to_bits() & ((1 << 52) - 1));
        let mantissa = fraction | u64::from(field > 0) << 52;
        let zeros = mantissa.trailing_zeros();
        Self {
            mantissa: (mantissa >> zeros).into(),
            exponent: i128::from(field.max(1)) - 1075 + i128::from(zeros),
        }
    }

    fn times(&self, other: &Self, precision: usize, up: bool) -> Self {
        let product = &self.mantissa * &other.mantissa;
        let dropped = product.bit_len().saturating_sub(precision);
        let inexact = product.trailing_zeros().is_some_and(|zeros| zeros < dropped);
        Self {
            mantissa: (product >> dropped) + u8::from(up && inexact),
            exponent: self.exponent + other.exponent + dropped as i128,
        }
    }

    fn power(&self, n: u64, precision: usize, up: bool) -> Self {
        (0..n.ilog2()).rev().fold(self.clone(), |power, bit| {
            let square = power.times(&power, precision, up);
            if n >> bit & 1 == 1 { square.times(self, precision, up) } else { square }
        })
    }

    fn compare(&self, other: &Self) -> Ordering {
        let size = |number: &Self| number.exponent + number.mantissa.bit_len() as i128;
        let unit = self.exponent.min(other.exponent);
        let aligned = |number: &Self| &number.mantissa << (number.exponent - unit) as usize;
        size(self).cmp(&size(other)).then_with(|| aligned(self).cmp(&aligned(other)))
    }
}
