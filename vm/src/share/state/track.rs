//! Where a helper's machine is in its branch, and the route that leads there.

use std::time::{Duration, Instant};

use super::branch::{Branch, Jump, Pace, Route};
use super::question::Round;

/// The time between two looks at the choice points.
const GAP: Duration = Duration::from_micros(20);
pub(in crate::share) const LONGEST_STRIDE: u32 = 1024;
/// A branch goes on for at least this multiple of the time that it took to get there.
const REPLAY_MULTIPLE: u32 = 12;
const CALLS_OF_TINY_QUANTUM: u64 = 48;

/// A call, named by a prefix of the route and the calls since.
#[derive(Clone, Copy)]
pub(in crate::share) struct Mark {
    pub jumps: usize,
    pub repeats: u64,
    pub calls: u64,
    pub signature: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::share) enum Phase {
    /// On the way to the root of a round of fair search.
    Approaching,
    Replaying,
    Skipping,
    /// On the branch's own ground.
    Searching,
    /// The quantum is over, and the machine stands at a call.
    Paused,
    Declined,
}

pub(in crate::share) struct Track {
    pub phase: Phase,
    pub pace: Pace,
    pub round: Option<Round>,
    /// The branch, whose route is reversed and shrinks as it is followed.
    pub branch: Branch,
    /// The lowest choice point that is the branch's own.
    pub floor: usize,
    pub cut: Option<u32>,
    pub route: Route,
    /// One for each choice point from the bottom, as far as they are marked.
    pub marks: Vec<Mark>,
    /// The children of the floor that have been searched.
    pub children: u64,
    /// The machine's count of calls at the last jump of `route`, and of the branch's route, which has fewer.
    pub last_jump: u64,
    pub last_replayed: u64,
    /// Its count when the branch's own ground began, and when the latest child ended.
    pub first_call: u64,
    pub last_child: u64,
    pub stride: u32,
    started: Instant,
    last_look: Instant,
    /// When the branch's own ground began, with the machine's work, boxes and doubts then.
    pub arrival: Option<(Instant, [u64; 3])>,
}

impl Track {
    pub fn new(mut branch: Branch, pace: Pace, round: Option<Round>) -> Self {
        branch.route.reverse();
        let now = Instant::now();
        Self {
            phase: Phase::Approaching,
            pace,
            round,
            branch,
            floor: 0,
            cut: None,
            route: Vec::new(),
            marks: Vec::new(),
            children: 0,
            last_jump: 0,
            last_replayed: 0,
            first_call: 0,
            last_child: 0,
            stride: 4,
            started: now,
            last_look: now,
            arrival: None,
        }
    }

    pub fn mark(&self, calls: u64, signature: u32) -> Mark {
        let repeats = self.route.last().map_or(0, |&(_, repeats)| repeats);
        Mark { jumps: self.route.len(), repeats, calls: calls - self.last_jump, signature }
    }

    pub fn counts_children(&self) -> bool {
        self.phase == Phase::Skipping || self.branch.take.is_some()
    }

    /// Keeps the looks about [`GAP`] apart. True if the quantum is over.
    pub fn keep_time(&mut self, calls: u64, was_full_stride: bool) -> bool {
        if self.pace.quantum.is_zero() {
            self.stride = 1 + (calls % 7) as u32;
            return calls - self.first_call >= CALLS_OF_TINY_QUANTUM;
        }
        let now = Instant::now();
        let gap = now - std::mem::replace(&mut self.last_look, now);
        if gap > 2 * GAP {
            self.stride = self.stride.div_ceil(2);
        } else if gap < GAP && was_full_stride {
            self.stride = (2 * self.stride).min(LONGEST_STRIDE);
        }
        let is_over = |arrived: Instant| {
            now - arrived >= self.pace.quantum.max(REPLAY_MULTIPLE * (arrived - self.started))
        };
        self.arrival.is_some_and(|(arrived, _)| is_over(arrived))
    }
}

/// Cuts a route back to a mark, and jumps from there.
pub(in crate::share) fn jump_from(route: &mut Route, mark: Mark, level: usize, scope: (usize, i64)) {
    route.truncate(mark.jumps);
    route.last_mut().into_iter().for_each(|last| last.1 = mark.repeats);
    let scope = (scope.0 as u32, scope.1);
    let jump = Jump { calls: mark.calls, signature: mark.signature, level: level as u32, scope };
    match route.last_mut() {
        Some((last, repeats)) if *last == jump => *repeats += 1,
        _ => route.push((jump, 1)),
    }
}
