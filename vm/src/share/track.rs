//! Follows a branch's route on a helper's machine, and keeps the route to wherever the search goes next.
//!
//! Every few microseconds, at a call, each new choice point gets a *mark* that names that call. When the
//! search backtracks to a marked choice point, all that happened since the mark becomes one jump. What
//! happens between two marks is not recorded, and a replay simply does it again.

use std::time::{Duration, Instant};

use super::branch::{Branch, Jump, Pace, Route};
use super::question::Round;
use crate::code::boot;
use crate::{Machine, Stop};

/// The time between two looks at the choice points.
const GAP: Duration = Duration::from_micros(20);
const LONGEST_STRIDE: u32 = 1024;
/// For so many calls after a jump a replay looks at each, which makes the routes that it hands on short.
const CLOSE_REPLAY: u64 = 2048;
/// So many calls at the floor with no child mean that it has no long run of them.
const LONGEST_WAIT_FOR_CHILD: u64 = 1024;
const GLANCE_FOR_CHILD: u64 = 8;
/// A branch goes on for at least this multiple of the time that it took to get there.
const REPLAY_MULTIPLE: u32 = 12;
const CALLS_OF_TINY_QUANTUM: u64 = 48;

/// A call, named by a prefix of the route and the calls since.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub jumps: usize,
    pub repeats: u64,
    pub calls: u64,
    pub signature: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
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

pub(super) struct Track {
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
    last_jump: u64,
    last_replayed: u64,
    /// Its count when the branch's own ground began, and when the latest child ended.
    first_call: u64,
    last_child: u64,
    stride: u32,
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

    fn counts_children(&self) -> bool {
        self.phase == Phase::Skipping || self.branch.take.is_some()
    }

    /// Keeps the looks about [`GAP`] apart. True if the quantum is over.
    fn keep_time(&mut self, calls: u64, was_full_stride: bool) -> bool {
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
pub(super) fn jump_from(route: &mut Route, mark: Mark, level: usize, scope: (usize, i64)) {
    route.truncate(mark.jumps);
    route.last_mut().into_iter().for_each(|last| last.1 = mark.repeats);
    let scope = (scope.0 as u32, scope.1);
    let jump = Jump { calls: mark.calls, signature: mark.signature, level: level as u32, scope };
    match route.last_mut() {
        Some((last, repeats)) if *last == jump => *repeats += 1,
        _ => route.push((jump, 1)),
    }
}

impl Machine {
    fn track(&mut self) -> &mut Track {
        self.sharing.track.as_mut().expect("only a helper's machine gets here")
    }

    pub(super) fn signature(&self) -> u32 {
        self.environment ^ (self.choices.len() as u32).rotate_left(20)
    }

    pub(super) fn is_tracking(&self) -> bool {
        self.sharing.track.as_ref().is_some_and(|track| track.phase != Phase::Approaching)
    }

    /// Gives the goal back. Where the result cannot be raised, the next call raises it.
    pub(super) fn decline(&mut self) -> Stop {
        self.track().phase = Phase::Declined;
        self.meter.refuel(1);
        Stop::Halt(0)
    }

    /// The shared goal starts here, above all the choice points that there are.
    pub(super) fn start_tracking(&mut self) {
        let (calls, height) = (self.meter.calls(), self.choices.len());
        let track = self.track();
        (track.phase, track.last_jump, track.last_replayed) = (Phase::Replaying, calls, calls);
        track.branch.floor = track.branch.floor.max(height as u32);
        if track.branch.route.is_empty() && track.branch.tail == 0 {
            self.end_replay();
        }
        self.meter.refuel(1);
    }

    /// At a root of fair search: starts the shared round, if this is its root.
    pub(super) fn track_root(&mut self) {
        let Some(track) = &self.sharing.track else { return };
        match track.round.filter(|_| track.phase == Phase::Approaching) {
            Some(round) if self.sharing.roots < round.root => {}
            Some(round) if self.sharing.root_call == round.root_call => {
                // No branch is then the last one left, which only the sharing machine could know.
                self.push_choice(boot::DISCARD, 0);
                self.cut_level += 1;
                (self.fair.depth, self.fair.allowance) = (round.depth, round.allowance);
                self.start_tracking();
            }
            _ => drop(self.decline()),
        }
    }

    fn end_replay(&mut self) {
        let calls = self.meter.calls();
        let track = self.track();
        (track.floor, track.last_child, track.phase) = (track.branch.floor as usize, calls, Phase::Skipping);
        if track.branch.skip == 0 {
            self.arrive();
        }
        self.move_fence();
    }

    fn arrive(&mut self) {
        let (calls, totals) = (self.meter.calls(), [self.work(), self.reals.boxes, self.doubts]);
        (self.doubt, self.fair.postponed) = (None, false);
        self.reals.is_coarse = false;
        let track = self.track();
        (track.phase, track.first_call, track.arrival) =
            (Phase::Searching, calls, Some((Instant::now(), totals)));
    }

    fn move_fence(&mut self) {
        let track = self.track();
        self.sharing.fence = track.marks.len().max(track.floor);
    }

    /// Runs at a call, and says at which to run next.
    pub(super) fn observe(&mut self) -> Result<(), Stop> {
        let (calls, signature, height) = (self.meter.calls(), self.signature(), self.choices.len());
        self.close_scratch(height + 1);
        let ceiling = self.sharing.scratch.first().map_or(height, |scratch| scratch.height);
        let track = self.track();
        let (mark, had_child) = (track.mark(calls, signature), track.marks.len() > track.floor);
        if track.marks.len() < ceiling {
            track.marks.resize(ceiling, mark);
            self.move_fence();
        }
        let stride = match self.track().phase {
            Phase::Replaying => self.replay(mark)?,
            Phase::Skipping | Phase::Searching => self.search_or_skip(mark, had_child)?,
            _ => return Err(self.decline()),
        };
        self.meter.refuel(stride);
        Ok(())
    }

    fn replay(&mut self, here: Mark) -> Result<u32, Stop> {
        let (calls, height) = (self.meter.calls(), self.choices.len());
        let Track { branch: Branch { route, tail, .. }, last_replayed, .. } = self.track();
        let made = calls - *last_replayed;
        let left = route.last().map_or(*tail, |(jump, _)| jump.calls).checked_sub(made);
        match (left, route.last_mut()) {
            (Some(1..), _) if made < CLOSE_REPLAY => Ok(1),
            (Some(left @ 1..), _) => Ok(left.min(LONGEST_STRIDE.into()) as u32),
            (Some(0), None) => {
                self.end_replay();
                Ok(1)
            }
            (Some(0), Some(&mut (jump, ref mut repeats)))
                if jump.signature == here.signature && (jump.level as usize) < height =>
            {
                (*repeats, *last_replayed) = (*repeats - 1, calls);
                route.pop_if(|(_, repeats)| *repeats == 0);
                let has_ended = route.is_empty() && *tail == 0;
                (self.fair.scope_level, self.fair.scope_depth) = (jump.scope.0 as usize, jump.scope.1);
                let stop = self.jump(jump.level as usize, here);
                if has_ended {
                    self.end_replay();
                }
                Err(stop)
            }
            _ => Err(self.decline()),
        }
    }

    fn search_or_skip(&mut self, here: Mark, had_child: bool) -> Result<u32, Stop> {
        let (calls, height, floor) = (self.meter.calls(), self.choices.len(), self.track().floor);
        let waited = calls - self.track().last_child;
        if !had_child && self.track().counts_children() {
            let has_child = self.track().marks.len() > floor && self.scope_around(floor).can_split;
            if !has_child && (height > floor || waited > LONGEST_WAIT_FOR_CHILD) {
                self.lower_floor(floor);
            } else if has_child && self.track().phase == Phase::Skipping {
                let stop = self.jump(floor, here);
                let track = self.track();
                (track.branch.skip, track.last_child) = (track.branch.skip - 1, calls);
                if track.branch.skip == 0 {
                    self.arrive();
                }
                return Err(stop);
            }
        }
        if self.track().phase == Phase::Declined {
            return Err(self.decline());
        }
        if self.fair.depth > self.fair.allowance {
            // A replay looks at other calls, so it must be told that the branch was put off at this one.
            self.fair.postponed = true;
            return Err(if height > self.sharing.fence {
                self.jump(height - 1, here)
            } else {
                Stop::Postponed
            });
        }
        let track = self.track();
        let awaits_child = track.marks.len() <= floor;
        if awaits_child && (track.counts_children() || waited < GLANCE_FOR_CHILD) {
            return Ok(1);
        }
        if track.keep_time(calls, had_child || awaits_child) {
            track.phase = Phase::Paused;
            return Err(Stop::Halt(0));
        }
        Ok(track.stride)
    }

    /// Prepares to backtrack from this call to a choice point, and gives the stop that does it.
    fn jump(&mut self, level: usize, here: Mark) -> Stop {
        let mark = self.track().marks.get(level).copied().unwrap_or(here);
        self.record_jump(mark, level);
        self.drop_choices_above(level + 1);
        self.meter.refuel(1);
        Stop::Postponed
    }

    fn record_jump(&mut self, mark: Mark, level: usize) {
        let (calls, scope) = (self.meter.calls(), (self.fair.scope_level, self.fair.scope_depth));
        let track = self.track();
        jump_from(&mut track.route, mark, level, scope);
        track.last_jump = calls;
        track.marks.truncate(level);
        self.close_scratch(level + 1);
        self.move_fence();
    }

    /// Backtracking has come to a choice point below the fence. Returns where to go on.
    #[cold]
    #[inline(never)]
    pub(crate) fn cross_fence(&mut self) -> u32 {
        let (calls, level) = (self.meter.calls(), self.choices.len() - 1);
        let track = self.track();
        if level < track.floor {
            return boot::EXHAUSTED;
        }
        if level == track.floor && track.phase == Phase::Searching {
            (track.children, track.last_child) = (track.children + 1, calls);
            track.branch.take = track.branch.take.map(|take| take.saturating_sub(1));
            if track.branch.take == Some(0) {
                return boot::EXHAUSTED;
            }
            self.meter.refuel(1);
        }
        let mark = self.track().marks[level];
        self.record_jump(mark, level);
        boot::FAIL
    }

    /// The choice points from `level` up are being dropped, and some are below the fence.
    #[cold]
    #[inline(never)]
    pub(super) fn cut_fence(&mut self, level: usize) {
        let track = self.track();
        track.marks.truncate(level);
        if level < track.floor || level == track.floor && track.counts_children() {
            self.lower_floor(level);
        }
        self.move_fence();
    }

    /// Takes over all that is left from `level` up, which makes void the later branches that stood for it.
    fn lower_floor(&mut self, level: usize) {
        let track = self.track();
        // An earlier branch has come here too, and makes this one void.
        if track.phase == Phase::Skipping {
            self.decline();
        }
        let track = self.track();
        (track.floor, track.cut, track.branch.take, track.children) = (level, Some(level as u32), None, 0);
        track.branch.passed = 0;
    }

    /// The alternatives from `level` up will see a change that backtracking leaves, so no jump may omit it.
    pub(super) fn track_lasting_write(&mut self, level: usize) {
        let Some(track) = &mut self.sharing.track else { return };
        track.marks.truncate(level);
        if level < track.floor || level == track.floor && track.counts_children() {
            self.decline();
        }
        self.move_fence();
    }
}
