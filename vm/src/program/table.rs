//! The clauses of a dynamic predicate, with the logical update view and indexes made on demand.
//!
//! A search remembers only a position and the generation at which it began. Retracted clauses move
//! aside, where only older searches look, until none of those is left.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::term::{Cell, Record};

/// The index keys of the first arguments of a head. Zero stands for a variable.
pub(crate) type Keys = SmallVec<[Cell; 4]>;

const ANY: Cell = Cell(0);
/// Fewer clauses than this are searched in order.
const INDEX_FROM: usize = 8;
const CLAUSE_BYTES: usize = 160;

pub(crate) struct DynamicClause {
    /// The head of a fact, or `Head :- Body`.
    pub record: Record,
    pub is_fact: bool,
    pub has_cut: bool,
    pub keys: Keys,
    pub born: i64,
}

impl DynamicClause {
    fn may_match(&self, keys: &[Cell]) -> bool {
        self.keys.iter().zip(keys).all(|(&own, &key)| own == key || own == ANY || key == ANY)
    }

    fn bytes(&self) -> usize {
        self.record.bytes() + CLAUSE_BYTES
    }
}

#[derive(Default)]
struct Argument {
    distinct: usize,
    index: Option<BTreeMap<(Cell, i64), Arc<DynamicClause>>>,
    /// How many clauses have a variable here, once there is an index.
    open: usize,
}

impl Argument {
    fn enter(&mut self, key: Cell, position: i64, clause: &Arc<DynamicClause>) {
        if let Some(index) = &mut self.index {
            index.insert((key, position), clause.clone());
            self.open += usize::from(key == ANY);
        }
    }
}

#[derive(Default)]
pub(crate) struct Table {
    live: BTreeMap<i64, Arc<DynamicClause>>,
    /// With the generation at which each was retracted.
    dead: BTreeMap<i64, (Arc<DynamicClause>, i64)>,
    arguments: Vec<Argument>,
    /// The number of clauses when the arguments' distinct keys were counted.
    counted_at: usize,
    first: i64,
    last: i64,
    last_death: i64,
    dead_after_sweep: usize,
    bytes: usize,
}

impl Table {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn len(&self) -> usize {
        self.live.len()
    }

    pub fn clauses(&self) -> impl Iterator<Item = &DynamicClause> {
        self.live.values().map(|clause| &**clause)
    }

    pub fn rules(&self) -> impl Iterator<Item = &DynamicClause> {
        self.clauses().filter(|clause| !clause.is_fact)
    }

    pub fn add(&mut self, clause: DynamicClause, at_end: bool) {
        let (end, step) = if at_end { (&mut self.last, 1) } else { (&mut self.first, -1) };
        *end += step;
        let (position, clause) = (*end, Arc::new(clause));
        self.arguments
            .iter_mut()
            .zip(&clause.keys)
            .for_each(|(argument, &key)| argument.enter(key, position, &clause));
        self.bytes += clause.bytes();
        self.live.insert(position, clause);
    }

    /// Does nothing to a clause that is retracted already.
    pub fn retract(&mut self, position: i64, generation: i64) {
        let Some(clause) = self.live.remove(&position) else { return };
        for (argument, &key) in self.arguments.iter_mut().zip(&clause.keys) {
            if argument.index.as_mut().is_some_and(|index| index.remove(&(key, position)).is_some()) {
                argument.open -= usize::from(key == ANY);
            }
        }
        self.dead.insert(position, (clause, generation));
        self.last_death = generation;
    }

    /// Whether enough clauses have died to pay for looking through so many choice points.
    pub fn wants_sweep(&self, choices: usize) -> bool {
        self.dead.len() > 16 + choices / 4 + 2 * self.dead_after_sweep
    }

    /// Frees the retracted clauses that no search begun at one of these sorted generations can see.
    pub fn sweep(&mut self, searches: &[i64]) {
        self.dead.retain(|_, (clause, death)| {
            let is_seen =
                searches.get(searches.partition_point(|&g| g < clause.born)).is_some_and(|g| g < death);
            self.bytes -= if is_seen { 0 } else { clause.bytes() };
            is_seen
        });
        self.dead_after_sweep = self.dead.len();
    }

    /// The first clause from a position on that existed at `generation` and may match.
    pub fn find(&mut self, keys: &[Cell], from: i64, generation: i64) -> Option<(i64, &Arc<DynamicClause>)> {
        let indexed = self.best_index(keys);
        let suits = |clause: &DynamicClause| clause.born <= generation && clause.may_match(keys);
        let live = match indexed.and_then(|a| Some((self.arguments[a].index.as_ref()?, a))) {
            None => {
                self.live.range(from..).map(|(&at, clause)| (at, clause)).find(|(_, clause)| suits(clause))
            }
            Some((index, argument)) => {
                let first = |key, to| {
                    let entries = index.range((key, from)..).take_while(|(entry, _)| **entry <= (key, to));
                    entries.map(|(&(_, at), clause)| (at, clause)).find(|(_, clause)| suits(clause))
                };
                let keyed = first(keys[argument], i64::MAX);
                let before = keyed.map_or(i64::MAX, |(at, _)| at);
                (self.arguments[argument].open > 0).then(|| first(ANY, before)).flatten().or(keyed)
            }
        };
        if self.last_death <= generation {
            return live;
        }
        let mut dead = self.dead.range(from..live.map_or(i64::MAX, |(at, _)| at));
        let seen = dead.find(|(_, (clause, death))| generation < *death && suits(clause));
        seen.map(|(&at, (clause, _))| (at, clause)).or(live)
    }

    /// The bound argument with the most distinct keys, which gets an index if it has none.
    fn best_index(&mut self, keys: &[Cell]) -> Option<usize> {
        if self.live.len() < INDEX_FROM {
            return None;
        }
        if self.live.len() >= 2 * self.counted_at {
            self.counted_at = self.live.len();
            self.arguments.resize_with(keys.len(), Argument::default);
            for (position, argument) in self.arguments.iter_mut().enumerate() {
                argument.distinct =
                    self.live.values().map(|c| c.keys[position]).collect::<FxHashSet<_>>().len();
            }
        }
        let bound = (0..keys.len()).rev().filter(|&position| keys[position] != ANY);
        let best = bound.max_by_key(|&position| self.arguments[position].distinct)?;
        let argument = &mut self.arguments[best];
        if argument.index.is_none() {
            argument.index = Some(BTreeMap::new());
            self.live.iter().for_each(|(&at, clause)| argument.enter(clause.keys[best], at, clause));
        }
        Some(best)
    }
}
