//! The interpreter: the reference for what a program does.
#![allow(unsafe_code)]

use std::hint::select_unpredictable;

use super::steps::{self, Machine};
use super::{Block, Call, Forward, Program, Sink, Slot, Visit};
use crate::lanes::{Lanes, Processor};
use crate::{Interval, Regularity};

/// Calls a generic function, compiled for the best instructions that this processor has.
macro_rules! dispatch {
    ($function:ident($($argument:ident: $type:ty),*) -> $result:ty) => {{
        #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
        {
            #[target_feature(enable = "avx2,fma,bmi1,bmi2")]
            fn recent<P: Processor>(lanes: P, $($argument: $type),*) -> $result {
                $function(lanes, $($argument),*)
            }
            if is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("bmi1") {
                if let Some(evex) = crate::lanes::Evex::detect() {
                    // SAFETY: AVX-512 implies AVX2 and FMA, and the rest was just tested.
                    return unsafe { recent(evex, $($argument),*) };
                }
                if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
                    // SAFETY: all four features were just tested.
                    return unsafe { recent(crate::lanes::Portable, $($argument),*) };
                }
            }
        }
        crate::lanes::out_of_line(|| $function(crate::lanes::Portable, $($argument),*))
    }};
}

/// Runs the dirty blocks of a page in turn, and returns false if one of them fails.
pub(crate) fn narrow(program: &Program, frame: &mut [Interval], visit: &mut Visit) -> bool {
    dispatch!(narrow_on(program: &Program, frame: &mut [Interval], visit: &mut Visit) -> bool)
}

pub(crate) fn evaluate(program: &Program, frame: &mut [Interval]) -> Regularity {
    dispatch!(evaluate_on(program: &Program, frame: &mut [Interval]) -> Regularity)
}

#[inline(always)]
fn evaluate_on<P: Processor>(lanes: P, program: &Program, frame: &mut [Interval]) -> Regularity {
    let mut interpreter = Interpreter::new(lanes, program, frame);
    interpreter.forward(&program.forward);
    interpreter.regularity
}

#[inline(always)]
fn narrow_on<P: Processor>(lanes: P, program: &Program, frame: &mut [Interval], visit: &mut Visit) -> bool {
    let mut interpreter = Interpreter::new(lanes, program, frame);
    let tolerance = interpreter.splat(visit.tolerance[0]);
    let (blocks, mut dirty, mut later) = (&program.blocks[visit.first_block..], visit.dirty, visit.later);
    while dirty != 0 && visit.allowance > 0 {
        // Round robin: the next dirty block after the last one, or else the first.
        let index = select_unpredictable(dirty & later != 0, dirty & later, dirty).trailing_zeros();
        let (block, bit) = (&blocks[index as usize], 1 << index);
        later = !1 << index;
        visit.allowance -= i64::from(block.work);
        let Some(woken) = interpreter.revise(program, block, tolerance) else { return false };
        let again = block.wakes_itself || interpreter.regularity < Regularity::Continuous;
        dirty = (dirty & !bit) | (woken & if again { u64::MAX } else { !bit });
    }
    visit.dirty = dirty;
    true
}

struct Interpreter<'a, P> {
    lanes: P,
    frame: &'a mut [Interval],
    calls: &'a [Call],
    regularity: Regularity,
}

impl<'a, P: Processor> Interpreter<'a, P> {
    #[inline(always)]
    fn new(lanes: P, program: &'a Program, frame: &'a mut [Interval]) -> Self {
        assert_eq!(frame.len(), program.frame.len());
        Self { lanes, frame, calls: &program.calls, regularity: Regularity::Smooth }
    }

    #[inline(always)]
    fn store(&mut self, slot: Slot, value: P::Pair) {
        debug_assert!((slot as usize) < self.frame.len());
        // SAFETY: a program names only slots of its frame, and `new` checked the frame's length.
        *unsafe { self.frame.get_unchecked_mut(slot as usize) } = self.lanes.interval(value);
    }

    #[inline(always)]
    fn forward(&mut self, forward: &[Forward]) {
        for step in forward {
            let value = steps::forward(self, step);
            self.store(step.target, value);
        }
    }

    /// Runs one block. Gives the blocks to wake, or `None` if it fails.
    #[inline(always)]
    fn revise(&mut self, program: &Program, block: &Block, tolerance: P::Pair) -> Option<u64> {
        self.regularity = Regularity::Smooth;
        self.forward(&program.forward[block.forward.clone()]);
        let (left, right) = (self.load(block.left), self.load(block.right));
        if self.regularity == Regularity::Nowhere || !steps::can_hold(self, block.relation, left, right) {
            return None;
        }
        let (mut rest, mut woken) = (&program.backward[block.backward.clone()], 0);
        while let [step, others @ ..] = rest {
            rest = others;
            let old = self.load(step.x);
            let bounds = steps::backward(self, step, old);
            let is_guard = matches!(step.sink, Sink::Guard | Sink::CheckedGuard);
            if step.sink != Sink::Temporary && !steps::is_narrower(self, bounds, old) {
                if !is_guard {
                    continue;
                } else if self.regularity >= Regularity::Continuous {
                    rest = &rest[step.then as usize..];
                    continue;
                }
            }
            let new = steps::intersect(self, step.sink, bounds, old);
            self.store(step.target, new);
            if matches!(step.sink, Sink::Temporary | Sink::Guard) {
                continue;
            }
            if !steps::is_ordered(self, new) {
                return None;
            }
            if !is_guard {
                woken |= select_unpredictable(steps::is_significant(self, new, old, tolerance), step.then, 0);
            }
        }
        Some(woken)
    }
}

impl<P: Processor> Machine for Interpreter<'_, P> {
    #[inline(always)]
    fn load(&mut self, slot: Slot) -> P::Pair {
        debug_assert!((slot as usize) < self.frame.len());
        // SAFETY: a program names only slots of its frame, and `new` checked the frame's length.
        self.lanes.pair(*unsafe { self.frame.get_unchecked(slot as usize) })
    }

    #[inline(always)]
    fn call_forward(&mut self, call: u32, a: P::Pair, b: P::Pair) -> P::Pair {
        // A copy, so that the field can stay in a register.
        let (lanes, mut least) = (self.lanes, self.regularity);
        let value = self.calls[call as usize].evaluate(lanes.interval(a), lanes.interval(b), &mut least);
        self.regularity = least;
        lanes.pair(value)
    }

    #[inline(always)]
    fn divide_across_pole(&mut self, _: u32, _: P::Pair, _: P::Pair) -> P::Pair {
        self.regularity = self.regularity.min(Regularity::Partly);
        self.lanes.pair(Interval::ENTIRE)
    }

    #[inline(always)]
    fn call_backward(&mut self, call: u32, x: P::Pair, y: P::Pair, z: P::Pair) -> P::Pair {
        let lanes = self.lanes;
        lanes.pair(self.calls[call as usize].narrow(lanes.interval(x), lanes.interval(y), lanes.interval(z)))
    }
}

macro_rules! delegate {
    ($($($name:ident),*: $signature:tt -> $result:ident;)*) => {
        $($(delegate!(@one $name $signature -> $result);)*)*
    };
    (@one $name:ident ($($argument:ident: $type:ty),*) -> $result:ident) => {
        #[inline(always)]
        fn $name(&mut self, $($argument: $type),*) -> Self::$result {
            self.lanes.$name($($argument),*)
        }
    };
}

impl<P: Processor> Lanes for Interpreter<'_, P> {
    type Pair = P::Pair;
    type Mask = P::Mask;
    type Flag = bool;

    delegate! {
        splat: (value: f64) -> Pair;
        sqrt, floor, neg, abs, swap, first, second: (a: P::Pair) -> Pair;
        add, mul, div, min, max, combine: (a: P::Pair, b: P::Pair) -> Pair;
        less, at_most: (a: P::Pair, b: P::Pair) -> Mask;
        first_less, first_at_most: (a: P::Pair, b: P::Pair) -> Flag;
        select: (mask: P::Mask, then: P::Pair, otherwise: P::Pair) -> Pair;
        select_negative: (sign: P::Pair, then: P::Pair, otherwise: P::Pair) -> Pair;
        keep: (mask: P::Mask, a: P::Pair) -> Pair;
        any: (mask: P::Mask) -> Flag;
    }

    #[inline(always)]
    fn branch(
        &mut self,
        flag: bool,
        then: impl FnOnce(&mut Self) -> P::Pair,
        otherwise: impl FnOnce(&mut Self) -> P::Pair,
    ) -> P::Pair {
        if flag { then(self) } else { otherwise(self) }
    }
}
