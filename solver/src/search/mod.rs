//! The search for all solutions of one model.
//!
//! A search is a set of open [`Unit`]s. A [`Worker`] turns one into a [`UnitOutput`] of findings and further
//! units, which depends on nothing but the unit. [`Search`] takes outputs in any order and hands out their
//! findings in the order of the units' keys, merged and without repeats. So the answers are the same
//! however the units are shared out, and the open units with the findings so far are a full checkpoint.

mod cluster;
mod cover;
mod examine;
mod merge;
pub mod optimise;
mod probe;
mod saved;
mod shared;
pub mod split;
mod strategy;
mod unit;
mod worker;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use ncsp_interval::Interval;

use self::merge::Merger;
pub(crate) use self::probe::probe_model;
pub use self::saved::Paving;
pub use self::strategy::Strategy;
pub use self::unit::{Finding, Key, Task, Unit, UnitOutput};
pub use self::worker::Worker;

/// A search that ends within this much work, some 30 milliseconds, gives its answers in ascending order.
const SORTED_WORK: u64 = 15_000_000;

/// Keeps the open units of a task, and makes answers of what is found in them.
pub struct Search {
    open: BTreeMap<Key, Unit>,
    /// The units that have been taken and whose outputs are still to come.
    taken: BTreeSet<Key>,
    /// Outputs that wait for those of earlier units.
    waiting: BTreeMap<Key, UnitOutput>,
    merger: Merger,
    ready: VecDeque<Finding>,
    /// The work of the outputs that have been merged.
    merged_work: u64,
    is_finished: bool,
    boxes: u64,
    done: f64,
    is_coarse: bool,
}

impl Search {
    pub fn new(task: &Arc<Task>) -> Self {
        let first = Unit::new(Key::default(), task.model.start(), 1.0);
        Self {
            open: BTreeMap::from([(first.key.clone(), first)]),
            taken: BTreeSet::new(),
            waiting: BTreeMap::new(),
            merger: Merger::new(task),
            ready: VecDeque::new(),
            merged_work: 0,
            is_finished: false,
            boxes: 0,
            done: 0.0,
            is_coarse: false,
        }
    }

    /// Takes the first open unit. Its output must be delivered, or the unit put back.
    pub fn take(&mut self) -> Option<Unit> {
        let (key, unit) = self.open.pop_first()?;
        self.taken.insert(key);
        Some(unit)
    }

    pub fn put_back(&mut self, unit: Unit) {
        self.taken.remove(&unit.key);
        self.open.insert(unit.key.clone(), unit);
    }

    pub fn deliver(&mut self, mut output: UnitOutput) {
        self.taken.remove(&output.key);
        self.open.extend(output.units.drain(..).map(|unit| (unit.key.clone(), unit)));
        self.boxes += output.boxes;
        self.done += output.done;
        self.is_coarse |= output.is_coarse;
        self.waiting.insert(output.key.clone(), output);
        let first_pending = self.open.keys().next().into_iter().chain(self.taken.first()).min();
        while let Some(entry) =
            self.waiting.first_entry().filter(|it| first_pending.is_none_or(|key| it.key() < key))
        {
            let output = entry.remove();
            self.merged_work += output.work;
            self.ready.extend(output.findings.into_iter().filter_map(|finding| self.merger.accept(finding)));
        }
        if first_pending.is_none() {
            self.is_finished = true;
            let rest = self.merger.finish();
            self.ready.extend(rest);
            if self.merged_work < SORTED_WORK {
                self.merger.sort(self.ready.make_contiguous());
            }
        }
    }

    /// Replaces all that is left to search by boxes that together hold every solution. A root that has been
    /// found already is not given again.
    pub(crate) fn restart(&mut self, boxes: Vec<Vec<Interval>>) {
        let units = Unit::in_order(boxes, 1.0 - self.done);
        self.open = units.into_iter().map(|unit| (unit.key.clone(), unit)).collect();
        self.taken.clear();
        self.waiting.clear();
        self.deliver(UnitOutput::default());
    }

    /// The next answer, if one is ready.
    pub fn next_finding(&mut self) -> Option<Finding> {
        if self.is_finished || self.merged_work >= SORTED_WORK { self.ready.pop_front() } else { None }
    }

    /// Whether no unit is left. Answers may still be ready.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    pub fn boxes(&self) -> u64 {
        self.boxes
    }

    /// The share of the search tree that is finished.
    pub fn done(&self) -> f64 {
        self.done.min(1.0)
    }

    /// Whether some curve or region got a coarser cover than the precision asks.
    pub fn is_coarse(&self) -> bool {
        self.is_coarse
    }
}
