//! Lowers a tape to a program: straight-line steps for its outputs, or blocks for its roots.

mod blocks;
mod select;

use rustc_hash::FxHashMap;

use super::wake::Watchers;
use super::{Call, Program, Purpose, Slot, Wiring};
use crate::{Interval, Node, NodeId, Tape};

impl Program {
    /// # Panics
    /// If the tape is not valid.
    pub fn new(tape: &Tape, purpose: Purpose) -> Self {
        tape.validate().expect("only valid tapes can run");
        match purpose {
            Purpose::Narrow => blocks::lower(tape),
            Purpose::Propagate => {
                let program = blocks::lower(tape);
                Self { purpose, wiring: Wiring::of(tape, &program), ..program }
            }
            Purpose::Evaluate => lower_outputs(tape),
        }
    }
}

fn lower_outputs(tape: &Tape) -> Program {
    let mut lowering = Lowering::new(tape, Purpose::Evaluate, &[]);
    for id in 0..tape.nodes.len() {
        if lowering.slots[id].is_none() {
            let operands = lowering.operands(id as NodeId).map(|operand| lowering.slot(operand));
            lowering.slots[id] = Some(lowering.emit_forward(id as NodeId, operands));
        }
    }
    lowering.program.outputs = tape.outputs.iter().map(|&output| lowering.slot(output)).collect();
    lowering.program
}

struct Lowering<'a> {
    tape: &'a Tape,
    program: Program,
    /// Where each node is kept, if it has a slot of its own.
    slots: Vec<Option<Slot>>,
    /// The slot of the literal 1.
    one: Slot,
    next_temporary: Slot,
    calls: FxHashMap<Call, u32>,
}

impl<'a> Lowering<'a> {
    /// Lays out the frame, with a slot of the state for each of the `shared` nodes.
    fn new(tape: &'a Tape, purpose: Purpose, shared: &[NodeId]) -> Self {
        let (inputs, state) = (tape.inputs.len(), tape.inputs.len() + shared.len());
        let mut frame = vec![Interval::ENTIRE; state];
        frame.push(Interval::ONE);
        let place = |node: &Node| match *node {
            Node::Input(input) => Some(input),
            Node::Literal(value) => {
                frame.push(value);
                Some(frame.len() as Slot - 1)
            }
            _ => None,
        };
        let mut slots: Vec<_> = tape.nodes.iter().map(place).collect();
        for (&id, slot) in shared.iter().zip(inputs as Slot..) {
            slots[id as usize] = Some(slot);
        }
        let first_temporary = frame.len() as Slot;
        let program = Program {
            purpose,
            frame,
            inputs,
            state,
            first_temporary,
            forward: Vec::new(),
            backward: Vec::new(),
            blocks: Vec::new(),
            calls: Vec::new(),
            outputs: Vec::new(),
            integers: Vec::new(),
            watchers: Watchers::default(),
            wiring: None,
            work: 0,
        };
        Self {
            tape,
            program,
            slots,
            one: state as Slot,
            next_temporary: first_temporary,
            calls: FxHashMap::default(),
        }
    }

    fn slot(&self, id: NodeId) -> Slot {
        self.slots[id as usize].expect("an operand is lowered before its user")
    }

    fn temporary(&mut self) -> Slot {
        self.next_temporary += 1;
        if self.program.frame.len() < self.next_temporary as usize {
            self.program.frame.push(Interval::ENTIRE);
        }
        self.next_temporary - 1
    }

    fn call(&mut self, call: Call) -> u32 {
        *self.calls.entry(call).or_insert_with(|| {
            self.program.calls.push(call);
            self.program.calls.len() as u32 - 1
        })
    }
}
