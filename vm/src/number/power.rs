//! Powers and roots. The size of a power is estimated first, so a huge one is refused at once.

use dashu::base::{BitTest, EstimatedLog2, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use super::function::Binary;
use super::{Fault, MAX_FRACTION_BITS, MAX_INTEGER_BITS, Mode, Number, checked_float};

pub(super) fn apply(function: Binary, base: &Number, exponent: &Number, mode: Mode) -> Result<Number, Fault> {
    if base.is_zero() && exponent.is_negative() {
        return Err(Fault::ZeroDivisor);
    }
    let is_exact = !base.is_float() && !exponent.is_float();
    let is_iso_integer = mode == Mode::Iso && base.is_integer();
    if is_exact && exponent.is_integer() && !(is_iso_integer && function == Binary::FloatPower) {
        if is_iso_integer && exponent.is_negative() && base.bits() > 1 {
            return Err(Fault::Type("float", base.clone()));
        }
        return integer_power(&base.exact()?, &exponent.integer()?);
    }
    if let Number::Fraction(exponent) = exponent {
        if base.is_negative() {
            return Err(Fault::Undefined);
        }
        let degree = usize::try_from(exponent.denominator()).unwrap_or(usize::MAX);
        if is_exact && let Some(root) = exact_root(&base.exact()?, degree) {
            return integer_power(&root, exponent.numerator());
        }
    }
    if is_exact && mode == Mode::Exact {
        return Err(Fault::Inexact);
    }
    let (base, exponent) = (base.float()?, exponent.float()?);
    checked_float(base.powf(exponent), &[base, exponent])
}

fn integer_power(base: &RBig, exponent: &IBig) -> Result<Number, Fault> {
    let count = exponent.unsigned_abs();
    if count.is_zero() {
        return Ok(Number::Int(1));
    }
    let largest = base.numerator().unsigned_abs().max(base.denominator().clone());
    if largest.is_one() {
        return Ok(base.pow(if count.bit(0) { 1 } else { 2 }).into());
    }
    let base = if *exponent < IBig::ZERO { RBig::ONE / base } else { base.clone() };
    let (limit, fault) = match base.is_int() {
        true => (MAX_INTEGER_BITS, Fault::IntegerTooLarge),
        false => (MAX_FRACTION_BITS, Fault::FractionTooLarge),
    };
    match usize::try_from(count) {
        Ok(count) if f64::from(largest.log2_bounds().0) * count as f64 <= limit as f64 => {
            Ok(base.pow(count as isize).into())
        }
        _ => Err(fault),
    }
}

/// The root of a number that is not negative, if it is rational.
pub(super) fn exact_root(value: &RBig, degree: usize) -> Option<RBig> {
    let numerator = integer_root(&value.numerator().unsigned_abs(), degree)?;
    Some(RBig::from_parts(numerator.into(), integer_root(value.denominator(), degree)?))
}

fn integer_root(value: &UBig, degree: usize) -> Option<UBig> {
    if value.bit_len() <= 1 {
        return Some(value.clone());
    }
    if degree >= value.bit_len() || value.bit_len() > MAX_FRACTION_BITS {
        return None;
    }
    // Newton's iteration descends to the floor of the root, quickly from a start this close above it.
    let dropped = value.bit_len().saturating_sub(64);
    let log = ((value >> dropped).to_f64().value().log2() + dropped as f64) / degree as f64;
    let scale = (log as usize).saturating_sub(40);
    let leading = (log - scale as f64).exp2() * (1.0 + 1e-9);
    let mut root = UBig::from(leading as u64 + 1) << scale;
    loop {
        let next = (&root * (degree - 1) + value / root.pow(degree - 1)) / degree;
        if next >= root {
            return (root.pow(degree) == *value).then_some(root);
        }
        root = next;
    }
}
