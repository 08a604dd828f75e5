//! Environments. No variable lives in one, so nothing ever points into the stack.

use crate::{Cell, Machine};

impl Machine {
    /// The continuation and the environment that an environment saved.
    #[inline(always)]
    pub(crate) fn link(&self, environment: u32) -> (u32, u32) {
        Self::link_in(&self.stack, environment)
    }

    #[inline(always)]
    pub(crate) fn link_in(stack: &[Cell], environment: u32) -> (u32, u32) {
        let link = stack[(environment as usize).wrapping_sub(1)].0;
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
        self.with_cpu(|cpu| cpu.allocate::<1>(1)[0] = term);
        self.continuation = operation;
    }

    /// Undoes [`Machine::push_return`], and gives its term.
    pub(crate) fn pop_return(&mut self) -> Cell {
        let term = *self.slot(0);
        (self.continuation, self.environment) = self.link(self.environment);
        term
    }
}
