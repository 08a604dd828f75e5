//! Functions of two numbers.

use std::cmp::Ordering;

use dashu::base::{BitTest, Gcd, Sign, UnsignedAbs};
use dashu::integer::{IBig, UBig};

use super::function::{Binary, Unary};
use super::{Fault, MAX_FRACTION_BITS, MAX_INTEGER_BITS, Mode, Number, checked_float, power, unary};

#[inline]
pub(super) fn apply(function: Binary, x: &Number, y: &Number, mode: Mode) -> Result<Number, Fault> {
    if let (Number::Int(x), Number::Int(y)) = (x, y)
        && let Some(result) = of_words(function, *x, *y)
    {
        return Ok(Number::Int(result));
    }
    in_general(function, x, y, mode)
}

/// The common cases. Overflow and every error are left to the general code.
#[inline(always)]
pub(super) fn of_words(function: Binary, x: i64, y: i64) -> Option<i64> {
    let rounds_down = |remainder: i64| remainder != 0 && (remainder < 0) != (y < 0);
    match function {
        Binary::Add => x.checked_add(y),
        Binary::Subtract => x.checked_sub(y),
        Binary::Multiply => x.checked_mul(y),
        Binary::Quotient => x.checked_div(y),
        Binary::Remainder => x.checked_rem(y),
        Binary::FloorQuotient => Some(x.checked_div(y)? - i64::from(rounds_down(x % y))),
        Binary::Modulo => x.checked_rem(y).map(|rest| if rounds_down(rest) { rest + y } else { rest }),
        Binary::Min => Some(x.min(y)),
        Binary::Max => Some(x.max(y)),
        Binary::And => Some(x & y),
        Binary::Or => Some(x | y),
        Binary::Xor => Some(x ^ y),
        Binary::ShiftRight if y >= 0 => Some(x >> y.min(63)),
        Binary::ShiftLeft if (0..63).contains(&y) => x.checked_mul(1 << y),
        Binary::Power => x.checked_pow(u32::try_from(y).ok()?),
        _ => None,
    }
}

fn in_general(function: Binary, x: &Number, y: &Number, mode: Mode) -> Result<Number, Fault> {
    let has_float = x.is_float() || y.is_float();
    let integers = x.is_integer() && y.is_integer();
    match function {
        Binary::Min | Binary::Max => {
            let wanted = if function == Binary::Min { Ordering::Less } else { Ordering::Greater };
            Ok(if y.is_nan() || y.partial_compare(x) == Some(wanted) { y.clone() } else { x.clone() })
        }
        Binary::Power | Binary::FloatPower => power::apply(function, x, y, mode),
        Binary::Atan2 | Binary::Hypot | Binary::LogBase if mode == Mode::Exact => Err(Fault::Inexact),
        Binary::LogBase => {
            let log = |number| unary::logarithm(Unary::Log, number);
            of_floats(Binary::Divide, log(y)?, log(x)?)
        }
        Binary::CopySign if mode != Mode::Iso && !has_float => {
            let flips = x.is_negative() != y.is_negative();
            unary::apply(if flips { Unary::Negate } else { Unary::Identity }, x, mode)
        }
        Binary::Atan2 | Binary::Hypot | Binary::CopySign | Binary::NextToward => {
            of_floats(function, x.float()?, y.float()?)
        }
        Binary::ExactDivide if has_float => {
            Err(Fault::Type("rational", if x.is_float() { x.clone() } else { y.clone() }))
        }
        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide if has_float => {
            of_floats(function, x.float()?, y.float()?)
        }
        Binary::Divide if integers && mode == Mode::Iso => float_quotient(x, y),
        Binary::Divide | Binary::ExactDivide => of_fractions(function, x, y),
        Binary::Add | Binary::Subtract | Binary::Multiply if !integers => of_fractions(function, x, y),
        _ => of_integers(function, x.integer()?, y.integer()?).map(Number::from),
    }
}

fn of_floats(function: Binary, x: f64, y: f64) -> Result<Number, Fault> {
    let result = match function {
        Binary::Add => x + y,
        Binary::Subtract => x - y,
        Binary::Multiply => x * y,
        Binary::Divide if y == 0.0 && x != 0.0 => return Err(Fault::ZeroDivisor),
        Binary::Divide => x / y,
        Binary::Atan2 if x != 0.0 || y != 0.0 => x.atan2(y),
        Binary::Hypot => x.hypot(y),
        Binary::CopySign => x.copysign(y),
        Binary::NextToward if y > x => x.next_up(),
        Binary::NextToward if y < x => x.next_down(),
        Binary::NextToward => y,
        _ => return Err(Fault::Undefined),
    };
    checked_float(result, &[x, y])
}

/// The quotient of two integers, rounded once, even when neither fits in a float.
fn float_quotient(x: &Number, y: &Number) -> Result<Number, Fault> {
    const EXACT_BITS: usize = f64::MANTISSA_DIGITS as usize;
    if y.is_zero() {
        return Err(Fault::ZeroDivisor);
    }
    if x.bits().max(y.bits()) <= EXACT_BITS {
        return of_floats(Binary::Divide, x.float()?, y.float()?);
    }
    // A relaxed fraction is not reduced, which would take far longer than dividing.
    let quotient = dashu::rational::Relaxed::from_parts_signed(x.integer()?, y.integer()?);
    checked_float(quotient.to_f64().value(), &[])
}

fn of_fractions(function: Binary, x: &Number, y: &Number) -> Result<Number, Fault> {
    if x.bits().min(y.bits()) > MAX_FRACTION_BITS {
        return Err(Fault::FractionTooLarge);
    }
    let (x, y) = (x.exact()?, y.exact()?);
    let result = match function {
        Binary::Add => x + y,
        Binary::Subtract => x - y,
        Binary::Multiply => x * y,
        _ if y.is_zero() => return Err(Fault::ZeroDivisor),
        _ => x / y,
    };
    Ok(result.into())
}

fn of_integers(function: Binary, x: IBig, y: IBig) -> Result<IBig, Fault> {
    let rounds_down = |remainder: &IBig| !remainder.is_zero() && remainder.sign() != y.sign();
    Ok(match function {
        Binary::Add => x + y,
        Binary::Subtract => x - y,
        Binary::Multiply => x * y,
        Binary::And => x & y,
        Binary::Or => x | y,
        Binary::Xor => x ^ y,
        Binary::ShiftLeft => shift(x, y)?,
        Binary::ShiftRight => shift(x, -y)?,
        Binary::Gcd => gcd(&x, &y)?.into(),
        Binary::Lcm if x.is_zero() || y.is_zero() => IBig::ZERO,
        Binary::Lcm => ((&x).unsigned_abs() / gcd(&x, &y)? * y.unsigned_abs()).into(),
        _ if y.is_zero() => return Err(Fault::ZeroDivisor),
        Binary::Quotient => x / y,
        Binary::Remainder => x % y,
        Binary::FloorQuotient => {
            let (quotient, remainder) = dashu::base::DivRem::div_rem(x, &y);
            if rounds_down(&remainder) { quotient - IBig::ONE } else { quotient }
        }
        _ => {
            let remainder = x % &y;
            if rounds_down(&remainder) { remainder + y } else { remainder }
        }
    })
}

/// To the left, or to the right for a negative count.
fn shift(value: IBig, count: IBig) -> Result<IBig, Fault> {
    let (direction, count) = count.into_parts();
    let count = usize::try_from(count).unwrap_or(usize::MAX);
    match direction {
        _ if value.is_zero() => Ok(value),
        Sign::Negative => Ok(&value >> count.min((&value).unsigned_abs().bit_len() + 1)),
        Sign::Positive if count > MAX_INTEGER_BITS => Err(Fault::IntegerTooLarge),
        Sign::Positive => Ok(value << count),
    }
}

fn gcd(x: &IBig, y: &IBig) -> Result<UBig, Fault> {
    let (x, y) = (x.unsigned_abs(), y.unsigned_abs());
    if x.is_zero() || y.is_zero() {
        Ok(x + y)
    } else if x.bit_len().min(y.bit_len()) > MAX_FRACTION_BITS {
        Err(Fault::FractionTooLarge)
    } else {
        Ok(x.gcd(y))
    }
}
