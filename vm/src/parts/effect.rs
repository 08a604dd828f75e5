//! What a built-in does besides binding variables. Fair search and the gate of certainty both go by it.

use ncsp_wam::term::Cell;

/// The last three run once, after every earlier branch has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It gives the same result every time.
    Pure,
    /// It is pure for the search as a whole, but tells later branches about this one.
    Remember,
    /// It writes, with `Machine::emit`.
    Output,
    /// It reads its subject.
    Read,
    /// It adds to its subject without reading it.
    Add,
    /// It gives its subject a value that owes nothing to the old one.
    Replace,
    /// It may read and alter its subject in any way.
    Change,
}

impl Effect {
    pub(crate) fn alters(self) -> bool {
        matches!(self, Effect::Add | Effect::Replace | Effect::Change)
    }
}

/// A kind of state that backtracking does not restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum State {
    /// Any of the others.
    Anything,
    /// What every goal may depend on, such as flags and operators.
    Settings,
    /// The same, but only until the query ends.
    Query,
    Database,
    Globals,
    /// Streams and the file system.
    Files,
    Random,
    /// What no claim rests on, such as the clock.
    Nothing,
}

/// One piece of a state, or all of it if there is no key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subject {
    pub state: State,
    /// An atom or a small integer.
    pub key: Option<Cell>,
}

impl Subject {
    pub const fn all(state: State) -> Subject {
        Subject { state, key: None }
    }

    pub const fn one(state: State, key: Cell) -> Subject {
        Subject { state, key: Some(key) }
    }
}

/// What all the built-ins that a goal can reach may do.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effects {
    writes: bool,
    remembers: bool,
    /// A bit for each state that may be altered.
    altered: u8,
}

impl Effects {
    pub fn add(&mut self, effect: Effect, state: State) {
        self.writes |= effect == Effect::Output;
        self.remembers |= effect == Effect::Remember;
        self.altered |= u8::from(effect.alters()) << state as u8;
    }

    pub fn writes(self) -> bool {
        self.writes
    }

    pub fn remembers(self) -> bool {
        self.remembers
    }

    pub fn changes(self) -> bool {
        self.altered != 0
    }

    pub fn altered(self) -> impl Iterator<Item = State> {
        use State::*;
        let states = [Anything, Settings, Query, Database, Globals, Files, Random];
        states.into_iter().filter(move |&state| self.altered >> state as u8 & 1 == 1)
    }

    pub fn are_visible(self) -> bool {
        self.writes || self.changes()
    }

    /// Whether one branch can alter the course of a later one.
    pub fn link_branches(self) -> bool {
        self.changes() || self.remembers
    }
}
