//! A posting with its conditions turned into the store's rules, once for all its runs.

use std::sync::Arc;

use ncsp_compiler::constraints::{Action, Condition, Operand, Posting};
use ncsp_interval::{Constant, Relation};
use ncsp_solver::Constraint;
use ncsp_store::Rule;
use rustc_hash::FxHashMap;

pub(super) struct Prepared {
    pub posting: Arc<Posting>,
    /// For each step that may add a propagator.
    pub rules: Vec<Option<Binding>>,
}

/// A rule, and the posting's operand for each of its variables.
pub(super) struct Binding {
    pub rule: Arc<Rule>,
    pub operands: Vec<Operand>,
}

impl Prepared {
    pub fn new(posting: Arc<Posting>) -> Self {
        let mut at_most = None;
        let binding = |action: &Action| match *action {
            Action::Post(condition) => Some(Binder::new(&posting).bind(condition)),
            Action::AtMost(Operand::Constant(_), _) | Action::AtMost(_, Operand::Constant(_)) => None,
            Action::AtMost(left, right) => {
                let rule = at_most.get_or_insert_with(|| Arc::new(Rule::between(Relation::Le))).clone();
                Some(Binding { rule, operands: vec![left, right] })
            }
            Action::Inside(inner, outer) => {
                Some(Binding { rule: Arc::new(Rule::inside()), operands: vec![inner, outer] })
            }
            _ => None,
        };
        let rules = posting.steps.iter().map(|step| &step.action).map(binding).collect();
        Self { posting, rules }
    }
}

/// Numbers the variables and constants of one condition from zero.
struct Binder<'p> {
    posting: &'p Posting,
    operands: Vec<Operand>,
    constants: Vec<Constant>,
    numbers: FxHashMap<Operand, ncsp_solver::Operand>,
}

impl<'p> Binder<'p> {
    fn new(posting: &'p Posting) -> Self {
        Self { posting, operands: Vec::new(), constants: Vec::new(), numbers: FxHashMap::default() }
    }

    fn bind(mut self, condition: u32) -> Binding {
        let constraint = self.constraint(condition);
        let rule = Rule::new(constraint, self.constants, self.operands.len());
        Binding { rule: Arc::new(rule), operands: self.operands }
    }

    /// Recurses on the nesting of disjunctions, which a valid posting limits.
    fn constraint(&mut self, condition: u32) -> Constraint {
        match &self.posting.conditions[condition as usize] {
            Condition::Tape { tape, operands } => {
                Constraint::Tape { tape: tape.clone(), operands: self.all(operands) }
            }
            Condition::AnyOf(alternatives) => {
                let alternative = |all: &Vec<u32>| all.iter().map(|&part| self.constraint(part)).collect();
                Constraint::AnyOf(alternatives.iter().map(alternative).collect())
            }
            Condition::AllDifferent(operands) => Constraint::AllDifferent(self.all(operands)),
            Condition::Element { index, list, value } => {
                Constraint::Element { index: self.one(*index), list: self.all(list), value: self.one(*value) }
            }
            Condition::NoOverlap { starts, durations } => {
                Constraint::NoOverlap { starts: self.all(starts), durations: self.all(durations) }
            }
            Condition::Cumulative { starts, durations, demands, capacity } => {
                let [starts, durations, demands] = [starts, durations, demands].map(|list| self.all(list));
                Constraint::Cumulative { starts, durations, demands, capacity: self.one(*capacity) }
            }
            Condition::Circuit(successors) => Constraint::Circuit(self.all(successors)),
        }
    }

    fn all(&mut self, operands: &[Operand]) -> Vec<ncsp_solver::Operand> {
        operands.iter().map(|&operand| self.one(operand)).collect()
    }

    fn one(&mut self, operand: Operand) -> ncsp_solver::Operand {
        *self.numbers.entry(operand).or_insert_with(|| match operand {
            Operand::Constant(index) => {
                self.constants.push(self.posting.constants[index as usize].clone());
                ncsp_solver::Operand::Constant(self.constants.len() as u32 - 1)
            }
            _ => {
                self.operands.push(operand);
                ncsp_solver::Operand::Variable(self.operands.len() as u32 - 1)
            }
        })
    }
}
