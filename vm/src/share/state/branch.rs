//! A unit of work on a shared goal, and what comes of it.
//!
//! A machine is deterministic, so a place in its search is named by how to get there: make so many calls,
//! backtrack to that choice point, make so many more. Each such jump leaves out a part of the tree that is
//! finished, or is somebody else's.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::portable::{Portable, Remark, Site};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(in crate::share) struct Jump {
    /// The calls since the jump before it.
    pub calls: u64,
    /// A hash of the sizes of the machine's stacks at that call. A replay that finds another has gone astray.
    pub signature: u32,
    /// The choice point to backtrack to.
    pub level: u32,
    /// The level and the depth of fair search's scope, which backtracking does not restore.
    pub scope: (u32, i64),
}

/// Jumps, each with the number of times that it is made in a row.
pub(in crate::share) type Route = Vec<(Jump, u64)>;

/// A place in the search, and all that follows it until backtracking goes below `floor`.
///
/// A choice point with very many alternatives is dealt out in runs. A *child* of the choice point at the
/// floor lasts from the first call above the floor until backtracking returns there.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Branch {
    pub(in crate::share) route: Route,
    /// The calls after the last jump that are somebody else's.
    pub(in crate::share) tail: u64,
    /// Zero for the whole goal.
    pub(in crate::share) floor: u32,
    /// The children to leave out, and then the children to search.
    pub(in crate::share) skip: u64,
    pub(in crate::share) take: Option<u64>,
    /// How many children are known to come before its own.
    pub(in crate::share) passed: u64,
}

/// How a helper cuts its work up. It has no bearing on what is found.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Pace {
    /// When to hand back what is left of a branch. Zero means after a few calls, however they are spent.
    pub quantum: Duration,
    /// Into how many runs at most to deal out a choice point with very many alternatives.
    pub runs: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::share) enum Item {
    Answer { guesses: i64, bytes: Vec<u8> },
    Instance(Portable),
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::share) enum Ending {
    Error {
        ball: Portable,
        calls: Vec<Site>,
    },
    /// The goal must run on the machine that shared it.
    Declined,
}

/// What some branches have found, in order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Finds {
    pub(in crate::share) items: Vec<Item>,
    /// The answers, whether or not there is an item for each.
    pub(in crate::share) count: u64,
    pub(in crate::share) has_unproved_answer: bool,
    pub(in crate::share) has_postponed: bool,
    pub(in crate::share) is_coarse: bool,
    pub(in crate::share) work: u64,
    pub(in crate::share) boxes: u64,
    pub(in crate::share) doubts: u64,
    pub(in crate::share) doubt: Option<Remark>,
    /// Nothing that follows counts.
    pub(in crate::share) ending: Option<Ending>,
}

/// Every answer of a branch is among these finds, or lies in one of these branches.
#[derive(Serialize, Deserialize)]
pub struct BranchResult {
    pub finds: Finds,
    /// In Prolog's order, each with the level of the choice point that it stands for.
    pub branches: Vec<(u32, Branch)>,
    /// A cut has made void the later branches that stand for this level or a higher one.
    pub cut: Option<u32>,
    /// The time spent beyond the way there.
    pub fresh: Duration,
    /// The items and the children of the floor, each of which costs a shared goal more than a plain one.
    pub grains: u64,
}

impl Finds {
    /// Sends the goal back to the machine that shared it.
    pub fn declined() -> Self {
        Self { ending: Some(Ending::Declined), ..Self::default() }
    }

    pub fn is_declined(&self) -> bool {
        matches!(self.ending, Some(Ending::Declined))
    }

    /// Adds what the next branches have found.
    pub fn append(&mut self, mut later: Finds) {
        if self.ending.is_some() {
            return;
        }
        self.items.append(&mut later.items);
        self.count += later.count;
        self.has_unproved_answer |= later.has_unproved_answer;
        self.has_postponed |= later.has_postponed;
        self.is_coarse |= later.is_coarse;
        self.work += later.work;
        self.boxes += later.boxes;
        self.doubts += later.doubts;
        self.doubt = self.doubt.take().or(later.doubt);
        self.ending = later.ending;
    }
}
