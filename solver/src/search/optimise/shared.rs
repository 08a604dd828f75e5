//! Runs a branch and bound on this thread, and on helpers once it has proved long.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval};

use super::{Objective, Search, Task, Worker};
use crate::model::task::freeze;
use crate::{Budget, OptimiseQuestion, Problem, Stopped};

/// The first boxes stay here, since they also try linear refutation and separation.
const FIRST_BOXES: u64 = 32;

/// What a task was made of. It is copied only if the search is handed over.
pub(crate) struct Origin<'a> {
    pub problem: &'a Problem,
    pub objectives: &'a [u32],
    pub objective: &'a Objective,
    pub known: &'a [Interval],
}

impl OptimiseQuestion {
    pub fn task(&self, engine: &Engine) -> Task {
        Task::new(freeze(&self.problem, &self.objectives, engine), Some(&self.objective), &self.known)
    }
}

impl Origin<'_> {
    /// Searches until no box is left, or `is_enough`.
    pub fn search(
        &self,
        task: &Arc<Task>,
        search: &mut Search,
        budget: &Budget,
        is_enough: &dyn Fn(&Search) -> bool,
    ) -> Result<(), Stopped> {
        let mut worker = Worker::new(task, budget);
        while !is_enough(search) && search.step(task, &mut worker, budget)? {
            if search.boxes() >= FIRST_BOXES
                && let Some(helpers) = budget.helpers().filter(|helpers| helpers.want(worker.work()))
            {
                // Separation needs a solution, so the first one brings the search back for a step.
                let had_solution = search.best().is_some();
                let is_due = |search: &Search| is_enough(search) || search.best().is_some() != had_solution;
                helpers.optimise(self.question(), task, search, budget, &is_due)?;
            }
        }
        Ok(())
    }

    fn question(&self) -> OptimiseQuestion {
        OptimiseQuestion {
            problem: self.problem.clone(),
            objectives: self.objectives.to_vec(),
            objective: *self.objective,
            known: self.known.to_vec(),
        }
    }
}
