//! Shortens the operands of nonlinear operations by the linear equalities. Given `x + y + z = 1`, the operand
//! `4*x + 6*y + 5*z` is `5 - x + y`, whose range is many times narrower, and an envelope's error goes with the
//! square of that.

use ncsp_interval::Interval;

use super::build::Builder;
use super::{Definition, Entry, Lifted, ONE};

const MOST_TERMS: usize = 30;
const MOST_EQUALITIES: usize = 50;
/// The share of its width to which an operand must shrink.
const WORTHWHILE: f64 = 0.7;

impl Builder {
    pub(super) fn reduce_operands(&mut self) {
        let lifted = &mut self.lifted;
        let mut columns: Vec<u32> = self.equalities.iter().copied().collect();
        columns.sort_unstable();
        let as_zero = |&column: &u32| {
            let value = Some(lifted.start[column as usize]).filter(|value| !value.is_empty())?;
            Some([affine_terms(lifted, column as usize)?, &[(ONE, -value)]].concat())
        };
        let equalities: Vec<Vec<Entry>> = columns.iter().filter_map(as_zero).take(MOST_EQUALITIES).collect();
        let mut is_operand = vec![false; lifted.len()];
        for column in
            (0..lifted.len()).filter(|&it| !matches!(lifted.columns[it].definition, Definition::Sum(..)))
        {
            lifted.for_each_operand(column, |operand| is_operand[operand] = true);
        }
        // An equality must not be reduced by itself.
        columns.iter().for_each(|&column| is_operand[column as usize] = false);
        for column in (0..lifted.len()).filter(|&column| is_operand[column]) {
            for equality in &equalities {
                let Some(reduced) =
                    affine_terms(lifted, column).and_then(|terms| reduce(lifted, terms, equality))
                else {
                    continue;
                };
                let start = lifted.terms.len() as u32;
                lifted.terms.extend(reduced);
                lifted.columns[column].definition = Definition::Sum(start, lifted.terms.len() as u32);
            }
        }
    }
}

/// The terms of a short sum of variables.
fn affine_terms(lifted: &Lifted, column: usize) -> Option<&[Entry]> {
    let Definition::Sum(start, end) = lifted.columns[column].definition else { return None };
    let is_variable = |term: &Entry| term.0 as usize <= lifted.variables.len();
    Some(lifted.sum(start, end)).filter(|terms| terms.len() <= MOST_TERMS && terms.iter().all(is_variable))
}

/// `terms` less the multiple of `zero` that leaves the narrowest sum, if that is much narrower.
fn reduce(lifted: &Lifted, terms: &[Entry], zero: &[Entry]) -> Option<Vec<Entry>> {
    let width = |terms: &[Entry]| -> f64 {
        terms.iter().map(|&(column, by)| by.mag() * lifted.start[column as usize].width().min(1e8)).sum()
    };
    let less = |multiple: f64| {
        let mut sum = terms.to_vec();
        for &(column, by) in zero {
            match sum.iter_mut().find(|term| term.0 == column) {
                Some(term) => term.1 -= by.scale(multiple),
                None => sum.push((column, -by.scale(multiple))),
            }
        }
        sum.retain(|term| term.1 != Interval::ZERO);
        sum
    };
    let shared = zero.iter().filter_map(|own| {
        Some(terms.iter().find(|term| term.0 == own.0 && own.0 != ONE)?.1.mid() / own.1.mid())
    });
    let best = shared
        .filter(|multiple| multiple.is_finite())
        .map(less)
        .min_by(|a, b| width(a).total_cmp(&width(b)))?;
    (width(&best) < WORTHWHILE * width(terms)).then_some(best)
}
