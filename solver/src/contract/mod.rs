//! Contractors: each narrows a box and keeps every solution in it.

use ncsp_interval::Interval;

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
