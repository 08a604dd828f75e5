//! Freezes a connected part of the store into a [`Problem`] for the solver.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval, Relation};
use ncsp_solver::{Constraint, Operand, Problem, Variable};
use rustc_hash::FxHashMap;

use crate::component::Component;
use crate::rule::{Body, Rule, relation_tape};
use crate::store::{RealId, Store, flag};

/// A problem, and the reals that its variables stand for.
#[derive(Clone, Default)]
pub struct Frozen {
    pub problem: Problem,
    pub reals: Vec<RealId>,
    operands: FxHashMap<u32, Operand>,
}

impl Frozen {
    /// The variable of a real. One that had its value already has none.
    pub fn variable(&self, store: &Store, real: RealId) -> Option<u32> {
        match self.operands.get(&store.resolve(real.0))? {
            Operand::Variable(variable) => Some(*variable),
            Operand::Constant(_) => None,
        }
    }

    /// A rule over reals of this problem, as a constraint. It is not added to the problem.
    pub fn instantiate(&mut self, store: &Store, rule: &Rule, reals: &[RealId]) -> Option<Constraint> {
        self.constraint(store, rule, reals.iter().map(|real| store.resolve(real.0)))
    }

    fn constraint(
        &mut self,
        store: &Store,
        rule: &Rule,
        reals: impl Iterator<Item = u32>,
    ) -> Option<Constraint> {
        let base = self.problem.constants.len() as u32;
        self.problem.constants.extend_from_slice(&rule.constants);
        let operands: smallvec::SmallVec<[Operand; 8]> =
            reals.map(|real| self.operand(store, real)).collect();
        let rename = |operand: Operand| match operand {
            Operand::Variable(position) => operands[position as usize],
            Operand::Constant(constant) => Operand::Constant(base + constant),
        };
        match &rule.body {
            Body::Tape(rule) => {
                let operands = rule.operands.iter().copied().map(rename).collect();
                Some(Constraint::Tape { tape: rule.tape.clone(), operands })
            }
            Body::Discrete(constraint) => Some(self.renamed(constraint, &rename)),
            Body::Inside => None,
        }
    }

    fn operand(&mut self, store: &Store, real: u32) -> Operand {
        *self.operands.entry(real).or_insert_with(|| {
            self.problem.constants.push(store.as_constant(real));
            Operand::Constant(self.problem.constants.len() as u32 - 1)
        })
    }

    fn renamed(&mut self, constraint: &Constraint, rename: &impl Fn(Operand) -> Operand) -> Constraint {
        let all = |operands: &[Operand]| operands.iter().copied().map(rename).collect::<Vec<_>>();
        match constraint {
            Constraint::Tape { tape, operands } => {
                Constraint::Tape { tape: tape.clone(), operands: all(operands) }
            }
            Constraint::AnyOf(alternatives) => {
                let alternative =
                    |all: &Vec<Constraint>| all.iter().map(|c| self.renamed(c, rename)).collect();
                Constraint::AnyOf(alternatives.iter().map(alternative).collect())
            }
            Constraint::ForAll { requirement, operands } => {
                Constraint::ForAll { requirement: requirement.clone(), operands: all(operands) }
            }
            Constraint::AllDifferent(operands) => Constraint::AllDifferent(all(operands)),
            Constraint::NoOverlap { starts, durations } => {
                Constraint::NoOverlap { starts: all(starts), durations: all(durations) }
            }
            Constraint::Element { index, list, value } => {
                self.element(rename(*index), &all(list), rename(*value))
            }
            Constraint::OneOf { variable, values } => {
                let real = rename(Operand::Variable(*variable));
                let values: Vec<Operand> = values.iter().map(|value| self.constant(value.clone())).collect();
                Constraint::AnyOf(values.into_iter().map(|value| vec![equation(real, value)]).collect())
            }
        }
    }

    /// As a choice between equations, which is a form that proofs can use.
    fn element(&mut self, index: Operand, list: &[Operand], value: Operand) -> Constraint {
        let domain = match index {
            Operand::Variable(variable) => self.problem.variables[variable as usize].domain,
            Operand::Constant(constant) => self.problem.constants[constant as usize].enclosure,
        };
        let mut alternatives = Vec::new();
        for (&item, number) in list.iter().zip(1..).filter(|&(_, number)| domain.contains(number as f64)) {
            if domain.is_point() {
                return equation(item, value);
            }
            let number = self.constant(Constant::enclosed(Interval::from_i64(number)));
            alternatives.push(vec![equation(index, number), equation(item, value)]);
        }
        Constraint::AnyOf(alternatives)
    }

    fn constant(&mut self, value: Constant) -> Operand {
        self.problem.constants.push(value);
        Operand::Constant(self.problem.constants.len() as u32 - 1)
    }
}

fn equation(left: Operand, right: Operand) -> Constraint {
    Constraint::Tape { tape: relation_tape(Relation::Eq), operands: vec![left, right] }
}

impl Store {
    /// The given reals with all that is linked to them. A real that has its value links nothing.
    pub fn freeze(&self, seeds: &[RealId]) -> Frozen {
        self.freeze_component(self.component(seeds.iter().map(|real| real.0), |_| true))
    }

    /// The open reals that constraints link to `seeds`, with those among them.
    pub fn linked(&self, seeds: &[RealId]) -> impl Iterator<Item = RealId> {
        self.component(seeds.iter().map(|real| real.0), |_| true).reals.into_iter().map(RealId)
    }

    /// The propagators linked to `seeds` that are not entailed, with their operands, oldest first.
    pub fn residue(&self, seeds: Option<&[RealId]>) -> Vec<(Arc<Rule>, Vec<RealId>)> {
        let mut propagators = match seeds {
            Some(seeds) => self.component(seeds.iter().map(|real| real.0), |_| true).propagators,
            None => (0..self.propagators.len() as u32).collect(),
        };
        propagators.retain(|&propagator| self.is_active(propagator));
        propagators.sort_unstable();
        let describe = |index: u32| (self.rule(index).clone(), self.operands(index).map(RealId).collect());
        propagators.into_iter().map(describe).collect()
    }

    /// An operand that is not among the component's reals counts as a constant.
    pub(crate) fn freeze_component(&self, mut component: Component) -> Frozen {
        // The order of posting is the order in which the problem was thought of.
        component.reals.sort_unstable();
        component.propagators.sort_unstable();
        component.propagators.dedup();
        let mut frozen = Frozen::default();
        frozen.operands.reserve(2 * component.reals.len());
        frozen.problem.variables.reserve(component.reals.len());
        for (&real, variable) in component.reals.iter().zip(0..) {
            let (facts, domain) = (self.facts(real), self.reals[real as usize].domain);
            let (lower, upper, integer) =
                (facts.lower.clone(), facts.upper.clone(), self.has(real, flag::INTEGER));
            frozen.problem.variables.push(Variable { domain, lower, upper, integer });
            frozen.operands.insert(real, Operand::Variable(variable));
            if self.is_listed(RealId(real)) {
                let values = self.candidates(RealId(real)).into_iter().flatten().collect();
                frozen.problem.constraints.push(Constraint::OneOf { variable, values });
            }
        }
        for &propagator in &component.propagators {
            let rule = self.rule(propagator);
            let constraint = frozen.constraint(self, rule, self.operands(propagator));
            frozen.problem.constraints.extend(constraint);
        }
        frozen.reals = component.reals.into_iter().map(RealId).collect();
        frozen
    }
}
