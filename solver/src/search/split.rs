//! Chooses where to split a box.

use std::sync::Arc;

use ncsp_interval::{Interval, Relation};

use crate::contract::Survey;
use crate::model::{Evaluator, Model};

/// Above this, floats skip integers.
const LARGEST_INTEGER: f64 = 9_007_199_254_740_992.0;

/// A domain whose ends differ by more than this factor is split by orders of magnitude.
const WIDE: f64 = 1000.0;

/// A column that is this many times finer than the coarsest loses score in proportion. Otherwise one that is in many
/// rows is split down to the precision, and the coarse ones are searched again in each of its slivers.
const LEAD: f64 = 100.0;

/// Two domains for one column that together hold all its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    pub column: usize,
    pub parts: [Interval; 2],
}

impl Split {
    pub fn halves(&self, domains: &[Interval]) -> [Vec<Interval>; 2] {
        self.parts.map(|part| {
            let mut half = domains.to_vec();
            half[self.column] = part;
            half
        })
    }
}

/// Splits the column with the largest relative smear: its summed share of each open row's variation.
pub struct Splitter {
    precision: f64,
    /// The starting width of each column, between the least positive float and the greatest.
    scales: Vec<f64>,
    pub(crate) survey: Survey,
    /// The width of each column that is not yet precise, and else 0.
    open_widths: Vec<f64>,
    scores: Vec<f64>,
    smears: Vec<f64>,
}

impl Splitter {
    pub fn new(model: &Model, precision: f64) -> Self {
        let scales =
            model.start().iter().map(|domain| domain.width().clamp(f64::MIN_POSITIVE, f64::MAX)).collect();
        Self {
            precision,
            scales,
            survey: Survey::default(),
            open_widths: Vec::new(),
            scores: Vec::new(),
            smears: Vec::new(),
        }
    }

    /// `None` if every column that an open constraint reads is as thin as the precision asks.
    pub fn choose(&mut self, evaluator: &mut Evaluator, domains: &[Interval]) -> Option<Split> {
        self.survey.glance(evaluator, domains);
        self.choose_surveyed(evaluator, domains)
    }

    /// The same, with the survey already taken.
    pub(crate) fn choose_surveyed(
        &mut self,
        evaluator: &mut Evaluator,
        domains: &[Interval],
    ) -> Option<Split> {
        let model = Arc::clone(evaluator.model());
        self.score(evaluator, &model, domains);
        self.demote_fine_columns(domains);

        let is_open = |column: &usize| self.scores[*column] > 0.0 && self.open_widths[*column] > 0.0;
        // An unbounded domain goes first, or its neighbours could be split for ever.
        let unbounded = (0..domains.len()).filter(|&column| !domains[column].is_bounded()).filter(is_open);
        let nearest = unbounded.min_by(|&a, &b| domains[a].mig().total_cmp(&domains[b].mig()));
        let best = |columns: &mut dyn Iterator<Item = usize>| {
            columns.filter(is_open).min_by(|&a, &b| self.scores[b].total_cmp(&self.scores[a]))
        };
        // A block depends only on those before it, so it is solved once and not once for each later box.
        let mut blocks = model.blocks().iter().filter(|_| self.is_triangular(&model, domains));
        let column = nearest
            .or_else(|| {
                blocks.find_map(|block| best(&mut block.unknowns.iter().map(|&column| column as usize)))
            })
            .or_else(|| best(&mut (0..domains.len())))?;
        split_at(&model, column, domains[column])
    }

    fn is_triangular(&self, model: &Model, domains: &[Interval]) -> bool {
        model.blocks().len() > 1
            && (0..domains.len())
                .all(|column| !model.is_discrete(column) || model.is_decided(column, domains[column]))
    }

    /// Whether a column needs, or allows, no more splitting.
    pub(crate) fn is_precise(&self, model: &Model, column: usize, domain: Interval) -> bool {
        if model.is_discrete(column) {
            return model.is_decided(column, domain) || split_at(model, column, domain).is_none();
        }
        let wanted = self.precision * domain.mig().max(self.scales[column].min(1.0));
        domain.width() <= wanted.max(16.0 * f64::EPSILON * domain.mig())
            || point_between(domain, 0.5).is_none()
    }

    fn demote_fine_columns(&mut self, domains: &[Interval]) {
        let relative_width = |column: usize| {
            (self.open_widths[column] / domains[column].mag().max(self.scales[column].min(1.0))).min(1.0)
        };
        let scored = (0..domains.len()).filter(|&column| self.scores[column] > 0.0);
        let coarsest = scored.map(relative_width).fold(0.0, f64::max);
        for (column, score) in self.scores.iter_mut().enumerate().filter(|(_, score)| **score > 0.0) {
            *score = (*score * (LEAD * relative_width(column) / coarsest).min(1.0)).max(1e-200);
        }
    }

    fn score(&mut self, evaluator: &mut Evaluator, model: &Model, domains: &[Interval]) {
        self.open_widths.clear();
        for (column, &domain) in domains.iter().enumerate() {
            self.open_widths.push(if self.is_precise(model, column, domain) { 0.0 } else { domain.width() });
        }
        self.scores.clear();
        self.scores.resize(domains.len(), 0.0);
        let relative = |column: usize| (domains[column].width() / self.scales[column]).clamp(1e-200, 1.0);
        let mut all_settled = true;
        for (index, row) in
            model.rows().iter().enumerate().filter(|(row, _)| !self.survey.is_settled(model, *row))
        {
            all_settled = false;
            let columns = || row.columns.iter().map(|&column| column as usize);
            let slopes = columns().zip(self.survey.jacobian.row(index));
            self.smears.clear();
            self.smears.extend(slopes.map(|(column, slope)| slope.mag() * self.open_widths[column]));
            let mut total: f64 = self.smears.iter().sum();
            if !total.is_normal() || !self.survey.jacobian.is_smooth(index) {
                self.smears.clear();
                self.smears.extend(columns().map(relative));
                total = self.smears.iter().sum();
            }
            let weight = if row.relation == Relation::Ne { 0.1 } else { 1.0 } / total;
            columns()
                .zip(&self.smears)
                .for_each(|(column, smear)| self.scores[column] += smear * weight + 1e-200);
            evaluator.charge(2 * row.columns.len() as u64);
        }
        for (index, constraint) in model.discrete().iter().enumerate() {
            if !evaluator.discrete_holds_at(index, domains) {
                all_settled = false;
                let mut largest = 0f64;
                constraint.for_each_variable(|column| largest = largest.max(relative(column as usize)));
                constraint.for_each_variable(|column| {
                    self.scores[column as usize] += relative(column as usize) / largest
                });
            }
        }
        // All that can be open then is whether the expressions are defined, and any column may decide that.
        if all_settled {
            self.scores.iter_mut().enumerate().for_each(|(column, score)| *score = relative(column));
        }
    }
}

/// Splits a column's domain between its values, near their middle.
pub(crate) fn split_at(model: &Model, column: usize, domain: Interval) -> Option<Split> {
    let (left_end, right_start) = if let Some(values) = model.choices(column, domain) {
        let gaps = (1..values.len()).filter(|&at| values[at - 1].enclosure.hi() < values[at].enclosure.lo());
        let at = gaps.min_by_key(|at| at.abs_diff(values.len() / 2))?;
        (values[at - 1].enclosure.hi(), values[at].enclosure.lo())
    } else if model.variables()[column].integer {
        let cut = point_between(domain, 0.5).filter(|_| domain.mig() < LARGEST_INTEGER)?;
        let cut = cut.floor().clamp(-LARGEST_INTEGER, LARGEST_INTEGER - 1.0);
        (cut, cut + 1.0)
    } else {
        let cut = point_between(domain, 0.5)?;
        (cut, cut)
    };
    let parts = [Interval::new(domain.lo(), left_end), Interval::new(right_start, domain.hi())];
    parts.iter().all(|part| !part.is_empty()).then_some(Split { column, parts })
}

/// A float strictly inside a domain, `share` of the way across it. A domain that spans orders of
/// magnitude is measured in them, since solutions of every size are equally likely.
pub(crate) fn point_between(domain: Interval, share: f64) -> Option<f64> {
    let (lo, hi) = (domain.lo(), domain.hi());
    let point = if domain.mag() <= WIDE * domain.mig().max(1.0) {
        lo + share * (hi - lo)
    } else {
        // An unbounded end is approached by squaring.
        let reach =
            2.0 * octaves(if lo.is_finite() {
                lo.abs()
            } else if hi.is_finite() {
                hi.abs()
            } else {
                0.0
            }) + 8.0;
        let place = |end: f64| if end.is_finite() { octaves(end.abs()) } else { reach }.copysign(end);
        let at = place(lo) + share * (place(hi) - place(lo));
        from_octaves(at.abs()).copysign(at) + 0.0
    };
    [point, domain.mid()].into_iter().find(|point| lo < *point && *point < hi)
}

/// `log2(1 + x)`, linear within each octave, so that it is the same on every platform.
fn octaves(x: f64) -> f64 {
    ((1.0 + x).to_bits() - 1f64.to_bits()) as f64 * f64::EPSILON
}

fn from_octaves(octaves: f64) -> f64 {
    f64::from_bits((octaves.min(1023.5) / f64::EPSILON) as u64 + 1f64.to_bits()) - 1.0
}
