//! How a long search is handed to other workers. The solver itself starts no thread.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval};
use serde::{Deserialize, Serialize};

use crate::search::{Unit, UnitOutput, optimise};
use crate::{Budget, Objective, Problem, SolveOptions, Stopped, learning, search};

/// Takes over searches that have proved long. A [`Budget`] says whether there are any.
pub trait Helpers: Send + Sync {
    /// Whether to hand over a search that has done this much work.
    fn want(&self, work: u64) -> bool;

    /// Asked before a search starts.
    fn saving(&self, question: &SolveQuestion) -> Saving;

    /// Searches the units, and all that come of them.
    fn solve(
        &self,
        question: SolveQuestion,
        task: &Arc<search::Task>,
        units: Vec<Unit>,
        saving: Saving,
    ) -> Box<dyn UnitOutputs>;

    /// Searches beside `learner` until `standing` is over. After `Stopped` it holds the best that was reached.
    fn learn(
        &self,
        task: &Arc<learning::Task>,
        learner: learning::Learner,
        standing: &mut learning::Standing,
        budget: &Budget,
    ) -> Result<(), Stopped>;

    /// Advances the search until no box is left to take, or `is_enough`. It leaves no box taken.
    fn optimise(
        &self,
        question: OptimiseQuestion,
        task: &Arc<optimise::Task>,
        search: &mut optimise::Search,
        budget: &Budget,
        is_enough: &dyn Fn(&optimise::Search) -> bool,
    ) -> Result<(), Stopped>;
}

/// Whether a search for all solutions is kept in a checkpoint.
pub enum Saving {
    Off,
    /// It will be, if it is handed over. This is all that it has found before then.
    Fresh(UnitOutput),
    /// A checkpoint has it already, so it is handed over at once.
    Resumed,
}

/// The outputs of a search that was handed over, in the order of their keys and without their units.
pub trait UnitOutputs: Send {
    /// After `Stopped`, another call goes on from there.
    fn next(&mut self, budget: &Budget) -> Result<Option<UnitOutput>, Stopped>;
}

/// All that another process needs to make the same task for `solve`.
#[derive(Serialize, Deserialize)]
pub struct SolveQuestion {
    pub(crate) problem: Problem,
    pub(crate) shown: Vec<u32>,
    pub(crate) options: SolveOptions,
}

impl SolveQuestion {
    /// What decides the answers, whatever the solver.
    pub fn statement(&self) -> impl Serialize {
        (self.problem.statement(), &self.shown, &self.options)
    }

    pub fn task(&self, engine: &Engine, budget: &Budget) -> Result<search::Task, Stopped> {
        search::Task::new(&self.problem, &self.shown, &self.options, engine, budget)
    }
}

/// All that another process needs to make the same task for an optimisation.
#[derive(Serialize, Deserialize)]
pub struct OptimiseQuestion {
    pub(crate) problem: Problem,
    /// The variables whose bounds the model was made for.
    pub(crate) objectives: Vec<u32>,
    pub(crate) objective: Objective,
    /// A box of the model's variables that holds every solution.
    pub(crate) known: Vec<Interval>,
}

impl OptimiseQuestion {
    /// What decides the optimum, whatever the solver.
    pub fn statement(&self) -> impl Serialize {
        (self.problem.statement(), self.objective)
    }
}
