//! Shares the boxes of `solve`. A harvest depends on its unit alone, so the answers are those of one thread.

use std::sync::Arc;

use ncsp_solver::search::{Harvest, Key, Task, Unit, Worker, optimise};
use ncsp_solver::{Budget, Harvests, Helpers, OptimiseQuestion, Saving, SolveQuestion, Stopped};

use crate::checkpoint::{Content, RELEASE};
use crate::frontier::{Frontier, Offspring, State, Tree};
use crate::job::{Job, Kind, Recall, RecallWatch};
use crate::{Crew, Keeper, encode, fingerprint, optimising};

/// The work after which a search is shared: some 10 milliseconds.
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
        fingerprint(&encode(&(name(&self.question), RELEASE, self.task.model.layout())))
    }

    fn save_for_other_releases(&self, keeper: &Keeper, state: &State<Self>) {
        keeper.note(name(&self.question), Content::Paving, &self.task.paving(state.results(), state.units()));
    }

    fn split(&self, _: &Key, mut harvest: Harvest) -> (Harvest, Offspring<Self>) {
        let units = keyed(std::mem::take(&mut harvest.units));
        (harvest, units)
    }

    fn append(given: &mut Vec<Harvest>, harvest: &Harvest) {
        match given.last_mut() {
            Some(all) => all.append(harvest),
            None => given.push(harvest.clone()),
        }
    }
}

fn name(question: &SolveQuestion) -> u128 {
    fingerprint(&encode(&question.statement()))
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

    fn saving(&self, question: &SolveQuestion) -> Saving {
        match self.keeper() {
            None => Saving::Off,
            Some(keeper) if keeper.has(name(question)) => Saving::Resumed,
            Some(_) => Saving::Fresh(Harvest::default()),
        }
    }

    fn solve(
        &self,
        question: SolveQuestion,
        task: &Arc<Task>,
        units: Vec<Unit>,
        saving: Saving,
    ) -> Box<dyn Harvests> {
        let solving = Solving { question, task: task.clone() };
        Box::new(match (saving, self.keeper()) {
            (Saving::Resumed, Some(keeper)) => Frontier::resume(self, solving, |solving| {
                let paving = keeper.saved(name(&solving.question), Content::Paving);
                keyed(paving.and_then(|paving| task.units(&paving)).unwrap_or(units))
            }),
            (Saving::Fresh(so_far), Some(keeper)) => {
                let units = task.with_guesses(keeper.format1_roots(), units);
                Frontier::start(self, solving, State::new(keyed(units), vec![so_far]))
            }
            _ => Frontier::start(self, solving, State::new(keyed(units), Vec::new())),
        })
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
