//! Lifts what is not a plain relation into guards. Turning a guard on makes its conditions plain ones, which the
//! LP, the local search and the proofs understand, and which is a far better way to branch than by bisection.

use std::ops::Range;
use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Interval, Relation};

use super::build::Builder;
use super::{Choice, Lifted, ONE, is_on};
use crate::model::{Graph, Model, Sum, Term, TermId};
use crate::{Constraint, Operand};

/// A constraint with more alternatives or pairs than this is left to its own propagator.
const MOST_CASES: usize = 2000;

/// What each guard stands for, in the model's terms.
#[derive(Debug, Default)]
pub(super) struct Meanings {
    /// The model's graph, with the terms of the guards added.
    pub graph: Graph,
    rows: Vec<(u32, Relation, TermId)>,
    defined: Vec<(u32, TermId)>,
    /// The constraints that were not lifted.
    whole: Vec<(u32, Constraint)>,
}

impl Lifted {
    /// The model in which every choice is made as in `bounds`. Its solutions are solutions of `model`.
    /// `None` if a choice is still open.
    pub fn resolve(&self, model: &Model, bounds: &[Interval]) -> Option<Arc<Model>> {
        let Meanings { graph, rows, defined, whole } = &self.meanings;
        let on = |guard: &u32| is_on(*guard, bounds);
        let is_made =
            |choice: &Choice| !on(&choice.guard) || choice.alternatives.clone().any(|guard| on(&guard));
        self.choices.iter().all(is_made).then(|| {
            let mut graph = graph.clone();
            graph.guards.clone_from(&model.graph().guards);
            graph.guards.extend(defined.iter().filter(|it| on(&it.0)).map(|it| it.1));
            let rows = rows.iter().filter(|it| on(&it.0)).map(|it| (it.1, it.2));
            model.with_rows(graph, rows, whole.iter().filter(|it| on(&it.0)).map(|it| it.1.clone()).collect())
        })
    }
}

impl Builder {
    pub(super) fn add_discrete(&mut self, model: &Model) {
        self.lifted.constants = model.constants().to_vec();
        let mut open: Vec<(&Constraint, u32)> = model.discrete().iter().rev().map(|it| (it, ONE)).collect();
        let mut constants = vec![None; model.constants().len()];
        while let Some((constraint, guard)) = open.pop() {
            if guard == ONE && !matches!(constraint, Constraint::Tape { .. } | Constraint::AnyOf(_)) {
                let mut own = constraint.clone();
                own.map_variables(|variable| self.lifted.variables[variable as usize]);
                self.lifted.discrete.push(own);
            }
            let graph = &mut self.graph;
            let mut term = |operand: &Operand| match *operand {
                Operand::Variable(index) => graph.intern(Term::Variable(index)),
                Operand::Constant(index) => *constants[index as usize]
                    .get_or_insert_with(|| graph.constant(&model.constants()[index as usize])),
            };
            match constraint {
                Constraint::Tape { tape, operands } => {
                    let inputs: Vec<TermId> = operands.iter().map(term).collect();
                    for (relation, term) in self.graph.import_tape(tape, &inputs) {
                        self.require_under(guard, relation, term);
                    }
                    self.lifted.meanings.defined.extend(self.graph.guards.iter().map(|&term| (guard, term)));
                    self.require_defined(guard);
                }
                Constraint::AnyOf(alternatives) => {
                    for (members, guard) in alternatives.iter().zip(self.choice(alternatives.len(), guard)) {
                        open.extend(members.iter().rev().map(|member| (member, guard)));
                    }
                }
                Constraint::OneOf { variable, values } if guard != ONE && values.len() <= MOST_CASES => {
                    let variable = term(&Operand::Variable(*variable));
                    for (value, guard) in values.iter().zip(self.choice(values.len(), guard)) {
                        let value = self.graph.constant(value);
                        self.compare(Relation::Eq, &[variable], value, guard);
                    }
                }
                Constraint::AllDifferent(items) if guard != ONE && items.len().pow(2) <= 2 * MOST_CASES => {
                    let items: Vec<TermId> = items.iter().map(term).collect();
                    for (first, second) in pairs(items.len()) {
                        self.compare(Relation::Ne, &[items[first]], items[second], guard);
                    }
                }
                Constraint::Element { index, list, value } if list.len() <= MOST_CASES => {
                    let (index, value) = (term(index), term(value));
                    let list: Vec<TermId> = list.iter().map(term).collect();
                    for ((place, &item), guard) in (1..).zip(&list).zip(self.choice(list.len(), guard)) {
                        let place = self.graph.seal(Sum::number(RBig::from(place)));
                        self.compare(Relation::Eq, &[index], place, guard);
                        self.compare(Relation::Eq, &[value], item, guard);
                    }
                }
                Constraint::NoOverlap { starts, durations } if starts.len().pow(2) <= 2 * MOST_CASES => {
                    let tasks: Vec<[TermId; 2]> =
                        starts.iter().zip(durations).map(|(s, d)| [term(s), term(d)]).collect();
                    for (first, second) in pairs(tasks.len()) {
                        for ((before, after), guard) in
                            [(first, second), (second, first)].into_iter().zip(self.choice(2, guard))
                        {
                            self.compare(Relation::Le, &tasks[before], tasks[after][0], guard);
                        }
                    }
                }
                _ => self.lifted.meanings.whole.push((guard, constraint.clone())),
            }
        }
    }

    fn require_under(&mut self, guard: u32, relation: Relation, term: TermId) {
        self.lifted.meanings.rows.push((guard, relation, term));
        self.require(relation, term, guard);
    }

    /// Requires `Σ left REL right`.
    fn compare(&mut self, relation: Relation, left: &[TermId], right: TermId, guard: u32) {
        let mut difference = self.graph.open(right);
        difference.scale(&RBig::NEG_ONE);
        left.iter().for_each(|&term| difference.add(self.graph.open(term)));
        let term = self.graph.seal(difference);
        self.require_under(guard, relation, term);
    }

    /// New guards that add up to `guard`.
    fn choice(&mut self, count: usize, guard: u32) -> Range<u32> {
        let first = self.lifted.len() as u32;
        let mut entries = vec![(guard, -Interval::ONE)];
        entries.extend((0..count).map(|_| (self.add_unknown(Interval::new(0.0, 1.0), true), Interval::ONE)));
        let total = self.sum(entries);
        self.lifted.start[total as usize] = Interval::ZERO;
        self.lifted.columns[first as usize..].iter_mut().for_each(|column| column.logical = true);
        self.lifted.choices.push(Choice { guard, alternatives: first..total });
        first..total
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|second| (0..second).map(move |first| (first, second)))
}
