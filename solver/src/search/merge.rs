//! Makes answers of findings: no root twice, and touching boxes as one.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use ncsp_interval::Interval;

use super::cluster::{groups, merge_touching};
use super::unit::{Finding, Task};
use crate::status::Status;

pub(super) struct Merger {
    task: Arc<Task>,
    /// The cases of a disjunction may overlap, so then nothing is sure until all are searched.
    has_cases: bool,
    roots: Vec<Finding>,
    /// The roots, by the lower end of their region's shadow.
    index: BTreeSet<(i64, usize)>,
    /// The width of the widest shadow.
    reach: f64,
    held: Vec<Finding>,
}

impl Merger {
    pub fn new(task: &Arc<Task>) -> Self {
        let has_cases = task.model.case_count().is_some();
        Self {
            task: Arc::clone(task),
            has_cases,
            roots: Vec::new(),
            index: BTreeSet::new(),
            reach: 0.0,
            held: Vec::new(),
        }
    }

    /// Returns the finding if it is an answer already.
    pub fn accept(&mut self, mut finding: Finding) -> Option<Finding> {
        let mut is_final = finding.is_apart;
        if !finding.is_apart {
            if self.is_known(&finding) {
                return None;
            }
            if let Some(region) = &finding.region {
                if self.near(&finding).any(|root| meet(&root.domains, &finding.domains)) {
                    // It may be the same root or another.
                    finding =
                        Finding { case: finding.case, ..Finding::new(Status::Possible, finding.domains) };
                } else {
                    let shadow = shadow(region);
                    self.index.insert((ordered(shadow.lo()), self.roots.len()));
                    self.reach = self.reach.max(shadow.width());
                    self.roots.push(finding.clone());
                    is_final = true;
                }
            }
        }
        if !self.has_cases && (is_final || !self.task.options.merge) {
            return Some(finding);
        }
        self.held.push(finding);
        None
    }

    /// The answers that had to wait for the end.
    pub fn finish(&mut self) -> Vec<Finding> {
        let mut held = std::mem::take(&mut self.held);
        held.retain(|finding| finding.region.is_some() || !self.is_known(finding));
        if self.has_cases {
            // A region is free of other solutions only within its own case.
            held.iter_mut().for_each(|finding| finding.region = None);
        }
        if self.task.options.merge {
            held = merge_touching(&self.task, held);
        } else {
            let boxes: Vec<&[Interval]> = held.iter().map(|finding| &finding.domains[..]).collect();
            for at in groups(&boxes, &self.task.shown).into_iter().filter(|group| group.len() > 1).flatten() {
                if held[at].status == Status::Unique
                    && !held[at].domains.iter().all(|domain| domain.is_point())
                {
                    held[at].status = Status::Exists;
                }
            }
        }
        self.sort(&mut held);
        held.dedup_by(|a, b| a.domains == b.domains && a.status == b.status);
        held
    }

    /// Sorts by the shown columns, the first being the most significant.
    pub fn sort(&self, findings: &mut [Finding]) {
        // Two roots that share a coordinate differ in its last digits, which should not decide.
        let place = |domain: Interval| {
            ordered(if domain.mig() < 1e-14 && domain.width() < 1e-9 { 0.0 } else { domain.lo() })
        };
        let rough = |domain: Interval| place(domain).saturating_add(1 << 15) >> 16;
        let compare = |a: &Finding, b: &Finding, key: &dyn Fn(Interval) -> i64| {
            let shown = (0..a.domains.len()).filter(|&column| self.task.shown[column]);
            shown
                .map(|at| key(a.domains[at]).cmp(&key(b.domains[at])))
                .find(|it| it.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        findings.sort_by(|a, b| {
            compare(a, b, &rough).then_with(|| compare(a, b, &|domain| ordered(domain.lo())))
        });
    }

    /// Whether the finding can hold no solution but a root that is already known.
    fn is_known(&self, finding: &Finding) -> bool {
        let within = |inner: &Finding, outer: &Finding| {
            outer
                .region
                .as_ref()
                .is_some_and(|region| inner.domains.iter().zip(region).all(|(a, b)| a.is_subset(*b)))
        };
        self.near(finding).any(|root| within(finding, root) || within(root, finding))
    }

    /// The known roots of the same case whose regions may meet the finding.
    fn near(&self, finding: &Finding) -> impl Iterator<Item = &Finding> {
        let own = if self.roots.is_empty() {
            Interval::ZERO
        } else {
            shadow(finding.region.as_ref().unwrap_or(&finding.domains))
        };
        let from = (own - Interval::new(0.0, self.reach)).lo();
        let places = self.index.range((ordered(from), 0)..=(ordered(own.hi()), usize::MAX));
        places.map(|(_, at)| &self.roots[*at]).filter(move |root| root.case == finding.case)
    }
}

fn meet(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.intersect(*b).is_empty())
}

/// A box projected on a line that no symmetry of the roots is likely to be blind to.
fn shadow(domains: &[Interval]) -> Interval {
    let weight = |column: usize| 1.0 / (column as f64 + std::f64::consts::E).sqrt();
    domains
        .iter()
        .enumerate()
        .fold(Interval::ZERO, |sum, (column, domain)| sum + domain.scale(weight(column)))
}

/// An integer that sorts as the float does.
fn ordered(value: f64) -> i64 {
    let magnitude = value.abs().to_bits() as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}
