//! What each step computes, written once for the interpreter and the JIT.

use super::{Backward, BackwardOp, Forward, ForwardOp, Sink, Slot};
use crate::Relation;
use crate::lanes::{Lanes, formulas};

/// Lanes with a frame, and a way out to [`super::Call`].
pub trait Machine: Lanes {
    fn load(&mut self, slot: Slot) -> Self::Pair;
    /// Runs a call forward, and lowers the regularity of the run to that of the call.
    fn call_forward(&mut self, call: u32, a: Self::Pair, b: Self::Pair) -> Self::Pair;
    fn call_backward(&mut self, call: u32, x: Self::Pair, y: Self::Pair, z: Self::Pair) -> Self::Pair;

    /// A quotient that is known to be all reals, and only partly defined. The call would find the same.
    #[inline(always)]
    fn divide_across_pole(&mut self, call: u32, a: Self::Pair, b: Self::Pair) -> Self::Pair {
        self.call_forward(call, a, b)
    }
}

/// The value of a forward step.
#[inline(always)]
pub fn forward<M: Machine>(m: &mut M, step: &Forward) -> M::Pair {
    let (a, b) = (m.load(step.a), m.load(step.b));
    match step.op {
        ForwardOp::Add => m.add(a, b),
        ForwardOp::Sub => formulas::sub(m, a, b),
        ForwardOp::Neg => m.swap(a),
        ForwardOp::Mul => formulas::mul(m, a, b),
        ForwardOp::Scale => {
            let factor = m.second(b);
            m.mul(a, factor)
        }
        ForwardOp::MulPositive => formulas::mul_positive(m, a, b),
        ForwardOp::DivPositive => formulas::div_positive(m, a, b),
        ForwardOp::Div => {
            let ordinary = formulas::excludes_zero(m, b);
            m.branch(
                ordinary,
                #[inline(always)]
                |m| formulas::div_nonzero(m, a, b),
                #[inline(always)]
                |m| divide_by_range_with_zero(m, step.extra, a, b),
            )
        }
        ForwardOp::Sqr => formulas::sqr(m, a),
        ForwardOp::Powi => formulas::powi(m, a, step.extra),
        ForwardOp::Sqrt => {
            let zero = m.splat(0.0);
            let positive = m.first_less(a, zero);
            m.branch(
                positive,
                #[inline(always)]
                |m| formulas::sqrt(m, a),
                #[inline(always)]
                |m| m.call_forward(step.extra, a, a),
            )
        }
        ForwardOp::Abs => formulas::abs(m, a),
        ForwardOp::Min => formulas::min(m, a, b),
        ForwardOp::Max => formulas::max(m, a, b),
        ForwardOp::Call => m.call_forward(step.extra, a, b),
    }
}

/// A search divides by unbounded reals all the time, so that case needs no call.
#[inline(always)]
fn divide_by_range_with_zero<M: Machine>(m: &mut M, call: u32, a: M::Pair, b: M::Pair) -> M::Pair {
    // Both are positive if `a` is not just zero, and `b` reaches past zero on either side.
    let (minus_a, minus_b, zero) = (m.swap(a), m.swap(b), m.splat(0.0));
    let (size, margin) = (m.max(a, minus_a), m.min(b, minus_b));
    let least = m.min(size, margin);
    let has_pole = m.first_less(zero, least);
    m.branch(
        has_pole,
        #[inline(always)]
        |m| m.divide_across_pole(call, a, b),
        #[inline(always)]
        |m| m.call_forward(call, a, b),
    )
}

/// Whether the relation can hold between the two sides.
#[inline(always)]
pub fn can_hold<M: Machine>(m: &mut M, relation: Relation, left: M::Pair, right: M::Pair) -> M::Flag {
    let zero = m.splat(0.0);
    match relation {
        Relation::Eq => {
            let common = m.min(left, right);
            is_ordered(m, common)
        }
        Relation::Le | Relation::Lt => {
            // The first lane is the greatest value of right - left.
            let room = formulas::sub(m, left, right);
            if relation == Relation::Le { m.first_at_most(zero, room) } else { m.first_less(zero, room) }
        }
        Relation::Ne => {
            let hull = m.max(left, right);
            let width = formulas::width(m, hull);
            m.first_less(zero, width)
        }
    }
}

/// The bounds that a backward step puts on `x`.
#[inline(always)]
pub fn backward<M: Machine>(m: &mut M, step: &Backward, x: M::Pair) -> M::Pair {
    let (z, y) = (m.load(step.z), m.load(step.y));
    match step.op {
        BackwardOp::Equal => z,
        BackwardOp::AtMost => m.combine(x, z),
        BackwardOp::AtLeast => m.combine(z, x),
        BackwardOp::Below | BackwardOp::Above => {
            let minus_one = m.splat(-1.0);
            let inner = m.add(z, minus_one);
            if step.op == BackwardOp::Below { m.combine(x, inner) } else { m.combine(inner, x) }
        }
        BackwardOp::Add => m.add(z, y),
        BackwardOp::Sub => formulas::sub(m, z, y),
        BackwardOp::Neg => m.swap(z),
        BackwardOp::Mul => formulas::mul(m, z, y),
        BackwardOp::MulRev => formulas::mul_rev(m, x, y, z),
        BackwardOp::Unscale => {
            let divisor = m.second(y);
            m.div(z, divisor)
        }
        BackwardOp::MulPositive => formulas::mul_positive(m, z, y),
        BackwardOp::DivPositive => formulas::div_positive(m, z, y),
        BackwardOp::Sqr => formulas::sqr(m, z),
        BackwardOp::SqrRev => formulas::sqr_rev(m, x, z),
        BackwardOp::QuarticRev => {
            let square = formulas::sqrt(m, z);
            formulas::sqr_rev(m, x, square)
        }
        BackwardOp::AbsRev => formulas::abs_rev(m, x, z),
        BackwardOp::MinRev => formulas::min_rev(m, y, z),
        BackwardOp::MaxRev => formulas::max_rev(m, y, z),
        BackwardOp::Call => m.call_backward(step.call, x, y, z),
    }
}

/// The target of a backward step. Its bounds may be out of order.
#[inline(always)]
pub fn intersect<L: Lanes>(l: &mut L, sink: Sink, bounds: L::Pair, x: L::Pair) -> L::Pair {
    let narrowed = l.min(bounds, x);
    if sink == Sink::Integer { l.floor(narrowed) } else { narrowed }
}

/// Whether the bounds hold a real between them.
#[inline(always)]
pub fn is_ordered<L: Lanes>(l: &mut L, x: L::Pair) -> L::Flag {
    let (zero, width) = (l.splat(0.0), formulas::width(l, x));
    l.first_at_most(zero, width)
}

#[inline(always)]
pub fn is_narrower<L: Lanes>(l: &mut L, new: L::Pair, old: L::Pair) -> L::Flag {
    let moved = l.less(new, old);
    l.any(moved)
}

/// Whether a bound has moved by more than `tolerance` times the new width, or at all if that is
/// infinite.
#[inline(always)]
pub fn is_significant<L: Lanes>(l: &mut L, new: L::Pair, old: L::Pair, tolerance: L::Pair) -> L::Flag {
    let (width, infinity) = (formulas::width(l, new), l.splat(f64::INFINITY));
    let (margin, bounded) = (l.mul(width, tolerance), l.less(width, infinity));
    let margin = l.keep(bounded, margin);
    let padded = l.add(new, margin);
    is_narrower(l, padded, old)
}
