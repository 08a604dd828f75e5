//! Cuts what is left of a paused branch into new branches.
//!
//! The oldest choice points hold the most work, so each of them becomes a branch. The newer ones stay with
//! the paused call.

use super::state::branch::Branch;
use super::state::track::{Track, jump_from};
use crate::Machine;
use ncsp_wam::code::boot;

const MOST_CHOICES_GIVEN: usize = 3;
/// A choice point that has had so many children is likely to have many more.
const MANY_CHILDREN: u64 = 3;

/// Fair search's scope, as backtracking would find it on coming to some choice point.
pub(super) struct Scope {
    state: (usize, i64),
    /// Within a round, each answer of a scope costs more than the last, so its choice points stay together.
    pub can_split: bool,
}

impl Machine {
    pub(super) fn scope_around(&self, level: usize) -> Scope {
        let marker = (level + 1..self.choice_count())
            .find(|&at| self.wam.choices()[at].alternative == boot::REENTER_SCOPE);
        let state = marker.map_or((self.wam.depth.scope_level, self.wam.depth.scope_cost), |at| {
            let saved = self.wam.saved_by(at);
            (saved[0].signed() as usize, self.wam.choices()[at].depth + saved[1].signed())
        });
        let is_inside = (marker.is_some() || self.wam.depth.is_suspended()) && state.0 <= level;
        Scope { state, can_split: self.wam.depth.root_level == 0 || !is_inside }
    }

    /// In Prolog's order, each with the level that it stands for.
    pub(super) fn split_rest(&self, track: &Track) -> Vec<(u32, Branch)> {
        // Finding each scope takes a scan of the choice points.
        const MOST_CHOICES_TRIED: usize = 64;
        let (mut branches, mut floor, mut given) = (Vec::new(), track.floor, 0);
        for level in (track.floor..track.marks.len()).take(MOST_CHOICES_TRIED) {
            let (scope, is_floor) = (self.scope_around(level), level == track.floor);
            let is_empty = match self.wam.choices()[level].alternative {
                boot::DISCARD | boot::CATCH | boot::GUARD => true,
                alternative => alternative == boot::REENTER_SCOPE && self.wam.depth.root_level == 0,
            };
            let is_counted = is_floor && track.branch.take.is_some();
            if given == MOST_CHOICES_GIVEN || !is_counted && (is_empty || !scope.can_split) {
                continue;
            }
            let mut rest = Branch { route: track.route.clone(), floor: floor as u32, ..Branch::default() };
            jump_from(&mut rest.route, track.marks[level], level, scope.state);
            let runs = if is_floor { runs(track, &rest) } else { vec![rest] };
            branches.extend(runs.into_iter().rev().map(|run| (level as u32, run)));
            (floor, given) = (level + 1, given + 1);
        }
        let here = track.mark(self.wam.meter.calls(), self.signature());
        branches.push((
            floor as u32,
            Branch { route: track.route.clone(), tail: here.calls, floor: floor as u32, ..Branch::default() },
        ));
        branches.reverse();
        branches
    }
}

/// Deals out the floor's later children, given the branch that stands for them all. One child is under way.
///
/// A choice point is expected to have as many children left as it has had, so that many are dealt out.
fn runs(track: &Track, rest: &Branch) -> Vec<Branch> {
    let run = |skip, take, passed| Branch { skip, take, passed, ..rest.clone() };
    match track.branch.take {
        Some(1) => Vec::new(),
        Some(take) => vec![run(0, Some(take - 1), 0)],
        None => {
            let (size, passed) = (track.children.max(1), track.branch.passed + track.children + 1);
            let count = if passed < MANY_CHILDREN { 0 } else { (passed / size).min(track.pace.runs.into()) };
            let dealt = (0..count).map(|index| run(index * size, Some(size), 0));
            dealt.chain([run(count * size, None, passed + count * size)]).collect()
        }
    }
}
