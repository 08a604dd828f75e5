//! Lanes on x86-64 with AVX-512, whose instructions carry their own rounding direction.
//!
//! The floating-point mode never changes, so this is safe among ordinary Rust. No `asm!` here is
//! `pure`, which keeps the compiler from moving one ahead of the test for AVX-512.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Lanes, Processor};
use crate::Interval;

/// Proof that the processor has AVX-512.
#[derive(Clone, Copy)]
pub(crate) struct Evex(());

macro_rules! scalar {
    ($($name:ident $instruction:literal),*) => {$(
        #[inline(always)]
        pub fn $name(self, a: f64, b: f64) -> f64 {
            let result;
            // SAFETY: `self` proves that the instruction exists; it touches only these registers.
            unsafe {
                asm!(
                    concat!($instruction, " {}, {}, {}, {{ru-sae}}"),
                    lateout(xmm_reg) result, in(xmm_reg) a, in(xmm_reg) b,
                    options(nomem, nostack, preserves_flags),
                );
            }
            result
        }
    )*};
}

impl Evex {
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        // Every processor with the VL extension also has the foundation, AVX2 and FMA.
        is_x86_feature_detected!("avx512vl").then_some(Self(()))
    }

    scalar!(add_up "vaddsd", mul_up "vmulsd", div_up "vdivsd");
}

/// Only the 512-bit forms take a rounding direction. Their result passes through `zmm16`, because
/// dirty upper halves of the first sixteen registers slow down SSE code.
macro_rules! rounded_up {
    ($instruction:literal, $($operand:ident),*) => {{
        let result;
        // SAFETY: `self` proves that the instructions exist; they touch only these registers.
        unsafe {
            asm!(
                concat!($instruction, " zmm16", $(", {", stringify!($operand), ":z}",)* ", {{ru-sae}}"),
                "vmovapd {result}, xmm16",
                $($operand = in(xmm_reg) $operand,)* result = lateout(xmm_reg) result, out("zmm16") _,
                options(nomem, nostack, preserves_flags),
            );
        }
        result
    }};
}

macro_rules! sse2 {
    ($($name:ident($($argument:ident),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(&mut self, $($argument: __m128d),*) -> $result {
            // SAFETY: every x86-64 processor has SSE2.
            unsafe { $body }
        }
    )*};
}

impl Lanes for Evex {
    type Pair = __m128d;
    type Mask = __m128d;
    type Flag = bool;

    #[inline(always)]
    fn splat(&mut self, value: f64) -> __m128d {
        self.pair(Interval { neg_lo: value, hi: value })
    }

    #[inline(always)]
    fn add(&mut self, a: __m128d, b: __m128d) -> __m128d {
        rounded_up!("vaddpd", a, b)
    }

    #[inline(always)]
    fn mul(&mut self, a: __m128d, b: __m128d) -> __m128d {
        rounded_up!("vmulpd", a, b)
    }

    #[inline(always)]
    fn div(&mut self, a: __m128d, b: __m128d) -> __m128d {
        rounded_up!("vdivpd", a, b)
    }

    #[inline(always)]
    fn sqrt(&mut self, a: __m128d) -> __m128d {
        rounded_up!("vsqrtpd", a)
    }

    #[inline(always)]
    fn floor(&mut self, mut a: __m128d) -> __m128d {
        // SAFETY: `self` proves that the instruction exists; it touches only this register.
        unsafe { asm!("vroundpd {0}, {0}, 9", inout(xmm_reg) a, options(nomem, nostack)) };
        a
    }

    #[inline(always)]
    fn select(&mut self, mask: __m128d, then: __m128d, otherwise: __m128d) -> __m128d {
        self.select_negative(mask, then, otherwise)
    }

    #[inline(always)]
    fn select_negative(&mut self, sign: __m128d, then: __m128d, otherwise: __m128d) -> __m128d {
        let result;
        // SAFETY: `self` proves that the instruction exists; it touches only these registers.
        unsafe {
            asm!(
                "vblendvpd {}, {}, {}, {}",
                lateout(xmm_reg) result, in(xmm_reg) otherwise, in(xmm_reg) then, in(xmm_reg) sign,
                options(nomem, nostack, preserves_flags),
            );
        }
        result
    }

    sse2! {
        neg(a) -> __m128d = _mm_xor_pd(a, _mm_set1_pd(-0.0));
        abs(a) -> __m128d = _mm_andnot_pd(_mm_set1_pd(-0.0), a);
        min(a, b) -> __m128d = _mm_min_pd(a, b);
        max(a, b) -> __m128d = _mm_max_pd(a, b);
        swap(a) -> __m128d = _mm_shuffle_pd::<1>(a, a);
        first(a) -> __m128d = _mm_unpacklo_pd(a, a);
        second(a) -> __m128d = _mm_unpackhi_pd(a, a);
        combine(a, b) -> __m128d = _mm_move_sd(b, a);
        less(a, b) -> __m128d = _mm_cmplt_pd(a, b);
        at_most(a, b) -> __m128d = _mm_cmple_pd(a, b);
        keep(mask, a) -> __m128d = _mm_and_pd(mask, a);
        any(mask) -> bool = _mm_movemask_pd(mask) != 0;
        first_less(a, b) -> bool = _mm_cvtsd_f64(a) < _mm_cvtsd_f64(b);
        first_at_most(a, b) -> bool = _mm_cvtsd_f64(a) <= _mm_cvtsd_f64(b);
    }

    #[inline(always)]
    fn branch(
        &mut self,
        flag: bool,
        then: impl FnOnce(&mut Self) -> __m128d,
        otherwise: impl FnOnce(&mut Self) -> __m128d,
    ) -> __m128d {
        if flag { then(self) } else { otherwise(self) }
    }
}

impl Processor for Evex {
    #[inline(always)]
    fn pair(self, interval: Interval) -> __m128d {
        // SAFETY: both types are two `f64` in the same order.
        unsafe { transmute(interval) }
    }

    #[inline(always)]
    fn interval(self, pair: __m128d) -> Interval {
        // SAFETY: both types are two `f64` in the same order.
        unsafe { transmute(pair) }
    }
}
