//! Other ways to write a row, whose relaxations are tighter. Each keeps the value wherever the row is defined.

use std::collections::BTreeMap;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Interval, Relation, Unary};

use super::squares::as_squares;
use crate::model::{Graph, Model, Sum, Term, TermId};

/// A longer sum is left as it is.
const MOST_TERMS: usize = 300;
/// With more products, a row that has a form as squares is lifted in that form alone.
const MOST_PRODUCTS: usize = 30;

/// Rewrites the terms of one graph, knowing the ranges of those that it had at the start.
pub(super) struct Rewriter<'a> {
    pub graph: &'a mut Graph,
    pub ranges: &'a [Interval],
}

/// What to lift for a model.
pub(super) struct Forms {
    pub objective: Option<TermId>,
    pub rows: Vec<(Relation, TermId)>,
    /// Rows that follow from those.
    pub implied: Vec<(Relation, TermId)>,
}

impl Rewriter<'_> {
    pub fn forms(&mut self, model: &Model, objective: Option<(TermId, f64)>) -> Forms {
        let mut rows: Vec<_> =
            model.rows().iter().map(|row| (row.relation, self.collect_logarithms(row.term))).collect();
        let mut implied = Vec::new();
        for (relation, term) in rows.iter_mut().filter(|row| row.0 != Relation::Ne) {
            let relation = *relation;
            if relation != Relation::Le || !self.is_convex_in_inverses(*term) {
                implied.extend(self.clear_divisors(*term).map(|term| (relation, term)));
            }
            let squares = as_squares(self.graph, *term, relation == Relation::Lt);
            let is_useful = |&(squares, sign): &(TermId, f64)| {
                squares != *term && (sign > 0.0 || relation != Relation::Le)
            };
            match squares.filter(is_useful) {
                Some((squares, _)) if self.has_many_products(*term) => *term = squares,
                Some((squares, _)) => implied.push((relation, squares)),
                None => {}
            }
        }
        let objective = objective.map(|(term, sign)| {
            let term = self.collect_logarithms(term);
            let Some((squares, _)) = as_squares(self.graph, term, false).filter(|it| it.1 == sign) else {
                return term;
            };
            let is_integer = |&variable: &u32| model.variables()[variable as usize].integer;
            let is_whole = self.graph.as_sum(term).terms.iter().all(|(_, by)| by.is_int());
            if !(is_whole && self.graph.variables(term).iter().all(is_integer)) {
                return squares;
            }
            // As it is written, it may be seen to be an integer.
            let difference = self.graph.binary(Binary::Sub, term, squares);
            implied.push((Relation::Eq, self.graph.seal(difference)));
            term
        });
        Forms { objective, rows, implied }
    }

    /// Whether the products of a convex or concave quadratic would cost the LP more than they add to its squares.
    fn has_many_products(&self, term: TermId) -> bool {
        let products = self.graph.as_sum(term).terms.into_iter().filter(|it| self.factors(it.0).len() > 1);
        let size = |(term, _)| {
            self.factors(term).iter().map(|it| self.graph.as_sum(it.0).terms.len()).product::<usize>()
        };
        products.map(size).sum::<usize>() > MOST_PRODUCTS
    }

    /// 1 or -1 for a term that keeps to one side of zero.
    fn sign(&self, term: TermId) -> Option<i32> {
        let range = self.ranges.get(term as usize).filter(|range| !range.is_empty())?;
        (range.lo() >= 0.0).then_some(1).or((range.hi() <= 0.0).then_some(-1))
    }

    fn factors(&self, term: TermId) -> Vec<(TermId, i32)> {
        if let Term::Product(factors) = self.graph.term(term) { factors.clone() } else { vec![(term, 1)] }
    }

    /// Writes each `x * log(a/b)` and `x * (log(a) + b)` out, and collects the multiples of each logarithm.
    /// In a free energy most of them cancel, which no relaxation of the separate terms can see.
    fn collect_logarithms(&mut self, term: TermId) -> TermId {
        let Sum { constant, terms } = self.graph.as_sum(term);
        let mut rest = Sum::number(constant);
        let mut multiples: BTreeMap<TermId, Sum> = BTreeMap::new();
        for (term, by) in terms.iter().filter(|_| terms.len() <= MOST_TERMS) {
            let (mut factor, parts) = match self.factors(*term)[..] {
                [(a, 1), (b, 1)] | [(b, 1), (a, 1)] if self.is_affine(a) && self.has_logarithm(b) => {
                    (self.graph.as_sum(a), self.graph.as_sum(b))
                }
                _ => {
                    rest.terms.push((*term, by.clone()));
                    continue;
                }
            };
            factor.scale(by);
            let mut others = Sum::number(parts.constant);
            for (part, times) in parts.terms {
                let Some(logarithms) = self.split_logarithm(part) else {
                    others.terms.push((part, times));
                    continue;
                };
                for (logarithm, power) in logarithms {
                    let mut multiple = factor.clone();
                    multiple.scale(&(&times * RBig::from(power)));
                    multiples.entry(logarithm).or_default().add(multiple);
                }
            }
            let (factor, others) = (self.graph.seal(factor), self.graph.seal(others));
            rest.add(self.graph.product(&[(factor, 1), (others, 1)]));
        }
        if multiples.is_empty() {
            return term;
        }
        for (logarithm, multiple) in multiples {
            rest.add(self.times_logarithm(multiple, logarithm));
        }
        self.graph.seal(rest)
    }

    fn is_affine(&self, term: TermId) -> bool {
        let terms = self.graph.as_sum(term).terms;
        terms.iter().all(|(term, _)| matches!(self.graph.term(*term), Term::Variable(_)))
    }

    fn has_logarithm(&self, term: TermId) -> bool {
        let terms = self.graph.as_sum(term).terms;
        terms.iter().any(|(term, _)| matches!(self.graph.term(*term), Term::Unary(Unary::Log, _)))
    }

    /// A logarithm as multiples of others. Where that of a product is defined no factor is zero, so factors that
    /// are never negative are positive.
    fn split_logarithm(&mut self, term: TermId) -> Option<Vec<(TermId, i32)>> {
        let Term::Unary(Unary::Log, argument) = *self.graph.term(term) else { return None };
        let factors = self.factors(argument);
        if factors.iter().any(|&(factor, _)| self.sign(factor) != Some(1)) {
            return Some(vec![(term, 1)]);
        }
        Some(
            factors
                .into_iter()
                .map(|(factor, power)| (self.graph.intern(Term::Unary(Unary::Log, factor)), power))
                .collect(),
        )
    }

    /// `multiple * log(x)`, as a multiple of the convex `x * log(x)` where it is one.
    fn times_logarithm(&mut self, mut multiple: Sum, logarithm: TermId) -> Sum {
        multiple.collect();
        if let (Term::Unary(_, argument), Some((first, by))) =
            (self.graph.term(logarithm).clone(), multiple.terms.first())
        {
            let mut scaled = self.graph.as_sum(argument);
            if let Some(ratio) = scaled.coefficient(*first).map(|own| by / own) {
                scaled.scale(&ratio);
                if scaled == multiple {
                    let mut product = self.graph.product(&[(argument, 1), (logarithm, 1)]);
                    product.scale(&ratio);
                    return product;
                }
            }
        }
        let multiple = self.graph.seal(multiple);
        self.graph.product(&[(multiple, 1), (logarithm, 1)])
    }

    /// Whether a sum has only variables and positive multiples of negative powers of positive terms.
    fn is_convex_in_inverses(&self, term: TermId) -> bool {
        self.graph.as_sum(term).terms.iter().all(|(term, by)| match self.factors(*term)[..] {
            [(_, 1)] => matches!(self.graph.term(*term), Term::Variable(_)),
            [(base, ..=-1)] => *by > RBig::ZERO && self.sign(base) == Some(1),
            _ => false,
        })
    }

    /// A positive multiple of a sum that has no variable for a divisor, unless it has many more operations to relax.
    fn clear_divisors(&mut self, term: TermId) -> Option<TermId> {
        let Sum { constant, terms } = self.graph.as_sum(term);
        let mut divisors: BTreeMap<TermId, i32> = BTreeMap::new();
        for (factor, power) in terms.iter().flat_map(|(term, _)| self.factors(*term)) {
            if (-16..0).contains(&power) && matches!(self.graph.term(factor), Term::Variable(_)) {
                let most = divisors.entry(factor).or_default();
                *most = (*most).max(-power);
            }
        }
        if divisors.is_empty() || divisors.len() > 8 || terms.len() > MOST_TERMS {
            return None;
        }
        let sign = divisors
            .iter()
            .try_fold(1, |sign, (&factor, &power)| Some(sign * self.sign(factor)?.pow(power as u32)))?;
        let divisors: Vec<(TermId, i32)> = divisors.into_iter().collect();
        let mut cleared = self.graph.product(&divisors);
        cleared.scale(&constant);
        for (term, by) in &terms {
            let mut part = self.graph.product(&[&divisors[..], &[(*term, 1)]].concat());
            part.scale(by);
            cleared.add(part);
        }
        cleared.scale(&RBig::from(sign));
        cleared.collect();
        let operations = |terms: &[(TermId, RBig)]| -> usize {
            let count = |factors: Vec<(TermId, i32)>| {
                factors.len() - 1 + factors.iter().filter(|it| it.1.abs() > 1).count()
            };
            terms.iter().map(|(term, _)| count(self.factors(*term))).sum()
        };
        (operations(&cleared.terms) <= operations(&terms) + 1).then(|| self.graph.seal(cleared))
    }
}
