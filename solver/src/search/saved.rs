//! A search for all solutions, in terms of the user's problem, so that any release can go on with it.

use ncsp_interval::Interval;
use serde::{Deserialize, Serialize};

use super::unit::{Key, Task, Unit, UnitOutput};
use crate::Budget;
use crate::model::Evaluator;

/// A search that has had this many coarse covers makes only the smallest.
const MANY_COVERS: u32 = 64;

/// Boxes of all the problem's variables that together hold every solution. Checkpoints store this very layout.
#[derive(Default, Serialize, Deserialize)]
pub struct Paving {
    /// The answers so far. Whoever goes on proves them again, which takes one box each.
    found: Vec<Vec<Interval>>,
    open: Vec<Vec<Interval>>,
    is_coarse: bool,
}

impl Task {
    /// The results and the open units must be all that there are.
    pub fn paving<'a>(
        &self,
        results: impl Iterator<Item = &'a UnitOutput>,
        open: impl Iterator<Item = &'a Unit>,
    ) -> Paving {
        let (mut evaluator, mut paving) =
            (Evaluator::new(&self.model, &Budget::unlimited()), Paving::default());
        for result in results {
            paving.found.extend(result.findings.iter().map(|finding| evaluator.expand(&finding.domains)));
            paving.is_coarse |= result.is_coarse;
        }
        paving.open.extend(open.map(|unit| evaluator.expand(&unit.domains)));
        paving
    }

    /// Units that hold every solution. `None` if the paving is not of this problem's size.
    pub fn units(&self, paving: &Paving) -> Option<Vec<Unit>> {
        let boxes = paving.found.iter().chain(&paving.open).map(|domains| self.model.project(domains));
        let mut units = Unit::in_order(boxes.collect::<Option<_>>()?, 1.0);
        units
            .iter_mut()
            .for_each(|unit| unit.history.covers = if paving.is_coarse { MANY_COVERS } else { 0 });
        Some(units)
    }

    /// Puts boxes of the columns that may hold roots before all units. They need not hold any: they are searched as
    /// well as the units, and a root that is found twice is given once.
    pub fn with_guesses(&self, mut guesses: Vec<Vec<Interval>>, units: Vec<Unit>) -> Vec<Unit> {
        guesses.retain(|domains| domains.len() == self.shown.len());
        if guesses.is_empty() || !self.has_only_roots() {
            return units;
        }
        let renumber =
            |(place, unit): (u32, Unit)| Unit { key: Key { path: vec![place], ..unit.key }, ..unit };
        (0..).zip(Unit::in_order(guesses, 0.0).into_iter().chain(units)).map(renumber).collect()
    }
}
