//! The gamma function, and the Hurwitz zeta function, of which its derivatives are made.
//!
//! Between two poles, and right of zero, `log |gamma|` is convex: its derivative, the digamma function,
//! increases through one zero. So `|gamma|` falls to one least value there and then rises.

use super::{last_where, near, preimage};
use crate::Interval;

/// The least value right of zero is 0.885603194410888700..., at 1.461632144968362341...
const LEAST_AT: Interval = Interval::new(1.461_632_144_968_362, 1.461_632_144_968_363);
const LEAST: f64 = 0.885_603_194_410_888_6;
/// Left of this `gamma` underflows, and `hurwitz` would take too many terms.
const LEFTMOST: f64 = -200.0;
/// The Bernoulli numbers B2, B4 and so on, as fractions.
const BERNOULLI: [(f64, f64); 8] = [
    (1.0, 6.0),
    (-1.0, 30.0),
    (1.0, 42.0),
    (-1.0, 30.0),
    (5.0, 66.0),
    (-691.0, 2730.0),
    (7.0, 6.0),
    (-3617.0, 510.0),
];

pub(in crate::functions) fn has_pole(x: Interval) -> bool {
    !x.intersect(-Interval::NON_NEGATIVE).integers().is_empty()
}

/// The sign of `gamma` on `x`, unless a pole lies strictly inside.
fn sign(x: Interval) -> Option<f64> {
    let left = x.lo().floor();
    match x.lo() >= 0.0 {
        true => Some(1.0),
        false => (x.hi() - left <= 1.0 && x.hi() <= left + 1.0).then_some(if left % 2.0 == 0.0 {
            1.0
        } else {
            -1.0
        }),
    }
}

/// `|gamma(x)|`, which is beyond all floats at a pole.
fn size_at(x: f64) -> Interval {
    match x {
        _ if x > 172.0 || (x <= 0.0 && x.fract() == 0.0) => Interval::new(f64::MAX, f64::INFINITY),
        // These factorials are floats, and so is each partial product.
        1.0..=23.0 if x.fract() == 0.0 => Interval::point((1..x as u32).map(f64::from).product()),
        _ => near(pxfm::f_tgamma(x).abs().min(f64::MAX)).intersect(Interval::NON_NEGATIVE),
    }
}

fn digamma(x: f64) -> Interval {
    -hurwitz(1, Interval::point(x))
}

/// Splits a stretch between poles into where `|gamma|` falls, where it turns, and where it rises.
fn turning_point(x: Interval) -> Interval {
    if x.lo() >= 0.0 {
        return LEAST_AT;
    }
    let is_pole = |x: f64| x.fract() == 0.0;
    let falls = |at: f64| if is_pole(at) { at == x.lo() } else { digamma(at).hi() < 0.0 };
    let rises = |at: f64| if is_pole(at) { at == x.hi() } else { digamma(at).lo() > 0.0 };
    match (rises(x.lo()), falls(x.hi())) {
        (true, _) => Interval::point(x.lo().floor()),
        (_, true) => Interval::point(x.hi().ceil()),
        _ => Interval::new(last_where(x.lo(), x.hi(), falls), -last_where(-x.hi(), -x.lo(), |at| rises(-at))),
    }
}

pub(in crate::functions) fn gamma(x: Interval) -> Interval {
    if x.is_point() && has_pole(x) {
        return Interval::EMPTY;
    }
    let Some(sign) = sign(x) else { return Interval::ENTIRE };
    let ends = size_at(x.lo()).hull(size_at(x.hi()));
    if x.is_point() {
        return ends.scale(sign);
    }
    let turn = turning_point(x).intersect(x);
    let least = match turn.lo() {
        _ if turn.is_empty() || turn.is_point() => ends.lo(),
        0.0.. => LEAST,
        start if start.fract() == 0.0 => 0.0,
        // A convex function lies above its tangent.
        start => (size_at(start) * (digamma(start) * (turn - Interval::point(start))).exp()).lo(),
    };
    Interval::new(least.min(ends.lo()), ends.hi()).scale(sign)
}

/// Narrows each end of `x` as far as the nearest pole.
pub(in crate::functions) fn gamma_rev(x: Interval, z: Interval) -> Interval {
    let poles = x.intersect(-Interval::NON_NEGATIVE).integers();
    if sign(x).is_some() || poles.lo() < LEFTMOST {
        return branch_rev(x, z);
    }
    let ends = [Interval::new(x.lo(), poles.lo()), Interval::new(poles.hi(), x.hi())];
    let between = if poles.is_point() { Interval::EMPTY } else { poles };
    ends.into_iter().filter(|end| !end.is_point()).map(|end| branch_rev(end, z)).fold(between, Interval::hull)
}

/// Narrows only between two poles, or right of the last.
fn branch_rev(x: Interval, z: Interval) -> Interval {
    let Some(sign) = sign(x).filter(|_| !x.is_point()) else { return x };
    let (size, turn) = (z.scale(sign), turning_point(x));
    let piece = |lo: f64, hi: f64| Some(Interval::new(lo, hi).intersect(x)).filter(|piece| !piece.is_empty());
    let falling = piece(x.lo(), turn.lo()).map(|piece| preimage(|x| -size_at(x), piece, -size));
    let rising = piece(turn.hi(), x.hi()).map(|piece| preimage(size_at, piece, size));
    let turning = piece(turn.lo(), turn.hi()).filter(|&piece| !gamma(piece).intersect(z).is_empty());
    [falling, turning, rising].into_iter().flatten().fold(Interval::EMPTY, Interval::hull)
}

/// The sum of `(x + k)^-s` over all natural `k`. For `s = 1`, where that diverges, it is minus the digamma
/// function. Either way its derivative is `-s` times that for `s + 1`.
pub(in crate::functions) fn hurwitz(s: u8, x: Interval) -> Interval {
    const START_OF_TAIL: f64 = 14.0;
    let is_pole = x.is_point() && has_pole(x);
    if is_pole || x.lo() < LEFTMOST || sign(x).is_none() {
        return if is_pole { Interval::EMPTY } else { Interval::ENTIRE };
    }
    let terms = (START_OF_TAIL - x.lo()).ceil().max(0.0);
    let shifted = x + Interval::point(terms);
    // The tail decreases, to zero or for `s = 1` without bound.
    let limit = Interval::new(if s == 1 { f64::NEG_INFINITY } else { 0.0 }, 0.0);
    let far = if shifted.is_bounded() { tail(s, shifted.hi()) } else { limit };
    let tail = Interval::new(far.lo(), tail(s, shifted.lo()).hi());
    (0..terms as u32).rev().fold(tail, |sum, k| sum + (x + Interval::point(k.into())).powi(-i32::from(s)))
}

/// By the Euler-Maclaurin formula. As `y^-s` is completely monotone, the remainder lies between zero and the
/// first term that is left out.
fn tail(s: u8, y: f64) -> Interval {
    let (y, order, number) = (Interval::point(y), f64::from(s), Interval::point);
    let (power, step) = (y.inv().powi(s.into()), y.inv().sqr());
    let integral = if s == 1 { -y.log() } else { y.inv().powi(i32::from(s) - 1) / number(order - 1.0) };
    let (mut sum, mut factor) = (power.scale(0.5), (power / y).scale(order / 2.0));
    for (index, (above, below)) in BERNOULLI.into_iter().enumerate() {
        let term = factor * number(above) / number(below);
        sum += if index + 1 == BERNOULLI.len() { term.hull(Interval::ZERO) } else { term };
        let k = 2.0 * (index + 1) as f64;
        factor = factor * step * number((order + k - 1.0) * (order + k)) / number((k + 1.0) * (k + 2.0));
    }
    integral + sum
}
