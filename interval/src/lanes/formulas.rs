//! Interval arithmetic, forward and backward, on pairs `(-lo, hi)`.
//!
//! Operands are not empty, so no lane is minus infinity, and rounding up never overflows to it.
//! A backward formula returns bounds for its caller to intersect; they may be out of order.

use super::Lanes;

#[inline(always)]
pub fn sub<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let minus_b = l.swap(b);
    l.add(a, minus_b)
}

/// The width, in both lanes. It is negative or NaN exactly when the bounds are out of order.
#[inline(always)]
pub fn width<L: Lanes>(l: &mut L, a: L::Pair) -> L::Pair {
    sub(l, a, a)
}

/// `a * b` is the hull of `a * b.lo` and `a * b.hi`, and `a * s` is `|s|` times `a` or `-a`.
///
/// A NaN comes from `0 * inf` and stands for 0. In the first product it can be ignored, since the
/// same lane of the second is then at least 0; for that, a `b.lo` of either zero must select `a`.
#[inline(always)]
pub fn mul<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let minus_a = l.swap(a);
    let (neg_lo, hi) = (l.first(b), l.second(b));
    let zero = l.splat(0.0);
    let lo_is_negative = l.less(zero, neg_lo);
    let (for_lo, for_hi) = (l.select(lo_is_negative, minus_a, a), l.select_negative(hi, minus_a, a));
    let (lo_size, hi_size) = (l.abs(neg_lo), l.abs(hi));
    let (by_lo, by_hi) = (l.mul(for_lo, lo_size), l.mul(for_hi, hi_size));
    let is_number = l.at_most(by_hi, by_hi);
    let by_hi = l.keep(is_number, by_hi);
    l.max(by_lo, by_hi)
}

/// `a * b` for a bounded `b` above zero.
#[inline(always)]
pub fn mul_positive<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let b = l.abs(b);
    let (lo, hi) = (l.first(b), l.second(b));
    let factor = l.select_negative(a, lo, hi);
    l.mul(a, factor)
}

/// `a / b` for `b` above zero. A lane is greatest over `b.hi` if negative, and else over `b.lo`,
/// which is finite: `inf / inf` cannot arise.
#[inline(always)]
pub fn div_positive<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let b = l.abs(b);
    let (lo, hi) = (l.first(b), l.second(b));
    let divisor = l.select_negative(a, hi, lo);
    l.div(a, divisor)
}

/// `a / b` for `b` without zero: `-a / -b` if `b` is negative.
#[inline(always)]
pub fn div_nonzero<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let (sign, minus_a, minus_b) = (l.second(b), l.swap(a), l.swap(b));
    let (a, b) = (l.select_negative(sign, minus_a, a), l.select_negative(sign, minus_b, b));
    div_positive(l, a, b)
}

#[inline(always)]
pub fn excludes_zero<L: Lanes>(l: &mut L, a: L::Pair) -> L::Flag {
    let zero = l.splat(0.0);
    let negative = l.less(a, zero);
    l.any(negative)
}

/// Bounds on `x` from `x * y = z`.
///
/// If `y` holds zero and `z` does not, make `z` positive, with lower bound `m`. Then `x` lies in
/// one of two pieces, `x >= m / y.hi` or `x <= m / y.lo`. The second is out of reach if
/// `x.lo * y.lo < m`, and then the first gives the lower bound; likewise for the upper one.
#[inline(always)]
pub fn mul_rev<L: Lanes>(l: &mut L, x: L::Pair, y: L::Pair, z: L::Pair) -> L::Pair {
    let one_piece = excludes_zero(l, y);
    l.branch(
        one_piece,
        #[inline(always)]
        |l| div_nonzero(l, z, y),
        #[inline(always)]
        |l| {
            let two_pieces = excludes_zero(l, z);
            l.branch(
                two_pieces,
                #[inline(always)]
                |l| {
                    let (sign, minus_y, minus_z) = (l.second(z), l.swap(y), l.swap(z));
                    let neg_m = l.min(z, minus_z);
                    let y = l.select_negative(sign, minus_y, y);
                    let y = l.abs(y);
                    let (flipped_x, crossed_y) = (l.neg(x), l.swap(y));
                    let (neg_reach, inner) = (l.mul(flipped_x, y), l.div(neg_m, crossed_y));
                    // A NaN here is an unbounded `x` times a zero, which reaches nothing.
                    let reaches = l.at_most(neg_reach, neg_m);
                    l.select(reaches, x, inner)
                },
                |_| x,
            )
        },
    )
}

#[inline(always)]
pub fn abs<L: Lanes>(l: &mut L, a: L::Pair) -> L::Pair {
    let (minus_a, zero) = (l.swap(a), l.splat(0.0));
    let (least, greatest) = (l.min(a, minus_a), l.max(a, minus_a));
    let least = l.min(least, zero);
    l.combine(least, greatest)
}

/// Multiplies each bound by the size of its counterpart. A negative lane rounds toward zero and a
/// positive one away, so chains of these keep the right direction in both.
#[inline(always)]
fn mul_by_size<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let size = l.abs(b);
    l.mul(a, size)
}

#[inline(always)]
pub fn sqr<L: Lanes>(l: &mut L, a: L::Pair) -> L::Pair {
    let size = abs(l, a);
    mul_by_size(l, size, size)
}

/// `a ^ n` for `n >= 1`, by squaring. It loses up to `2 (n - 1)` ulps.
#[inline(always)]
pub fn powi<L: Lanes>(l: &mut L, a: L::Pair, n: u32) -> L::Pair {
    let base = if n.is_multiple_of(2) { abs(l, a) } else { a };
    let mut power = base;
    for bit in (0..n.ilog2()).rev() {
        power = mul_by_size(l, power, power);
        if n >> bit & 1 == 1 {
            power = mul_by_size(l, power, base);
        }
    }
    power
}

/// The root of `a >= 0`. The lower root, rounded up, is exact if its square is not above `a.lo`;
/// otherwise adding a tiny number to its negation steps it down by one ulp.
#[inline(always)]
pub fn sqrt<L: Lanes>(l: &mut L, a: L::Pair) -> L::Pair {
    let bounds = l.abs(a);
    let roots = l.sqrt(bounds);
    let (squares, negated, tiny) = (l.mul(roots, roots), l.neg(roots), l.splat(f64::MIN_POSITIVE));
    let inexact = l.less(bounds, squares);
    let step = l.keep(inexact, tiny);
    let lower = l.add(negated, step);
    l.combine(lower, roots)
}

/// Bounds on `x` from `|x|` in `size`. Each lane of `x` points at one of the two pieces; where
/// `out` says that it does not reach it, the other piece's inner end is the bound.
#[inline(always)]
fn symmetric_rev<L: Lanes>(l: &mut L, out: L::Mask, size: L::Pair) -> L::Pair {
    let (inner, outer) = (l.first(size), l.second(size));
    l.select(out, inner, outer)
}

/// Bounds on `x` from `|x| = z`, for `z >= 0`.
#[inline(always)]
pub fn abs_rev<L: Lanes>(l: &mut L, x: L::Pair, z: L::Pair) -> L::Pair {
    let (neg_lo, flipped) = (l.first(z), l.neg(x));
    let out = l.less(neg_lo, flipped);
    symmetric_rev(l, out, z)
}

/// Bounds on `x` from `x^2 = z`, for `z >= 0`.
#[inline(always)]
pub fn sqr_rev<L: Lanes>(l: &mut L, x: L::Pair, z: L::Pair) -> L::Pair {
    let (neg_lo, flipped) = (l.first(z), l.neg(x));
    let neg_reach = mul_by_size(l, flipped, x);
    let (out, size) = (l.less(neg_lo, neg_reach), sqrt(l, z));
    symmetric_rev(l, out, size)
}

#[inline(always)]
pub fn min<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let (least, greatest) = (l.min(a, b), l.max(a, b));
    l.combine(greatest, least)
}

#[inline(always)]
pub fn max<L: Lanes>(l: &mut L, a: L::Pair, b: L::Pair) -> L::Pair {
    let (least, greatest) = (l.min(a, b), l.max(a, b));
    l.combine(least, greatest)
}

/// The lower bound of `z` if `y` lies below it, and its upper bound if `y` lies above it.
#[inline(always)]
fn bounds_beyond<L: Lanes>(l: &mut L, y: L::Pair, z: L::Pair) -> L::Pair {
    let (minus_y, flipped, unbounded) = (l.swap(y), l.neg(z), l.splat(f64::INFINITY));
    let apart = l.less(minus_y, flipped);
    l.select(apart, z, unbounded)
}

/// Bounds on `x` from `min(x, y) = z`.
#[inline(always)]
pub fn min_rev<L: Lanes>(l: &mut L, y: L::Pair, z: L::Pair) -> L::Pair {
    let forced = bounds_beyond(l, y, z);
    l.combine(z, forced)
}

/// Bounds on `x` from `max(x, y) = z`.
#[inline(always)]
pub fn max_rev<L: Lanes>(l: &mut L, y: L::Pair, z: L::Pair) -> L::Pair {
    let forced = bounds_beyond(l, y, z);
    l.combine(forced, z)
}
