//! Contractors: each narrows a box and keeps every solution in it.

mod horizon;
pub(crate) mod matrix;
mod mean_value;
mod newton;
pub(crate) mod propagation;
mod shaving;
mod stationarity;
mod survey;
mod taylor;
pub(crate) mod tuning;

use ncsp_interval::Interval;

pub use self::horizon::Horizon;
pub use self::mean_value::MeanValue;
pub use self::newton::Newton;
pub use self::propagation::Propagation;
pub use self::shaving::Shaving;
pub use self::stationarity::Stationarity;
pub(crate) use self::survey::Survey;
pub use self::taylor::Taylor;
pub use self::tuning::Tuning;
use crate::model::Evaluator;

/// What a contractor proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Contraction {
    /// The box held no solution. Its domains now mean nothing.
    Empty,
    /// The box still holds every solution that it did.
    Kept,
}

impl Contraction {
    pub fn is_empty(self) -> bool {
        self == Self::Empty
    }
}

/// Narrows boxes of one model.
///
/// The result and the work charged depend on the box alone, so every worker finds the same bits.
pub trait Contractor: Send {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction;
}

/// The member of a domain that linearisations are taken at: the middle, or else the nearest to zero.
pub(crate) fn centre(domain: Interval) -> f64 {
    if domain.is_bounded() { domain.mid() } else { 0f64.max(domain.lo()).min(domain.hi()) }
}

/// Whether a domain is so thin that only a proof has a use for it.
pub(crate) fn is_spent(domain: Interval) -> bool {
    domain.width() <= 1e-10 * domain.mig() || domain.width() < 1e-30
}
