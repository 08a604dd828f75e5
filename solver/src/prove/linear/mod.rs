//! Exact linear reasoning, for what intervals cannot see: `X > Y, Y > X` narrows nothing, and
//! `A >= B + 1, B >= A + 1` narrows for ever.
//!
//! Each nonlinear term counts as an unknown of its own, within its range. That only adds solutions, so a
//! contradiction among the rows refutes the problem.

mod cycles;
mod infimum;
mod simplex;

use dashu::base::{Gcd, UnsignedAbs};
use dashu::integer::UBig;
use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval, Relation};

use crate::model::{Graph, Model, Sum, System, Term, TermId};
use crate::problem::exact_value;
use crate::{Budget, Problem, Variable};
pub use infimum::{Infimum, Row, infimum};
pub(crate) use simplex::{Inequalities, Limits, Value};

/// The operations on rationals that any problem is allowed, and those allowed for each of its terms.
const BASE_ALLOWANCE: usize = 300_000;
const ALLOWANCE_PER_TERM: usize = 20;

/// Whether the linear constraints are proved to contradict each other. The work is bounded by the problem's size.
pub fn refutes(problem: &Problem, budget: &Budget) -> bool {
    let system = System::import(problem);
    refutes_rows(&system.graph, &system.rows, &system.variables, budget)
}

/// The same, for a frozen problem.
pub fn refutes_model(model: &Model, budget: &Budget) -> bool {
    let rows: Vec<_> = model.rows().iter().map(|row| (row.relation, row.term)).collect();
    refutes_rows(model.graph(), &rows, model.variables(), budget)
}

fn refutes_rows(graph: &Graph, rows: &[(Relation, TermId)], variables: &[Variable], budget: &Budget) -> bool {
    let system = linearise(graph, rows, variables);
    let size: usize = system.rows.iter().map(|row| row.0.len()).sum();
    let allowance = || Allowance::new(BASE_ALLOWANCE + ALLOWANCE_PER_TERM * size, budget);
    cycles::has_negative_cycle(&system, &mut allowance()) == Some(true)
        || system.solve(&mut allowance()) == Some(None)
}

/// A bound on work, which also ends when the budget does.
pub(crate) struct Allowance<'a> {
    left: usize,
    budget: &'a Budget,
}

impl<'a> Allowance<'a> {
    pub fn new(work: usize, budget: &'a Budget) -> Self {
        Self { left: work, budget }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    pub fn spend(&mut self, work: usize) -> Option<()> {
        let left = self.left.checked_sub(work)?;
        let is_poll_due = left / 4096 != std::mem::replace(&mut self.left, left) / 4096;
        (!is_poll_due || self.budget.check().is_ok()).then_some(())
    }
}

fn linearise(graph: &Graph, rows: &[(Relation, TermId)], variables: &[Variable]) -> Inequalities {
    let rows = rows.iter().filter(|row| row.0 != Relation::Ne);
    let mut sums: Vec<(Relation, Sum)> =
        rows.clone().map(|&(relation, term)| (relation, graph.as_sum(term))).collect();
    let mut uses = vec![0u32; graph.len()];
    let mut next = 0;
    while let Some((_, sum)) = sums.get(next) {
        let mut nested = Vec::new();
        for &(term, _) in &sum.terms {
            uses[term as usize] += 1;
            // A sum that was too long to be written out in its row is tied to its own terms.
            if let (1, Term::Sum(inner)) = (uses[term as usize], graph.term(term)) {
                let mut tie = inner.clone();
                tie.terms.push((term, RBig::NEG_ONE));
                nested.push((Relation::Eq, tie));
            }
        }
        sums.append(&mut nested);
        next += 1;
    }
    // A nonlinear term of one row alone absorbs all that the other rows could say of that row.
    let is_private = |&(term, _): &(TermId, RBig)| {
        uses[term as usize] == 1
            && graph.enclosure(term).is_none()
            && !matches!(graph.term(term), Term::Variable(_))
    };
    sums.retain(|(relation, sum)| *relation != Relation::Eq || !sum.terms.iter().any(is_private));

    let atoms = sums.iter().flat_map(|(_, sum)| &sum.terms).map(|(term, _)| *term);
    let domains: Vec<Interval> = variables.iter().map(|variable| variable.domain).collect();
    let mut ranges = Vec::new();
    graph.enclose(&graph.reachable(atoms), &domains, &mut ranges);

    let mut system = Inequalities::default();
    let mut unknowns: Vec<Option<u32>> = vec![None; graph.len()];
    for (relation, sum) in sums {
        let is_integer =
            |term: TermId| matches!(graph.term(term), Term::Variable(at) if variables[*at as usize].integer);
        let mut limits = limits_of(relation, &sum.constant);
        if sum.terms.iter().all(|(term, _)| is_integer(*term)) {
            round_to_lattice(&mut limits, &sum);
        }
        let terms = sum.terms.into_iter().map(|(term, by)| {
            let unknown = *unknowns[term as usize].get_or_insert_with(|| {
                let mut limits = outer_limits(ranges[term as usize]);
                if let Term::Variable(index) = graph.term(term) {
                    let variable = &variables[*index as usize];
                    let lower = variable.lower.as_ref().and_then(exact_limit);
                    limits.intersect(Limits { lower, upper: variable.upper.as_ref().and_then(exact_limit) });
                }
                system.add_unknown(limits)
            });
            (unknown, by)
        });
        let terms = terms.collect();
        system.add_row(terms, limits);
    }
    system
}

/// The values of `sum` for which `sum + constant REL 0`. The relation must not be `Ne`.
pub(crate) fn limits_of(relation: Relation, constant: &RBig) -> Limits {
    let tiny = if relation == Relation::Lt { RBig::NEG_ONE } else { RBig::ZERO };
    let upper = Some(Value { real: -constant, tiny });
    Limits { lower: upper.clone().filter(|_| relation == Relation::Eq), upper }
}

/// The ends of an interval, as exact limits.
pub(crate) fn outer_limits(range: Interval) -> Limits {
    let limit = |end: f64| RBig::try_from(end).ok().filter(|_| !range.is_empty()).map(Value::closed);
    Limits { lower: limit(range.lo()), upper: limit(range.hi()) }
}

pub(crate) fn exact_limit(bound: &Constant) -> Option<Value> {
    exact_value(bound).map(Value::closed)
}

/// A sum of multiples of integers is a multiple of the coefficients' greatest common divisor.
fn round_to_lattice(limits: &mut Limits, sum: &Sum) {
    let (mut above, mut below) = (UBig::ZERO, UBig::ONE);
    for (_, by) in &sum.terms {
        above = above.gcd(by.numerator().unsigned_abs());
        below = &below / (&below).gcd(by.denominator()) * by.denominator();
    }
    if above.is_zero() {
        return;
    }
    let step = RBig::from_parts(above.into(), below);
    if let Some(upper) = &mut limits.upper {
        let steps = &upper.real / &step;
        let whole = if upper.tiny.is_zero() { steps.floor() } else { steps.ceil() - 1 };
        *upper = Value::closed(&step * whole);
    }
    if let Some(lower) = &mut limits.lower {
        *lower = Value::closed(&step * (&lower.real / &step).ceil());
    }
}
