//! A cell: one machine word with a three-bit tag.

use serde::{Deserialize, Serialize};

use super::atom::{self, Atom};

/// The two kinds of variable come first, so that one test finds both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// The address of a variable, which refers to itself while unbound.
    Ref = 0,
    /// Likewise, for a variable followed by two more cells: its real and its attributes.
    Attributed = 1,
    /// The address of a header, which the arguments follow.
    Structure = 2,
    /// The address of a head and a tail.
    List = 3,
    /// A float, big integer or fraction, laid out as a structure of small integers.
    Boxed = 4,
    Atom = 5,
    Small = 6,
    /// A name and an arity. Never a term.
    Header = 7,
}

/// A term, or a reference to one. Valid until the next garbage collection or backtrack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Cell(pub u64);

impl Cell {
    pub const NIL: Cell = Cell::atom(atom::NIL);
    /// The most arguments that a compound can have.
    pub const MAX_ARITY: usize = (1 << 29) - 1;

    #[inline(always)]
    pub const fn atom(atom: Atom) -> Cell {
        Cell((atom.0 as u64) << 3 | Tag::Atom as u64)
    }

    /// An integer that fits in 61 bits.
    #[inline(always)]
    pub fn small(value: i64) -> Option<Cell> {
        ((value << 3) >> 3 == value).then(|| Cell::truncated(value))
    }

    /// A length or an index, which always fits.
    #[inline(always)]
    pub const fn count(value: usize) -> Cell {
        Cell::truncated(value as i64)
    }

    #[inline(always)]
    pub const fn truncated(value: i64) -> Cell {
        Cell((value << 3) as u64 | Tag::Small as u64)
    }

    #[inline(always)]
    pub const fn pointer(tag: Tag, address: usize) -> Cell {
        Cell((address as u64) << 3 | tag as u64)
    }

    #[inline(always)]
    pub const fn header(name: Atom, arity: usize) -> Cell {
        Cell((name.0 as u64) << 32 | (arity as u64) << 3 | Tag::Header as u64)
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        match self.0 & 7 {
            0 => Tag::Ref,
            1 => Tag::Attributed,
            2 => Tag::Structure,
            3 => Tag::List,
            4 => Tag::Boxed,
            5 => Tag::Atom,
            6 => Tag::Small,
            _ => Tag::Header,
        }
    }

    #[inline(always)]
    pub fn is_var(self) -> bool {
        self.0 & 6 == 0
    }

    /// Follows bound variables to a term or an unbound variable.
    #[inline(always)]
    pub fn deref_in(mut self, heap: &[Cell]) -> Cell {
        if !self.is_var() {
            return self;
        }
        loop {
            let next = heap[self.address()];
            if !next.is_var() || next == self {
                return next;
            }
            self = next;
        }
    }

    #[inline(always)]
    pub fn is_number(self) -> bool {
        matches!(self.tag(), Tag::Small | Tag::Boxed)
    }

    #[inline(always)]
    pub fn is_compound(self) -> bool {
        matches!(self.tag(), Tag::Structure | Tag::List)
    }

    #[inline(always)]
    pub fn is_atomic(self) -> bool {
        self.0 & 4 != 0
    }

    #[inline(always)]
    pub fn is_callable(self) -> bool {
        self.is_compound() || self.tag() == Tag::Atom
    }

    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0 & 7 <= Tag::Boxed as u64
    }

    #[inline(always)]
    pub fn as_atom(self) -> Option<Atom> {
        (self.tag() == Tag::Atom).then_some(Atom((self.0 >> 3) as u32))
    }

    #[inline(always)]
    pub fn as_small(self) -> Option<i64> {
        (self.tag() == Tag::Small).then_some(self.signed())
    }

    #[inline(always)]
    pub fn signed(self) -> i64 {
        self.0 as i64 >> 3
    }

    /// Where a variable or compound lies on the heap. Older terms have lower addresses.
    #[inline(always)]
    pub fn address(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline(always)]
    pub fn moved_to(self, address: usize) -> Cell {
        Cell((address as u64) << 3 | self.0 & 7)
    }

    #[inline(always)]
    pub fn header_name(self) -> Atom {
        Atom((self.0 >> 32) as u32)
    }

    #[inline(always)]
    pub fn header_arity(self) -> usize {
        (self.0 as u32 >> 3) as usize
    }
}
