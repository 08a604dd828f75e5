//! Changes to the heap, and the trail that takes them back.

use crate::state::{Trailed, Wam};
use crate::term::{Cell, Heap, Tag};

impl Trailed {
    /// Whether it only makes a plain variable unbound again.
    pub(crate) fn is_binding(self) -> bool {
        self.old == Cell::pointer(Tag::Ref, self.address as usize)
    }
}

impl Wam {
    /// Binds an unbound variable that has no attributes.
    #[inline(always)]
    pub fn bind(&mut self, heap: &mut Heap, var: Cell, value: Cell) {
        self.bind_in(heap.cells.room_mut(), var, value);
    }

    #[inline(always)]
    pub(crate) fn bind_in(&mut self, heap: &mut [Cell], var: Cell, value: Cell) {
        heap[var.address()] = value;
        self.trail(var.address(), var);
    }

    /// Overwrites any heap cell, until backtracking.
    #[inline]
    pub fn assign(&mut self, heap: &mut Heap, address: usize, value: Cell) {
        let old = std::mem::replace(&mut heap.cells[address], value);
        self.trail(address, old);
    }

    #[inline(always)]
    fn trail(&mut self, address: usize, old: Cell) {
        if address < self.heap_barrier as usize {
            self.areas.trail.push(Trailed { address: address as u32, old });
        }
    }

    /// Gives a cell a value in the alternatives of the choice points from `level` up, and not in this branch.
    /// The cell is older than they are, and no clause is being tried shallowly.
    pub fn assign_in_alternatives(&mut self, heap: &mut Heap, level: usize, address: usize, value: Cell) {
        let Some(start) = self.choices().get(level).map(|choice| choice.trail as usize) else { return };
        let (present, trail) = (heap.cells[address], &mut self.areas.trail);
        let mut later = trail[start..].iter_mut().filter(|entry| entry.address as usize == address);
        let old = later.next().map_or(present, |first| std::mem::replace(&mut first.old, value));
        later.for_each(|entry| entry.old = value);
        if present != value {
            trail.push(Trailed { address: address as u32, old: value });
        }
        if old != value {
            trail.push(Trailed { address: address as u32, old });
            trail[start..].rotate_right(1);
            self.areas.choices[level..].iter_mut().for_each(|choice| choice.trail += 1);
        }
    }

    #[inline(always)]
    pub(crate) fn unwind_trail(&mut self, heap: &mut [Cell], height: u32) {
        let trail = &mut self.areas.trail;
        while trail.top > height as usize {
            trail.top -= 1;
            let entry = trail.room()[trail.top];
            heap[entry.address as usize] = entry.old;
        }
    }
}
