//! The steps on a box whose relaxation leaves an integer fractional: choosing which to split, and searching near
//! the best solution.

use std::sync::Arc;

use ncsp_interval::Interval;

use super::{Hints, Node, Rest, Worker};
use crate::bound::relaxation::{WHOLE, WarmStart};
use crate::model::lifted::Empty;
use crate::model::task::Task;
use crate::primal::Incumbent;

/// The share of the work that strong branching may take, and what it may take at first.
const TRIAL_SHARE: f64 = 0.4;
const FIRST_TRIALS: u64 = 20_000_000;
/// The boxes of one search of a neighbourhood, and the fewest before the first.
const NEIGHBOURHOOD_BOXES: u64 = 100;
/// The share of the work that those searches may take while they succeed. It falls as they fail.
const NEIGHBOURHOOD_SHARE: f64 = 0.3;

/// How the searches of neighbourhoods have fared.
#[derive(Default)]
pub(super) struct Neighbourhoods {
    /// What the first box handed down.
    pub start: Option<Arc<WarmStart>>,
    work: u64,
    searches: u32,
    successes: u32,
}

impl Worker {
    /// Whether propagation has moved an integer away from its value in the relaxation.
    pub(super) fn has_lost_vertex(&self, task: &Task) -> bool {
        let is_lost = |column: usize| {
            let (range, at) = (self.bounds[column], self.guess[column]);
            task.lifted.columns[column].integer && (at < range.lo() - 0.01 || at > range.hi() + 0.01)
        };
        self.relaxation.has_integers() && task.lifted.variables.iter().any(|&column| is_lost(column as usize))
    }

    /// Chooses a fractional integer to split, unless trying its halves narrows the box. Says whether that did.
    pub(super) fn choose_integer(&mut self, task: &Task, bound: f64) -> Result<bool, Empty> {
        let applies = task.goal.is_some() && task.lifted.choices.is_empty() && bound.is_finite();
        if !(applies && self.pseudocosts.list(task, &self.relaxation, &self.bounds, &self.guess, bound)) {
            return Ok(false);
        }
        let aim = self.aim(task);
        let may_try = self.trial_work < FIRST_TRIALS + (TRIAL_SHARE * self.work() as f64) as u64;
        if may_try && !self.relaxation.is_at_optimum() {
            self.relaxation.solve(&task.lifted, &self.bounds, aim, &self.budget)?;
        }
        let chosen = self.pseudocosts.choose(may_try.then_some(&mut self.relaxation), aim.ceiling);
        let work = self.relaxation.take_work();
        (self.work, self.trial_work) = (self.work + work, self.trial_work + work);
        if self.pseudocosts.narrowed.is_empty() {
            self.fractional = chosen;
            self.lower =
                chosen.map_or(self.lower, |it| self.lower.max(task.at_least(it.lowers[0].min(it.lowers[1]))));
            return Ok(false);
        }
        for &(column, range) in &self.pseudocosts.narrowed {
            self.propagator.narrow(&task.lifted, &mut self.bounds, column, range)?;
        }
        self.propagate(task).map(|()| true)
    }

    /// Danna, Rothberg and Le Pape's RINS: a short depth-first search of the first box, with the integers fixed on
    /// which the last relaxation and the `best` solution agree. Only a better solution is kept of it.
    pub(super) fn search_neighbourhood(
        &mut self,
        last: &Node,
        best: Arc<Incumbent>,
    ) -> Option<Arc<Incumbent>> {
        let (task, before) = (Arc::clone(&self.task), self.work());
        let Neighbourhoods { work, searches, successes, .. } = self.neighbourhoods;
        let share = NEIGHBOURHOOD_SHARE * (f64::from(2 + successes) / f64::from(2 + searches)).max(0.1);
        if self.fractional.is_none()
            || self.boxes < NEIGHBOURHOOD_BOXES
            || work as f64 > share * before as f64
        {
            return None;
        }
        let (root, mut counts) = (task.root.as_ref()?, [0, 0]);
        let range = |&column: &u32| {
            let (column, range) = (column as usize, root[column as usize]);
            if !task.lifted.columns[column].integer || range.is_point() {
                return range;
            }
            let value = best.hint.get(column).copied().filter(|it| (it - self.guess[column]).abs() <= WHOLE);
            counts[usize::from(value.is_some())] += 1;
            value.map_or(range, |value| Interval::point(value.round()))
        };
        let unknowns = task.lifted.unknowns.iter().map(range).collect();
        // With few integers fixed, the neighbourhood is as hard as the whole.
        let [free, fixed] = counts;
        if free > 2 * fixed {
            return None;
        }
        let hints = Hints { start: self.neighbourhoods.start.clone(), branching: None };
        let mut open = vec![Node { unknowns, lower: f64::NEG_INFINITY, hints, ..last.clone() }];
        let (mut found, end) = (None, self.boxes + NEIGHBOURHOOD_BOXES);
        while let Some(node) = open.pop().filter(|_| self.boxes < end && self.budget.check().is_ok()) {
            let step = self.examine(node, Some(found.as_ref().unwrap_or(&best)));
            found = step.found.or(found);
            if let Rest::Halves([first, second]) = step.rest {
                open.extend([second, first]);
            }
        }
        self.neighbourhoods.work += self.work() - before;
        self.neighbourhoods.searches += 1;
        self.neighbourhoods.successes += u32::from(found.is_some());
        found
    }
}
