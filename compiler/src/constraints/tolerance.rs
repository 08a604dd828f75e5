//! Lets each relation miss by a tolerance: `A = B` becomes `B - E =< A =< B + E`.
//!
//! Bytecode is the same with or without one. When it loads, each goal of a posting is put off until it
//! runs, as `'$widened'(E, Goal)`. Only then is it known which equalities are equations.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Constant, Relation};
use ncsp_syntax::Term;

use super::complex::Value;
use super::fault::Fault;
use super::formula::Formula;
use super::goals::Lowering;
use super::graph::{Atom, Id};
use super::logic::infinity;
use super::names;
use super::posting::{Action, Posting};
use super::template::{Shape, Templates};

/// `'$widened'(Tolerance, Constraints)`.
pub const WIDENED: &str = "$widened";

impl Templates {
    /// Adds the term `'$widened'(tolerance, goal)`.
    pub(super) fn widened(&mut self, tolerance: u32, goal: u32) -> u32 {
        let name = self.names.iter().position(|name| name == WIDENED).unwrap_or_else(|| {
            self.names.push(WIDENED.to_owned());
            self.names.len() - 1
        });
        self.shapes.push(Shape::Compound { name: name as u32, first: self.arguments.len() as u32, arity: 2 });
        self.arguments.extend([tolerance, goal]);
        self.shapes.len() as u32 - 1
    }
}

impl Posting {
    /// The same goals on the same variables, with each relation allowed to miss by `tolerance`.
    pub fn widened(&self, tolerance: &RBig) -> Posting {
        let mut posting = Posting { auxiliaries: 0, ..self.clone() };
        let equations = posting.equalities.extract_if(.., |step| !matches!(step.action, Action::Unify(..)));
        let mut first: Vec<u32> = equations.flat_map(|step| step.goals).collect();
        let mut later: Vec<u32> = posting.steps.drain(..).flat_map(|step| step.goals).collect();
        later.extend(&self.deferred);
        later.sort_unstable();
        later.dedup();
        first.append(&mut later);
        posting.deferred = first;
        (posting.numeric, posting.exponents, posting.conditions) = Default::default();

        let templates = &mut posting.templates;
        let number = templates.shapes.len() as u32;
        templates.shapes.push(Shape::Exact(Constant::rational(tolerance.clone())));
        posting.goals.iter_mut().for_each(|goal| goal.template = templates.widened(number, goal.template));
        posting
    }
}

/// The tolerance of the goals that are being lowered.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    pub value: Id,
    pub template: u32,
}

impl<'a> Lowering<'a> {
    /// It holds to the end of the lowering, as a widened term is never lowered together with an exact one.
    pub(super) fn set_tolerance(&mut self, term: &Term<'a>) {
        match self.expression(term) {
            Ok(value) => self.tolerance = Some(Tolerance { value, template: self.template(term) }),
            Err(fault) => self.faults.push(fault),
        }
    }

    /// A constraint that is no connective, or its negation. Bounds and the discrete constraints stay exact.
    pub(super) fn signed_literal(&mut self, term: &Term<'a>, positive: bool) -> Result<Formula, Fault> {
        if let Some(tolerance) = self.tolerance.filter(|_| self.nesting == 0)
            && let Some((left, relation, right)) = self.relation_of(term)?
            && let Some(formula) = self.widened(tolerance, [left, right], relation, positive)
        {
            return Ok(formula);
        }
        Ok(self.literal(term)?.signed(positive))
    }

    fn relation_of(&mut self, term: &Term<'a>) -> Result<Option<(Value, Relation, Value)>, Fault> {
        if let Some((name, sides @ [left, right])) = term.callable()
            && let Some(comparison) = names::comparison(name, 2)
            && sides.iter().all(|side| infinity(side).is_none())
        {
            let (left, right) = if comparison.swapped { (right, left) } else { (left, right) };
            return Ok(Some((self.value(left)?, comparison.relation, self.value(right)?)));
        }
        Ok(self.primitive(term)?.map(|atom| (Value::Real(atom.left), atom.relation, Value::Real(atom.right))))
    }

    /// `None` for what stays as it is: a disequality, and an order of complex values, which is an error.
    pub(super) fn widened(
        &mut self,
        tolerance: Tolerance,
        sides: [Value; 2],
        relation: Relation,
        positive: bool,
    ) -> Option<Formula> {
        let pairs = match sides {
            [Value::Real(left), Value::Real(right)] => vec![(left, right)],
            _ if !matches!(relation, Relation::Eq | Relation::Ne) => return None,
            _ => {
                let [left, right] = sides.map(|side| self.graph.as_complex(side));
                vec![(left.re, right.re), (left.im, right.im)]
            }
        };
        let mut parts = Vec::new();
        for (left, right) in pairs {
            let atom = Atom { relation, left, right };
            let Atom { relation, left, right } = if positive { atom } else { atom.negated() };
            let orders = match relation {
                Relation::Ne => return None,
                Relation::Eq => vec![(left, Relation::Le, right), (right, Relation::Le, left)],
                order => vec![(left, order, right)],
            };
            for (lower, order, upper) in orders {
                // The tolerance joins the constant side, so that a bound stays a bound.
                let (lower, upper) = match self.graph.constant(lower) {
                    Some(_) => (self.graph.binary(Binary::Sub, lower, tolerance.value), upper),
                    None => (lower, self.graph.binary(Binary::Add, upper, tolerance.value)),
                };
                parts.push(self.graph.relate(lower, order, upper));
            }
        }
        Some(Formula::all(parts))
    }
}
