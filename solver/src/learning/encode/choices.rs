//! Encodes disjunctions and lists of values.

use std::collections::BTreeMap;

use dashu::rational::RBig;
use ncsp_interval::{Constant, Node, Relation};
use ncsp_lcg::Lit;

use super::affine::Affine;
use super::{Encoder, Link};
use crate::{Constraint, Operand, Problem};

impl Encoder<'_> {
    /// New literals, of which some is true exactly if `guard` is.
    pub(super) fn alternatives(&mut self, count: usize, guard: Lit) -> Vec<Lit> {
        if count == 2 && guard == Lit::TRUE {
            let first = self.model.boolean();
            return vec![first, !first];
        }
        let lits: Vec<Lit> = (0..count).map(|_| self.model.boolean()).collect();
        lits.iter().for_each(|&lit| self.model.clause(&[!lit, guard]));
        self.model.clause(&[&lits[..], &[!guard]].concat());
        lits
    }

    /// It recurses on the nesting of disjunctions, which lowering limits.
    pub(super) fn any_of(&mut self, alternatives: &[Vec<Constraint>], guard: Lit) -> Link {
        let columns = self.columns(alternatives);
        // A variable with another value in each alternative is the choice itself, as the index of `element` is.
        let index = columns.iter().find(|(_, rows)| rows.len() == alternatives.len() && guard == Lit::TRUE);
        let lits = match index {
            Some((variable, rows)) => {
                let mut lits = vec![Lit::FALSE; alternatives.len()];
                let var = self.quantities[*variable as usize].var;
                rows.iter().for_each(|(&value, own)| lits[own[0]] = self.model.equals(var.into(), value));
                self.model.clause(&lits);
                lits
            }
            None => self.alternatives(alternatives.len(), guard),
        };
        for (members, &lit) in alternatives.iter().zip(&lits) {
            members.iter().for_each(|member| drop(self.constraint(member, lit)));
        }
        // A value needs an alternative that gives it, which makes a table domain consistent.
        for (variable, rows) in columns.iter().filter(|_| guard == Lit::TRUE) {
            let var = self.quantities[*variable as usize].var;
            self.model.restrict(var, &rows.keys().copied().collect::<Vec<_>>());
            for (&value, supports) in rows {
                let mut clause = vec![!self.model.equals(var.into(), value)];
                clause.extend(supports.iter().map(|&row| lits[row]));
                self.model.clause(&clause);
            }
        }
        Link::Choice(lits)
    }

    /// The exact variables to which every alternative gives a value, with the alternatives that give each.
    fn columns(&self, alternatives: &[Vec<Constraint>]) -> Vec<(u32, BTreeMap<i64, Vec<usize>>)> {
        let rows: Vec<Vec<(u32, RBig)>> = alternatives.iter().map(|all| pinned(all, self.problem)).collect();
        let column = |&(variable, _): &(u32, RBig)| {
            let quantity = Some(self.quantities[variable as usize]).filter(|it| it.is_exact)?;
            let mut column: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
            for (row, values) in rows.iter().enumerate() {
                let (_, value) = values.iter().find(|it| it.0 == variable)?;
                column.entry(quantity.cell_of(value)?).or_default().push(row);
            }
            Some((variable, column))
        };
        rows.first().into_iter().flatten().filter_map(column).collect()
    }

    pub(super) fn one_of(&mut self, variable: u32, values: &[Constant], guard: Lit) -> Link {
        let quantity = self.quantities[variable as usize];
        let exact: Option<Vec<_>> = values.iter().map(Constant::value).collect();
        if let Some(exact) = exact.filter(|_| quantity.is_exact && guard == Lit::TRUE) {
            let mut cells: Vec<i64> = exact.iter().filter_map(|value| quantity.cell_of(value)).collect();
            cells.sort_unstable();
            self.model.restrict(quantity.var, &cells);
            return Link::Whole;
        }
        let lits = self.alternatives(values.len(), guard);
        for (value, &lit) in values.iter().zip(&lits) {
            if let Some(value) = Affine::of_constant(value) {
                self.relate(value.minus(quantity.into()), Relation::Eq, lit);
            }
        }
        Link::Choice(lits)
    }
}

/// The variables that some of the constraints equate to rationals.
pub(super) fn pinned(constraints: &[Constraint], problem: &Problem) -> Vec<(u32, RBig)> {
    let mut pinned = Vec::new();
    for constraint in constraints {
        let Constraint::Tape { tape, operands } = constraint else { continue };
        let operand = |node: u32| match tape.nodes[node as usize] {
            Node::Input(input) => Some(operands[input as usize]),
            _ => None,
        };
        for root in tape.roots.iter().filter(|root| root.relation == Relation::Eq) {
            if let Some(
                (Operand::Variable(variable), Operand::Constant(constant))
                | (Operand::Constant(constant), Operand::Variable(variable)),
            ) = operand(root.left).zip(operand(root.right))
            {
                pinned.extend(
                    problem.constants[constant as usize].value().map(|it| (variable, it.into_owned())),
                );
            }
        }
    }
    pinned
}
