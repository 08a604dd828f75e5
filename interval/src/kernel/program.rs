//! The steps that a tape is lowered to.

use std::ops::Range;

use super::wake::Watchers;
use super::{Call, Wiring};
use crate::{Interval, Relation};

/// A position in the frame. A frame holds the inputs, the shared subexpressions, the literals and
/// the temporaries, in that order. The first two kinds are its state.
pub type Slot = u32;

/// Blocks are scheduled in pages of this many, one bit of a word each.
pub const PAGE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// Enforce the tape's roots.
    Narrow,
    /// The same, also as a propagator of a store.
    Propagate,
    /// Compute the tape's outputs.
    Evaluate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ForwardOp {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `-a`
    Neg,
    /// `a * b`
    Mul,
    /// `a * b`, where `b` is a positive point.
    Scale,
    /// `a * b`, where `b` is positive and bounded.
    MulPositive,
    /// `a / b`, where `b` is positive and bounded.
    DivPositive,
    /// `a / b`; the call serves a divisor that holds zero.
    Div,
    /// `a ^ 2`
    Sqr,
    /// `a ^ extra`
    Powi,
    /// `sqrt(a)`; the call serves an argument that is not positive.
    Sqrt,
    /// `abs(a)`
    Abs,
    /// `min(a, b)`
    Min,
    /// `max(a, b)`
    Max,
    /// The call, applied to `a` and `b`.
    Call,
}

/// Sets `target` from `a` and `b`. An operation of one argument has `b = a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Forward {
    pub op: ForwardOp,
    pub target: Slot,
    pub a: Slot,
    pub b: Slot,
    /// The exponent, or a position in [`Program::calls`].
    pub extra: u32,
}

/// Each gives bounds on an operand `x`, from the result `z` and the other operand `y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BackwardOp {
    /// `x = z`
    Equal,
    /// `x <= z`
    AtMost,
    /// `x >= z`
    AtLeast,
    /// `x <= z - 1`
    Below,
    /// `x >= z + 1`
    Above,
    /// `x = z + y`
    Add,
    /// `x = z - y`
    Sub,
    /// `x = -z`
    Neg,
    /// `x = z * y`
    Mul,
    /// `x * y = z`
    MulRev,
    /// `x = z / y`, where `y` is a positive point.
    Unscale,
    /// `x = z * y`, where `y` is positive and bounded.
    MulPositive,
    /// `x = z / y`, where `y` is positive and bounded.
    DivPositive,
    /// `x = z ^ 2`
    Sqr,
    /// `x ^ 2 = z`
    SqrRev,
    /// `x ^ 4 = z`
    QuarticRev,
    /// `abs(x) = z`
    AbsRev,
    /// `min(x, y) = z`
    MinRev,
    /// `max(x, y) = z`
    MaxRev,
    /// The call's DRO.
    Call,
}

/// What a backward step does with its bounds.
///
/// Skipping is worth a branch even where it saves few instructions, because a predicted branch
/// lets the processor start on later steps before this one is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sink {
    /// Intersect.
    Temporary,
    /// If they cut nothing off and the block is continuous, no operand below can narrow either:
    /// skip `then` steps. Otherwise intersect.
    Guard,
    /// The same, and fail if nothing is left.
    CheckedGuard,
    /// If they cut something off, intersect, and fail if nothing is left. If the change is large
    /// enough, wake the blocks of this page in `then`.
    Variable,
    /// The same, rounding inward.
    Integer,
}

/// Narrows `x` into `target`. For the state they are one slot. A temporary keeps its forward value,
/// so that narrowing its sibling need not wait for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Backward {
    pub op: BackwardOp,
    pub sink: Sink,
    pub target: Slot,
    pub x: Slot,
    pub z: Slot,
    pub y: Slot,
    /// A position in [`Program::calls`].
    pub call: u32,
    pub then: u64,
}

/// One relation between two expression trees: evaluate them, test it, and narrow back down (HC4).
#[derive(Clone, Debug)]
pub struct Block {
    pub forward: Range<usize>,
    pub relation: Relation,
    pub left: Slot,
    pub right: Slot,
    pub backward: Range<usize>,
    /// Whether its own changes can let it narrow further. They also can after a discontinuity.
    pub wakes_itself: bool,
    pub work: u32,
}

/// A lowered tape. Every slot and call that a step names exists; unchecked code relies on that.
#[derive(Debug)]
pub struct Program {
    pub(crate) purpose: Purpose,
    /// The frame before a run, with the literals in place.
    pub(crate) frame: Vec<Interval>,
    pub(crate) inputs: usize,
    pub(crate) state: usize,
    pub(crate) first_temporary: Slot,
    pub(crate) forward: Vec<Forward>,
    pub(crate) backward: Vec<Backward>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) calls: Vec<Call>,
    pub(crate) outputs: Vec<Slot>,
    pub(crate) integers: Vec<Slot>,
    pub(crate) watchers: Watchers,
    pub(crate) wiring: Option<Wiring>,
    /// The work of running every step once.
    pub(crate) work: u64,
}

impl Program {
    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    /// The frame before a run.
    pub fn frame(&self) -> &[Interval] {
        &self.frame
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The work of running every step once.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// How it runs as a propagator, if that is its purpose and it can.
    pub fn wiring(&self) -> Option<&Wiring> {
        self.wiring.as_ref()
    }

    pub fn frame_len(&self) -> usize {
        self.frame.len()
    }

    pub fn first_temporary(&self) -> Slot {
        self.first_temporary
    }

    pub fn forward(&self) -> &[Forward] {
        &self.forward
    }

    pub fn backward(&self) -> &[Backward] {
        &self.backward
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    pub fn outputs(&self) -> &[Slot] {
        &self.outputs
    }
}
