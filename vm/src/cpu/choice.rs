//! Pushing choice points, going back to them, and cutting them.

use super::Cpu;
use crate::code::boot;
use crate::control::{Choice, Shallow};
use crate::term::Cell;

/// Copying a fixed number of arguments is quicker than a loop.
const FEW: usize = 4;

impl Cpu<'_> {
    #[inline(always)]
    pub fn push_choice(&mut self, alternative: u32, arity: u16) {
        let (saved, arity) = (self.saved.top, usize::from(arity));
        *self.stack_barrier = (*self.stack_barrier).max(*self.environment);
        *self.heap_barrier = self.top as u32;
        self.choices.push(Choice {
            alternative,
            continuation: *self.continuation,
            environment: *self.environment,
            stack_barrier: *self.stack_barrier,
            heap: self.top as u32,
            trail: self.trail.len() as u32,
            saved: saved as u32,
            mark: self.store.mark(),
            depth: self.fair.depth,
        });
        match self.saved.room.get_mut(saved..saved + 2 * FEW) {
            Some(room) if arity <= FEW => room[..FEW].copy_from_slice(&self.x[..FEW]),
            Some(room) if arity <= 2 * FEW => room.copy_from_slice(&self.x[..2 * FEW]),
            _ => {
                self.saved.reserve(arity + 2 * FEW);
                self.saved.room[saved..saved + arity].copy_from_slice(&self.x[..arity]);
            }
        }
        self.saved.top = saved + arity;
    }

    #[inline(always)]
    pub(super) fn try_shallow(&mut self, alternative: u32, arity: u16) {
        *self.shallow =
            Shallow { alternative, trail: self.trail.len() as u32, outer_barrier: *self.heap_barrier, arity };
        *self.heap_barrier = self.top as u32;
    }

    /// Restores the state of the newest choice point, and returns its alternative.
    #[inline(always)]
    pub fn backtrack(&mut self) -> u32 {
        if self.shallow.alternative != 0 {
            self.undo(self.shallow.trail, *self.heap_barrier);
            *self.heap_barrier = self.shallow.outer_barrier;
            return std::mem::take(&mut self.shallow.alternative);
        }
        let level = self.choices.len().wrapping_sub(1);
        if level < self.fence {
            return boot::FENCE;
        }
        let choice = &self.choices[level];
        (*self.continuation, *self.environment) = (choice.continuation, choice.environment);
        (self.fair.depth, *self.cut_level) = (choice.depth, level as u32);
        let Choice { alternative, saved, trail, heap, mark, .. } = *choice;
        self.restore_arguments(saved as usize);
        self.undo(trail, heap);
        self.store.undo(mark);
        alternative
    }

    /// It may overwrite further registers, none of which is live.
    #[inline(always)]
    fn restore_arguments(&mut self, saved: usize) {
        let arity = self.saved.top - saved;
        match self.saved.room.get(saved..saved + 2 * FEW) {
            Some(room) if arity <= FEW => self.x[..FEW].copy_from_slice(&room[..FEW]),
            Some(room) if arity <= 2 * FEW => self.x[..2 * FEW].copy_from_slice(room),
            _ => self.x[..arity].copy_from_slice(&self.saved[saved..]),
        }
    }

    #[inline(always)]
    fn undo(&mut self, trail: u32, heap: u32) {
        while self.trail.len() > trail as usize
            && let Some(entry) = self.trail.pop()
        {
            self.heap[entry.address as usize] = entry.old;
        }
        self.top = heap as usize;
    }

    /// Leaves `count` choice points, which is at least one and fewer than there are.
    #[inline(always)]
    pub fn drop_choices(&mut self, count: usize) {
        let (dropped, kept) = (&self.choices[count], &self.choices[count.wrapping_sub(1)]);
        self.saved.top = dropped.saved as usize;
        (*self.heap_barrier, *self.stack_barrier) = (kept.heap, kept.stack_barrier);
        self.choices.truncate(count);
    }

    /// False if the cut is one for the machine to make.
    #[inline(always)]
    pub(super) fn neck_cut(&mut self) -> bool {
        if self.shallow.alternative == 0 {
            return self.cut(*self.cut_level as usize);
        }
        let Shallow { trail, outer_barrier, .. } = *self.shallow;
        (self.shallow.alternative, *self.heap_barrier) = (0, outer_barrier);
        while self.trail.len() > trail as usize
            && self.trail.pop_if(|entry| entry.address >= outer_barrier).is_some()
        {}
        true
    }

    /// False if it commits to constraints, or removes a choice point that means something.
    #[inline(always)]
    pub fn cut(&mut self, level: usize) -> bool {
        let Some(oldest) = self.choices.get(level) else { return true };
        let is_plain = !self.store.has_changed(oldest.mark) && level > self.guard_level;
        if is_plain {
            self.drop_choices(level);
        }
        is_plain
    }

    /// A level is twice the number of choice points, and one more if it opened a scope.
    #[inline(always)]
    pub(super) fn level(&self, opens: bool) -> Cell {
        Cell::count(2 * *self.cut_level as usize + usize::from(opens))
    }

    /// Whether one of the arguments that the recursion descends into is bound.
    #[inline(always)]
    pub fn descends(&self, arity: u16, mut descending: u32) -> bool {
        while descending != 0 {
            let argument = descending.trailing_zeros() as u16;
            if argument < arity && !self.value(argument).is_var() {
                return true;
            }
            descending &= descending - 1;
        }
        false
    }
}
