//! Environments. No variable lives in one, so nothing ever points into the stack.

use crate::{Cell, Machine};

impl Machine {
    #[inline(always)]
    pub(crate) fn allocate(&mut self, slots: u32) {
        let end = self.environment.max(self.stack_barrier) as usize + slots as usize + 1;
        let link = Cell(u64::from(self.continuation) << 32 | u64::from(self.environment));
        match self.stack.get_mut(end - 1) {
            Some(cell) => *cell = link,
            None => self.grow_stack(end, link),
        }
        self.environment = end as u32;
    }

    #[cold]
    #[inline(never)]
    fn grow_stack(&mut self, end: usize, link: Cell) {
        const SPARE: usize = 4096;
        self.stack.resize(end + SPARE, Cell::NIL);
        self.stack[end - 1] = link;
    }

    #[inline(always)]
    pub(crate) fn deallocate(&mut self) {
        (self.continuation, self.environment) = self.link(self.environment);
    }

    /// The continuation and the environment that an environment saved.
    #[inline(always)]
    pub(crate) fn link(&self, environment: u32) -> (u32, u32) {
        let link = self.stack[(environment as usize).wrapping_sub(1)].0;
        ((link >> 32) as u32, link as u32)
    }

    #[inline(always)]
    pub(crate) fn slot_address(environment: u32, slot: u32) -> usize {
        (environment as usize).wrapping_sub(slot as usize + 2)
    }

    #[inline(always)]
    pub(crate) fn slot(&mut self, slot: u32) -> &mut Cell {
        &mut self.stack[Self::slot_address(self.environment, slot)]
    }

    /// Arranges for one of the machine's own operations to run, with `term`, when the goal succeeds.
    pub(crate) fn push_return(&mut self, operation: u32, term: Cell) {
        self.allocate(1);
        *self.slot(0) = term;
        self.continuation = operation;
    }

    /// Undoes [`Machine::push_return`], and gives its term.
    pub(crate) fn pop_return(&mut self) -> Cell {
        let term = *self.slot(0);
        self.deallocate();
        term
    }
}
