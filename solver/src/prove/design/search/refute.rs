//! Narrows a box by its slope form and the multipliers of the linear program, and splits what is left.

use ncsp_interval::{Interval, Regularity};

use super::{Limit, Search, is_vague};
use crate::prove::design::System;

/// A box is linearised again if a variable has kept less than this share of its width.
const GOOD_CUT: f64 = 0.8;

impl Search {
    /// Narrows the box by its slope form, for as long as that gains. True if nothing is left.
    pub(super) fn refute(&mut self, system: &System) -> Option<bool> {
        loop {
            self.charge(system)?;
            for (value, domain) in self.point.iter_mut().zip(&self.domains) {
                *value = value.clamp(domain.lo(), domain.hi());
            }
            self.form.clear();
            if !self.point.iter().all(|value| value.is_finite()) {
                return None;
            }
            if self.linear.load(system, &self.point, Some(&self.domains)) < Regularity::Continuous
                || self.linear.eliminate().is_none()
                || self.linear.has_empty_entry()
            {
                return Some(false);
            }
            self.spare.clone_from(&self.domains);
            if !self.narrow_parameters() || !self.narrow_pivots() {
                return Some(true);
            }
            let has_shrunk = |(old, new): (&Interval, &Interval)| new.width() < GOOD_CUT * old.width();
            if !self.spare.iter().zip(&self.domains).any(has_shrunk) {
                return Some(false);
            }
        }
    }

    /// By each limit alone, and then by their weighted sum, which stays in `form`.
    fn narrow_parameters(&mut self) -> bool {
        for &(limit, _) in &self.active.clone() {
            if !self.narrow_by(&[Limit { weight: 1.0, ..self.limits[limit] }]) {
                return false;
            }
        }
        self.narrow_by(&self.limits.clone())
    }

    fn narrow_by(&mut self, limits: &[Limit]) -> bool {
        let (mut form, mut least) = (std::mem::take(&mut self.form), Interval::ZERO);
        form.clear();
        form.resize(self.linear.parameters.len(), Interval::ZERO);
        for &limit in limits.iter().filter(|limit| limit.weight > 0.0 && limit.weight.is_finite()) {
            let (slopes, value) = self.affine(limit);
            least += value.scale(limit.weight);
            for (sum, &variable) in form.iter_mut().zip(&self.linear.parameters) {
                *sum += slopes[variable].scale(limit.sign * limit.weight);
            }
        }
        self.form = form;
        let terms = || self.form.iter().zip(&self.linear.parameters);
        let offset = |domains: &[Interval], at: usize| domains[at] - Interval::point(self.point[at]);
        least = terms().fold(least, |sum, (&slope, &at)| sum + slope * offset(&self.domains, at));
        if least.lo() > 0.0 {
            return false;
        }
        // Each term can exceed its least value by no more than the sum falls short of zero.
        for (&slope, &at) in terms().filter(|_| least.lo().is_finite()) {
            let own = offset(&self.domains, at);
            let most = (Interval::point((slope * own).lo()) - Interval::point(least.lo())).hi();
            if most.is_finite() {
                let allowed = own.mul_rev(slope, Interval::new(f64::NEG_INFINITY, most));
                self.domains[at] = self.domains[at].intersect(allowed + Interval::point(self.point[at]));
            }
        }
        !self.domains.iter().any(|domain| domain.is_empty())
    }

    fn narrow_pivots(&mut self) -> bool {
        self.linear.pivots.iter().enumerate().all(|(row, pivot)| {
            let (&Some(variable), (slopes, constant)) = (pivot, self.linear.row(row)) else { return true };
            let mut value = Interval::point(self.point[variable]) - constant;
            for &at in self.linear.parameters.iter().filter(|&&at| slopes[at] != Interval::ZERO) {
                value -= slopes[at] * (self.domains[at] - Interval::point(self.point[at]));
            }
            self.domains[variable] = self.domains[variable].intersect(value);
            !self.domains[variable].is_empty()
        })
    }

    /// Splits the parameter whose slope loses most, or else the variable that is widest for its size.
    pub(super) fn bisect(&mut self) -> Option<()> {
        let losses = self.form.iter().zip(&self.linear.parameters);
        let losses = losses.map(|(slope, &at)| (at, slope.width() * self.domains[at].width()));
        let widths = self.domains.iter().map(|domain| domain.width() / domain.mag()).enumerate();
        let largest = |scores: &mut dyn Iterator<Item = (usize, f64)>| {
            scores.filter(|(_, score)| *score > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (variable, _) = largest(&mut { losses }).or_else(|| largest(&mut { widths }))?;
        let domain = self.domains[variable];
        let middle =
            Some(domain.mid()).filter(|&it| !is_vague(domain) && domain.lo() < it && it < domain.hi())?;
        for half in [Interval::new(middle, domain.hi()), Interval::new(domain.lo(), middle)] {
            self.domains[variable] = half;
            self.open.extend(&self.domains);
        }
        Some(())
    }
}
