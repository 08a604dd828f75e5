//! One box: narrows it, tries to prove what it holds, and else chooses how to split it.

use std::sync::Arc;

use ncsp_interval::{Interval, Relation};

use super::Strategy;
use super::unit::Finding;
use crate::budget::Budget;
use crate::contract::{Tuning, centre};
use crate::model::{Evaluator, Model};
use crate::prove::{self, Candidate, Pieces, Root};
use crate::search::split::{Split, Splitter, split_at};
use crate::status::Status;

/// The relative width below which a box is worth trying to isolate a root in.
const THIN: f64 = 1e-5;
/// The relative width below which a box may lie wholly in the rounding errors around a multiple root.
const SMALL: f64 = 1e-3;

/// What a box is, once it is narrowed.
pub(super) enum Look {
    Empty,
    /// Its only solution, which may lie just outside it.
    Root(Finding),
    /// Every constraint holds on all of it, the variables' bounds aside.
    Inner,
    /// Splitting it cannot tell more.
    Spent,
    Open,
}

/// The tools for the boxes of one model.
pub(super) struct Examiner {
    pub model: Arc<Model>,
    pub evaluator: Evaluator,
    pub strategy: Strategy,
    pub splitter: Splitter,
    /// Whether the equalities leave curves or regions.
    pub has_freedom: bool,
    has_inequalities: bool,
    pieces: Pieces,
    pub boxes: u64,
}

impl Examiner {
    pub fn new(model: &Arc<Model>, precision: f64, budget: &Budget) -> Self {
        Self {
            model: Arc::clone(model),
            evaluator: Evaluator::new(model, budget),
            strategy: Strategy::new(model),
            splitter: Splitter::new(model, precision),
            has_freedom: model.degrees_of_freedom() > 0,
            has_inequalities: model.rows().iter().any(|row| row.relation != Relation::Eq && !row.linear),
            pieces: Pieces::new(model),
            boxes: 0,
        }
    }

    /// After [`Look::Open`] and [`Look::Inner`], the splitter has surveyed the box.
    pub fn examine(&mut self, tuning: &mut Tuning, domains: &mut Vec<Interval>) -> Look {
        self.boxes += 1;
        if self.strategy.contract(&mut self.evaluator, tuning, domains).is_empty() {
            return Look::Empty;
        }
        let model = &self.model;
        let is_thin = |(column, domain): (usize, &Interval)| match model.is_discrete(column) {
            true => model.is_decided(column, *domain),
            false => {
                domain.width() <= THIN * domain.mig().max(1.0)
                    || self.splitter.is_precise(model, column, *domain)
            }
        };
        let is_thin = domains.iter().enumerate().all(is_thin);
        if is_thin && (!self.has_freedom || self.are_decided(domains, |_| true)) {
            match prove::isolate(&mut self.evaluator, &mut self.strategy.newton, domains) {
                Root::Unknown => {}
                Root::None => return Look::Empty,
                Root::AtMost(root) if prove::refutes_box(&mut self.evaluator, &root) => return Look::Empty,
                Root::AtMost(root) => {
                    *domains = root;
                    return Look::Spent;
                }
                Root::Unique { domains, region } => {
                    return Look::Root(Finding {
                        region: Some(region),
                        ..Finding::new(Status::Unique, domains)
                    });
                }
            }
        }
        match self.survey(domains, is_thin) {
            Look::Open if self.is_lost_in_rounding(tuning, domains, is_thin) => Look::Spent,
            look => look,
        }
    }

    fn is_lost_in_rounding(&mut self, tuning: &Tuning, domains: &[Interval], is_thin: bool) -> bool {
        let is_small = |domain: &Interval| domain.width() <= SMALL * domain.mig().max(1.0);
        !self.has_freedom
            && ((is_thin && self.is_noise(domains))
                || (domains.iter().all(is_small)
                    && self.strategy.taylor.is_noise(&mut self.evaluator, tuning, domains)))
    }

    fn survey(&mut self, domains: &[Interval], is_thin: bool) -> Look {
        let (model, survey) = (&*self.model, &mut self.splitter.survey);
        survey.glance(&mut self.evaluator, domains);
        if self.has_inequalities || is_thin {
            survey.sharpen(&mut self.evaluator, domains);
        }
        let may_be_flat = |row: usize| survey.jacobian.row(row).iter().all(|slope| slope.contains(0.0));
        self.pieces.narrow(&mut self.evaluator, domains, &mut survey.ranges, may_be_flat);
        let mut rows = 0..model.rows().len();
        if rows.clone().any(|row| survey.is_refuted(model, row))
            || prove::refutes(&mut self.evaluator, &survey.jacobian, domains)
        {
            return Look::Empty;
        }
        if rows.all(|row| survey.is_settled(model, row))
            && self.evaluator.is_defined(domains)
            && self.evaluator.discrete_holds(domains)
        {
            return Look::Inner;
        }
        Look::Open
    }

    /// Whether the rows vary over the box by no more than they are rounded at one point of it.
    fn is_noise(&self, domains: &[Interval]) -> bool {
        let (model, survey) = (&*self.model, &self.splitter.survey);
        let is_noise = |row: usize| {
            let variation: f64 = survey.terms(model, row, domains).map(Interval::width).sum();
            survey.jacobian.is_smooth(row) && variation <= survey.at_centre[row].width()
        };
        let mut open = (0..model.rows().len()).filter(|row| !survey.is_settled(model, *row)).peekable();
        open.peek().is_some() && open.all(is_noise)
    }

    /// Whether each of some columns has one value left.
    pub fn are_decided(&self, domains: &[Interval], among: impl Fn(usize) -> bool) -> bool {
        domains
            .iter()
            .enumerate()
            .all(|(column, domain)| !among(column) || self.model.is_decided(column, *domain))
    }

    /// Splits the one of some discrete columns that has fewest values, as that is where a failure shows first.
    pub fn split_discrete(&self, domains: &[Interval], among: impl Fn(usize) -> bool) -> Option<Split> {
        let model = &*self.model;
        let size = |column: usize| match model.choices(column, domains[column]) {
            Some(values) => (values.len() as f64, 0.0),
            None => (domains[column].width() + 1.0, domains[column].mig()),
        };
        let open = (0..domains.len()).filter(|&column| {
            model.is_discrete(column)
                && among(column)
                && !self.splitter.is_precise(model, column, domains[column])
        });
        let column =
            open.min_by(|&a, &b| size(a).partial_cmp(&size(b)).unwrap_or(std::cmp::Ordering::Equal))?;
        split_at(model, column, domains[column])
    }

    /// The status of a box that is [`Look::Inner`].
    pub fn inner_status(&mut self, domains: &[Interval]) -> Status {
        let model = &*self.model;
        let is_whole = |(column, domain): (usize, &Interval)| {
            domain.is_subset(model.variables()[column].inner())
                && (domain.is_point() || !model.is_discrete(column))
        };
        let has_solution = |(column, domain): (usize, &Interval)| {
            let (variable, inside) =
                (&model.variables()[column], domain.intersect(model.variables()[column].inner()));
            match model.choices(column, *domain) {
                Some(values) => {
                    values.iter().any(|value| value.enclosure.is_subset(*domain) && variable.admits(value))
                }
                None => !if variable.integer { inside.integers() } else { inside }.is_empty(),
            }
        };
        if domains.iter().enumerate().all(is_whole) && !model.has_dependents() {
            Status::All
        } else if domains.iter().enumerate().all(has_solution) {
            Status::Exists
        } else {
            Status::Possible
        }
    }

    /// A thin box that meets `domains` and is proved to hold a solution.
    pub fn find_solution(&mut self, domains: &[Interval]) -> Option<Vec<Interval>> {
        let meets = |found: &Vec<Interval>| {
            found.iter().zip(domains).all(|(found, own)| !found.intersect(*own).is_empty())
        };
        let snapped =
            Candidate::within(&self.model, domains).and_then(|candidate| candidate.snapped(&self.model));
        if let Some(point) = snapped.filter(|point| point.truth(&mut self.evaluator, |_| false) == Some(true))
        {
            return Some(point.domains).filter(meets);
        }
        // Short numbers are often exact solutions, and as good a guess as any.
        let middle_half = |domain: &Interval| {
            let (middle, reach) = (centre(*domain), 0.25 * domain.width().min(domain.mig() + 4.0));
            prove::simplest(Interval::new(middle - reach, middle + reach).intersect(*domain))
        };
        prove::exists_near(&mut self.evaluator, &domains.iter().map(middle_half).collect::<Vec<f64>>())
            .filter(meets)
    }

    /// Whether floating-point Newton finds two solutions in the box that a curve seems to join.
    pub fn seems_to_hold_curve(&mut self, domains: &[Interval]) -> bool {
        let is_inside =
            |point: &Vec<f64>| point.iter().zip(domains).all(|(value, domain)| domain.contains(*value));
        let start: Vec<f64> = domains.iter().map(|domain| centre(*domain)).collect();
        let Some(first) = prove::settle(&mut self.evaluator, &start).filter(is_inside) else { return false };
        let nudges: Vec<f64> =
            domains.iter().zip(&first).map(|(it, at)| 0.01 * it.width().min(at.abs() + 1.0)).collect();
        let nudged: Vec<f64> = first.iter().zip(&nudges).map(|(value, nudge)| value + nudge).collect();
        let Some(second) = prove::settle(&mut self.evaluator, &nudged) else { return false };
        (0..domains.len()).any(|at| nudges[at] > 0.0 && (second[at] - first[at]).abs() > 0.2 * nudges[at])
    }
}
