//! Pushing choice points, going back to them, and cutting them.

use crate::code::boot;
use crate::state::{Choice, Link, Shallow, Wam};
use crate::term::{Cell, Heap, Tag};

/// Copying a fixed number of arguments is quicker than a loop. There is always room for twice as many.
pub(crate) const FEW: usize = 4;

/// What a cut goes back to. As a term it is an integer that carries a mark, so that the cuts which are
/// still to come can be told from the other live terms.
#[derive(Clone, Copy)]
pub struct Level {
    pub choices: u32,
    pub opens_scope: bool,
}

impl Level {
    pub const MARK: u64 = 0x5c_a1e5 << 40 | Tag::Small as u64;
    pub const OPENS_SCOPE: u64 = 1 << 3;
    pub const SHIFT: u32 = 4;

    #[inline(always)]
    pub fn cell(self) -> Cell {
        let scope = if self.opens_scope { Level::OPENS_SCOPE } else { 0 };
        Cell(Level::MARK | u64::from(self.choices) << Level::SHIFT | scope)
    }

    /// Any cell gives some level, which is harmless.
    #[inline(always)]
    pub fn of(cell: Cell) -> Level {
        Level { choices: (cell.0 >> Level::SHIFT) as u32, opens_scope: cell.0 & Level::OPENS_SCOPE != 0 }
    }

    pub fn recognise(cell: Cell) -> Option<Level> {
        Some(Level::of(cell)).filter(|level| level.cell() == cell)
    }
}

impl Wam {
    #[inline(always)]
    pub fn choices(&self) -> &[Choice] {
        &self.areas.choices
    }

    #[inline(always)]
    pub fn choice_count(&self) -> usize {
        self.areas.choices.len()
    }

    /// The arguments that a choice point saved.
    pub fn saved_by(&self, level: usize) -> &[Cell] {
        let saved = &self.areas.saved;
        let end = self.choices().get(level + 1).map_or(saved.len(), |next| next.saved as usize);
        &saved[self.choices()[level].saved as usize..end]
    }

    #[inline(always)]
    pub fn set_alternative(&mut self, level: usize, alternative: u32) {
        self.areas.choices.room_mut()[level].alternative = alternative;
    }

    pub fn set_depth(&mut self, level: usize, depth: i64) {
        self.areas.choices[level].depth = depth;
    }

    /// Says how high the store's trail is, and which choice point no plain cut may reach.
    /// It is due before a choice point is pushed or cut, if either has changed.
    #[inline(always)]
    pub fn prepare(&mut self, store: u32, newest_guard: usize) {
        self.store = store;
        self.protected = self.fence.max(self.depth.root_level.max(newest_guard) as u32);
    }

    /// The height to which the store must be undone, if there has been backtracking since the last call.
    #[inline(always)]
    pub fn take_undo(&mut self) -> Option<u32> {
        (std::mem::take(&mut self.has_backtracked) != 0).then_some(self.store)
    }

    /// Whether the newest choice point has the store as it is.
    #[inline(always)]
    pub fn has_marked_store(&self) -> bool {
        self.choices().last().is_some_and(|choice| choice.store == self.store)
    }

    #[inline(always)]
    pub fn push_choice(&mut self, heap_top: usize, alternative: u32, arity: u16) {
        let (saved, arity) = (self.areas.saved.top, usize::from(arity));
        (self.stack_barrier, self.heap_barrier) = (self.stack_top() as u32, heap_top as u32);
        self.areas.choices.push(Choice {
            alternative,
            link: self.link(),
            stack_barrier: self.stack_barrier,
            heap: heap_top as u32,
            trail: self.areas.trail.len() as u32,
            saved: saved as u32,
            store: self.store,
            depth: self.depth.cost,
        });
        match self.areas.saved.room_mut().get_mut(saved..saved + 2 * FEW) {
            Some(room) if arity <= FEW => room[..FEW].copy_from_slice(&self.x[..FEW]),
            Some(room) if arity <= 2 * FEW => room.copy_from_slice(&self.x[..2 * FEW]),
            _ => {
                self.areas.saved.reserve(arity + 2 * FEW);
                self.areas.saved.room_mut()[saved..saved + arity].copy_from_slice(&self.x[..arity]);
            }
        }
        self.areas.saved.top = saved + arity;
    }

    /// A choice point that runs one of the machine's own operations on `args`, and then fails.
    pub fn push_marker(&mut self, heap_top: usize, operation: u32, args: &[Cell]) {
        let link = self.link();
        (self.continuation, self.environment) = (boot::ANSWER, 0);
        self.push_choice(heap_top, operation, 0);
        self.areas.saved.extend_from_slice(args);
        Link { continuation: self.continuation, environment: self.environment } = link;
    }

    #[inline(always)]
    pub(crate) fn try_shallow(&mut self, heap_top: usize, alternative: u32, arity: u16) {
        let trail = self.areas.trail.len() as u32;
        self.shallow = Shallow { alternative, trail, outer_barrier: self.heap_barrier, arity: arity.into() };
        self.heap_barrier = heap_top as u32;
    }

    #[inline(always)]
    pub fn is_shallow(&self) -> bool {
        self.shallow.alternative != 0
    }

    /// Gives a shallow try a real choice point, before something happens that it could not undo.
    pub fn deepen(&mut self) {
        let Shallow { alternative, trail, arity, .. } = std::mem::take(&mut self.shallow);
        if alternative != 0 {
            self.push_choice(self.heap_barrier as usize, alternative - 1, arity as u16);
            self.areas.choices.last_mut().expect("it was just pushed").trail = trail;
        }
    }

    /// Has backtracking keep the whole heap for as long as it keeps the cell at `address`.
    pub fn keep_heap_with(&mut self, heap: &Heap, address: usize) {
        let top = heap.top() as u32;
        for choice in self.areas.choices.iter_mut().rev().take_while(|choice| choice.heap as usize > address)
        {
            (choice.heap, self.heap_barrier) = (top, top);
        }
    }

    /// The oldest choice point that would not free the cell at `address`.
    pub fn oldest_choice_after(&self, address: usize) -> usize {
        self.choices().partition_point(|choice| choice.heap as usize <= address)
    }

    /// Restores the state of the newest choice point, and returns its alternative.
    pub fn backtrack(&mut self, heap: &mut Heap) -> u32 {
        let mut top = heap.top();
        let alternative = self.backtrack_in(heap.cells.room_mut(), &mut top);
        heap.cells.top = top;
        alternative
    }

    /// Takes back what has happened to the heap since the newest choice point, and leaves the registers.
    pub fn rewind(&mut self, heap: &mut Heap) {
        let choice = self.choices()[self.choice_count() - 1];
        self.unwind_trail(heap.cells.room_mut(), choice.trail);
        heap.cells.truncate(choice.heap as usize);
    }

    #[inline(always)]
    pub(crate) fn backtrack_in(&mut self, heap: &mut [Cell], top: &mut usize) -> u32 {
        if self.is_shallow() {
            self.unwind_trail(heap, self.shallow.trail);
            *top = std::mem::replace(&mut self.heap_barrier, self.shallow.outer_barrier) as usize;
            return std::mem::take(&mut self.shallow.alternative);
        }
        let level = self.choice_count().wrapping_sub(1);
        if level < self.fence as usize {
            return boot::FENCE;
        }
        let choice = &self.areas.choices.room()[level];
        Link { continuation: self.continuation, environment: self.environment } = choice.link;
        (self.depth.cost, self.cut_level) = (choice.depth, level as u32);
        (self.store, self.has_backtracked, *top) = (choice.store, 1, choice.heap as usize);
        let Choice { alternative, saved, trail, .. } = *choice;
        self.restore_arguments(saved as usize);
        self.unwind_trail(heap, trail);
        alternative
    }

    /// It may overwrite further registers, none of which is live.
    #[inline(always)]
    fn restore_arguments(&mut self, saved: usize) {
        let arity = self.areas.saved.top - saved;
        match self.areas.saved.room().get(saved..saved + 2 * FEW) {
            Some(room) if arity <= FEW => self.x[..FEW].copy_from_slice(&room[..FEW]),
            Some(room) if arity <= 2 * FEW => self.x[..2 * FEW].copy_from_slice(room),
            _ => self.x[..arity].copy_from_slice(&self.areas.saved[saved..]),
        }
    }

    /// Leaves `count` choice points, which is at least one and fewer than there are.
    #[inline(always)]
    pub fn drop_choices(&mut self, count: usize) {
        let choices = &mut self.areas.choices;
        let (dropped, kept) = (&choices.room()[count], &choices.room()[count.wrapping_sub(1)]);
        self.areas.saved.top = dropped.saved as usize;
        (self.heap_barrier, self.stack_barrier) = (kept.heap, kept.stack_barrier);
        choices.top = count;
    }

    /// False if the cut is one for the machine to make.
    #[inline(always)]
    pub(crate) fn neck_cut(&mut self) -> bool {
        if !self.is_shallow() {
            return self.cut(self.cut_level as usize);
        }
        let (Shallow { trail: height, outer_barrier, .. }, trail) = (self.shallow, &mut self.areas.trail);
        (self.shallow.alternative, self.heap_barrier) = (0, outer_barrier);
        while trail.top > height as usize && trail.room()[trail.top - 1].address >= outer_barrier {
            trail.top -= 1;
        }
        true
    }

    /// False if it commits to constraints, or removes a choice point that means something.
    #[inline(always)]
    pub fn cut(&mut self, level: usize) -> bool {
        if level >= self.choice_count() {
            return true;
        }
        let is_plain =
            self.store <= self.areas.choices.room()[level].store && level > self.protected as usize;
        if is_plain {
            self.drop_choices(level);
        }
        is_plain
    }

    /// Whether one of the arguments that the recursion descends into is bound.
    pub fn descends(&self, heap: &Heap, arity: u16, descending: u32) -> bool {
        self.descends_in(heap.cells.room(), arity, descending)
    }

    #[inline(always)]
    pub(crate) fn descends_in(&self, heap: &[Cell], arity: u16, mut descending: u32) -> bool {
        while descending != 0 {
            let argument = descending.trailing_zeros() as u16;
            if argument < arity && !self.x[usize::from(argument)].deref_in(heap).is_var() {
                return true;
            }
            descending &= descending - 1;
        }
        false
    }
}
