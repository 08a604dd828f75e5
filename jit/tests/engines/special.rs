//! The special functions in hundreds of bits, by other methods than the library's where there are any.

use dashu::base::Abs;
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;
use fastrand::Rng;
use ncsp_interval::{Interval, Unary};

use crate::oracle::{PI, cut, exp, log, real_within, sin_cos};

const BITS: usize = 280;

fn fixed(x: &RBig, bits: usize) -> IBig {
    (x.numerator() << bits) / x.denominator()
}

/// Adds up terms, each of which is the one before times `x` and over `divisor(k)`.
fn series(x: &RBig, bits: usize, divisor: impl Fn(usize) -> IBig) -> RBig {
    let (x, mut term, mut sum) = (fixed(x, bits), IBig::ONE << bits, IBig::ZERO);
    for k in 1.. {
        sum += &term;
        term = term * &x / divisor(k);
        if term.is_zero() {
            break;
        }
    }
    RBig::from_parts(sum, UBig::ONE << bits)
}

/// `2x exp(-x^2) / sqrt(pi)` times the sum of `(2x^2)^k / (2k + 1)!!`.
fn erf(x: &RBig) -> RBig {
    let square = x * x;
    let sum = series(&(&square * RBig::from(2)), BITS, |k| IBig::from(2 * k + 1) << BITS);
    x * RBig::from(2) * sum / exp(&(square + log(&PI) / RBig::from(2)))
}

/// The lower incomplete gamma function up to 250, which leaves out less than `2^-300` for `1 <= s <= 2`.
fn gamma(x: &RBig) -> Option<RBig> {
    let (whole, limit) = (i32::try_from(x.floor()).unwrap(), RBig::from(250));
    let s = x - RBig::from(whole - 1);
    let scaled = fixed(&s, BITS);
    let sum = series(&limit, BITS, |k| &scaled + (IBig::from(k) << BITS));
    let base = if s.is_one() { RBig::ONE } else { cut(&(exp(&(&s * log(&limit) - limit)) * sum / &s), BITS) };
    let product =
        |steps: std::ops::Range<i32>| steps.fold(RBig::ONE, |product, k| product * (&s + RBig::from(k)));
    let below = product(whole - 1..0);
    (!below.is_zero()).then(|| base * product(0..whole - 1) / below)
}

/// From central differences of `log |gamma|`.
fn hurwitz(s: u8, x: &RBig) -> Option<RBig> {
    let step = RBig::from_parts(IBig::ONE, UBig::ONE << 60);
    let (before, here, after) = (gamma(&(x - &step))?, gamma(x)?, gamma(&(x + &step))?);
    let digamma = (&after - &before) / (&here * &step * RBig::from(2));
    let bend = (after + before - &here * RBig::from(2)) / (here * &step * &step);
    Some(if s == 1 { -digamma } else { bend - &digamma * &digamma })
}

/// Bessel's integral by the trapezoidal rule, whose error is a Bessel function of a far higher order.
fn bessel_j(n: u8, x: &RBig) -> RBig {
    let steps = 40 + usize::from(n) + x.to_f64().value().abs() as usize;
    let node = |k: usize| {
        let angle = cut(&(&*PI * RBig::from_parts((2 * k + 1).into(), (2 * steps).into())), BITS);
        fixed(&sin_cos(&(&angle * RBig::from(n) - x * sin_cos(&angle).0)).1, BITS)
    };
    RBig::from_parts((0..steps).map(node).sum(), UBig::from(steps) << BITS)
}

/// An argument and its value.
pub fn point(function: Unary, rng: &mut Rng) -> Option<[RBig; 2]> {
    let size = match function {
        Unary::Erf | Unary::Erfc => 11.0,
        Unary::Gamma if rng.bool() => 190.0,
        Unary::BesselJ(_) if rng.u8(..4) == 0 => 120.0,
        _ => 30.0,
    };
    let spread = RBig::try_from(size * (2.0 * rng.f64() - 1.0)).unwrap();
    let x = if rng.bool() { spread } else { real_within(rng, size) };
    let to_pole = (&x - RBig::from(x.round())).abs().to_f64().value();
    let value = match function {
        Unary::Erf => erf(&x),
        Unary::Erfc => RBig::ONE - erf(&x),
        _ if x.to_f64().value().abs() < 1e-2 => return None,
        Unary::BesselJ(n) => bessel_j(n, &x),
        Unary::Hurwitz(s) if to_pole > 1e-3 => hurwitz(s, &x)?,
        Unary::Gamma => gamma(&x)?,
        _ => return None,
    };
    Some([x, value])
}

/// The range on an interval holds the values at many points in it, and is hardly wider than their hull.
#[test]
fn ranges_are_tight_across_turning_points() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..40 {
        let (start, order) = (rng.f64() * 70.0 - 10.0, [0, 1, 2, 7, 30][rng.usize(..5)]);
        let pole = -f64::from(rng.u8(1..20));
        for (function, lo, hi) in [
            (Unary::BesselJ(order), start, start + 12.0 * rng.f64()),
            (Unary::Gamma, pole + 0.01 + 0.3 * rng.f64(), pole + 0.99 - 0.3 * rng.f64()),
            (Unary::Gamma, 0.1 + 2.0 * rng.f64(), 2.1 + rng.f64()),
        ] {
            let at = |step: i32| {
                function.apply(Interval::point((lo + (hi - lo) * f64::from(step) / 200.0).min(hi)))
            };
            let (hull, range) = (
                (0..=200).map(at).fold(Interval::EMPTY, Interval::hull),
                function.apply(Interval::new(lo, hi)),
            );
            let slack = Interval::new(-1.0, 1.0).scale(hull.mag());
            let is_tight =
                range.is_subset(hull + slack.scale(1e-3)) && hull.is_subset(range + slack.scale(1e-14));
            assert!(is_tight, "{function:?} on {lo}, {hi}: {range:?} for {hull:?}");
        }
    }
}

#[test]
fn bessel_functions_are_tight_at_points() {
    for (order, x) in [(0, 0.5), (0, 39.0), (1, 41.0), (5, 1e6), (100, 3.0), (100, 700.0), (100, 3000.0)] {
        let value = Unary::BesselJ(order).apply(Interval::point(x));
        assert!(value.width() <= 1e-13 * value.mag(), "J{order}({x}) = {value:?}");
    }
}
