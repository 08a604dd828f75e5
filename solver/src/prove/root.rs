//! Isolates the root of a square system: proves that a region around a thin box holds exactly one.

use std::sync::Arc;

use ncsp_interval::Interval;

use super::Candidate;
use super::boundary::OnBoundary;
use crate::contract::Newton;
use crate::contract::matrix::Solved;
use crate::model::Evaluator;
use crate::model::tapes::Matrix;

const INFLATIONS: usize = 8;
const REFINEMENTS: usize = 12;

/// What is proved of the solutions in a box.
#[derive(Clone, Debug, PartialEq)]
pub enum Root {
    Unknown,
    None,
    /// There is at most one, and it lies in these domains.
    AtMost(Vec<Interval>),
    /// `region`, which holds the box, has exactly one, and it lies in `domains`.
    Unique {
        domains: Vec<Interval>,
        region: Vec<Interval>,
    },
}

/// Looks at a box whose discrete columns are decided.
pub fn isolate(evaluator: &mut Evaluator, newton: &mut Newton, domains: &[Interval]) -> Root {
    let model = Arc::clone(evaluator.model());
    let Some(mut root) = Candidate::within(&model, domains) else { return Root::Unknown };
    let mut region = root.domains.clone();
    if root.pinned.iter().all(Option::is_some) {
        match root.truth(evaluator, |_| false) {
            Some(true) => return Root::Unique { domains: root.domains, region },
            Some(false) => return Root::None,
            None => {}
        }
    }
    let mut solved = vec![false; model.rows().len()];
    let mut is_determined: Vec<bool> = root.pinned.iter().map(Option::is_some).collect();
    for (index, block) in model.blocks().iter().enumerate() {
        let unknowns = || block.unknowns.iter().map(|&column| column as usize);
        let is_pinned = unknowns().all(|column| root.pinned[column].is_some());
        match if block.is_square() {
            enclose(evaluator, newton, index, &mut root.domains, &mut region)
        } else {
            None
        } {
            Some(true) => block.rows.iter().for_each(|&row| solved[row as usize] = true),
            Some(false) => return Root::None,
            // The rows are then checked at the one point that the box leaves them.
            None if is_pinned => continue,
            None => return Root::Unknown,
        }
        unknowns().for_each(|column| (root.pinned[column], is_determined[column]) = (None, true));
    }
    if is_determined.contains(&false) {
        return Root::Unknown;
    }
    let in_box: Vec<Interval> =
        root.domains.iter().zip(domains).map(|(root, own)| root.intersect(*own)).collect();
    if in_box.iter().any(|domain| domain.is_empty()) {
        return Root::None;
    }
    let truth = root.truth(evaluator, |row| solved[row]);
    let in_region =
        |point: &Candidate| point.domains.iter().zip(&region).all(|(point, region)| point.is_subset(*region));
    if truth != Some(false)
        && let Some(point) = root.snapped(&model).filter(in_region)
    {
        // A point of the region that solves the equalities is the root, so its verdict is the root's.
        let mut values = Vec::new();
        evaluator.values(&point.domains, &mut values);
        let mut equalities = model.blocks().iter().flat_map(|block| &block.rows).map(|&row| row as usize);
        if equalities.all(|row| !solved[row] || point.row_truth(evaluator, row, values[row]) == Some(true)) {
            match point.truth(evaluator, |row| solved[row]) {
                Some(true) => return Root::Unique { domains: point.domains, region },
                Some(false) => return Root::None,
                None => {}
            }
        }
    }
    if truth.is_none()
        && let Some(found) = OnBoundary::at_root(evaluator, &root).filter(|found| in_region(&found.point))
        && (0..solved.len()).all(|row| !solved[row] || found.values[row] == Some(Interval::ZERO))
    {
        match found.truth(evaluator) {
            Some(true) => return Root::Unique { domains: found.point.domains, region },
            Some(false) => return Root::None,
            None => {}
        }
    }
    match truth {
        Some(true) => Root::Unique { domains: root.domains, region },
        Some(false) => Root::None,
        None => Root::AtMost(in_box),
    }
}

/// Widens a block's unknowns until Newton's operator maps them into their own interior, keeps that as
/// their `region`, and narrows their `domains` to the root. `Some(false)`: there is no root in them.
fn enclose(
    evaluator: &mut Evaluator,
    newton: &mut Newton,
    index: usize,
    domains: &mut [Interval],
    region: &mut [Interval],
) -> Option<bool> {
    let model = Arc::clone(evaluator.model());
    let unknowns = || model.blocks()[index].unknowns.iter().map(|&column| column as usize);
    let original: Vec<Interval> = unknowns().map(|column| domains[column]).collect();
    for insist in [false, true].into_iter().take(if newton.is_banded(&model, index) { 2 } else { 1 }) {
        unknowns().zip(&original).for_each(|(column, domain)| domains[column] = inflate(*domain));
        for _ in 0..INFLATIONS {
            if unknowns().any(|column| !domains[column].is_bounded()) {
                break;
            }
            match newton.step(evaluator, index, Matrix::Derivatives, insist, domains) {
                Solved::Empty => return Some(false),
                Solved::Unchanged => break,
                Solved::Image => {}
            }
            if unknowns().zip(newton.image()).all(|(column, image)| image.is_interior(domains[column])) {
                for (column, image) in unknowns().zip(newton.image()) {
                    region[column] = std::mem::replace(&mut domains[column], *image);
                }
                refine(evaluator, newton, index, insist, domains);
                return Some(true);
            }
            // Widening what already fits would only widen the other images.
            for (column, image) in unknowns().zip(newton.image()) {
                if !image.is_interior(domains[column]) {
                    domains[column] = inflate(image.hull(domains[column]));
                }
            }
        }
    }
    unknowns().zip(original).for_each(|(column, domain)| domains[column] = domain);
    None
}

pub(super) fn inflate(domain: Interval) -> Interval {
    let margin = 0.5 * domain.width() + 1e-12 * domain.mag() + 1e-100;
    domain + Interval::new(-margin, margin)
}

/// Repeats Newton's step while it gains.
fn refine(
    evaluator: &mut Evaluator,
    newton: &mut Newton,
    index: usize,
    insist: bool,
    domains: &mut [Interval],
) {
    let model = Arc::clone(evaluator.model());
    for _ in 0..REFINEMENTS {
        if newton.step(evaluator, index, Matrix::Slopes, insist, domains) != Solved::Image {
            return;
        }
        let mut gained = false;
        for (&column, image) in model.blocks()[index].unknowns.iter().zip(newton.image()) {
            let domain = &mut domains[column as usize];
            let before = std::mem::replace(domain, domain.intersect(*image)).width();
            gained |= domain.width() < 0.5 * before && domain.width() > 1e-100;
        }
        if !gained {
            return;
        }
    }
}
