//! A tree of units that are processed in any order, and whose results are given out in the order of keys.
//!
//! Every unit is open, or has left a result that is waiting or has been given out. A unit stays open while
//! a worker has it, so the [`State`] is a whole checkpoint at every moment.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use ncsp_solver::Stopped;
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::dispatcher::{Dispatcher, Returned, TICK, Ticket};
use crate::job::Job;
use crate::{Checkpointer, Pool};

/// With this many results waiting for each worker, only the first unit is worked on.
const MOST_WAITING: usize = 2048;
/// How long later units may occupy every worker while the first waits. It doubles at each cancelling.
const FIRST_STARVATION_LIMIT: Duration = Duration::from_secs(1);

/// The units that are left of one that was processed.
pub(crate) type Children<T> = Vec<(<T as Tree>::Key, <T as Job>::Unit)>;

pub(crate) type KeyFilter<K> = Box<dyn Fn(&K) -> bool>;

pub(crate) trait Tree: Job + Sized {
    /// Whether a result can make later units void.
    const MAY_BE_VOID: bool = false;
    /// The units that come of one follow it.
    type Key: Clone + Ord + Send + Serialize + DeserializeOwned;
    type Result: Clone + Send + Serialize + DeserializeOwned;

    /// Tells this search from the others in a checkpoint.
    fn fingerprint(&self) -> u128;

    /// Stores the state a second time, in a form that other releases can read.
    fn save_for_other_releases(&self, _keeper: &Checkpointer, _state: &State<Self>) {}

    fn split(&self, key: &Self::Key, output: Self::Output) -> (Self::Result, Children<Self>);

    /// Adds a result to those that a checkpoint holds, as compactly as it can.
    fn append(given: &mut Vec<Self::Result>, result: &Self::Result);

    /// Picks the later units that this result makes void, if there can be any.
    fn voids(_key: &Self::Key, _result: &Self::Result) -> Option<KeyFilter<Self::Key>> {
        None
    }

    /// Tells a unit that is being sent whether workers are short of units.
    fn prepare(&self, _unit: &mut Self::Unit, _is_short: bool) {}
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct State<T: Tree> {
    open: BTreeMap<T::Key, T::Unit>,
    waiting: BTreeMap<T::Key, T::Result>,
    /// Kept only for checkpoints.
    given: Vec<T::Result>,
}

impl<T: Tree> State<T> {
    pub fn new(units: Children<T>, given: Vec<T::Result>) -> Self {
        Self { open: units.into_iter().collect(), waiting: BTreeMap::new(), given }
    }

    pub fn results(&self) -> impl Iterator<Item = &T::Result> {
        self.given.iter().chain(self.waiting.values())
    }

    pub fn units(&self) -> impl Iterator<Item = &T::Unit> {
        self.open.values()
    }
}

pub(crate) struct Frontier<T: Tree> {
    dispatcher: Dispatcher<T>,
    state: State<T>,
    /// The open units that no worker has, each with the ticket of the unit that it came from.
    idle: BTreeMap<T::Key, Ticket>,
    out: FxHashMap<Ticket, (T::Key, Ticket)>,
    /// Results from a checkpoint that this run has yet to give out.
    restored: VecDeque<T::Result>,
    fingerprint: Option<u128>,
    starvation_limit: Duration,
}

impl<T: Tree> Frontier<T> {
    /// Starts from where a checkpoint has the exact state of the same search, or else from the units.
    pub fn resume(pool: &Pool, tree: T, units: impl FnOnce(&T) -> Children<T>) -> Self {
        let saved =
            pool.checkpointer().and_then(|checkpointer| checkpointer.saved(tree.fingerprint(), T::KIND));
        let state: State<T> = saved.unwrap_or_else(|| State::new(units(&tree), Vec::new()));
        let restored = state.given.iter().cloned().collect();
        let mut frontier = Self::start(pool, tree, state);
        frontier.restored = restored;
        frontier
    }

    /// The results that `state` counts as given are not given again.
    pub fn start(pool: &Pool, tree: T, state: State<T>) -> Self {
        Self {
            fingerprint: pool.checkpointer().map(|_| tree.fingerprint()),
            dispatcher: Dispatcher::new(pool, tree),
            idle: state.open.keys().map(|key| (key.clone(), 0)).collect(),
            out: FxHashMap::default(),
            restored: VecDeque::new(),
            state,
            starvation_limit: FIRST_STARVATION_LIMIT,
        }
    }

    pub fn pool(&self) -> &Pool {
        &self.dispatcher.pool
    }

    pub fn tree(&self) -> &T {
        self.dispatcher.job()
    }

    /// Whether every unit has come back.
    pub fn is_done(&self) -> bool {
        self.state.open.is_empty()
    }

    /// The next result in order. After `Stopped`, another call goes on from there.
    pub fn next(&mut self, should_stop: &mut dyn FnMut() -> bool) -> Result<Option<T::Result>, Stopped> {
        let mut last_output = Instant::now();
        loop {
            if should_stop() {
                self.dispatcher.cancel_all();
                self.save(true);
                return Err(Stopped);
            }
            if let Some(result) = self.restored.pop_front() {
                return Ok(Some(result));
            }
            while let Some(returned) = self.dispatcher.receive(Duration::ZERO) {
                self.take_in(returned);
            }
            let ready = self.take_ready();
            self.send_units();
            if self.dispatcher.pool.checkpointer().is_some_and(|checkpointer| checkpointer.is_due()) {
                self.save(true);
            }
            if ready.is_some() || self.is_done() {
                return Ok(ready);
            }
            match self.dispatcher.receive(TICK) {
                Some(returned) => {
                    self.take_in(returned);
                    last_output = Instant::now();
                }
                None if last_output.elapsed() > self.starvation_limit => {
                    self.unblock_first();
                    last_output = Instant::now();
                }
                None => {}
            }
        }
    }

    fn take_in(&mut self, (ticket, outcome): Returned<T>) {
        let Some((key, parent)) = self.out.remove(&ticket) else { return };
        let Some((output, seconds)) = outcome else {
            self.idle.insert(key, parent);
            return;
        };
        let (result, units) = self.tree().split(&key, output);
        self.state.open.remove(&key);
        self.state.waiting.insert(key, result);
        self.idle.extend(units.iter().map(|(key, _)| (key.clone(), ticket)));
        self.state.open.extend(units);
        self.send_units();
        let (job, own) = (self.dispatcher.number, self.dispatcher.take_busy_time().as_secs_f64());
        self.dispatcher.pool.note_time(format_args!("{job} {ticket} {parent} {seconds} {own}"));
    }

    fn take_ready(&mut self) -> Option<T::Result> {
        let first_open = self.state.open.keys().next();
        let entry =
            self.state.waiting.first_entry().filter(|it| first_open.is_none_or(|key| it.key() < key))?;
        let (key, result) = entry.remove_entry();
        if let Some(is_void) = T::voids(&key, &result) {
            self.state.open.retain(|key, _| !is_void(key));
            self.state.waiting.retain(|key, _| !is_void(key));
            self.idle.retain(|key, _| !is_void(key));
            self.out
                .extract_if(|_, (key, _)| is_void(key))
                .for_each(|(ticket, _)| self.dispatcher.cancel(ticket));
        }
        if self.fingerprint.is_some() {
            T::append(&mut self.state.given, &result);
        }
        Some(result)
    }

    fn send_units(&mut self) {
        let workers = self.dispatcher.pool.workers();
        while let Some(entry) = self.idle.first_entry() {
            let is_first = self.state.open.keys().next() == Some(entry.key());
            if !is_first && (self.dispatcher.room() == 0 || self.state.waiting.len() > MOST_WAITING * workers)
            {
                return;
            }
            let (key, parent) = entry.remove_entry();
            let mut unit = self.state.open[&key].clone();
            self.tree().prepare(&mut unit, self.state.open.len() < 2 * workers);
            self.out.insert(self.dispatcher.send(unit), (key, parent));
        }
    }

    /// A later unit may never end, if a cut was going to make it void. So the first must get a worker.
    fn unblock_first(&mut self) {
        let first = self.out.iter().min_by_key(|(_, (key, _))| key).map_or(0, |(&ticket, _)| ticket);
        let ahead: BTreeSet<Ticket> = self.out.keys().copied().filter(|&ticket| ticket < first).collect();
        if T::MAY_BE_VOID && !ahead.is_empty() {
            ahead.into_iter().for_each(|ticket| self.dispatcher.cancel(ticket));
            self.starvation_limit *= 2;
        }
    }

    fn save(&self, writes: bool) {
        if let Some((checkpointer, name)) = self.dispatcher.pool.checkpointer().zip(self.fingerprint) {
            checkpointer.note(name, T::KIND, &self.state);
            self.tree().save_for_other_releases(checkpointer, &self.state);
            if writes {
                checkpointer.write();
            }
        }
    }
}

impl<T: Tree> Drop for Frontier<T> {
    fn drop(&mut self) {
        self.save(false);
    }
}
