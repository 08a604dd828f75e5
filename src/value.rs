//! Terms as Rust values, to pass into a query and to read out of an answer.

use std::fmt;

use dashu::integer::IBig;
use dashu::rational::RBig;

use crate::reals::exact_bounds;
use crate::{Bounds, Error};

/// An exact number that is not an `i64`. It displays as `1/3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rational(pub(crate) RBig);

impl Rational {
    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
    }

    /// The numerator and the denominator, in two's complement with the least significant byte first.
    pub fn to_le_bytes(&self) -> [Vec<u8>; 2] {
        [self.0.numerator().to_le_bytes().into(), self.0.denominator().as_ibig().to_le_bytes().into()]
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A term.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An unbound variable. Each one passed in is a new one.
    Variable,
    /// An atom.
    Atom(String),
    /// An integer.
    Integer(i64),
    /// A fraction, or a larger integer.
    Rational(Rational),
    /// A float. In a constraint it stands for an interval that holds both it and its shortest decimal.
    Float(f64),
    /// A real. Passed in, it is a new real that ranges over these bounds.
    Real(Bounds),
    /// A list that ends in `[]`.
    List(Vec<Value>),
    /// A name and its arguments.
    Compound(String, Vec<Value>),
}

impl Value {
    /// How deep lists and compounds may nest. The length of a list does not count.
    pub const MAX_DEPTH: usize = 200;

    /// The number that a decimal such as `-4.7e3` spells, exactly.
    pub fn decimal(text: &str) -> Result<Value, Error> {
        let size = ncsp_syntax::exact_decimal(text.strip_prefix(['-', '+']).unwrap_or(text));
        let size = size.map_err(|why| Error::new(format!("cannot read `{text:.40}`: {why}")))?;
        Ok(Value::exact(if text.starts_with('-') { -size } else { size }))
    }

    /// A real that ranges from `lo` to `hi`, which may be infinite.
    pub fn range(lo: f64, hi: f64) -> Result<Value, Error> {
        if lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY {
            Ok(Value::Real(Bounds::new(lo, hi, [None, None])))
        } else {
            Err(Error::new(format!("no real number lies between {lo} and {hi}")))
        }
    }

    /// The quotient of two integers of any size, given as [`Rational::to_le_bytes`] gives them.
    pub fn from_le_bytes(numerator: &[u8], denominator: &[u8]) -> Result<Value, Error> {
        match IBig::from_le_bytes(denominator) {
            denominator if denominator.is_zero() => Err(Error::new("a denominator cannot be zero")),
            denominator => {
                Ok(Value::exact(RBig::from_parts_signed(IBig::from_le_bytes(numerator), denominator)))
            }
        }
    }

    /// A real that ranges between two numbers. Where an end is a float, the range holds both it and its
    /// shortest decimal. It may be infinite.
    pub fn between(lo: &Value, hi: &Value) -> Result<Value, Error> {
        let end = |number: &Value, side: usize| match *number {
            Value::Float(float) if float.is_infinite() => Ok((float, None)),
            Value::Float(float) if float.is_finite() => {
                let decimal = Value::decimal(&format!("{float:e}"))?
                    .bounds()
                    .and_then(|bounds| bounds.exact[0].clone());
                let readings = decimal.into_iter().chain(RBig::try_from(float).ok());
                let outer = if side == 0 { readings.min() } else { readings.max() };
                let bounds = exact_bounds(outer.unwrap_or_default());
                Ok(([bounds.lo(), bounds.hi()][side], bounds.exact[side].clone()))
            }
            _ => match number.bounds().filter(|_| !matches!(number, Value::Real(_))) {
                Some(bounds) => Ok(([bounds.lo(), bounds.hi()][side], bounds.exact[side].clone())),
                None => Err(Error::new("the end of a range must be a number")),
            },
        };
        let ((lo, lower), (hi, upper)) = (end(lo, 0)?, end(hi, 1)?);
        Value::range(lo, hi)?;
        if lower.as_ref().zip(upper.as_ref()).is_some_and(|(lower, upper)| lower > upper) {
            return Err(Error::new("the low end of the range is above its high end"));
        }
        Ok(Value::Real(Bounds::new(lo, hi, [lower, upper])))
    }

    /// The bounds of a real or a number.
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Value::Integer(integer) => Some(exact_bounds((*integer).into())),
            Value::Rational(number) => Some(exact_bounds(number.0.clone())),
            Value::Float(float) if float.is_finite() => {
                let meaning = ncsp_compiler::constraints::float_constant(*float).enclosure;
                Some(Bounds::new(meaning.lo(), meaning.hi(), [None, None]))
            }
            Value::Real(bounds) => Some(bounds.clone()),
            _ => None,
        }
    }

    pub(crate) fn exact(number: RBig) -> Value {
        let small = i64::try_from(number.numerator()).ok().filter(|_| number.denominator().is_one());
        small.map_or_else(|| Value::Rational(Rational(number)), Value::Integer)
    }

    /// Refuses what no term can be.
    pub(crate) fn check(&self, depth: usize) -> Result<(), Error> {
        match self {
            _ if depth > Self::MAX_DEPTH => {
                Err(Error::new(format!("a value may nest at most {} deep", Self::MAX_DEPTH)))
            }
            Value::Float(float) if !float.is_finite() => {
                Err(Error::new(format!("{float} is not a real number")))
            }
            Value::List(items) | Value::Compound(_, items) => {
                items.iter().try_for_each(|item| item.check(depth + 1))
            }
            _ => Ok(()),
        }
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Value::Integer(integer)
    }
}

impl From<i32> for Value {
    fn from(integer: i32) -> Self {
        Value::Integer(integer.into())
    }
}

impl From<f64> for Value {
    fn from(float: f64) -> Self {
        Value::Float(float)
    }
}

impl From<&str> for Value {
    fn from(atom: &str) -> Self {
        Value::Atom(atom.to_owned())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Value::List(items.into_iter().map(Into::into).collect())
    }
}
