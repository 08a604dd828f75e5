//! Propagation on eight boxes at once, one in each SIMD lane.
//!
//! A narrowing [`Program`](crate::kernel::Program) becomes a [`Plan`] without branches. Its arithmetic is the
//! scalar kernels', on a [`Vectors`] machine: the processor's, or the JIT's. Lanes never meet, so every machine
//! gives the same bits.
//!
//! | file | job |
//! |---|---|
//! | `plan` | cuts each block into straight-line segments, and the calls between them |
//! | `steps` | what a step computes, on any machine |
//! | `interpret` | the portable machine, and the interpreter |
//! | `avx512` | the machine for AVX-512 |
//! | `propagate` | the agenda of blocks, and the calls |

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod avx512;
mod interpret;
mod plan;
mod propagate;
mod steps;

pub use self::plan::{Plan, Segment, Step};
pub use self::steps::{Vectors, run};
use crate::Interval;

/// The boxes in a batch: the binary64 lanes of one AVX-512 register.
pub const LANES: usize = 8;

/// One interval for each box of a batch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Wide {
    /// The negated lower bounds, then the upper bounds.
    sides: [[f64; LANES]; 2],
}

impl Wide {
    #[inline]
    pub fn splat(value: Interval) -> Self {
        Self { sides: [[value.neg_lo; LANES], [value.hi; LANES]] }
    }

    /// It means nothing in a lane that has failed.
    #[inline]
    pub fn get(&self, lane: usize) -> Interval {
        Interval { neg_lo: self.sides[0][lane], hi: self.sides[1][lane] }
    }

    #[inline]
    pub fn set(&mut self, lane: usize, value: Interval) {
        (self.sides[0][lane], self.sides[1][lane]) = (value.neg_lo, value.hi);
    }

    /// The hull of the lanes whose bits are set, of which there must be one.
    #[inline]
    pub fn hull(&self, lanes: u8) -> Interval {
        let [neg_lo, hi] = self.sides.map(|side| {
            let kept: [f64; LANES] =
                std::array::from_fn(
                    |lane| if lanes >> lane & 1 == 1 { side[lane] } else { f64::NEG_INFINITY },
                );
            kept.into_iter().fold(f64::NEG_INFINITY, crate::interval::larger)
        });
        Interval { neg_lo, hi }
    }
}

/// The segments of a plan, as native code.
pub trait NativeBatch: Send + Sync {
    /// Runs one segment on a frame of the plan, and returns the groups of blocks that it wakes.
    fn run(&self, segment: usize, frame: &mut [Wide]) -> u64;
}
