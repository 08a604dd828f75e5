//! Shares a conflict-learning search as a portfolio. Each worker searches the whole problem in its own way, and
//! they pass on their solutions, their bounds and their shortest clauses.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ncsp_solver::learning::{Learner, Lessons, Standing, Task};
use ncsp_solver::{Budget, Stopped};

use crate::dispatcher::{Dispatcher, TICK};
use crate::job::{Cancel, CancelWatch, Job, Kind};
use crate::{Pool, encode, fingerprint, lock};

/// A worker reports after this long.
const TURN: Duration = Duration::from_millis(15);
/// The searches together have at most this many of the engine's variables, which take about 1 GB.
const MOST_VARIABLES: usize = 500_000;
/// Later clauses are not passed on, so that those which are stay few.
const MOST_LESSONS: usize = 20_000;

pub(crate) struct Learning {
    task: Arc<Task>,
    /// The searches that no thread is running.
    idle: Mutex<Vec<Member>>,
    /// What the searches of this process have learnt, each with its author's seed.
    lessons: Mutex<Vec<(u64, Arc<Lessons>)>>,
}

struct Member {
    learner: Learner,
    seed: u64,
    /// How many of the lessons it has seen.
    studied: usize,
}

impl Learning {
    pub fn new(task: Arc<Task>) -> Self {
        Self { task, idle: Mutex::default(), lessons: Mutex::default() }
    }

    fn exchange(&self, member: &mut Member) {
        let mut lessons = lock(&self.lessons);
        let own = member.learner.take_lessons().filter(|_| lessons.len() < MOST_LESSONS);
        lessons.extend(own.map(|own| (member.seed, Arc::new(own))));
        let unseen = lessons[std::mem::replace(&mut member.studied, lessons.len())..].to_vec();
        drop(lessons);
        unseen.iter().filter(|it| it.0 != member.seed).for_each(|it| member.learner.study(&it.1));
    }
}

impl Job for Learning {
    const KIND: Kind = Kind::Learning;
    /// What is known, and a seed for a search that has to be started.
    type Unit = (Standing, u64);
    /// What is known then, with the boxes of this turn alone.
    type Output = Standing;
    type Worker = ();

    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8> {
        encode(&self.task.question)
    }

    fn process(&self, _: &mut Option<()>, (known, seed): Self::Unit, cancel: &Cancel) -> Option<Standing> {
        let idle = lock(&self.idle).pop();
        let mut member =
            idle.unwrap_or_else(|| Member { learner: Learner::new(&self.task, seed), seed, studied: 0 });
        member.learner.catch_up(&known);
        self.exchange(&mut member);
        let (budget, started, boxes) =
            (CancelWatch::budget(cancel), Instant::now(), member.learner.standing().boxes);
        while !member.learner.standing().is_over()
            && member.learner.advance(&budget).is_ok()
            && started.elapsed() < TURN
        {}
        let mut standing = member.learner.standing().clone();
        standing.boxes -= boxes;
        lock(&self.idle).push(member);
        Some(standing)
    }
}

/// Searches until some worker has finished. `learner` is the search so far, which one of them goes on with.
pub(crate) fn share(
    pool: &Pool,
    task: &Arc<Task>,
    learner: Learner,
    standing: &mut Standing,
    budget: &Budget,
) -> Result<(), Stopped> {
    let kept = pool.checkpointer().map(|checkpointer| (checkpointer, fingerprint(&encode(&task.question))));
    if let Some(saved) =
        kept.and_then(|(checkpointer, name)| checkpointer.saved::<Standing>(name, Kind::Learning))
    {
        standing.merge(&saved);
        standing.boxes = standing.boxes.max(saved.boxes);
    }
    let save = |standing: &Standing, writes: bool| {
        if let Some((checkpointer, name)) = kept {
            checkpointer.note(name, Kind::Learning, standing);
            if writes {
                checkpointer.write();
            }
        }
    };
    let job = Learning::new(task.clone());
    lock(&job.idle).push(Member { learner, seed: 0, studied: 0 });
    let (mut dispatcher, mut out, mut seed) = (Dispatcher::new(pool, job), 0, 0);
    let workers = pool.workers().min(MOST_VARIABLES / task.size()).max(1);
    let mut outcome = Ok(());
    // A cancelled worker still brings what it has found, so all are waited for.
    while out > 0 || (outcome.is_ok() && !standing.is_over()) {
        outcome = outcome.and(budget.check());
        if outcome.is_err() || standing.is_over() {
            dispatcher.cancel_all();
        } else {
            for _ in std::mem::replace(&mut out, workers)..workers {
                seed += 1;
                dispatcher.send((standing.clone(), seed));
            }
        }
        let Some((_, output)) = dispatcher.receive(TICK) else { continue };
        out -= 1;
        if let Some((output, _)) = output {
            standing.merge(&output);
            standing.boxes += output.boxes;
            budget.report(&task.progress(standing));
        }
        if kept.is_some_and(|(checkpointer, _)| checkpointer.is_due()) {
            save(standing, true);
        }
    }
    save(standing, outcome.is_err());
    outcome
}
