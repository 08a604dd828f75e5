//! Constants, and the tightest interval around an exact number.

use std::sync::Arc;

use dashu::base::{BitTest, DivRem, Sign, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Interval;

/// One fixed real somewhere in its enclosure. A proof must hold for whichever it is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constant {
    pub enclosure: Interval,
    /// The value, if it is known and rational.
    pub exact: Option<Arc<RBig>>,
}

impl Constant {
    pub fn rational(value: RBig) -> Self {
        Self { enclosure: Interval::from_rational(&value), exact: Some(Arc::new(value)) }
    }

    /// Exactly this binary64 number. The enclosure is empty if it is not finite.
    pub fn float(value: f64) -> Self {
        Self { enclosure: Interval::point(value), exact: RBig::try_from(value).ok().map(Arc::new) }
    }

    pub fn enclosed(enclosure: Interval) -> Self {
        Self { enclosure, exact: None }
    }

    pub fn pi() -> Self {
        Self::enclosed(Interval::PI)
    }

    pub fn e() -> Self {
        Self::enclosed(Interval::E)
    }

    /// Whether the value is known to be an integer.
    pub fn is_integer(&self) -> bool {
        match &self.exact {
            Some(value) => value.denominator().is_one(),
            None => self.enclosure.is_integer(),
        }
    }
}

/// The stored form: an enclosure, and the bytes of a numerator and a denominator.
type Stored = (Interval, Option<(Vec<u8>, Vec<u8>)>);

impl Serialize for Constant {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes =
            |value: &RBig| (value.numerator().to_le_bytes().into(), value.denominator().to_le_bytes().into());
        let stored: Stored = (self.enclosure, self.exact.as_deref().map(bytes));
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Constant {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (enclosure, exact) = Stored::deserialize(deserializer)?;
        if enclosure.is_empty() {
            return Err(de::Error::custom("a constant has an empty enclosure"));
        }
        let Some((numerator, denominator)) = exact else { return Ok(Self::enclosed(enclosure)) };
        let denominator = UBig::from_le_bytes(&denominator);
        if denominator.is_zero() {
            return Err(de::Error::custom("a constant has the denominator zero"));
        }
        let constant = Self::rational(RBig::from_parts(IBig::from_le_bytes(&numerator), denominator));
        if !constant.enclosure.is_subset(enclosure) {
            return Err(de::Error::custom("a constant lies outside its enclosure"));
        }
        Ok(Self { enclosure, ..constant })
    }
}

/// Integers up to this size are binary64 numbers.
const EXACT_INTEGERS: u64 = 1 << 53;

impl Interval {
    /// Whether the interval is a single integer.
    pub fn is_integer(self) -> bool {
        self.is_point() && self.hi.fract() == 0.0
    }

    #[inline]
    pub fn from_i64(value: i64) -> Self {
        if value.unsigned_abs() <= EXACT_INTEGERS {
            Self::point(value as f64)
        } else {
            Self::from_fraction(&value.into(), &UBig::ONE)
        }
    }

    pub fn from_integer(value: &IBig) -> Self {
        Self::from_fraction(value, &UBig::ONE)
    }

    pub fn from_rational(value: &RBig) -> Self {
        Self::from_fraction(value.numerator(), value.denominator())
    }

    pub(crate) fn from_fraction(numerator: &IBig, denominator: &UBig) -> Self {
        if let (Ok(top), Ok(bottom)) = (i64::try_from(numerator), u64::try_from(denominator))
            && top.unsigned_abs().max(bottom) <= EXACT_INTEGERS
        {
            return Self::point(top as f64) / Self::point(bottom as f64);
        }
        let size = positive_fraction(numerator.unsigned_abs(), denominator);
        if numerator.sign() == Sign::Negative { -size } else { size }
    }
}

fn positive_fraction(numerator: UBig, denominator: &UBig) -> Interval {
    let too_large = Interval::new(f64::MAX, f64::INFINITY);
    // The value lies strictly between 2^(size - 1) and 2^(size + 1).
    let size = numerator.bit_len() as i64 - denominator.bit_len() as i64;
    if size > 1025 {
        return too_large;
    }
    let mut unit = (size - 53).max(-1074);
    let (quotient, remainder) = if unit < 0 {
        (numerator << -unit as usize).div_rem(denominator)
    } else {
        numerator.div_rem(denominator << unit as usize)
    };
    let mut units = u64::try_from(quotient).expect("the quotient has at most 54 bits");
    let mut inexact = !remainder.is_zero();
    if units >= EXACT_INTEGERS {
        inexact |= units & 1 == 1;
        units >>= 1;
        unit += 1;
    }
    if unit > 971 {
        return too_large;
    }
    // The leading bit of a normal number carries into the exponent's field.
    let bits = (((unit + 1074) as u64) << 52) + units;
    Interval::new(f64::from_bits(bits), f64::from_bits(bits + u64::from(inexact)))
}
