//! Writes a convex or concave quadratic as squares, by Lagrange's method in exact arithmetic.
//!
//! Term by term, `x^2 - 2*x*y + y^2` has a product, whose envelope is exact only at corners. As `(x - y)^2` it
//! has tangents, and is plainly never negative.

use std::collections::BTreeMap;

use dashu::base::Signed;
use dashu::rational::RBig;

use crate::model::{Graph, Sum, Term, TermId, bits};

const MOST_VARIABLES: usize = 60;
const MOST_PRODUCTS: usize = 20_000;
const MOST_BITS: usize = 4000;

/// The coefficient of each product of two variables, under both orders, with half of it under each.
type Matrix = BTreeMap<TermId, BTreeMap<TermId, RBig>>;

/// The same function with its quadratic part as squares, if they all have one sign and either a product of two
/// different factors goes, or `is_wanted`. Also gives that sign.
pub(super) fn as_squares(graph: &mut Graph, term: TermId, is_wanted: bool) -> Option<(TermId, f64)> {
    let (mut matrix, mut rest, has_product) = quadratic_part(graph, term)?;
    if matrix.is_empty() || matrix.len() > MOST_VARIABLES || !(has_product || is_wanted) {
        return None;
    }
    let (mut squares, mut sign) = (Vec::new(), None);
    while let Some((variable, mut row)) = matrix.pop_first() {
        row.retain(|other, by| !by.is_zero() && *other >= variable);
        if row.is_empty() {
            continue;
        }
        // Without a square of its own, a variable that has products makes a saddle.
        let pivot = row.remove(&variable).filter(|pivot| bits(pivot) <= MOST_BITS)?;
        if *sign.get_or_insert(pivot.is_negative()) != pivot.is_negative() {
            return None;
        }
        rest.collect();
        let shift = rest.coefficient(variable).map_or(RBig::ZERO, |by| by / (RBig::from(2) * &pivot));
        let mut base = Sum { constant: shift.clone(), terms: vec![(variable, RBig::ONE)] };
        base.terms.extend(row.iter().map(|(&other, by)| (other, by / &pivot)));
        // Take `pivot * base^2` away from what is left.
        rest.constant -= &pivot * &shift * &shift;
        rest.terms
            .extend(base.terms.iter().map(|(other, by)| (*other, RBig::from(-2) * &pivot * &shift * by)));
        for (first, by) in &row {
            for (second, share) in &base.terms[1..] {
                *matrix.entry(*first).or_default().entry(*second).or_default() -= by * share;
            }
        }
        squares.push((base, pivot));
    }
    for (base, pivot) in squares {
        let base = graph.seal(base);
        let mut square = graph.product(&[(base, 2)]);
        square.scale(&pivot);
        rest.add(square);
    }
    Some((graph.seal(rest), if sign? { -1.0 } else { 1.0 }))
}

/// A term as a quadratic form and the rest, and whether it was written with a product of two different factors.
fn quadratic_part(graph: &Graph, term: TermId) -> Option<(Matrix, Sum, bool)> {
    let Sum { constant, terms } = graph.as_sum(term);
    let (mut matrix, mut rest, mut has_product, mut left) =
        (Matrix::new(), Sum::number(constant), false, MOST_PRODUCTS);
    let affine = |term: TermId| {
        Some(graph.as_sum(term))
            .filter(|sum| sum.terms.iter().all(|it| matches!(graph.term(it.0), Term::Variable(_))))
    };
    for (term, by) in terms {
        let factors = match graph.term(term) {
            Term::Product(factors) => match factors[..] {
                [(a, 2)] => affine(a).zip(affine(a)),
                [(a, 1), (b, 1)] => affine(a).zip(affine(b)),
                _ => None,
            },
            _ => None,
        };
        let Some((mut a, b)) = factors else {
            rest.terms.push((term, by));
            continue;
        };
        has_product |= a != b;
        left = left.checked_sub(a.terms.len() * b.terms.len())?;
        a.scale(&by);
        for (x, p) in &a.terms {
            for (y, q) in &b.terms {
                let half = p * q / RBig::from(2);
                *matrix.entry(*x).or_default().entry(*y).or_default() += &half;
                *matrix.entry(*y).or_default().entry(*x).or_default() += half;
            }
        }
        rest.constant += &a.constant * &b.constant;
        rest.terms.extend(a.terms.iter().map(|(x, p)| (*x, p * &b.constant)));
        rest.terms.extend(b.terms.iter().map(|(y, q)| (*y, q * &a.constant)));
    }
    Some((matrix, rest, has_product))
}
