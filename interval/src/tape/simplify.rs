//! Rewrites that keep both the value of an expression and the set where it is defined.
//!
//! Signs move outward, where sums absorb them. That shares more nodes and leaves positive factors,
//! which are the cheapest to multiply by.

use super::{Node, NodeId, TapeBuilder};
use crate::{Binary, Interval, Regularity, Unary};

pub(super) fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl TapeBuilder {
    /// A simpler node that equals `node`, if there is one.
    pub(super) fn simplify(&mut self, node: Node) -> Option<NodeId> {
        let folded = match node {
            Node::Input(_) | Node::Literal(_) => return None,
            Node::Unary(function, a) => self.value(a).map(|a| function.evaluate(a)),
            Node::Binary(function, a, b) => {
                self.value(a).zip(self.value(b)).map(|(a, b)| function.evaluate(a, b))
            }
        };
        match (folded, node) {
            (Some((value, regularity)), _) => {
                (regularity >= Regularity::Defined).then(|| self.literal(value))
            }
            (None, Node::Unary(function, a)) => self.simplify_unary(function, a),
            (None, Node::Binary(function, a, b)) => self.simplify_binary(function, a, b),
            (None, _) => None,
        }
    }

    fn simplify_unary(&mut self, function: Unary, a: NodeId) -> Option<NodeId> {
        Some(match (function, self.negated(a)) {
            (Unary::Powi(1) | Unary::Rational(1, 1), _) => a,
            (Unary::Powi(2) | Unary::Rational(2, 1), _) => self.unary(Unary::Sqr, a),
            (Unary::Powi(-1) | Unary::Rational(-1, 1), _) => self.unary(Unary::Inv, a),
            (Unary::Rational(1, 2), _) => self.unary(Unary::Sqrt, a),
            (Unary::Neg, Some(inner)) => inner,
            (Unary::Sqr | Unary::Abs, Some(inner)) => self.unary(function, inner),
            _ => return None,
        })
    }

    fn simplify_binary(&mut self, function: Binary, a: NodeId, b: NodeId) -> Option<NodeId> {
        use Binary::{Add, Div, Max, Min, Mul, Pow, Sub};
        let number = |id| self.value(id).filter(|value| value.is_point()).map(Interval::hi);
        Some(match (function, number(a), number(b)) {
            (Add | Sub, _, Some(0.0)) | (Mul | Div, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => b,
            (Sub, Some(0.0), _) => self.neg(b),
            (Div, Some(1.0), _) => self.unary(Unary::Inv, b),
            (Pow, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Pow, _, Some(n)) if f64::from(n as i32) == n => self.powi(a, n as i32),
            (Mul, ..) if a == b => self.unary(Unary::Sqr, a),
            (Min | Max, ..) if a == b => a,
            (Add | Sub, ..) => match (function, self.negated(a), self.negated(b)) {
                (_, _, Some(b)) => self.binary(if function == Add { Sub } else { Add }, a, b),
                (Add, Some(a), None) => self.sub(b, a),
                _ => return None,
            },
            (Mul | Div, ..) => {
                let (a, b) = match (self.without_sign(a), self.without_sign(b)) {
                    (Some(a), _) => (a, b),
                    (_, Some(b)) => (a, b),
                    _ => return None,
                };
                let size = self.binary(function, a, b);
                self.neg(size)
            }
            _ => return None,
        })
    }

    fn value(&self, id: NodeId) -> Option<Interval> {
        if let Node::Literal(value) = self.node(id) { Some(value) } else { None }
    }

    fn negated(&self, id: NodeId) -> Option<NodeId> {
        if let Node::Unary(Unary::Neg, inner) = self.node(id) { Some(inner) } else { None }
    }

    /// The negation of a node that is a negation or a negative literal.
    fn without_sign(&mut self, id: NodeId) -> Option<NodeId> {
        if self.value(id).is_some_and(|value| value.hi() < 0.0) {
            Some(self.neg(id))
        } else {
            self.negated(id)
        }
    }
}
