//! Arithmetic: the numbers that `is` computes with, and the evaluator behind it.
//!
//! `evaluate` walks an expression, after `quick` has tried. `function` names what it can hold, and
//! `unary`, `binary` and `power` compute. Those three know nothing of the machine: they report a `Fault`.

mod binary;
mod evaluate;
mod fault;
mod function;
mod power;
mod quick;
mod sources;
mod unary;

use std::cmp::Ordering;

use dashu::base::{BitTest, UnsignedAbs};
use dashu::integer::IBig;
use dashu::rational::RBig;

pub(crate) use evaluate::apply_to_numbers;
pub use evaluate::evaluate;
use fault::Fault;
pub use function::{function_names, is_evaluable};
pub use sources::{Random, cpu_seconds, wall_seconds};

use crate::term::{Cell, Heap, View};

/// The most bits in an integer. A single operation cannot be interrupted, so each must be quick.
pub const MAX_INTEGER_BITS: usize = 1 << 22;
/// The most bits in either part of a fraction. It is lower because reducing takes quadratic time.
pub const MAX_FRACTION_BITS: usize = 1 << 19;

/// A number in its smallest form: a `Big` does not fit an `Int`, and a `Fraction` is no integer.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Big(IBig),
    Fraction(RBig),
    Float(f64),
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Number {
        i64::try_from(&value).map_or(Number::Big(value), Number::Int)
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Number {
        if value.is_int() { value.into_parts().0.into() } else { Number::Fraction(value) }
    }
}

impl Number {
    /// The number that a term is, if it is one.
    #[inline]
    pub fn of(heap: &Heap, cell: Cell) -> Option<Number> {
        match heap.view(cell) {
            View::Int(value) => Some(Number::Int(value)),
            View::Float(value) => Some(Number::Float(value)),
            View::Exact(cell) => Some(heap.exact(cell).into()),
            _ => None,
        }
    }

    #[inline]
    pub fn put(&self, heap: &mut Heap) -> Cell {
        match self {
            Number::Int(value) => heap.integer(*value),
            Number::Big(value) => heap.big_integer(value),
            Number::Fraction(value) => heap.rational(value),
            Number::Float(value) => heap.float(*value),
        }
    }

    /// Compares values exactly, whatever their types. NaN comes before every other number.
    pub fn compare(&self, other: &Number) -> Ordering {
        self.partial_compare(other).unwrap_or_else(|| other.is_nan().cmp(&self.is_nan()))
    }

    /// Like [`Number::compare`], but NaN has no order.
    #[inline]
    pub fn partial_compare(&self, other: &Number) -> Option<Ordering> {
        const EXACT_IN_FLOAT: u64 = 1 << f64::MANTISSA_DIGITS;
        match (self, other) {
            (Number::Int(a), Number::Int(b)) => Some(a.cmp(b)),
            (Number::Big(a), Number::Big(b)) => Some(a.cmp(b)),
            (Number::Big(a), Number::Int(_)) => Some(a.cmp(&IBig::ZERO)),
            (Number::Int(_), Number::Big(b)) => Some(IBig::ZERO.cmp(b)),
            (Number::Float(a), Number::Float(b)) => a.partial_cmp(b),
            (Number::Float(a), Number::Int(b)) if b.unsigned_abs() <= EXACT_IN_FLOAT => {
                a.partial_cmp(&(*b as f64))
            }
            (Number::Float(a), _) if !a.is_finite() => a.partial_cmp(&0.0),
            (Number::Float(_), _) => Some(self.to_exact()?.cmp(&other.to_exact()?)),
            (_, Number::Float(_)) => other.partial_compare(self).map(Ordering::reverse),
            _ => Some(self.to_exact()?.cmp(&other.to_exact()?)),
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Number::Int(_) | Number::Big(_))
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Number::Float(_))
    }

    pub fn is_negative(&self) -> bool {
        self.partial_compare(&Number::Int(0)) == Some(Ordering::Less)
    }

    /// The exact value, which an infinity or NaN does not have.
    pub fn to_exact(&self) -> Option<RBig> {
        match self {
            Number::Int(value) => Some((*value).into()),
            Number::Big(value) => Some(value.clone().into()),
            Number::Fraction(value) => Some(value.clone()),
            Number::Float(value) => RBig::try_from(*value).ok(),
        }
    }

    /// The nearest float, which is infinite for a number out of range.
    pub fn nearest_float(&self) -> f64 {
        match self {
            Number::Int(value) => *value as f64,
            Number::Big(value) => RBig::from(value.clone()).to_f64().value(),
            Number::Fraction(value) => value.to_f64().value(),
            Number::Float(value) => *value,
        }
    }

    fn is_nan(&self) -> bool {
        matches!(self, Number::Float(value) if value.is_nan())
    }

    fn is_zero(&self) -> bool {
        matches!(self, Number::Int(0) | Number::Float(0.0))
    }

    fn float(&self) -> Result<f64, Fault> {
        let value = self.nearest_float();
        if value.is_finite() || self.is_float() { Ok(value) } else { Err(Fault::FloatOverflow) }
    }

    fn exact(&self) -> Result<RBig, Fault> {
        self.to_exact().ok_or(Fault::Undefined)
    }

    fn integer(&self) -> Result<IBig, Fault> {
        match self {
            Number::Int(value) => Ok((*value).into()),
            Number::Big(value) => Ok(value.clone()),
            _ => Err(Fault::Type("integer", self.clone())),
        }
    }

    /// The size of the larger part of an exact number.
    fn bits(&self) -> usize {
        match self {
            Number::Int(value) => (u64::BITS - value.unsigned_abs().leading_zeros()) as usize,
            Number::Big(value) => value.bit_len(),
            Number::Fraction(value) => {
                value.numerator().unsigned_abs().bit_len().max(value.denominator().bit_len())
            }
            Number::Float(_) => 0,
        }
    }

    fn within_limits(self) -> Result<Number, Fault> {
        match self {
            Number::Big(_) if self.bits() > MAX_INTEGER_BITS => Err(Fault::IntegerTooLarge),
            Number::Fraction(_) if self.bits() > MAX_FRACTION_BITS => Err(Fault::FractionTooLarge),
            _ => Ok(self),
        }
    }
}

/// A float result. An infinity or NaN may pass through an operation, but never arise in one.
fn checked_float(result: f64, operands: &[f64]) -> Result<Number, Fault> {
    if result.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
        Err(Fault::Undefined)
    } else if result.is_infinite() && operands.iter().all(|operand| operand.is_finite()) {
        Err(Fault::FloatOverflow)
    } else {
        Ok(Number::Float(result))
    }
}

/// What the dialect lets an operation do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// `/` and `**` give floats.
    Iso,
    /// Exact operands give an exact result or a fault.
    Exact,
    /// Exact where possible, else rounded: inside `float(...)` in `.clp`, or under `prefer_rationals`.
    Rounding,
}

impl Mode {
    /// The mode for the argument of `function`.
    fn inside(self, function: function::Unary) -> Mode {
        if function == function::Unary::Float && self == Mode::Exact { Mode::Rounding } else { self }
    }
}
