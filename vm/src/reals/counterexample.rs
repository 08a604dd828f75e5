//! The last counterexample of a query, which `--explain` and JSON show if the query has no answer.
//!
//! Most failed claims are never shown, so the search for the worst case waits until one is asked for.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval};
use ncsp_solver::{Constraint, Counterexample, Instance, Requirement};

use super::Culprit;
use crate::{Machine, Place};

/// A claim that is proved to fail.
pub enum Failure {
    /// That of `always`, with a thin box that holds a counterexample.
    Claim(Instance, Vec<Interval>),
    /// That of `for_all`, for one design.
    Design(Arc<Requirement>, Vec<Constant>),
}

#[derive(Default)]
struct Last(Option<(Failure, Option<Place>)>);

impl Machine {
    /// Notes that a goal fails on a counterexample.
    pub fn note_failure(&mut self, failure: Failure, place: Option<Place>) {
        self.host::<Last>().0 = Some((failure, place));
    }

    /// After a conflict, notes the requirement that a design which was given later does not meet.
    pub(super) fn note_refused_design(&mut self) {
        for (rule, design, cause) in self.reals.store.given_operands() {
            if let Some((Constraint::ForAll { requirement, .. }, _)) = rule.constraint() {
                let failure = Failure::Design(requirement, design);
                if self.counterexample_to(&failure).is_some() {
                    let place =
                        cause.as_ref().and_then(Culprit::of).and_then(|culprit| culprit.place.clone());
                    self.host::<Last>().0 = Some((failure, place));
                }
            }
        }
    }

    pub(super) fn forget_failure(&mut self) {
        self.host::<Last>().0 = None;
    }

    /// The worst case of the last claim that failed, as far as a short search finds it, and the claim's place.
    pub fn take_counterexample(&mut self) -> Option<(Counterexample, Option<Place>)> {
        let (failure, place) = self.host::<Last>().0.take()?;
        Some((self.counterexample_to(&failure)?, place))
    }

    fn counterexample_to(&self, failure: &Failure) -> Option<Counterexample> {
        let (engine, budget) = (self.reals.store.engine(), self.search_budget());
        match failure {
            Failure::Claim(instance, point) => Some(instance.worst_case(point, engine, &budget)),
            Failure::Design(requirement, design) => requirement.worst_case(design, engine, &budget),
        }
    }
}
