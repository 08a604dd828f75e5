//! Learns which contractors repay their work on this part of the search.
//!
//! A contractor that removes a share `g` of a box saves about that share of the work below the box. That
//! work is taken to be a multiple of what the cheaper contractors spend on one box, or what the box's
//! sibling has just taken. A contractor's own work is left out of the first measure, or a costly one
//! would keep itself running. One that does not pay is still tried now and then, since what pays changes.

use serde::{Deserialize, Serialize};

/// Averages forget over about this many samples, which is the depth of a typical tree.
const MEMORY: u32 = 16;
/// A method runs this often before its record counts.
const TRIALS: u32 = 3;
/// For this many boxes, a method that gains much runs whatever it costs.
const EARLY_BOXES: u32 = 32;
/// A sibling's tree is a rough guide, and includes the method's own work, so only this share of it counts.
const SUBTREE_SHARE: f32 = 0.125;
/// The share of the other work that goes to a method that gains nothing.
const EXPLORATION: f32 = 0.05;
/// The share of its expected saving that goes to a method that does not quite pay.
const BENEFIT_OF_DOUBT: f32 = 0.1;

/// The contractors that run only where they pay, from the cheapest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Horizon,
    Taylor,
    Newton,
    MeanValue,
    Shaving,
    LinearHull,
}

impl Method {
    pub const ALL: [Self; 6] =
        [Self::Horizon, Self::Taylor, Self::Newton, Self::MeanValue, Self::Shaving, Self::LinearHull];
}

/// Recent averages for one method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Record {
    runs: u32,
    gain: f32,
    work: f32,
    /// The chances that it has sat out since it last ran.
    idle: u32,
    /// Its work on the current box, and on an average one.
    on_this_box: f32,
    per_box: f32,
}

/// What a search has learnt. It travels with the boxes, so it does not depend on who works on them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    records: [Record; Method::ALL.len()],
    boxes: u32,
    /// The work on an average box, and on all so far.
    per_box: f32,
    total_work: f32,
    /// The work that the tree below the next box is expected to take, where that is known.
    subtree_work: f32,
}

impl Tuning {
    /// Says how much work the tree below the next box is likely to take.
    pub fn expect(&mut self, work: f32) {
        self.subtree_work = work;
    }

    /// The same, where the estimate is good and does not include these methods' own work.
    pub(crate) fn expect_at_least(&mut self, work: f32) {
        self.subtree_work = work / SUBTREE_SHARE;
    }

    /// Whether the method should take this chance to run. `leverage` is the multiple of a box's work.
    pub(crate) fn wants(&mut self, method: Method, leverage: f32) -> bool {
        let total_work = self.total_work();
        let below =
            self.per_box - self.records[method as usize..].iter().map(|record| record.per_box).sum::<f32>();
        let record = &mut self.records[method as usize];
        let saving = record.gain * (leverage * below).max(SUBTREE_SHARE * self.subtree_work);
        let allowance = EXPLORATION * (self.per_box - record.per_box) + BENEFIT_OF_DOUBT * saving;
        record.idle = record.idle.saturating_add(1);
        // Near the top of the tree nothing is known of the work below, and it may be vast.
        let is_early = self.boxes < EARLY_BOXES && record.gain > 0.3;
        // A method that has taken most of all the work so far has had its trial.
        let is_on_trial = record.runs == 0 || (record.runs < TRIALS && 2.0 * record.work < total_work);
        is_on_trial || is_early || saving >= record.work || record.idle as f32 * allowance >= record.work
    }

    pub(crate) fn record(&mut self, method: Method, gain: f64, work: u64) {
        let record = &mut self.records[method as usize];
        (record.runs, record.idle) = (record.runs.saturating_add(1), 0);
        record.on_this_box += work as f32;
        average(&mut record.gain, gain as f32, record.runs);
        average(&mut record.work, work as f32, record.runs);
    }

    pub(crate) fn record_box(&mut self, work: u64) {
        self.boxes = self.boxes.saturating_add(1);
        self.total_work += work as f32;
        average(&mut self.per_box, work as f32, self.boxes);
        for record in &mut self.records {
            average(&mut record.per_box, std::mem::take(&mut record.on_this_box), self.boxes);
        }
    }

    pub(crate) fn boxes(&self) -> u32 {
        self.boxes
    }

    pub(crate) fn total_work(&self) -> f32 {
        self.total_work + self.records.iter().map(|record| record.on_this_box).sum::<f32>()
    }
}

fn average(mean: &mut f32, sample: f32, samples: u32) {
    *mean += (sample - *mean) / samples.min(MEMORY) as f32;
}
