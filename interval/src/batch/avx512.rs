//! The machine for AVX-512, whose instructions carry their own rounding direction.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{LANES, Step, Vectors, Wide, run};
use crate::kernel::Slot;

const UP: i32 = _MM_FROUND_TO_POS_INF | _MM_FROUND_NO_EXC;
const DOWN: i32 = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;

/// The groups that the steps wake, or `None` on a processor without AVX-512.
pub(super) fn interpret(steps: &[Step], control: Slot, frame: &mut [Wide]) -> Option<u64> {
    #[target_feature(enable = "avx512f,avx512dq")]
    fn wide(steps: &[Step], control: Slot, frame: &mut [Wide]) -> u64 {
        let mut machine = Avx512 { frame, woken: 0 };
        run(&mut machine, steps, control);
        machine.woken
    }
    let is_present = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
    // SAFETY: both features were just tested.
    is_present.then(|| unsafe { wide(steps, control, frame) })
}

/// One exists only on a processor that has the instructions.
struct Avx512<'a> {
    frame: &'a mut [Wide],
    woken: u64,
}

macro_rules! instructions {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(&mut self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the instruction exists; it touches only registers.
            unsafe { $body }
        }
    )*};
}

impl Vectors for Avx512<'_> {
    type Vector = __m512d;
    type Mask = __mmask8;

    instructions! {
        splat(value: f64) -> __m512d = _mm512_set1_pd(value);
        add(a: __m512d, b: __m512d) -> __m512d = _mm512_add_round_pd::<UP>(a, b);
        mul(a: __m512d, b: __m512d) -> __m512d = _mm512_mul_round_pd::<UP>(a, b);
        div(a: __m512d, b: __m512d) -> __m512d = _mm512_div_round_pd::<UP>(a, b);
        sqrt(a: __m512d) -> __m512d = _mm512_sqrt_round_pd::<UP>(a);
        floor(a: __m512d) -> __m512d = _mm512_roundscale_pd::<DOWN>(a);
        neg(a: __m512d) -> __m512d = _mm512_xor_pd(a, _mm512_set1_pd(-0.0));
        abs(a: __m512d) -> __m512d = _mm512_abs_pd(a);
        min(a: __m512d, b: __m512d) -> __m512d = _mm512_min_pd(a, b);
        max(a: __m512d, b: __m512d) -> __m512d = _mm512_max_pd(a, b);
        less(a: __m512d, b: __m512d) -> __mmask8 = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b);
        at_most(a: __m512d, b: __m512d) -> __mmask8 = _mm512_cmp_pd_mask::<_CMP_LE_OQ>(a, b);
        is_negative(a: __m512d) -> __mmask8 = _mm512_movepi64_mask(_mm512_castpd_si512(a));
        select(mask: __mmask8, a: __m512d, b: __m512d) -> __m512d = _mm512_mask_blend_pd(mask, b, a);
    }

    #[inline(always)]
    fn load(&mut self, slot: Slot, side: usize) -> __m512d {
        // SAFETY: both types are eight `f64`.
        unsafe { transmute::<[f64; LANES], __m512d>(self.frame[slot as usize].sides[side]) }
    }

    #[inline(always)]
    fn store(&mut self, slot: Slot, side: usize, value: __m512d) {
        // SAFETY: both types are eight `f64`.
        self.frame[slot as usize].sides[side] = unsafe { transmute::<__m512d, [f64; LANES]>(value) };
    }

    #[inline(always)]
    fn wake(&mut self, mask: __mmask8, groups: u64) {
        self.woken |= if mask == 0 { 0 } else { groups };
    }
}
