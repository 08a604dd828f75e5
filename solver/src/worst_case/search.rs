//! Best-first branch and bound for the solution of a form with the highest score.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use ncsp_interval::{Constant, Interval, round};

use super::examine::Examiner;
use super::probe::Point;
use crate::budget::{Budget, Stopped};

/// A search gives up after this many boxes that can be neither split nor dismissed.
const MOST_STUCK: u32 = 64;

/// When a search ends.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// It is done when no box can beat the best score by more than the larger of these.
    pub relative_gap: f64,
    pub absolute_gap: f64,
    /// Scores up to this are of no interest.
    pub floor: f64,
    pub boxes: u64,
    /// How many of the boxes may be left with an undecided premise or equation.
    pub constrained_boxes: u64,
    /// How many it may go on for once it has a solution.
    pub refining_boxes: u64,
}

impl Limits {
    /// Any solution will do.
    pub const fn any(boxes: u64) -> Self {
        let (relative_gap, absolute_gap, floor) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
        Self { relative_gap, absolute_gap, floor, boxes, constrained_boxes: boxes, refining_boxes: boxes }
    }

    fn level(&self, best: Option<&Point>) -> f64 {
        let above =
            |score: f64| round::add_down(score, (self.relative_gap * score.abs()).max(self.absolute_gap));
        match best.map(|best| best.score.lo()) {
            Some(_) if self.absolute_gap == f64::INFINITY => f64::INFINITY,
            Some(score) if score.is_finite() => above(score).max(self.floor),
            _ => self.floor,
        }
    }
}

/// What a search has proved.
pub(crate) struct Worst {
    /// The solution with the highest score that was found.
    pub best: Option<Point>,
    /// The same among the points that rounding left undecided.
    pub tie: Option<Point>,
    /// No solution scores more. It is minus infinity if there is none.
    pub upper: f64,
    /// Whether that bound is within the gap of the best score, or below the floor.
    pub is_closed: bool,
    pub boxes: u64,
    /// How many of them were left with an undecided premise or equation.
    pub constrained_boxes: u64,
    pub stopped: Option<Stopped>,
}

impl Worst {
    pub fn is_refuted(&self) -> bool {
        self.best.is_none() && self.upper == f64::NEG_INFINITY
    }
}

/// An open box. The greatest has the highest bound and, among equals, is the oldest.
struct Open {
    upper: f64,
    age: u64,
    ranges: Vec<Interval>,
}

impl Ord for Open {
    fn cmp(&self, other: &Self) -> Ordering {
        self.upper.total_cmp(&other.upper).then(other.age.cmp(&self.age))
    }
}

impl PartialOrd for Open {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Open {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Open {}

impl Examiner {
    /// Searches a box of designs. Each has a range, and perhaps one value within it.
    pub fn search(
        &mut self,
        design: &[(Interval, Option<Constant>)],
        limits: Limits,
        budget: &Budget,
    ) -> Worst {
        let mut ranges = self.form.start();
        ranges.iter_mut().zip(design).for_each(|(range, (given, _))| *range = *given);
        self.design = design.iter().map(|(_, value)| value.clone()).collect();
        let mut open = BinaryHeap::from([Open { upper: f64::INFINITY, age: 0, ranges }]);
        let mut worst = Worst {
            best: None,
            tie: None,
            upper: f64::NEG_INFINITY,
            is_closed: false,
            boxes: 0,
            constrained_boxes: 0,
            stopped: None,
        };
        let (mut stuck, mut refining) = (0, 0);
        while let Some(Open { upper, mut ranges, .. }) = open.pop() {
            let level = limits.level(worst.best.as_ref());
            worst.stopped = budget.check().err();
            refining += u64::from(worst.best.is_some());
            let is_spent = worst.boxes >= limits.boxes
                || refining > limits.refining_boxes
                || worst.constrained_boxes >= limits.constrained_boxes;
            if upper <= level || is_spent || stuck >= MOST_STUCK || worst.stopped.is_some() {
                worst.upper = worst.upper.max(upper);
                break;
            }
            worst.boxes += 1;
            let mut offer = |point: Point| {
                let kept = if point.truth.is_some() { &mut worst.best } else { &mut worst.tie };
                if point.truth != Some(false)
                    && kept.as_ref().is_none_or(|kept| point.score.lo() > kept.score.lo())
                {
                    *kept = Some(point);
                }
            };
            let examined = self.examine(&mut ranges, level, &mut offer);
            let upper = upper.min(examined.upper);
            let is_open = upper > limits.level(worst.best.as_ref());
            worst.constrained_boxes += u64::from(examined.is_constrained);
            let split = examined.split.and_then(|at| Some((at, self.form.quantities[at].split(ranges[at])?)));
            let Some((at, halves)) = split.filter(|_| is_open) else {
                stuck += u32::from(is_open);
                worst.upper = worst.upper.max(upper);
                continue;
            };
            for (half, age) in halves.into_iter().zip(2 * worst.boxes..).filter(|(half, _)| !half.is_empty())
            {
                ranges[at] = half;
                open.push(Open { upper, age, ranges: ranges.clone() });
            }
        }
        worst.is_closed = worst.upper <= limits.level(worst.best.as_ref());
        worst.upper = worst.upper.max(worst.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.score.lo()));
        worst
    }
}
