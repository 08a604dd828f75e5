//! The four elementary functions that solvers spend their time in, for ordinary arguments.
//!
//! Each ends in one addition, whose exact sum is within `2^-56` of the true value, relatively. The
//! neighbours of a binary64 number `y` are at least `2^-53 |y|` away and rounding moves half as far
//! as the one on its side, so the two neighbours of the result enclose the truth, as they do for
//! a correctly rounded one. Other arguments go to the library. Below, `u` is `2^-53`.
//!
//! Both bounds of an interval are computed side by side, without a branch.

mod tables;

use tables::{EXP2, LN_2, LOG, PI, SINE, leading};

/// Adding this rounds a small number to an integer, which is then in the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// The nearest integer to a number below `2^51`, and that plus a constant multiple of `2^51`.
#[inline(always)]
pub(super) fn nearest_integer(value: f64) -> (f64, u64) {
    let shifted = value + ROUNDER;
    (shifted - ROUNDER, shifted.to_bits())
}

#[inline]
pub(super) fn exp(x: [f64; 2]) -> [f64; 2] {
    if (x[0].abs() < 700.0) & (x[1].abs() < 700.0) {
        [exp_of(x[0]), exp_of(x[1])]
    } else {
        x.map(pxfm::f_exp)
    }
}

/// `exp x = 2^(k/64) exp r`, where `r = x - k ln(2)/64` and `|r| < 2^-7.5`.
///
/// `k` has 16 bits and the leading part of the constant 36, so the first subtraction is exact.
/// Five errors of about `u |r|` follow (in `r`, the series, the product, the inner sum and the
/// dropped `lo * series`), and the series is cut at `r^7/5040 < 2^-64`: under `2^-58` in all.
#[inline(always)]
fn exp_of(x: f64) -> f64 {
    const STEP: [f64; 2] = LN_2.scaled(1.0 / 64.0).split(36);
    let (k, bits) = nearest_integer(x * (64.0 / LN_2.hi));
    let r = (x - k * STEP[0]) - k * STEP[1];
    let r2 = r * r;
    let series =
        r + r2 * ((0.5 + r * (1.0 / 6.0)) + r2 * ((1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0)));
    let [hi, lo] = EXP2[bits as usize % 64];
    f64::from_bits((hi + (hi * series + lo)).to_bits().wrapping_add(bits >> 6 << 52))
}

#[inline]
pub(super) fn log(x: [f64; 2]) -> [f64; 2] {
    let is_ordinary = |x: f64| (f64::MIN_POSITIVE..=f64::MAX).contains(&x);
    if is_ordinary(x[0]) & is_ordinary(x[1]) { [log_of(x[0]), log_of(x[1])] } else { x.map(pxfm::f_log) }
}

/// `log x = e ln 2 + log c + log(1 + r)`, where `x = 2^e c (1 + r)`, `c` is a multiple of `1/128`
/// from 0.75 to 1.5, and `|r| < 2^-7.5`. The result is at least `0.99 |r|` in size.
///
/// `c` has 8 bits and the leading part of `r` 45, so the rest of `r` comes from an exact remainder.
/// The leading parts of the two logarithms are multiples of `2^-42`, so their sum is exact; it is
/// zero or exceeds `|r|`, so the error of adding `r` is found exactly. What remains is small beside
/// the result: the series errs by `8 u r^2/2`, and is cut at `r^9/9`. That is under `2^-58` in all.
#[inline(always)]
fn log_of(x: f64) -> f64 {
    const DOUBLING: [f64; 2] = LN_2.split(42);
    let exponent = (x.to_bits() as i64 - 0.75_f64.to_bits() as i64) >> 52;
    let (e, mantissa) = (exponent as f64, f64::from_bits((x.to_bits() as i64 - (exponent << 52)) as u64));
    let (steps, bits) = nearest_integer(mantissa * 128.0);
    let (c, [inverse, log_hi, log_lo]) = (steps / 128.0, LOG[bits as usize % 128]);
    let offset = mantissa - c;
    let r = offset * inverse;
    let r_hi = leading(r, 45);
    let r_lo = (offset - r_hi * c) * inverse;
    let r2 = r * r;
    let higher = (-1.0 / 6.0 + r * (1.0 / 7.0)) - r2 * 0.125;
    let series = r2 * ((-0.5 + r * (1.0 / 3.0)) + r2 * ((-0.25 + r * 0.2) + r2 * higher));
    let base = e * DOUBLING[0] + log_hi;
    let sum = base + r_hi;
    sum + ((((base - sum) + r_hi) + (r_lo + (e * DOUBLING[1] + log_lo))) + series)
}

#[inline]
pub(super) fn sin(x: [f64; 2]) -> [f64; 2] {
    try_sin(x).unwrap_or_else(|| x.map(pxfm::f_sin))
}

#[inline]
pub(super) fn cos(x: [f64; 2]) -> [f64; 2] {
    try_cos(x).unwrap_or_else(|| x.map(pxfm::f_cos))
}

pub(super) const LARGEST_ANGLE: f64 = 16384.0;

/// The sines, unless an argument is large or a result is small.
#[inline(always)]
pub(super) fn try_sin(x: [f64; 2]) -> Option<[f64; 2]> {
    wave(x, 0)
}

#[inline(always)]
pub(super) fn try_cos(x: [f64; 2]) -> Option<[f64; 2]> {
    wave(x, 32)
}

#[inline(always)]
fn wave(x: [f64; 2], phase: u64) -> Option<[f64; 2]> {
    let y = [sine_of(x[0], phase), sine_of(x[1], phase)];
    let is_accurate = |i: usize| (x[i].abs() < LARGEST_ANGLE) & (y[i].abs() > 1.0 / 8192.0);
    (is_accurate(0) & is_accurate(1)).then_some(y)
}

/// `sin(a + r) = S + C r + S (cos r - 1) + C (sin r - r)`, where `a = (k + phase) pi/64` has the sine
/// `S` and the cosine `C`, and `|r| < 2^-5.3`. The result is at least `0.49 |S|` and `0.99 |r|`.
///
/// For `|x| < 2^14`, `k` has 19 bits and the leading part of the constant 34, so the first
/// subtraction is exact, and the two parts of `r` err by under `2^-70`: `2^-57` of a result above
/// `2^-13`. The leading parts of `C` and `r` have 26 bits, so their product is exact; `S` is zero or
/// exceeds it, so the error of adding them is found exactly. The rest is under `2^-10` of the
/// result and errs by `12 u` of that. The series are cut at `r^9/9!` and `r^10/10!`, under `2^-60`.
#[inline(always)]
fn sine_of(x: f64, phase: u64) -> f64 {
    const STEP: [f64; 2] = PI.scaled(1.0 / 64.0).split(34);
    let (k, bits) = nearest_integer(x * (64.0 / PI.hi));
    let (rough, correction) = (x - k * STEP[0], k * STEP[1]);
    let r = rough - correction;
    let r_hi = leading(r, 26);
    let r_lo = (rough - r_hi) - correction;
    let [s_hi, s_lo, c_hi, c_lo] = SINE[bits.wrapping_add(phase) as usize % 128];
    let (r2, c) = (r * r, c_hi + c_lo);
    let r4 = r2 * r2;
    let cos_less_one = r2 * ((-0.5 + r2 * (1.0 / 24.0)) + r4 * (-1.0 / 720.0 + r2 * (1.0 / 40320.0)));
    let sin_less_r = r * r2 * ((-1.0 / 6.0 + r2 * (1.0 / 120.0)) - r4 * (1.0 / 5040.0));
    let product = c_hi * r_hi;
    let sum = s_hi + product;
    let small = (((s_hi - sum) + product) + s_lo) + (c_lo * r_hi + c * r_lo);
    sum + (small + (s_hi * cos_less_one + c * sin_less_r))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An error of `2^-56` changes the rounding of fewer than one value in eight, and only by one step.
    #[test]
    fn results_are_almost_always_correctly_rounded() {
        type Case = (fn([f64; 2]) -> [f64; 2], fn(f64) -> f64, fn(f64) -> f64);
        let cases: [Case; 8] = [
            (exp, pxfm::f_exp, |t| 1400.0 * t - 700.0),
            (exp, pxfm::f_exp, |t| t - 0.5),
            (log, pxfm::f_log, |t| pxfm::f_exp(1400.0 * t - 700.0)),
            (log, pxfm::f_log, |t| 0.97 + 0.06 * t),
            (log, pxfm::f_log, |t| 0.3 + 3.0 * t),
            (sin, pxfm::f_sin, |t| 32768.0 * t - 16384.0),
            (sin, pxfm::f_sin, |t| 0.2 * t - 0.1),
            (cos, pxfm::f_cos, |t| 14.0 * t - 7.0),
        ];
        let (mut rng, count) = (fastrand::Rng::with_seed(1), 200_000);
        for (quick, library, argument) in cases {
            let mut differences = 0;
            for _ in 0..count {
                let x = argument(rng.f64());
                let steps = quick([x; 2])[0].to_bits().abs_diff(library(x).to_bits());
                assert!(steps <= 1, "at {x:e}");
                differences += steps;
            }
            assert!(differences < count / 100, "{differences} differences around {:e}", argument(0.75));
        }
    }
}
