//! `always`: a claim holds if no way for it to fail has a solution. It fails where it is false, and also where
//! it is undefined, since such a point satisfies no constraint.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval, Node, NodeId, Regularity, Relation, Root, Side, Tape, TapeBuilder};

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
                let tapes = failing_tapes(problem, tape, operands).into_iter();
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
                let differs = |at| {
                    Constraint::compare(
                        &[Operand::Variable(*variable)],
                        Relation::Ne,
                        &[Operand::Constant(at)],
                    )
                };
                cases.push((first..problem.constants.len() as u32).map(differs).collect());
            }
            Constraint::AllDifferent(items) => {
                for (at, &item) in items.iter().enumerate() {
                    cases.extend(
                        items[..at]
                            .iter()
                            .map(|&other| vec![Constraint::compare(&[item], Relation::Eq, &[other])]),
                    );
                }
            }
            Constraint::Element { index, list, value } => {
                let mut outside = Vec::new();
                for (place, &item) in (1..).zip(list) {
                    problem.constants.push(ncsp_interval::Constant::float(f64::from(place)));
                    let place = [Operand::Constant(problem.constants.len() as u32 - 1)];
                    cases.push(vec![
                        Constraint::compare(&[*index], Relation::Eq, &place),
                        Constraint::compare(&[*value], Relation::Ne, &[item]),
                    ]);
                    outside.push(Constraint::compare(&[*index], Relation::Ne, &place));
                }
                cases.push(outside);
            }
            Constraint::NoOverlap { starts, durations } => {
                let starts_before_end = |a: usize, b: usize| {
                    Constraint::compare(&[starts[a]], Relation::Lt, &[starts[b], durations[b]])
                };
                for a in 0..starts.len() {
                    cases.extend((0..a).map(|b| vec![starts_before_end(a, b), starts_before_end(b, a)]));
                }
            }
            Constraint::Cumulative { .. } | Constraint::Circuit(_) => return None,
        }
    }
    Some(cases)
}

/// A tape for each root that may be false, and for each way in which an operation may be undefined.
fn failing_tapes(problem: &Problem, tape: &Tape, operands: &[Operand]) -> Vec<Tape> {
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
        let (regularity, region, operands) = match node {
            Node::Unary(op, x) => (op.regularity(ranges[x as usize]), op.undefined_where(), [x, x]),
            Node::Binary(op, x, y) => {
                (op.regularity(ranges[x as usize], ranges[y as usize]), op.undefined_where(), [x, y])
            }
            Node::Input(_) | Node::Literal(_) => continue,
        };
        for &relations in region.iter().filter(|_| regularity < Regularity::Defined) {
            let (mut builder, nodes) = copy();
            for &(left, relation, right) in relations {
                let [left, right] = [left, right].map(|side| match side {
                    Side::Argument(index) => nodes[operands[index] as usize],
                    Side::Image(op, index) => builder.unary(op, nodes[operands[index] as usize]),
                    Side::Number(number) => builder.number(number.into()),
                });
                builder.relate(relation, left, right);
            }
            tapes.push(builder.finish());
        }
    }
    tapes
}
