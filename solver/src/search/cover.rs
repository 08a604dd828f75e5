//! Covers a curve or a region with a bounded number of boxes.
//!
//! The boxes are split breadth first. When there are too many, those that lie in large connected groups
//! are final. Small groups go on, so an isolated root beside a curve is still proved.

use ncsp_interval::Interval;

use super::cluster::{groups, merge_touching};
use super::worker::Run;
use crate::search::split::Split;

/// The boxes that the first cover of a search may have. Later ones get fewer, down to the least.
const MOST_BOXES: usize = 2048;
/// Enough to keep a few separate pieces apart.
const LEAST_BOXES: usize = 32;
/// While no solution is proved there may be none, which is worth more boxes to show.
const MOST_BOXES_WITHOUT_SOLUTION: usize = 40_000;
/// A cover of costly boxes has fewer, so that it ends in about the same time.
const WORK_PER_BOX: u64 = 50_000;
/// The open boxes of a cover take at most 32 MB.
const MAX_DOMAINS: usize = 2_000_000;
/// An isolated root touches about this many boxes at most, and a curve many more.
const SMALL_GROUP: usize = 16;
/// The boxes of a group in which a solution is looked for.
const SAMPLES: usize = 12;

/// A narrowed box, and how it would be split.
type Open = (Vec<Interval>, Split);

impl Run<'_> {
    /// Turns a box, which has been examined, into findings.
    pub fn cover(&mut self, domains: Vec<Interval>, split: Split) {
        let first = self.output.findings.len();
        let (boxes, patient_boxes) = self.allowance(&domains);
        let (start, columns) = (self.examiner.evaluator.work(), domains.len());
        let is_whole_case = self.examiner.has_freedom
            && self.task.model.case_count().is_none()
            && self
                .examiner
                .are_decided(&domains, |at| self.task.shown[at] && self.task.model.is_discrete(at));
        let (mut open, mut has_solution) = (vec![(domains, split)], false);
        while !open.is_empty() && !self.examiner.evaluator.is_stopped() {
            let work = self.examiner.evaluator.work() - start;
            let is_over = |limit: usize, count: usize| {
                count > limit || count * columns > MAX_DOMAINS || work > WORK_PER_BOX * limit as u64
            };
            if is_over(boxes, open.len()) {
                has_solution = has_solution
                    || self.output.findings[first..].iter().any(|finding| finding.status.is_proved())
                    || self.sample(&open).is_some();
                if has_solution || is_over(patient_boxes, open.len()) {
                    open =
                        self.close_large_groups(open, boxes, work > 2 * WORK_PER_BOX * patient_boxes as u64);
                }
            }
            open = open.into_iter().flat_map(|parent| self.split(&parent)).collect();
        }
        if self.task.options.merge && is_whole_case {
            let findings = self.output.findings.split_off(first);
            let merged = merge_touching(self.task, findings).into_iter();
            self.output.findings.extend(merged.map(|finding| super::Finding { is_apart: true, ..finding }));
        }
    }

    /// How many boxes a cover may have, once a solution is known and before.
    fn allowance(&self, domains: &[Interval]) -> (usize, usize) {
        let shared = |most: usize| (most / (1 + self.history.covers as usize)).max(LEAST_BOXES);
        if self.examiner.has_freedom {
            return (shared(MOST_BOXES), shared(MOST_BOXES_WITHOUT_SOLUTION));
        }
        // A square system's curve is found at the bottom of the tree, and covered in pieces of every size.
        let size = domains.iter().map(|domain| domain.width() / domain.mig().max(1.0)).fold(0.0, f64::max);
        let boxes = shared((MOST_BOXES as f64 * size.min(1.0)) as usize);
        (boxes, boxes)
    }

    fn split(&mut self, (domains, split): &Open) -> Vec<Open> {
        if self.examiner.evaluator.is_stopped() {
            return Vec::new();
        }
        let open = |mut half: Vec<Interval>| self.step(&mut half).map(|split| (half, split));
        split.halves(domains).into_iter().filter_map(open).collect()
    }

    /// One of the boxes, and a solution that is proved to lie at it.
    fn sample(&mut self, open: &[Open]) -> Option<(usize, Vec<Interval>)> {
        let stride = open.len().div_ceil(SAMPLES).max(1);
        (stride / 2..open.len())
            .step_by(stride)
            .find_map(|at| Some((at, self.examiner.find_solution(&open[at].0)?)))
    }

    /// Records the boxes of large groups as they are, and returns the others.
    fn close_large_groups(&mut self, open: Vec<Open>, boxes: usize, close_all: bool) -> Vec<Open> {
        let all = vec![true; self.task.shown.len()];
        let mut groups = groups(&open.iter().map(|(domains, _)| &domains[..]).collect::<Vec<_>>(), &all);
        groups.sort_by_key(Vec::len);
        let (mut open, mut kept): (Vec<Option<Open>>, _) = (open.into_iter().map(Some).collect(), Vec::new());
        let total = open.len();
        for members in groups {
            let mut group: Vec<Open> = members.into_iter().filter_map(|at| open[at].take()).collect();
            if !close_all && group.len() <= SMALL_GROUP && kept.len() + group.len() <= 4 * boxes {
                kept.append(&mut group);
                continue;
            }
            if self.task.options.merge {
                let steps = boxes * group.len() / total / 2;
                self.sharpen_hull(&mut group, steps);
            }
            let mut solution = self.sample(&group);
            self.output.is_coarse |= !group.is_empty();
            for (at, (domains, _)) in group.into_iter().enumerate() {
                self.record_box(
                    domains,
                    solution.take_if(|(own, _)| *own == at).map(|(_, solution)| solution),
                );
            }
        }
        self.history.covers += u32::from(kept.len() < total);
        kept
    }

    /// Splits the boxes that make the group's hull, which is all that a merged answer shows.
    fn sharpen_hull(&mut self, group: &mut Vec<Open>, steps: usize) {
        let model = &self.task.model;
        let axes: Vec<usize> =
            (0..self.task.shown.len()).filter(|&at| self.task.shown[at] && !model.is_discrete(at)).collect();
        let end = self.examiner.evaluator.work() + WORK_PER_BOX * steps as u64;
        for (&column, sign) in axes.iter().flat_map(|column| [(column, -1.0), (column, 1.0)]) {
            let reach =
                |domains: &[Interval]| if sign > 0.0 { domains[column].hi() } else { -domains[column].lo() };
            let first = self.output.findings.len();
            for _ in 0..steps / (2 * axes.len()) {
                let farthest =
                    (0..group.len()).max_by(|&a, &b| reach(&group[a].0).total_cmp(&reach(&group[b].0)));
                let Some(farthest) = farthest.filter(|_| self.examiner.evaluator.work() < end) else {
                    return;
                };
                if self.output.findings[first..]
                    .iter()
                    .any(|final_box| reach(&final_box.domains) >= reach(&group[farthest].0))
                {
                    break;
                }
                let parent = group.swap_remove(farthest);
                group.extend(self.split(&parent));
            }
        }
    }
}
