//! The domain reduction operator of `for_all`.
//!
//! It searches the design's box and the tolerances together. If no counterexample is left, the requirement holds
//! on the whole box. Otherwise the worst one fixes the tolerances, and the claim at that scenario narrows the design.
//! It keeps nothing from box to box, so a search takes the same steps on any worker.

use std::sync::Arc;

use ncsp_interval::{Constant, Engine, Interval, Narrower, Regularity};

use super::examine::{Examiner, propagate};
use super::fragment::{Fragment, is_order, negation};
use super::probe::Point;
use super::requirement::Requirement;
use super::search::{Limits, Worst};
use super::system::Role;
use crate::budget::Budget;
use crate::discrete::View;
use crate::problem::Operand;

/// The boxes that one case may take: for any design, and more for each halving of the design's domain.
const FIRST_BOXES: f64 = 16.0;
const BOXES_PER_HALVING: f64 = 12.0;
/// A single design cannot be split further, so its verdict is worth far more. This is about a second.
const SINGLE_WORK: u64 = 600_000_000;

type Design = Vec<(Interval, Option<Constant>)>;

#[derive(Clone)]
pub(crate) struct ForAll {
    requirement: Arc<Requirement>,
    operands: Vec<Operand>,
    engine: Engine,
    /// Each is made when it is first needed.
    cases: Vec<Option<Box<Searcher>>>,
}

#[derive(Clone)]
struct Searcher {
    examiner: Examiner,
    /// For each condition, its negation with the equations.
    escapes: Vec<Option<(Fragment, Narrower)>>,
    /// The last design, what was found for it, and the work that this took.
    last: Option<(Design, Arc<Worst>, u64)>,
}

impl ForAll {
    pub fn new(requirement: Arc<Requirement>, operands: Vec<Operand>, engine: &Engine) -> Self {
        Self { cases: vec![None; requirement.cases.len()], requirement, operands, engine: engine.clone() }
    }

    fn design(&self, view: &View) -> Design {
        self.operands.iter().map(|&operand| (view.domain(operand), view.single(operand))).collect()
    }

    /// Whether every design of the box meets the requirement.
    pub fn holds(&mut self, view: &mut View) -> bool {
        let (design, work) = (self.design(view), &mut view.work);
        self.requirement.is_complete
            && (0..self.cases.len())
                .all(|case| self.search(case, &design, work).is_some_and(|it| it.is_refuted()))
    }

    /// False if no design of the box meets the requirement.
    pub fn narrow(&mut self, view: &mut View) -> bool {
        for case in 0..self.cases.len() {
            let mut design = self.design(view);
            if self.requirement.cases[case].is_certain
                && let Some(Worst { best: Some(point), .. }) =
                    self.search(case, &design, &mut view.work).as_deref()
                && let Some(searcher) = &mut self.cases[case]
                && (is_single(&design)
                    || !searcher.exclude(point, &mut design, &self.engine, &mut view.work)
                    || !self
                        .operands
                        .iter()
                        .zip(design)
                        .all(|(&operand, (range, _))| view.narrow(operand, range)))
            {
                return false;
            }
        }
        true
    }

    fn search(&mut self, case: usize, design: &Design, work: &mut u64) -> Option<Arc<Worst>> {
        let domains = || design.iter().map(|(range, _)| *range).zip(&self.requirement.domains);
        if !domains().all(|(range, domain)| !range.is_empty() && range.is_subset(*domain)) {
            return None;
        }
        let form = self.requirement.form(&self.requirement.cases[case])?;
        let searcher = self.cases[case].get_or_insert_with(|| {
            let (examiner, escapes) = (Examiner::new(form, &self.engine), vec![None; form.conditions.len()]);
            Box::new(Searcher { examiner, escapes, last: None })
        });
        if searcher.last.as_ref().is_none_or(|(last, ..)| last != design) {
            let limits = if is_single(design) {
                let (size, unknowns) =
                    (form.tape.nodes.len() * (20 + form.independent), form.equations.len());
                Limits::any(SINGLE_WORK / (2_000 + 2 * size + 20 * unknowns.pow(3)) as u64 + 100)
            } else {
                let share = |(range, domain): (Interval, &Interval)| {
                    range.width() / if domain.is_bounded() { domain.width() } else { range.mag().max(1.0) }
                };
                let halvings = -domains().map(share).fold(1e-16, f64::max).min(1.0).log2();
                let boxes = (FIRST_BOXES + BOXES_PER_HALVING * halvings) as u64;
                Limits { relative_gap: 0.05, absolute_gap: 0.0, ..Limits::any(boxes) }
            };
            let before = searcher.examiner.work();
            let worst = searcher.examiner.search(design, limits, &Budget::unlimited());
            searcher.last = Some((design.clone(), Arc::new(worst), searcher.examiner.work() - before));
        }
        // A remembered search is charged again, so that the count does not depend on what came before.
        searcher.last.as_ref().map(|(_, worst, cost)| {
            *work += cost;
            Arc::clone(worst)
        })
    }
}

fn is_single(design: &Design) -> bool {
    design.iter().all(|(_, value)| value.is_some())
}

impl Searcher {
    /// Keeps the designs for which a scenario is no counterexample. False if there are none.
    fn exclude(&mut self, scenario: &Point, design: &mut Design, engine: &Engine, work: &mut u64) -> bool {
        let (form, before) = (Arc::clone(&self.examiner.form), self.examiner.work());
        let ranges: Vec<Interval> = design.iter().map(|(range, _)| *range).collect();
        let Some(region) = self.examiner.follow(scenario, &ranges) else { return true };
        *work += self.examiner.work() - before;
        if self.examiner.undefined_premises().next().is_some() {
            return true;
        }
        let mut hull = vec![Interval::EMPTY; design.len()];
        for index in self.examiner.open_conditions() {
            let (fragment, narrower) = self.escapes[index].get_or_insert_with(|| {
                let equations = form.equations.iter().map(|equation| equation.root);
                let roots: Vec<_> = equations.chain([negation(form.conditions[index].root)]).collect();
                let fragment = form.fragment(&roots);
                let narrower = engine.narrower(&fragment.tape);
                (fragment, narrower)
            });
            let mut kept = region.clone();
            if self.examiner.cut_by_slopes(index, &region, &mut kept)
                && propagate(narrower, fragment, &mut kept, work)
            {
                hull.iter_mut().zip(kept).for_each(|(hull, kept)| *hull = hull.hull(kept));
            }
        }
        design.iter_mut().zip(hull).all(|((range, value), hull)| {
            *range = if value.is_none() { range.intersect(hull) } else { *range };
            !hull.is_empty() && !range.is_empty()
        })
    }
}

impl Examiner {
    /// Evaluates a scenario over a box of designs. The result has a root for each design, or else is `None`.
    pub(crate) fn follow(&mut self, scenario: &Point, design: &[Interval]) -> Option<Vec<Interval>> {
        let mut region = scenario.ranges.clone();
        region[..design.len()].copy_from_slice(design);
        if !self.form.equations.is_empty() {
            region = self.implicit.enclose_roots(&self.form, &region)?;
        }
        self.evaluate(&region);
        Some(region)
    }

    /// The conditions that may be false in the box just evaluated.
    pub(crate) fn open_conditions(&self) -> Vec<usize> {
        let conditions = &self.form.conditions;
        (0..conditions.len()).filter(|&index| conditions[index].truth(&self.affine) != Some(true)).collect()
    }

    /// The nodes of the premises that may be undefined there.
    pub(crate) fn undefined_premises(&self) -> impl Iterator<Item = u32> {
        let premises = self.form.partial.iter().filter(|(_, role)| *role == Role::Premise);
        premises.map(|&(node, _)| node).filter(|&node| self.affine.regularity(node) < Regularity::Defined)
    }

    /// Narrows `kept` to where the affine form of an inequality's excess may be at most zero.
    fn cut_by_slopes(&self, index: usize, region: &[Interval], kept: &mut [Interval]) -> bool {
        let condition = &self.form.conditions[index];
        let middle = |at: usize| Interval::point(region[at].mid());
        let terms = self.affine.slopes(condition.excess).filter(|(_, slope)| *slope != 0.0);
        for (at, slope) in terms.clone().filter(|_| is_order(condition.root)) {
            let others = terms.clone().filter(|&(other, _)| other != at);
            let others = others.map(|(other, slope)| (kept[other] - middle(other)).scale(slope));
            let rest = others.fold(self.affine.offset(condition.excess), |sum, term| sum + term);
            let allowed = Interval::new(f64::NEG_INFINITY, -rest.lo()) / Interval::point(slope);
            kept[at] = kept[at].intersect(middle(at) + allowed);
            if kept[at].is_empty() {
                return false;
            }
        }
        true
    }
}
