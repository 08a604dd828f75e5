//! Arithmetic on ranges of values that are all attained.

use ncsp_interval::{Binary, Interval, Regularity, Relation, Unary};

use super::Unknown;

/// Stands in for a missing bound.
const FAR: f64 = 1e150;

/// Every real from one to another, each known by an enclosure. The first is at most the second, even
/// where the enclosures overlap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    least: Interval,
    greatest: Interval,
}

impl Span {
    pub fn single(value: Interval) -> Self {
        Self { least: value, greatest: value }
    }

    fn exactly(lo: f64, hi: f64) -> Option<Self> {
        let (least, greatest) = (Interval::point(lo), Interval::point(hi));
        (lo <= hi && !least.is_empty() && !greatest.is_empty()).then_some(Self { least, greatest })
    }

    #[inline]
    pub fn of_bounds(variable: &Unknown) -> Option<Self> {
        match (variable.lower, variable.upper) {
            (Some(least), Some(greatest)) => Some(Self { least, greatest }),
            (Some(lower), None) => Self::single(lower).values_that_are(Relation::Le, false),
            (None, Some(upper)) => Self::single(upper).values_that_are(Relation::Le, true),
            (None, None) => Self::exactly(-FAR, FAR),
        }
    }

    fn hull(self) -> Interval {
        self.least.hull(self.greatest)
    }

    /// The values in both, if there is one for certain.
    #[inline(always)]
    pub fn meet(self, other: Self) -> Option<Self> {
        (self.least.hi() <= other.greatest.lo() && other.least.hi() <= self.greatest.lo())
            .then(|| Self { least: self.least.max(other.least), greatest: self.greatest.min(other.greatest) })
    }

    /// The part near `domain`, outside which there are no solutions and may be poles.
    #[inline(always)]
    pub fn near(self, domain: Interval) -> Self {
        let lo = (domain.lo() - 1e-9 * domain.lo().abs()).max(f64::MIN);
        let hi = (domain.hi() + 1e-9 * domain.hi().abs()).min(f64::MAX);
        if lo <= self.least.lo() && self.greatest.hi() <= hi {
            return self;
        }
        Self::exactly(lo, hi).and_then(|domain| self.meet(domain)).unwrap_or(self)
    }

    /// One value that the variable can take.
    pub fn one_value(self, variable: &Unknown) -> Option<Self> {
        let inside = Interval::new(self.least.hi(), self.greatest.lo()).intersect(variable.domain);
        let inside = if variable.integer { inside.integers() } else { inside };
        if inside.is_empty() {
            return (!variable.integer).then(|| Self::single(self.least));
        }
        let moderate = inside.intersect(Interval::new(-2.0, 2.0).scale(inside.mig() + 1.0));
        let middle = if inside.mag() < FAR || moderate.is_empty() { inside.mid() } else { moderate.mid() };
        Some(Self::single(Interval::point(if variable.integer { middle.round() } else { middle })))
    }

    fn spanning(values: impl IntoIterator<Item = Interval>) -> Option<Self> {
        let widen = |span: Self, other: Self| Self {
            least: span.least.min(other.least),
            greatest: span.greatest.max(other.greatest),
        };
        values.into_iter().map(Self::single).reduce(widen).filter(|span| !span.least.is_empty())
    }

    fn is_positive(self) -> bool {
        self.least.lo() > 0.0 && self.greatest.lo() > 0.0
    }

    #[inline(always)]
    pub fn unary(self, op: Unary) -> Option<Self> {
        match op {
            Unary::Neg => Some(Self { least: -self.greatest, greatest: -self.least }),
            Unary::Inv if self.is_positive() => {
                Some(Self { least: self.greatest.inv(), greatest: self.least.inv() })
            }
            _ => self.unary_at_ends(op),
        }
    }

    fn unary_at_ends(self, op: Unary) -> Option<Self> {
        if op.regularity(self.hull()) < Regularity::Continuous {
            return None;
        }
        // Even functions turn at zero.
        let zero = (self.least.hi() < 0.0 && self.greatest.lo() > 0.0).then_some(Interval::ZERO);
        Self::spanning([self.least, self.greatest].into_iter().chain(zero).map(|value| op.apply(value)))
    }

    #[inline(always)]
    pub fn binary(self, op: Binary, other: Self) -> Option<Self> {
        match op {
            Binary::Add => {
                Some(Self { least: self.least + other.least, greatest: self.greatest + other.greatest })
            }
            Binary::Sub => {
                Some(Self { least: self.least - other.greatest, greatest: self.greatest - other.least })
            }
            Binary::Mul if self.is_positive() && other.is_positive() => {
                Some(Self { least: self.least * other.least, greatest: self.greatest * other.greatest })
            }
            Binary::Div if self.is_positive() && other.is_positive() => {
                Some(Self { least: self.least / other.greatest, greatest: self.greatest / other.least })
            }
            _ => self.binary_at_corners(op, other),
        }
    }

    fn binary_at_corners(self, op: Binary, other: Self) -> Option<Self> {
        if op.regularity(self.hull(), other.hull()) < Regularity::Continuous {
            return None;
        }
        let with = |value| [other.least, other.greatest].map(|other| op.apply(value, other));
        Self::spanning(with(self.least).into_iter().chain(with(self.greatest)))
    }

    /// Arguments of `op` whose results lie in this span. `domain` suggests a sign.
    pub fn undo_unary(self, op: Unary, domain: Interval) -> Option<Self> {
        let non_negative = || self.meet(Self::exactly(0.0, f64::MAX)?);
        let signed = |span: Self| if domain.hi() <= 0.0 { span.unary(Unary::Neg) } else { Some(span) };
        match op {
            Unary::Neg | Unary::Inv => self.unary(op),
            Unary::Exp => self.unary(Unary::Log),
            Unary::Log => self.unary(Unary::Exp),
            Unary::Sqrt => non_negative()?.unary(Unary::Sqr),
            Unary::Sqr => signed(non_negative()?.unary(Unary::Sqrt)?),
            Unary::Abs => signed(non_negative()?),
            _ => None,
        }
    }

    /// First, or second, operands of `op` that give a result in this span with some value of `other`.
    pub fn undo_binary(self, op: Binary, other: Self, first: bool) -> Option<Self> {
        match (op, first) {
            (Binary::Add, _) => self.binary(Binary::Sub, other),
            (Binary::Sub, true) => self.binary(Binary::Add, other),
            (Binary::Sub, false) => other.binary(Binary::Sub, self),
            (Binary::Mul, _) => self.binary(Binary::Div, other),
            (Binary::Div, _) if other.hull().contains(0.0) => None,
            (Binary::Div, true) => self.binary(Binary::Mul, other),
            (Binary::Div, false) => other.binary(Binary::Div, self),
            _ => None,
        }
    }

    /// Values that stand in `relation` to one of these, on its left or on its right.
    pub fn values_that_are(self, relation: Relation, on_the_left: bool) -> Option<Self> {
        if relation == Relation::Eq {
            return Some(self);
        }
        if !on_the_left {
            return self.unary(Unary::Neg)?.values_that_are(relation, true)?.unary(Unary::Neg);
        }
        let least = Interval::point((-FAR).min(2.0 * self.greatest.lo()));
        let greatest = match relation {
            Relation::Le => self.greatest,
            Relation::Lt => Interval::point(self.greatest.lo().next_down()),
            Relation::Eq | Relation::Ne => return None,
        };
        (!least.is_empty() && !greatest.is_empty()).then_some(Self { least, greatest })
    }

    /// Whether one of these values stands in `relation` to one of `other`, for certain.
    pub fn can_be(self, relation: Relation, other: Self) -> bool {
        match relation {
            Relation::Eq => self.meet(other).is_some(),
            Relation::Le => self.least.hi() <= other.greatest.lo(),
            Relation::Lt => self.least.hi() < other.greatest.lo(),
            Relation::Ne => self.can_be(Relation::Lt, other) || other.can_be(Relation::Lt, self),
        }
    }
}
