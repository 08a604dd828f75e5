//! Shares the derivations of a goal. Each worker has a machine of its own, and a unit is a branch.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ncsp_solver::Stopped;
use ncsp_vm::share::{Branch, BranchResult, Explorer, Finds, Helpers, Pace, Question, Stream};
use serde::{Deserialize, Serialize};

use crate::frontier::{Children, Frontier, KeyFilter, Tree};
use crate::job::{Cancel, Job, Kind};
use crate::{Pool, WorkerSetup, encode, fingerprint, lock};

/// How long a worker keeps a branch while others are short of work, and otherwise.
const SHORT_QUANTUM: Duration = Duration::from_millis(1);
const QUANTUM: Duration = Duration::from_millis(8);
/// Each run replays the way to its choice point, so more would mostly repeat work.
const MOST_RUNS: usize = 256;
/// Whether sharing gains anything is decided while the critical path, the longest chain of units, is this long.
const TRIAL: std::ops::Range<Duration> = Duration::from_millis(60)..Duration::from_secs(1);
/// Less parallelism than this is used up by the replays.
const LEAST_GAIN: f64 = 1.25;
/// An item or a child that takes less than this costs more to share than to find.
const LEAST_TIME_PER_ITEM: Duration = Duration::from_nanos(700);

/// For each unit on the way from the first, its place among its siblings and the level that it stands for.
type Key = Vec<(u32, u32)>;

pub(crate) struct Deriving {
    question: Arc<Question>,
    setup: WorkerSetup,
    threads: usize,
    runs: u32,
    is_eager: bool,
    statistics: Mutex<Statistics>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Unit {
    branch: Branch,
    pace: Pace,
    /// The time that the units on the way to it took.
    chain: Duration,
}

impl Deriving {
    pub fn new(pool: &Pool, question: Question) -> Self {
        Self {
            question: Arc::new(question),
            setup: pool.setup().clone(),
            threads: pool.threads(),
            runs: (2 * pool.workers()).min(MOST_RUNS) as u32,
            is_eager: pool.is_eager(),
            statistics: Mutex::default(),
        }
    }
}

impl Job for Deriving {
    const KIND: Kind = Kind::Deriving;
    type Unit = Unit;
    type Output = (BranchResult, Duration);
    type Worker = Explorer;

    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8> {
        encode(&self.question)
    }

    fn process(&self, worker: &mut Option<Explorer>, unit: Unit, cancel: &Cancel) -> Option<Self::Output> {
        let explorer = worker.get_or_insert_with(|| {
            let machine = (self.setup.machine)(self.setup.engine.clone(), Default::default());
            let encoder = self.question.style().map(self.setup.encoder);
            Explorer::new(machine, self.question.clone(), encoder, self.threads)
        });
        let started = Instant::now();
        let output = explorer.explore(unit.branch, unit.pace, cancel)?;
        Some((output, unit.chain.saturating_add(started.elapsed())))
    }
}

impl Tree for Deriving {
    const MAY_BE_VOID: bool = true;
    type Key = Key;
    /// With the level of a cut.
    type Result = (Finds, Option<u32>);

    fn fingerprint(&self) -> u128 {
        fingerprint(&encode(&self.question.identity()))
    }

    fn split(&self, key: &Key, (output, chain): Self::Output) -> (Self::Result, Children<Self>) {
        let mut statistics = lock(&self.statistics);
        statistics.fresh += output.fresh;
        statistics.grains += output.grains;
        statistics.critical_path = statistics.critical_path.max(chain);
        let unit = |(place, (level, branch))| {
            ([key.as_slice(), &[(place, level)]].concat(), Unit { branch, pace: Pace::default(), chain })
        };
        ((output.finds, output.cut), (0..).zip(output.branches).map(unit).collect())
    }

    fn append(given: &mut Vec<Self::Result>, (finds, _): &Self::Result) {
        match given.last_mut() {
            Some((all, _)) => all.append(finds.clone()),
            None => given.push((finds.clone(), None)),
        }
    }

    fn voids(key: &Key, &(_, cut): &Self::Result) -> Option<KeyFilter<Key>> {
        let (cut, own) = (cut?, key.clone());
        Some(Box::new(move |later| {
            later.iter().zip(&own).find(|(a, b)| a != b).is_some_and(|(a, _)| a.1 >= cut)
        }))
    }

    fn prepare(&self, unit: &mut Unit, is_short: bool) {
        let quantum = if is_short { SHORT_QUANTUM } else { QUANTUM };
        unit.pace = Pace { quantum: if self.is_eager { Duration::ZERO } else { quantum }, runs: self.runs };
    }
}

/// Sums over the units so far.
#[derive(Default)]
struct Statistics {
    fresh: Duration,
    grains: u64,
    critical_path: Duration,
}

impl Statistics {
    /// Whether the goal is hardly a tree, or its pieces are too small to be worth sending.
    fn shows_no_gain(&self) -> bool {
        let is_chain =
            TRIAL.contains(&self.critical_path) && self.fresh < self.critical_path.mul_f64(LEAST_GAIN);
        let is_judged = (QUANTUM..TRIAL.end).contains(&self.fresh);
        is_chain || is_judged && self.fresh < LEAST_TIME_PER_ITEM.mul_f64(self.grains as f64)
    }
}

struct Derivations {
    frontier: Frontier<Deriving>,
    /// A goal that is saved in checkpoints stays shared, whatever the gain.
    must_gain: bool,
}

impl Stream for Derivations {
    fn next(&mut self, should_stop: &mut dyn FnMut() -> bool) -> Result<Option<Finds>, Stopped> {
        let result = self.frontier.next(should_stop)?;
        let gives_up = self.must_gain
            && !self.frontier.is_done()
            && lock(&self.frontier.tree().statistics).shows_no_gain();
        let finds = if gives_up { Some(Finds::declined()) } else { result.map(|(finds, _)| finds) };
        if finds.as_ref().is_some_and(Finds::is_declined) {
            self.frontier.pool().note_declined();
        }
        Ok(finds)
    }
}

impl Helpers for Pool {
    fn are_useful(&self) -> bool {
        self.is_useful()
    }

    fn are_eager(&self) -> bool {
        self.is_eager()
    }

    fn searches(&self) -> u64 {
        self.jobs()
    }

    fn derive(&self, question: Question) -> Box<dyn Stream> {
        let whole = |_: &Deriving| vec![(Key::new(), Unit::default())];
        let frontier = Frontier::resume(self, Deriving::new(self, question), whole);
        Box::new(Derivations { frontier, must_gain: self.checkpointer().is_none() && !self.is_eager() })
    }
}
