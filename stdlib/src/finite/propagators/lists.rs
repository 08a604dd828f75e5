//! Constraints on lists: `element/3`, `tuples_in/2`, counting a value, and lexical order.

use ncsp_vm::Cell;

use super::Kind;
use crate::builtin::Terms;
use crate::finite::domain::{Domain, Ranges};
use crate::finite::int::Int;
use crate::finite::network::{Network, Propagator, Step, require};
use crate::finite::variable::{Event, Var};

impl Network<'_> {
    /// The operands are `Index, Value, Item...`.
    pub fn post_element(&mut self, index: Var, items: &[Var], value: Var) -> Step {
        self.between(index, 1, items.len() as i64)?;
        self.post_on(Kind::Element, &[], &[&[index, value], items].concat(), Event::Change);
        Ok(())
    }

    pub(super) fn run_element(&mut self, propagator: Propagator) -> Step {
        let [index, value] = [0, 1].map(|place| self.operand(propagator, place));
        let positions = self.values(index, self.arity(propagator)).unwrap_or_default();
        let item = |network: &Self, position: i64| network.operand(propagator, position as usize + 1);
        let (wanted, known) = (self.domain(value), self.value(value));
        let (mut offered, mut are_fixed) = (Ranges::new(), true);
        for &position in &positions {
            let (item, before) = (item(self, position), offered.len());
            match (self.value(item), &known) {
                (Some(only), _) => offered.extend(self.contains(value, &only).then(|| (only.clone(), only))),
                (None, Some(only)) => {
                    offered.extend(self.contains(item, only).then(|| (only.clone(), only.clone())))
                }
                (None, None) => offered.extend(self.domain(item).intersect(&wanted).into_ranges()),
            }
            if offered.len() == before {
                self.remove(index, position)?;
            } else {
                are_fixed &= self.is_fixed(item);
            }
        }
        if known.is_none() {
            self.restrict(value, &Domain::union(offered))?;
        } else if are_fixed {
            self.entail(propagator);
        }
        match positions[..] {
            [position] => self.restrict(item(self, position), &self.domain(value)),
            _ => Ok(()),
        }
    }

    /// The rows of a relation, which is a list of lists of integers.
    pub fn rows(&mut self, relation: Cell) -> Step<Vec<Vec<Var>>> {
        let mut rows = Vec::new();
        for row in self.m.must_be_list(relation)? {
            for item in self.m.must_be_list(row)? {
                self.m.must_be_integer(item)?;
            }
            rows.push(self.variables(row)?);
        }
        Ok(rows)
    }

    /// The operands of each tuple's propagator are `Rows, Variable...`, with the rows that still fit.
    pub fn post_tuples(&mut self, tuples: Cell, relation: Cell) -> Step {
        let (rows, mut shared) = (self.rows(relation)?, None);
        for tuple in self.m.must_be_list(tuples)? {
            let vars = self.variables(tuple)?;
            let list = match shared {
                Some((width, list)) if width == vars.len() => list,
                _ => {
                    self.m.reserve(rows.len() * (vars.len() + 3))?;
                    let cells = |row: &Vec<Var>| row.iter().map(|var| var.0).collect::<Vec<_>>();
                    let fitting = rows.iter().filter(|row| row.len() == vars.len());
                    let rows: Vec<Cell> =
                        fitting.map(|row| self.m.heap.compound(self.names.data, &cells(row))).collect();
                    self.m.heap.list(&rows)
                }
            };
            shared = Some((vars.len(), list));
            self.post_on(Kind::Table, &[list], &vars, Event::Change);
        }
        Ok(())
    }

    pub(super) fn run_table(&mut self, propagator: Propagator) -> Step {
        let vars: Vec<Var> = self.operands(propagator, 1).collect();
        let mut rows = self.m.heap.list_items(self.operand(propagator, 0).0).0;
        let entry = |network: &Self, row: Cell, column| network.min(Var(network.field(row, column)));
        let before = rows.len();
        rows.retain(|&row| {
            vars.iter().enumerate().all(|(column, &var)| self.contains(var, &entry(self, row, column)))
        });
        require(!rows.is_empty())?;
        let open: Vec<usize> = (0..vars.len()).filter(|&column| !self.is_fixed(vars[column])).collect();
        for &column in &open {
            let values = rows.iter().map(|&row| entry(self, row, column)).map(|value| (value.clone(), value));
            self.restrict(vars[column], &Domain::union(values.collect()))?;
        }
        if open.len() <= 1 {
            self.entail(propagator);
        } else if rows.len() < before {
            let rows = self.m.heap.list(&rows);
            self.set_operand(propagator, 0, rows);
        }
        Ok(())
    }

    /// The operands are `Value, Count, Item...`: so many of the items equal the value.
    pub fn post_count(&mut self, value: Var, count: Var, items: &[Var]) {
        self.post_on(Kind::Count, &[], &[&[value, count], items].concat(), Event::Change);
    }

    pub(super) fn run_count(&mut self, propagator: Propagator) -> Step {
        let (value, count) = (self.min(self.operand(propagator, 0)), self.operand(propagator, 1));
        let (mut certain, mut undecided) = (0, smallvec::SmallVec::<[Var; 32]>::new());
        for item in self.operands(propagator, 2).filter(|&item| self.contains(item, &value)) {
            if self.is_fixed(item) { certain += 1 } else { undecided.push(item) }
        }
        let possible = certain + undecided.len() as i64;
        self.between(count, certain, possible)?;
        if self.max(count) == certain.into() {
            self.entail(propagator);
            undecided.into_iter().try_for_each(|item| self.remove(item, value.clone()))
        } else if self.min(count) == possible.into() {
            self.entail(propagator);
            undecided.into_iter().try_for_each(|item| self.fix(item, value.clone()))
        } else {
            Ok(())
        }
    }

    /// The operands are `X1, Y1, X2, Y2, ...`, and the Xs come no later than the Ys.
    pub fn post_lexical(&mut self, pairs: &[Var]) {
        self.post_on(Kind::Lexical, &[], pairs, Event::Bounds);
    }

    pub(super) fn run_lexical(&mut self, propagator: Propagator) -> Step {
        let pair = |at| (self.operand(propagator, at), self.operand(propagator, at + 1));
        let is_tie = |&(x, y): &(Var, Var)| x == y || (self.is_fixed(x) && self.value(x) == self.value(y));
        let mut pairs = (0..self.arity(propagator)).step_by(2).map(pair).filter(|pair| !is_tie(pair));
        let Some((x, y)) = pairs.next().filter(|&(x, y)| self.max(x) >= self.min(y)) else {
            self.entail(propagator);
            return Ok(());
        };
        // If the rest cannot be in order, this pair must decide.
        let deciding = pairs.find(|&(x, y)| self.min(x) != self.max(y));
        let gap = Int::from(i64::from(deciding.is_some_and(|(x, y)| self.min(x) > self.max(y))));
        self.at_most(x, self.max(y) - &gap)?;
        self.at_least(y, self.min(x) + gap)
    }
}
