//! Points on the graph of each function, from exact arithmetic and from series of hundreds of bits.

use std::sync::LazyLock;

use dashu::base::{Abs, BitTest, Inverse, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;
use fastrand::Rng;
use ncsp_interval::{Binary, Unary};

use crate::special;

/// A binary64 number of any size, with the awkward ones favoured.
pub fn float(rng: &mut Rng) -> f64 {
    let size = match rng.u32(..16) {
        0 => [0.0, 0.0, 1.0, 0.5, f64::MAX, f64::MIN_POSITIVE, 5e-324, 9007199254740992.0][rng.usize(..8)],
        1 => f64::from(rng.u32(..10)),
        2 => f64::from_bits(
            (f64::from(rng.u32(1..9)) * std::f64::consts::FRAC_PI_2).to_bits() + rng.u64(..5) - 2,
        ),
        3 => f64::from_bits(1.0_f64.to_bits() + rng.u64(..9) - 4),
        4 | 5 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        6 => f64::from_bits(rng.u64(..1 << 54)),
        7 | 8 => rng.f64() * 2.0_f64.powi(rng.i32(-60..60)),
        9 => rng.f64() * 760.0,
        _ => rng.f64() * 2.0_f64.powi(rng.i32(-2..4)),
    };
    if rng.bool() { size } else { -size }
}

/// Half of these lie between two binary64 numbers. Only those can expose a backward step that
/// rounds inward.
fn real(rng: &mut Rng) -> RBig {
    let value = RBig::try_from(float(rng)).unwrap();
    if rng.bool() { value } else { &value - &value * RBig::from_parts(rng.u32(1..).into(), UBig::ONE << 84) }
}

/// A real of at most this size.
pub fn real_within(rng: &mut Rng, size: f64) -> RBig {
    let size = RBig::try_from(size).unwrap();
    std::iter::repeat_with(|| real(rng)).find(|value| value.clone().abs() <= size).unwrap()
}

fn log2(x: &RBig) -> isize {
    x.numerator().unsigned_abs().bit_len() as isize - x.denominator().bit_len() as isize
}

/// Enough bits after the point to tell `sin x` from `x`.
fn precision(x: &RBig) -> usize {
    300 + 3 * (-log2(x)).max(0) as usize
}

/// The sums of every fourth term of the series of `exp x`, for a small `x`.
fn series(x: &RBig, bits: usize) -> [IBig; 4] {
    let x = (x.numerator() << bits) / x.denominator();
    let (mut sums, mut term) = ([IBig::ZERO; 4], IBig::ONE << bits);
    for n in 1_usize.. {
        sums[(n - 1) % 4] += &term;
        term = ((term * &x) >> bits) / n;
        if term.is_zero() {
            break;
        }
    }
    sums
}

pub fn exp(x: &RBig) -> RBig {
    let bits = precision(x);
    let root = series(&(x.clone().abs() / RBig::from(1024)), bits).into_iter().sum::<IBig>();
    let power = (0..10).fold(root, |power, _| (&power * &power) >> bits);
    let power = RBig::from_parts(power, UBig::ONE << bits);
    if *x < RBig::ZERO { power.inv() } else { power }
}

/// By Machin's formula, with enough bits to reduce the largest binary64 number.
pub static PI: LazyLock<RBig> = LazyLock::new(|| {
    let atan_of_inverse = |n: u32| {
        let powers = std::iter::successors(Some((IBig::ONE << 1500) / n), |power| Some(-power / (n * n)));
        powers
            .take_while(|power| !power.is_zero())
            .zip((1_u32..).step_by(2))
            .map(|(power, k)| power / k)
            .sum::<IBig>()
    };
    RBig::from_parts(atan_of_inverse(5) * 16 - atan_of_inverse(239) * 4, UBig::ONE << 1500)
});

static LOG_2: LazyLock<RBig> = LazyLock::new(|| log(&2.into()));
static LOG_10: LazyLock<RBig> = LazyLock::new(|| log(&10.into()));

/// Keeps `bits` binary places, so that long computations stay quick.
pub fn cut(x: &RBig, bits: usize) -> RBig {
    RBig::from_parts((x.numerator() << bits) / x.denominator(), UBig::ONE << bits)
}

/// By Newton's method, for a number that is not close to 1.
pub fn log(x: &RBig) -> RBig {
    let start = RBig::try_from(x.to_f64().value().ln()).unwrap();
    (0..3).fold(start, |y, _| cut(&(x / exp(&y) + y - RBig::ONE), 300))
}

pub fn sin_cos(x: &RBig) -> (RBig, RBig) {
    let turn = &*PI * RBig::from(2);
    let x = x - RBig::from((x / &turn).round()) * turn;
    let bits = precision(&x);
    let [a, b, c, d] = series(&x, bits);
    (RBig::from_parts(b - d, UBig::ONE << bits), RBig::from_parts(a - c, UBig::ONE << bits))
}

fn power(x: &RBig, n: i64) -> Option<RBig> {
    (n >= 0 || !x.is_zero()).then(|| x.pow(n as isize))
}

/// An argument and its value. An inverse function exchanges the two.
pub fn unary(function: Unary, rng: &mut Rng) -> Option<[RBig; 2]> {
    use Unary::*;
    let x = match function {
        Exp | Log | Sinh | Cosh | Tanh | Asinh | Acosh | Atanh => real_within(rng, 800.0),
        Log10 | Log2 => real_within(rng, 300.0),
        Erf | Erfc | Gamma | Hurwitz(_) | BesselJ(_) => return special::point(function, rng),
        Asin | Atan => real_within(rng, std::f64::consts::FRAC_PI_2),
        Acos => real_within(rng, std::f64::consts::PI),
        _ => real(rng),
    };
    let x = if matches!(function, Sqrt | Acos | Acosh | Rational(_, 2..)) { x.abs() } else { x };
    let hyperbolic = |combine: fn(RBig, RBig) -> RBig| {
        let growth = exp(&x);
        combine(growth.clone() / RBig::from(2), growth.inv() / RBig::from(2))
    };
    let value = match function {
        Neg => -&x,
        Inv => power(&x, -1)?,
        Sqr | Sqrt => &x * &x,
        Abs => x.clone().abs(),
        Powi(n) => power(&x, n.into())?,
        Rational(p, q) => return Some([power(&x, q as i64)?, power(&x, p)?]),
        Exp | Log => exp(&x),
        Sin | Asin => sin_cos(&x).0,
        Cos | Acos => sin_cos(&x).1,
        Tan | Atan => Some(sin_cos(&x)).map(|(sin, cos)| sin / cos)?,
        Sinh | Asinh => hyperbolic(|up, down| up - down),
        Cosh | Acosh => hyperbolic(|up, down| up + down),
        Tanh | Atanh => hyperbolic(|up, down| (&up - &down) / (up + down)),
        Sign => x.signum(),
        AbsSlope => Some(x.signum()).filter(|sign| !sign.is_zero())?,
        Log10 | Log2 if x.is_int() => {
            power(&RBig::from(if function == Log2 { 2 } else { 10 }), x.floor().try_into().ok()?)?
        }
        Log10 => exp(&(&x * &*LOG_10)),
        Log2 => exp(&(&x * &*LOG_2)),
        Erf | Erfc | Gamma | Hurwitz(_) | BesselJ(_) => unreachable!("they have their own oracle"),
        Round => x.round().into(),
        Floor => x.floor().into(),
        Ceiling => x.ceil().into(),
    };
    let is_inverse =
        matches!(function, Sqrt | Log | Log10 | Log2 | Asin | Acos | Atan | Asinh | Acosh | Atanh);
    Some(if is_inverse { [value, x] } else { [x, value] })
}

/// Two arguments and their value.
pub fn binary(function: Binary, rng: &mut Rng) -> Option<[RBig; 3]> {
    let (a, b) = (real(rng), real(rng));
    let value = match function {
        Binary::Add => &a + &b,
        Binary::Sub => &a - &b,
        Binary::Mul => &a * &b,
        Binary::Div => &a * power(&b, -1)?,
        Binary::Mod => &a - &b * RBig::from((&a * power(&b, -1)?).floor()),
        Binary::Min => a.clone().min(b.clone()),
        Binary::Max => a.clone().max(b.clone()),
        Binary::Pow if a.is_zero() && b > RBig::ZERO => RBig::ZERO,
        Binary::Pow if rng.bool() => {
            let n = rng.i64(-12..12);
            return Some([a.clone(), n.into(), power(&a, n)?]);
        }
        Binary::Pow => {
            let (log, b) = (real_within(rng, 40.0), real_within(rng, 25.0));
            return Some([exp(&log), b.clone(), exp(&(log * b))]);
        }
        Binary::Atan2 if a.is_zero() && !b.is_zero() => {
            if b > RBig::ZERO {
                RBig::ZERO
            } else {
                PI.clone()
            }
        }
        Binary::Atan2 => {
            let (radius, angle) =
                (Some(a.abs()).filter(|a| !a.is_zero())?, real_within(rng, std::f64::consts::PI));
            let (sin, cos) = sin_cos(&angle);
            return Some([&radius * sin, radius * cos, angle]);
        }
    };
    Some([a, b, value])
}
