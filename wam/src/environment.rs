//! Environments. No variable lives in one, so nothing ever points into the stack.

use crate::state::{Link, Wam};
use crate::term::Cell;

#[inline(always)]
pub(crate) fn slot_address(environment: u32, slot: u32) -> usize {
    (environment as usize).wrapping_sub(slot as usize + 2)
}

impl Wam {
    #[inline(always)]
    pub fn link(&self) -> Link {
        Link { continuation: self.continuation, environment: self.environment }
    }

    /// The link that an environment saved.
    #[inline(always)]
    pub fn link_of(&self, environment: u32) -> Link {
        let link = self.areas.stack.room()[(environment as usize).wrapping_sub(1)].0;
        Link { continuation: link as u32, environment: (link >> 32) as u32 }
    }

    /// A link and those that it leads to, as far as they have an environment.
    pub fn frames(&self, link: Link) -> impl Iterator<Item = Link> {
        let outer = |link: &Link| (link.environment > 0).then(|| self.link_of(link.environment));
        std::iter::successors(Some(link), outer).take_while(|link| link.environment > 0)
    }

    #[inline(always)]
    pub fn slot(&mut self, slot: u32) -> &mut Cell {
        &mut self.areas.stack.room_mut()[slot_address(self.environment, slot)]
    }

    #[inline(always)]
    pub fn slot_of(&self, environment: u32, slot: u32) -> Cell {
        self.areas.stack.room()[slot_address(environment, slot)]
    }

    /// Pushes an environment, and returns its first `N` slots, the last of them first.
    #[inline(always)]
    pub(crate) fn allocate<const N: usize>(&mut self, slots: u32) -> &mut [Cell] {
        let end = self.stack_top() + slots as usize + 1;
        self.areas.stack.reserve(end);
        let frame = &mut self.areas.stack.room_mut()[end - 1 - N..end];
        let (link, slots) = frame.split_last_mut().expect("the link is there");
        *link = Cell(u64::from(self.environment) << 32 | u64::from(self.continuation));
        self.environment = end as u32;
        slots
    }

    #[inline(always)]
    pub(crate) fn deallocate(&mut self) {
        Link { continuation: self.continuation, environment: self.environment } =
            self.link_of(self.environment);
    }

    /// Arranges for one of the machine's own operations to run, with `term`, when the goal succeeds.
    pub fn push_return(&mut self, operation: u32, term: Cell) {
        self.allocate::<1>(1)[0] = term;
        self.continuation = operation;
    }

    /// Undoes [`Wam::push_return`], and gives its term.
    pub fn pop_return(&mut self) -> Cell {
        let term = *self.slot(0);
        self.deallocate();
        term
    }
}
