//! A constraint over numbered variables, which any number of propagators share.

use std::sync::{Arc, OnceLock};

use ncsp_interval::{Binary, Constant, Input, Interval, Node, Relation, Tape, TapeBuilder, Unary};
use ncsp_solver::prove::Trees;
use ncsp_solver::{Constraint, Operand};

pub struct Rule {
    pub(crate) body: Body,
    pub(crate) constants: Vec<Constant>,
    arity: usize,
}

pub(crate) enum Body {
    Tape(TapeRule),
    Discrete(Constraint),
    /// Keeps the first operand within the domain of the second.
    Inside,
}

pub(crate) struct TapeRule {
    pub tape: Arc<Tape>,
    pub operands: Vec<Operand>,
    /// The tape's inputs, with the constants filled in.
    pub inputs: Vec<Interval>,
    /// The input of each variable.
    pub places: Vec<u32>,
    pub has_equation: bool,
    /// One sweep may fall short of its fixpoint: it has several roots, or uses a node twice.
    pub may_repeat: bool,
    /// For a lone disequality, the equation that it denies.
    pub denied: Option<Arc<Tape>>,
    /// The places ascend.
    pub is_in_order: bool,
    /// Its relations as a proof takes them, unless they are too large for that.
    pub trees: OnceLock<Option<Trees>>,
}

impl Rule {
    /// The constraint's variables must be `0..arity`.
    pub fn new(constraint: Constraint, constants: Vec<Constant>, arity: usize) -> Self {
        let body = match constraint {
            Constraint::Tape { tape, operands } if has_each_once(&operands, arity) => {
                Body::Tape(TapeRule::new(tape, operands, &constants, arity))
            }
            other => Body::Discrete(other),
        };
        Self { body, constants, arity }
    }

    /// A relation between two reals.
    pub fn between(relation: Relation) -> Self {
        let operands = vec![Operand::Variable(0), Operand::Variable(1)];
        Self::new(Constraint::Tape { tape: relation_tape(relation), operands }, Vec::new(), 2)
    }

    /// Keeps one real within the domain of another, which it never narrows. This is no logical
    /// relation: a proof sees only the bounds that it has imposed so far.
    pub fn inside() -> Self {
        Self { body: Body::Inside, constants: Vec::new(), arity: 2 }
    }

    /// What it says about its variables and constants, unless it is no logical relation.
    pub fn constraint(&self) -> Option<(Constraint, &[Constant])> {
        let constraint = match &self.body {
            Body::Tape(rule) => Constraint::Tape { tape: rule.tape.clone(), operands: rule.operands.clone() },
            Body::Discrete(constraint) => constraint.clone(),
            Body::Inside => return None,
        };
        Some((constraint, &self.constants))
    }

    #[inline]
    pub(crate) fn tape(&self) -> Option<&TapeRule> {
        if let Body::Tape(rule) = &self.body { Some(rule) } else { None }
    }

    #[inline]
    pub fn arity(&self) -> usize {
        self.arity
    }
}

/// The tape of a relation between its two inputs.
pub(crate) fn relation_tape(relation: Relation) -> Arc<Tape> {
    let mut builder = TapeBuilder::new();
    let (left, right) = (builder.add_input(Input::REAL), builder.add_input(Input::REAL));
    builder.relate(relation, left, right);
    Arc::new(builder.finish())
}

fn has_each_once(operands: &[Operand], arity: usize) -> bool {
    operands.iter().filter(|operand| matches!(operand, Operand::Variable(_))).count() == arity
}

impl TapeRule {
    fn new(tape: Arc<Tape>, operands: Vec<Operand>, constants: &[Constant], arity: usize) -> Self {
        let mut inputs = vec![Interval::ENTIRE; operands.len()];
        let mut places = vec![0; arity];
        for (place, operand) in operands.iter().enumerate() {
            match *operand {
                Operand::Variable(variable) => places[variable as usize] = place as u32,
                Operand::Constant(constant) => inputs[place] = constants[constant as usize].enclosure,
            }
        }
        let has_equation = tape.roots.iter().any(|root| root.relation == Relation::Eq);
        let may_repeat = tape.roots.len() > 1 || crate::define::uses(&tape).iter().any(|&count| count > 1);
        let denied = matches!(tape.roots[..], [root] if root.relation == Relation::Ne).then(|| {
            let mut denied = Tape::clone(&tape);
            denied.roots[0].relation = Relation::Eq;
            Arc::new(denied)
        });
        let (is_in_order, trees) = (places.is_sorted(), OnceLock::new());
        Self { tape, operands, inputs, places, has_equation, may_repeat, denied, is_in_order, trees }
    }

    /// Whether it is equations made of the four operations and constants other than zero. One of those that has
    /// several variables narrows nothing while they are all unbounded.
    pub fn is_rational_system(&self) -> bool {
        let is_rational = |node: &Node| match *node {
            Node::Input(input) => {
                matches!(self.operands[input as usize], Operand::Variable(_))
                    || !self.inputs[input as usize].contains(0.0)
            }
            Node::Literal(value) => !value.contains(0.0),
            Node::Unary(op, _) => matches!(op, Unary::Neg | Unary::Inv),
            Node::Binary(op, ..) => matches!(op, Binary::Add | Binary::Sub | Binary::Mul | Binary::Div),
        };
        self.tape.roots.iter().all(|root| root.relation == Relation::Eq)
            && self.tape.nodes.iter().all(is_rational)
    }

    /// Whether it is one relation that only adds and subtracts, each variable once.
    pub fn is_sum(&self) -> bool {
        let is_additive = |node: &Node| {
            matches!(
                node,
                Node::Input(_) | Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..)
            )
        };
        !self.may_repeat && self.tape.nodes.iter().all(is_additive)
    }
}
