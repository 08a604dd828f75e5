//! The functions of integer expressions that are not linear, and their values.

use dashu::base::{BitTest, UnsignedAbs};
use dashu::integer::IBig;

use super::int::{Int, ONE, ZERO};

/// The size of the largest integer, as in `is/2`.
pub(super) const MAX_BITS: usize = 1 << 22;

/// One of a single argument ignores its second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Times,
    Power,
    Quotient,
    FloorQuotient,
    Mod,
    Rem,
    Min,
    Max,
    Abs,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Msb,
    Lsb,
    Popcount,
}

use Function::*;

/// The result would exceed [`MAX_BITS`].
pub(super) struct TooLarge;

impl Function {
    pub const ALL: [(Function, &'static str, usize); 17] = [
        (Times, "*", 2),
        (Power, "^", 2),
        (Quotient, "//", 2),
        (FloorQuotient, "div", 2),
        (Mod, "mod", 2),
        (Rem, "rem", 2),
        (Min, "min", 2),
        (Max, "max", 2),
        (Abs, "abs", 1),
        (And, "/\\", 2),
        (Or, "\\/", 2),
        (Xor, "xor", 2),
        (ShiftLeft, "<<", 2),
        (ShiftRight, ">>", 2),
        (Msb, "msb", 1),
        (Lsb, "lsb", 1),
        (Popcount, "popcount", 1),
    ];

    #[inline]
    pub fn named(name: &str, arity: usize) -> Option<Function> {
        Function::ALL.iter().find(|row| row.2 == arity && row.1 == name).map(|row| row.0)
    }

    /// `None` where it is undefined.
    pub fn apply(self, x: &Int, y: &Int) -> Result<Option<Int>, TooLarge> {
        let big = |value: &Int| value.big().unwrap_or_default();
        let bitwise = |small: fn(i64, i64) -> i64, wide: fn(IBig, IBig) -> IBig| match (x.small(), y.small())
        {
            (Some(x), Some(y)) => Int::from(small(x, y)),
            _ => wide(big(x), big(y)).into(),
        };
        Ok(Some(match self {
            Times if x.bits() + y.bits() > MAX_BITS => return Err(TooLarge),
            Times => x * y,
            Power if x.abs() == ONE => {
                if y.modulo(&2.into()) == ZERO {
                    ONE
                } else {
                    x.clone()
                }
            }
            Power if y.signum() < 0 => return Ok(None),
            Power => power(x, y).ok_or(TooLarge)?,
            Quotient | FloorQuotient | Mod | Rem if *y == ZERO => return Ok(None),
            Quotient => x.truncated_div(y),
            FloorQuotient => x.floor_div(y),
            Mod => x.modulo(y),
            Rem => x - x.truncated_div(y) * y,
            Min => x.min(y).clone(),
            Max => x.max(y).clone(),
            Abs => x.abs(),
            And => bitwise(|x, y| x & y, |x, y| x & y),
            Or => bitwise(|x, y| x | y, |x, y| x | y),
            Xor => bitwise(|x, y| x ^ y, |x, y| x ^ y),
            ShiftLeft => shift(x, y)?,
            ShiftRight => shift(x, &-y)?,
            Msb | Lsb if x.signum() <= 0 => return Ok(None),
            Popcount if x.signum() < 0 => return Ok(None),
            Msb => (x.bits() as i64 - 1).into(),
            Lsb => (big(x).trailing_zeros().unwrap_or(0) as i64).into(),
            Popcount => (big(x).unsigned_abs().count_ones() as i64).into(),
        }))
    }
}

fn shift(x: &Int, left: &Int) -> Result<Int, TooLarge> {
    if *x == ZERO || -left > (x.bits() as i64).into() {
        return Ok(x.signum().min(0).into());
    }
    let scale = power(&2.into(), &left.abs()).ok_or(TooLarge)?;
    if left.signum() < 0 { Ok(x.floor_div(&scale)) } else { Ok(Times.apply(x, &scale)?.unwrap_or(ZERO)) }
}

/// The exponent is not negative. `None` if the result is infinite or too large.
pub(super) fn power(base: &Int, exponent: &Int) -> Option<Int> {
    if *exponent == ZERO || *base == ZERO || *base == ONE {
        return Some(if *exponent == ZERO { ONE } else { base.clone() });
    }
    let exponent = u32::try_from(exponent.small()?).ok()?;
    if let Some(result) = base.small().and_then(|base| base.checked_pow(exponent)) {
        return Some(result.into());
    }
    let base = base.big()?;
    (((&base).unsigned_abs().bit_len() - 1) * exponent as usize <= MAX_BITS)
        .then(|| base.pow(exponent as usize).into())
}

/// The greatest integer whose power is at most `value`, which is not negative. `degree` is positive.
pub(super) fn floor_root(value: &Int, degree: &Int) -> Int {
    match (value.big(), degree.small().filter(|&degree| degree as usize <= value.bits())) {
        (None, _) => Int::Sup,
        (Some(value), Some(degree)) => IBig::from(value.unsigned_abs().nth_root(degree as usize)).into(),
        (Some(_), None) => value.signum().into(),
    }
}

/// The least integer, not negative, whose power is at least `value`.
pub(super) fn ceil_root(value: &Int, degree: &Int) -> Int {
    if value.signum() <= 0 { ZERO } else { floor_root(&(value - 1), degree) + 1 }
}

/// The greatest exponent that raises `base`, at least 2, to at most `value`. It is -1 if there is none.
pub(super) fn floor_log(value: &Int, base: &Int) -> Int {
    match (value.big(), base.big()) {
        _ if value.signum() <= 0 => (-1).into(),
        (None, _) => Int::Sup,
        (_, None) => ZERO,
        (Some(value), Some(base)) => (value.unsigned_abs().ilog(&base.unsigned_abs()) as i64).into(),
    }
}
