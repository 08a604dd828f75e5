//! Learns which contractors repay their work on this part of the search.
//!
//! A contractor that removes a share `g` of a box saves about that share of the work below the box,
//! which is a few times the work of one box. So it pays if `g` times that exceeds its own work. One that
//! does not pay is still tried now and then, since boxes shrink and what pays changes.

use serde::{Deserialize, Serialize};

/// The contractors that run only where they pay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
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
}

/// What a search has learnt. It travels with the boxes, so it does not depend on who works on them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    records: [Record; Method::ALL.len()],
    boxes: u32,
    box_work: f32,
}

impl Tuning {
    /// Whether the method should take this chance to run.
    pub(super) fn wants(&mut self, method: Method) -> bool {
        let record = &mut self.records[method as usize];
        let saving = 4.0 * record.gain * self.box_work;
        record.idle += 1;
        // A method that does not pay gets a small share of the work, to show whether that has changed.
        record.runs < 4
            || saving >= record.work
            || record.idle as f32 * (0.05 * self.box_work + saving * 0.25) >= record.work
    }

    pub(super) fn record(&mut self, method: Method, gain: f64, work: u64) {
        let record = &mut self.records[method as usize];
        (record.runs, record.idle) = (record.runs.saturating_add(1), 0);
        average(&mut record.gain, gain as f32, record.runs);
        average(&mut record.work, work as f32, record.runs);
    }

    pub(super) fn boxes(&self) -> u32 {
        self.boxes
    }

    pub(super) fn record_box(&mut self, work: u64) {
        self.boxes = self.boxes.saturating_add(1);
        average(&mut self.box_work, work as f32, self.boxes);
    }
}

fn average(mean: &mut f32, sample: f32, samples: u32) {
    *mean += (sample - *mean) / (samples as f32).min(16.0);
}
