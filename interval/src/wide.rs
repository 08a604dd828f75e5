//! Runs code that is compiled a second time for processors with AVX2 and FMA.
#![allow(unsafe_code)]

/// Calls `work`, with wide vectors and a fused multiply-add instruction where the processor has them.
///
/// Only what is inlined into it gains. Rust neither fuses nor reorders, so the results are the same bits.
#[inline(always)]
pub fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: both features were just tested.
        return unsafe { wide(work) };
    }
    crate::lanes::out_of_line(work)
}
