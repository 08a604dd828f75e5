//! A posting lowered to operations on one store, once for all its runs.

use std::sync::Arc;

use ncsp_compiler::constraints::{Action, Condition, Operand, Posting};
use ncsp_interval::{Constant, Relation};
use ncsp_solver::Constraint;
use ncsp_store::{Range, Rule, RuleId, Store};
use rustc_hash::FxHashMap;

use super::computed::{ComputedBounds, RangeCache};

pub(crate) struct Prepared {
    pub posting: Arc<Posting>,
    /// One for each step.
    pub operations: Vec<Operation>,
    /// It has nothing but its steps, and they need no auxiliaries.
    pub is_simple: bool,
}

pub(crate) enum Operation {
    /// Constant bounds on a variable.
    Bound {
        variable: u32,
        range: Range,
    },
    Propagator(Propagator),
    /// A propagator, unless it is bounds this time.
    Inequality(Propagator, Box<ComputedBounds>),
    /// The step of this number, with the propagator that it may need.
    Step(usize, Option<Propagator>),
}

pub(crate) struct Propagator {
    pub rule: RuleId,
    /// Holding the rule keeps its number valid.
    pub binding: Binding,
}

/// A rule, and the posting's operand for each of its variables.
pub(crate) struct Binding {
    pub rule: Arc<Rule>,
    pub operands: Vec<Operand>,
}

/// The postings of recent terms. Each term is spelt in prefix order, with its variables numbered as they come.
#[derive(Default)]
pub(crate) struct Recent(pub FxHashMap<Vec<u64>, Arc<Lowered>>);

pub(crate) struct Lowered {
    pub prepared: Prepared,
    /// For each of the posting's variables, its number in the spelling.
    pub numbers: Vec<usize>,
}

impl Prepared {
    pub fn new(posting: Arc<Posting>, store: &mut Store, ranges: &mut RangeCache) -> Self {
        let lower = |(index, binding): (usize, Option<Binding>)| {
            let propagator = binding.map(|binding| Propagator { rule: store.intern(&binding.rule), binding });
            let mut bound = |variable, ends: [Option<u32>; 2]| {
                let [lower, upper] = ends.map(|end| end.map(|end| posting.constants[end as usize].clone()));
                Operation::Bound { variable, range: store.range(lower, upper) }
            };
            match (&posting.steps[index].action, propagator) {
                (&Action::Between { real: Operand::Variable(x), lower, upper }, _) => {
                    bound(x, [Some(lower), Some(upper)])
                }
                (&Action::AtMost(Operand::Constant(lower), Operand::Variable(x)), _) => {
                    bound(x, [Some(lower), None])
                }
                (&Action::AtMost(Operand::Variable(x), Operand::Constant(upper)), _) => {
                    bound(x, [None, Some(upper)])
                }
                (&Action::Post(condition), Some(propagator)) => {
                    match ComputedBounds::of(&posting, condition, ranges) {
                        Some(bounds) => Operation::Inequality(propagator, Box::new(bounds)),
                        None => Operation::Propagator(propagator),
                    }
                }
                (_, propagator) => Operation::Step(index, propagator),
            }
        };
        let operations = bindings(&posting).into_iter().enumerate().map(lower).collect();
        let Posting { equalities, exponents, deferred, auxiliaries, .. } = &*posting;
        let is_simple =
            equalities.is_empty() && exponents.is_empty() && deferred.is_empty() && *auxiliaries == 0;
        Self { posting, operations, is_simple }
    }
}

/// For each step of a posting, the rule of the propagator that it may add.
pub(crate) fn bindings(posting: &Posting) -> Vec<Option<Binding>> {
    let mut at_most = None;
    let binding = |action: &Action| match *action {
        Action::Post(condition) => Some(Binder::new(posting).bind(condition)),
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
    posting.steps.iter().map(|step| &step.action).map(binding).collect()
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
