//! Collects like terms in a relation, as clpBNR does: `2*X + 3*X == 10` becomes `X == 2`.

use std::collections::BTreeMap;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Relation, Unary, rational_bits};

use super::graph::{Atom, Expr, Graph, Id};

/// With longer coefficients the relation is left as it was written.
const MAX_BITS: usize = 512;

impl Graph {
    /// An equivalent relation, if a term repeats in a sum with exact coefficients.
    pub fn collect_like_terms(&mut self, atom: Atom) -> Option<Atom> {
        // A node's users have larger numbers, so taking the largest first visits each node once.
        let mut open: BTreeMap<Id, RBig> = BTreeMap::new();
        let (mut terms, mut constant, mut repeats) = (Vec::new(), RBig::ZERO, false);
        let mut parts = vec![(atom.left, RBig::ONE), (atom.right, RBig::NEG_ONE)];
        loop {
            for (id, factor) in parts.drain(..) {
                if let Some(value) = self.exact(id) {
                    constant -= value * factor;
                } else {
                    repeats |= open.contains_key(&id) && self.constant(id).is_none();
                    *open.entry(id).or_default() += factor;
                }
            }
            let Some((id, factor)) = open.pop_last() else { break };
            if rational_bits(&factor).max(rational_bits(&constant)) > MAX_BITS {
                return None;
            }
            match self.node(id) {
                Expr::Unary(Unary::Neg, x) => parts.push((x, -factor)),
                Expr::Binary(Binary::Add, x, y) => parts.extend([(x, factor.clone()), (y, factor)]),
                Expr::Binary(Binary::Sub, x, y) => parts.extend([(x, factor.clone()), (y, -factor)]),
                Expr::Binary(Binary::Mul, x, y) if let Some(by) = self.exact(x) => {
                    parts.push((y, factor * by))
                }
                Expr::Binary(Binary::Mul, x, y) if let Some(by) = self.exact(y) => {
                    parts.push((x, factor * by))
                }
                Expr::Binary(Binary::Div, x, y)
                    if let Some(by) = self.exact(y).filter(|by| !by.is_zero()) =>
                {
                    parts.push((x, factor / by));
                }
                _ => terms.push((id, factor)),
            }
        }
        repeats.then(|| self.relation_of(atom.relation, terms, constant))
    }

    /// A term whose coefficient is zero stays, since it must still be defined.
    fn relation_of(&mut self, relation: Relation, terms: Vec<(Id, RBig)>, constant: RBig) -> Atom {
        if let [(term, factor)] = &terms[..]
            && !factor.is_zero()
        {
            let value = self.rational(constant / factor);
            let (left, right) = if *factor > RBig::ZERO { (*term, value) } else { (value, *term) };
            return Atom { relation, left, right };
        }
        let mut sum = None;
        for (term, factor) in terms.into_iter().rev() {
            let scaled = if factor.is_one() {
                term
            } else {
                let factor = self.rational(factor);
                self.binary(Binary::Mul, factor, term)
            };
            sum = Some(sum.map_or(scaled, |sum| self.binary(Binary::Add, sum, scaled)));
        }
        let right = self.rational(constant);
        Atom { relation, left: sum.unwrap_or(right), right }
    }
}
