//! One number of a model: a term, folded where it is constant.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Exact, Interval, Regularity, Unary, rational_bits};

use super::Model;
use crate::{Kind, Span, Term};

/// Larger numbers are left for interval arithmetic, so that folding stays cheap.
const FOLDED_BITS: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Scalar<'a> {
    pub term: Term<'a>,
    /// Its operations, counting a shared part each time it is used.
    pub size: u64,
    /// The enclosure of a constant, which is empty if it is infinite or undefined.
    pub range: Option<Interval>,
}

impl<'a> Scalar<'a> {
    /// A number, `pi`, `inf` or a variable.
    pub fn leaf(term: Term<'a>) -> Self {
        let range = match term.kind {
            Kind::Int(value) => Some(Interval::from_i64(value)),
            Kind::Exact(value) => Some(Interval::from_rational(value)),
            Kind::Atom("pi") => Some(Interval::PI),
            Kind::Atom(_) => Some(Interval::EMPTY),
            _ => None,
        };
        Self { term, size: 0, range }
    }

    pub fn integer(value: i64, span: Span) -> Self {
        Self::leaf(Term { kind: Kind::Int(value), span })
    }

    pub fn infinity(span: Span) -> Self {
        Self::leaf(Term { kind: Kind::Atom("inf"), span })
    }

    pub fn is_constant(&self) -> bool {
        self.range.is_some()
    }

    /// The sign of an infinite end of an interval.
    pub fn infinite(&self) -> Option<f64> {
        match self.term.kind {
            Kind::Atom("inf") => Some(f64::INFINITY),
            Kind::Compound("-", [Term { kind: Kind::Atom("inf"), .. }]) => Some(f64::NEG_INFINITY),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<RBig> {
        match self.term.kind {
            Kind::Int(value) => Some(value.into()),
            Kind::Exact(value) => Some(value.clone()),
            _ => None,
        }
    }
}

/// A function of constraints, by its name there.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Unary(Unary),
    Binary(Binary),
}

impl Operation {
    pub fn named(name: &str, arity: usize) -> Option<Self> {
        match (name, arity) {
            ("-", 1) => Some(Self::Unary(Unary::Neg)),
            (_, 1) => Unary::named(name).map(Self::Unary),
            (_, 2) => Binary::named(name).map(Self::Binary),
            _ => None,
        }
    }

    pub fn exact(self, operands: &[RBig]) -> Option<RBig> {
        let exact = match self {
            _ if operands.iter().any(|operand| rational_bits(operand) > FOLDED_BITS) => return None,
            Self::Unary(op) => op.exact(&operands[0]),
            Self::Binary(op) => op.exact(&operands[0], &operands[1]),
        };
        let Exact::Value(value) = exact else { return None };
        (rational_bits(&value) <= 2 * FOLDED_BITS).then_some(value)
    }

    pub fn evaluate(self, operands: &[Interval]) -> (Interval, Regularity) {
        match self {
            Self::Unary(op) => op.evaluate(operands[0]),
            Self::Binary(op) => op.evaluate(operands[0], operands[1]),
        }
    }
}

impl<'a> Model<'_, 'a> {
    pub(super) fn apply(&self, name: &'a str, operands: &[Scalar<'a>], span: Span) -> Scalar<'a> {
        if let ("-", [Scalar { term: Term { kind: Kind::Compound("-", [inner]), .. }, .. }]) =
            (name, operands)
            && matches!(inner.kind, Kind::Atom("inf"))
        {
            return Scalar::infinity(span);
        }
        let ranges: Option<Vec<Interval>> = operands.iter().map(|operand| operand.range).collect();
        let mut range = None;
        if let Some(ranges) = ranges
            && let Some(operation) = Operation::named(name, operands.len())
        {
            let numbers: Option<Vec<RBig>> = operands.iter().map(Scalar::number).collect();
            let (enclosure, regularity) = operation.evaluate(&ranges);
            let is_known = enclosure.is_point() && regularity >= Regularity::Defined;
            let point = || RBig::try_from(enclosure.lo()).ok().filter(|_| is_known);
            if let Some(value) = numbers.and_then(|numbers| operation.exact(&numbers)).or_else(point) {
                return Scalar::leaf(self.arena.exact(value, span));
            }
            range = Some(enclosure);
        }
        let terms: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        let size = operands.iter().fold(1u64, |size, operand| size.saturating_add(operand.size));
        Scalar { term: self.arena.compound(name, &terms, span), size, range }
    }

    /// IBEX defines a power by `exp` and `ln` unless its exponent is constant, so the base must be positive.
    pub(super) fn power(&self, base: Scalar<'a>, exponent: Scalar<'a>, span: Span) -> Scalar<'a> {
        if exponent.is_constant() || base.range.is_some_and(|range| range.lo() > 0.0) {
            return self.apply("^", &[base, exponent], span);
        }
        let product = self.apply("*", &[exponent, self.apply("log", &[base], span)], span);
        self.apply("exp", &[product], span)
    }

    /// IBEX's `chi`: `then` where `test` is at most zero, and `otherwise` where it is positive.
    pub(super) fn chi(&self, [test, then, otherwise]: [Scalar<'a>; 3], span: Span) -> Scalar<'a> {
        match test.number() {
            Some(test) if test > RBig::ZERO => otherwise,
            Some(_) => then,
            None => {
                let test = self.apply("=<", &[test, Scalar::integer(0, span)], span);
                self.apply("if", &[test, then, otherwise], span)
            }
        }
    }
}
