//! Collects the garbage of the heap and of the constraint store together.

use ncsp_store::RealId;
use ncsp_wam::Marks;
use ncsp_wam::term::REAL;
use rustc_hash::FxHashSet;

use crate::machine::fixed;
use crate::{Cell, Machine};

impl Machine {
    pub(crate) fn wants_collection(&self) -> bool {
        self.budget.wants_collection(self.wam.collectable_cells(&self.heap))
            || self.reals.store.wants_collection()
    }

    /// Runs at a call, when only its `arity` arguments are live.
    pub(crate) fn collect_garbage(&mut self, arity: usize) {
        let live = &mut |address| self.code.live_places(&self.registry, address);
        let marks = self.wam.mark(&self.heap, fixed::CELLS, arity, live);
        self.collect_store(&marks);
        let moves = self.wam.slide(&mut self.heap, &marks, arity);
        let homes: FxHashSet<usize> = marks.reals.iter().copied().collect();
        let moved = |home: u32| homes.contains(&(home as usize)).then(|| moves.address(home as usize) as u32);
        self.reals.store.map_owners(moved);
        self.budget
            .note_collection(self.wam.collectable_cells(&self.heap), self.wam.scanned_cells(&self.heap));
    }

    fn collect_store(&mut self, marks: &Marks) {
        let id_at = |machine: &Machine, home: usize| RealId(machine.heap.cells[home + REAL].signed() as u32);
        let mut live: Vec<RealId> = marks.reals.iter().map(|&home| id_at(self, home)).collect();
        self.collect_reals(self.mark_of(self.choice_count() - 1), &mut live);
        for (&home, id) in marks.reals.iter().zip(live) {
            self.heap.cells[home + REAL] = Cell::count(id.0 as usize);
        }
    }
}
