//! A stack with initialised room above its top, laid out so that native code can push and pop.

use std::ops::{Deref, DerefMut};

/// Room is added in steps of this many items, so that memory is touched only shortly before it is used.
const STEP: usize = 1 << 12;

#[derive(Default)]
#[repr(C)]
pub struct Area<T> {
    /// The address and the length of `room`, which change only with it.
    pub(crate) base: usize,
    pub(crate) size: usize,
    pub(crate) top: usize,
    room: Vec<T>,
}

impl<T: Copy + Default> Area<T> {
    #[inline(always)]
    pub fn reserve(&mut self, items: usize) {
        if self.top + items > self.room.len() {
            self.grow(items);
        }
    }

    #[cold]
    #[inline(never)]
    pub fn grow(&mut self, items: usize) {
        let size = self.room.len().max(self.top + items);
        self.room.resize(size + STEP.min(size), T::default());
        (self.base, self.size) = (self.room.as_mut_ptr().expose_provenance(), self.room.len());
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.reserve(1);
        self.room[self.top] = item;
        self.top += 1;
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, items: &[T]) {
        self.claim(items.len()).copy_from_slice(items);
    }

    #[inline(always)]
    pub fn extend(&mut self, items: impl ExactSizeIterator<Item = T>) {
        self.claim(items.len()).iter_mut().zip(items).for_each(|(place, item)| *place = item);
    }

    #[inline(always)]
    fn claim(&mut self, items: usize) -> &mut [T] {
        self.reserve(items);
        self.top += items;
        &mut self.room[self.top - items..self.top]
    }

    #[inline(always)]
    pub fn truncate(&mut self, top: usize) {
        self.top = self.top.min(top);
    }

    /// Empties it, and gives back its room if that is more than `kept` items. True if it did.
    pub(crate) fn reset(&mut self, kept: usize) -> bool {
        let is_large = self.room.len() > kept;
        if is_large {
            *self = Area::default();
        }
        self.top = 0;
        is_large
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.top
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.top == 0
    }

    /// The items, and the room above them.
    #[inline(always)]
    pub(crate) fn room(&self) -> &[T] {
        &self.room
    }

    #[inline(always)]
    pub(crate) fn room_mut(&mut self) -> &mut [T] {
        &mut self.room
    }
}

impl<T> Deref for Area<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.room[..self.top]
    }
}

impl<T> DerefMut for Area<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.room[..self.top]
    }
}
