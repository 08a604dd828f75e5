//! The operations of a tape in rational arithmetic, for the points where rounding cannot decide.

use std::borrow::Cow;

use dashu::base::{Abs, BitTest, UnsignedAbs};
use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use crate::{Binary, Constant, Node, Regularity, Relation, Tape, Unary};

/// Larger rationals are left to intervals, so that no operation takes long.
const MAX_BITS: usize = 16_384;

/// The result of an operation on rationals.
#[derive(Clone, Debug, PartialEq)]
pub enum Exact {
    Value(RBig),
    /// The operation has no value at this point.
    Undefined,
    /// The value is irrational or too large, or may be.
    Unknown,
}

/// The size of a rational: the bits of its numerator and its denominator.
pub fn rational_bits(x: &RBig) -> usize {
    x.numerator().bit_len() + x.denominator().bit_len()
}

impl Constant {
    /// The value, if it is known and rational. A single float is.
    pub fn value(&self) -> Option<Cow<'_, RBig>> {
        match &self.exact {
            Some(value) => Some(Cow::Borrowed(value)),
            None if self.enclosure.is_point() => RBig::try_from(self.enclosure.lo()).ok().map(Cow::Owned),
            None => None,
        }
    }

    /// Whether `self REL other` holds, if that can be told.
    #[inline]
    pub fn relates(&self, relation: Relation, other: &Self) -> Option<bool> {
        let (x, y) = (self.enclosure, other.enclosure);
        let order = if x.hi() < y.lo() {
            std::cmp::Ordering::Less
        } else if x.lo() > y.hi() {
            std::cmp::Ordering::Greater
        } else if x.is_point() && y.is_point() {
            std::cmp::Ordering::Equal
        } else if let Some((x, y)) = self.value().zip(other.value()) {
            x.cmp(&y)
        } else {
            return match relation {
                Relation::Le if x.hi() <= y.lo() => Some(true),
                Relation::Lt if x.lo() >= y.hi() => Some(false),
                _ => None,
            };
        };
        Some(match relation {
            Relation::Eq => order.is_eq(),
            Relation::Ne => order.is_ne(),
            Relation::Le => order.is_le(),
            Relation::Lt => order.is_lt(),
        })
    }
}

impl Tape {
    /// Whether the tape holds at one point, by rationals as far as they go and by intervals beyond.
    pub fn exact_truth(&self, inputs: &[Constant]) -> Option<bool> {
        let mut is_certain = true;
        let mut values: Vec<Constant> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let (exact, regularity, enclosure) = match *node {
                Node::Input(input) => {
                    values.push(inputs[input as usize].clone());
                    continue;
                }
                Node::Literal(enclosure) => (None, Regularity::Smooth, enclosure),
                Node::Unary(op, x) => {
                    let x = &values[x as usize];
                    (x.value().map(|x| op.exact(&x)), op.regularity(x.enclosure), op.apply(x.enclosure))
                }
                Node::Binary(op, x, y) => {
                    let (x, y) = (&values[x as usize], &values[y as usize]);
                    let exact = x.value().zip(y.value()).map(|(x, y)| op.exact(&x, &y));
                    (exact, op.regularity(x.enclosure, y.enclosure), op.apply(x.enclosure, y.enclosure))
                }
            };
            values.push(match exact {
                Some(Exact::Value(value)) => Constant::rational(value),
                Some(Exact::Undefined) => return Some(false),
                _ if enclosure.is_empty() => return Some(false),
                _ => {
                    is_certain &= regularity >= Regularity::Defined;
                    Constant::enclosed(enclosure)
                }
            });
        }
        for root in &self.roots {
            match values[root.left as usize].relates(root.relation, &values[root.right as usize]) {
                Some(false) => return Some(false),
                holds => is_certain &= holds.is_some(),
            }
        }
        is_certain.then_some(true)
    }
}

impl Unary {
    pub fn exact(self, x: &RBig) -> Exact {
        if rational_bits(x) > MAX_BITS {
            return Exact::Unknown;
        }
        let zero_at = |point: bool| if point { Exact::Value(RBig::ZERO) } else { Exact::Unknown };
        let size = || x.clone().abs();
        Exact::Value(match self {
            Self::Neg => -x,
            Self::Abs => size(),
            Self::Sqr => x * x,
            Self::Floor => x.floor().into(),
            Self::Ceiling => x.ceil().into(),
            Self::Round => x.round().into(),
            Self::Log10 => return logarithm(x, 10),
            Self::Log2 => return logarithm(x, 2),
            Self::Gamma | Self::Hurwitz(_) if x.is_int() && *x <= RBig::ZERO => return Exact::Undefined,
            Self::Gamma
                if x.is_int()
                    && let Ok(n @ ..1000) = u32::try_from(x.numerator()) =>
            {
                (1..n).map(UBig::from).product::<UBig>().into()
            }
            Self::Erfc | Self::BesselJ(0) if x.is_zero() => RBig::ONE,
            Self::Erf | Self::BesselJ(_) => return zero_at(x.is_zero()),
            Self::Sign => x.numerator().signum().into(),
            Self::Inv => return power(x, -1, 1),
            Self::Sqrt => return power(x, 1, 2),
            Self::Powi(n) => return power(x, n.into(), 1),
            Self::Rational(p, q) => return power(x, p, q),
            Self::Log if *x <= RBig::ZERO => return Exact::Undefined,
            Self::Asin | Self::Acos if size() > RBig::ONE => return Exact::Undefined,
            Self::Atanh if size() >= RBig::ONE => return Exact::Undefined,
            Self::Acosh if *x < RBig::ONE => return Exact::Undefined,
            Self::Log | Self::Acos | Self::Acosh => return zero_at(x.is_one()),
            Self::Exp | Self::Cos | Self::Cosh if x.is_zero() => RBig::ONE,
            Self::Sin | Self::Tan | Self::Asin | Self::Atan => return zero_at(x.is_zero()),
            Self::Sinh | Self::Tanh | Self::Asinh | Self::Atanh => return zero_at(x.is_zero()),
            _ => return Exact::Unknown,
        })
    }
}

impl Binary {
    pub fn exact(self, x: &RBig, y: &RBig) -> Exact {
        if rational_bits(x).max(rational_bits(y)) > MAX_BITS {
            return Exact::Unknown;
        }
        Exact::Value(match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div | Self::Mod if y.is_zero() => return Exact::Undefined,
            Self::Div => x / y,
            Self::Mod => x - y * RBig::from((x / y).floor()),
            Self::Min => x.min(y).clone(),
            Self::Max => x.max(y).clone(),
            Self::Pow => {
                return match (i64::try_from(y.numerator()), u64::try_from(y.denominator())) {
                    (Ok(p), Ok(q)) => power(x, p, q),
                    _ if *x < RBig::ZERO && !y.denominator().is_one() => Exact::Undefined,
                    _ => Exact::Unknown,
                };
            }
            Self::Atan2 if x.is_zero() && y.is_zero() => return Exact::Undefined,
            Self::Atan2 if x.is_zero() && *y > RBig::ZERO => RBig::ZERO,
            Self::Atan2 => return Exact::Unknown,
        })
    }
}

/// It is rational only at the integer powers of the base.
fn logarithm(x: &RBig, base: u8) -> Exact {
    if *x <= RBig::ZERO {
        return Exact::Undefined;
    }
    let twos = |n: &UBig| n.trailing_zeros().unwrap_or(0) as isize;
    let exponent = twos(&x.numerator().unsigned_abs()) - twos(x.denominator());
    if RBig::from(base).pow(exponent) == *x { Exact::Value(exponent.into()) } else { Exact::Unknown }
}

/// `x^(p/q)`, with the fraction in lowest terms.
fn power(x: &RBig, p: i64, q: u64) -> Exact {
    let negative = *x < RBig::ZERO;
    if (negative && q != 1) || (x.is_zero() && p < 0) {
        return Exact::Undefined;
    }
    if p == 0 {
        return Exact::Value(RBig::ONE);
    }
    let part = |n: UBig| -> Option<UBig> {
        if n <= UBig::ONE {
            return Some(n);
        }
        let q = usize::try_from(q).ok().filter(|&q| (1..n.bit_len()).contains(&q))?;
        let root = if q == 1 { n } else { Some(n.nth_root(q)).filter(|root| root.pow(q) == n)? };
        let p = usize::try_from(p.unsigned_abs()).ok()?;
        (root.bit_len().checked_mul(p)? <= MAX_BITS).then(|| root.pow(p))
    };
    let (Some(above), Some(below)) = (part(x.numerator().unsigned_abs()), part(x.denominator().clone()))
    else {
        return Exact::Unknown;
    };
    let (above, below) = if p < 0 { (below, above) } else { (above, below) };
    let value = RBig::from_parts(IBig::from(above), below);
    Exact::Value(if negative && p % 2 != 0 { -value } else { value })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ratio(above: i64, below: u64) -> RBig {
        RBig::from_parts(above.into(), below.into())
    }

    #[test]
    fn powers_are_exact_undefined_or_unknown() {
        assert_eq!(Unary::Sqrt.exact(&ratio(1, 25)), Exact::Value(ratio(1, 5)));
        assert_eq!(Unary::Sqrt.exact(&ratio(2, 1)), Exact::Unknown);
        assert_eq!(Unary::Sqrt.exact(&ratio(-4, 1)), Exact::Undefined);
        assert_eq!(Unary::Powi(-3).exact(&ratio(-2, 3)), Exact::Value(ratio(-27, 8)));
        assert_eq!(Unary::Inv.exact(&RBig::ZERO), Exact::Undefined);
        assert_eq!(Binary::Pow.exact(&RBig::ZERO, &RBig::ZERO), Exact::Value(RBig::ONE));
        assert_eq!(Binary::Pow.exact(&ratio(8, 1), &ratio(2, 3)), Exact::Value(ratio(4, 1)));
        assert_eq!(Binary::Pow.exact(&ratio(10, 1), &ratio(10_000_000_000, 1)), Exact::Unknown);
    }
}
