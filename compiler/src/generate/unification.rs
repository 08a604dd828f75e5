//! Code that takes terms apart (`get`) and builds them (`put`).

use std::collections::VecDeque;

use ncsp_syntax::{Kind, Term};

use super::Generator;
use crate::bytecode::{Instruction, Place, Register};

/// Terms are built from the leaves up to this depth, and from the root down below it.
const BOTTOM_UP_DEPTH: usize = 16;

/// A term in a register, which is the term's own unless it is a variable's.
#[derive(Clone, Copy)]
pub(super) struct Loaded {
    pub register: Register,
    variable: Option<u32>,
}

impl Generator<'_> {
    pub(super) fn unify(&mut self, left: Term<'_>, right: Term<'_>) {
        let rank = |term: Term<'_>| match term.kind {
            Kind::Var(variable) if self.registers.place(variable).is_none() => 0,
            Kind::Var(_) => 1,
            _ => 2,
        };
        let (first, second) = if rank(left) <= rank(right) { (left, right) } else { (right, left) };
        match first.kind {
            Kind::Var(fresh) if rank(first) == 0 && !occurs(fresh, second) => {
                let to = self.registers.choose_register(fresh);
                self.put(second, to);
                self.define(fresh, to);
            }
            _ => {
                let loaded = self.load(first);
                if let Some(variable) = loaded.variable {
                    // Its register is read at once, so it may be reused for what comes out.
                    self.registers.consume(variable);
                }
                self.get(second, loaded.register);
            }
        }
    }

    /// Unifies `term` with what is in `from`, and releases that register.
    pub(super) fn get(&mut self, term: Term<'_>, from: Register) {
        let mut queue = VecDeque::from([(term, from)]);
        while let Some((term, from)) = queue.pop_front() {
            match term.kind {
                Kind::Var(variable) => self.get_variable(variable, from),
                Kind::Compound(name, args) => {
                    let functor = self.structure(name, args.len());
                    self.emit(functor.map_or(Instruction::GetList { from }, |functor| {
                        Instruction::GetStructure { functor, from }
                    }));
                    self.registers.release(from);
                    for &arg in args {
                        if !self.simple_argument(arg) {
                            let register = self.registers.temporary();
                            self.emit(Instruction::UnifyVariable { to: Place::X(register.0) });
                            queue.push_back((arg, register));
                        }
                    }
                }
                _ => {
                    let constant = self.pool.constant(term).expect("the other kinds are constants");
                    self.emit(Instruction::GetConstant { constant, from });
                    self.registers.release(from);
                }
            }
        }
    }

    fn get_variable(&mut self, variable: u32, from: Register) {
        match self.registers.place(variable) {
            Some(value) => {
                self.emit(Instruction::GetValue { value, from });
                self.registers.release(from);
                self.registers.consume(variable);
            }
            None => {
                debug_assert!(self.registers.variable_in(from.0).is_none());
                self.registers.take(from.0);
                self.define(variable, from);
            }
        }
    }

    /// Sets `to`, which the caller has taken, to `term`.
    pub(super) fn put(&mut self, term: Term<'_>, to: Register) {
        self.put_within(term, to, BOTTOM_UP_DEPTH);
    }

    fn put_within(&mut self, term: Term<'_>, to: Register, depth: usize) {
        match term.kind {
            Kind::Var(variable) => self.put_variable(variable, to),
            Kind::Compound(..) if depth == 0 => {
                let copy = self.registers.temporary();
                self.emit(Instruction::PutVariable { to });
                self.emit(Instruction::PutValue { value: Place::X(to.0), to: copy });
                self.get(term, copy);
            }
            Kind::Compound(name, args) => {
                let mut inner = vec![None; args.len()];
                for (&arg, built) in args.iter().zip(&mut inner).rev() {
                    if !matches!(arg.kind, Kind::Var(_)) && self.pool.immediate(arg).is_none() {
                        let register = self.registers.temporary();
                        self.put_within(arg, register, depth - 1);
                        *built = Some(register);
                    }
                }
                let functor = self.structure(name, args.len());
                self.emit(functor.map_or(Instruction::PutList { to }, |functor| Instruction::PutStructure {
                    functor,
                    to,
                }));
                for (&arg, built) in args.iter().zip(inner) {
                    match built {
                        Some(register) => {
                            self.emit(Instruction::UnifyValue { value: Place::X(register.0) });
                            self.registers.release(register);
                        }
                        None => _ = self.simple_argument(arg),
                    }
                }
            }
            _ => {
                let constant = self.pool.constant(term).expect("the other kinds are constants");
                self.emit(Instruction::PutConstant { constant, to });
            }
        }
    }

    fn put_variable(&mut self, variable: u32, to: Register) {
        if let Some(value) = self.registers.place(variable) {
            self.emit(Instruction::PutValue { value, to });
            return self.registers.consume(variable);
        }
        self.emit(Instruction::PutVariable { to });
        if self.registers.variable(variable).uses > 1 {
            let home = self.first_place(variable);
            self.emit(Instruction::GetVariable { to: home, from: to });
        }
        self.registers.consume(variable);
    }

    /// Emits the `unify` instruction of a variable or an immediate constant. False for other terms.
    fn simple_argument(&mut self, arg: Term<'_>) -> bool {
        let Kind::Var(variable) = arg.kind else {
            let constant = self.pool.immediate(arg);
            return constant.map(|constant| self.emit(Instruction::UnifyConstant { constant })).is_some();
        };
        if let Some(value) = self.registers.place(variable) {
            self.emit(Instruction::UnifyValue { value });
        } else if self.registers.variable(variable).uses > 1 {
            let to = self.first_place(variable);
            self.emit(Instruction::UnifyVariable { to });
        } else if let Some(Instruction::UnifyVoid { count }) = self.code.last_mut() {
            *count += 1;
        } else {
            self.emit(Instruction::UnifyVoid { count: 1 });
        }
        self.registers.consume(variable);
        true
    }

    fn first_place(&mut self, variable: u32) -> Place {
        if self.is_permanent(variable) {
            return self.registers.new_slot(variable);
        }
        let register = self.registers.choose_register(variable);
        self.registers.assign(variable, register);
        Place::X(register.0)
    }

    /// None for a list cell.
    fn structure(&mut self, name: &str, arity: usize) -> Option<crate::bytecode::FunctorId> {
        (name != "." || arity != 2).then(|| self.pool.functor(name, arity))
    }

    /// Has `term` in a register until [`Generator::unload`].
    pub(super) fn load(&mut self, term: Term<'_>) -> Loaded {
        if let Kind::Var(variable) = term.kind
            && let Place::X(register) = self.materialise(variable)
        {
            return Loaded { register: Register(register), variable: Some(variable) };
        }
        let register = self.registers.temporary();
        self.put(term, register);
        Loaded { register, variable: None }
    }

    pub(super) fn unload(&mut self, loaded: Loaded) {
        match loaded.variable {
            Some(variable) => self.registers.consume(variable),
            None => self.registers.release(loaded.register),
        }
    }
}

pub(super) fn occurs(variable: u32, term: Term<'_>) -> bool {
    let mut found = false;
    crate::terms::each_variable(term, &mut |other| found |= other == variable);
    found
}
