//! Shares the boxes of `solve`. An output depends on its unit alone, so the answers are those of one thread.

use std::sync::Arc;

use ncsp_solver::search::{Key, Task, Unit, UnitOutput, Worker, optimise};
use ncsp_solver::{Budget, Helpers, OptimiseQuestion, Saving, SolveQuestion, Stopped, UnitOutputs, learning};

use crate::checkpoint::{Content, RELEASE};
use crate::frontier::{Children, Frontier, State, Tree};
use crate::job::{Cancel, CancelWatch, Job, Kind};
use crate::{Checkpointer, Pool, encode, fingerprint, optimising};

/// The work after which a search is shared: some 10 milliseconds.
const WORK_BEFORE_SHARING: u64 = 6_000_000;

pub(crate) struct Solving {
    pub question: SolveQuestion,
    pub task: Arc<Task>,
}

impl Job for Solving {
    const KIND: Kind = Kind::Solving;
    type Unit = Unit;
    type Output = UnitOutput;
    type Worker = Worker;

    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8> {
        encode(&self.question)
    }

    fn process(&self, worker: &mut Option<Worker>, unit: Unit, cancel: &Cancel) -> Option<UnitOutput> {
        worker
            .get_or_insert_with(|| Worker::new(&self.task))
            .process(&unit, &CancelWatch::budget(cancel))
            .ok()
    }
}

impl Tree for Solving {
    type Key = Key;
    type Result = UnitOutput;

    fn fingerprint(&self) -> u128 {
        fingerprint(&encode(&(name(&self.question), RELEASE, self.task.model.layout())))
    }

    fn save_for_other_releases(&self, checkpointer: &Checkpointer, state: &State<Self>) {
        checkpointer.note(
            name(&self.question),
            Content::Paving,
            &self.task.paving(state.results(), state.units()),
        );
    }

    fn split(&self, _: &Key, mut output: UnitOutput) -> (UnitOutput, Children<Self>) {
        let units = keyed(std::mem::take(&mut output.units));
        (output, units)
    }

    fn append(given: &mut Vec<UnitOutput>, output: &UnitOutput) {
        match given.last_mut() {
            Some(all) => all.append(output),
            None => given.push(output.clone()),
        }
    }
}

fn name(question: &SolveQuestion) -> u128 {
    fingerprint(&encode(&question.statement()))
}

fn keyed(units: Vec<Unit>) -> Children<Solving> {
    units.into_iter().map(|unit| (unit.key.clone(), unit)).collect()
}

impl UnitOutputs for Frontier<Solving> {
    fn next(&mut self, budget: &Budget) -> Result<Option<UnitOutput>, Stopped> {
        Frontier::next(self, &mut || budget.check().is_err())
    }
}

impl Helpers for Pool {
    fn want(&self, work: u64) -> bool {
        (work >= WORK_BEFORE_SHARING || self.is_eager()) && self.is_useful()
    }

    fn saving(&self, question: &SolveQuestion) -> Saving {
        match self.checkpointer() {
            None => Saving::Off,
            Some(checkpointer) if checkpointer.has(name(question)) => Saving::Resumed,
            Some(_) => Saving::Fresh(UnitOutput::default()),
        }
    }

    fn solve(
        &self,
        question: SolveQuestion,
        task: &Arc<Task>,
        units: Vec<Unit>,
        saving: Saving,
    ) -> Box<dyn UnitOutputs> {
        let solving = Solving { question, task: task.clone() };
        Box::new(match (saving, self.checkpointer()) {
            (Saving::Resumed, Some(checkpointer)) => Frontier::resume(self, solving, |solving| {
                let paving = checkpointer.saved(name(&solving.question), Content::Paving);
                keyed(paving.and_then(|paving| task.units(&paving)).unwrap_or(units))
            }),
            (Saving::Fresh(so_far), Some(checkpointer)) => {
                let units = task.with_guesses(checkpointer.format1_roots(), units);
                Frontier::start(self, solving, State::new(keyed(units), vec![so_far]))
            }
            _ => Frontier::start(self, solving, State::new(keyed(units), Vec::new())),
        })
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
