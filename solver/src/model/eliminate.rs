//! Gaussian elimination on whole terms: an equality loses a multiple of another where that shortens it.
//!
//! Intervals cannot see that the same term in two rows has one value. Cancelling it exactly can, and also
//! removes repeated rows and finds contradictory ones. Each step keeps the set of solutions.

use dashu::rational::RBig;
use ncsp_interval::Relation;
use rustc_hash::FxHashMap;

use super::graph::{Graph, Sum, Term, TermId};
use super::substitute::Role;
use super::system::System;

/// One row that is shortened can shorten another, but chains of that are short.
const ROUNDS: usize = 4;
/// Comparisons of terms, after which the rows stay as they are.
const EFFORT: usize = 2_000_000;
/// Longer coefficients are slow to compute with and lose accuracy as floats.
const MAX_COEFFICIENT_BITS: usize = 512;

struct Equality {
    sum: Sum,
    /// The coefficients as floats, which only guide the choice.
    rough: Vec<f64>,
    /// Whether it may be added to other rows.
    shared: bool,
}

impl Equality {
    fn new(sum: Sum, shared: bool) -> Self {
        let rough = sum.terms.iter().map(|(_, coefficient)| coefficient.to_f64_fast()).collect();
        Self { sum, rough, shared }
    }
}

impl System {
    /// Returns whether a row changed.
    pub fn eliminate(&mut self, roles: &[Role]) -> bool {
        let is_kept = |term: TermId| match self.graph.term(term) {
            Term::Variable(index) => {
                roles[*index as usize] == Role::Kept && !self.variables[*index as usize].integer
            }
            _ => false,
        };
        let equality = |&(_, term): &(Relation, TermId)| {
            let sum = self.graph.as_sum(term);
            let shared = !sum.terms.iter().any(|(term, _)| is_kept(*term));
            Equality::new(sum, shared)
        };
        let mut rows: Vec<Equality> =
            self.rows.iter().filter(|row| row.0 == Relation::Eq).map(equality).collect();
        let mut effort = EFFORT;
        let rounds =
            (0..ROUNDS).take_while(|_| rows.len() > 1 && shorten_rows(&self.graph, &mut rows, &mut effort));
        if rounds.count() == 0 {
            return false;
        }
        let mut shortened = rows.into_iter();
        for (relation, term) in std::mem::take(&mut self.rows) {
            let equality = if relation == Relation::Eq { shortened.next() } else { None };
            let term = equality.map_or(term, |equality| self.graph.seal(equality.sum));
            self.add_row(relation, term);
        }
        true
    }
}

fn shorten_rows(graph: &Graph, rows: &mut [Equality], effort: &mut usize) -> bool {
    let mut rows_with: FxHashMap<TermId, Vec<usize>> = FxHashMap::default();
    for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.shared) {
        row.sum.terms.iter().for_each(|(term, _)| rows_with.entry(*term).or_default().push(index));
    }
    let mut changed = false;
    let mut tried_for = vec![usize::MAX; rows.len()];
    let mut attempt = 0;
    for target in (0..rows.len()).rev() {
        while *effort > 0 {
            attempt += 1;
            let mut best: Option<(i64, usize, TermId)> = None;
            for &source in rows[target].sum.terms.iter().filter_map(|(term, _)| rows_with.get(term)).flatten()
            {
                *effort = effort.saturating_sub(1);
                if source == target || std::mem::replace(&mut tried_for[source], attempt) == attempt {
                    continue;
                }
                *effort = effort.saturating_sub(rows[source].rough.len());
                if let Some((gain, pivot)) = best_pivot(graph, &rows[target], &rows[source])
                    && gain > best.map_or(0, |(gain, ..)| gain)
                {
                    best = Some((gain, source, pivot));
                }
            }
            let Some(sum) =
                best.and_then(|(_, source, pivot)| cancel(&rows[target].sum, &rows[source].sum, pivot))
            else {
                break;
            };
            if total_weight(graph, &sum) >= total_weight(graph, &rows[target].sum) {
                break;
            }
            rows[target] = Equality::new(sum, rows[target].shared);
            changed = true;
        }
    }
    changed
}

/// How much a term is worth removing.
fn weight(graph: &Graph, term: TermId) -> i64 {
    match graph.term(term) {
        _ if graph.enclosure(term).is_some() => 0,
        Term::Variable(_) => 2,
        _ => 3,
    }
}

fn total_weight(graph: &Graph, sum: &Sum) -> i64 {
    sum.terms.iter().map(|(term, _)| weight(graph, *term)).sum()
}

/// The term whose cancellation takes most weight from `target`, and the net gain.
fn best_pivot(graph: &Graph, target: &Equality, source: &Equality) -> Option<(i64, TermId)> {
    let mut brought_in = 0;
    let mut ratios: Vec<(f64, TermId)> = Vec::new();
    for ((term, _), coefficient) in source.sum.terms.iter().zip(&source.rough) {
        match target.sum.terms.binary_search_by_key(term, |(term, _)| *term) {
            Ok(at) => ratios.push((target.rough[at] / coefficient, *term)),
            Err(_) => brought_in += weight(graph, *term),
        }
    }
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A row mostly has a term that dominates it, so a small gain is not worth taking in another row's.
    let is_worthwhile =
        |(gain, _): &(i64, TermId)| brought_in == 0 || 3 * gain >= total_weight(graph, &target.sum);
    ratios
        .chunk_by(|a, b| (a.0 - b.0).abs() <= 1e-14 * a.0.abs())
        .map(|alike| {
            (alike.iter().map(|(_, term)| weight(graph, *term)).sum::<i64>() - brought_in, alike[0].1)
        })
        .max()
        .filter(is_worthwhile)
}

fn cancel(target: &Sum, source: &Sum, pivot: TermId) -> Option<Sum> {
    let factor: RBig = -(target.coefficient(pivot)? / source.coefficient(pivot)?);
    let mut sum = source.clone();
    sum.scale(&factor);
    sum.add(target.clone());
    sum.collect();
    (sum.bits() <= MAX_COEFFICIENT_BITS).then_some(sum)
}
