//! Where each function is undefined, as relations that a caller can post.

use super::{Binary, Unary};
use crate::Relation::{self, Eq, Le, Lt};

/// One side of a relation on a function's arguments, which count from zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Argument(usize),
    /// A function, defined everywhere, of an argument.
    Image(Unary, usize),
    Number(i8),
}

/// A disjunction of conjunctions of relations. It is empty for a function that is defined everywhere.
pub type Region = &'static [&'static [(Side, Relation, Side)]];

const X: Side = Side::Argument(0);
const Y: Side = Side::Argument(1);
const ZERO: Side = Side::Number(0);
const ONE: Side = Side::Number(1);

impl Unary {
    /// Exactly the arguments at which the function has no value.
    pub fn undefined_where(self) -> Region {
        match self {
            Self::Powi(0..) | Self::Rational(0.., 1) => &[],
            Self::Inv | Self::Powi(_) | Self::Rational(_, 1) => &[&[(X, Eq, ZERO)]],
            Self::Sqrt | Self::Rational(1.., _) => &[&[(X, Lt, ZERO)]],
            Self::Log | Self::Log10 | Self::Log2 | Self::Rational(..) => &[&[(X, Le, ZERO)]],
            Self::Tan => &[&[(Side::Image(Self::Cos, 0), Eq, ZERO)]],
            Self::Asin | Self::Acos => &[&[(ONE, Lt, Side::Image(Self::Abs, 0))]],
            Self::Atanh => &[&[(ONE, Le, Side::Image(Self::Abs, 0))]],
            Self::Acosh => &[&[(X, Lt, ONE)]],
            Self::Gamma | Self::Hurwitz(_) => &[&[(X, Le, ZERO), (Side::Image(Self::Floor, 0), Eq, X)]],
            _ => &[],
        }
    }
}

impl Binary {
    /// Exactly the arguments at which the function has no value.
    pub fn undefined_where(self) -> Region {
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Min | Self::Max => &[],
            Self::Div | Self::Mod => &[&[(Y, Eq, ZERO)]],
            Self::Atan2 => &[&[(X, Eq, ZERO), (Y, Eq, ZERO)]],
            Self::Pow => {
                &[&[(X, Eq, ZERO), (Y, Lt, ZERO)], &[(X, Lt, ZERO), (Side::Image(Unary::Floor, 1), Lt, Y)]]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Interval, Regularity};

    const SAMPLES: [f64; 9] = [-3.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 2.5];

    fn holds(region: Region, arguments: [Interval; 2]) -> bool {
        let value = |side| match side {
            Side::Argument(index) => arguments[index],
            Side::Image(op, index) => op.apply(arguments[index]),
            Side::Number(number) => Interval::point(number.into()),
        };
        let is_met = |&(left, relation, right): &(Side, Relation, Side)| {
            relation.truth(value(left), value(right)).expect("the samples are decided")
        };
        region.iter().any(|all| all.iter().all(is_met))
    }

    #[test]
    fn the_regions_agree_with_the_functions() {
        let powers = [Unary::Powi(-2), Unary::Powi(0), Unary::Rational(-1, 3), Unary::Rational(-3, 1)];
        for x in SAMPLES.map(Interval::point) {
            for &op in Unary::ALL.iter().chain(&powers) {
                let is_total = op.regularity(Interval::ENTIRE) >= Regularity::Defined;
                assert_eq!(op.undefined_where().is_empty(), is_total, "{op:?}");
                assert_eq!(holds(op.undefined_where(), [x, x]), op.apply(x).is_empty(), "{op:?} at {x}");
            }
            for (&op, y) in Binary::ALL.iter().flat_map(|op| SAMPLES.map(|y| (op, Interval::point(y)))) {
                assert_eq!(
                    holds(op.undefined_where(), [x, y]),
                    op.apply(x, y).is_empty(),
                    "{op:?} at {x}, {y}"
                );
            }
        }
    }
}
