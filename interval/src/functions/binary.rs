//! The functions of two arguments.

use serde::{Deserialize, Serialize};

use super::Regularity::{self, Continuous, Nowhere, Partly, Smooth};
use super::table::smooth_if;
use super::{Unary, angle, modulo, power};
use crate::{Interval, NodeId, TapeBuilder};

/// A function of two reals. Bytecode stores a variant by its position, so new ones go last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    /// A negative base needs an integer exponent, and `0^0` is 1.
    Pow,
    /// The angle in `(-pi, pi]` of the point whose ordinate is the first argument.
    Atan2,
    /// The remainder that has the sign of the divisor.
    Mod,
}

impl Binary {
    pub const ALL: &[Self] = &[
        Self::Add,
        Self::Sub,
        Self::Mul,
        Self::Div,
        Self::Min,
        Self::Max,
        Self::Pow,
        Self::Atan2,
        Self::Mod,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Min => "min",
            Self::Max => "max",
            Self::Pow => "^",
            Self::Atan2 => "atan2",
            Self::Mod => "mod",
        }
    }

    /// The function that a program calls by this name.
    pub fn named(name: &str) -> Option<Self> {
        let name = if name == "**" { "^" } else { name };
        Self::ALL.iter().copied().find(|function| function.name() == name)
    }

    /// The cost of a forward step, in additions.
    pub(crate) fn work(self) -> u32 {
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Min | Self::Max => 1,
            Self::Div => 2,
            Self::Mod => 20,
            Self::Pow | Self::Atan2 => 60,
        }
    }

    /// Encloses the values on the points of the box where the function is defined.
    #[inline]
    pub fn apply(self, a: Interval, b: Interval) -> Interval {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Pow => a.pow(b),
            Self::Atan2 => a.atan2(b),
            Self::Mod => modulo::range(a, b),
        }
    }

    /// The range and the regularity together.
    #[inline]
    pub fn evaluate(self, a: Interval, b: Interval) -> (Interval, Regularity) {
        let z = self.apply(a, b);
        let regularity = match self {
            _ if z.is_empty() => Nowhere,
            Self::Add | Self::Sub | Self::Mul => Smooth,
            Self::Div => smooth_if(!b.contains(0.0), Partly),
            Self::Min | Self::Max => smooth_if(a.intersect(b).is_empty(), Continuous),
            Self::Pow => power::regularity(a, b),
            Self::Atan2 => angle::regularity(a, b),
            Self::Mod => modulo::regularity(a, b),
        };
        (z, regularity)
    }

    pub fn regularity(self, a: Interval, b: Interval) -> Regularity {
        self.evaluate(a, b).1
    }

    /// Encloses the points of the box whose value can lie in `z`.
    pub fn narrow(self, a: Interval, b: Interval, z: Interval) -> (Interval, Interval) {
        let a = self.narrow_first(a, b, z);
        let b = self.narrow_second(a, b, z);
        if b.is_empty() { (b, b) } else { (a, b) }
    }

    pub(crate) fn narrow_first(self, a: Interval, b: Interval, z: Interval) -> Interval {
        a.intersect(match self {
            _ if a.is_empty() || b.is_empty() || z.is_empty() => Interval::EMPTY,
            Self::Add => z - b,
            Self::Sub => z + b,
            Self::Mul => a.mul_rev(b, z),
            Self::Div => z * b,
            Self::Min => a.min_rev(b, z),
            Self::Max => a.max_rev(b, z),
            Self::Pow => power::base_rev(a, b, z),
            Self::Atan2 => angle::atan2_rev(a, b, z).0,
            Self::Mod => modulo::dividend_rev(a, b, z),
        })
    }

    pub(crate) fn narrow_second(self, a: Interval, b: Interval, z: Interval) -> Interval {
        b.intersect(match self {
            _ if a.is_empty() || b.is_empty() || z.is_empty() => Interval::EMPTY,
            Self::Add | Self::Mul | Self::Min | Self::Max => self.narrow_first(b, a, z),
            Self::Sub => a - z,
            Self::Div => b.mul_rev(z, a),
            Self::Pow => power::exponent_rev(a, b, z),
            Self::Atan2 => angle::atan2_rev(a, b, z).1,
            Self::Mod => modulo::divisor_rev(a, b, z),
        })
    }

    /// Builds the derivative of `z = self(a, b)` by its first or its second argument.
    pub(crate) fn derivative(self, t: &mut TapeBuilder, [a, b, z]: [NodeId; 3], by_first: bool) -> NodeId {
        let one = t.number(1.0);
        match (self, by_first) {
            (Self::Add, _) | (Self::Sub | Self::Mod, true) => one,
            (Self::Mod, false) => {
                let quotient = t.div(a, b);
                let whole = t.unary(Unary::Floor, quotient);
                t.neg(whole)
            }
            (Self::Sub, false) => t.number(-1.0),
            (Self::Mul, true) => b,
            (Self::Mul, false) => a,
            (Self::Div, true) => t.unary(Unary::Inv, b),
            (Self::Div, false) => {
                let quotient = t.div(z, b);
                t.neg(quotient)
            }
            // The larger of two numbers is (a + b + |a - b|) / 2.
            (Self::Min | Self::Max, _) => {
                let (difference, half) = (t.sub(a, b), t.number(0.5));
                let slope = t.unary(Unary::AbsSlope, difference);
                let twice =
                    if (self == Self::Max) == by_first { t.add(one, slope) } else { t.sub(one, slope) };
                t.mul(half, twice)
            }
            (Self::Pow, true) => {
                let lowered = t.sub(b, one);
                let power = t.binary(Self::Pow, a, lowered);
                t.mul(b, power)
            }
            (Self::Pow, false) => {
                let log = t.unary(Unary::Log, a);
                t.mul(z, log)
            }
            (Self::Atan2, _) => {
                let (a_squared, b_squared) = (t.unary(Unary::Sqr, a), t.unary(Unary::Sqr, b));
                let (top, norm) = (if by_first { b } else { t.neg(a) }, t.add(a_squared, b_squared));
                t.div(top, norm)
            }
        }
    }
}
