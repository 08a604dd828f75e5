//! The garbage collector: marks what the machine can still reach, then slides it down the heap.
//!
//! Sliding keeps the order of cells, so variables keep their ages and choice points their segments.

mod bits;
mod mark;

use rustc_hash::FxHashSet;

use self::bits::Ranks;
use self::mark::Liveness;
pub use self::mark::Marks;
use crate::state::{Trailed, Wam};
use crate::term::{Cell, Heap};

/// Where a collection has put the cells that it kept.
pub struct Moves(Ranks);

impl Moves {
    #[inline(always)]
    pub fn address(&self, old: usize) -> usize {
        self.0.below(old)
    }

    #[inline(always)]
    fn cell(&self, cell: Cell) -> Cell {
        if cell.is_pointer() { cell.moved_to(self.address(cell.address())) } else { cell }
    }
}

impl Wam {
    /// The size of what a collection can free, in cells.
    pub fn collectable_cells(&self, heap: &Heap) -> usize {
        heap.top() + 2 * self.areas.trail.len()
    }

    /// The size of all that a collection looks through, in cells.
    pub fn scanned_cells(&self, heap: &Heap) -> usize {
        self.collectable_cells(heap) + self.stack_top() + 8 * self.choice_count()
    }

    /// Runs at a call, when only its `arity` arguments are live. The first `fixed` cells are roots too.
    pub fn mark(&mut self, heap: &Heap, fixed: usize, arity: usize, live: Liveness) -> Marks {
        self.tidy_trail();
        let marks = self.mark_roots(heap, fixed, arity, live);
        self.retain_trail(|entry, _, _| marks.heap.has(entry.address as usize));
        marks
    }

    /// Drops entries that cuts have made useless, and all but the first for one cell and choice point.
    fn tidy_trail(&mut self) {
        let mut assigned = FxHashSet::default();
        self.retain_trail(|entry, level, heap| {
            entry.address < heap && (entry.is_binding() || assigned.insert((level, entry.address)))
        });
    }

    /// `keep` also gets the position and the heap top of the choice point that would undo the entry.
    fn retain_trail(&mut self, mut keep: impl FnMut(Trailed, usize, u32) -> bool) {
        let (choices, trail) = (&mut *self.areas.choices, &mut *self.areas.trail);
        let mut kept = 0;
        for level in 0..choices.len() {
            let end = choices.get(level + 1).map_or(trail.len(), |next| next.trail as usize);
            let start = std::mem::replace(&mut choices[level].trail, kept as u32);
            for index in start as usize..end {
                if keep(trail[index], level, choices[level].heap) {
                    trail[kept] = trail[index];
                    kept += 1;
                }
            }
        }
        self.areas.trail.truncate(kept);
    }

    /// Ends the collection that [`Wam::mark`] began.
    pub fn slide(&mut self, heap: &mut Heap, marks: &Marks, arity: usize) -> Moves {
        let moves = Moves(Ranks::new(&marks.heap));
        let (cells, mut top) = (&mut *heap.cells, 0);
        marks.heap.for_each(|address| {
            cells[top] = moves.cell(cells[address]);
            top += 1;
        });
        heap.cells.truncate(top);

        let roots = self.x[..arity].iter_mut().chain(self.areas.saved.iter_mut());
        roots.for_each(|cell| *cell = moves.cell(*cell));
        let stack = self.areas.stack.room_mut();
        marks.slots.for_each(|address| stack[address] = moves.cell(stack[address]));
        for entry in self.areas.trail.iter_mut() {
            *entry =
                Trailed { address: moves.address(entry.address as usize) as u32, old: moves.cell(entry.old) };
        }
        for choice in self.areas.choices.iter_mut() {
            choice.heap = moves.address(choice.heap as usize) as u32;
            self.heap_barrier = choice.heap;
        }
        moves
    }
}
