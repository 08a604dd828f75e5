//! Follows a branch's route on a helper's machine, and keeps the route to wherever the search goes next.
//!
//! Every few microseconds, at a call, each new choice point gets a *mark* that names that call. When the
//! search backtracks to a marked choice point, all that happened since the mark becomes one jump. What
//! happens between two marks is not recorded, and a replay simply does it again.

use std::time::Instant;

use ncsp_wam::code::boot;

use super::state::branch::Branch;
use super::state::track::{LONGEST_STRIDE, Mark, Phase, Track, jump_from};
use crate::{Machine, Stop};

/// For so many calls after a jump a replay looks at each, which makes the routes that it hands on short.
const CLOSE_REPLAY: u64 = 2048;
/// So many calls at the floor with no child mean that it has no long run of them.
const LONGEST_WAIT_FOR_CHILD: u64 = 1024;
const GLANCE_FOR_CHILD: u64 = 8;

impl Machine {
    fn track(&mut self) -> &mut Track {
        self.sharing.track.as_mut().expect("only a helper's machine gets here")
    }

    pub(super) fn signature(&self) -> u32 {
        self.wam.environment ^ (self.choice_count() as u32).rotate_left(20)
    }

    pub(super) fn is_tracking(&self) -> bool {
        self.sharing.track.as_ref().is_some_and(|track| track.phase != Phase::Approaching)
    }

    /// Gives the goal back. Where the result cannot be raised, the next call raises it.
    pub(super) fn decline(&mut self) -> Stop {
        self.track().phase = Phase::Declined;
        self.wam.meter.refuel(1);
        Stop::Halt(0)
    }

    /// The shared goal starts here, above all the choice points that there are.
    pub(super) fn start_tracking(&mut self) {
        let (calls, height) = (self.wam.meter.calls(), self.choice_count());
        let track = self.track();
        (track.phase, track.last_jump, track.last_replayed) = (Phase::Replaying, calls, calls);
        track.branch.floor = track.branch.floor.max(height as u32);
        if track.branch.route.is_empty() && track.branch.tail == 0 {
            self.end_replay();
        }
        self.wam.meter.refuel(1);
    }

    /// At a root of fair search: starts the shared round, if this is its root.
    pub(super) fn track_root(&mut self) {
        let Some(track) = &self.sharing.track else { return };
        match track.round.filter(|_| track.phase == Phase::Approaching) {
            Some(round) if self.sharing.roots < round.root => {}
            Some(round) if self.sharing.root_call == round.root_call => {
                // No branch is then the last one left, which only the sharing machine could know.
                self.push_choice(boot::DISCARD, 0);
                self.wam.cut_level += 1;
                (self.wam.depth.cost, self.wam.depth.allowance) = (round.depth, round.allowance);
                self.start_tracking();
            }
            _ => drop(self.decline()),
        }
    }

    fn end_replay(&mut self) {
        let calls = self.wam.meter.calls();
        let track = self.track();
        (track.floor, track.last_child, track.phase) = (track.branch.floor as usize, calls, Phase::Skipping);
        if track.branch.skip == 0 {
            self.arrive();
        }
        self.move_fence();
    }

    fn arrive(&mut self) {
        let (calls, totals) = (self.wam.meter.calls(), [self.work(), self.reals.boxes, self.doubt_count()]);
        self.certainty.take_first_doubt();
        self.rounds.restart(self.work());
        self.reals.is_coarse = false;
        let track = self.track();
        (track.phase, track.first_call, track.arrival) =
            (Phase::Searching, calls, Some((Instant::now(), totals)));
    }

    fn move_fence(&mut self) {
        let track = self.track();
        self.wam.fence = track.marks.len().max(track.floor) as u32;
    }

    /// Runs at a call, and says at which to run next.
    pub(super) fn observe(&mut self) -> Result<(), Stop> {
        let (calls, signature, height) = (self.wam.meter.calls(), self.signature(), self.choice_count());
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
        self.wam.meter.refuel(stride);
        Ok(())
    }

    fn replay(&mut self, here: Mark) -> Result<u32, Stop> {
        let (calls, height) = (self.wam.meter.calls(), self.choice_count());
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
                (self.wam.depth.scope_level, self.wam.depth.scope_cost) =
                    (jump.scope.0 as usize, jump.scope.1);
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
        let (calls, height, floor) = (self.wam.meter.calls(), self.choice_count(), self.track().floor);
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
        if self.wam.depth.is_too_deep() {
            // A replay looks at other calls, so it must be told that the branch was put off at this one.
            self.rounds.note_postponed();
            return Err(if height > self.wam.fence as usize {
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
        self.wam.meter.refuel(1);
        Stop::Postponed
    }

    fn record_jump(&mut self, mark: Mark, level: usize) {
        let (calls, scope) =
            (self.wam.meter.calls(), (self.wam.depth.scope_level, self.wam.depth.scope_cost));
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
        let (calls, level) = (self.wam.meter.calls(), self.choice_count() - 1);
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
            self.wam.meter.refuel(1);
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
