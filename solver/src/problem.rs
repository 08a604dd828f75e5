//! What the solver is asked about: variables, constants and the constraints between them.

use std::borrow::Cow;
use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval, Relation, Tape};
use serde::{Deserialize, Serialize};

/// A conjunction of constraints over real variables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Problem {
    pub variables: Vec<Variable>,
    pub constants: Vec<Constant>,
    pub constraints: Vec<Constraint>,
}

impl Problem {
    /// All but the domains, which depend on how strong propagation was and change no solution.
    pub(crate) fn statement(&self) -> impl Serialize {
        let bounds =
            self.variables.iter().map(|variable| (&variable.lower, &variable.upper, variable.integer));
        (bounds.collect::<Vec<_>>(), &self.constants, &self.constraints)
    }
}

/// A real unknown. Its bounds are constraints; its domain is only knowledge.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// Holds the variable's value in every solution of the bounds and the constraints.
    pub domain: Interval,
    /// The imposed lower bound, which is itself allowed.
    pub lower: Option<Constant>,
    /// The imposed upper bound, which is itself allowed.
    pub upper: Option<Constant>,
    pub integer: bool,
}

impl Variable {
    /// A variable that ranges over all reals.
    pub const FREE: Self = Self { domain: Interval::ENTIRE, lower: None, upper: None, integer: false };

    /// A variable with exactly these bounds. An infinite one imposes nothing.
    pub fn between(lo: f64, hi: f64) -> Self {
        let mut variable = Self::FREE;
        variable.impose(Interval::new(lo, hi));
        variable
    }

    /// Adds the ends of `bounds` as exact bounds.
    pub fn impose(&mut self, bounds: Interval) {
        self.domain = self.domain.intersect(bounds);
        if bounds.lo().is_finite() {
            self.impose_lower(Constant::enclosed(Interval::point(bounds.lo())));
        }
        if bounds.hi().is_finite() {
            self.impose_upper(Constant::enclosed(Interval::point(bounds.hi())));
        }
    }

    pub fn impose_lower(&mut self, bound: Constant) {
        self.domain = self.domain.intersect(Interval::new(bound.enclosure.lo(), f64::INFINITY));
        self.lower = Some(match self.lower.take() {
            Some(old) if is_at_most(&bound, &old) => old,
            Some(old) if !is_at_most(&old, &bound) => Constant::enclosed(old.enclosure.max(bound.enclosure)),
            _ => bound,
        });
    }

    pub fn impose_upper(&mut self, bound: Constant) {
        self.domain = self.domain.intersect(Interval::new(f64::NEG_INFINITY, bound.enclosure.hi()));
        self.upper = Some(match self.upper.take() {
            Some(old) if is_at_most(&old, &bound) => old,
            Some(old) if !is_at_most(&bound, &old) => Constant::enclosed(old.enclosure.min(bound.enclosure)),
            _ => bound,
        });
    }

    /// The values that satisfy the imposed bounds for certain. It may be empty.
    pub fn inner(&self) -> Interval {
        let lo = self.lower.as_ref().map_or(f64::NEG_INFINITY, |bound| bound.enclosure.hi());
        let hi = self.upper.as_ref().map_or(f64::INFINITY, |bound| bound.enclosure.lo());
        Interval::new(lo, hi)
    }

    /// The values that the imposed bounds may allow.
    pub fn outer(&self) -> Interval {
        let lo = self.lower.as_ref().map_or(f64::NEG_INFINITY, |bound| bound.enclosure.lo());
        let hi = self.upper.as_ref().map_or(f64::INFINITY, |bound| bound.enclosure.hi());
        Interval::new(lo, hi)
    }

    /// Whether `value` satisfies the bounds and the integrality for certain.
    pub fn admits(&self, value: &Constant) -> bool {
        self.lower.as_ref().is_none_or(|bound| is_at_most(bound, value))
            && self.upper.as_ref().is_none_or(|bound| is_at_most(value, bound))
            && (!self.integer || exact_value(value).is_some_and(|exact| exact.is_int()))
    }

    /// Whether `value` breaks a bound or the integrality for certain.
    pub fn excludes(&self, value: &Constant) -> bool {
        let Some(exact) = exact_value(value) else {
            return value.enclosure.intersect(self.outer()).is_empty();
        };
        self.lower.as_ref().and_then(exact_value).is_some_and(|bound| exact < bound)
            || self.upper.as_ref().and_then(exact_value).is_some_and(|bound| exact > bound)
            || (self.integer && !exact.is_int())
    }
}

/// The value of a constant, if it is a known rational.
pub(crate) fn exact_value(constant: &Constant) -> Option<RBig> {
    constant.value().map(Cow::into_owned)
}

/// Whether `left =< right` is certain.
pub(crate) fn is_at_most(left: &Constant, right: &Constant) -> bool {
    left.relates(Relation::Le, right) == Some(true)
}

/// An index into a problem's variables or constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operand {
    Variable(u32),
    Constant(u32),
}

/// A relation that every solution satisfies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Constraint {
    /// All relations of a tape, whose inputs are `operands`.
    Tape {
        tape: Arc<Tape>,
        operands: Vec<Operand>,
    },
    /// A disjunction of conjunctions.
    AnyOf(Vec<Vec<Constraint>>),
    /// The variable equals one of `values`, whose enclosures' lower ends ascend.
    OneOf {
        variable: u32,
        values: Arc<[Constant]>,
    },
    AllDifferent(Vec<Operand>),
    /// `value` is the item of `list` at `index`, which counts from 1.
    Element {
        index: Operand,
        list: Vec<Operand>,
        value: Operand,
    },
    /// Of any two tasks, one ends before the other starts.
    NoOverlap {
        starts: Vec<Operand>,
        durations: Vec<Operand>,
    },
    /// The operands are a design that meets the requirement.
    ForAll {
        requirement: Arc<crate::Requirement>,
        operands: Vec<Operand>,
    },
}

impl Constraint {
    /// Visits every mention of a variable or a constant.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        let mut nested: Vec<&Self> = Vec::new();
        let mut next = Some(self);
        while let Some(constraint) = next {
            match constraint {
                Self::Tape { operands, .. }
                | Self::ForAll { operands, .. }
                | Self::AllDifferent(operands) => {
                    operands.iter().copied().for_each(&mut visit);
                }
                Self::AnyOf(alternatives) => nested.extend(alternatives.iter().flatten()),
                Self::OneOf { variable, .. } => visit(Operand::Variable(*variable)),
                Self::Element { index, list, value } => {
                    list.iter().chain([index, value]).copied().for_each(&mut visit);
                }
                Self::NoOverlap { starts, durations } => {
                    starts.iter().chain(durations).copied().for_each(&mut visit);
                }
            }
            next = nested.pop();
        }
    }

    /// Visits every mention of a variable.
    pub fn for_each_variable(&self, mut visit: impl FnMut(u32)) {
        self.for_each_operand(|operand| {
            if let Operand::Variable(variable) = operand {
                visit(variable);
            }
        });
    }

    /// Renumbers the variables.
    pub fn map_variables(&mut self, mut rename: impl FnMut(u32) -> u32) {
        self.map_operands(|operand| match operand {
            Operand::Variable(variable) => Operand::Variable(rename(variable)),
            constant => constant,
        });
    }

    /// Renumbers the variables and the constants. Each must stay of its kind.
    pub(crate) fn map_operands(&mut self, mut rename: impl FnMut(Operand) -> Operand) {
        let mut open = vec![self];
        while let Some(constraint) = open.pop() {
            let replace = |operand: &mut Operand| *operand = rename(*operand);
            match constraint {
                Self::Tape { operands, .. }
                | Self::ForAll { operands, .. }
                | Self::AllDifferent(operands) => operands.iter_mut().for_each(replace),
                Self::AnyOf(alternatives) => open.extend(alternatives.iter_mut().flatten()),
                Self::OneOf { variable, .. } => {
                    if let Operand::Variable(renamed) = rename(Operand::Variable(*variable)) {
                        *variable = renamed;
                    }
                }
                Self::Element { index, list, value } => {
                    list.iter_mut().chain([index, value]).for_each(replace)
                }
                Self::NoOverlap { starts, durations } => starts.iter_mut().chain(durations).for_each(replace),
            }
        }
    }
}
