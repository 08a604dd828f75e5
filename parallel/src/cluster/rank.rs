//! A working rank: runs the units that rank 0 sends on its own threads, and reports on each.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};

use ncsp_solver::{Budget, OptimiseQuestion, SolveQuestion};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use super::link::{Link, PAUSE, Report, Request, UnitId};
use crate::deriving::Deriving;
use crate::job::{Cancel, Completion, Executor, Job, Kind};
use crate::learning::Learning;
use crate::optimising::Optimising;
use crate::solving::Solving;
use crate::{Pool, encode};

/// Runs an encoded unit on the thread with the given number.
type Runner = Arc<dyn Fn(usize, &[u8], &Cancel) -> Completion<Vec<u8>> + Send + Sync>;

pub(super) fn serve(mut link: Link, pool: &Pool) {
    let mut jobs = FxHashMap::<u64, Runner>::default();
    let mut cancels = FxHashMap::<UnitId, Cancel>::default();
    let (sender, completions) = mpsc::channel();
    loop {
        while let Some((_, request)) = link.receive() {
            match request {
                Request::Open { job, kind, question } => drop(jobs.insert(job, open(kind, &question, pool))),
                Request::Process(id, unit) => {
                    let (run, cancel) = (jobs[&id.0].clone(), cancels.entry(id).or_default().clone());
                    let sender = sender.clone();
                    pool.spawn(move |thread| drop(sender.send((id, run(thread, &unit, &cancel)))));
                }
                Request::Cancel(id) => {
                    cancels.get(&id).into_iter().for_each(|cancel| cancel.store(true, Relaxed))
                }
                Request::Close { job } => drop(jobs.remove(&job)),
                Request::Quit => {
                    cancels.values().for_each(|cancel| cancel.store(true, Relaxed));
                    return link.send(0, &Report::None);
                }
            }
        }
        if let Ok((id, completion)) = completions.recv_timeout(PAUSE) {
            cancels.remove(&id);
            link.send(0, &Report::Some((id, completion)));
        }
    }
}

fn open(kind: Kind, question: &[u8], pool: &Pool) -> Runner {
    let engine = &pool.setup().engine;
    match kind {
        Kind::Deriving => runner(Deriving::new(pool, decode(question)), pool),
        Kind::Solving => {
            let question: SolveQuestion = decode(question);
            let task = question.task(engine, &Budget::unlimited()).expect("nothing stops it");
            runner(Solving { question, task: Arc::new(task) }, pool)
        }
        Kind::Learning => {
            let task =
                ncsp_solver::learning_task(decode(question), engine).expect("rank 0 made the same task");
            runner(Learning::new(task), pool)
        }
        Kind::Optimising => {
            let question: OptimiseQuestion = decode(question);
            runner(Optimising { task: Arc::new(question.task(engine)), question }, pool)
        }
    }
}

fn runner(job: impl Job, pool: &Pool) -> Runner {
    let executor = Executor::new(job, pool.threads());
    Arc::new(move |thread, unit, cancel| executor.run(thread, decode(unit), cancel).map(|it| Ok(encode(&it))))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every rank runs the same build")
}
