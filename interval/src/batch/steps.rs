//! What each step of a plan computes, written once for the interpreter and the JIT.
//!
//! An interval is two vectors, so the shuffles of the scalar formulas cost nothing. A lane without solutions may
//! come to hold anything, NaN included: no result is wrong for it.

use super::Step;
use crate::kernel::steps::{self, Machine};
use crate::kernel::{BackwardOp, ForwardOp, Sink, Slot};
use crate::lanes::{Lanes, formulas};

/// A machine with one binary64 lane for each box, whose arithmetic rounds up, and a frame.
pub trait Vectors {
    type Vector: Copy;
    type Mask: Copy;

    fn splat(&mut self, value: f64) -> Self::Vector;
    /// Side 0 is the negated lower bounds, and side 1 the upper bounds.
    fn load(&mut self, slot: Slot, side: usize) -> Self::Vector;
    fn store(&mut self, slot: Slot, side: usize, value: Self::Vector);

    fn add(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sqrt(&mut self, a: Self::Vector) -> Self::Vector;
    fn floor(&mut self, a: Self::Vector) -> Self::Vector;
    fn neg(&mut self, a: Self::Vector) -> Self::Vector;
    fn abs(&mut self, a: Self::Vector) -> Self::Vector;
    /// `if a < b { a } else { b }`
    fn min(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `if a > b { a } else { b }`
    fn max(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn less(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Mask;
    fn at_most(&mut self, a: Self::Vector, b: Self::Vector) -> Self::Mask;
    /// Where the sign bit is set.
    fn is_negative(&mut self, a: Self::Vector) -> Self::Mask;
    fn select(&mut self, mask: Self::Mask, then: Self::Vector, otherwise: Self::Vector) -> Self::Vector;

    /// Wakes the groups if the mask holds in any lane.
    fn wake(&mut self, mask: Self::Mask, groups: u64);
}

/// Runs the steps of a segment, with the plan's `control` slot.
#[inline(always)]
pub fn run<V: Vectors>(vectors: &mut V, segment: &[Step], control: Slot) {
    let m = &mut Pairs(vectors);
    let [mut alive, tolerance] = m.load(control);
    for step in segment {
        match *step {
            Step::Forward(ref step) => {
                let value = match step.op {
                    ForwardOp::Div => {
                        let (a, b, entire) = (m.load(step.a), m.load(step.b), m.splat(f64::INFINITY));
                        mul_rev(m, entire, b, a)
                    }
                    ForwardOp::Sqrt => {
                        let ([neg_lo, hi], zero) = (m.load(step.a), m.0.splat(0.0));
                        let neg_lo = m.0.min(neg_lo, zero);
                        formulas::sqrt(m, [neg_lo, hi])
                    }
                    _ => steps::forward(m, step),
                };
                m.store(step.target, value);
            }
            Step::Test(relation, left, right) => {
                let (left, right) = (m.load(left), m.load(right));
                let can_hold = steps::can_hold(m, relation, left, right);
                alive = m.only_where(can_hold, alive);
            }
            Step::Backward(ref step) => {
                let old = m.load(step.x);
                let bounds = if step.op == BackwardOp::MulRev {
                    let (y, z) = (m.load(step.y), m.load(step.z));
                    mul_rev(m, old, y, z)
                } else {
                    steps::backward(m, step, old)
                };
                let new = steps::intersect(m, step.sink, bounds, old);
                m.store(step.target, new);
                if step.sink == Sink::CheckedGuard {
                    let is_ordered = steps::is_ordered(m, new);
                    alive = m.only_where(is_ordered, alive);
                }
            }
            Step::Copy { from, to } => {
                let value = m.load(from);
                m.store(to, value);
            }
            Step::Watch { slot, before, groups } => {
                let (new, old) = (m.load(slot), m.load(before));
                let (zero, width) = (m.0.splat(0.0), m.0.add(new[0], new[1]));
                let is_ordered = m.0.at_most(zero, width);
                alive = m.only_where(is_ordered, alive);
                if groups != 0 {
                    let infinity = m.0.splat(f64::INFINITY);
                    let (margin, is_bounded) = (m.0.mul(width, tolerance), m.0.less(width, infinity));
                    let margin = m.only_where(is_bounded, margin);
                    let padded = m.add(new, [margin; 2]);
                    let [lower, upper] = m.less(padded, old);
                    let moved = m.only_where(lower, alive);
                    let moved = m.0.select(upper, alive, moved);
                    let moved = m.0.less(zero, moved);
                    m.0.wake(moved, groups);
                }
            }
        }
    }
    m.0.store(control, 0, alive);
}

/// [`formulas::mul_rev`] without its branches, and with one division for both of its cases.
#[inline(always)]
fn mul_rev<V: Vectors>(
    m: &mut Pairs<V>,
    x: [V::Vector; 2],
    y: [V::Vector; 2],
    z: [V::Vector; 2],
) -> [V::Vector; 2] {
    let (one_piece, two_pieces) = ([m.excludes_zero(y); 2], [m.excludes_zero(z); 2]);
    // Make `y` positive if it has one sign, and otherwise `z`.
    let sign = m.0.select(one_piece[0], y[1], z[1]);
    let flips = [m.0.is_negative(sign); 2];
    let (y, z) = (m.select(flips, [y[1], y[0]], y), m.select(flips, [z[1], z[0]], z));
    let [low, high] = m.abs(y);
    let divisor = m.select_negative(z, [high; 2], [low; 2]);
    // With two pieces, the first side of `z` is negative, so the first sides are right as they are.
    let (dividend, divisor) = (
        [z[0], m.0.select(one_piece[0], z[1], z[0])],
        [divisor[0], m.0.select(one_piece[0], divisor[1], low)],
    );
    let (quotient, flipped_x) = (m.div(dividend, divisor), m.neg(x));
    let neg_reach = m.mul(flipped_x, [low, high]);
    let reaches = m.at_most(neg_reach, [z[0]; 2]);
    let piece = m.select(reaches, x, quotient);
    let otherwise = m.select(two_pieces, piece, x);
    m.select(one_piece, quotient, otherwise)
}

/// Runs the formulas for one interval on a vector of intervals.
struct Pairs<'a, V>(&'a mut V);

impl<V: Vectors> Pairs<'_, V> {
    #[inline(always)]
    fn store(&mut self, slot: Slot, value: [V::Vector; 2]) {
        self.0.store(slot, 0, value[0]);
        self.0.store(slot, 1, value[1]);
    }

    #[inline(always)]
    fn only_where(&mut self, mask: V::Mask, value: V::Vector) -> V::Vector {
        let zero = self.0.splat(0.0);
        self.0.select(mask, value, zero)
    }

    #[inline(always)]
    fn excludes_zero(&mut self, [neg_lo, hi]: [V::Vector; 2]) -> V::Mask {
        let (least, zero) = (self.0.min(neg_lo, hi), self.0.splat(0.0));
        self.0.less(least, zero)
    }
}

macro_rules! by_side {
    ($($($name:ident),*: $arguments:tt -> $result:ident;)*) => {$($(by_side!(@one $name $arguments $result);)*)*};
    (@one $name:ident ($($argument:ident: $type:ident),*) $result:ident) => {
        #[inline(always)]
        fn $name(&mut self, $($argument: Self::$type),*) -> Self::$result {
            [self.0.$name($($argument[0]),*), self.0.$name($($argument[1]),*)]
        }
    };
}

macro_rules! inlined {
    ($(fn $name:ident($m:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_variables)]
        fn $name(&mut self $(, $argument: $type)*) -> $result {
            let $m = self;
            $body
        }
    )*};
}

impl<V: Vectors> Lanes for Pairs<'_, V> {
    type Pair = [V::Vector; 2];
    type Mask = [V::Mask; 2];
    type Flag = V::Mask;

    by_side! {
        sqrt, floor, neg, abs: (a: Pair) -> Pair;
        add, mul, div, min, max: (a: Pair, b: Pair) -> Pair;
        less, at_most: (a: Pair, b: Pair) -> Mask;
        select: (mask: Mask, then: Pair, otherwise: Pair) -> Pair;
    }

    inlined! {
        fn splat(m, value: f64) -> Self::Pair { [m.0.splat(value); 2] }
        fn swap(m, a: Self::Pair) -> Self::Pair { [a[1], a[0]] }
        fn first(m, a: Self::Pair) -> Self::Pair { [a[0]; 2] }
        fn second(m, a: Self::Pair) -> Self::Pair { [a[1]; 2] }
        fn combine(m, a: Self::Pair, b: Self::Pair) -> Self::Pair { [a[0], b[1]] }
        fn first_less(m, a: Self::Pair, b: Self::Pair) -> V::Mask { m.0.less(a[0], b[0]) }
        fn first_at_most(m, a: Self::Pair, b: Self::Pair) -> V::Mask { m.0.at_most(a[0], b[0]) }
        fn keep(m, mask: Self::Mask, a: Self::Pair) -> Self::Pair {
            [m.only_where(mask[0], a[0]), m.only_where(mask[1], a[1])]
        }
        fn select_negative(m, sign: Self::Pair, then: Self::Pair, otherwise: Self::Pair) -> Self::Pair {
            let mask = [m.0.is_negative(sign[0]), m.0.is_negative(sign[1])];
            m.select(mask, then, otherwise)
        }
        fn any(m, mask: Self::Mask) -> V::Mask {
            let minus_one = m.0.splat(-1.0);
            let first = m.only_where(mask[0], minus_one);
            let either = m.0.select(mask[1], minus_one, first);
            m.0.is_negative(either)
        }
    }

    #[inline(always)]
    fn branch(
        &mut self,
        flag: V::Mask,
        then: impl FnOnce(&mut Self) -> Self::Pair,
        otherwise: impl FnOnce(&mut Self) -> Self::Pair,
    ) -> Self::Pair {
        let (then, otherwise) = (then(self), otherwise(self));
        self.select([flag; 2], then, otherwise)
    }
}

impl<V: Vectors> Machine for Pairs<'_, V> {
    #[inline(always)]
    fn load(&mut self, slot: Slot) -> Self::Pair {
        [self.0.load(slot, 0), self.0.load(slot, 1)]
    }

    fn call_forward(&mut self, _: u32, _: Self::Pair, _: Self::Pair) -> Self::Pair {
        unreachable!("a segment has no call")
    }

    fn call_backward(&mut self, _: u32, _: Self::Pair, _: Self::Pair, _: Self::Pair) -> Self::Pair {
        unreachable!("a segment has no call")
    }
}
