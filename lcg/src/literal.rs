//! Variables, their negations, and the bounds on them that serve as literals.

use std::fmt;
use std::ops::{Add, Neg, Not};

/// No variable has a value of greater magnitude.
pub const LIMIT: i64 = 1 << 37;
const VAR_BITS: u32 = 24;
/// A literal has room to name this many variables.
pub(crate) const MOST_VARIABLES: usize = 1 << (VAR_BITS - 1);

/// An integer variable or its negation, so that an upper bound is a lower bound too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(crate) u32);

impl Var {
    /// The constant zero.
    pub const ZERO: Self = Self(0);

    #[inline]
    pub fn at_least(self, value: i64) -> Lit {
        // Beyond the limit, a bound is as true or as false as it is just there.
        Lit(value.clamp(-LIMIT, LIMIT + 1) << VAR_BITS | i64::from(self.0))
    }

    #[inline]
    pub fn at_most(self, value: i64) -> Lit {
        (-self).at_least(value.saturating_neg())
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The same number for a variable and its negation.
    #[inline]
    pub(crate) fn number(self) -> usize {
        self.index() / 2
    }

    pub(crate) fn numbered(number: usize) -> Self {
        Self(2 * number as u32)
    }

    #[inline]
    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Neg for Var {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A variable plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub var: Var,
    pub offset: i64,
}

impl Term {
    pub fn constant(offset: i64) -> Self {
        Self { var: Var::ZERO, offset }
    }

    #[inline]
    pub fn at_least(self, value: i64) -> Lit {
        self.var.at_least(value - self.offset)
    }

    #[inline]
    pub fn at_most(self, value: i64) -> Lit {
        self.var.at_most(value - self.offset)
    }
}

impl From<Var> for Term {
    fn from(var: Var) -> Self {
        Self { var, offset: 0 }
    }
}

impl Neg for Term {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { var: -self.var, offset: -self.offset }
    }
}

impl Add<i64> for Term {
    type Output = Self;

    fn add(self, offset: i64) -> Self {
        Self { var: self.var, offset: self.offset + offset }
    }
}

/// `var >= value`, in one word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub(crate) i64);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1 << VAR_BITS | 1);

    #[inline]
    pub fn var(self) -> Var {
        Var(self.0 as u32 & ((1 << VAR_BITS) - 1))
    }

    #[inline]
    pub fn value(self) -> i64 {
        self.0 >> VAR_BITS
    }

    /// A form that means the same literal in every copy of a model.
    pub fn to_bits(self) -> i64 {
        self.0
    }

    pub fn from_bits(bits: i64) -> Self {
        Self(bits)
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self((1 - self.value()) << VAR_BITS | i64::from((-self.var()).0))
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.var().is_negated() {
            false => write!(f, "x{} >= {}", self.var().number(), self.value()),
            true => write!(f, "x{} <= {}", self.var().number(), -self.value()),
        }
    }
}
