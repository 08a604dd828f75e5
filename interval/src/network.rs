//! The part of a constraint store that propagation touches, laid out so that native code can work on it.
//!
//! The store owns these arrays, and says what they mean. A kernel of [`crate::kernel::Purpose::Propagate`]
//! runs the common case of one propagator on them, wakes others and names the next kernel, so the rounding
//! mode changes only once for a whole queue. It checks every index, so any contents are safe.

use crate::Interval;
use crate::kernel::Visit;

/// The end of a list, or no index at all.
pub const NONE: u32 = u32::MAX;
/// What running a propagator costs besides its DROs.
pub const RUN_COST: i64 = 16;

/// The bits of [`Real::flags`] that kernels read.
pub mod flag {
    pub const INTEGER: u8 = 1;
    /// It has one value, which satisfies its facts.
    pub const FIXED: u8 = 2;
    /// It has a list of values, or holes.
    pub const CHOICES: u8 = 4;
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Real {
    pub domain: Interval,
    /// The length of the trail just after it was last saved.
    pub saved_at: u32,
    /// Where the store keeps what was imposed on it.
    pub facts: u32,
    pub first_watch: u32,
    /// The propagator that does nothing but define it, if that is known.
    pub definition: u32,
    /// A number that the store's user keeps with it.
    pub owner: u32,
    pub flags: u8,
}

/// An operand of a propagator, and a link in its real's list.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Watch {
    pub real: u32,
    pub propagator: u32,
    pub next: u32,
    /// The blocks of the propagator's kernel that read the operand. Never zero.
    pub blocks: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum State {
    Active = 0,
    /// True on the whole box, which it helped to narrow: proofs still need it.
    Entailed,
    /// Implied by the others.
    Redundant,
}

#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Propagator {
    pub rule: u32,
    /// Where its watches start, and how many there are.
    pub first: u32,
    pub arity: u32,
    /// The blocks that must run. It is in the queue exactly if there are any.
    pub dirty: u32,
    /// Its successor in the queue.
    pub next: u32,
    /// Its kernel for when an operand is an integer, once that was needed.
    pub variant: u32,
    pub state: State,
    /// It has narrowed something. Never reset, as the doubt is on the safe side.
    pub has_narrowed: bool,
}

/// The woken propagators, first in, first out.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Queue {
    pub head: u32,
    pub tail: u32,
}

impl Queue {
    pub const EMPTY: Self = Self { head: NONE, tail: NONE };

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head == NONE
    }

    /// Marks some blocks of a propagator, which joins the queue unless it is in it.
    #[inline]
    pub fn schedule(&mut self, propagators: &mut [Propagator], index: u32, blocks: u32) {
        let propagator = &mut propagators[index as usize];
        let was_queued = propagator.dirty != 0;
        propagator.dirty |= blocks;
        if !was_queued {
            propagator.next = NONE;
            match self.head {
                NONE => self.head = index,
                _ => propagators[self.tail as usize].next = index,
            }
            self.tail = index;
        }
    }

    /// The first propagator, and its marked blocks.
    #[inline]
    pub fn pop(&mut self, propagators: &mut [Propagator]) -> Option<(u32, u32)> {
        let propagator = propagators.get_mut(self.head as usize)?;
        Some((std::mem::replace(&mut self.head, propagator.next), std::mem::take(&mut propagator.dirty)))
    }
}

/// An entry of the trail. Kernels write only the first kind.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Trailed<T> {
    Real { flags: u8, real: u32, saved_at: u32, facts: u32, domain: Interval } = 0,
    Other(T),
}

/// The layout that `repr(u8)` gives [`Trailed::Real`], and the size of every entry.
#[repr(C)]
pub struct SavedReal {
    pub tag: u8,
    pub flags: u8,
    pub real: u32,
    pub saved_at: u32,
    pub facts: u32,
    pub domain: Interval,
}

/// A store, as lent to native code.
pub struct Network<'s, T> {
    pub reals: &'s mut [Real],
    pub watches: &'s [Watch],
    pub propagators: &'s mut [Propagator],
    pub queue: &'s mut Queue,
    pub trail: &'s mut Vec<Trailed<T>>,
    /// A real that was saved later than this need not be saved again.
    pub floor: u32,
    /// Each run takes its cost from this.
    pub credit: &'s mut i64,
    pub runs: &'s mut u64,
}

/// Why native code came back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Failed,
    /// The queue is empty, or its head is for the caller to run.
    Paused,
    /// This propagator's kernel has run, and the caller must take its results, as some are out of the
    /// ordinary. The first few may be in the store already.
    Finish {
        propagator: u32,
        is_fixpoint: bool,
    },
}

/// An array that native code indexes.
#[repr(C)]
pub struct Array<T> {
    pub start: *mut T,
    pub len: usize,
}

/// How native code finds a rule's kernel and its constants.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Link {
    /// The address of the code, or zero.
    pub code: usize,
    /// The address of an interval for each input of the tape.
    pub inputs: usize,
}

/// All that kernels read and write during one stay in native code.
#[repr(C)]
pub struct Stay {
    pub visit: Visit,
    /// The kernel to run next, whose propagator heads the queue.
    pub code: usize,
    pub reals: Array<Real>,
    pub watches: Array<Watch>,
    pub propagators: Array<Propagator>,
    pub links: Array<Link>,
    pub trail: Array<SavedReal>,
    pub trail_capacity: usize,
    pub queue: Queue,
    pub floor: u32,
    pub running: u32,
    pub credit: i64,
    /// No run starts unless the credit is above this, which is at least [`RUN_COST`].
    pub reserve: i64,
    pub runs: u64,
}

/// What a kernel returns to the loop of a stay.
pub mod step {
    pub const FAILED: u32 = 0;
    pub const PAUSED: u32 = 1;
    pub const FINISH: u32 = 2;
    /// Go on with [`super::Stay::code`].
    pub const NEXT: u32 = 3;
}
