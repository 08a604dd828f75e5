//! Functions of one number.

use std::f64::consts::LN_2;

use dashu::base::{Abs, BitTest, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use super::function::{Binary, Unary};
use super::{Fault, Mode, Number, binary, checked_float, power};

pub(super) fn apply(function: Unary, x: &Number, mode: Mode) -> Result<Number, Fault> {
    Ok(match (function, x) {
        (Unary::Identity, _) => x.clone(),
        (Unary::Negate, Number::Float(x)) => Number::Float(-x),
        (Unary::Negate, Number::Int(x)) if *x != i64::MIN => Number::Int(-x),
        (Unary::Negate, _) => (-x.exact()?).into(),
        (Unary::Abs, Number::Float(x)) => Number::Float(x.abs()),
        (Unary::Abs, Number::Int(x)) if *x != i64::MIN => Number::Int(x.abs()),
        (Unary::Abs, _) => x.exact()?.abs().into(),
        (Unary::Sign, Number::Float(x)) => Number::Float(if *x == 0.0 { *x } else { x.signum() }),
        (Unary::Sign, _) => Number::Int(x.compare(&Number::Int(0)) as i64),
        (Unary::Successor, _) => (x.integer()? + IBig::ONE).into(),
        (Unary::Float, _) => Number::Float(x.float()?),
        (Unary::Round, _) => to_integer(x, f64::round, RBig::round)?,
        (Unary::Truncate, _) => to_integer(x, f64::trunc, RBig::trunc)?,
        (Unary::Floor, _) => to_integer(x, f64::floor, RBig::floor)?,
        (Unary::Ceiling, _) => to_integer(x, f64::ceil, RBig::ceil)?,
        (Unary::IntegerPart, Number::Float(x)) => Number::Float(x.trunc()),
        (Unary::IntegerPart, _) => x.exact()?.trunc().into(),
        (Unary::FractionalPart, _) => {
            binary::apply(Binary::Subtract, x, &apply(Unary::IntegerPart, x, mode)?, mode)?
        }
        (Unary::Rationalize, Number::Float(x)) => simplest_fraction(*x)?.into(),
        (Unary::Rational | Unary::Rationalize, _) => x.exact()?.into(),
        (Unary::Numerator | Unary::Denominator, Number::Float(_)) => {
            return Err(Fault::Type("rational", x.clone()));
        }
        (Unary::Numerator, _) => x.exact()?.into_parts().0.into(),
        (Unary::Denominator, _) => IBig::from(x.exact()?.into_parts().1).into(),
        (Unary::Complement, _) => (!x.integer()?).into(),
        (Unary::Msb, _) => Number::Int(positive(x)?.bit_len() as i64 - 1),
        (Unary::Lsb, _) => Number::Int(positive(x)?.trailing_zeros().unwrap_or(0) as i64),
        (Unary::Popcount, Number::Int(0)) => Number::Int(0),
        (Unary::Popcount, _) => Number::Int(positive(x)?.count_ones() as i64),
        (Unary::Sqrt, _) if x.is_negative() => return Err(Fault::Undefined),
        (Unary::Sqrt, _) if mode == Mode::Exact && !x.is_float() => {
            power::exact_root(&x.exact()?, 2).ok_or(Fault::Inexact)?.into()
        }
        // Only the full evaluator has the generator.
        (Unary::Random, _) => return Err(Fault::Undefined),
        _ if mode == Mode::Exact => return Err(Fault::Inexact),
        _ => return elementary(function, x),
    })
}

fn elementary(function: Unary, number: &Number) -> Result<Number, Fault> {
    if matches!(function, Unary::Log | Unary::Log2 | Unary::Log10) {
        return logarithm(function, number).map(Number::Float);
    }
    let x = number.float()?;
    let result = match function {
        Unary::Sqrt => x.sqrt(),
        Unary::Exp => x.exp(),
        Unary::Sin => x.sin(),
        Unary::Cos => x.cos(),
        Unary::Tan => x.tan(),
        Unary::Cot if x != 0.0 => x.tan().recip(),
        Unary::Asin => x.asin(),
        Unary::Acos => x.acos(),
        Unary::Atan => x.atan(),
        Unary::Acot => x.recip().atan(),
        Unary::Sinh => x.sinh(),
        Unary::Cosh => x.cosh(),
        Unary::Tanh => x.tanh(),
        Unary::Asinh => x.asinh(),
        Unary::Acosh => x.acosh(),
        Unary::Atanh if x.abs() != 1.0 => x.atanh(),
        Unary::Erf => special(ncsp_interval::Unary::Erf, x),
        Unary::Erfc => special(ncsp_interval::Unary::Erfc, x),
        Unary::Gamma => special(ncsp_interval::Unary::Gamma, x),
        _ => return Err(Fault::Undefined),
    };
    checked_float(result, &[x])
}

/// The middle of the enclosure that constraints use.
fn special(function: ncsp_interval::Unary, x: f64) -> f64 {
    match function.apply(ncsp_interval::Interval::point(x.clamp(f64::MIN, f64::MAX))) {
        value if value.is_empty() => f64::NAN,
        value if value.is_bounded() => value.mid(),
        value => f64::INFINITY.copysign(value.mid()),
    }
}

/// Also of exact numbers beyond the range of floats.
pub(super) fn logarithm(function: Unary, number: &Number) -> Result<f64, Fault> {
    if number.is_zero() || number.is_negative() {
        return Err(Fault::Undefined);
    }
    let (log, of_two): (fn(f64) -> f64, f64) = match function {
        Unary::Log2 => (f64::log2, 1.0),
        Unary::Log10 => (f64::log10, std::f64::consts::LOG10_2),
        _ => (f64::ln, LN_2),
    };
    let nearest = number.nearest_float();
    if number.is_float() || nearest.is_normal() {
        return Ok(log(nearest));
    }
    let of_integer = |value: UBig| {
        let dropped = value.bit_len().saturating_sub(64);
        log((value >> dropped).to_f64().value()) + dropped as f64 * of_two
    };
    let (numerator, denominator) = number.exact()?.into_parts();
    Ok(of_integer(numerator.unsigned_abs()) - of_integer(denominator))
}

fn to_integer(x: &Number, of_float: fn(f64) -> f64, of_exact: fn(&RBig) -> IBig) -> Result<Number, Fault> {
    const FITS: f64 = (1u64 << 62) as f64;
    Ok(match x {
        Number::Int(_) | Number::Big(_) => x.clone(),
        Number::Float(x) if x.abs() < FITS => Number::Int(of_float(*x) as i64),
        _ => of_exact(&x.exact()?).into(),
    })
}

/// The fraction with the least denominator that rounds to `x`.
fn simplest_fraction(x: f64) -> Result<RBig, Fault> {
    let exact = |x| Number::Float(x).exact();
    if x.fract() == 0.0 {
        return exact(x);
    }
    let midway = |neighbour| Ok((exact(x)? + exact(neighbour)?) / RBig::from(2));
    Ok(RBig::simplest_in(midway(x.next_down())?, midway(x.next_up())?))
}

fn positive(x: &Number) -> Result<UBig, Fault> {
    let value = UBig::try_from(x.integer()?).ok().filter(|value| !value.is_zero());
    value.ok_or_else(|| Fault::Type("not_less_than_one", x.clone()))
}
