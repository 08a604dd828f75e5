//! The open propagators as a model for conflict learning. It loses no solution, but leaves lexical order out.

use std::sync::Arc;

use ncsp_lcg::{LIMIT, Lit, Model, Term};
use ncsp_vm::{Cell, Machine};
use rustc_hash::{FxHashMap, FxHashSet};

use super::domain::Domain;
use super::function::Function;
use super::int::Int;
use super::network::{Network, Propagator, inspect};
use super::propagators::Kind;
use super::variable::Var;

/// A model with more variables than this is not worth its memory.
const MAX_VARIABLES: usize = 200_000;

struct Encoder<'n, 'm> {
    network: &'n mut Network<'m>,
    model: Model,
    terms: FxHashMap<Var, Term>,
    pending: Vec<Var>,
}

/// A model of all that constrains the variables, with their terms. `None` if something does not fit.
pub(super) fn encode(m: &mut Machine, variables: &[Cell]) -> Option<(Model, Vec<Term>)> {
    inspect(m, |network| {
        let operand = |&term: &Cell| network.attribute(term).or(term.as_small().map(|_| Var(term)));
        let vars: Vec<Var> = variables.iter().map(operand).collect::<Option<_>>()?;
        let mut encoder =
            Encoder { network, model: Model::new(), terms: FxHashMap::default(), pending: Vec::new() };
        let terms = vars.into_iter().map(|var| encoder.declare(var, true)).collect::<Option<_>>()?;
        let mut seen = FxHashSet::default();
        while let Some(var) = encoder.pending.pop() {
            let new: Vec<Propagator> =
                encoder.network.all_watchers(var).filter(|&watcher| seen.insert(watcher)).collect();
            new.into_iter().try_for_each(|propagator| encoder.add(propagator))?;
        }
        (!encoder.model.is_overrun()).then_some((encoder.model, terms))
    })
}

fn fitting(value: &Int) -> Option<i64> {
    value.small().filter(|value| value.unsigned_abs() < LIMIT as u64 / 2)
}

impl Encoder<'_, '_> {
    fn declare(&mut self, var: Var, is_labelled: bool) -> Option<Term> {
        let (lo, hi) = self.network.bounds(var);
        let (lo, hi) = (fitting(&lo)?, fitting(&hi)?);
        if lo == hi {
            return Some(Term::constant(lo));
        }
        if let Some(&known) = self.terms.get(&var) {
            return Some(known);
        }
        let term =
            Term::from(if is_labelled { self.model.variable(lo, hi) } else { self.model.dependent(lo, hi) });
        self.confine(Lit::TRUE, term, &self.network.domain(var));
        self.terms.insert(var, term);
        self.pending.push(var);
        Some(term)
    }

    /// `guard` implies that the term lies in a set.
    fn confine(&mut self, guard: Lit, term: Term, set: &Domain) {
        let [lo, hi] = self.model.bounds(term);
        for (from, to) in set.complement().intersect(&Domain::range(lo.into(), hi.into())).ranges() {
            let (from, to) = (from.small().unwrap_or(lo), to.small().unwrap_or(hi));
            self.model.clause(&[!guard, term.at_most(from - 1), term.at_least(to + 1)]);
        }
    }

    fn terms(&mut self, propagator: Propagator, first: usize) -> Option<Vec<Term>> {
        let vars: Vec<Var> = self.network.operands(propagator, first).collect();
        vars.into_iter().map(|var| self.declare(var, false)).collect()
    }

    /// `guard` implies that a sum is at most `bound`.
    fn at_most(&mut self, guard: Lit, sum: &[(i64, Term)], bound: i128) {
        let offset: i128 =
            sum.iter().map(|&(factor, term)| i128::from(factor) * i128::from(term.offset)).sum();
        let sum: Vec<_> = sum.iter().map(|&(factor, term)| (factor, term.var)).collect();
        self.model.linear(guard, &sum, bound - offset);
    }

    fn equate(&mut self, guard: Lit, a: Term, b: Term) {
        self.model.precedence(guard, a, b);
        self.model.precedence(guard, b, a);
    }

    fn add(&mut self, propagator: Propagator) -> Option<()> {
        let data = self.network.operand(propagator, 0).0;
        match self.network.kind(propagator) {
            Kind::Link => return None,
            Kind::Distinct | Kind::Lexical => {}
            kind @ (Kind::Equation | Kind::Inequality) => {
                self.add_linear(propagator, kind == Kind::Equation)?
            }
            Kind::Function => {
                let terms = self.terms(propagator, 1)?;
                self.add_function(Function::ALL[data.address()].0, [terms[0], terms[1], terms[2]]);
            }
            Kind::Connective => {
                let truths: Vec<Lit> =
                    self.terms(propagator, 1)?.iter().map(|term| term.at_least(1)).collect();
                let is = |truth: Lit, value: usize| if value & 1 == 1 { truth } else { !truth };
                for row in 0..4 {
                    self.model.clause(&[
                        !is(truths[0], row >> 1),
                        !is(truths[1], row),
                        is(truths[2], data.address() >> row),
                    ]);
                }
            }
            Kind::Membership => {
                let (terms, set) = (self.terms(propagator, 1)?, Domain::read(self.network.m, data).ok()?);
                self.confine(terms[1].at_least(1), terms[0], &set);
                self.confine(terms[1].at_most(0), terms[0], &set.complement());
            }
            Kind::Different => {
                let terms = self.terms(propagator, 1 + data.address())?;
                self.model.all_different(&terms);
            }
            Kind::Circuit => {
                let successors: Vec<Term> =
                    self.terms(propagator, 0)?.into_iter().map(|term| term + -1).collect();
                self.model.circuit(&successors);
            }
            Kind::Cumulative => {
                let terms = self.terms(propagator, 0)?;
                let task = |&[start, duration, demand]: &[Term; 3]| self.model.task(start, duration, demand);
                let tasks: Vec<_> = terms[1..].as_chunks().0.iter().map(task).collect();
                self.model.cumulative(&tasks, terms[0]);
            }
            Kind::Element => {
                let terms = self.terms(propagator, 0)?;
                for (&item, position) in terms[2..].iter().zip(1..) {
                    let is_chosen = self.model.equals(terms[0], position);
                    self.equate(is_chosen, item, terms[1]);
                }
            }
            Kind::Count => {
                let (terms, mut sum) = (self.terms(propagator, 0)?, Vec::new());
                for &item in &terms[2..] {
                    let (is_equal, counted) =
                        (self.model.equals(item, terms[0].offset), self.model.boolean());
                    self.model.clause(&[!is_equal, counted]);
                    self.model.clause(&[is_equal, !counted]);
                    sum.push((1, counted.var().into()));
                }
                sum.push((-1, terms[1]));
                self.at_most(Lit::TRUE, &sum, 0);
                self.at_most(Lit::TRUE, &negated(&sum), 0);
            }
            Kind::Table => {
                let (terms, mut choices) = (self.terms(propagator, 1)?, Vec::new());
                for row in self.network.m.heap.list_items(data).0 {
                    let is_chosen = self.model.boolean();
                    for (column, &term) in terms.iter().enumerate() {
                        let value = fitting(&self.network.min(Var(self.network.field(row, column))))?;
                        let is_equal = self.model.equals(term, value);
                        self.model.clause(&[!is_chosen, is_equal]);
                    }
                    choices.push(is_chosen);
                }
                self.model.clause(&choices);
            }
        }
        (self.model.variables() <= MAX_VARIABLES).then_some(())
    }

    fn add_linear(&mut self, propagator: Propagator, is_equation: bool) -> Option<()> {
        let whole = self.network.linear_sum(propagator);
        let truth = self.declare(self.network.operand(propagator, 0), false)?.at_least(1);
        let part = |(var, factor): &(Var, Int)| Some((fitting(factor)?, self.declare(*var, false)?));
        let sum: Vec<(i64, Term)> = whole.terms.iter().map(part).collect::<Option<_>>()?;
        let (opposite, bound) = (negated(&sum), -i128::from(whole.constant.small()?));
        self.at_most(truth, &sum, bound);
        if !is_equation {
            self.at_most(!truth, &opposite, -bound - 1);
            return Some(());
        }
        self.at_most(truth, &opposite, -bound);
        if self.network.truth(self.network.operand(propagator, 0)) != Some(true) {
            let [is_below, is_above] = [(); 2].map(|()| self.model.boolean());
            self.at_most(is_below, &sum, bound - 1);
            self.at_most(!is_below, &opposite, -bound);
            self.at_most(is_above, &opposite, -bound - 1);
            self.at_most(!is_above, &sum, bound);
            self.model.clause(&[truth, is_below, is_above]);
        }
        Some(())
    }

    fn add_function(&mut self, function: Function, [x, y, z]: [Term; 3]) {
        let [x, y, z] = match function {
            Function::Max => [x, y, z],
            Function::Min => [-x, -y, -z],
            Function::Abs => [x, -x, z],
            _ => return self.add_by_values(function, [x, y, z]),
        };
        let is_first = self.model.boolean();
        for (is_greatest, term) in [(is_first, x), (!is_first, y)] {
            self.model.precedence(Lit::TRUE, term, z);
            self.model.precedence(is_greatest, z, term);
        }
    }

    /// It gives the result once the arguments have values, and for a product its bounds before that.
    fn add_by_values(&mut self, function: Function, terms: [Term; 3]) {
        let narrow = move |ranges: &mut [[i64; 2]]| {
            let [xs, ys] = [0, 1].map(|at| ranges[at].map(|end| Int::from(end + terms[at].offset)));
            if function != Function::Times && (xs[0] != xs[1] || ys[0] != ys[1]) {
                return true;
            }
            // A result that is too large to work out is also beyond every domain here.
            let corners =
                xs.iter().flat_map(|x| ys.iter().filter_map(move |y| function.apply(x, y).ok().flatten()));
            let (Some(lo), Some(hi)) = (corners.clone().min(), corners.max()) else { return false };
            let [least, most] = ranges[2].map(Int::from);
            let (lo, hi) = ((lo - terms[2].offset).max(least), (hi - terms[2].offset).min(most));
            lo.small()
                .zip(hi.small())
                .filter(|(lo, hi)| lo <= hi)
                .map(|(lo, hi)| ranges[2] = [lo, hi])
                .is_some()
        };
        self.model.function(Lit::TRUE, &terms.map(|term| term.var), Arc::new(narrow));
    }
}

fn negated(sum: &[(i64, Term)]) -> Vec<(i64, Term)> {
    sum.iter().map(|&(factor, term)| (-factor, term)).collect()
}
