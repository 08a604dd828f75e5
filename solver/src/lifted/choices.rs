//! Lifts what is not a plain relation into guards. Turning a guard on makes its conditions plain ones, which the
//! LP and the local search understand, and which is a far better way to branch than by bisection.

use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval, Relation};

use super::build::Builder;
use super::{Choice, Comparison, Condition, ONE};
use crate::model::{Model, Sum, Term, TermId};
use crate::{Constraint, Operand};

/// A constraint with more alternatives or pairs than this is left to its own propagator.
const MOST_CASES: usize = 2000;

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
                        self.require(relation, term, guard);
                    }
                    self.require_defined(guard);
                }
                Constraint::AnyOf(alternatives) => {
                    for (members, guard) in alternatives.iter().zip(self.choice(alternatives.len(), guard)) {
                        open.extend(members.iter().rev().map(|member| (member, guard)));
                    }
                }
                Constraint::OneOf { variable, values } if guard != ONE && values.len() <= MOST_CASES => {
                    let column = self.lifted.variables[*variable as usize];
                    for (Constant { enclosure, .. }, guard) in
                        values.iter().zip(self.choice(values.len(), guard))
                    {
                        self.add_condition(Condition {
                            column,
                            comparison: Comparison::Equal,
                            bound: *enclosure,
                            guard,
                        });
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
                _ => {}
            }
        }
    }

    /// Requires `Σ left REL right`.
    fn compare(&mut self, relation: Relation, left: &[TermId], right: TermId, guard: u32) {
        let mut difference = self.graph.open(right);
        difference.scale(&RBig::NEG_ONE);
        left.iter().for_each(|&term| difference.add(self.graph.open(term)));
        let term = self.graph.seal(difference);
        self.require(relation, term, guard);
    }

    /// New guards that add up to `guard`.
    fn choice(&mut self, count: usize, guard: u32) -> std::ops::Range<u32> {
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
