//! Shares a branch and bound. The best boxes go out in batches, each with the best solution known.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ncsp_solver::search::optimise::{Incumbent, Node, SavedSearch, Search, Step, Task, Worker};
use ncsp_solver::{Budget, OptimiseQuestion, Progress, Stopped};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::checkpoint::{Content, RELEASE};
use crate::dispatcher::{Dispatcher, TICK, Ticket};
use crate::job::{Cancel, CancelWatch, Job, Kind};
use crate::{Checkpointer, Pool, encode, fingerprint, lock};

/// A batch takes about this long: enough to hide the cost of sending it, and too short for its bound to go stale.
const BATCH_SECONDS: f64 = 0.002;
/// However cheap boxes are, those of one batch should still be among the best.
const LARGEST_BATCH: usize = 512;

pub(crate) struct Optimising {
    pub question: OptimiseQuestion,
    pub task: Arc<Task>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Batch {
    nodes: Vec<Node>,
    best: Option<Arc<Incumbent>>,
}

/// The exact state: the search, and the boxes that were taken from it.
pub(crate) type Saved = (Search, Vec<Node>);

impl Job for Optimising {
    const KIND: Kind = Kind::Optimising;
    type Unit = Batch;
    type Output = Vec<Step>;
    type Worker = (Worker, Arc<CancelWatch>);

    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8> {
        encode(&self.question)
    }

    fn process(&self, worker: &mut Option<Self::Worker>, batch: Batch, cancel: &Cancel) -> Option<Vec<Step>> {
        let (worker, watch) = worker.get_or_insert_with(|| {
            let watch = Arc::<CancelWatch>::default();
            (Worker::new(&self.task, &Budget::new(watch.clone())), watch)
        });
        *lock(&watch.0) = cancel.clone();
        let mut best = batch.best;
        let process = |node| {
            let step = worker.process(node, best.as_ref());
            best = step.found.clone().or(best.take());
            (!cancel.load(Relaxed)).then_some(step)
        };
        batch.nodes.into_iter().map(process).collect()
    }
}

struct Coordinator<'a> {
    dispatcher: Dispatcher<Optimising>,
    search: &'a mut Search,
    out: FxHashMap<Ticket, Vec<Node>>,
    seconds_per_box: f64,
    /// Its names in a checkpoint: in terms of the problem, and for its exact state.
    names: Option<[u128; 2]>,
}

/// Advances the search until no box is left to take, or `is_enough`. It leaves no box taken.
pub(crate) fn share(
    pool: &Pool,
    job: Optimising,
    search: &mut Search,
    budget: &Budget,
    is_enough: &dyn Fn(&Search) -> bool,
) -> Result<(), Stopped> {
    let names = pool.checkpointer().map(|checkpointer| {
        let lasting = fingerprint(&encode(&job.question.statement()));
        let exact = fingerprint(&encode(&(lasting, RELEASE, job.task.layout())));
        resume(checkpointer, [lasting, exact], &job, search);
        [lasting, exact]
    });
    let (dispatcher, out) = (Dispatcher::new(pool, job), FxHashMap::default());
    let mut coordinator = Coordinator { dispatcher, search, out, seconds_per_box: BATCH_SECONDS, names };
    let outcome = coordinator.run(budget, is_enough);
    coordinator.dispatcher.cancel_all();
    coordinator.out.drain().flat_map(|(_, nodes)| nodes).for_each(|node| coordinator.search.put_back(node));
    coordinator.save(outcome.is_err());
    outcome
}

/// Replaces the search by one that a checkpoint has, if that had come further.
fn resume(checkpointer: &Checkpointer, [lasting, exact]: [u128; 2], job: &Optimising, search: &mut Search) {
    if let Some((saved, taken)) = checkpointer.saved::<Saved>(exact, Kind::Optimising) {
        if saved.boxes() > search.boxes() {
            *search = saved;
            taken.into_iter().for_each(|node| search.put_back(node));
        }
    } else if let Some(saved) = (checkpointer.saved::<SavedSearch>(lasting, Content::Optimisation))
        .or_else(|| checkpointer.format1_optimisation(&job.question, &job.task))
        .filter(|saved| saved.boxes > search.boxes())
    {
        search.restore(&job.task, saved);
    }
}

impl Coordinator<'_> {
    fn run(&mut self, budget: &Budget, is_enough: &dyn Fn(&Search) -> bool) -> Result<(), Stopped> {
        loop {
            budget.check()?;
            // With boxes out, the search may only seem to have gone far enough. So they are waited for.
            if !is_enough(self.search) {
                self.send_batches();
            }
            if self.out.is_empty() {
                return Ok(());
            }
            if let Some((ticket, outcome)) = self.dispatcher.receive(TICK) {
                let nodes = self.out.remove(&ticket).unwrap_or_default();
                match outcome {
                    Some((steps, seconds)) => self.absorb(steps, seconds, budget),
                    None => nodes.into_iter().for_each(|node| self.search.put_back(node)),
                }
            }
            if self.dispatcher.pool.checkpointer().is_some_and(|checkpointer| checkpointer.is_due()) {
                self.save(true);
            }
        }
    }

    /// Deals the best boxes out in turn, so that each batch gets some of the very best.
    fn send_batches(&mut self) {
        let (room, task) = (self.dispatcher.room(), self.dispatcher.job().task.clone());
        let size = ((BATCH_SECONDS / self.seconds_per_box) as usize).clamp(1, LARGEST_BATCH);
        let mut batches = vec![Vec::new(); room];
        let nodes = std::iter::from_fn(|| self.search.take(&task)).take(room * size);
        nodes.enumerate().for_each(|(index, node)| batches[index % room].push(node));
        for nodes in batches.into_iter().filter(|nodes| !nodes.is_empty()) {
            let ticket =
                self.dispatcher.send(Batch { nodes: nodes.clone(), best: self.search.best().cloned() });
            self.out.insert(ticket, nodes);
        }
    }

    fn absorb(&mut self, steps: Vec<Step>, seconds: f64, budget: &Budget) {
        const BOXES_PER_REPORT: u64 = 1024;
        self.seconds_per_box += (seconds / steps.len().max(1) as f64 - self.seconds_per_box) / 4.0;
        let before = self.search.boxes();
        steps.into_iter().for_each(|step| self.search.absorb(&self.dispatcher.job().task, step));
        let boxes = self.search.boxes();
        if boxes / BOXES_PER_REPORT > before / BOXES_PER_REPORT {
            let lower =
                self.out.values().flatten().map(|node| node.lower).fold(self.search.lower(), f64::min);
            let upper = self.search.best().map_or(f64::INFINITY, |best| best.value);
            let gap = (upper - lower) / upper.abs().max(lower.abs());
            let gap = Some(if gap.is_nan() { f64::INFINITY } else { gap });
            budget.report(&Progress { boxes, gap, ..Progress::default() });
        }
    }

    fn save(&self, writes: bool) {
        if let Some((checkpointer, [lasting, exact])) = self.dispatcher.pool.checkpointer().zip(self.names) {
            let (task, taken) = (&self.dispatcher.job().task, self.out.values().flatten());
            checkpointer.note(lasting, Content::Optimisation, &self.search.save(task, taken.clone()));
            if !task.splits_only_variables() {
                checkpointer.note(exact, Kind::Optimising, &(&*self.search, taken.collect::<Vec<_>>()));
            }
            if writes {
                checkpointer.write();
            }
        }
    }
}
