//! What is known of an optimum at one moment. It is what threads exchange, and what a checkpoint keeps.

use ncsp_interval::{Interval, round};
use serde::{Deserialize, Serialize};

use crate::{Objective, Optimum, OptimumEnd, Progress, Stopped};

/// The share of the gap that pruning uses, so that rounding cannot take the result past the gap.
const GAP_USED: f64 = 0.98;

/// A proved solution. Values are upright here: a maximum is the minimum of the negative.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Best {
    pub value: f64,
    pub point: Vec<Interval>,
    /// The engine's form of it, to search near.
    pub words: Vec<i64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Standing {
    pub(super) best: Option<Best>,
    /// No solution has a smaller value.
    pub(super) lower: f64,
    /// Some search has nothing left to try.
    pub(super) is_exhausted: bool,
    /// Some search has passed a limit on size, or needs a branch and bound beside it.
    pub(super) is_abandoned: bool,
    /// Conflicts, and the boxes of the interval solver.
    pub boxes: u64,
}

impl Default for Standing {
    fn default() -> Self {
        Self { best: None, lower: f64::NEG_INFINITY, is_exhausted: false, is_abandoned: false, boxes: 0 }
    }
}

pub(super) fn sign(objective: Option<&Objective>) -> f64 {
    if objective.is_some_and(|objective| objective.maximize) { -1.0 } else { 1.0 }
}

fn gap_at(objective: &Objective, value: f64) -> f64 {
    (objective.relative_gap.clamp(0.0, 0.5) * value.abs()).max(objective.absolute_gap)
}

impl Standing {
    pub(super) fn best_value(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.value)
    }

    /// Takes the better solution and the better bound. It leaves the count of boxes alone.
    pub fn merge(&mut self, other: &Self) {
        if other.best.is_some() && (self.best.is_none() || other.best_value() < self.best_value()) {
            self.best.clone_from(&other.best);
        }
        self.lower = self.lower.max(other.lower);
        self.is_exhausted |= other.is_exhausted;
        self.is_abandoned |= other.is_abandoned;
    }

    pub fn is_over(&self) -> bool {
        self.is_exhausted || self.is_abandoned
    }

    /// The value to beat: that of the best solution, here or elsewhere.
    pub(super) fn target(&self, objective: &Objective) -> f64 {
        objective.cutoff.map_or(f64::INFINITY, |cutoff| sign(Some(objective)) * cutoff).min(self.best_value())
    }

    /// The greatest value that is still worth looking for.
    pub(super) fn ceiling(&self, objective: &Objective) -> f64 {
        let target = self.target(objective);
        if !target.is_finite() {
            return target;
        }
        round::sub_up(target, GAP_USED * gap_at(objective, target)).min(target.next_down()).max(f64::MIN)
    }

    fn bounds(&self, objective: Option<&Objective>) -> Interval {
        Interval::new(self.lower.min(self.best_value()).min(f64::MAX), self.best_value())
            .scale(sign(objective))
    }

    pub(super) fn progress(&self, objective: Option<&Objective>) -> Progress {
        let bounds = self.bounds(objective);
        let gap =
            Some(bounds.width() / bounds.mag()).map(|gap| if gap.is_nan() { f64::INFINITY } else { gap });
        Progress {
            boxes: self.boxes,
            gap: objective.and(gap),
            bounds: objective.and(Some(bounds)),
            ..Progress::default()
        }
    }

    /// What is proved so far. `outcome` says whether a budget ended the search.
    pub(super) fn result(&self, objective: Option<&Objective>, outcome: Result<(), Stopped>) -> Optimum {
        let is_closed = objective.is_none_or(|objective| {
            let target = self.target(objective);
            target.is_finite() && self.lower >= round::sub_down(target, gap_at(objective, target))
        });
        let end = match outcome {
            _ if self.best.is_some() && is_closed => OptimumEnd::Closed,
            _ if self.best.is_none() && self.lower == f64::INFINITY => OptimumEnd::Infeasible,
            _ if objective.is_some() && is_closed => OptimumEnd::NoBetter,
            Err(stopped) => OptimumEnd::Stopped(stopped),
            Ok(()) => OptimumEnd::Undecided,
        };
        let bounds = if end == OptimumEnd::Infeasible { Interval::EMPTY } else { self.bounds(objective) };
        Optimum { bounds, point: self.best.as_ref().map(|best| best.point.clone()), end, boxes: self.boxes }
    }
}
