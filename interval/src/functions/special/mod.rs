//! Special functions. `erf`, `erfc` and `gamma` take their values from `pxfm`. Bessel functions and the
//! derivatives of `gamma` are summed here, with bounds on every error.

mod bessel;
mod gamma;

pub(super) use bessel::bessel_j;
pub(super) use gamma::{gamma, gamma_rev, has_pole, hurwitz};

use super::monotone::{UNIT, around};
use crate::Interval;

/// Encloses a value of which `pxfm` has measured the error to be half an ulp, with one more to spare.
fn near(value: f64) -> Interval {
    let once = around(value);
    around(once.lo()).hull(around(once.hi()))
}

fn erf_at(x: f64) -> Interval {
    if x == 0.0 { Interval::ZERO } else { near(pxfm::f_erf(x)).intersect(half_range(x)) }
}

/// The half of `[-1, 1]` that has the sign of `x`.
fn half_range(x: f64) -> Interval {
    UNIT.intersect(if x > 0.0 { Interval::NON_NEGATIVE } else { -Interval::NON_NEGATIVE })
}

fn erfc_at(x: f64) -> Interval {
    if x == 0.0 { Interval::ONE } else { near(pxfm::f_erfc(x)).intersect(Interval::ONE - half_range(x)) }
}

pub(super) fn erf(x: Interval) -> Interval {
    erf_at(x.lo()).hull(erf_at(x.hi()))
}

pub(super) fn erfc(x: Interval) -> Interval {
    erfc_at(x.lo()).hull(erfc_at(x.hi()))
}

pub(super) fn erf_rev(x: Interval, z: Interval) -> Interval {
    if z.lo() >= 1.0 || z.hi() <= -1.0 { Interval::EMPTY } else { preimage(erf_at, x, z) }
}

pub(super) fn erfc_rev(x: Interval, z: Interval) -> Interval {
    if z.lo() >= 2.0 || z.hi() <= 0.0 { Interval::EMPTY } else { preimage(|x| -erfc_at(x), x, -z) }
}

/// The points of `x` that an increasing function can map into `z`, given its enclosure `at` each point.
/// A point is dropped only on the word of that enclosure, so no inverse has to be trusted.
fn preimage(at: impl Fn(f64) -> Interval, x: Interval, z: Interval) -> Interval {
    let lo = last_where(x.lo(), x.hi(), |x| at(x).hi() < z.lo());
    let hi = -last_where(-x.hi(), -lo, |x| at(-x).lo() > z.hi());
    if at(hi).hi() < z.lo() || at(lo).lo() > z.hi() { Interval::EMPTY } else { Interval::new(lo, hi) }
}

/// A last float from `lo` to `hi` that passes the test, or else `lo`, by bisecting their bit patterns.
fn last_where(lo: f64, hi: f64, test: impl Fn(f64) -> bool) -> f64 {
    let rank = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
    let float = |position: i64| f64::from_bits(rank(position) as u64);
    if !test(lo) {
        return lo;
    }
    let (mut passes, mut limit) = (rank(lo.to_bits() as i64), rank(hi.to_bits() as i64));
    while passes.abs_diff(limit) > 1 {
        let middle = passes.midpoint(limit);
        *(if test(float(middle)) { &mut passes } else { &mut limit }) = middle;
    }
    float(passes)
}
