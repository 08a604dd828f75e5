//! Refutes a thin box that only rounding keeps alive, such as the last float below `0.1` under `X^2 > 0.01`.
//!
//! A row that is monotone on the box is least at a corner. The corners are taken at the exact bounds, strict or
//! not, and the row is evaluated there in rational arithmetic.

use std::cmp::Ordering;

use dashu::rational::RBig;
use ncsp_interval::{Interval, Relation};

use crate::model::{Evaluator, Jacobian, Model, exact};
use crate::problem::exact_value;

/// The relative width up to which a column is thin. Propagation leaves a box that touches a bound far thinner.
const THIN: f64 = 1e-7;

/// A limit on a column.
#[derive(Clone)]
struct End {
    value: RBig,
    is_open: bool,
}

/// Whether a box holds no solution. `jacobian` must have been taken on it.
pub(crate) fn refutes_at_corners(
    evaluator: &mut Evaluator,
    jacobian: &Jacobian,
    domains: &[Interval],
) -> bool {
    let model = evaluator.model().clone();
    let is_thin = |&column: &u32| {
        let domain = domains[column as usize];
        domain.width() <= THIN * domain.mig().max(1.0)
    };
    let is_touching = |&row: &usize| {
        let own = &model.rows()[row];
        jacobian.value(row).contains(0.0) && own.columns.iter().all(is_thin) && jacobian.is_smooth(row)
    };
    let rows: Vec<usize> = (0..model.rows().len()).filter(is_touching).collect();
    let is_at_bound =
        |&column: &u32| !domains[column as usize].is_subset(model.variables()[column as usize].inner());
    // Intervals decide all that there is to decide of equalities in a box of floats.
    let may_gain = |&row: &usize| {
        model.rows()[row].relation != Relation::Eq || model.rows()[row].columns.iter().any(is_at_bound)
    };
    if !rows.iter().any(may_gain) {
        return false;
    }
    evaluator.charge(rows.iter().map(|&row| 2000 + 400 * model.rows()[row].columns.len() as u64).sum());
    let ends = (0..model.variables().len()).map(|column| ends_of(&model, column, domains[column])).collect();
    let mut corners = Corners { model: &model, jacobian, ends };
    rows.iter().for_each(|&row| _ = corners.solve_for_column(row));
    corners.ends.iter().flatten().any(is_empty) || rows.iter().any(|&row| corners.is_refuted(row))
}

/// The lower and the upper end of a bounded column.
fn ends_of(model: &Model, column: usize, domain: Interval) -> Option<[End; 2]> {
    let variable = &model.variables()[column];
    let (lo, hi) = (RBig::try_from(domain.lo()).ok()?, RBig::try_from(domain.hi()).ok()?);
    let lo = variable.lower.as_ref().and_then(exact_value).into_iter().fold(lo, Ord::max);
    let hi = variable.upper.as_ref().and_then(exact_value).into_iter().fold(hi, Ord::min);
    Some([lo, hi].map(|value| End { value, is_open: false }))
}

fn is_empty([lower, upper]: &[End; 2]) -> bool {
    lower.value > upper.value || (lower.value == upper.value && (lower.is_open || upper.is_open))
}

struct Corners<'a> {
    model: &'a Model,
    jacobian: &'a Jacobian,
    ends: Vec<Option<[End; 2]>>,
}

impl Corners<'_> {
    /// Turns a strictly monotone row in one column into a limit, if its root is a rational that is easy to guess.
    fn solve_for_column(&mut self, row: usize) -> Option<()> {
        let own = &self.model.rows()[row];
        let (&[column], &[slope]) = (&own.columns[..], self.jacobian.row(row)) else { return None };
        let [lower, upper] = self.ends[column as usize].as_mut().filter(|_| !slope.contains(0.0))?;
        let (lo, hi) = (lower.value.clone(), upper.value.clone());
        let at = |x: &RBig| exact::evaluate(self.model.graph(), own.term, |_| Some(x.clone()));
        let secant =
            at(&lo).zip(at(&hi)).filter(|(a, b)| a != b).map(|(a, b)| &lo - &a * (&hi - &lo) / (b - &a));
        let simplest = (lo < hi).then(|| RBig::simplest_in(lo.clone(), hi.clone()));
        let mut guesses = secant.into_iter().chain(simplest).chain([lo.clone(), hi.clone()]);
        let root = guesses.find(|x| lo <= *x && *x <= hi && at(x).is_some_and(|value| value.is_zero()))?;
        let is_open = matches!(own.relation, Relation::Lt | Relation::Ne);
        for (end, is_upper) in [(lower, false), (upper, true)] {
            let applies = match own.relation {
                Relation::Eq => true,
                Relation::Ne => end.value == root,
                Relation::Le | Relation::Lt => is_upper == (slope.lo() > 0.0),
            };
            if applies {
                *end = End { is_open: is_open || (end.is_open && end.value == root), value: root.clone() };
            }
        }
        Some(())
    }

    fn is_refuted(&self, row: usize) -> bool {
        let beyond = |is_greatest: bool| self.extreme(row, is_greatest);
        match self.model.rows()[row].relation {
            Relation::Lt => beyond(false).is_some_and(Ordering::is_ge),
            Relation::Le => beyond(false).is_some_and(Ordering::is_gt),
            Relation::Eq => {
                beyond(false).is_some_and(Ordering::is_gt) || beyond(true).is_some_and(Ordering::is_lt)
            }
            Relation::Ne => {
                beyond(false).is_some_and(Ordering::is_ge) && beyond(true).is_some_and(Ordering::is_le)
            }
        }
    }

    /// How the least, or the greatest, value of a row compares with zero. One that is approached and not attained
    /// counts as just inside.
    fn extreme(&self, row: usize, is_greatest: bool) -> Option<Ordering> {
        let own = &self.model.rows()[row];
        let (mut corner, mut is_attained) = (Vec::new(), true);
        for (&column, slope) in own.columns.iter().zip(self.jacobian.row(row)) {
            let ends = self.ends[column as usize].as_ref()?;
            if slope.is_empty() || (slope.lo() < 0.0 && slope.hi() > 0.0 && ends[0].value != ends[1].value) {
                return None;
            }
            let end = &ends[usize::from((slope.lo() >= 0.0) == is_greatest)];
            is_attained &= !end.is_open || slope.contains(0.0);
            corner.push(&end.value);
        }
        let value_of = |column: u32| own.columns.binary_search(&column).ok().map(|at| corner[at].clone());
        let value = exact::evaluate(self.model.graph(), own.term, value_of)?;
        let inward = if is_greatest { Ordering::Less } else { Ordering::Greater };
        Some(value.cmp(&RBig::ZERO).then(if is_attained { Ordering::Equal } else { inward }))
    }
}
