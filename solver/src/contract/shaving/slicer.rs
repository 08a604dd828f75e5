//! Cuts each domain of one system into slices, and propagates them.
//!
//! Where the rows are arithmetic alone, eight slices run at once in SIMD lanes, for the time of about three in turn.
//! An elementary function or a discrete constraint costs the same for each lane. So then slices are tried in turn
//! from each end, and those between the first two survivors count as one.

use ncsp_interval::batch::{LANES, Wide};
use ncsp_interval::{BatchNarrower, Effort, Interval};

use crate::contract::{Contraction, Propagation, is_spent};
use crate::model::Evaluator;
use crate::search::split::point_between;

/// A domain that shrinks by less than this share wakes nothing within a slice. Slices are many, and mostly either
/// fail at once or gain little.
const TOLERANCE: f64 = 0.1;

pub(super) struct Slicer {
    pub propagation: Propagation,
    /// The inner option is `None` where lanes would not pay.
    batch: Option<Option<BatchNarrower>>,
    slice: Vec<Interval>,
    hull: Vec<Interval>,
}

impl Slicer {
    pub fn new(propagation: Propagation) -> Self {
        Self { propagation, batch: None, slice: Vec::new(), hull: Vec::new() }
    }

    /// Shaves some columns of a state of propagation, which is at a fixpoint and stays near one.
    pub fn shave(
        &mut self,
        evaluator: &mut Evaluator,
        state: &mut [Interval],
        columns: impl Iterator<Item = usize>,
    ) -> Contraction {
        let batch = self.batch.get_or_insert_with(|| self.propagation.batch(evaluator.model()));
        let has_lanes = batch.is_some();
        for column in columns {
            if is_spent(state[column]) || evaluator.is_stopped() {
                continue;
            }
            let Some(cuts) = cuts(state[column]) else { continue };
            let contraction = match has_lanes {
                true => self.shave_in_lanes(evaluator, state, column, cuts),
                false => self.shave_in_turn(evaluator, state, column, cuts),
            };
            if contraction.is_empty() {
                return contraction;
            }
        }
        Contraction::Kept
    }

    fn shave_in_lanes(
        &mut self,
        evaluator: &mut Evaluator,
        state: &mut [Interval],
        column: usize,
        cuts: [f64; LANES + 1],
    ) -> Contraction {
        let Some(Some(batch)) = &mut self.batch else { return Contraction::Kept };
        let (domains, known) =
            (batch.domains(), state.iter().copied().chain(std::iter::repeat(Interval::ENTIRE)));
        domains.iter_mut().zip(known).for_each(|(lanes, domain)| *lanes = Wide::splat(domain));
        (0..LANES).for_each(|lane| domains[column].set(lane, Interval::new(cuts[lane], cuts[lane + 1])));
        let effort = Effort { tolerance: TOLERANCE, work: self.propagation.allowance() };
        let (survivors, work) = batch.narrow(u8::MAX, &[column as u32], effort);
        // A step on all lanes takes about half as long again as one on a single box.
        evaluator.charge(work + work / 2 + 3 * state.len() as u64 + 40);
        if survivors == 0 {
            return Contraction::Empty;
        }
        state.iter_mut().zip(batch.domains()).for_each(|(domain, lanes)| *domain = lanes.hull(survivors));
        Contraction::Kept
    }

    fn shave_in_turn(
        &mut self,
        evaluator: &mut Evaluator,
        state: &mut [Interval],
        column: usize,
        cuts: [f64; LANES + 1],
    ) -> Contraction {
        self.hull.clear();
        let mut survives = |from: usize, to: usize| {
            self.try_slice(evaluator, state, column, Interval::new(cuts[from], cuts[to]))
        };
        let left = (1..LANES).find(|&end| survives(end - 1, end)).unwrap_or(LANES - 1);
        let right = (left + 1..LANES).rev().find(|&start| survives(start, start + 1)).unwrap_or(left + 1);
        survives(left, right);
        if self.hull.is_empty() {
            return Contraction::Empty;
        }
        state.copy_from_slice(&self.hull);
        Contraction::Kept
    }

    /// Adds what survives of a slice to the hull. Returns whether anything does.
    fn try_slice(
        &mut self,
        evaluator: &mut Evaluator,
        state: &[Interval],
        column: usize,
        part: Interval,
    ) -> bool {
        self.slice.clear();
        self.slice.extend(state);
        self.slice[column] = part;
        evaluator.charge(state.len() as u64 / 2);
        if self.propagation.narrow(evaluator, &mut self.slice, Some(&[column as u32]), TOLERANCE).is_empty() {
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

/// The ends of the slices, ascending from one end of the domain to the other. `None` if it is too thin to slice.
fn cuts(domain: Interval) -> Option<[f64; LANES + 1]> {
    let middle = point_between(domain, 0.5)?;
    let mut cuts = [domain.lo(); LANES + 1];
    for at in 1..LANES {
        cuts[at] = point_between(domain, at as f64 / LANES as f64).unwrap_or(middle).max(cuts[at - 1]);
    }
    cuts[LANES] = domain.hi();
    Some(cuts)
}
