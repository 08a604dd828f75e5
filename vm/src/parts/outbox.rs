//! The answers and output that wait for the caller of the machine.

use std::any::Any;
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Out,
    Error,
}

pub(crate) enum Item {
    Answer(Box<dyn Any + Send>),
    Output(Channel, String),
}

#[derive(Default)]
pub(crate) struct Outbox {
    ready: VecDeque<Item>,
    /// From a round of fair search that may yet be abandoned, each with its number of guesses.
    held: Vec<(i64, Item)>,
}

impl Outbox {
    pub fn send(&mut self, item: Item) {
        self.ready.push_back(item);
    }

    pub fn hold(&mut self, guesses: i64, item: Item) {
        self.held.push((guesses, item));
    }

    pub fn release(&mut self) {
        self.held.sort_by_key(|&(guesses, _)| guesses);
        self.ready.extend(self.held.drain(..).map(|(_, item)| item));
    }

    pub fn drop_held(&mut self) {
        self.held.clear();
    }

    pub fn receive(&mut self) -> Option<Item> {
        self.ready.pop_front()
    }

    #[inline]
    pub fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    pub fn has_held(&self) -> bool {
        !self.held.is_empty()
    }
}
