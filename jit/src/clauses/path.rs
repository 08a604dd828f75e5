//! One way through a function that is being written, with what is known on it.
//!
//! Every register is stored as soon as it is set, so leaving native code needs no more than a return.
//! A path only remembers values to spare loads, and tags to spare tests.

use cranelift_codegen::ir::{Block, Value};
use ncsp_wam::term::Cell;
use smallvec::SmallVec;

/// With more values in hand than this, the processor's scratch registers run out.
const MOST_REMEMBERED: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    X(u16),
    Y(u32),
    /// A value that lasts for one operation, and is in no memory.
    Held(u8),
    /// The small integer that a register leads to.
    Integer(u16),
    /// The end of the environment.
    Frame,
}

/// What a register itself holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Known {
    Small,
    List,
    Structure(Cell),
    Constant(Cell),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Try {
    pub address: u32,
    pub alternative: u32,
    pub arity: u16,
}

/// Whether a clause is being tried with no choice point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shallow {
    No,
    /// The function started inside a clause.
    Unknown,
    /// Nothing needs undoing yet, so the machine has not been told.
    Unrecorded(Try),
    Recorded,
}

#[derive(Clone)]
pub(super) struct Path {
    /// Where its next instruction goes.
    pub block: Block,
    pub wam: Value,
    pub heap: Value,
    /// In bytes, which makes it the cell of a new variable too.
    pub top: Value,
    /// The cells above the top that are known to be there.
    pub room: usize,
    pub shallow: Shallow,
    pub values: SmallVec<[(Place, Value); 8]>,
    pub facts: SmallVec<[(u16, Known); 4]>,
}

impl Path {
    pub fn new(block: Block, [wam, heap, top]: [Value; 3], shallow: Shallow) -> Path {
        Path { block, wam, heap, top, room: 0, shallow, values: SmallVec::new(), facts: SmallVec::new() }
    }

    pub fn at(&self, block: Block) -> Path {
        Path { block, ..self.clone() }
    }

    pub fn value(&self, place: Place) -> Option<Value> {
        self.values.iter().find(|&&(own, _)| own == place).map(|&(_, value)| value)
    }

    pub fn remember(&mut self, place: Place, value: Value) {
        self.forget(|own| own == place);
        self.values.push((place, value));
        let mut optional = (0..self.values.len()).filter(|&at| !matches!(self.values[at].0, Place::Held(_)));
        if let Some(oldest) = optional.next().filter(|_| optional.count() >= MOST_REMEMBERED) {
            self.values.remove(oldest);
        }
    }

    pub fn forget(&mut self, is_stale: impl Fn(Place) -> bool) {
        self.values.retain(|&mut (place, _)| !is_stale(place));
    }

    pub fn known(&self, place: Place) -> Option<Known> {
        self.facts.iter().find(|&&(register, _)| Place::X(register) == place).map(|&(_, known)| known)
    }

    pub fn learn(&mut self, register: u16, known: Option<Known>) {
        self.facts.retain(|&mut (own, _)| own != register);
        self.facts.extend(known.map(|known| (register, known)));
    }

    /// Whether a register is known to lead to a small integer.
    pub fn is_small(&self, register: u16) -> bool {
        match self.known(Place::X(register)) {
            Some(Known::Constant(cell)) => cell.as_small().is_some(),
            known => known == Some(Known::Small) || self.value(Place::Integer(register)).is_some(),
        }
    }
}
