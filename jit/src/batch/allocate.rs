//! Emits a graph in order, and gives its values registers. When none is free, the value whose next use is furthest
//! goes to memory (Belady's rule).

use std::collections::VecDeque;
use std::ops::Range;

use ncsp_interval::kernel::Slot;

use super::encode::{Address, Assembler, Register};
use super::graph::{Graph, Mask, Operation, Value};

/// Emits a whole function. `None` if it needs more than the slots in `spills`.
pub(super) fn emit(graph: &Graph, spills: Range<Slot>, assembler: &mut Assembler) -> Option<()> {
    let operations = &graph.operations;
    let mut uses = vec![Vec::new(); operations.len()];
    let mut needed = Vec::new();
    for (value, &operation) in operations.iter().enumerate().rev() {
        if matches!(operation, Operation::Wake(..) | Operation::Store(..)) || !uses[value].is_empty() {
            operation.operands().for_each(|operand| uses[operand].push(value));
            needed.push(value);
        }
    }
    let home =
        |operation: &Operation| if let Operation::Load(address) = *operation { Some(address) } else { None };
    let mut allocator = Allocator {
        uses,
        homes: operations.iter().map(home).collect(),
        registers: vec![None; assembler.vector_registers()],
        masks: assembler.mask_registers().map(|register| (register, None)).collect(),
        spills: spills.rev().flat_map(|slot| [0, 1].map(|side| Address::of_slot(slot, side))).collect(),
        assembler,
    };
    let body = allocator.assembler.enter();
    for &value in needed.iter().rev() {
        allocator.emit(value, operations)?;
    }
    allocator.assembler.leave(body);
    Some(())
}

struct Allocator<'a> {
    /// For each value, the operations that have yet to read it, the next one last.
    uses: Vec<Vec<Value>>,
    /// Where each value is in memory, if it is.
    homes: Vec<Option<Address>>,
    registers: Vec<Option<Value>>,
    /// What each mask register holds, from the one used longest ago.
    masks: VecDeque<(Register, Option<Mask>)>,
    spills: Vec<Address>,
    assembler: &'a mut Assembler,
}

impl Allocator<'_> {
    fn emit(&mut self, value: Value, operations: &[Operation]) -> Option<()> {
        let operation = operations[value];
        match operation {
            // It is loaded when it is first read.
            Operation::Load(_) => {}
            Operation::Arithmetic(op, a, b) => {
                let (a, b) = (self.read(a)?, self.read(b)?);
                let target = self.write(value, operations)?;
                self.assembler.arithmetic(op, target, a, b);
            }
            Operation::Select(mask, then, otherwise) => {
                let (mask, then, otherwise) = (self.mask(mask)?, self.read(then)?, self.read(otherwise)?);
                let target = self.write(value, operations)?;
                self.assembler.select(target, mask, then, otherwise);
            }
            Operation::Wake(mask, groups) => {
                let mask = self.mask(mask)?;
                self.release(value, operations);
                self.assembler.wake(mask, groups);
            }
            Operation::Store(address, stored) => {
                let register = self.read(stored)?;
                self.release(value, operations);
                self.assembler.store(address, register);
            }
        }
        Some(())
    }

    /// The operands of one operation are its nearest uses, so reading one never evicts another.
    fn read(&mut self, value: Value) -> Option<Register> {
        if let Some(register) = self.registers.iter().position(|held| *held == Some(value)) {
            return Some(register as Register);
        }
        let register = self.take_register(value)?;
        self.assembler.load(register, self.homes[value]?);
        Some(register)
    }

    fn write(&mut self, value: Value, operations: &[Operation]) -> Option<Register> {
        self.release(value, operations);
        self.take_register(value)
    }

    /// Frees what the operands of an operation hold, where it was their last reader.
    fn release(&mut self, reader: Value, operations: &[Operation]) {
        for operand in operations[reader].operands() {
            self.uses[operand].pop();
            if self.uses[operand].is_empty() {
                self.registers.iter_mut().for_each(|held| _ = held.take_if(|held| *held == operand));
                if !matches!(operations[operand], Operation::Load(_)) {
                    self.spills.extend(self.homes[operand].take());
                }
            }
        }
    }

    fn take_register(&mut self, value: Value) -> Option<Register> {
        let next_use =
            |held: Option<Value>| held.and_then(|held| self.uses[held].last()).map_or(Value::MAX, |it| *it);
        let free = self.registers.iter().position(Option::is_none);
        let register =
            free.or_else(|| (0..self.registers.len()).max_by_key(|&at| next_use(self.registers[at])))?;
        if let Some(evicted) = self.registers[register].replace(value)
            && self.homes[evicted].is_none()
        {
            let address = *self.homes[evicted].insert(self.spills.pop()?);
            self.assembler.store(address, register as Register);
        }
        Some(register as Register)
    }

    fn mask(&mut self, mask: Mask) -> Option<Register> {
        let known = self.masks.iter().position(|(_, held)| *held == Some(mask));
        let (register, _) = self.masks.remove(known.unwrap_or(0))?;
        if known.is_none() {
            let (a, b) = (self.read(mask.1)?, self.read(mask.2)?);
            self.assembler.compare(mask.0, register, a, b);
        }
        self.masks.push_back((register, Some(mask)));
        Some(register)
    }
}
