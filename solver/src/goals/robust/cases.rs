//! Builds a requirement: each answer of its goal, with each way for the claim to fail, becomes a conjunction.

use std::sync::{Arc, OnceLock};

use ncsp_interval::{Binary, Input, Interval, Node, Relation, Root, Tape, TapeBuilder, Unary};

use super::add_constant;
use crate::goals::always::{compare, failures};
use crate::worst_case::Case;
use crate::{Constraint, Operand, Problem, Requirement, Variable};

/// Disjunctions that would multiply out to more conjunctions than this are left whole.
const MOST_CONJUNCTIONS: usize = 256;

/// One answer of the goal of a `for_all`.
#[derive(Clone)]
pub struct Instance {
    /// The constraints that the goal posted.
    pub problem: Problem,
    /// What each design variable is in that problem.
    pub design: Vec<Operand>,
    /// What its solutions must satisfy. With `None`, each of them is a counterexample.
    pub claim: Option<Vec<Constraint>>,
    /// False if the answer may not be one.
    pub is_certain: bool,
    /// What to call some of the problem's variables in a counterexample.
    pub names: Vec<(u32, String)>,
}

impl Requirement {
    /// That every solution of each instance satisfies its claim, for a design within `domains`.
    pub fn new(domains: Vec<Interval>, instances: Vec<Instance>) -> Self {
        let mut requirement = Self { domains, cases: Vec::new(), is_complete: true };
        instances.into_iter().for_each(|instance| requirement.add(instance));
        requirement
    }

    fn add(&mut self, mut instance: Instance) {
        let ways = match &instance.claim {
            Some(claim) => failures(&mut instance.problem, claim, 0),
            None => Some(vec![Vec::new()]),
        };
        self.is_complete &= ways.is_some();
        let (mut problem, numbers) = self.with_design_first(instance.problem, &instance.design);
        let names: Vec<_> =
            instance.names.into_iter().map(|(at, name)| (numbers[at as usize], name)).collect();
        let premise = std::mem::take(&mut problem.constraints);
        let premises =
            conjunctions(&mut problem, &premise, self.arity(), false).unwrap_or_else(|| vec![premise]);
        for mut way in ways.into_iter().flatten() {
            way.iter_mut()
                .for_each(|constraint| constraint.map_variables(|variable| numbers[variable as usize]));
            for failure in conjunctions(&mut problem, &way, self.arity(), true).unwrap_or_else(|| vec![way]) {
                self.cases.extend(premises.iter().map(|premise| Case {
                    problem: Problem { constraints: [&premise[..], &failure].concat(), ..problem.clone() },
                    premises: premise.len(),
                    is_certain: instance.is_certain,
                    names: names.clone(),
                    form: OnceLock::new(),
                }));
            }
        }
    }

    /// The same problem with the design as its first variables, and each old variable's new number. What the goal
    /// has imposed on the design says when the answer applies, so it becomes a constraint.
    fn with_design_first(&self, old: Problem, design: &[Operand]) -> (Problem, Vec<u32>) {
        let variables =
            self.domains.iter().map(|domain| Variable::between(domain.lo(), domain.hi())).collect();
        let mut problem = Problem { variables, constants: old.constants, constraints: old.constraints };
        let mut numbers = Vec::new();
        let mut facts = Vec::new();
        for (variable, index) in old.variables.into_iter().zip(0..) {
            let Some(place) = design.iter().position(|&operand| operand == Operand::Variable(index)) else {
                numbers.push(super::add_variable(&mut problem, variable));
                continue;
            };
            numbers.push(place as u32);
            let (own, domain) = (Operand::Variable(place as u32), self.domains[place]);
            if let Some(bound) = variable.lower.filter(|bound| bound.enclosure.hi() > domain.lo()) {
                facts.push(compare(Relation::Le, add_constant(&mut problem, bound), &[own]));
            }
            if let Some(bound) = variable.upper.filter(|bound| bound.enclosure.lo() < domain.hi()) {
                facts.push(compare(Relation::Le, own, &[add_constant(&mut problem, bound)]));
            }
            facts.extend(variable.integer.then(|| is_integer(own)));
        }
        for (&operand, own) in design.iter().zip((0..).map(Operand::Variable)) {
            let value = match operand {
                Operand::Variable(variable) => Operand::Variable(numbers[variable as usize]),
                constant => constant,
            };
            facts.extend((value != own).then(|| compare(Relation::Eq, own, &[value])));
        }
        problem.constraints.iter_mut().for_each(|it| it.map_variables(|variable| numbers[variable as usize]));
        problem.constraints.extend(facts);
        (problem, numbers)
    }
}

fn is_integer(operand: Operand) -> Constraint {
    let mut builder = TapeBuilder::new();
    let value = builder.add_input(Input::REAL);
    let floor = builder.unary(Unary::Floor, value);
    builder.relate(Relation::Le, value, floor);
    Constraint::Tape { tape: Arc::new(builder.finish()), operands: vec![operand] }
}

/// The disjunctive normal form of some constraints, unless it is too long. The first `design` variables keep no
/// lists of values. If `are_failures`, a relation that is a disjunction in disguise is taken apart too.
pub(super) fn conjunctions(
    problem: &mut Problem,
    constraints: &[Constraint],
    design: usize,
    are_failures: bool,
) -> Option<Vec<Vec<Constraint>>> {
    let mut done = Vec::new();
    let mut open = vec![(Vec::new(), Vec::from_iter(constraints.iter().rev().cloned()))];
    while let Some((mut settled, mut rest)) = open.pop() {
        let Some(next) = rest.pop() else {
            done.push(settled);
            continue;
        };
        let alternatives = match &next {
            Constraint::AnyOf(alternatives) => Some(alternatives.clone()),
            Constraint::OneOf { variable, values } if (*variable as usize) < design => {
                let is = |value| vec![compare(Relation::Eq, Operand::Variable(*variable), &[value])];
                Some(values.iter().map(|value| is(add_constant(problem, value.clone()))).collect())
            }
            Constraint::AllDifferent(items) => {
                let pairs = (0..items.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
                Some(vec![pairs.map(|(i, j)| compare(Relation::Ne, items[i], &[items[j]])).collect()])
            }
            Constraint::Tape { tape, operands } if are_failures => sides(tape).map(|tapes| {
                tapes
                    .map(|tape| vec![Constraint::Tape { tape: Arc::new(tape), operands: operands.clone() }])
                    .into()
            }),
            _ => None,
        };
        let Some(alternatives) = alternatives else {
            settled.push(next);
            open.push((settled, rest));
            continue;
        };
        if done.len() + open.len() + alternatives.len() > MOST_CONJUNCTIONS {
            return None;
        }
        let with = |alternative: Vec<Constraint>| (settled.clone(), [&rest[..], &alternative].concat());
        open.extend(alternatives.into_iter().rev().map(with));
    }
    Some(done)
}

/// Two tapes, of which one holds exactly where `tape` does, as for `abs(X) > Y` or `X =\= Y`.
fn sides(tape: &Tape) -> Option<[Tape; 2]> {
    let &[root @ Root { relation, left, right }] = &tape.roots[..] else { return None };
    let mut tape = tape.clone();
    let roots = match (relation, tape.nodes[left as usize], tape.nodes[right as usize]) {
        (Relation::Eq, ..) => return None,
        (Relation::Ne, ..) => {
            [(left, right), (right, left)].map(|(left, right)| Root { relation: Relation::Lt, left, right })
        }
        (_, _, Node::Unary(Unary::Abs, x)) => {
            tape.nodes.push(Node::Unary(Unary::Neg, x));
            [x, tape.nodes.len() as u32 - 1].map(|right| Root { right, ..root })
        }
        (_, _, Node::Binary(Binary::Max, x, y)) => [x, y].map(|right| Root { right, ..root }),
        (_, Node::Binary(Binary::Min, x, y), _) => [x, y].map(|left| Root { left, ..root }),
        _ => return None,
    };
    Some(roots.map(|root| Tape { roots: vec![root], ..tape.clone() }))
}
