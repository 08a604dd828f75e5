//! Proves a solution that lies exactly on some inequalities and bounds, where no box around it is feasible.
//!
//! Those are taken as equations. Exact elimination drops the rows that then follow from others, and Newton's
//! test proves a root of the rest.

use ncsp_interval::{Constant, Interval, Relation};

use super::Candidate;
use super::dependence::dependent_values;
use super::near::{Equalities, pin_to_bounds, place};
use crate::model::Evaluator;

/// How often more inequalities and bounds are taken as equations before giving up.
const ROUNDS: usize = 3;

/// A point that is proved to exist, with what is known of each row's value there beyond its enclosure.
pub(super) struct OnBoundary {
    pub point: Candidate,
    pub values: Vec<Option<Interval>>,
}

impl OnBoundary {
    /// Looks for a point near `guess`, whose free columns are points, at which the equalities and the `tight`
    /// inequalities are zero or have values that follow from the others.
    pub fn find(evaluator: &mut Evaluator, mut guess: Candidate, tight: &[usize]) -> Option<Self> {
        let model = evaluator.model().clone();
        let equalities = (0..model.rows().len()).filter(|&row| model.rows()[row].relation == Relation::Eq);
        let rows: Vec<usize> = equalities.chain(tight.iter().copied()).collect();
        let (mut values, mut independent) = (vec![None; model.rows().len()], Vec::new());
        for (&row, value) in rows.iter().zip(dependent_values(evaluator, &guess.pinned, &rows)?) {
            values[row] = value.or(Some(Interval::ZERO));
            independent.extend(value.is_none().then_some(row));
        }
        independent.sort_unstable();
        let count = independent.len();
        let mut system = Equalities::new(independent, &guess);
        let is_enclosed = count == 0
            || (system.polish(evaluator, &mut guess.domains)
                && system.len() == count
                && system.enclose(evaluator, &mut guess.domains));
        for (pinned, domain) in guess.pinned.iter_mut().zip(&guess.domains) {
            if pinned.is_none() && domain.is_point() {
                *pinned = Some(Constant::enclosed(*domain));
            }
        }
        (is_enclosed && evaluator.is_defined(&guess.domains)).then_some(Self { point: guess, values })
    }

    /// Whether the point is a solution, if that can be told.
    pub fn truth(&self, evaluator: &mut Evaluator) -> Option<bool> {
        let model = evaluator.model().clone();
        let known = |row: usize| model.rows()[row].relation.truth(self.values[row]?, Interval::ZERO);
        if (0..self.values.len()).any(|row| known(row) == Some(false)) {
            return Some(false);
        }
        self.point.truth(evaluator, |row| known(row) == Some(true))
    }

    /// Tries a root's enclosure on every bound and inequality that it straddles.
    pub fn at_root(evaluator: &mut Evaluator, root: &Candidate) -> Option<Self> {
        let model = evaluator.model().clone();
        let tight = straddled_rows(evaluator, &root.domains);
        let mut guess = root.clone();
        pin_to_bounds(&model, &mut guess);
        for (domain, _) in guess.domains.iter_mut().zip(&guess.pinned).filter(|it| it.1.is_none()) {
            *domain = Interval::point(domain.mid());
        }
        Self::find(evaluator, guess, &tight)
    }
}

/// A thin box that is proved to hold a solution, which lies on the bounds that `point` is on, and on the
/// inequalities that it satisfies by less than `rounding` errors.
pub(crate) fn exists_on_boundary(
    evaluator: &mut Evaluator,
    point: &[f64],
    rounding: f64,
) -> Option<Vec<Interval>> {
    let model = evaluator.model().clone();
    let mut guess = place(&model, point)?;
    pin_to_bounds(&model, &mut guess);
    let reach = Interval::new(-rounding, rounding).scale(f64::EPSILON);
    let widen = |(column, domain): (usize, &Interval)| match guess.pinned[column] {
        Some(_) => *domain,
        None => *domain + reach.scale(domain.mag().max(model.variables()[column].outer().width().min(1.0))),
    };
    let around: Vec<Interval> = guess.domains.iter().enumerate().map(widen).collect();
    let mut tight = straddled_rows(evaluator, &around);
    for _ in 0..ROUNDS {
        tight.retain(|&row| model.rows()[row].relation == Relation::Le);
        let mut found = OnBoundary::find(evaluator, guess.clone(), &tight)?;
        if found.truth(evaluator) == Some(true) {
            return Some(found.point.domains);
        }
        // Solving has moved the point onto more of the boundary.
        let count = tight.len();
        let straddled = straddled_rows(evaluator, &found.point.domains);
        tight.extend(straddled.into_iter().filter(|&row| found.values[row].is_none()));
        found.point.pinned.clone_from(&guess.pinned);
        if !pin_to_bounds(&model, &mut found.point) && tight.len() == count {
            break;
        }
        for (column, value) in found.point.pinned.into_iter().enumerate() {
            value.into_iter().for_each(|value| guess.pin(column, value));
        }
    }
    None
}

/// The inequalities that do not hold on all of a box.
fn straddled_rows(evaluator: &mut Evaluator, domains: &[Interval]) -> Vec<usize> {
    let mut values = Vec::new();
    evaluator.values(domains, &mut values);
    let is_straddled = |&row: &usize| {
        let relation = evaluator.model().rows()[row].relation;
        relation != Relation::Eq && relation.truth(values[row], Interval::ZERO) != Some(true)
    };
    (0..values.len()).filter(is_straddled).collect()
}
