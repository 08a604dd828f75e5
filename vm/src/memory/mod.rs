//! The garbage collector: marks what the machine can still reach, then slides it down the heap.
//!
//! Sliding keeps the order of cells, so variables keep their ages and choice points their segments.

mod bits;
mod mark;

use ncsp_store::RealId;
use rustc_hash::FxHashSet;

use self::bits::Ranks;
use self::mark::Marks;
use crate::Machine;
use crate::control::Trailed;
use crate::term::attributed::REAL;
use crate::term::{Cell, Tag};

/// Small enough to stay in cache, large enough that a collection's fixed cost does not show.
const LEAST_GROWTH: usize = 1 << 18;

impl Machine {
    fn collectable_cells(&self) -> usize {
        self.heap.top() + 2 * self.trail.len()
    }

    pub(crate) fn wants_collection(&self) -> bool {
        self.collectable_cells() > self.meter.collect_at.max(LEAST_GROWTH)
            || self.reals.store.wants_collection()
    }

    /// Runs at a call, when only its `arity` arguments are live.
    pub(crate) fn collect_garbage(&mut self, arity: usize) {
        self.tidy_trail();
        let marks = self.mark(arity);
        self.retain_trail(|entry, _, _| marks.heap.has(entry.address as usize));
        self.collect_store(&marks);
        self.slide(&marks, arity);
        // The next collection costs as much as this one, so it waits for work in proportion.
        let scanned = self.collectable_cells()
            + self.environment.max(self.stack_barrier) as usize
            + 8 * self.choices.len();
        self.meter.collect_at = self.collectable_cells() + LEAST_GROWTH.max(2 * scanned);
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
        let mut kept = 0;
        for level in 0..self.choices.len() {
            let end = self.choices.get(level + 1).map_or(self.trail.len(), |next| next.trail as usize);
            let start = std::mem::replace(&mut self.choices[level].trail, kept as u32);
            for index in start as usize..end {
                if keep(self.trail[index], level, self.choices[level].heap) {
                    self.trail[kept] = self.trail[index];
                    kept += 1;
                }
            }
        }
        self.trail.truncate(kept);
    }

    fn collect_store(&mut self, marks: &Marks) {
        let id_at = |machine: &Machine, home: usize| RealId(machine.heap.cells[home + REAL].signed() as u32);
        let mut live: Vec<RealId> = marks.reals.iter().map(|&home| id_at(self, home)).collect();
        self.collect_reals(self.choices[self.choices.len() - 1].mark, &mut live);
        for (&home, id) in marks.reals.iter().zip(live) {
            self.heap.cells[home + REAL] = Cell::count(id.0 as usize);
        }
    }

    fn slide(&mut self, marks: &Marks, arity: usize) {
        let ranks = Ranks::new(&marks.heap);
        let moved =
            |cell: Cell| if cell.is_pointer() { cell.moved_to(ranks.below(cell.address())) } else { cell };
        let cells = &mut *self.heap.cells;
        let mut top = 0;
        marks.heap.for_each(|address| {
            cells[top] = moved(cells[address]);
            top += 1;
        });
        self.heap.cells.truncate(top);

        self.x[..arity].iter_mut().chain(self.saved.iter_mut()).for_each(|cell| *cell = moved(*cell));
        marks.slots.for_each(|address| self.stack[address] = moved(self.stack[address]));
        for entry in &mut self.trail {
            *entry = Trailed { address: ranks.below(entry.address as usize) as u32, old: moved(entry.old) };
        }
        for choice in &mut self.choices {
            choice.heap = ranks.below(choice.heap as usize) as u32;
            self.heap_barrier = choice.heap;
        }
        let homes: FxHashSet<usize> = marks.reals.iter().copied().collect();
        self.reals
            .store
            .map_owners(|home| homes.contains(&(home as usize)).then(|| ranks.below(home as usize) as u32));
    }
}

impl Trailed {
    /// Whether it only makes a plain variable unbound again.
    fn is_binding(self) -> bool {
        self.old == Cell::pointer(Tag::Ref, self.address as usize)
    }
}
