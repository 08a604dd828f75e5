//! A constraint made ready to run, and constructive disjunction.

use std::sync::Arc;

use ncsp_interval::{Constant, Effort, Engine, Interval, Narrower, Outcome, Tape};

use super::{Choices, View, all_different, element, no_overlap};
use crate::worst_case::ForAll;
use crate::{Constraint, Operand};

/// An alternative is narrowed only roughly, as its result is mostly lost in the hull.
const ROUGH: Effort = Effort { tolerance: 0.01, work: 200 };

/// The domain reduction operator of one constraint.
#[derive(Clone)]
pub struct Dro(Kind);

#[derive(Clone)]
enum Kind {
    Tape { narrower: Narrower, tape: Arc<Tape>, operands: Vec<Operand>, inputs: Vec<Interval> },
    AnyOf(Disjunction),
    OneOf { variable: u32, choices: Choices },
    ForAll(ForAll),
    AllDifferent(Vec<Operand>),
    Element { index: Operand, list: Vec<Operand>, value: Operand },
    NoOverlap { starts: Vec<Operand>, durations: Vec<Operand> },
}

#[derive(Clone)]
struct Disjunction {
    alternatives: Vec<Vec<Dro>>,
    variables: Vec<u32>,
    before: Vec<Interval>,
    hull: Vec<Interval>,
}

/// The tape with the chosen inputs marked as integers.
pub fn specialise(tape: &Arc<Tape>, is_integer: impl Fn(usize) -> bool) -> Arc<Tape> {
    if (0..tape.inputs.len()).all(|input| tape.inputs[input].integer || !is_integer(input)) {
        return tape.clone();
    }
    let mut tape = Tape::clone(tape);
    for (position, input) in tape.inputs.iter_mut().enumerate() {
        input.integer |= is_integer(position);
    }
    Arc::new(tape)
}

impl Dro {
    /// Recurses on the nesting of disjunctions, which lowering limits.
    pub fn new(constraint: &Constraint, integer: &[bool], engine: &Engine) -> Self {
        Self(match constraint.clone() {
            Constraint::Tape { tape, operands } => {
                let is_integer =
                    |input| matches!(operands[input], Operand::Variable(x) if integer[x as usize]);
                let tape = specialise(&tape, is_integer);
                Kind::Tape { narrower: engine.narrower(&tape), tape, operands, inputs: Vec::new() }
            }
            Constraint::AnyOf(alternatives) => {
                let mut variables = Vec::new();
                constraint.for_each_variable(|variable| variables.push(variable));
                variables.sort_unstable();
                variables.dedup();
                let prepare =
                    |all: &Vec<Constraint>| all.iter().map(|c| Self::new(c, integer, engine)).collect();
                let alternatives = alternatives.iter().map(prepare).collect();
                Kind::AnyOf(Disjunction { alternatives, variables, before: Vec::new(), hull: Vec::new() })
            }
            Constraint::OneOf { variable, values } => {
                Kind::OneOf { variable, choices: Choices::listed(values) }
            }
            Constraint::ForAll { requirement, operands } => {
                Kind::ForAll(ForAll::new(requirement, operands, engine))
            }
            Constraint::AllDifferent(operands) => {
                let mut seen = rustc_hash::FxHashSet::default();
                if operands.iter().all(|operand| seen.insert(*operand)) {
                    Kind::AllDifferent(operands)
                } else {
                    return Self::new(&Constraint::AnyOf(Vec::new()), integer, engine);
                }
            }
            Constraint::Element { index, list, value } => Kind::Element { index, list, value },
            Constraint::NoOverlap { starts, durations } => Kind::NoOverlap { starts, durations },
        })
    }

    /// False if the domains hold no solution, and then they are garbage.
    pub fn narrow(&mut self, view: &mut View) -> bool {
        match &mut self.0 {
            Kind::Tape { narrower, tape, operands, inputs } => {
                inputs.clear();
                inputs.extend(operands.iter().map(|&operand| view.domain(operand)));
                let narrowing = narrower.narrow(inputs, ROUGH);
                view.work += narrowing.work + inputs.len() as u64;
                narrowing.outcome != Outcome::Failed
                    && operands.iter().zip(&*inputs).all(|(&operand, &domain)| view.narrow(operand, domain))
                    && exact_truth(tape, operands, view) != Some(false)
            }
            Kind::AnyOf(disjunction) => disjunction.narrow(view),
            Kind::OneOf { variable, choices } => {
                let variable = *variable as usize;
                view.work += 8;
                view.domains[variable] = choices.snap(view.domains[variable], view.integer[variable]);
                !view.domains[variable].is_empty()
            }
            Kind::ForAll(for_all) => for_all.narrow(view),
            Kind::AllDifferent(operands) => all_different::narrow(operands, view),
            Kind::Element { index, list, value } => element::narrow(*index, list, *value, view),
            Kind::NoOverlap { starts, durations } => no_overlap::narrow(starts, durations, view),
        }
    }

    /// Whether the constraint is true wherever the variables take their candidates.
    pub fn holds(&mut self, view: &mut View) -> bool {
        match &mut self.0 {
            Kind::Tape { narrower, tape, operands, inputs } => {
                inputs.clear();
                inputs.extend(operands.iter().map(|&operand| view.domain(operand)));
                view.work += tape.nodes.len() as u64;
                narrower.entailed(inputs) || exact_truth(tape, operands, view) == Some(true)
            }
            Kind::AnyOf(disjunction) => {
                disjunction.alternatives.iter_mut().any(|all| all.iter_mut().all(|dro| dro.holds(view)))
            }
            Kind::OneOf { variable, choices } => {
                let value = view.single(Operand::Variable(*variable));
                let lists = view.choices[*variable as usize].list().zip(choices.list());
                // A value that is only enclosed cannot be compared, but may come from this very list.
                let is_own = lists.is_some_and(|(seen, own)| Arc::ptr_eq(seen, own))
                    && value.as_ref().is_some_and(|value| {
                        !value.enclosure.is_point()
                            && value.enclosure.is_subset(view.domains[*variable as usize])
                    });
                is_own || value.is_some_and(|value| choices.admits(&value, false) == Some(true))
            }
            Kind::ForAll(for_all) => for_all.holds(view),
            Kind::AllDifferent(operands) => all_different::holds(operands, view),
            Kind::Element { index, list, value } => element::holds(*index, list, *value, view),
            Kind::NoOverlap { starts, durations } => no_overlap::holds(starts, durations, view),
        }
    }
}

/// Decides a tape whose operands each have one value, some of them no float.
fn exact_truth(tape: &Tape, operands: &[Operand], view: &mut View) -> Option<bool> {
    let may_be_single = |&operand: &Operand| {
        let domain = view.domain(operand);
        domain.lo().next_up() >= domain.hi()
    };
    if !operands.iter().all(may_be_single) || operands.iter().all(|&x| view.domain(x).is_point()) {
        return None;
    }
    let inputs: Vec<Constant> =
        operands.iter().map(|&operand| view.single(operand)).collect::<Option<_>>()?;
    view.work += 50 * tape.nodes.len() as u64;
    tape.exact_truth(&inputs)
}

impl Disjunction {
    /// Narrows by each alternative in turn, and keeps the hull of those that survive.
    fn narrow(&mut self, view: &mut View) -> bool {
        let Self { alternatives, variables, before, hull } = self;
        before.clear();
        before.extend(variables.iter().map(|&variable| view.domains[variable as usize]));
        hull.clear();
        let holes = view.holes.len();
        for alternative in alternatives {
            let survives = alternative.iter_mut().all(|dro| dro.narrow(view));
            // A hole found under one alternative says nothing of the others.
            view.holes.truncate(holes);
            view.work += variables.len() as u64;
            let is_first = hull.is_empty();
            for (position, &variable) in variables.iter().enumerate() {
                let domain = std::mem::replace(&mut view.domains[variable as usize], before[position]);
                match (survives, is_first) {
                    (true, true) => hull.push(domain),
                    (true, false) => hull[position] = hull[position].hull(domain),
                    (false, _) => {}
                }
            }
            if survives && hull == before {
                return true;
            }
        }
        for (&variable, &domain) in variables.iter().zip(&*hull) {
            view.domains[variable as usize] = domain;
        }
        !hull.is_empty()
    }
}
