//! The clauses of a dynamic predicate, with the logical update view and indexes made on demand.
//!
//! A search remembers only a position and the generation at which it began. Retracted clauses move
//! aside, where only older searches look, until none of those is left.

use std::collections::BTreeMap;
use std::sync::Arc;

use ncsp_wam::code::ANY;
use ncsp_wam::term::{Cell, Tag};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::column::Column;
use super::record::Record;

/// The index keys of the first arguments of a head. Zero stands for a variable.
pub(crate) type Keys = SmallVec<[Cell; 4]>;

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

    fn key(&self, column: Column) -> Cell {
        if let Column::Top(argument) = column {
            return self.keys[argument];
        }
        let cells = &self.record.cells;
        column.key(cells, if self.is_fact { cells[0] } else { cells[cells[0].address() + 1] })
    }

    fn bytes(&self) -> usize {
        self.record.bytes() + CLAUSE_BYTES
    }
}

struct Index {
    column: Column,
    distinct: usize,
    /// Made when a search first chooses this column.
    entries: Option<BTreeMap<(Cell, i64), Arc<DynamicClause>>>,
    /// How many of the entries have no key.
    open: usize,
}

impl Index {
    fn enter(&mut self, position: i64, clause: &Arc<DynamicClause>) {
        if let Some(entries) = &mut self.entries {
            let key = clause.key(self.column);
            entries.insert((key, position), clause.clone());
            self.open += usize::from(key == ANY);
        }
    }

    fn remove(&mut self, position: i64, clause: &DynamicClause) {
        if let Some(entries) = &mut self.entries {
            let key = clause.key(self.column);
            entries.remove(&(key, position));
            self.open -= usize::from(key == ANY);
        }
    }
}

/// The head that a search is for, with the keys of its arguments.
pub(crate) struct Pattern<'h> {
    pub cells: &'h [Cell],
    pub head: Cell,
    pub keys: Keys,
}

#[derive(Default)]
pub(crate) struct Table {
    live: BTreeMap<i64, Arc<DynamicClause>>,
    /// With the generation at which each was retracted.
    dead: BTreeMap<i64, (Arc<DynamicClause>, i64)>,
    /// Those with the most distinct keys come first.
    indexes: Vec<Index>,
    /// The number of clauses when the distinct keys were counted, and how many have been added since.
    counted_at: usize,
    additions: usize,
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

    pub fn positions(&self) -> Vec<i64> {
        self.live.keys().copied().collect()
    }

    pub fn has_doubted_clause(&self) -> bool {
        self.clauses().any(|clause| clause.record.is_doubted())
    }

    pub fn add(&mut self, clause: DynamicClause, at_end: bool) {
        let (end, step) = if at_end { (&mut self.last, 1) } else { (&mut self.first, -1) };
        *end += step;
        self.additions += 1;
        let (position, clause) = (*end, Arc::new(clause));
        self.indexes.iter_mut().for_each(|index| index.enter(position, &clause));
        self.bytes += clause.bytes();
        self.live.insert(position, clause);
    }

    /// Does nothing to a clause that is retracted already.
    pub fn retract(&mut self, position: i64, generation: i64) {
        let Some(clause) = self.live.remove(&position) else { return };
        self.indexes.iter_mut().for_each(|index| index.remove(position, &clause));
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
    pub fn find(
        &mut self,
        pattern: &Pattern,
        from: i64,
        generation: i64,
    ) -> Option<(i64, &Arc<DynamicClause>)> {
        let indexed = self.best_index(pattern);
        let suits = |clause: &DynamicClause| clause.born <= generation && clause.may_match(&pattern.keys);
        let live = match indexed
            .and_then(|(at, key)| Some((self.indexes[at].entries.as_ref()?, self.indexes[at].open, key)))
        {
            None => {
                self.live.range(from..).map(|(&at, clause)| (at, clause)).find(|(_, clause)| suits(clause))
            }
            Some((index, open, key)) => {
                let first = |key, to| {
                    let entries = index.range((key, from)..).take_while(|(entry, _)| **entry <= (key, to));
                    entries.map(|(&(_, at), clause)| (at, clause)).find(|(_, clause)| suits(clause))
                };
                let keyed = first(key, i64::MAX);
                let before = keyed.map_or(i64::MAX, |(at, _)| at);
                (open > 0).then(|| first(ANY, before)).flatten().or(keyed)
            }
        };
        if self.last_death <= generation {
            return live;
        }
        let mut dead = self.dead.range(from..live.map_or(i64::MAX, |(at, _)| at));
        let seen = dead.find(|(_, (clause, death))| generation < *death && suits(clause));
        seen.map(|(&at, (clause, _))| (at, clause)).or(live)
    }

    /// The column with the most distinct keys among those that the pattern has a key for, and that key.
    fn best_index(&mut self, pattern: &Pattern) -> Option<(usize, Cell)> {
        if self.live.len() < INDEX_FROM {
            return None;
        }
        if self.additions >= self.counted_at {
            self.count_keys(pattern.keys.len());
        }
        let keys = self.indexes.iter().map(|index| match index.column {
            Column::Top(argument) => pattern.keys[argument],
            column => column.key(pattern.cells, pattern.head),
        });
        let (best, key) = keys.enumerate().find(|&(_, key)| key != ANY)?;
        let index = &mut self.indexes[best];
        if index.entries.is_none() {
            index.entries = Some(BTreeMap::new());
            self.live.iter().for_each(|(&at, clause)| index.enter(at, clause));
        }
        Some((best, key))
    }

    /// Ranks the columns. One inside an argument is worth its hashing only if it tells far more clauses apart.
    fn count_keys(&mut self, arguments: usize) {
        (self.counted_at, self.additions) = (self.live.len(), 0);
        let distinct = |column| {
            let keys: FxHashSet<Cell> = self.live.values().map(|clause| clause.key(column)).collect();
            (column, keys.len())
        };
        let mut counts = Vec::new();
        for argument in 0..arguments {
            let (column, least) = distinct(Column::Top(argument));
            counts.push((column, least));
            let has_inside = |clause: &DynamicClause| {
                !matches!(clause.keys[argument].tag(), Tag::Atom | Tag::Small | Tag::Ref)
            };
            if 2 * least < self.live.len() && self.clauses().any(has_inside) {
                counts.extend(Column::within(argument).map(distinct).filter(|&(_, count)| count > 2 * least));
            }
        }
        let mut old = std::mem::take(&mut self.indexes);
        for (column, distinct) in counts {
            let known = old.iter().position(|index| index.column == column).map(|at| old.swap_remove(at));
            let (entries, open) = known.map_or((None, 0), |index| (index.entries, index.open));
            self.indexes.push(Index { column, distinct, entries, open });
        }
        self.indexes.sort_by_key(|index| std::cmp::Reverse(index.distinct));
    }
}
