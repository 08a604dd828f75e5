//! A branch and bound in terms of the user's problem, so that any release can go on with it.

use std::sync::Arc;

use ncsp_interval::Interval;
use serde::{Deserialize, Serialize};

use super::{Incumbent, Node, Search, Task};
use crate::Budget;
use crate::model::Evaluator;
use crate::model::lifted::Point;

/// Values are those to minimise, and boxes are of all the problem's variables. Checkpoints store this very layout.
#[derive(Serialize, Deserialize)]
pub struct SavedSearch {
    /// The boxes that are left, each with a lower bound and its depth.
    pub open: Vec<(Vec<Interval>, f64, u32)>,
    /// A box that is proved to hold a solution, and a value that it attains or beats.
    pub best: Option<(Vec<Interval>, f64)>,
    /// Lower bounds: on all that was pruned, on the boxes that were given up undecided, and on all solutions.
    pub pruned_lower: f64,
    pub lost_lower: f64,
    pub floor: f64,
    pub boxes: u64,
}

impl Task {
    /// Whether boxes of the variables can say what is left of a search. They cannot name a disjunction's alternative.
    pub fn splits_only_variables(&self) -> bool {
        self.lifted.unknowns.len() == self.lifted.variables.len()
    }

    /// The variable of the problem that each column is.
    pub fn layout(&self) -> Vec<u32> {
        self.model.layout()
    }

    /// Makes boxes of all the problem's variables from the ranges of the unknowns, of which the columns come first.
    pub fn expander(&self) -> impl FnMut(&[Interval]) -> Option<Vec<Interval>> + use<> {
        let (mut evaluator, columns) =
            (Evaluator::new(&self.model, &Budget::unlimited()), self.lifted.variables.len());
        move |unknowns| Some(evaluator.expand(unknowns.get(..columns)?))
    }
}

impl Node {
    pub fn unknowns(&self) -> &[Interval] {
        &self.unknowns
    }
}

impl Search {
    /// `taken` are the boxes that have been taken and have not come back.
    pub fn save<'a>(&'a self, task: &Task, taken: impl Iterator<Item = &'a Node>) -> SavedSearch {
        let nodes =
            self.open.iter().map(|queued| &queued.node).chain(&self.stack).chain(&self.stuck).chain(taken);
        let mut expand = task.expander();
        let mut save = |node: &Node| {
            (expand(&node.unknowns).expect("a node has a range for each column"), node.lower, node.depth)
        };
        let open = if task.splits_only_variables() {
            nodes.map(save).collect()
        } else {
            let lower = nodes.map(|node| node.lower).reduce(f64::min);
            Self::new(task, 0).stack.iter().zip(lower).map(|(root, lower)| (save(root).0, lower, 0)).collect()
        };
        SavedSearch {
            open,
            best: self.best.as_ref().map(|best| (best.point.clone(), best.value)),
            pruned_lower: self.pruned_lower,
            lost_lower: self.lost_lower,
            floor: self.floor,
            boxes: self.boxes,
        }
    }

    /// Goes on from a saved search of the same problem instead, unless that is not of this problem's size.
    pub fn restore(&mut self, task: &Task, saved: SavedSearch) -> Option<()> {
        let mut search = Self { may_separate: self.may_separate, ..Self::new(task, self.limit) };
        let root = search.stack.pop()?;
        for (domains, lower, depth) in saved.open {
            let mut node = Node { lower, depth, ..root.clone() };
            let ranges = node.unknowns.iter_mut().zip(task.model.project(&domains)?);
            ranges.for_each(|(range, saved)| *range = range.intersect(saved));
            if node.unknowns.iter().all(|range| !range.is_empty()) {
                search.queue(node, 0);
            }
        }
        search.best.clone_from(&self.best);
        if let Some((point, value)) = saved.best.filter(|(_, value)| *value <= self.best_value()) {
            let (proved, mut hint) = (task.model.project(&point)?, Point::new(&task.lifted));
            for (&column, range) in task.lifted.variables.iter().zip(&proved) {
                hint.values[column as usize] = range.mid();
            }
            hint.evaluate(&task.lifted);
            search.best = Some(Arc::new(Incumbent { value, point, proved, hint: hint.values }));
        }
        (search.pruned_lower, search.floor, search.boxes) = (saved.pruned_lower, saved.floor, saved.boxes);
        (search.lost_lower, search.stuck_lower) = (saved.lost_lower, saved.lost_lower);
        *self = search;
        Some(())
    }
}
