//! Posts comparisons, and formulas that join them with connectives.

use ncsp_vm::{Cell, View};
use smallvec::{SmallVec, smallvec};

use super::domain::Domain;
use super::expression::Sum;
use super::int::{Int, ONE, ZERO};
use super::network::{Network, Step, require};
use super::propagators::{Connective, Relation};
use super::variable::Var;

const PARTS_PER_POLL: u32 = 1 << 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn named(name: &str) -> Option<Comparison> {
        Some(match name {
            "#=" => Comparison::Equal,
            "#\\=" => Comparison::Unequal,
            "#<" => Comparison::Less,
            "#=<" => Comparison::AtMost,
            "#>" => Comparison::Greater,
            "#>=" => Comparison::AtLeast,
            _ => return None,
        })
    }

    #[inline]
    pub fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::Unequal => left != right,
            Comparison::Less => left < right,
            Comparison::AtMost => left <= right,
            Comparison::Greater => left > right,
            Comparison::AtLeast => left >= right,
        }
    }

    /// As a relation of one sum to zero.
    pub fn normal_form(self, left: Sum, right: Sum) -> (Relation, Sum) {
        match self {
            Comparison::Equal => (Relation::Equal, left.minus(right)),
            Comparison::Unequal => (Relation::Unequal, left.minus(right)),
            Comparison::Less => (Relation::AtMost, left.minus(right).plus(ONE)),
            Comparison::AtMost => (Relation::AtMost, left.minus(right)),
            Comparison::Greater => (Relation::AtMost, right.minus(left).plus(ONE)),
            Comparison::AtLeast => (Relation::AtMost, right.minus(left)),
        }
    }
}

enum Task {
    /// Posts a formula that must be true.
    Require(Cell),
    /// Pushes the truth of a formula.
    Reify(Cell),
    /// Joins the last two truths, and pushes the result unless that must be true.
    Join(Connective, bool),
}

impl Network<'_> {
    pub fn compare(&mut self, comparison: Comparison, left: Cell, right: Cell) -> Step {
        for (one, other) in [(left, right), (right, left)] {
            match comparison {
                Comparison::Equal if self.is_plain(one) => return self.define(one, other),
                Comparison::Unequal if let Some(distance) = other.as_small() => {
                    let abs = self
                        .m
                        .heap
                        .as_compound(one)
                        .filter(|c| c.arity == 1 && self.m.atoms.name(c.name) == "abs");
                    if let Some(abs) = abs {
                        return self.avoid_distance(self.m.heap.arg(abs, 0), distance);
                    }
                }
                _ => {}
            }
        }
        let (relation, sum) = comparison.normal_form(self.sum(left, None)?, self.sum(right, None)?);
        self.post_linear(relation, sum)
    }

    fn is_plain(&self, term: Cell) -> bool {
        let term = self.m.heap.deref(term);
        term.is_var() && self.m.attributes(term) == Cell::NIL && self.m.real(term).is_none()
    }

    /// A variable that is new to constraints simply becomes the result of the expression.
    fn define(&mut self, var: Cell, expression: Cell) -> Step {
        let sum = self.sum(expression, None)?;
        if !self.is_plain(var) {
            let var = self.variable(var)?;
            return self.post_linear(Relation::Equal, sum.minus(var));
        }
        let result = self.name(sum)?;
        require(self.m.unify_only(var, self.term(result))?)
    }

    /// `abs(Inner) #\= Distance` is two disequalities, which need no variable between them.
    fn avoid_distance(&mut self, inner: Cell, distance: i64) -> Step {
        let sum = self.sum(inner, None)?;
        if distance > 0 {
            self.post_linear(Relation::Unequal, sum.clone().plus(Int::from(distance)))?;
        }
        if distance < 0 {
            Ok(())
        } else {
            self.post_linear(Relation::Unequal, sum.minus(Int::from(distance)))
        }
    }

    pub fn require_formula(&mut self, whole: Cell) -> Step {
        let mut tasks: SmallVec<[Task; 8]> = smallvec![Task::Require(whole)];
        let (mut truths, mut count) = (SmallVec::<[Var; 8]>::new(), 0u32);
        while let Some(task) = tasks.pop() {
            count = count.wrapping_add(1);
            if count.is_multiple_of(PARTS_PER_POLL) {
                self.refuse_cycle(whole, count)?;
            }
            let (term, is_required) = match task {
                Task::Require(term) => (term, true),
                Task::Reify(term) => (term, false),
                Task::Join(connective, is_required) => {
                    let (y, x) = truths.pop().zip(truths.pop()).expect("each side was reified");
                    let result = if is_required { Var::TRUE } else { self.fresh_boolean() };
                    self.post_connective(connective, x, y, result)?;
                    truths.extend((!is_required).then_some(result));
                    continue;
                }
            };
            match self.connective(term) {
                Some((Connective::AND, x, y)) if is_required => tasks.extend([y, x].map(Task::Require)),
                Some((connective, x, y)) => {
                    tasks.extend([Task::Join(connective, is_required), Task::Reify(y), Task::Reify(x)]);
                }
                None if is_required => {
                    let truth = self.reify_atom(term)?;
                    self.fix(truth, 1)?;
                }
                None => truths.push(self.reify_atom(term)?),
            }
        }
        Ok(())
    }

    /// A negation is `Formula #\ 1`.
    fn connective(&self, term: Cell) -> Option<(Connective, Cell, Cell)> {
        let (heap, compound) = (&self.m.heap, self.m.heap.as_compound(term)?);
        let connective = Connective::named(self.m.atoms.name(compound.name))?;
        match compound.arity {
            1 if connective == Connective::XOR => Some((connective, heap.arg(compound, 0), Var::TRUE.0)),
            2 => Some((connective, heap.arg(compound, 0), heap.arg(compound, 1))),
            _ => None,
        }
    }

    fn reify_atom(&mut self, term: Cell) -> Step<Var> {
        let compound = match self.m.heap.view(term) {
            View::Var(_) | View::Int(0 | 1) => return self.boolean(term),
            View::Compound(compound) if compound.arity <= 2 => compound,
            _ => return Err(self.m.domain_error("clpfd_reifiable_expression", term).into()),
        };
        let [first, last] = [0, compound.arity - 1].map(|index| self.m.heap.arg(compound, index));
        match (self.m.atoms.name(compound.name), compound.arity) {
            ("?" | "#", 1) => self.boolean(first),
            ("in" | "in_set", 2) => {
                let (var, domain) = (self.variable(first)?, Domain::read(self.m, last)?);
                Ok(self.reify_membership(var, &domain))
            }
            ("tuples_in", 2) => self.reify_tuples(first, last),
            (name, 2) if let Some(comparison) = Comparison::named(name) => {
                let mut guards = Vec::new();
                let (left, right) = (self.sum(first, Some(&mut guards))?, self.sum(last, Some(&mut guards))?);
                let (relation, sum) = comparison.normal_form(left, right);
                let truth = self.reify_linear(relation, sum)?;
                if guards.is_empty() {
                    return Ok(truth);
                }
                guards.push(truth);
                self.reify_count(&guards, guards.len())
            }
            _ => Err(self.m.domain_error("clpfd_reifiable_expression", term).into()),
        }
    }

    fn boolean(&mut self, term: Cell) -> Step<Var> {
        let var = self.variable(term)?;
        self.between(var, 0, 1).map(|()| var)
    }

    /// The truth of: at least so many of `truths` hold.
    fn reify_count(&mut self, truths: &[Var], least: usize) -> Step<Var> {
        let lack = truths.iter().fold(Sum::from(Int::from(least as i64)), |sum, &truth| sum.minus(truth));
        self.reify_linear(Relation::AtMost, lack)
    }

    fn reify_tuples(&mut self, tuples: Cell, relation: Cell) -> Step<Var> {
        let (rows, mut members) = (self.rows(relation)?, Vec::new());
        for tuple in crate::builtin::Terms::must_be_list(self.m, tuples)? {
            let (vars, mut matches) = (self.variables(tuple)?, Vec::new());
            for row in rows.iter().filter(|row| row.len() == vars.len()) {
                let equal = |(&var, &value)| {
                    self.reify_linear(Relation::Equal, Sum::from(ZERO).plus(var).minus(value))
                };
                let columns = vars.iter().zip(row).map(equal).collect::<Step<Vec<Var>>>()?;
                matches.push(self.reify_count(&columns, columns.len())?);
            }
            members.push(self.reify_count(&matches, 1)?);
        }
        self.reify_count(&members, members.len())
    }
}
