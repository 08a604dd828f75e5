//! Propagation: the rows' DROs and the discrete constraints, in turn, until little changes.

use std::sync::Arc;

use ncsp_interval::{BatchNarrower, Effort, Interval, Narrower, Outcome, Tape};

use super::{Contraction, Contractor};
use crate::model::{Evaluator, Model};

/// A domain that shrinks by less than this share wakes nothing. Less makes a slow fixpoint creep, and more
/// leaves work to the costlier contractors.
pub(crate) const TOLERANCE: f64 = 0.02;
/// Sweeps' worth of work after which a slow fixpoint is left to stronger methods.
const SWEEPS: u64 = 100;
/// The same for turns between the rows and the discrete constraints.
const DISCRETE_ROUNDS: usize = 64;

#[derive(Clone)]
pub struct Propagation {
    narrower: Narrower,
    allowance: u64,
    has_discrete: bool,
    before: Vec<Interval>,
    changed: Vec<u32>,
}

impl Propagation {
    pub fn new(model: &Model) -> Self {
        Self::of_tape(model, model.propagation_tape(), !model.discrete().is_empty())
    }

    /// Only some rows, over only the `columns` that they read.
    pub(crate) fn of_rows(model: &Model, rows: &[usize], columns: &[u32]) -> Self {
        Self::of_tape(model, &model.rows_tape(rows, columns), false)
    }

    fn of_tape(model: &Model, tape: &Arc<Tape>, has_discrete: bool) -> Self {
        let allowance = SWEEPS * (tape.nodes.len() as u64 + 20);
        Self {
            narrower: model.engine().narrower(tape),
            allowance,
            has_discrete,
            before: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// The same for eight boxes at once, if it is all arithmetic.
    pub(crate) fn batch(&self, model: &Model) -> Option<BatchNarrower> {
        let batch = (!self.has_discrete).then(|| model.engine().batch_narrower(self.narrower.tape()));
        batch.filter(|batch| !batch.plan().has_calls())
    }

    pub(crate) fn allowance(&self) -> u64 {
        self.allowance
    }

    /// Makes `state` the columns' domains, followed by room for those of shared subexpressions.
    pub(crate) fn load(&self, domains: impl Iterator<Item = Interval>, state: &mut Vec<Interval>) {
        state.clear();
        state.extend(domains);
        state.resize(self.narrower.state_len(), Interval::ENTIRE);
    }

    /// Starts from the rows that read `changed`, or from all.
    pub(crate) fn narrow(
        &mut self,
        evaluator: &mut Evaluator,
        state: &mut [Interval],
        changed: Option<&[u32]>,
        tolerance: f64,
    ) -> Contraction {
        let effort = Effort { tolerance, work: self.allowance };
        let mut narrowing = match changed {
            Some(changed) => self.narrower.narrow_from(state, changed, effort),
            None => self.narrower.narrow(state, effort),
        };
        let columns = evaluator.model().variables().len();
        for round in 0..=DISCRETE_ROUNDS {
            evaluator.charge(narrowing.work + 10);
            if narrowing.outcome == Outcome::Failed {
                return Contraction::Empty;
            }
            if round == DISCRETE_ROUNDS || !self.has_discrete || evaluator.is_stopped() {
                break;
            }
            self.before.clear();
            self.before.extend(&state[..columns]);
            if !evaluator.narrow_discrete(state) {
                return Contraction::Empty;
            }
            self.changed.clear();
            self.changed
                .extend((0..columns as u32).filter(|&at| state[at as usize] != self.before[at as usize]));
            if self.changed.is_empty() {
                break;
            }
            narrowing = self.narrower.narrow_from(state, &self.changed, effort);
        }
        Contraction::Kept
    }
}

impl Contractor for Propagation {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        if domains.iter().any(|domain| domain.is_empty()) {
            return Contraction::Empty;
        }
        self.narrow(evaluator, domains, None, TOLERANCE)
    }
}
