//! Numbers that come from outside the program: clocks and random numbers.

use std::time::SystemTime;

use dashu::base::BitTest;
use dashu::integer::UBig;

/// A machine's random number generator. It is not for cryptography.
#[derive(Default)]
pub struct Random(fastrand::Rng);

impl Random {
    pub fn seed(&mut self, seed: u64) {
        self.0.seed(seed);
    }

    /// Strictly between zero and one.
    pub(super) fn float(&mut self) -> f64 {
        self.0.f64().max(f64::EPSILON / 2.0)
    }

    /// From zero to just below a positive `bound`.
    pub(super) fn below(&mut self, bound: &UBig) -> UBig {
        // The spare bits make the remainder's bias too small to observe.
        const SPARE_BYTES: usize = 16;
        let mut bytes = vec![0; bound.bit_len() / 8 + SPARE_BYTES];
        self.0.fill(&mut bytes);
        UBig::from_le_bytes(&bytes) % bound
    }
}

/// The processor time that the process has used.
pub fn cpu_seconds() -> f64 {
    cpu_time::ProcessTime::try_now().map_or(0.0, |time| time.as_duration().as_secs_f64())
}

/// Seconds since the start of 1970.
pub fn wall_seconds() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |time| time.as_secs_f64())
}
