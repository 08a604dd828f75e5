//! Finds the heap cells and environment slots that are live.

use std::sync::Arc;

use ncsp_compiler::bytecode::Place;

use super::bits::Bits;
use crate::environment::slot_address;
use crate::state::Wam;
use crate::term::{ATTRIBUTES, Cell, Heap, REAL, Tag};

/// Gives the places that the code from an address on may read.
pub(super) type Liveness<'l> = &'l mut dyn FnMut(u32) -> Arc<[Place]>;

pub struct Marks {
    pub(super) heap: Bits,
    pub(super) slots: Bits,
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

impl Wam {
    pub(super) fn mark_roots(&self, heap: &Heap, fixed: usize, arity: usize, live: Liveness) -> Marks {
        let slots = self.live_slots(live);
        let mut marks = Marks {
            heap: Bits::new(heap.top()),
            slots: Bits::new(0),
            reals: Vec::new(),
            pending: Vec::new(),
        };
        (0..fixed).for_each(|address| marks.term(heap, Cell::pointer(Tag::Ref, address)));
        self.x[..arity].iter().chain(self.areas.saved.iter()).for_each(|&term| marks.term(heap, term));
        slots.for_each(|address| marks.term(heap, self.areas.stack.room()[address]));
        marks.slots = slots;
        for entry in self.areas.trail.iter().filter(|entry| !entry.is_binding()) {
            let address = entry.address as usize;
            if entry.old == Cell::pointer(Tag::Attributed, address) {
                marks.home(heap, address);
            }
            marks.term(heap, entry.old);
        }
        marks
    }

    /// Only the slots that a continuation will read are live; others may be unset or stale.
    fn live_slots(&self, live: Liveness) -> Bits {
        let (mut slots, mut followed) = (Bits::new(self.stack_top()), Bits::new(self.stack_top()));
        let mut last: (u32, Arc<[Place]>) = (u32::MAX, Arc::default());
        for link in self.choices().iter().map(|choice| choice.link).chain([self.link()]) {
            for frame in self.frames(link) {
                if last.0 != frame.continuation {
                    last = (frame.continuation, live(frame.continuation));
                }
                for place in last.1.iter() {
                    if let Place::Y(slot) = *place {
                        slots.insert(slot_address(frame.environment, slot));
                    }
                }
                if !followed.insert(frame.environment as usize) {
                    break;
                }
            }
        }
        slots
    }
}
