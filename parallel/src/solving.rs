//! Shares the boxes of `solve`. A harvest depends on its unit alone, so the answers are those of one thread.

use std::sync::Arc;

use ncsp_solver::search::{Harvest, Key, Task, Unit, Worker, optimise};
use ncsp_solver::{Budget, Harvests, Helpers, OptimiseQuestion, SolveQuestion, Stopped, learning};

use crate::frontier::{Frontier, Offspring, Tree};
use crate::job::{Job, Kind, Recall, RecallWatch};
use crate::{Crew, encode, fingerprint, optimising};

/// The work after which a search is shared: some 10 milliseconds. It is the same in every run, so that a
/// resumed search is found again.
const PATIENCE: u64 = 6_000_000;

pub(crate) struct Solving {
    pub question: SolveQuestion,
    pub task: Arc<Task>,
}

impl Job for Solving {
    const KIND: Kind = Kind::Solving;
    type Unit = Unit;
    type Harvest = Harvest;
    type Worker = Worker;

    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8> {
        encode(&self.question)
    }

    fn process(&self, worker: &mut Option<Worker>, unit: Unit, recall: &Recall) -> Option<Harvest> {
        worker
            .get_or_insert_with(|| Worker::new(&self.task))
            .process(&unit, &RecallWatch::budget(recall))
            .ok()
    }
}

impl Tree for Solving {
    type Key = Key;
    type Result = Harvest;

    fn fingerprint(&self) -> u128 {
        fingerprint(&encode(&self.question))
    }

    fn split(&self, _: &Key, mut harvest: Harvest) -> (Harvest, Offspring<Self>) {
        let units = keyed(std::mem::take(&mut harvest.units));
        (harvest, units)
    }

    fn append(given: &mut Vec<Harvest>, harvest: &Harvest) {
        let Some(all) = given.last_mut() else { return given.push(harvest.clone()) };
        all.findings.extend_from_slice(&harvest.findings);
        all.boxes += harvest.boxes;
        all.work += harvest.work;
        all.done += harvest.done;
        all.is_coarse |= harvest.is_coarse;
    }
}

fn keyed(units: Vec<Unit>) -> Offspring<Solving> {
    units.into_iter().map(|unit| (unit.key.clone(), unit)).collect()
}

impl Harvests for Frontier<Solving> {
    fn next(&mut self, budget: &Budget) -> Result<Option<Harvest>, Stopped> {
        Frontier::next(self, &mut || budget.check().is_err())
    }
}

impl Helpers for Crew {
    fn want(&self, work: u64) -> bool {
        (work >= PATIENCE || self.is_eager()) && self.is_useful()
    }

    fn solve(&self, question: SolveQuestion, task: &Arc<Task>, units: Vec<Unit>) -> Box<dyn Harvests> {
        Box::new(Frontier::new(self, Solving { question, task: task.clone() }, keyed(units)))
    }

    fn learn(
        &self,
        task: &Arc<learning::Task>,
        learner: learning::Learner,
        standing: &mut learning::Standing,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        crate::learning::share(self, task, learner, standing, budget)
    }

    fn optimise(
        &self,
        question: OptimiseQuestion,
        task: &Arc<optimise::Task>,
        search: &mut optimise::Search,
        budget: &Budget,
        is_enough: &dyn Fn(&optimise::Search) -> bool,
    ) -> Result<(), Stopped> {
        optimising::share(
            self,
            optimising::Optimising { question, task: task.clone() },
            search,
            budget,
            is_enough,
        )
    }
}
