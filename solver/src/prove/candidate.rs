//! One point that may be a solution, and the check of every constraint at it.

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval};

use crate::model::{Evaluator, Model, exact, holds};
use crate::problem::exact_value;

/// A point, each of whose coordinates is either a known constant or somewhere in its domain.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub domains: Vec<Interval>,
    pub pinned: Vec<Option<Constant>>,
}

impl Candidate {
    /// Pins each column that has one value left. `None` if a discrete column has more, or none.
    pub fn within(model: &Model, domains: &[Interval]) -> Option<Self> {
        let mut candidate = Self { domains: domains.to_vec(), pinned: vec![None; domains.len()] };
        for (column, &domain) in domains.iter().enumerate() {
            match model.choices(column, domain) {
                Some([value]) => candidate.pin(column, value.clone()),
                None if domain.is_point() => candidate.pin(column, Constant::enclosed(domain)),
                None if !model.is_discrete(column) => {}
                _ => return None,
            }
        }
        Some(candidate)
    }

    pub fn pin(&mut self, column: usize, value: Constant) {
        self.domains[column] = value.enclosure;
        self.pinned[column] = Some(value);
    }

    /// Whether a row holds at the point, if that can be told. The row must be defined there.
    pub fn row_truth(&self, evaluator: &mut Evaluator, row: usize, value: Interval) -> Option<bool> {
        let model = Arc::clone(evaluator.model());
        let row = &model.rows()[row];
        row.relation.truth(value, Interval::ZERO).or_else(|| {
            let exact = |column: u32| self.pinned[column as usize].as_ref().and_then(exact_value);
            if !row.columns.is_empty()
                && row.columns.iter().all(|&column| self.pinned[column as usize].is_none())
            {
                return None;
            }
            evaluator.charge(500 + 100 * row.columns.len() as u64);
            exact::evaluate(model.graph(), row.term, exact).map(|value| holds(row.relation, &value))
        })
    }

    /// Whether the point is a solution, given that it satisfies the rows that are `solved`.
    pub fn truth(&self, evaluator: &mut Evaluator, solved: impl Fn(usize) -> bool) -> Option<bool> {
        let model = Arc::clone(evaluator.model());
        let mut certain = true;
        for ((variable, domain), pinned) in model.variables().iter().zip(&self.domains).zip(&self.pinned) {
            match pinned {
                _ if domain.intersect(variable.outer()).is_empty() => return Some(false),
                Some(value) if variable.admits(value) => {}
                Some(value) if variable.excludes(value) => return Some(false),
                None if !variable.integer && domain.is_subset(variable.inner()) => {}
                _ => certain = false,
            }
        }
        let mut values = Vec::new();
        evaluator.values(&self.domains, &mut values);
        let is_false =
            |row: usize| model.rows()[row].relation.truth(values[row], Interval::ZERO) == Some(false);
        if (0..values.len()).any(is_false) {
            return Some(false);
        }
        for row in (0..values.len()).filter(|row| !solved(*row)) {
            match self.row_truth(evaluator, row, values[row]) {
                Some(false) => return Some(false),
                truth => certain &= truth.is_some(),
            }
        }
        if !model.discrete().is_empty() && !evaluator.narrow_discrete(&mut self.domains.clone()) {
            return Some(false);
        }
        (certain && evaluator.is_defined(&self.domains) && evaluator.discrete_holds(&self.domains))
            .then_some(true)
    }

    /// The point of the box that a person would try first, if the box is thin enough to suggest one:
    /// a bound, or else a number with few digits. Roots on a bound or a kink are mostly such points.
    pub fn snapped(&self, model: &Model) -> Option<Self> {
        let mut snapped = self.clone();
        for (column, variable) in
            model.variables().iter().enumerate().filter(|(at, _)| self.pinned[*at].is_none())
        {
            let domain = self.domains[column];
            let mut bounds = variable.lower.iter().chain(&variable.upper);
            let value = match bounds.find(|bound| !bound.enclosure.intersect(domain).is_empty()) {
                Some(bound) => bound.clone(),
                None => short_number(domain)?,
            };
            snapped.pin(column, value);
        }
        Some(snapped)
    }
}

/// A fraction in `domain` with far fewer digits than the domain's width would explain.
fn short_number(domain: Interval) -> Option<Constant> {
    let binary = simplest(domain);
    if binary.to_bits().trailing_zeros() >= 32 {
        return Some(Constant::enclosed(Interval::point(binary)));
    }
    const SCALE: i64 = 27_720_000;
    let scaled = (domain.mid() * SCALE as f64).round();
    (scaled.abs() < 1e12 && domain.contains(scaled / SCALE as f64))
        .then(|| Constant::rational(RBig::from(scaled as i64) / RBig::from(SCALE)))
        .or_else(|| {
            // By chance alone, a domain holds a fraction whose squared denominator is about one over its width.
            let most = (0.01 / domain.width()).sqrt().min(1e9);
            let (above, below) = convergents(domain.mid(), most).find(|(p, q)| domain.contains(p / q))?;
            (above.abs() < 1e15)
                .then(|| Constant::rational(RBig::from(above as i64) / RBig::from(below as i64)))
        })
}

/// The numerators and denominators of ever better fractions for `x`, from its continued fraction.
pub(crate) fn convergents(x: f64, largest_denominator: f64) -> impl Iterator<Item = (f64, f64)> {
    let next = |&(rest, last, denominator): &(f64, f64, f64)| {
        let rest = (rest - rest.floor()).recip();
        Some((rest, denominator, rest.floor() * denominator + last))
    };
    let denominators = std::iter::successors(Some((x, 0.0, 1.0)), next).map(|state| state.2);
    denominators.take_while(move |&it| it <= largest_denominator).map(move |it| ((x * it).round(), it))
}

/// The member of a domain with the fewest significant bits.
pub(crate) fn simplest(domain: Interval) -> f64 {
    if domain.contains(0.0) {
        return 0.0;
    }
    let (small, large) = (domain.mig().to_bits(), domain.mag().min(f64::MAX).to_bits());
    let differing = u64::BITS - ((small - 1) ^ large).leading_zeros();
    f64::from_bits(large >> (differing - 1) << (differing - 1)).copysign(domain.hi())
}
