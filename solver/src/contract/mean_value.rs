//! Each row's mean-value and monotonicity forms, which lose little to a variable that repeats.

use std::sync::Arc;

use ncsp_interval::{Interval, Relation};

use super::{Contraction, Contractor, Survey};
use crate::model::Evaluator;

#[derive(Default)]
pub struct MeanValue {
    survey: Survey,
    terms: Vec<Interval>,
    /// The sums of the terms from each one on.
    tails: Vec<Interval>,
}

impl Contractor for MeanValue {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        let (model, survey) = (Arc::clone(evaluator.model()), &mut self.survey);
        survey.glance(evaluator, domains);
        survey.sharpen(evaluator, domains);
        for (index, row) in model.rows().iter().enumerate() {
            if survey.is_refuted(&model, index) {
                return Contraction::Empty;
            }
            if row.linear
                || row.relation == Relation::Ne
                || !survey.jacobian.is_smooth(index)
                || survey.is_settled(&model, index)
            {
                continue;
            }
            evaluator.charge(8 * row.columns.len() as u64);
            self.terms.clear();
            self.terms.extend(survey.terms(&model, index, domains));
            self.tails.clear();
            self.tails.resize(self.terms.len() + 1, Interval::ZERO);
            (0..self.terms.len()).rev().for_each(|at| self.tails[at] = self.tails[at + 1] + self.terms[at]);
            let allowed = if row.relation == Relation::Eq { Interval::ZERO } else { -Interval::NON_NEGATIVE };
            let mut left_over = allowed - survey.at_centre[index];
            for (at, (&column, slope)) in row.columns.iter().zip(survey.jacobian.row(index)).enumerate() {
                let (domain, centre) = (&mut domains[column as usize], survey.centre[column as usize]);
                let step = (*domain - centre).mul_rev(*slope, left_over - self.tails[at + 1]);
                *domain = domain.intersect(centre + step);
                if domain.is_empty() {
                    return Contraction::Empty;
                }
                left_over -= *slope * step;
            }
        }
        Contraction::Kept
    }
}
