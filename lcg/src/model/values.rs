//! Constraints on single values: equality, holes, `all_different` and `circuit`.

use std::collections::BTreeMap;

use super::Model;
use crate::propagators::{Circuit, EdgeFinder, Propagator};
use crate::{Lit, Task, Term, Var};

/// With more values than this for each variable, `all_different` orders pairs and names no value.
const MOST_VALUES: i64 = 512;
/// A larger circuit would need more than a million arcs.
const MOST_NODES: usize = 1000;

impl Model {
    /// The literal that a term has a value.
    pub fn equals(&mut self, term: Term, value: i64) -> Lit {
        let (var, value) = (term.var, value - term.offset);
        let (var, value) = if var.is_negated() { (-var, -value) } else { (var, value) };
        if let Some(&known) = self.equalities.get(&(var, value)) {
            return known;
        }
        let (above, below) = (var.at_least(value), var.at_most(value));
        let lit = match self.bounds(var) {
            [lo, hi] if value < lo || value > hi => return Lit::FALSE,
            [lo, _] if value == lo => return below,
            [_, hi] if value == hi => return above,
            _ => self.boolean(),
        };
        self.clause(&[!lit, above]);
        self.clause(&[!lit, below]);
        self.clause(&[lit, !above, !below]);
        self.equalities.insert((var, value), lit);
        lit
    }

    /// Leaves a variable only the given values, which ascend. A hole of any size is one clause.
    pub fn restrict(&mut self, var: Var, values: &[i64]) {
        let Some((&first, &last)) = values.first().zip(values.last()) else { return self.clause(&[]) };
        self.clause(&[var.at_least(first)]);
        self.clause(&[var.at_most(last)]);
        for pair in values.windows(2).filter(|pair| pair[0] + 1 < pair[1]) {
            self.clause(&[var.at_most(pair[0]), var.at_least(pair[1])]);
        }
    }

    pub fn at_most_one(&mut self, lits: &[Lit]) {
        if lits.len() <= 4 {
            for (at, &lit) in lits.iter().enumerate() {
                lits[..at].iter().for_each(|&other| self.clause(&[!lit, !other]));
            }
            return;
        }
        let flags: Vec<Term> = lits.iter().map(|&lit| self.indicator(lit)).collect();
        let terms: Vec<(i64, Var)> = flags.iter().map(|flag| (1, flag.var)).collect();
        self.linear(Lit::TRUE, &terms, (1 - flags.iter().map(|flag| flag.offset).sum::<i64>()).into());
    }

    /// A term that is 1 where a literal is true, and 0 elsewhere.
    fn indicator(&mut self, lit: Lit) -> Term {
        let [lo, hi] = self.bounds(lit.var());
        if lit.value() <= lo || lit.value() > hi {
            return Term::constant((lit.value() <= lo).into());
        }
        if hi == lo + 1 {
            return Term { var: lit.var(), offset: -lo };
        }
        self.apart_from(lit, [lit.var()]).var().into()
    }

    pub fn all_different(&mut self, terms: &[Term]) {
        let one = Term::constant(1);
        let tasks: Vec<Task> = terms.iter().map(|&term| self.task(term, one, one)).collect();
        if terms.iter().map(|&term| self.bounds(term)).any(|[lo, hi]| hi - lo >= MOST_VALUES) {
            self.no_overlap(&tasks);
            return;
        }
        self.one_term_per_value(terms);
        // Edge finding on tasks of unit length finds Hall intervals.
        self.solver.add_propagator(Propagator::EdgeFinder(Box::new(EdgeFinder::new(tasks))));
    }

    fn one_term_per_value(&mut self, terms: &[Term]) {
        let mut takers: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
        for &term in terms {
            let [lo, hi] = self.bounds(term);
            (lo..=hi).for_each(|value| takers.entry(value).or_default().push(self.equals(term, value)));
        }
        if takers.len() < terms.len() {
            self.clause(&[]);
        }
        for lits in takers.values() {
            self.at_most_one(lits);
            if takers.len() == terms.len() {
                self.clause(lits);
            }
        }
    }

    /// Following `successors` from any node, counted from 0, visits all before it returns.
    pub fn circuit(&mut self, successors: &[Term]) {
        let count = successors.len();
        self.solver.is_overrun |= count > MOST_NODES;
        if count == 0 || count > MOST_NODES {
            return;
        }
        let mut arcs = Vec::new();
        for (node, &next) in successors.iter().enumerate() {
            self.clause(&[next.at_least(0)]);
            self.clause(&[next.at_most(count as i64 - 1)]);
            let own: Vec<(usize, Lit)> =
                (0..count).map(|head| (head, self.equals(next, head as i64))).collect();
            if count > 1 {
                self.clause(&[!own[node].1]);
            }
            arcs.push(own);
        }
        if !self.solver.is_refuted {
            self.one_term_per_value(successors);
            self.solver.add_propagator(Propagator::Circuit(Box::new(Circuit { arcs })));
        }
    }
}
