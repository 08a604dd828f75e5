//! Decides which running goal to share, and when.
//!
//! Sharing starts a goal again, so it must have shown that it is long, and that it is a tree.

use std::time::{Duration, Instant};

use super::state::{AnswerDecoder, Candidate};
use crate::machine::fixed;
use crate::{Machine, Stop};

/// A goal is shared after this long, or after a quarter of it if its first choices have not moved.
const PATIENCE: Duration = Duration::from_millis(48);
/// After this multiple of the patience, starting again would waste too much.
const TOO_LATE: u32 = 64;
/// The helpers copy the database and the heap's terms, at about this many bytes per patience.
const BYTES_PER_PATIENCE: usize = 8 << 20;
/// A tree has made at least this many calls for each that leads to the current one.
const BUSHINESS: u64 = 16;
/// A round that goes more guesses deeper than this belongs to a thin search.
const LONGEST_LEAP: i64 = 8;
/// Every branch of a round replays the calls before its root.
const LONGEST_APPROACH: u64 = 1 << 14;
const OUTERMOST_COLLECTIONS: usize = 8;
const EAGER_CALLS: u64 = 24;

enum Verdict {
    Wait,
    Share,
    Never,
}

impl Machine {
    /// Lets helpers search for the answers of the query that has just started and been given its inputs.
    /// They encode each in the given style.
    pub fn offer_query(&mut self, style: Vec<u8>, decode: AnswerDecoder) {
        if let Ok(variables) = self.record(self.heap.cells[fixed::QUERY]) {
            self.sharing.offer.query = Some((variables, style, decode));
            self.sharing.offer.own = Some(self.candidate());
        }
    }

    pub(super) fn candidate(&self) -> Candidate {
        Candidate {
            first_call: self.wam.meter.calls(),
            effects: self.sharing.offer.effects,
            seen: None,
            early_choice: None,
        }
    }

    /// A round of fair search is starting.
    pub(crate) fn note_round(&mut self) {
        let is_near = self.sharing.root_call <= LONGEST_APPROACH && self.sharing.offer.query.is_some();
        self.sharing.offer.own = is_near.then(|| self.candidate());
        (self.sharing.offer.answers, self.sharing.offer.muted) = (0, 0);
    }

    /// Counts an answer of the query. False if it has been sent before.
    pub(crate) fn is_unsent(&mut self) -> bool {
        let offer = &mut self.sharing.offer;
        offer.answers += u64::from(offer.muted == 0);
        offer.muted.checked_sub(1).map(|left| offer.muted = left).is_none()
    }

    /// At a call. To share a goal, it drops the goal's choice points and fails.
    pub(super) fn consider_sharing(&mut self) -> Result<(), Stop> {
        let Some(helpers) = self.sharing.helpers.as_ref().filter(|_| !self.sharing.offer.is_useless) else {
            return Ok(());
        };
        if helpers.are_eager() {
            self.wam.meter.refuel(EAGER_CALLS as u32 / 3);
        }
        for index in 0..self.sharing.scratch.len().min(OUTERMOST_COLLECTIONS) {
            let height = self.sharing.scratch[index].height;
            let (Some(mut candidate), Some(own)) =
                (self.sharing.scratch[index].candidate, self.wam.choices().get(height))
            else {
                continue;
            };
            let verdict =
                self.assess(&mut candidate, height + 1, self.wam.depth.cost.abs_diff(own.depth), false);
            self.sharing.scratch[index].candidate = matches!(verdict, Verdict::Wait).then_some(candidate);
            if matches!(verdict, Verdict::Share) {
                self.sharing.offer.interrupted = Some(height);
                self.drop_choices_above(height + 1);
                return Err(Stop::Postponed);
            }
        }
        self.consider_sharing_query()
    }

    fn consider_sharing_query(&mut self) -> Result<(), Stop> {
        let is_round = self.wam.depth.root_level > 0;
        let Some(mut candidate) =
            self.sharing.offer.own.take().filter(|_| is_round || self.sharing.roots == 0)
        else {
            return Ok(());
        };
        let way = match is_round {
            true if self.rounds.leap() <= LONGEST_LEAP => 0,
            true => u64::MAX,
            false => self.wam.depth.calls_on_branch(),
        };
        let is_expected = is_round && std::mem::take(&mut self.sharing.offer.expects_long_round);
        // A collection that may be shared soon is a better tree than the query around it.
        let outer = self.sharing.scratch.first().and_then(|scratch| scratch.candidate);
        let is_old = |outer: Candidate| 2 * outer.first_call <= candidate.first_call + self.wam.meter.calls();
        let yields = outer.is_some_and(is_old);
        match self.assess(&mut candidate, self.wam.depth.root_level + 1, way, is_expected) {
            Verdict::Share if !yields && !self.effects().are_visible() => {
                return Err(self.share_query());
            }
            Verdict::Share if !yields => self.sharing.offer.query = None,
            Verdict::Share | Verdict::Wait => self.sharing.offer.own = Some(candidate),
            Verdict::Never => {}
        }
        Ok(())
    }

    /// `floor` is the level of the goal's first choice point, and `way` counts the calls that lead here.
    fn assess(&mut self, candidate: &mut Candidate, floor: usize, way: u64, is_expected: bool) -> Verdict {
        let Some(helpers) = &self.sharing.helpers else { return Verdict::Never };
        let (seen, searches) = *candidate.seen.get_or_insert_with(|| (Instant::now(), helpers.searches()));
        let (age, calls) = (seen.elapsed(), self.wam.meter.calls() - candidate.first_call);
        let weight = (1 << self.sharing.offer.disappointments.min(16)) + self.bytes() / BYTES_PER_PATIENCE;
        let patience = PATIENCE * weight as u32;
        let is_spoilt = candidate.effects != self.sharing.offer.effects || searches != helpers.searches();
        // A helper would know nothing of these doubts.
        let is_in_doubt = self.certainty.has_taints();
        if is_spoilt || age > TOO_LATE * patience || self.is_reporting() || is_in_doubt {
            return Verdict::Never;
        }
        let choice = self.wam.choices().get(floor + 1).map(|choice| (choice.depth, choice.alternative));
        let is_still = age >= patience / 32 && *candidate.early_choice.get_or_insert(choice) == choice;
        let is_long = is_expected || age >= patience || age >= patience / 4 && is_still && choice.is_some();
        let is_tree = self.choice_count() > floor && way.saturating_mul(BUSHINESS) <= calls;
        if !(is_long && is_tree || helpers.are_eager() && calls >= EAGER_CALLS) {
            return Verdict::Wait;
        }
        self.sharing.offer.is_useless = !helpers.are_useful();
        if self.sharing.offer.is_useless { Verdict::Never } else { Verdict::Share }
    }

    /// Learns from a goal that has been shared since `started`. True if that was worthwhile.
    pub(super) fn review(&mut self, started: Instant, was_declined: bool) -> bool {
        let was_worthwhile = !was_declined && started.elapsed() >= PATIENCE / 2;
        let offer = &mut self.sharing.offer;
        offer.disappointments = if was_worthwhile { 0 } else { offer.disappointments + 1 };
        was_worthwhile
    }
}
