//! Searches one unit, depth first, for a fixed amount of work.

use std::iter::repeat;
use std::sync::Arc;

use ncsp_interval::Interval;
use rustc_hash::FxHashMap;

use super::examine::{Examiner, Look};
use super::probe::{Probed, in_search_order};
use super::unit::{Finding, History, Key, Task, Unit, UnitOutput};
use crate::budget::{Budget, Stopped};
use crate::goals::solve::DEFAULT_PRECISION;
use crate::search::split::Split;
use crate::status::Status;

/// The work after which a unit hands back what is left of it: a few milliseconds.
const QUANTUM: u64 = 2_000_000;
/// The work that may go into the hidden columns of one answer: when the shown ones are all discrete,
/// so that it is an answer of its own, and when it is one box of many.
const ANSWER_EFFORT: u64 = 20_000_000;
const BOX_EFFORT: u64 = 20_000;
/// After this many undecided boxes, a square system is suspected of having a curve of solutions.
const SUSPICIOUS: u32 = 200;
/// A disjunction's cases can be countless, and each has a model with its kernels.
const MAX_CASES_KEPT: usize = 64;

/// Processes the units of one task. Each thread has its own.
pub struct Worker {
    task: Arc<Task>,
    examiners: FxHashMap<Vec<u32>, Examiner>,
}

impl Worker {
    pub fn new(task: &Arc<Task>) -> Self {
        Self { task: Arc::clone(task), examiners: FxHashMap::default() }
    }

    /// After `Stopped` nothing of the unit is done, and it can be processed again.
    pub fn process(&mut self, unit: &Unit, budget: &Budget) -> Result<UnitOutput, Stopped> {
        budget.check()?;
        let task = Arc::clone(&self.task);
        let examiner = self.examiner(&unit.case, budget);
        examiner.evaluator.set_budget(budget);
        let (work, boxes) = (examiner.evaluator.work(), examiner.boxes);
        let output = UnitOutput { key: unit.key.clone(), ..UnitOutput::default() };
        let mut run = Run { task: &task, examiner, history: unit.history.clone(), output };
        run.search(unit);
        let Run { examiner, mut output, .. } = run;
        // A contractor that polls the budget itself may have given up before the evaluator noticed.
        if examiner.evaluator.is_stopped() || budget.check().is_err() {
            return Err(Stopped);
        }
        (output.work, output.boxes) = (examiner.evaluator.work() - work, examiner.boxes - boxes);
        output.findings.iter_mut().for_each(|finding| finding.case.clone_from(&unit.case));
        Ok(output)
    }

    fn examiner(&mut self, case: &[u32], budget: &Budget) -> &mut Examiner {
        let known =
            (0..=case.len()).rev().find_map(|length| Some((length, self.examiners.get(&case[..length])?)));
        let (length, model) =
            known.map_or((0, &self.task.model), |(length, examiner)| (length, &examiner.model));
        let model =
            case[length..].iter().fold(Arc::clone(model), |model, &choice| model.case(choice as usize));
        if self.examiners.len() > MAX_CASES_KEPT + case.len() {
            self.examiners.retain(|kept, _| case.starts_with(kept));
        }
        let precision = self.task.options.precision.unwrap_or(DEFAULT_PRECISION);
        self.examiners.entry(case.to_vec()).or_insert_with(|| Examiner::new(&model, precision, budget))
    }
}

/// A box on the stack of a unit.
struct Pending {
    domains: Vec<Interval>,
    share: f64,
    /// The work that it is expected to take, as judged from its parent.
    expected: f32,
    waits_since: u64,
}

/// The work on one unit.
pub(super) struct Run<'a> {
    pub task: &'a Task,
    pub examiner: &'a mut Examiner,
    pub history: History,
    pub output: UnitOutput,
}

impl Run<'_> {
    fn search(&mut self, unit: &Unit) {
        let model = Arc::clone(&self.examiner.model);
        let domains: Vec<Interval> =
            unit.domains.iter().zip(model.start()).map(|(own, it)| own.intersect(it)).collect();
        if let Some(count) = model.case_count() {
            return self.take_apart(unit, domains, count);
        }
        let now = self.examiner.evaluator.work();
        let first = Pending { domains, share: unit.share, expected: unit.elder_work, waits_since: now };
        let (mut open, mut deferred) = (vec![first], Vec::new());
        while self.examiner.evaluator.work() < now + QUANTUM
            && !self.examiner.evaluator.is_stopped()
            && let Some(pending) = open.pop()
        {
            let expected = self.expected_work(&pending);
            let Pending { mut domains, share, .. } = pending;
            self.history.tuning.expect(expected);
            match self.step(&mut domains) {
                Some(split) if self.needs_cover(&domains) => {
                    self.history.tuning.expect(0.0);
                    self.cover(domains, split);
                    self.output.done += share;
                }
                Some(split) => {
                    let waits_since = self.examiner.evaluator.work();
                    let [first, second] = in_search_order(split.halves(&domains), split.column);
                    for (domains, expected) in [(second, 0.0), (first, 0.5 * expected)] {
                        let is_deferred =
                            !domains[split.column].is_bounded() && domains[split.column].mig() > 1.0;
                        let half = Pending { domains, share: 0.5 * share, expected, waits_since };
                        if is_deferred { deferred.push(half) } else { open.push(half) }
                    }
                }
                None => self.output.done += share,
            }
        }
        for (left, deferrals) in
            open.into_iter().rev().zip(repeat(0)).chain(deferred.into_iter().zip(repeat(1)))
        {
            self.hand_on(unit, deferrals, unit.case.clone(), left);
        }
    }

    /// A box is likely to take as long as the one that it has waited for.
    fn expected_work(&self, pending: &Pending) -> f32 {
        pending.expected.max((self.examiner.evaluator.work() - pending.waits_since) as f32)
    }

    fn hand_on(&mut self, parent: &Unit, deferrals: u32, case: Vec<u32>, pending: Pending) {
        let path = [&parent.key.path[..], &[self.output.units.len() as u32]].concat();
        let key = Key { deferrals: parent.key.deferrals + deferrals, path };
        let (elder_work, history) = (self.expected_work(&pending), self.history.clone());
        self.output.units.push(Unit {
            key,
            case,
            domains: pending.domains,
            share: pending.share,
            elder_work,
            history,
        });
    }

    fn take_apart(&mut self, unit: &Unit, mut domains: Vec<Interval>, count: usize) {
        let examiner = &mut *self.examiner;
        examiner.boxes += 1;
        if count == 0 || examiner.strategy.propagate(&mut examiner.evaluator, &mut domains).is_empty() {
            self.output.done += unit.share;
            return;
        }
        let (share, waits_since) = (unit.share / count as f64, examiner.evaluator.work());
        for choice in 0..count as u32 {
            let pending = Pending { domains: domains.clone(), share, expected: 0.0, waits_since };
            self.hand_on(unit, 0, [&unit.case[..], &[choice]].concat(), pending);
        }
    }

    /// Whether the box holds a curve or a region that the default precision would take too long on.
    fn needs_cover(&mut self, domains: &[Interval]) -> bool {
        self.task.options.precision.is_none()
            && (self.examiner.has_freedom || self.history.undecided >= SUSPICIOUS)
            && self.examiner.split_discrete(domains, |column| self.task.shown[column]).is_none()
            && (self.examiner.has_freedom
                || self.is_hopeless(domains)
                || self.examiner.seems_to_hold_curve(domains))
    }

    /// The more boxes have stayed undecided, the larger are those that are given up on, so a search ends.
    fn is_hopeless(&self, domains: &[Interval]) -> bool {
        let doublings = (self.history.undecided / SUSPICIOUS + self.history.covers).min(1000);
        let width = DEFAULT_PRECISION * f64::from_bits(u64::from(1023 + doublings) << 52);
        domains.iter().all(|domain| domain.width() <= width * domain.mig().max(1.0))
    }

    /// Narrows a box, and either records what it holds or says how to split it.
    pub fn step(&mut self, domains: &mut Vec<Interval>) -> Option<Split> {
        let (task, model) = (self.task, Arc::clone(&self.examiner.model));
        let is_shown = |column: usize| task.shown[column];
        let look = self.examiner.examine(&mut self.history.tuning, domains);
        let split = match look {
            Look::Empty => return None,
            Look::Root(mut root) => {
                root.is_apart = (0..domains.len()).all(|column| model.is_discrete(column))
                    && task.shown.iter().all(|it| *it);
                self.output.findings.push(root);
                return None;
            }
            Look::Spent => None,
            Look::Inner | Look::Open => self.examiner.split_discrete(domains, is_shown),
        };
        if split.is_some() {
            return split;
        }
        let is_labelled = (0..domains.len()).all(|column| !is_shown(column) || model.is_discrete(column));
        if is_labelled && self.examiner.are_decided(domains, is_shown) {
            self.record_labelling(domains, matches!(look, Look::Inner));
            return None;
        }
        let split = match look {
            Look::Inner => return self.record_inner(domains),
            Look::Open if !is_labelled => self.split_continuous(domains),
            _ => None,
        };
        if split.is_none() {
            self.record_leaf(domains);
        }
        split
    }

    fn split_continuous(&mut self, domains: &[Interval]) -> Option<Split> {
        let Examiner { model, evaluator, splitter, has_freedom, .. } = &mut *self.examiner;
        let is_open = |column: usize| !splitter.is_precise(model, column, domains[column]);
        // In a square system the hidden columns are needed to the end, for the proof.
        let is_square =
            !*has_freedom && !(0..domains.len()).any(|column| model.is_discrete(column) && is_open(column));
        if !is_square && !(0..domains.len()).any(|column| self.task.shown[column] && is_open(column)) {
            return None;
        }
        splitter.choose_surveyed(evaluator, domains)
    }

    /// Records the one answer for a box in which the shown columns have their values.
    fn record_labelling(&mut self, domains: &[Interval], is_inner: bool) {
        let status = if is_inner { self.examiner.inner_status(domains) } else { Status::Possible };
        let mut finding = Finding::new(status, domains.to_vec());
        if !status.is_proved() {
            // The more often that has failed, the less it gets.
            let effort = (ANSWER_EFFORT / (1 + u64::from(self.history.undecided))).max(10 * BOX_EFFORT);
            match self.examiner.probe(&mut self.history.tuning, domains, effort) {
                Probed::Empty => return,
                Probed::Root(root) => finding = root,
                Probed::Solution(_) => finding.status = Status::Exists,
                Probed::Unknown => self.history.undecided = self.history.undecided.saturating_add(1),
            }
        }
        // No hidden column was split, so every solution with these values lies in the box.
        let bounds = finding.domains.iter().zip(&self.task.shown);
        let region = bounds.map(|(domain, shown)| if *shown { *domain } else { Interval::ENTIRE }).collect();
        self.output.findings.push(Finding { region: Some(region), is_apart: true, ..finding });
    }

    /// In a paving, first splits off the rounded edge of a bound, so that the rest is `all`.
    fn record_inner(&mut self, domains: &[Interval]) -> Option<Split> {
        let model = &self.examiner.model;
        for (column, domain) in
            domains.iter().enumerate().filter(|(at, _)| !self.task.options.merge && !model.is_discrete(*at))
        {
            let inner = model.variables()[column].inner();
            if let Some(cut) =
                [inner.lo(), inner.hi()].into_iter().find(|cut| domain.lo() < *cut && *cut < domain.hi())
                && domain.intersect(inner).width() > 1e-12 * domain.mig()
            {
                return Some(Split {
                    column,
                    parts: [Interval::new(domain.lo(), cut), Interval::new(cut, domain.hi())],
                });
            }
        }
        match self.examiner.inner_status(domains) {
            Status::Possible => self.record_leaf(domains),
            status => self.output.findings.push(Finding::new(status, domains.to_vec())),
        }
        None
    }

    /// Records a box that will not be split.
    fn record_leaf(&mut self, domains: &[Interval]) {
        self.history.undecided = self.history.undecided.saturating_add(1);
        let Examiner { model, splitter, .. } = &*self.examiner;
        let is_wide =
            |column: usize| !self.task.shown[column] && !splitter.is_precise(model, column, domains[column]);
        let solution = if (0..domains.len()).any(is_wide) {
            let is_first = self.history.undecided < 20;
            match self.examiner.probe(
                &mut self.history.tuning,
                domains,
                BOX_EFFORT * if is_first { 50 } else { 1 },
            ) {
                Probed::Empty => return,
                Probed::Root(root) => return self.output.findings.push(root),
                Probed::Solution(solution) => Some(solution),
                Probed::Unknown => None,
            }
        } else {
            self.examiner.find_solution(domains)
        };
        self.record_box(domains.to_vec(), solution);
    }

    /// Records a box, widened to take in a solution that is known to lie at its edge.
    pub fn record_box(&mut self, mut domains: Vec<Interval>, solution: Option<Vec<Interval>>) {
        let status = if solution.is_some() { Status::Exists } else { Status::Possible };
        domains
            .iter_mut()
            .zip(solution.into_iter().flatten())
            .for_each(|(domain, part)| *domain = domain.hull(part));
        self.output.findings.push(Finding::new(status, domains));
    }
}
