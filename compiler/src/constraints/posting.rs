//! The operand of the `post` instruction, as bytecode stores it.

use std::sync::Arc;

use ncsp_interval::{Constant, Tape};
use ncsp_syntax::{Dialect, Span};
use serde::{Deserialize, Serialize};

use super::template::Templates;

/// Disjunctions nest no deeper than this, so those who walk them may recurse.
pub(super) const MAX_NESTING: usize = 24;

/// A conjunction of constraints, ready to add to the store.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Posting {
    /// The clause's variables, in the order of the instruction's operands.
    pub variables: Vec<u32>,
    pub dialect: Dialect,
    /// How many hidden reals each run needs.
    pub auxiliaries: u32,
    pub constants: Vec<Constant>,
    pub templates: Templates,
    pub goals: Vec<Goal>,
    /// These run first, since they may bind variables to any term.
    pub equalities: Vec<Step>,
    /// These run if every variable in `numeric` is then a number, a real or unbound, and no variable
    /// in `exponents` (or in the test of an `if`) is a number. Otherwise their goals are lowered again, as they then stand.
    pub steps: Vec<Step>,
    pub numeric: Vec<u32>,
    pub exponents: Vec<u32>,
    /// Goals that can only be lowered when they run.
    pub deferred: Vec<u32>,
    pub conditions: Vec<Condition>,
}

/// One conjunct as it was written.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Goal {
    pub template: u32,
    pub span: Span,
}

/// An index into a posting's variables, auxiliaries or constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operand {
    Variable(u32),
    Auxiliary(u32),
    Constant(u32),
}

/// An action, and the goals that it stands for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub action: Action,
    pub goals: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    Fail,
    /// Unifies two templates.
    Unify(u32, u32),
    /// Makes two operands one number. If `general`, they may also be terms that unify.
    Equate {
        left: Operand,
        right: Operand,
        general: bool,
    },
    /// Makes a variable a real.
    Real(Operand),
    Integer(Operand),
    /// The first is an integer if the others are.
    IntegerIf(Operand, Vec<Operand>),
    /// The first is at most the second: a bound if either is a number.
    AtMost(Operand, Operand),
    /// Bounds a real by two constants.
    Between {
        real: Operand,
        lower: u32,
        upper: u32,
    },
    /// The values ascend. If `are_floats`, those that are not exact were written as Prolog floats.
    OneOf {
        real: Operand,
        values: Arc<[Constant]>,
        are_floats: bool,
    },
    /// The first is kept within the domain of the second, which it never narrows.
    Inside(Operand, Operand),
    /// Adds a condition to the store as a propagator.
    Post(u32),
}

/// A constraint that propagates.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Condition {
    Tape {
        tape: Arc<Tape>,
        operands: Vec<Operand>,
    },
    /// A disjunction of conjunctions of earlier conditions.
    AnyOf(Vec<Vec<u32>>),
    AllDifferent(Vec<Operand>),
    Element {
        index: Operand,
        list: Vec<Operand>,
        value: Operand,
    },
    NoOverlap {
        starts: Vec<Operand>,
        durations: Vec<Operand>,
    },
    Cumulative {
        starts: Vec<Operand>,
        durations: Vec<Operand>,
        demands: Vec<Operand>,
        capacity: Operand,
    },
    Circuit(Vec<Operand>),
}

impl Action {
    pub(super) fn operands(&self) -> Vec<Operand> {
        match self {
            Self::Fail | Self::Unify(..) | Self::Post(_) => Vec::new(),
            Self::Real(x) | Self::Integer(x) | Self::OneOf { real: x, .. } => vec![*x],
            Self::Equate { left: x, right: y, .. } | Self::AtMost(x, y) | Self::Inside(x, y) => vec![*x, *y],
            Self::Between { real, lower, upper } => {
                vec![Operand::Constant(*lower), *real, Operand::Constant(*upper)]
            }
            Self::IntegerIf(x, others) => [*x].iter().chain(others).copied().collect(),
        }
    }
}

impl Condition {
    pub(super) fn operands(&self) -> Vec<Operand> {
        match self {
            Self::Tape { operands, .. } | Self::AllDifferent(operands) | Self::Circuit(operands) => {
                operands.clone()
            }
            Self::AnyOf(_) => Vec::new(),
            Self::Element { index, list, value } => list.iter().chain([index, value]).copied().collect(),
            Self::NoOverlap { starts, durations } => starts.iter().chain(durations).copied().collect(),
            Self::Cumulative { starts, durations, demands, capacity } => {
                starts.iter().chain(durations).chain(demands).chain([capacity]).copied().collect()
            }
        }
    }
}

impl Posting {
    /// Whether running it does nothing.
    pub fn is_empty(&self) -> bool {
        self.equalities.is_empty() && self.steps.is_empty() && self.deferred.is_empty()
    }

    /// What `numeric` must list.
    pub(super) fn variables_in_steps(&self) -> Vec<u32> {
        let in_steps = self.steps.iter().flat_map(|step| step.action.operands());
        let operands = in_steps.chain(self.conditions.iter().flat_map(Condition::operands));
        let mut variables: Vec<u32> =
            operands.filter_map(|x| if let Operand::Variable(x) = x { Some(x) } else { None }).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Checks a posting from an untrusted file: one that passes is safe to run.
    pub fn validate(&self) -> Result<(), String> {
        self.templates.validate(self.variables.len())?;
        require(self.goals.iter().all(|goal| self.templates.has(goal.template)), "a goal has no template")?;
        let mut variables = self.numeric.iter().chain(&self.exponents);
        require(variables.all(|&index| (index as usize) < self.variables.len()), "no such variable")?;
        require(self.numeric == self.variables_in_steps(), "the numeric variables are listed wrongly")?;
        let mut uses = self.validate_conditions()?;
        let mut mentions = self.conditions.iter().map(|condition| condition.operands().len()).sum::<usize>();
        for (index, step) in self.equalities.iter().chain(&self.steps).enumerate() {
            let operands = step.action.operands();
            mentions += operands.len();
            self.validate_operands(&operands)?;
            require(!step.goals.is_empty(), "a step has no goal")?;
            let is_equality = matches!(step.action, Action::Unify(..) | Action::Equate { .. });
            require(is_equality == (index < self.equalities.len()), "a step is out of place")?;
            let valid = match &step.action {
                Action::Unify(left, right) => self.templates.has(*left) && self.templates.has(*right),
                Action::Equate { .. } => !operands.iter().any(|x| matches!(x, Operand::Auxiliary(_))),
                Action::Post(condition) => take(&mut uses, *condition).is_some(),
                Action::OneOf { values, .. } => values.is_sorted_by_key(|value| value.enclosure.lo()),
                _ => true,
            };
            require(valid, "a step is malformed")?;
        }
        require(self.auxiliaries as usize <= mentions, "more auxiliaries than uses")?;
        let steps = self.equalities.iter().chain(&self.steps);
        let mut goals = steps.flat_map(|step| &step.goals).chain(&self.deferred);
        require(goals.all(|&goal| (goal as usize) < self.goals.len()), "no such goal")
    }

    /// Gives the depth of each condition that no other one holds.
    fn validate_conditions(&self) -> Result<Vec<Option<usize>>, String> {
        let mut depths = Vec::new();
        for condition in &self.conditions {
            self.validate_operands(&condition.operands())?;
            let mut depth = 0;
            match condition {
                Condition::Tape { tape, operands } => {
                    tape.validate().map_err(|error| error.to_string())?;
                    require(tape.inputs.len() == operands.len(), "a tape has the wrong operands")?;
                }
                Condition::AnyOf(alternatives) => {
                    for &part in alternatives.iter().flatten() {
                        depth = depth.max(1 + take(&mut depths, part).ok_or("a condition is misplaced")?);
                    }
                    require(depth <= MAX_NESTING + 2, "disjunctions nest too deeply")?;
                }
                Condition::NoOverlap { starts, durations } => {
                    require(starts.len() == durations.len(), "a task has no duration")?;
                }
                Condition::Cumulative { starts, durations, demands, .. } => {
                    let is_whole = starts.len() == durations.len() && starts.len() == demands.len();
                    require(is_whole, "a task has no duration or no demand")?;
                }
                Condition::AllDifferent(_) | Condition::Element { .. } | Condition::Circuit(_) => {}
            }
            depths.push(Some(depth));
        }
        Ok(depths)
    }

    fn validate_operands(&self, operands: &[Operand]) -> Result<(), String> {
        let exists = |operand: &Operand| match *operand {
            Operand::Variable(index) => (index as usize) < self.variables.len(),
            Operand::Auxiliary(index) => index < self.auxiliaries,
            Operand::Constant(index) => (index as usize) < self.constants.len(),
        };
        require(operands.iter().all(exists), "no such operand")
    }
}

fn take(depths: &mut [Option<usize>], index: u32) -> Option<usize> {
    depths.get_mut(index as usize)?.take()
}

fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.to_string()) }
}
