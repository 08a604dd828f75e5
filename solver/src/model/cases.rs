//! Takes apart the disjunctions that hide equalities between reals, since a proof needs those as rows.

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Binary, Node, Relation, Tape};

use super::system::System;
use super::{Model, Sum, Term, TermId, not_tapes};
use crate::budget::Budget;
use crate::problem::{Constraint, Operand};

impl Model {
    /// The first discrete constraint to take apart, and how many cases it has.
    fn first_with_cases(&self) -> Option<(usize, usize)> {
        self.discrete.iter().enumerate().find_map(|(index, constraint)| match constraint {
            Constraint::AnyOf(cases) if self.equates_reals(constraint) => Some((index, cases.len())),
            Constraint::Element { list, .. } if self.equates_reals(constraint) => Some((index, list.len())),
            _ => None,
        })
    }

    /// How many models [`Model::case`] makes of this one, if it has anything to take apart.
    pub(crate) fn case_count(&self) -> Option<usize> {
        self.first_with_cases().map(|(_, count)| count)
    }

    /// This model, over the same columns, with one disjunction replaced by one of its alternatives.
    pub(crate) fn case(self: &Arc<Self>, choice: usize) -> Arc<Self> {
        let Some((index, _)) = self.first_with_cases() else { return Arc::clone(self) };
        let mut system = System {
            graph: self.graph.clone(),
            rows: self.rows.iter().map(|row| (row.relation, row.term)).collect(),
            variables: self.variables.clone(),
            definitions: Vec::new(),
            eliminated: Vec::new(),
        };
        let mut discrete = self.discrete.clone();
        match discrete.remove(index) {
            Constraint::AnyOf(cases) => {
                system.import_tapes(&cases[choice], &self.constants);
                discrete.extend(not_tapes(&cases[choice]));
            }
            Constraint::Element { index, list, value } => {
                let position = system.graph.seal(Sum::number(RBig::from(choice + 1)));
                let [index, value, item] =
                    [index, value, list[choice]].map(|it| self.operand(&mut system, it));
                for (left, right) in [(index, position), (value, item)] {
                    let difference = system.graph.binary(Binary::Sub, left, right);
                    let term = system.graph.seal(difference);
                    system.add_row(Relation::Eq, term);
                }
            }
            _ => {}
        }
        Self::assemble(
            system,
            discrete,
            Arc::clone(&self.constants),
            Arc::clone(&self.origin),
            &self.engine,
            &Budget::unlimited(),
        )
    }

    /// This model with more rows, from a graph that extends its own, and with other discrete constraints.
    pub(crate) fn with_rows(
        &self,
        graph: super::Graph,
        rows: impl Iterator<Item = (Relation, TermId)>,
        discrete: Vec<Constraint>,
    ) -> Arc<Self> {
        let own = self.rows.iter().map(|row| (row.relation, row.term)).collect();
        let variables = self.variables.clone();
        let mut system =
            System { graph, rows: own, variables, definitions: Vec::new(), eliminated: Vec::new() };
        rows.for_each(|(relation, term)| system.add_row(relation, term));
        Self::assemble(
            system,
            discrete,
            Arc::clone(&self.constants),
            Arc::clone(&self.origin),
            &self.engine,
            &Budget::unlimited(),
        )
    }

    fn operand(&self, system: &mut System, operand: Operand) -> TermId {
        match operand {
            Operand::Variable(column) => system.graph.intern(Term::Variable(column)),
            Operand::Constant(index) => system.graph.constant(&self.constants[index as usize]),
        }
    }

    fn is_real(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Variable(column) if !self.is_discrete(column as usize))
    }

    fn equates_reals(&self, constraint: &Constraint) -> bool {
        let mut open = vec![constraint];
        while let Some(constraint) = open.pop() {
            let found = match constraint {
                Constraint::Tape { tape, operands } => self.tape_equates_reals(tape, operands),
                Constraint::Element { list, value, .. } => {
                    list.iter().chain([value]).any(|it| self.is_real(*it))
                }
                Constraint::AnyOf(cases) => {
                    open.extend(cases.iter().flatten());
                    false
                }
                _ => false,
            };
            if found {
                return true;
            }
        }
        false
    }

    fn tape_equates_reals(&self, tape: &Tape, operands: &[Operand]) -> bool {
        let mut reads_real: Vec<bool> = Vec::with_capacity(tape.nodes.len());
        for node in &tape.nodes {
            reads_real.push(match *node {
                Node::Input(input) => self.is_real(operands[input as usize]),
                Node::Literal(_) => false,
                Node::Unary(_, operand) => reads_real[operand as usize],
                Node::Binary(_, left, right) => reads_real[left as usize] || reads_real[right as usize],
            });
        }
        let mut equalities = tape.roots.iter().filter(|root| root.relation == Relation::Eq);
        equalities.any(|root| reads_real[root.left as usize] || reads_real[root.right as usize])
    }
}
