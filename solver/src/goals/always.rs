//! `always`: a claim holds if no way for it to fail has a solution. It fails where it is false, and also where
//! it is undefined, since such a point satisfies no constraint.

use std::sync::Arc;

use ncsp_interval::{
    Binary, Engine, Input, Interval, Node, NodeId, Regularity, Relation, Root, Tape, TapeBuilder, Unary,
};

use super::{Witness, witness};
use crate::{Budget, Constraint, Operand, Problem, Stopped};

/// A claim whose disjunctions nest deeper than this is left undecided.
const MOST_NESTING: usize = 100;

/// Whether every solution satisfies a claim.
#[derive(Clone, Debug, PartialEq)]
pub enum Always {
    Holds,
    /// A thin box of all the problem's variables that is proved to hold a solution at which the claim fails.
    Counterexample(Vec<Interval>),
    Undecided,
    Stopped(Stopped),
}

/// Decides whether every solution of `problem` satisfies all of `claim`. Also returns the number of boxes.
pub fn always(problem: &Problem, claim: &[Constraint], engine: &Engine, budget: &Budget) -> (Always, u64) {
    let mut problem = problem.clone();
    let Some(failures) = failures(&mut problem, claim, 0) else { return (Always::Undecided, 0) };
    let (mut verdict, mut boxes, given) = (Always::Holds, 0, problem.constraints.len());
    for failure in failures {
        problem.constraints.truncate(given);
        problem.constraints.extend(failure);
        let (found, count) = witness(&problem, engine, budget);
        boxes += count;
        match found {
            Witness::Found(point) => return (Always::Counterexample(point), boxes),
            Witness::Stopped(stopped) => return (Always::Stopped(stopped), boxes),
            Witness::Undecided => verdict = Always::Undecided,
            Witness::Refuted => {}
        }
    }
    (verdict, boxes)
}

/// Conjunctions, of which one holds exactly where some constraint of `claim` does not.
pub(super) fn failures(
    problem: &mut Problem,
    claim: &[Constraint],
    depth: usize,
) -> Option<Vec<Vec<Constraint>>> {
    let mut cases = Vec::new();
    for constraint in claim {
        match constraint {
            Constraint::Tape { tape, operands } => {
                let tapes = failing_tapes(problem, tape, operands)?.into_iter();
                cases.extend(
                    tapes.map(|tape| {
                        vec![Constraint::Tape { tape: Arc::new(tape), operands: operands.clone() }]
                    }),
                );
            }
            Constraint::ForAll { .. } => return None,
            Constraint::AnyOf(_) if depth == MOST_NESTING => return None,
            Constraint::AnyOf(alternatives) => {
                let mut case = Vec::new();
                for alternative in alternatives {
                    match <[_; 1]>::try_from(failures(problem, alternative, depth + 1)?) {
                        Ok([only]) => case.extend(only),
                        Err(several) => case.push(Constraint::AnyOf(several)),
                    }
                }
                cases.push(case);
            }
            Constraint::OneOf { variable, values } => {
                let first = problem.constants.len() as u32;
                problem.constants.extend(values.iter().cloned());
                let differs =
                    |at| compare(Relation::Ne, Operand::Variable(*variable), &[Operand::Constant(at)]);
                cases.push((first..problem.constants.len() as u32).map(differs).collect());
            }
            Constraint::AllDifferent(items) => {
                for (at, &item) in items.iter().enumerate() {
                    cases
                        .extend(items[..at].iter().map(|&other| vec![compare(Relation::Eq, item, &[other])]));
                }
            }
            Constraint::Element { index, list, value } => {
                let mut outside = Vec::new();
                for (place, &item) in (1..).zip(list) {
                    problem.constants.push(ncsp_interval::Constant::float(f64::from(place)));
                    let place = [Operand::Constant(problem.constants.len() as u32 - 1)];
                    cases.push(vec![
                        compare(Relation::Eq, *index, &place),
                        compare(Relation::Ne, *value, &[item]),
                    ]);
                    outside.push(compare(Relation::Ne, *index, &place));
                }
                cases.push(outside);
            }
            Constraint::NoOverlap { starts, durations } => {
                let starts_before_end =
                    |a: usize, b: usize| compare(Relation::Lt, starts[a], &[starts[b], durations[b]]);
                for a in 0..starts.len() {
                    cases.extend((0..a).map(|b| vec![starts_before_end(a, b), starts_before_end(b, a)]));
                }
            }
        }
    }
    Some(cases)
}

/// `left REL Σ right`, where `right` is not empty.
pub(super) fn compare(relation: Relation, left: Operand, right: &[Operand]) -> Constraint {
    let operands: Vec<Operand> = [left].iter().chain(right).copied().collect();
    let mut builder = TapeBuilder::new();
    let kind = |operand: &Operand| {
        if matches!(operand, Operand::Variable(_)) { Input::REAL } else { Input::CONSTANT }
    };
    let nodes: Vec<NodeId> = operands.iter().map(|operand| builder.add_input(kind(operand))).collect();
    let sum = nodes[2..].iter().fold(nodes[1], |sum, &node| builder.add(sum, node));
    builder.relate(relation, nodes[0], sum);
    Constraint::Tape { tape: Arc::new(builder.finish()), operands }
}

/// A tape for each root that may be false, and for each way in which an operation may be undefined.
fn failing_tapes(problem: &Problem, tape: &Tape, operands: &[Operand]) -> Option<Vec<Tape>> {
    let range = |operand: &Operand| match *operand {
        Operand::Variable(index) => problem.variables[index as usize].domain,
        Operand::Constant(index) => problem.constants[index as usize].enclosure,
    };
    let mut ranges = Vec::new();
    tape.evaluate(&operands.iter().map(range).collect::<Vec<_>>(), &mut ranges);
    let copy = || {
        let mut builder = TapeBuilder::with_inputs(tape.inputs.clone());
        let inputs: Vec<NodeId> = (0..tape.inputs.len() as u32).map(|input| builder.input(input)).collect();
        let nodes = builder.import(tape, &inputs);
        (builder, nodes)
    };
    let mut tapes = Vec::new();
    for &Root { relation, left, right } in &tape.roots {
        let (mut builder, nodes) = copy();
        let opposite = match relation {
            Relation::Eq => Relation::Ne,
            Relation::Ne => Relation::Eq,
            Relation::Le => Relation::Lt,
            Relation::Lt => Relation::Le,
        };
        builder.relate(opposite, nodes[right as usize], nodes[left as usize]);
        tapes.push(builder.finish());
    }
    for &node in &tape.nodes {
        let (regularity, ways) = match node {
            Node::Unary(op, x) => (op.regularity(ranges[x as usize]), 1),
            Node::Binary(op, x, y) => {
                (op.regularity(ranges[x as usize], ranges[y as usize]), 1 + usize::from(op == Binary::Pow))
            }
            Node::Input(_) | Node::Literal(_) => continue,
        };
        for way in (0..ways).filter(|_| regularity < Regularity::Defined) {
            let (mut builder, nodes) = copy();
            match node {
                Node::Unary(op, x) if op.regularity(Interval::ENTIRE) < Regularity::Defined => {
                    outside_unary(&mut builder, op, nodes[x as usize])?;
                }
                Node::Binary(op, x, y)
                    if op.regularity(Interval::ENTIRE, Interval::ENTIRE) < Regularity::Defined =>
                {
                    outside_binary(&mut builder, op, [nodes[x as usize], nodes[y as usize]], way)?;
                }
                // A total operation on an undefined operand: that operand has its own tape.
                _ => continue,
            }
            tapes.push(builder.finish());
        }
    }
    Some(tapes)
}

/// Requires `x` to be outside the domain of `op`. `None` for a function whose domain is not listed here.
fn outside_unary(builder: &mut TapeBuilder, op: Unary, x: NodeId) -> Option<()> {
    let (zero, one) = (builder.number(0.0), builder.number(1.0));
    let (relation, left, right) = match op {
        Unary::Inv | Unary::Powi(_) | Unary::Rational(_, 1) => (Relation::Eq, x, zero),
        Unary::Sqrt | Unary::Rational(1.., _) => (Relation::Lt, x, zero),
        Unary::Log | Unary::Rational(..) => (Relation::Le, x, zero),
        Unary::Tan => (Relation::Eq, builder.unary(Unary::Cos, x), zero),
        Unary::Asin | Unary::Acos => (Relation::Lt, one, builder.unary(Unary::Abs, x)),
        Unary::Atanh => (Relation::Le, one, builder.unary(Unary::Abs, x)),
        Unary::Acosh => (Relation::Lt, x, one),
        _ => return None,
    };
    builder.relate(relation, left, right);
    Some(())
}

fn outside_binary(builder: &mut TapeBuilder, op: Binary, [x, y]: [NodeId; 2], way: usize) -> Option<()> {
    let zero = builder.number(0.0);
    let relations = match (op, way) {
        (Binary::Div, _) => vec![(Relation::Eq, y, zero)],
        (Binary::Atan2, _) => vec![(Relation::Eq, x, zero), (Relation::Eq, y, zero)],
        (Binary::Pow, 0) => vec![(Relation::Eq, x, zero), (Relation::Lt, y, zero)],
        (Binary::Pow, _) => vec![(Relation::Lt, x, zero), (Relation::Lt, builder.unary(Unary::Floor, y), y)],
        _ => return None,
    };
    relations.into_iter().for_each(|(relation, left, right)| builder.relate(relation, left, right));
    Some(())
}
