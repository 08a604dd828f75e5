//! Where native code finds the registers and areas: offsets in bytes from the start of a [`Wam`].

use std::mem::offset_of;

use crate::area::Area;
use crate::state::{Choice, Trailed, Wam};
use crate::term::{Cell, Heap};

macro_rules! offsets {
    ($type:ty: $($name:ident = $($field:ident).+,)*) => {
        $(pub const $name: i32 = offset_of!($type, $($field).+) as i32;)*
    };
}

// Of 32 bits.
offsets! { Wam:
    SITE = site,
    CONTINUATION = continuation,
    ENVIRONMENT = environment,
    CUT_LEVEL = cut_level,
    HEAP_BARRIER = heap_barrier,
    STACK_BARRIER = stack_barrier,
    SHALLOW_ALTERNATIVE = shallow.alternative,
    SHALLOW_TRAIL = shallow.trail,
    SHALLOW_BARRIER = shallow.outer_barrier,
    SHALLOW_ARITY = shallow.arity,
    FUEL = meter.fuel,
    STORE = store,
    HAS_BACKTRACKED = has_backtracked,
    PROTECTED = protected,
    FENCE = fence,
    LIBRARY_SITE = library_call.site,
    LIBRARY_CONTINUATION = library_call.returns_to.continuation,
    LIBRARY_ENVIRONMENT = library_call.returns_to.environment,
}

// Of 64 bits.
offsets! { Wam:
    COST = depth.cost,
    ALLOWANCE = depth.allowance,
    ROOT_LEVEL = depth.root_level,
    SCOPE_LEVEL = depth.scope_level,
    SCOPE_COST = depth.scope_cost,
    X = x,
}

// Areas, each of which starts with the words `BASE`, `SIZE` and `TOP`. The last two count items.
offsets! { Wam: STACK = areas.stack, CHOICES = areas.choices, SAVED = areas.saved, TRAIL = areas.trail, }
offsets! { Area<Cell>: BASE = base, SIZE = size, TOP = top, }

/// The words that native code may use as it likes.
pub const NATIVE: i32 = offset_of!(Wam, native) as i32;
/// So many arguments can be copied from any choice point, however few it saved.
pub const READABLE_ARGUMENTS: usize = 2 * crate::choice::FEW;

pub mod choice {
    use super::*;

    pub const BYTES: i64 = size_of::<Choice>() as i64;
    offsets! { Choice:
        ALTERNATIVE = alternative,
        CONTINUATION = link.continuation,
        ENVIRONMENT = link.environment,
        STACK_BARRIER = stack_barrier,
        HEAP = heap,
        TRAIL = trail,
        SAVED = saved,
        STORE = store,
        DEPTH = depth,
    }
}

pub mod trailed {
    use super::*;

    pub const BYTES: i64 = size_of::<Trailed>() as i64;
    offsets! { Trailed: ADDRESS = address, OLD = old, }
}

/// From the end of an environment, on a little-endian processor.
pub mod frame {
    pub const CONTINUATION: i32 = -8;
    pub const ENVIRONMENT: i32 = -4;
    pub const FIRST_SLOT: i32 = -16;
}

impl Wam {
    #[inline(always)]
    pub fn native_words(&mut self) -> &mut [usize; 32] {
        &mut self.native
    }
}

impl Heap {
    /// The address of its first cell, and how many it has room for.
    #[inline(always)]
    pub fn room(&self) -> (usize, usize) {
        (self.cells.base, self.cells.size)
    }

    /// Takes over the cells that native code has written into the room, or gives cells up.
    #[inline(always)]
    pub fn set_top(&mut self, top: usize) {
        assert!(top <= self.cells.size);
        self.cells.top = top;
    }
}
