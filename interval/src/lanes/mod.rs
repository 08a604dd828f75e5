//! A machine with registers of two binary64 lanes, whose arithmetic rounds up.
//!
//! The arithmetic DROs in [`formulas`] are written once against [`Lanes`]. The processor runs them
//! through an implementation that computes, and the JIT through one that emits instructions.

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod evex;
pub mod formulas;
pub(crate) mod portable;

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
pub(crate) use evex::Evex;
pub(crate) use portable::Portable;

use crate::Interval;

/// The instructions. Each works lane by lane, unless it says otherwise.
pub trait Lanes: Sized {
    /// Two numbers; as an interval, `(-lo, hi)`.
    type Pair: Copy;
    /// A truth value for each lane.
    type Mask: Copy;
    /// One truth value.
    type Flag: Copy;

    fn splat(&mut self, value: f64) -> Self::Pair;

    fn add(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Pair;
    fn mul(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Pair;
    fn div(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Pair;
    fn sqrt(&mut self, a: Self::Pair) -> Self::Pair;
    fn floor(&mut self, a: Self::Pair) -> Self::Pair;
    fn neg(&mut self, a: Self::Pair) -> Self::Pair;
    fn abs(&mut self, a: Self::Pair) -> Self::Pair;
    /// `if a < b { a } else { b }`, so a NaN in `a` is ignored.
    fn min(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Pair;
    /// `if a > b { a } else { b }`, so a NaN in `a` is ignored.
    fn max(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Pair;

    /// Exchanges the lanes, which negates an interval.
    fn swap(&mut self, a: Self::Pair) -> Self::Pair;
    /// The first lane, twice.
    fn first(&mut self, a: Self::Pair) -> Self::Pair;
    /// The second lane, twice.
    fn second(&mut self, a: Self::Pair) -> Self::Pair;
    /// The first lane of `a` and the second of `b`.
    fn combine(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Pair;

    fn less(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Mask;
    fn at_most(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Mask;
    fn select(&mut self, mask: Self::Mask, then: Self::Pair, otherwise: Self::Pair) -> Self::Pair;
    /// Selects `then` where the sign bit of `sign` is set.
    fn select_negative(&mut self, sign: Self::Pair, then: Self::Pair, otherwise: Self::Pair) -> Self::Pair;
    /// `a` where the mask holds, and zero elsewhere.
    fn keep(&mut self, mask: Self::Mask, a: Self::Pair) -> Self::Pair;

    fn any(&mut self, mask: Self::Mask) -> Self::Flag;
    /// Compares the first lanes.
    fn first_less(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Flag;
    /// Compares the first lanes.
    fn first_at_most(&mut self, a: Self::Pair, b: Self::Pair) -> Self::Flag;

    /// Runs one of two arms; `then` is the likely one.
    fn branch(
        &mut self,
        flag: Self::Flag,
        then: impl FnOnce(&mut Self) -> Self::Pair,
        otherwise: impl FnOnce(&mut Self) -> Self::Pair,
    ) -> Self::Pair;
}

/// Lanes that compute at once, on this processor.
pub(crate) trait Processor: Lanes<Flag = bool> + Copy {
    fn pair(self, interval: Interval) -> Self::Pair;
    /// The lanes as they are, which may be out of order.
    fn interval(self, pair: Self::Pair) -> Interval;
}

/// Evaluates `$body` with `$lanes` bound to the best [`Processor`] at hand.
macro_rules! on_processor {
    (|$lanes:ident| $body:expr) => {
        match () {
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            () if let Some(mut evex) = $crate::lanes::Evex::detect() => {
                let $lanes = &mut evex;
                $body
            }
            () => $crate::with_wide_vectors(
                #[inline(always)]
                move || {
                    let $lanes = &mut $crate::lanes::Portable;
                    $body
                },
            ),
        }
    };
}
pub(crate) use on_processor;

/// Keeps the long portable code out of its callers.
#[inline(never)]
pub(crate) fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}
