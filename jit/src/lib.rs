//! Compiles ncsp tapes to native kernels with Cranelift, and in `clauses` its hot clauses too.
//!
//! `shapes` finds the blocks that can share code, `narrow`, `propagate` and `evaluate` lay out a
//! kernel, `emit` turns the lane formulas of `ncsp_interval` into instructions, `network` does so for a
//! store's queue and trail, and `native` runs the result with rounding set upward.
//! `batch` compiles the kernels for eight boxes at once.
#![deny(unsafe_code)]

use std::sync::Arc;

use ncsp_interval::Backend;

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod batch;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod clauses;
#[cfg(not(all(target_arch = "x86_64", not(feature = "portable"))))]
#[path = "interpreted.rs"]
mod clauses;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod compile;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod emit;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod evaluate;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod narrow;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod native;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod network;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod propagate;
#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod shapes;

mod sampler;

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
pub use batch::VectorSet;
pub use clauses::Tiers;
pub use sampler::Sampler;

/// What the compiler of clauses has done.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClauseCounters {
    pub functions: u64,
    pub compile_time: std::time::Duration,
    pub native_calls: u64,
}

/// The compiler of kernels for this processor. There is one for x86-64 with SSE4.1.
pub fn backend() -> Option<Arc<dyn Backend>> {
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    if is_x86_feature_detected!("sse4.1") && is_x86_feature_detected!("ssse3") {
        return Some(Arc::new(compile::Cranelift::default()));
    }
    None
}
