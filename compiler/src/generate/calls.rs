//! Sets up calls: saves what must outlive them, and loads their arguments without clobbering any.

use ncsp_syntax::{Kind, Term};
use rustc_hash::FxHashMap;

use super::Generator;
use crate::bytecode::{Instruction, Place, Register};
use crate::control::{Action, Goal};
use crate::terms::each_variable;

impl Generator<'_> {
    /// Notes in which registers the next call wants its variables.
    pub(super) fn look_ahead(&mut self, goals: &[Goal<'_>]) {
        self.registers.wanted_in.clear();
        self.registers.floor = 0;
        self.note_next_call(goals);
    }

    fn note_next_call(&mut self, goals: &[Goal<'_>]) {
        for goal in goals {
            match &goal.action {
                Action::Call(_, args) => {
                    self.registers.floor = self.registers.floor.max(args.len() as u16);
                    for (index, arg) in args.iter().enumerate() {
                        if let Kind::Var(variable) = arg.kind {
                            self.registers.wanted_in.entry(variable).or_insert(index as u16);
                        }
                    }
                    return;
                }
                Action::If { then, otherwise, .. } => {
                    self.note_next_call(then);
                    self.note_next_call(otherwise);
                }
                _ => {}
            }
        }
    }

    pub(super) fn call(&mut self, name: &str, args: &[Term<'_>], is_last: bool) {
        self.registers.protected = 0;
        self.registers.wanted_in.clear();
        self.registers.floor = self.registers.floor.max(args.len() as u16);
        if !is_last {
            self.save_permanents(args);
        }
        self.load_arguments(args);
        let predicate = self.pool.functor(name, args.len());
        if is_last {
            self.deallocate();
        }
        self.emit(if is_last { Instruction::Execute { predicate } } else { Instruction::Call { predicate } });
        self.registers.forget_registers();
    }

    pub(super) fn allocate(&mut self) {
        if !std::mem::replace(&mut self.registers.has_environment, true) {
            self.emit(Instruction::Allocate { slots: 0 });
        }
    }

    pub(super) fn deallocate(&mut self) {
        if self.registers.has_environment {
            self.emit(Instruction::Deallocate);
        }
    }

    fn save_permanents(&mut self, args: &[Term<'_>]) {
        self.allocate();
        let mut in_call = FxHashMap::<u32, u32>::default();
        args.iter().for_each(|&arg| each_variable(arg, &mut |v| *in_call.entry(v).or_default() += 1));
        for (&variable, &count) in &in_call {
            let state = self.registers.variable(variable);
            state.uses_after_call = state.uses - count;
        }
        for (register, variable) in self.registers.assignments() {
            let state = *self.registers.variable(variable);
            let is_argument = in_call.contains_key(&variable);
            if state.slot.is_none() && (!is_argument || state.uses_after_call > 0) {
                let to = self.registers.new_slot(variable);
                self.emit(Instruction::GetVariable { to, from: Register(register) });
            }
            if !is_argument {
                self.registers.evict(variable);
            }
        }
    }

    /// A parallel move: a register is loaded once no argument still needs what it holds.
    fn load_arguments(&mut self, args: &[Term<'_>]) {
        let mut waiting: Vec<u16> = (0..args.len() as u16).collect();
        while let Some(&first) = waiting.first() {
            let before = waiting.len();
            waiting.retain(|&index| !self.try_to_load(args[index as usize], index));
            if waiting.len() == before {
                self.move_out_of(first);
            }
        }
    }

    fn try_to_load(&mut self, arg: Term<'_>, index: u16) -> bool {
        match (self.registers.variable_in(index), arg.kind) {
            (Some(occupant), Kind::Var(variable)) if occupant == variable => self.registers.consume(variable),
            (Some(_), _) => return false,
            (None, _) => {
                let to = self.registers.take(index);
                self.put(arg, to);
            }
        }
        true
    }

    fn move_out_of(&mut self, register: u16) {
        let variable = self.registers.variable_in(register).expect("only an occupant holds up an argument");
        self.registers.evict(variable);
        if self.registers.place(variable).is_none() {
            let to = self.registers.temporary();
            self.emit(Instruction::PutValue { value: Place::X(register), to });
            self.registers.assign(variable, to);
        }
    }
}
