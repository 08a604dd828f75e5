//! The interpreter of segments, and the machine that runs on any processor.

use std::array::from_fn;

use super::{LANES, NativeBatch, Plan, Step, Vectors, Wide, run};
use crate::interval::{larger, smaller};
use crate::kernel::Slot;
use crate::lanes::portable::{add_up, div_up, mul_up, sqrt_up};
use crate::with_wide_vectors;

impl Plan {
    /// Runs a segment with the best instructions that this processor has.
    pub(super) fn interpret(&self, segment: usize, frame: &mut [Wide]) -> u64 {
        #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
        if let Some(woken) = super::avx512::interpret(&self.segments[segment].steps, self.control(), frame) {
            return woken;
        }
        NativeBatch::run(self, segment, frame)
    }
}

/// A plan runs its own segments with portable arithmetic. That is the reference for every other machine.
impl NativeBatch for Plan {
    fn run(&self, segment: usize, frame: &mut [Wide]) -> u64 {
        let steps: &[Step] = &self.segments[segment].steps;
        let mut machine = Portable { frame, woken: 0 };
        with_wide_vectors(
            #[inline(always)]
            || run(&mut machine, steps, self.control()),
        );
        machine.woken
    }
}

struct Portable<'a> {
    frame: &'a mut [Wide],
    woken: u64,
}

macro_rules! by_lane {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline]
        fn $name(&mut self, $($argument: [$type; LANES]),*) -> [$result; LANES] {
            from_fn(|lane| { $(let $argument = $argument[lane];)* $body })
        }
    )*};
}

impl Vectors for Portable<'_> {
    type Vector = [f64; LANES];
    type Mask = [bool; LANES];

    by_lane! {
        add(a: f64, b: f64) -> f64 = add_up(a, b);
        mul(a: f64, b: f64) -> f64 = mul_up(a, b);
        div(a: f64, b: f64) -> f64 = div_up(a, b);
        sqrt(a: f64) -> f64 = sqrt_up(a);
        floor(a: f64) -> f64 = a.floor();
        neg(a: f64) -> f64 = -a;
        abs(a: f64) -> f64 = a.abs();
        min(a: f64, b: f64) -> f64 = smaller(a, b);
        max(a: f64, b: f64) -> f64 = larger(a, b);
        less(a: f64, b: f64) -> bool = a < b;
        at_most(a: f64, b: f64) -> bool = a <= b;
        is_negative(a: f64) -> bool = a.is_sign_negative();
        select(mask: bool, a: f64, b: f64) -> f64 = if mask { a } else { b };
    }

    #[inline(always)]
    fn splat(&mut self, value: f64) -> Self::Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn load(&mut self, slot: Slot, side: usize) -> Self::Vector {
        self.frame[slot as usize].sides[side]
    }

    #[inline(always)]
    fn store(&mut self, slot: Slot, side: usize, value: Self::Vector) {
        self.frame[slot as usize].sides[side] = value;
    }

    #[inline(always)]
    fn wake(&mut self, mask: Self::Mask, groups: u64) {
        if mask.contains(&true) {
            self.woken |= groups;
        }
    }
}
