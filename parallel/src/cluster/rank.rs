//! A working rank: runs the units that rank 0 sends on its own threads, and reports on each.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};

use ncsp_solver::{Budget, OptimiseQuestion, SolveQuestion};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use super::link::{Link, Order, PAUSE, Report, UnitId};
use crate::deriving::Deriving;
use crate::job::{Fate, Job, Kind, Recall, Workshop};
use crate::learning::Learning;
use crate::optimising::Optimising;
use crate::solving::Solving;
use crate::{Crew, encode};

/// Runs an encoded unit on the thread with the given number.
type Runner = Arc<dyn Fn(usize, &[u8], &Recall) -> Fate<Vec<u8>> + Send + Sync>;

pub(super) fn serve(mut link: Link, crew: &Crew) {
    let mut jobs = FxHashMap::<u64, Runner>::default();
    let mut recalls = FxHashMap::<UnitId, Recall>::default();
    let (sender, fates) = mpsc::channel();
    loop {
        while let Some((_, order)) = link.receive() {
            match order {
                Order::Open { job, kind, question } => drop(jobs.insert(job, open(kind, &question, crew))),
                Order::Process(id, unit) => {
                    let (run, recall) = (jobs[&id.0].clone(), recalls.entry(id).or_default().clone());
                    let sender = sender.clone();
                    crew.spawn(move |thread| drop(sender.send((id, run(thread, &unit, &recall)))));
                }
                Order::Recall(id) => {
                    recalls.get(&id).into_iter().for_each(|recall| recall.store(true, Relaxed))
                }
                Order::Close { job } => drop(jobs.remove(&job)),
                Order::Quit => {
                    recalls.values().for_each(|recall| recall.store(true, Relaxed));
                    return link.send(0, &Report::None);
                }
            }
        }
        if let Ok((id, fate)) = fates.recv_timeout(PAUSE) {
            recalls.remove(&id);
            link.send(0, &Report::Some((id, fate)));
        }
    }
}

fn open(kind: Kind, question: &[u8], crew: &Crew) -> Runner {
    let engine = &crew.outfit().engine;
    match kind {
        Kind::Deriving => runner(Deriving::new(crew, decode(question)), crew),
        Kind::Solving => {
            let question: SolveQuestion = decode(question);
            let task = question.task(engine, &Budget::unlimited()).expect("nothing stops it");
            runner(Solving { question, task: Arc::new(task) }, crew)
        }
        Kind::Learning => {
            let task =
                ncsp_solver::learning_task(decode(question), engine).expect("rank 0 made the same task");
            runner(Learning::new(task), crew)
        }
        Kind::Optimising => {
            let question: OptimiseQuestion = decode(question);
            runner(Optimising { task: Arc::new(question.task(engine)), question }, crew)
        }
    }
}

fn runner(job: impl Job, crew: &Crew) -> Runner {
    let workshop = Workshop::new(job, crew.threads());
    Arc::new(move |thread, unit, recall| workshop.run(thread, decode(unit), recall).map(|it| Ok(encode(&it))))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every rank runs the same build")
}
