//! Finds, in exact arithmetic, the rows whose values follow from those of others being zero.
//!
//! Newton's test needs independent equations, and a point on a boundary has too many. With `A = B` two rows of
//! a symmetric system become one, and with a switch fixed two inequalities become one equation.

use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval};
use rustc_hash::FxHashMap;

use crate::model::{Evaluator, Graph, Sum, Term, TermId, bits};

/// The most terms of a linear row that is also substituted into products and functions.
const MOST_SUBSTITUTED: usize = 3;
/// Elimination gives up at a coefficient of this size, or after this many operations on terms.
const MOST_BITS: usize = 3000;
const MOST_OPERATIONS: usize = 200_000;

/// For each of `rows`, `None` if it is independent, and else its value at any point where all is defined, the
/// columns have their pinned values and the independent rows are zero. Linear rows and earlier rows are preferred
/// as independent ones.
pub(super) fn dependent_values(
    evaluator: &mut Evaluator,
    pinned: &[Option<Constant>],
    rows: &[usize],
) -> Option<Vec<Option<Interval>>> {
    let model = evaluator.model().clone();
    let mut echelon = Echelon { graph: model.graph().clone(), pivots: Vec::new(), operations: 0 };
    let mut values = FxHashMap::default();
    for (column, value) in (0..).zip(pinned) {
        values.extend(value.as_ref().map(|value| (column, echelon.graph.constant(value))));
    }
    let terms: Vec<TermId> = rows.iter().map(|&row| model.rows()[row].term).collect();
    let terms = substitute(&mut echelon.graph, &terms, &values);
    let (linear, others): (Vec<usize>, Vec<usize>) =
        (0..rows.len()).partition(|&at| echelon.is_linear(terms[at]));
    let mut results = vec![None; rows.len()];
    let outcome = (|| {
        for at in linear {
            results[at] = echelon.add(terms[at])?;
        }
        let definitions = echelon.short_definitions();
        let terms: Vec<TermId> = others.iter().map(|&at| terms[at]).collect();
        for (&at, term) in others.iter().zip(substitute(&mut echelon.graph, &terms, &definitions)) {
            results[at] = echelon.add(term)?;
        }
        Some(())
    })();
    evaluator.charge(100 * (echelon.graph.len() + echelon.operations) as u64);
    outcome.map(|()| results)
}

fn substitute(graph: &mut Graph, roots: &[TermId], values: &FxHashMap<u32, TermId>) -> Vec<TermId> {
    let mut moved: FxHashMap<TermId, TermId> = FxHashMap::default();
    for id in graph.reachable(roots.iter().copied()) {
        let new = match graph.term(id).clone() {
            Term::Variable(column) => values.get(&column).copied().unwrap_or(id),
            term => graph.rebuild(&term, |operand| moved[&operand]),
        };
        moved.insert(id, new);
    }
    roots.iter().map(|root| moved[root]).collect()
}

/// Gaussian elimination in which each term of a sum is an unknown.
struct Echelon {
    graph: Graph,
    /// Each term with the sum that it equals, which has no earlier pivot.
    pivots: Vec<(TermId, Sum)>,
    operations: usize,
}

impl Echelon {
    fn is_linear(&self, term: TermId) -> bool {
        let is_plain = |term: TermId| {
            matches!(self.graph.term(term), Term::Variable(_)) || self.graph.enclosure(term).is_some()
        };
        self.graph.as_sum(term).terms.iter().all(|term| is_plain(term.0))
    }

    /// Takes `term = 0` as an equation, or returns the value that the equations so far give it.
    fn add(&mut self, term: TermId) -> Option<Option<Interval>> {
        let mut sum = self.graph.as_sum(term);
        for (pivot, value) in &self.pivots {
            let Ok(at) = sum.terms.binary_search_by_key(pivot, |term| term.0) else { continue };
            let (mut value, by) = (value.clone(), sum.terms.remove(at).1);
            self.operations += value.terms.len() + 1;
            if bits(&by) > MOST_BITS || self.operations > MOST_OPERATIONS {
                return None;
            }
            value.scale(&by);
            sum.add(value);
            sum.collect();
        }
        let Some(at) = sum.terms.iter().rposition(|term| self.graph.enclosure(term.0).is_none()) else {
            let constant = self.graph.seal(sum);
            return self.graph.enclosure(constant).filter(|value| !value.is_empty()).map(Some);
        };
        let (pivot, by) = sum.terms.remove(at);
        sum.scale(&(RBig::NEG_ONE / by));
        self.pivots.push((pivot, sum));
        Some(None)
    }

    /// The variables that short equations define, in terms of those that none does.
    fn short_definitions(&mut self) -> FxHashMap<u32, TermId> {
        let mut definitions = FxHashMap::default();
        for (pivot, value) in self.pivots.iter().rev().filter(|it| it.1.terms.len() < MOST_SUBSTITUTED) {
            if let Term::Variable(column) = *self.graph.term(*pivot) {
                let value = self.graph.seal(value.clone());
                let value = substitute(&mut self.graph, &[value], &definitions)[0];
                definitions.insert(column, value);
            }
        }
        definitions
    }
}
