//! Finds the heap cells and environment slots that are live.

use std::sync::Arc;

use ncsp_compiler::bytecode::Place;

use super::bits::Bits;
use crate::Machine;
use crate::machine::fixed;
use crate::term::attributed::{ATTRIBUTES, REAL};
use crate::term::{Cell, Heap, Tag};

pub(super) struct Marks {
    pub heap: Bits,
    pub slots: Bits,
    /// The homes of the reals that are unbound, or that backtracking would make so.
    pub reals: Vec<usize>,
    pending: Vec<Cell>,
}

impl Marks {
    #[inline(always)]
    fn cell(&mut self, heap: &Heap, address: usize) {
        if self.heap.insert(address) && heap.cells[address].is_pointer() {
            self.pending.push(heap.cells[address]);
        }
    }

    fn home(&mut self, heap: &Heap, address: usize) {
        if self.heap.insert(address + REAL) && heap.cells[address + REAL] != Cell::NIL {
            self.reals.push(address);
        }
        self.cell(heap, address + ATTRIBUTES);
    }

    fn term(&mut self, heap: &Heap, term: Cell) {
        self.pending.push(term);
        while let Some(cell) = self.pending.pop() {
            let address = cell.address();
            match cell.tag() {
                Tag::Ref => self.cell(heap, address),
                Tag::Attributed => {
                    self.cell(heap, address);
                    if heap.cells[address] == cell {
                        self.home(heap, address);
                    }
                }
                // The last argument waits, so that a list needs no stack.
                Tag::List => [address + 1, address].into_iter().for_each(|arg| self.cell(heap, arg)),
                Tag::Structure | Tag::Boxed if self.heap.insert(address) => {
                    (1..=heap.cells[address].header_arity())
                        .rev()
                        .for_each(|index| self.cell(heap, address + index));
                }
                _ => {}
            }
        }
    }
}

impl Machine {
    pub(super) fn mark(&mut self, arity: usize) -> Marks {
        let mut marks = Marks {
            heap: Bits::new(self.heap.top()),
            slots: self.live_slots(),
            reals: Vec::new(),
            pending: Vec::new(),
        };
        let heap = &self.heap;
        (0..fixed::CELLS).for_each(|address| marks.term(heap, Cell::pointer(Tag::Ref, address)));
        self.x[..arity].iter().chain(self.saved.iter()).for_each(|&term| marks.term(heap, term));
        let slots = std::mem::replace(&mut marks.slots, Bits::new(0));
        slots.for_each(|address| marks.term(heap, self.stack[address]));
        marks.slots = slots;
        for entry in self.trail.iter().filter(|entry| !entry.is_binding()) {
            let address = entry.address as usize;
            if entry.old == Cell::pointer(Tag::Attributed, address) {
                marks.home(heap, address);
            }
            marks.term(heap, entry.old);
        }
        marks
    }

    /// Only the slots that a continuation will read are live; others may be unset or stale.
    fn live_slots(&mut self) -> Bits {
        let top = self.environment.max(self.stack_barrier) as usize;
        let (mut slots, mut followed) = (Bits::new(top), Bits::new(top));
        let mut last: (u32, Arc<[Place]>) = (u32::MAX, Arc::default());
        for level in 0..=self.choices.len() {
            let (mut continuation, mut environment) = match self.choices.get(level) {
                Some(choice) => (choice.continuation, choice.environment),
                None => (self.continuation, self.environment),
            };
            while environment > 0 {
                if last.0 != continuation {
                    last = (continuation, self.code.live_places(&self.registry, continuation));
                }
                for place in last.1.iter() {
                    if let Place::Y(slot) = *place {
                        slots.insert(Machine::slot_address(environment, slot));
                    }
                }
                if !followed.insert(environment as usize) {
                    break;
                }
                (continuation, environment) = self.link(environment);
            }
        }
        slots
    }
}
