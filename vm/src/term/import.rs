//! Builds a term from the reader on the heap.

use ncsp_syntax::{Kind, Term};

use crate::{Cell, Machine};

impl Machine {
    /// The term, and its variables by number.
    pub fn import_term(&mut self, term: &Term<'_>, variable_count: usize) -> (Cell, Vec<Cell>) {
        let variables: Vec<Cell> = (0..variable_count).map(|_| self.heap.new_var()).collect();
        let root = self.heap.new_var().address();
        let mut pending = vec![(root, *term)];
        while let Some((address, term)) = pending.pop() {
            self.heap.cells[address] = match term.kind {
                Kind::Var(number) => variables[number as usize],
                Kind::Atom(name) => self.make(name, &[]),
                Kind::Int(value) => self.heap.integer(value),
                Kind::Float(value) => self.heap.float(value),
                Kind::Exact(value) => self.heap.rational(value),
                Kind::Compound(name, args) => {
                    let name = self.atoms.intern(name);
                    let compound = self.heap.skeleton(name, args.len());
                    let first = self.heap.top() - args.len();
                    pending.extend(args.iter().enumerate().rev().map(|(index, &arg)| (first + index, arg)));
                    compound
                }
            };
        }
        (self.heap.cells[root], variables)
    }
}
