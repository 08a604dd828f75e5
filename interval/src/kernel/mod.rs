//! Kernels: tapes lowered to steps over a frame of intervals, for the interpreter and the JIT.
//!
//! `lower` makes a [`Program`], `steps` says what each step computes, and `interpret` runs them.
//! A [`Backend`] must do exactly what `interpret` does.

mod calls;
pub(crate) mod interpret;
mod lower;
mod program;
pub mod steps;
mod wake;
mod wiring;

pub use calls::Call;
pub use program::{Backward, BackwardOp, Block, Forward, ForwardOp, PAGE, Program, Purpose, Sink, Slot};
pub use wiring::Wiring;

use crate::{EntryPoint, Interval, Regularity};

/// No allowance exceeds a sweep by more than this, so that a caller regains control within a fraction of a second.
pub const MOST_WORK: u64 = 1 << 24;

/// One visit to a page of blocks. Native code reads and writes it in place.
#[repr(C, align(16))]
pub struct Visit {
    /// A change wakes other blocks if it exceeds this share of the new width; the same in both lanes.
    pub tolerance: [f64; 2],
    /// A bit for each block of the page that has yet to run.
    pub dirty: u64,
    /// The bits of the blocks after the one that ran last.
    pub later: u64,
    /// The work that is left. No block starts once it is used up.
    pub allowance: i64,
    /// The number of the page's first block.
    pub first_block: usize,
}

/// A compiler from programs to native code.
pub trait Backend: Send + Sync {
    /// Gives `None` for a program that is too large to be worth it.
    fn compile(&self, program: &Program) -> Option<Box<dyn Native>>;

    /// The same for eight boxes at once.
    fn compile_batch(&self, _plan: &crate::batch::Plan) -> Option<Box<dyn crate::batch::NativeBatch>> {
        None
    }
}

/// A compiled program. Only the method for its [`Purpose`] may be called.
pub trait Native: Send + Sync {
    /// Runs dirty blocks in turn, and returns false if one of them fails.
    fn narrow(&self, frame: &mut [Interval], visit: &mut Visit) -> bool;
    /// Leaves the outputs in their slots, and returns the least regularity.
    fn evaluate(&self, frame: &mut [Interval]) -> Regularity;
    /// Where a program that has a [`Wiring`] starts as a propagator, if it was compiled as one.
    fn entry_point(&self) -> Option<EntryPoint>;
}
