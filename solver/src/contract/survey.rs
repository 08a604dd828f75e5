//! What the derivatives say about each row on a box: its range, and how much each column adds to it.

use std::sync::Arc;

use ncsp_interval::{Evaluator as Kernel, Interval, Regularity, Relation};

use super::centre;
use crate::model::{Evaluator, Jacobian, Model};

#[derive(Default)]
pub(crate) struct Survey {
    pub jacobian: Jacobian,
    pub centre: Vec<Interval>,
    /// The rows' values at the centre.
    pub at_centre: Vec<Interval>,
    /// Encloses each row where it is defined.
    pub ranges: Vec<Interval>,
    /// Each row alone, to evaluate at its own corners.
    kernels: Vec<Option<Kernel>>,
    corner: Vec<Interval>,
}

impl Survey {
    /// Takes the Jacobian, and the plain ranges that come with it.
    pub fn glance(&mut self, evaluator: &mut Evaluator, domains: &[Interval]) {
        evaluator.jacobian(domains, &mut self.jacobian);
        self.ranges.clear();
        self.ranges.extend((0..evaluator.model().rows().len()).map(|row| self.jacobian.value(row)));
    }

    /// After a glance, narrows the ranges by the mean-value form and by monotonicity.
    pub fn sharpen(&mut self, evaluator: &mut Evaluator, domains: &[Interval]) {
        let model = Arc::clone(evaluator.model());
        self.centre.clear();
        self.centre
            .extend(domains[..model.variables().len()].iter().map(|domain| Interval::point(centre(*domain))));
        evaluator.values(&self.centre, &mut self.at_centre);
        self.kernels.resize_with(model.rows().len(), || None);
        for (index, row) in model.rows().iter().enumerate() {
            if row.linear || !self.jacobian.is_smooth(index) || self.is_settled(&model, index) {
                continue;
            }
            let terms = self.terms(&model, index, domains);
            let mean_value = terms.fold(self.at_centre[index], |sum, term| sum + term);
            self.ranges[index] = self.ranges[index].intersect(mean_value);
            evaluator.charge(3 * row.columns.len() as u64);
            if row.relation != Relation::Eq || !self.ranges[index].is_bounded() {
                let least = self.at_corner(evaluator, &model, index, domains, true).lo();
                let greatest = self.at_corner(evaluator, &model, index, domains, false).hi();
                self.ranges[index] = self.ranges[index].intersect(Interval::new(least, greatest));
            }
        }
    }

    /// The terms `f'(X) (X - c)` of a row's mean-value form.
    pub fn terms(&self, model: &Model, row: usize, domains: &[Interval]) -> impl Iterator<Item = Interval> {
        let columns = model.rows()[row].columns.iter().map(|&column| column as usize);
        columns
            .zip(self.jacobian.row(row))
            .map(|(column, slope)| *slope * (domains[column] - self.centre[column]))
    }

    /// Whether the row holds wherever it is defined.
    pub fn is_settled(&self, model: &Model, row: usize) -> bool {
        !self.ranges[row].is_empty()
            && model.rows()[row].relation.truth(self.ranges[row], Interval::ZERO) == Some(true)
    }

    pub fn is_refuted(&self, model: &Model, row: usize) -> bool {
        self.ranges[row].is_empty()
            || model.rows()[row].relation.truth(self.ranges[row], Interval::ZERO) == Some(false)
    }

    /// The row with each column in which it is monotone at the end that makes it least, or greatest.
    fn at_corner(
        &mut self,
        evaluator: &mut Evaluator,
        model: &Model,
        index: usize,
        domains: &[Interval],
        least: bool,
    ) -> Interval {
        let row = &model.rows()[index];
        self.corner.clear();
        let mut is_new = false;
        for (&column, slope) in row.columns.iter().zip(self.jacobian.row(index)) {
            let domain = domains[column as usize];
            let end = Interval::point(if (slope.lo() >= 0.0) == least { domain.lo() } else { domain.hi() });
            let is_monotone =
                (slope.lo() >= 0.0 || slope.hi() <= 0.0) && !end.is_empty() && !domain.is_point();
            self.corner.push(if is_monotone { end } else { domain });
            is_new |= is_monotone;
        }
        let mut value = [Interval::ENTIRE];
        if is_new {
            let tape = || model.term_tape(row.factored, &row.columns);
            let kernel = self.kernels[index].get_or_insert_with(|| model.engine().evaluator(&tape()));
            evaluator.charge(kernel.work() + 10);
            if kernel.evaluate(&self.corner, &mut value) < Regularity::Defined {
                return Interval::ENTIRE;
            }
        }
        value[0]
    }
}
