//! `mod(a, b)`, which is `a - b*floor(a/b)`: it lies between zero and `b`, and has the sign of `b`.

use super::Regularity;
use crate::Interval;

/// The remainder of two floats, of which `b` is positive. Rust's `%` is exact.
fn at(a: f64, b: f64) -> Interval {
    let rest = Interval::point(a % b);
    if rest.lo() < 0.0 { rest + Interval::point(b) } else { rest }
}

/// Joins the results for the positive and the negative part of `b`, since `mod(-a, -b) = -mod(a, b)`.
fn by_sign(b: Interval, positive: impl Fn(Interval, f64) -> Interval) -> Interval {
    let side = |sign: f64| match b.scale(sign).intersect(Interval::NON_NEGATIVE) {
        size if size.hi() > 0.0 => positive(size, sign).scale(sign),
        _ => Interval::EMPTY,
    };
    side(1.0).hull(side(-1.0))
}

pub(super) fn range(a: Interval, b: Interval) -> Interval {
    if a.is_empty() {
        return a;
    }
    by_sign(b, |b, sign| {
        let (a, whole) = (a.scale(sign), Interval::new(0.0, b.hi()));
        let quotient = (a / b).floor();
        if b.is_point() && (a.is_point() || (quotient.is_point() && a.is_bounded())) {
            return at(a.lo(), b.hi()).hull(at(a.hi(), b.hi()));
        }
        (a - b * quotient).intersect(whole)
    })
}

pub(super) fn regularity(a: Interval, b: Interval) -> Regularity {
    match a / b {
        _ if b.contains(0.0) => Regularity::Partly,
        quotient if quotient.integers().is_empty() => Regularity::Smooth,
        quotient if quotient.floor().is_point() => Regularity::Continuous,
        _ => Regularity::Defined,
    }
}

/// `a = z + k*b` for an integer `k`.
pub(super) fn dividend_rev(a: Interval, b: Interval, z: Interval) -> Interval {
    by_sign(b, |b, sign| {
        let (a, z) = (a.scale(sign), z.scale(sign).intersect(Interval::new(0.0, b.hi())));
        if z.is_empty() || z.lo() >= b.hi() {
            return Interval::EMPTY;
        }
        z + b * ((a - z) / b).integers().intersect((a / b).floor())
    })
}

pub(super) fn divisor_rev(a: Interval, b: Interval, z: Interval) -> Interval {
    by_sign(b, |b, sign| {
        let (a, z) = (a.scale(sign), z.scale(sign).intersect(Interval::NON_NEGATIVE));
        if z.is_empty() {
            return z;
        }
        b.intersect(Interval::new(z.lo(), f64::INFINITY)).mul_rev((a / b).floor(), a - z)
    })
}
