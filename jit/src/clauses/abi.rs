//! What native clause code and Rust agree on.
//!
//! A function takes the `Wam`, the heap's address, the heap's top in bytes, and its own operation's address.
//! It ends by jumping to another such function, or by returning an [`Exit`].

use ncsp_wam::layout::NATIVE;

/// Positions among the `Wam`'s native words.
pub(super) mod word {
    /// The address of the table with a function for each operation.
    pub const ENTRIES: usize = 0;
    /// The heap's address, and the number of cells in its room.
    pub const HEAP: usize = 1;
    pub const HEAP_SIZE: usize = 2;
    /// The highest top, in bytes, that leaves [`SLACK`](super::SLACK) cells of room.
    pub const HEAP_LIMIT: usize = 3;
    /// The heap's top in bytes, while Rust runs.
    pub const TOP: usize = 4;
    /// The first of those that keep values during a call of Rust.
    pub const HELD: usize = 5;
}

pub(super) const fn offset_of(word: usize) -> i32 {
    NATIVE + 8 * word as i32
}

/// One check of the heap's room covers so many cells.
pub(super) const SLACK: usize = 256;

/// Why native code has returned, and at which operation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Exit {
    /// No function starts there.
    Missing,
    /// The operation has met a case that only the interpreter has.
    Rare,
    /// The operation at this address has met a case that its profile did not have.
    Unforeseen(u32),
    Step,
    HeapFull,
    Housekeeping(u16),
}

/// The kinds from here on are addresses.
const FIRST_UNFORESEEN: u64 = 4 + (1 << 16);

impl Exit {
    pub fn encode(self, address: u32) -> i64 {
        let kind = match self {
            Exit::Missing => 0,
            Exit::Rare => 1,
            Exit::Step => 2,
            Exit::HeapFull => 3,
            Exit::Housekeeping(arity) => 4 + i64::from(arity),
            Exit::Unforeseen(address) => FIRST_UNFORESEEN as i64 + i64::from(address),
        };
        kind << 32 | i64::from(address)
    }

    #[inline(always)]
    pub fn decode(code: u64) -> (Exit, u32) {
        let exit = match code >> 32 {
            0 => Exit::Missing,
            1 => Exit::Rare,
            2 => Exit::Step,
            3 => Exit::HeapFull,
            kind @ FIRST_UNFORESEEN.. => Exit::Unforeseen((kind - FIRST_UNFORESEEN) as u32),
            kind => Exit::Housekeeping((kind - 4) as u16),
        };
        (exit, code as u32)
    }
}

/// What Rust's unification returns, with the address of the `Wam` added.
pub(super) mod unified {
    pub const YES: usize = 0;
    pub const NO: usize = 1;
    /// It has met an attributed variable, so the interpreter must do it again.
    pub const RARE: usize = 2;
}
