//! Shares the derivations of a goal. Each worker has a machine of its own, and a unit is a branch.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ncsp_solver::Stopped;
use ncsp_vm::share::{Branch, Explorer, Finds, Harvest, Helpers, Pace, Question, Stream};
use serde::{Deserialize, Serialize};

use crate::frontier::{Frontier, Offspring, Picker, Tree};
use crate::job::{Job, Kind, Recall};
use crate::{Crew, Outfit, encode, fingerprint, lock};

/// How long a worker keeps a branch while others are short of work, and otherwise.
const SHORT_QUANTUM: Duration = Duration::from_millis(1);
const QUANTUM: Duration = Duration::from_millis(8);
/// Each run replays the way to its choice point, so more would mostly repeat work.
const MOST_RUNS: usize = 256;
/// Whether sharing gains anything is judged between these lengths of the longest chain of units.
const TRIAL: std::ops::Range<Duration> = Duration::from_millis(60)..Duration::from_secs(1);
/// Less parallelism than this is used up by the replays.
const LEAST_GAIN: f64 = 1.25;
/// An item or a child that takes less than this costs more to share than to find.
const FINEST_GRAIN: Duration = Duration::from_nanos(700);

/// For each unit on the way from the first, its place among its siblings and the level that it stands for.
type Key = Vec<(u32, u32)>;

pub(crate) struct Deriving {
    question: Arc<Question>,
    outfit: Outfit,
    threads: usize,
    runs: u32,
    is_eager: bool,
    tally: Mutex<Tally>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Unit {
    branch: Branch,
    pace: Pace,
    /// The time that the units on the way to it took.
    chain: Duration,
}

impl Deriving {
    pub fn new(crew: &Crew, question: Question) -> Self {
        Self {
            question: Arc::new(question),
            outfit: crew.outfit().clone(),
            threads: crew.threads(),
            runs: (2 * crew.workers()).min(MOST_RUNS) as u32,
            is_eager: crew.is_eager(),
            tally: Mutex::default(),
        }
    }
}

impl Job for Deriving {
    const KIND: Kind = Kind::Deriving;
    type Unit = Unit;
    type Harvest = (Harvest, Duration);
    type Worker = Explorer;

    #[cfg(feature = "mpi")]
    fn question(&self) -> Vec<u8> {
        encode(&self.question)
    }

    fn process(&self, worker: &mut Option<Explorer>, unit: Unit, recall: &Recall) -> Option<Self::Harvest> {
        let explorer = worker.get_or_insert_with(|| {
            let machine = (self.outfit.machine)(self.outfit.engine.clone(), Default::default());
            let encoder = self.question.style().map(self.outfit.encoder);
            Explorer::new(machine, self.question.clone(), encoder, self.threads)
        });
        let started = Instant::now();
        let harvest = explorer.explore(unit.branch, unit.pace, recall)?;
        Some((harvest, unit.chain.saturating_add(started.elapsed())))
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

    fn split(&self, key: &Key, (harvest, chain): Self::Harvest) -> (Self::Result, Offspring<Self>) {
        let mut tally = lock(&self.tally);
        tally.fresh += harvest.fresh;
        tally.grains += harvest.grains;
        tally.longest_chain = tally.longest_chain.max(chain);
        let unit = |(place, (level, branch))| {
            ([key.as_slice(), &[(place, level)]].concat(), Unit { branch, pace: Pace::default(), chain })
        };
        ((harvest.finds, harvest.cut), (0..).zip(harvest.branches).map(unit).collect())
    }

    fn append(given: &mut Vec<Self::Result>, (finds, _): &Self::Result) {
        match given.last_mut() {
            Some((all, _)) => all.append(finds.clone()),
            None => given.push((finds.clone(), None)),
        }
    }

    fn voids(key: &Key, &(_, cut): &Self::Result) -> Option<Picker<Key>> {
        let (cut, own) = (cut?, key.clone());
        Some(Box::new(move |later| {
            later.iter().zip(&own).find(|(a, b)| a != b).is_some_and(|(a, _)| a.1 >= cut)
        }))
    }

    fn brief(&self, unit: &mut Unit, is_short: bool) {
        let quantum = if is_short { SHORT_QUANTUM } else { QUANTUM };
        unit.pace = Pace { quantum: if self.is_eager { Duration::ZERO } else { quantum }, runs: self.runs };
    }
}

/// The harvests so far.
#[derive(Default)]
struct Tally {
    fresh: Duration,
    grains: u64,
    longest_chain: Duration,
}

impl Tally {
    /// Whether the goal is hardly a tree, or its pieces are too small to be worth their journey.
    fn shows_no_gain(&self) -> bool {
        let is_chain =
            TRIAL.contains(&self.longest_chain) && self.fresh < self.longest_chain.mul_f64(LEAST_GAIN);
        let is_judged = (QUANTUM..TRIAL.end).contains(&self.fresh);
        is_chain || is_judged && self.fresh < FINEST_GRAIN.mul_f64(self.grains as f64)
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
        let gives_up =
            self.must_gain && !self.frontier.is_done() && lock(&self.frontier.tree().tally).shows_no_gain();
        let finds = if gives_up { Some(Finds::declined()) } else { result.map(|(finds, _)| finds) };
        if finds.as_ref().is_some_and(Finds::is_declined) {
            self.frontier.crew().note_declined();
        }
        Ok(finds)
    }
}

impl Helpers for Crew {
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
        Box::new(Derivations { frontier, must_gain: self.keeper().is_none() && !self.is_eager() })
    }
}
