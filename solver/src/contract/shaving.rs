//! Shaving: refutes slices at each end of a domain, and takes the hull of what the rest propagates to.

use ncsp_interval::Interval;

use super::{Contraction, Contractor, Propagation};
use crate::model::{Evaluator, Model};
use crate::split::point_between;

pub struct Shaving {
    propagation: Propagation,
    slice: Vec<Interval>,
    hull: Vec<Interval>,
}

impl Shaving {
    pub fn new(model: &Model) -> Self {
        Self { propagation: Propagation::new(model), slice: Vec::new(), hull: Vec::new() }
    }

    /// Shaves one column of a state that is at a fixpoint of propagation.
    pub(super) fn shave(
        &mut self,
        evaluator: &mut Evaluator,
        state: &mut [Interval],
        column: usize,
    ) -> Contraction {
        let domain = state[column];
        let slices = 8u32;
        let Some(first_cut) = point_between(domain, 1.0 / f64::from(slices)) else {
            return Contraction::Kept;
        };
        let cut = |index: u32| match index {
            0 => domain.lo(),
            _ if index == slices => domain.hi(),
            _ => point_between(domain, f64::from(index) / f64::from(slices)).unwrap_or(first_cut),
        };
        self.hull.clear();
        // The slices from `left` up to `right` are still to be tried.
        let (mut left, mut right) = (0, slices);
        let (mut lo, mut hi) = (domain.lo(), domain.hi());
        while left < right && self.hull.is_empty() {
            left += 1;
            let end = cut(left).max(lo);
            self.try_slice(evaluator, state, column, Interval::new(lo, end));
            lo = end;
        }
        while left < right {
            right -= 1;
            let start = if left == right { lo } else { cut(right).clamp(lo, hi) };
            let survives = self.try_slice(evaluator, state, column, Interval::new(start, hi));
            hi = start;
            if survives {
                break;
            }
        }
        if left < right {
            self.try_slice(evaluator, state, column, Interval::new(lo, hi));
        }
        if self.hull.is_empty() {
            return Contraction::Empty;
        }
        state.copy_from_slice(&self.hull);
        Contraction::Kept
    }

    /// Adds what survives of a slice to the hull.
    fn try_slice(
        &mut self,
        evaluator: &mut Evaluator,
        state: &[Interval],
        column: usize,
        part: Interval,
    ) -> bool {
        let part = if evaluator.model().variables()[column].integer { part.integers() } else { part };
        if part.is_empty() {
            return false;
        }
        self.slice.clear();
        self.slice.extend(state);
        self.slice[column] = part;
        evaluator.charge(state.len() as u64 / 2);
        if self.propagation.narrow(evaluator, &mut self.slice, Some(&[column as u32]), 0.1).is_empty() {
            return false;
        }
        if self.hull.is_empty() {
            std::mem::swap(&mut self.hull, &mut self.slice);
        } else {
            self.hull.iter_mut().zip(&self.slice).for_each(|(hull, slice)| *hull = hull.hull(*slice));
        }
        true
    }
}

impl Contractor for Shaving {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        for column in 0..domains.len() {
            if !evaluator.is_stopped() && self.shave(evaluator, domains, column).is_empty() {
                return Contraction::Empty;
            }
        }
        Contraction::Kept
    }
}
