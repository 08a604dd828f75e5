//! Register allocation: where each variable is, along one path through a clause.
//!
//! A variable starts in a register, if possible the one in which the next call wants it. It moves
//! to the environment only when it must outlive a call, and its register is free after its last use.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::bytecode::{Place, REGISTERS, Register};

#[derive(Clone, Copy, Default)]
pub(super) struct Variable {
    /// Occurrences still to come on this path.
    pub uses: u32,
    /// How many of those come after the call that is being set up.
    pub uses_after_call: u32,
    pub register: Option<u16>,
    pub slot: Option<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Registers {
    variables: FxHashMap<u32, Variable>,
    occupants: FxHashMap<u16, u32>,
    /// The free registers below `untouched`.
    free: BTreeSet<u16>,
    untouched: u16,
    /// Temporaries start here, above the arguments of the next call.
    pub floor: u16,
    /// Registers below this must keep the arguments, for the next clause to try.
    pub protected: u16,
    pub wanted_in: FxHashMap<u32, u16>,
    pub slots: u32,
    pub has_environment: bool,
    pub exhausted: bool,
}

impl Registers {
    pub fn variable(&mut self, variable: u32) -> &mut Variable {
        self.variables.entry(variable).or_default()
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// None before its first occurrence.
    pub fn place(&self, variable: u32) -> Option<Place> {
        let state = self.variables.get(&variable)?;
        state.register.map(Place::X).or(state.slot.map(Place::Y))
    }

    pub fn variable_in(&self, register: u16) -> Option<u32> {
        self.occupants.get(&register).copied()
    }

    /// The variables in registers, in order of register.
    pub fn assignments(&self) -> Vec<(u16, u32)> {
        let mut residents: Vec<_> = self.occupants.iter().map(|(&r, &v)| (r, v)).collect();
        residents.sort_unstable();
        residents
    }

    pub fn is_free(&self, register: u16) -> bool {
        register >= self.untouched || self.free.contains(&register)
    }

    pub fn take(&mut self, register: u16) -> Register {
        self.free.extend(self.untouched..register);
        self.free.remove(&register);
        self.untouched = self.untouched.max(register + 1);
        Register(register)
    }

    pub fn temporary(&mut self) -> Register {
        let floor = self.floor.max(self.protected);
        let register = self.free.range(floor..).next().copied().unwrap_or(self.untouched.max(floor));
        self.exhausted |= register as usize >= REGISTERS - 1;
        self.take(register.min(REGISTERS as u16 - 1))
    }

    /// A register for the first occurrence of a variable.
    pub fn choose_register(&mut self, variable: u32) -> Register {
        match self.wanted_in.get(&variable) {
            Some(&wanted) if wanted >= self.protected && self.is_free(wanted) => self.take(wanted),
            _ => self.temporary(),
        }
    }

    /// Frees a register, unless a variable lives in it.
    pub fn release(&mut self, register: Register) {
        if !self.occupants.contains_key(&register.0) {
            self.free.insert(register.0);
        }
    }

    pub fn assign(&mut self, variable: u32, register: Register) {
        self.variable(variable).register = Some(register.0);
        self.occupants.insert(register.0, variable);
    }

    pub fn evict(&mut self, variable: u32) {
        if let Some(register) = self.variable(variable).register.take() {
            self.occupants.remove(&register);
            self.free.insert(register);
        }
    }

    pub fn new_slot(&mut self, variable: u32) -> Place {
        self.variable(variable).slot = Some(self.slots);
        self.slots += 1;
        Place::Y(self.slots - 1)
    }

    /// Counts one occurrence as done.
    pub fn consume(&mut self, variable: u32) {
        let state = self.variable(variable);
        state.uses -= 1;
        if state.uses <= state.uses_after_call {
            state.uses_after_call = 0;
            self.evict(variable);
        }
    }

    /// No register survives a call.
    pub fn forget_registers(&mut self) {
        for (_, variable) in std::mem::take(&mut self.occupants) {
            self.variable(variable).register = None;
        }
        self.free.clear();
        (self.untouched, self.protected) = (0, 0);
    }
}
