//! Proves that a solution lies near a guess, for any number of equalities.
//!
//! Discrete columns take their nearest values and columns on a bound stay on it. Of the rest, as many
//! as there are equalities are solved for, by Newton's method, while the others keep their guesses.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval, Relation};

use super::Candidate;
use crate::contract::matrix::{Dense, Factorisation, LinearSystem, Solved};
use crate::model::{Evaluator, Jacobian, Model};

const POLISHING_STEPS: usize = 12;
const INFLATIONS: usize = 6;
/// How often the columns that stray past a bound are pinned to it before giving up.
const PINNING_ROUNDS: usize = 4;

/// A thin box that is proved to hold a solution of the whole model.
pub fn exists_near(evaluator: &mut Evaluator, point: &[f64]) -> Option<Vec<Interval>> {
    let model = Arc::clone(evaluator.model());
    let loose = place(&model, point)?;
    let mut pinned = loose.clone();
    if pin_to_bounds(&model, &mut pinned)
        && let Some(found) = complete(evaluator, pinned)
    {
        return Some(found);
    }
    complete(evaluator, loose)
}

/// The guess, with the discrete columns pinned and the others within their bounds.
pub(super) fn place(model: &Model, point: &[f64]) -> Option<Candidate> {
    let mut candidate =
        Candidate { domains: vec![Interval::ZERO; point.len()], pinned: vec![None; point.len()] };
    for (column, (variable, &guess)) in model.variables().iter().zip(point).enumerate() {
        let range = Some(variable.inner()).filter(|inner| !inner.is_empty()).unwrap_or(variable.outer());
        let range = if variable.integer { range.integers() } else { range };
        let guess = if variable.domain.is_point() { variable.domain.lo() } else { guess };
        let value = Interval::point(
            if variable.integer { guess.round() } else { guess }.max(range.lo()).min(range.hi()),
        );
        if value.is_empty() || guess.is_nan() {
            return None;
        }
        candidate.domains[column] = value;
        if let Some(values) = model.choices(column, variable.outer()) {
            let distance = |value: &&Constant| (value.enclosure.mid() - guess).abs();
            candidate.pin(column, values.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?.clone());
        } else if model.is_discrete(column) {
            candidate.pin(column, Constant::enclosed(value));
        }
    }
    Some(candidate)
}

/// Pins each column that reaches one of its bounds to it. Returns whether there was one.
pub(super) fn pin_to_bounds(model: &Model, candidate: &mut Candidate) -> bool {
    let mut any = false;
    for (column, variable) in model.variables().iter().enumerate() {
        let domain = candidate.domains[column];
        let lower = variable.lower.as_ref().filter(|bound| domain.lo() <= bound.enclosure.hi());
        let upper = variable.upper.as_ref().filter(|bound| domain.hi() >= bound.enclosure.lo());
        if let (None, Some(bound)) = (&candidate.pinned[column], lower.or(upper)) {
            candidate.pin(column, bound.clone());
            any = true;
        }
    }
    any
}

/// Solves the equalities for some of the columns that are not pinned, and checks everything else.
fn complete(evaluator: &mut Evaluator, mut guess: Candidate) -> Option<Vec<Interval>> {
    let model = Arc::clone(evaluator.model());
    for _ in 0..PINNING_ROUNDS {
        if let Some(found) = check(evaluator, guess.clone(), &Equalities::default()) {
            return Some(found);
        }
        let mut equalities = Equalities::open_at(evaluator, &guess);
        if equalities.rows.is_empty() || !equalities.polish(evaluator, &mut guess.domains) {
            return None;
        }
        let mut enclosed = guess.clone();
        if equalities.enclose(evaluator, &mut enclosed.domains) {
            if let Some(found) = check(evaluator, enclosed.clone(), &equalities) {
                return Some(found);
            }
        } else if let Some(found) = check(evaluator, guess.clone(), &Equalities::default()) {
            return Some(found);
        }
        if !pin_to_bounds(&model, &mut enclosed) {
            return None;
        }
        for (column, value) in enclosed.pinned.into_iter().enumerate() {
            value.into_iter().for_each(|value| guess.pin(column, value));
        }
    }
    None
}

/// Checks the point at which the columns that are not solved for have exactly their guesses.
fn check(evaluator: &mut Evaluator, mut candidate: Candidate, solved: &Equalities) -> Option<Vec<Interval>> {
    for (pinned, domain) in candidate.pinned.iter_mut().zip(&candidate.domains) {
        if pinned.is_none() && domain.is_point() {
            *pinned = Some(Constant::enclosed(*domain));
        }
    }
    let truth = candidate.truth(evaluator, |row| solved.rows.binary_search(&row).is_ok());
    (truth == Some(true)).then_some(candidate.domains)
}

/// Some equalities, as functions of some columns. Both ascend.
#[derive(Default)]
pub(super) struct Equalities {
    rows: Vec<usize>,
    columns: Vec<usize>,
    jacobian: Jacobian,
    positions: Vec<(u32, u32)>,
    entries: Vec<Interval>,
    residuals: Vec<Interval>,
}

impl Equalities {
    /// Some rows, as functions of the columns that are not pinned.
    pub fn new(rows: Vec<usize>, guess: &Candidate) -> Self {
        let columns = (0..guess.domains.len()).filter(|&column| guess.pinned[column].is_none()).collect();
        Self { rows, columns, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The equalities that the pinned columns do not satisfy by themselves, as `x*y = 0` is where `x = 0`.
    fn open_at(evaluator: &mut Evaluator, guess: &Candidate) -> Self {
        let model = Arc::clone(evaluator.model());
        let all = Self::new(Vec::new(), guess);
        let mut around = guess.domains.clone();
        all.columns.iter().for_each(|&column| around[column] = super::root::inflate(around[column]));
        let mut values = Vec::new();
        evaluator.values(&around, &mut values);
        let is_open = |row: &usize| {
            let own = &model.rows()[*row];
            own.relation == Relation::Eq
                && values[*row] != Interval::ZERO
                && own.columns.iter().any(|&column| guess.pinned[column as usize].is_none())
        };
        Self { rows: (0..values.len()).filter(is_open).collect(), ..all }
    }

    /// Takes the derivatives on `domains` and the values at `centre`. False where a row is not smooth.
    fn linearise(&mut self, evaluator: &mut Evaluator, domains: &[Interval], centre: &[Interval]) -> bool {
        let mut values = Vec::new();
        evaluator.values(centre, &mut values);
        evaluator.jacobian(domains, &mut self.jacobian);
        self.residuals.clear();
        self.residuals.extend(self.rows.iter().map(|&row| values[row]));
        self.positions.clear();
        self.entries.clear();
        for (at, &row) in (0..).zip(&self.rows) {
            for (&column, &entry) in evaluator.model().rows()[row].columns.iter().zip(self.jacobian.row(row))
            {
                if let Ok(place) = self.columns.binary_search(&(column as usize)) {
                    self.positions.push((at, place as u32));
                    self.entries.push(entry);
                }
            }
        }
        evaluator.charge(200 + 4 * self.entries.len() as u64);
        self.rows.iter().all(|&row| self.jacobian.is_smooth(row))
    }

    fn system(&self) -> LinearSystem<'_> {
        let Self { positions, entries, residuals, .. } = self;
        LinearSystem { columns: self.columns.len(), positions, entries, residuals }
    }

    /// Moves the guess onto the equalities in floating point, and keeps the square part that it moved by.
    pub fn polish(&mut self, evaluator: &mut Evaluator, point: &mut [Interval]) -> bool {
        let model = Arc::clone(evaluator.model());
        let mut factorisation = Factorisation::default();
        for _ in 0..POLISHING_STEPS {
            // A column with more room before its bounds is the safer one to move.
            let room = |column: usize| {
                let (inner, value) = (model.variables()[column].inner(), point[column].lo());
                let size = value.abs().max(1e-3);
                (value - inner.lo()).min(inner.hi() - value).clamp(1e-6 * size, size.max(1.0))
            };
            let is_smooth = self.linearise(evaluator, point, point);
            // A derivative within its rounding error of zero would give a wild step.
            self.entries
                .iter_mut()
                .filter(|entry| entry.contains(0.0))
                .for_each(|entry| *entry = Interval::ZERO);
            if !is_smooth
                || !factorisation.factorise(self.system(), |at| room(self.columns[at]), true, evaluator)
            {
                return false;
            }
            let mut has_converged = true;
            for &(row, at) in factorisation.pivots() {
                let terms = || factorisation.row(row).iter().zip(&self.residuals);
                let step: f64 = terms().map(|(factor, residual)| factor * residual.mid()).sum();
                let noise: f64 = terms().map(|(factor, residual)| factor.abs() * residual.width()).sum();
                let value = point[self.columns[at]].lo() - step;
                if !value.is_finite() {
                    return false;
                }
                has_converged &= step.abs() <= 1e-11 * value.abs() + 4.0 * noise + 1e-100;
                point[self.columns[at]] = Interval::point(value);
            }
            if has_converged {
                let pivots = factorisation.pivots();
                self.rows = pivots.iter().map(|(row, _)| self.rows[*row]).collect();
                self.columns = pivots.iter().map(|(_, at)| self.columns[*at]).collect();
                self.rows.sort_unstable();
                self.columns.sort_unstable();
                return true;
            }
        }
        false
    }

    /// Widens the columns of a square part from the guess to a box that is proved to hold its root.
    pub fn enclose(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> bool {
        let (centre, mut dense) = (domains.to_vec(), Dense::default());
        let mut radii: Vec<f64> =
            self.columns.iter().map(|&column| 1e-14 * centre[column].mag() + 1e-100).collect();
        for _ in 0..INFLATIONS {
            let steps: Vec<Interval> = radii.iter().map(|&radius| Interval::new(-radius, radius)).collect();
            self.columns
                .iter()
                .zip(&steps)
                .for_each(|(&column, step)| domains[column] = centre[column] + *step);
            let mut image = steps.clone();
            if !steps.iter().all(|step| step.is_bounded()) || !self.linearise(evaluator, domains, &centre) {
                break;
            }
            match dense.solve(self.system(), &mut image, evaluator) {
                Solved::Image if image.iter().zip(&steps).all(|(image, step)| image.is_interior(*step)) => {
                    self.columns
                        .iter()
                        .zip(image)
                        .for_each(|(&column, step)| domains[column] = centre[column] + step);
                    return true;
                }
                Solved::Image => {
                    radii.iter_mut().zip(image).for_each(|(radius, it)| *radius = radius.max(4.0 * it.mag()))
                }
                Solved::Empty => radii.iter_mut().for_each(|radius| *radius = (100.0 * *radius).max(1e-15)),
                Solved::Unchanged => break,
            }
        }
        domains.copy_from_slice(&centre);
        false
    }
}

/// Where Newton's method in floating point takes a guess, if it converges. This proves nothing.
pub(crate) fn settle(evaluator: &mut Evaluator, point: &[f64]) -> Option<Vec<f64>> {
    let mut guess = place(evaluator.model(), point)?;
    let mut equalities = Equalities::open_at(evaluator, &guess);
    let rows = equalities.rows.clone();
    // At a singular solution it converges slowly, so the values decide and not its own test.
    equalities.polish(evaluator, &mut guess.domains);
    let around: Vec<Interval> =
        guess.domains.iter().map(|it| *it + Interval::new(-1e-9, 1e-9).scale(it.mag().max(1.0))).collect();
    let mut values = Vec::new();
    evaluator.values(&around, &mut values);
    rows.iter()
        .all(|&row| values[row].contains(0.0))
        .then(|| guess.domains.iter().map(|it| it.mid()).collect())
}
