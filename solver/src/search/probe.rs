//! A short search that only asks whether a box holds a solution.

use std::sync::Arc;

use ncsp_interval::Interval;

use super::examine::{Examiner, Look};
use super::unit::Finding;
use crate::budget::{Budget, Stopped};
use crate::contract::Tuning;
use crate::goals::certify::Verdict;
use crate::goals::solve::DEFAULT_PRECISION;
use crate::model::Model;
use crate::prove;
use crate::status::Status;

/// Freezing a case costs about this much work for each of its rows.
const CASE_WORK: u64 = 5_000;

/// What a probe came to.
pub(super) enum Probed {
    Empty,
    /// A root that is the box's only solution.
    Root(Finding),
    /// A box that meets the probed one and holds a solution.
    Solution(Vec<Interval>),
    Unknown,
}

impl Examiner {
    /// Searches depth first until it finds a solution or has done `effort`.
    pub fn probe(&mut self, tuning: &mut Tuning, domains: &[Interval], effort: u64) -> Probed {
        let limit = self.evaluator.work() + effort;
        let (mut open, mut is_whole, mut is_complete) = (vec![domains.to_vec()], true, true);
        while let Some(mut part) = open.pop() {
            if self.evaluator.work() > limit || self.evaluator.is_stopped() {
                return Probed::Unknown;
            }
            // With freedom a guess mostly succeeds, and is far cheaper than the stronger contractors.
            if self.has_freedom || !self.are_decided(&part, |column| self.model.is_discrete(column)) {
                if self.strategy.propagate(&mut self.evaluator, &mut part).is_empty() {
                    self.boxes += 1;
                    continue;
                }
                if !self.are_decided(&part, |_| true)
                    && let Some(solution) = self.find_solution(&part)
                {
                    return Probed::Solution(solution);
                }
            }
            let split = match self.examine(tuning, &mut part) {
                Look::Empty => continue,
                Look::Root(root) if is_whole => return Probed::Root(root),
                Look::Root(root) => return Probed::Solution(root.domains),
                Look::Inner if self.inner_status(&part).is_proved() => return Probed::Solution(part),
                Look::Inner | Look::Spent => None,
                Look::Open => (self.split_discrete(&part, |_| true))
                    .or_else(|| self.splitter.choose_surveyed(&mut self.evaluator, &part)),
            };
            if (split.is_none() || !self.has_freedom)
                && let Some(solution) = self.find_solution(&part)
            {
                return Probed::Solution(solution);
            }
            is_whole = false;
            match split {
                Some(split) => {
                    open.extend(in_search_order(split.halves(&part), split.column).into_iter().rev())
                }
                None => is_complete = false,
            }
        }
        if is_complete { Probed::Empty } else { Probed::Unknown }
    }
}

/// Ascending, except that a bounded half goes before an unbounded one.
pub(super) fn in_search_order([left, right]: [Vec<Interval>; 2], column: usize) -> [Vec<Interval>; 2] {
    if left[column].is_bounded() { [left, right] } else { [right, left] }
}

/// What `effort` proves about a whole model, taking its disjunctions apart as needed.
pub(crate) fn probe_model(model: &Arc<Model>, effort: u64, budget: &Budget) -> Result<Verdict, Stopped> {
    let (mut left, mut is_complete) = (effort, true);
    let mut open: Vec<(Arc<Model>, Option<usize>, Vec<Interval>)> =
        vec![(Arc::clone(model), None, model.start())];
    while let Some((parent, choice, mut domains)) = open.pop() {
        if left == 0 {
            return Ok(Verdict::Holds(Status::Possible));
        }
        let case = choice.map_or(Arc::clone(&parent), |choice| parent.case(choice));
        let mut examiner = Examiner::new(&case, DEFAULT_PRECISION, budget);
        if choice.is_none()
            && prove::all(&mut examiner.evaluator, &domains)
            && !domains.iter().all(|it| it.is_point())
        {
            let is_whole =
                model.variables().iter().zip(&domains).all(|(variable, domain)| variable.domain == *domain);
            let status = examiner.inner_status(&domains);
            if status.is_proved() {
                return Ok(Verdict::Holds(if is_whole { status } else { Status::Exists }));
            }
        }
        domains.iter_mut().zip(case.start()).for_each(|(domain, start)| *domain = domain.intersect(start));
        if let Some(count) = case.case_count() {
            if !examiner.strategy.propagate(&mut examiner.evaluator, &mut domains).is_empty() {
                open.extend(
                    (0..count).rev().map(|choice| (Arc::clone(&case), Some(choice), domains.clone())),
                );
            }
        } else {
            match examiner.probe(&mut Tuning::default(), &domains, left) {
                Probed::Root(_) if choice.is_none() => return Ok(Verdict::Holds(Status::Unique)),
                Probed::Root(_) | Probed::Solution(_) => return Ok(Verdict::Holds(Status::Exists)),
                Probed::Unknown => is_complete = false,
                Probed::Empty => {}
            }
        }
        budget.check()?;
        left = left.saturating_sub(examiner.evaluator.work() + CASE_WORK * (1 + case.rows().len() as u64));
    }
    Ok(if is_complete { Verdict::Refuted } else { Verdict::Holds(Status::Possible) })
}
