//! Calls goals that are terms: `call/N`, and the bodies of dynamic clauses.

use ncsp_compiler::bytecode::MAX_ARITY;
use ncsp_wam::Level;

use crate::term::{Atom, Compound, atom};
use crate::{Cell, Machine, Stop};

/// A term checked to be a body, with `call/1` around each goal that is a variable.
pub(crate) struct Body {
    pub term: Cell,
    pub has_cut: bool,
}

fn is_control(compound: Compound) -> bool {
    compound.arity == 2
        && matches!(compound.name, atom::COMMA | atom::SEMICOLON | atom::ARROW | atom::SOFT_ARROW)
}

impl Machine {
    /// Takes `Module:` off a term, as often as it occurs.
    pub fn strip_module(&self, term: Cell, mut module: Atom) -> (Atom, Cell) {
        const MAX_QUALIFIERS: usize = 1000;
        let mut term = self.heap.deref(term);
        for _ in 0..MAX_QUALIFIERS {
            let Some([name, inner]) = self.heap.arguments_of(term, atom::COLON) else { break };
            let Some(name) = name.as_atom() else { break };
            (module, term) = (name, inner);
        }
        (module, term)
    }

    /// Makes `goal` the built-in's last call, with `extra` more arguments from the second register on.
    pub(crate) fn call_goal(&mut self, goal: Cell, module: Atom, extra: usize) -> Result<bool, Stop> {
        let (module, goal) = self.strip_module(goal, module);
        let Some(mut callee) = self.heap.as_callable(goal) else {
            return Err(self.expected("callable", goal));
        };
        let arity = callee.arity + extra;
        if arity > MAX_ARITY {
            return Err(self.representation_error("max_arity"));
        }
        self.wam.x.copy_within(1..1 + extra, callee.arity);
        self.wam.x[..callee.arity].copy_from_slice(self.heap.args(callee));
        callee.arity = arity;
        if is_control(callee) {
            let goal = self.heap.compound(callee.name, &self.wam.x[..2]);
            let body = self.body(goal)?;
            return Ok(self.interpret(body, module, self.choice_count()));
        }
        if callee.name == atom::COLON && arity == 2 && extra == 0 {
            return Err(self.expected("module", self.wam.x[0]));
        }
        let procedure = self.registry.procedure(module, callee.name, arity);
        self.wam.next = self.entry(procedure, true);
        self.tail_call(arity)
    }

    /// Goes on at `self.wam.next` with `arity` arguments, and counts that as a call.
    pub(crate) fn tail_call(&mut self, arity: usize) -> Result<bool, Stop> {
        self.wam.cut_level = self.choice_count() as u32;
        self.wam.depth.cost += 1;
        if self.wam.meter.count_call() {
            self.housekeeping(arity)?;
        }
        Ok(true)
    }

    /// Makes a body the last call, with its cuts going back to `level`. False if it is postponed.
    pub(crate) fn interpret(&mut self, body: Body, module: Atom, level: usize) -> bool {
        if body.has_cut && !self.enter_depth_first(level) {
            return false;
        }
        // A level that is live counts as a cut to come.
        let level =
            if body.has_cut { Level { choices: level as u32, opens_scope: false }.cell() } else { Cell::NIL };
        self.wam.x[..3].copy_from_slice(&[body.term, Cell::atom(module), level]);
        self.wam.next = self.library_entry(atom::INTERPRET, 3);
        true
    }

    /// Converts a term to a body, as ISO does before it runs any of it.
    pub(crate) fn body(&mut self, term: Cell) -> Result<Body, Stop> {
        let (mut has_cut, mut has_variable, mut count) = (false, false, 0usize);
        let mut pending = vec![term];
        while let Some(goal) = pending.pop() {
            let goal = self.heap.deref(goal);
            match self.heap.as_callable(goal) {
                Some(control) if is_control(control) => pending.extend(self.heap.args(control)),
                Some(_) => has_cut |= goal == Cell::atom(atom::CUT),
                None if goal.is_var() => has_variable = true,
                None => return Err(self.type_error("callable", term)),
            }
            count += 1;
            if count > self.heap.top()
                && (count > self.memory_limit() / 64 || count.is_power_of_two() && self.heap.is_cyclic(term))
            {
                return Err(self.representation_error("acyclic_term"));
            }
        }
        Ok(Body { term: if has_variable { self.wrap_variables(term) } else { term }, has_cut })
    }

    fn wrap_variables(&mut self, term: Cell) -> Cell {
        let root = self.heap.new_var().address();
        let mut pending = vec![(root, term)];
        while let Some((address, goal)) = pending.pop() {
            let goal = self.heap.deref(goal);
            self.heap.cells[address] = match self.heap.as_compound(goal) {
                Some(control) if is_control(control) => {
                    let copy = self.heap.skeleton(control.name, 2);
                    pending.extend(
                        (0..2).map(|index| (copy.address() + 1 + index, self.heap.arg(control, index))),
                    );
                    copy
                }
                _ if goal.is_var() => self.heap.compound(atom::CALL, &[goal]),
                _ => goal,
            };
        }
        self.heap.cells[root]
    }

    /// Wraps the arguments that `mask` picks in `module:`, unless they name a module already.
    pub(crate) fn qualify(&mut self, mask: u32, module: Atom) {
        for index in (0..32).filter(|index| mask >> index & 1 == 1) {
            let arg = self.arg(index);
            if self.heap.arguments_of::<2>(arg, atom::COLON).is_none() {
                self.wam.x[index] = self.heap.compound(atom::COLON, &[Cell::atom(module), arg]);
            }
        }
    }
}
