//! A stack of cells with initialised room above its top, so that the inner loop can work on a slice.

use std::ops::{Deref, DerefMut};

use super::Cell;

/// Room is added in steps of this many cells, so that memory is touched only shortly before it is used.
const STEP: usize = 1 << 12;

#[derive(Clone, Default)]
pub(crate) struct Arena {
    pub room: Vec<Cell>,
    pub top: usize,
}

impl Arena {
    #[inline(always)]
    pub fn reserve(&mut self, cells: usize) {
        if self.top + cells > self.room.len() {
            self.grow(cells);
        }
    }

    #[cold]
    #[inline(never)]
    pub fn grow(&mut self, cells: usize) {
        let size = self.room.len().max(self.top + cells);
        self.room.resize(size + STEP.min(size), Cell(0));
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell) {
        self.extend_from_slice(&[cell]);
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, cells: &[Cell]) {
        self.claim(cells.len()).copy_from_slice(cells);
    }

    #[inline(always)]
    pub fn extend(&mut self, cells: impl ExactSizeIterator<Item = Cell>) {
        self.claim(cells.len()).iter_mut().zip(cells).for_each(|(place, cell)| *place = cell);
    }

    #[inline(always)]
    fn claim(&mut self, cells: usize) -> &mut [Cell] {
        self.reserve(cells);
        self.top += cells;
        &mut self.room[self.top - cells..self.top]
    }

    #[inline(always)]
    pub fn truncate(&mut self, top: usize) {
        self.top = self.top.min(top);
    }

    /// Empties it, and gives back all but so much room.
    pub fn reset(&mut self, kept: usize) {
        self.top = 0;
        self.room.truncate(kept);
        self.room.shrink_to(kept);
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.top
    }
}

impl Deref for Arena {
    type Target = [Cell];

    #[inline(always)]
    fn deref(&self) -> &[Cell] {
        &self.room[..self.top]
    }
}

impl DerefMut for Arena {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Cell] {
        &mut self.room[..self.top]
    }
}
