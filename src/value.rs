//! Terms as Rust values, to pass into a query and to read out of an answer.

use std::fmt;

use dashu::rational::RBig;

use crate::{Bounds, Error};

/// An exact number that is not an `i64`. It displays as `1/3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rational(pub(crate) RBig);

impl Rational {
    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().value()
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
