//! The contractors of `solve`, and the first-order conditions, on the boxes of an optimisation.
//!
//! They run on what the relaxation has left. Each gets a small share of the work, and more for what it gains.

use std::sync::Arc;

use ncsp_interval::Interval;

use super::Task;
use crate::Budget;
use crate::contract::{Contraction, Contractor, Stationarity, Tuning};
use crate::model::{Evaluator, Model};
use crate::search::Strategy;
use crate::search::strategy::share_kept;

/// Easy problems are over before the tapes would be built.
const BOXES_BEFORE: u64 = 4;
/// The share of the work that a method may take without showing any gain.
const EXPLORATION: f64 = 0.04;
/// Refuting a box that would have been split is taken to save this many boxes.
const LEVERAGE: f64 = 6.0;

#[derive(Default)]
pub(super) struct Contractors {
    /// The inner option is `None` where the conditions say nothing.
    stationarity: Option<Option<(Evaluator, Stationarity)>>,
    /// On the model as it is, and on the model with a further column that caps the objective.
    strategies: [Option<(Evaluator, Strategy)>; 2],
    tuning: Tuning,
    accounts: [Account; 2],
    before: Vec<Interval>,
    /// The box of the model's columns.
    pub domains: Vec<Interval>,
}

#[derive(Clone, Copy, Default)]
struct Account {
    work: u64,
    /// The work that it is taken to have saved.
    credit: f64,
}

impl Contractors {
    /// Narrows [`Self::domains`] to what may hold a least value of at most `ceiling`. The other methods have done
    /// `work` on so many `boxes`.
    pub fn contract(
        &mut self,
        task: &Task,
        ceiling: f64,
        work: u64,
        boxes: u64,
        budget: &Budget,
    ) -> Contraction {
        if boxes < BOXES_BEFORE {
            return Contraction::Kept;
        }
        let box_work = work as f64 / boxes as f64;
        for method in 0..self.accounts.len() {
            let account = self.accounts[method];
            if account.work as f64 > account.credit + EXPLORATION * work as f64 {
                continue;
            }
            self.before.clone_from(&self.domains);
            let (contraction, work) = match method {
                0 => self.test_stationarity(task, budget),
                _ => self.run_strategy(task, ceiling, box_work, budget),
            };
            let gain =
                if contraction.is_empty() { 1.0 } else { 1.0 - share_kept(&self.before, &self.domains) };
            let credit = account.credit + gain * LEVERAGE * box_work;
            self.accounts[method] = Account { work: account.work + work, credit };
            if contraction.is_empty() {
                return contraction;
            }
        }
        Contraction::Kept
    }

    fn test_stationarity(&mut self, task: &Task, budget: &Budget) -> (Contraction, u64) {
        let stationarity = self.stationarity.get_or_insert_with(|| {
            let (model, root) = (&task.model, task.root.as_ref()?);
            let root: Vec<Interval> =
                task.lifted.variables.iter().map(|&column| root[column as usize]).collect();
            let stationarity =
                Stationarity::new(model, model.definition(task.goal?.variable), task.sign, &root)?;
            Some((Evaluator::new(model, budget), stationarity))
        });
        let Some((evaluator, stationarity)) = stationarity else { return (Contraction::Kept, 0) };
        evaluator.set_budget(budget);
        let before = evaluator.work();
        (stationarity.contract(evaluator, &mut self.domains), evaluator.work() - before)
    }

    fn run_strategy(
        &mut self,
        task: &Task,
        ceiling: f64,
        box_work: f64,
        budget: &Budget,
    ) -> (Contraction, u64) {
        let capped = task.goal.filter(|_| ceiling.is_finite());
        let (evaluator, strategy) = self.strategies[usize::from(capped.is_some())].get_or_insert_with(|| {
            let model: Arc<Model> = match capped {
                Some(goal) => task.model.with_ceiling(task.model.definition(goal.variable), goal.maximize),
                None => Arc::clone(&task.model),
            };
            (Evaluator::new(&model, budget), Strategy::new(&model).without_linear_hull())
        });
        evaluator.set_budget(budget);
        let (before, columns) = (evaluator.work(), self.domains.len());
        self.domains.extend(capped.map(|_| Interval::point(ceiling)));
        self.tuning.expect_at_least((LEVERAGE * box_work) as f32);
        let contraction = strategy.contract(evaluator, &mut self.tuning, &mut self.domains);
        self.domains.truncate(columns);
        (contraction, evaluator.work() - before)
    }
}
