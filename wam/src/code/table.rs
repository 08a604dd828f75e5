//! The keys that an index tells terms apart by, and its hash tables.

use crate::term::{Cell, Tag};

/// The keys of a variable and of a list cell.
pub const ANY: Cell = Cell(0);
pub const LIST: Cell = Cell(Tag::List as u64);
/// All boxed numbers share a key.
pub const BOXED: Cell = Cell(Tag::Boxed as u64);

/// What an index knows of a dereferenced term. Zero for a variable.
#[inline(always)]
pub fn key_of(heap: &[Cell], term: Cell) -> Cell {
    if term.tag() == Tag::Structure {
        heap[term.address()]
    } else if term.is_var() {
        ANY
    } else if term.is_pointer() {
        Cell(term.tag() as u64)
    } else {
        term
    }
}

/// An open-addressed hash table from keys to addresses, at most a quarter full.
pub struct Table {
    /// An empty case has the key of a variable, and the address for all other keys.
    cases: Box<[(Cell, u32)]>,
}

impl Table {
    /// Fibonacci hashing.
    pub const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    pub const SHIFT: u32 = 40;

    pub fn new(cases: &[(Cell, u32)], otherwise: u32) -> Table {
        let mut table = Table { cases: vec![(ANY, otherwise); (4 * cases.len()).next_power_of_two()].into() };
        for &case in cases {
            table.cases[table.position(case.0)] = case;
        }
        table
    }

    #[inline(always)]
    pub fn hash(key: Cell) -> usize {
        (key.0.wrapping_mul(Table::MULTIPLIER) >> Table::SHIFT) as usize
    }

    #[inline(always)]
    fn position(&self, key: Cell) -> usize {
        let mut hash = Table::hash(key);
        loop {
            let position = hash & self.cases.len().wrapping_sub(1);
            if self.cases[position].0 == key || self.cases[position].0 == ANY {
                return position;
            }
            hash += 1;
        }
    }

    #[inline(always)]
    pub fn target(&self, key: Cell) -> u32 {
        self.cases[self.position(key)].1
    }

    /// The keys that have an address of their own.
    pub fn cases(&self) -> impl Iterator<Item = (Cell, u32)> {
        self.cases.iter().copied().filter(|case| case.0 != ANY)
    }

    /// The address for all other keys.
    pub fn otherwise(&self) -> u32 {
        self.target(ANY)
    }

    /// Each place's key and address. A search starts at [`Table::hash`], and goes on to the next place.
    pub fn places(&self) -> &[(Cell, u32)] {
        &self.cases
    }
}
