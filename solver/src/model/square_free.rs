//! Makes the multiple roots of an equality simple, where exact algebra can.
//!
//! Newton's method proves nothing about a multiple root, and rounding smears it over a wide cluster.
//! `p / gcd(p, p')` has the same roots as the polynomial `p`, each once.

use dashu::rational::RBig;
use ncsp_interval::Relation;
use rustc_hash::FxHashMap;

use super::graph::{Graph, MAX_BITS, Sum, Term, TermId, bits};
use super::system::System;

/// Euclid's algorithm on rationals slows down steeply with the degree.
const MAX_DEGREE: usize = 32;

/// Coefficients from the constant upward. The last is not zero.
type Polynomial = Vec<RBig>;

impl System {
    pub fn remove_multiple_roots(&mut self) {
        for (relation, mut term) in std::mem::take(&mut self.rows) {
            let graph = &mut self.graph;
            term = without_cancelling_powers(graph, term).unwrap_or(term);
            if relation == Relation::Eq {
                term = without_powers(graph, term).unwrap_or(term);
                term = square_free(graph, term).unwrap_or(term);
            }
            self.add_row(relation, term);
        }
    }
}

/// A product is zero where one of its factors with a positive power is, whatever the powers.
fn without_powers(graph: &mut Graph, term: TermId) -> Option<TermId> {
    let sum = graph.as_sum(term);
    let ([(only, _)], true) = (&sum.terms[..], sum.constant.is_zero()) else { return None };
    let Term::Product(factors) = graph.term(*only) else { return None };
    // The guards keep the divisors away from zero.
    let simple: Vec<_> =
        factors.iter().filter(|(_, power)| *power > 0).map(|(factor, _)| (*factor, 1)).collect();
    if simple == *factors {
        return None;
    }
    let product = graph.product(&simple);
    Some(graph.seal(product))
}

fn square_free(graph: &mut Graph, term: TermId) -> Option<TermId> {
    let (variable, polynomial) = expand(graph, term)?;
    if polynomial.len() < 3 {
        return None;
    }
    let derivative =
        polynomial.iter().enumerate().skip(1).map(|(power, by)| by * RBig::from(power)).collect();
    let (mut divisor, mut rest): (Polynomial, Polynomial) = (polynomial.clone(), derivative);
    while !rest.is_empty() {
        let (_, remainder) = divide(divisor, &rest)?;
        (divisor, rest) = (rest, remainder);
    }
    if divisor.len() < 2 {
        return None;
    }
    let (simple, _) = divide(polynomial, &divisor)?;
    let leading = simple.last()?.clone();
    Some(as_term(graph, variable, simple.into_iter().map(|coefficient| coefficient / &leading).collect()))
}

/// The polynomial multiplied out, if its highest powers cancel, as in `(x + 1)^2 - x^2`.
fn without_cancelling_powers(graph: &mut Graph, term: TermId) -> Option<TermId> {
    let Term::Sum(sum) = graph.term(term) else { return None };
    let (variable, polynomial) = expand(graph, term)?;
    let is_higher =
        |(part, _): &(TermId, RBig)| expand(graph, *part).is_some_and(|it| it.1.len() > polynomial.len());
    sum.terms.iter().any(is_higher).then(|| as_term(graph, variable, polynomial))
}

fn as_term(graph: &mut Graph, variable: TermId, polynomial: Polynomial) -> TermId {
    let mut sum = Sum::default();
    for (power, coefficient) in (0..).zip(polynomial) {
        let mut monomial = graph.product(&[(variable, power)]);
        monomial.scale(&coefficient);
        sum.add(monomial);
    }
    graph.seal(sum)
}

/// A term as a polynomial with rational coefficients in one variable, and that variable's term.
fn expand(graph: &Graph, root: TermId) -> Option<(TermId, Polynomial)> {
    let ids = graph.reachable([root]);
    let mut leaves = ids.iter().filter(|id| !matches!(graph.term(**id), Term::Sum(_) | Term::Product(_)));
    let variable = *leaves.next().filter(|id| matches!(graph.term(**id), Term::Variable(_)))?;
    if leaves.next().is_some() {
        return None;
    }
    let mut known: FxHashMap<TermId, Polynomial> = FxHashMap::default();
    for &id in &ids {
        let mut polynomial = match graph.term(id) {
            Term::Sum(sum) => sum.terms.iter().fold(vec![sum.constant.clone()], |mut total, (term, by)| {
                total.resize(total.len().max(known[term].len()), RBig::ZERO);
                total.iter_mut().zip(&known[term]).for_each(|(total, part)| *total += part * by);
                total
            }),
            Term::Product(factors) => {
                factors.iter().try_fold(vec![RBig::ONE], |total, (factor, power)| {
                    let times = usize::try_from(*power).ok().filter(|times| *times <= MAX_DEGREE)?;
                    (0..times).try_fold(total, |total, _| multiply(&total, &known[factor]))
                })?
            }
            _ => vec![RBig::ZERO, RBig::ONE],
        };
        trim(&mut polynomial);
        known.insert(id, polynomial);
    }
    Some((variable, known.remove(&root)?))
}

fn trim(polynomial: &mut Polynomial) {
    while polynomial.pop_if(|last| last.is_zero()).is_some() {}
}

fn is_small(polynomial: &Polynomial) -> bool {
    polynomial.len() <= MAX_DEGREE + 1 && polynomial.iter().all(|coefficient| bits(coefficient) <= MAX_BITS)
}

fn multiply(left: &Polynomial, right: &Polynomial) -> Option<Polynomial> {
    let mut product = vec![RBig::ZERO; (left.len() + right.len()).saturating_sub(1)];
    for (shift, by) in left.iter().enumerate() {
        product[shift..].iter_mut().zip(right).for_each(|(total, part)| *total += part * by);
    }
    is_small(&product).then_some(product)
}

/// The quotient and the remainder.
fn divide(mut rest: Polynomial, divisor: &Polynomial) -> Option<(Polynomial, Polynomial)> {
    let mut quotient = vec![RBig::ZERO; (rest.len() + 1).saturating_sub(divisor.len())];
    while let Some(shift) = rest.len().checked_sub(divisor.len()) {
        let by = rest.last()? / divisor.last()?;
        rest[shift..].iter_mut().zip(divisor).for_each(|(rest, part)| *rest -= part * &by);
        quotient[shift] = by;
        trim(&mut rest);
    }
    is_small(&rest).then_some((quotient, rest))
}
