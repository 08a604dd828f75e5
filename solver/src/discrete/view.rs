//! The domains that a discrete DRO reads and narrows.

use ncsp_interval::{Constant, Interval};

use super::Choices;
use crate::Operand;

/// All slices but `constants` are indexed by variable.
pub struct View<'v> {
    pub domains: &'v mut [Interval],
    pub constants: &'v [Constant],
    pub integer: &'v [bool],
    pub choices: &'v [Choices],
    /// Variables and the positions that they were found not to take.
    pub holes: &'v mut Vec<(u32, i64)>,
    pub work: u64,
}

impl View<'_> {
    pub(crate) fn domain(&self, operand: Operand) -> Interval {
        match operand {
            Operand::Variable(variable) => self.domains[variable as usize],
            Operand::Constant(constant) => self.constants[constant as usize].enclosure,
        }
    }

    /// The part of `within` that an operand can take.
    pub(super) fn meet(&self, operand: Operand, within: Interval) -> Interval {
        let domain = self.domain(operand).intersect(within);
        let Operand::Variable(variable) = operand else { return domain };
        self.choices[variable as usize].snap(domain, self.integer[variable as usize])
    }

    /// False if nothing is left.
    pub(crate) fn narrow(&mut self, operand: Operand, within: Interval) -> bool {
        let domain = self.meet(operand, within);
        if let Operand::Variable(variable) = operand {
            self.domains[variable as usize] = domain;
        }
        !domain.is_empty()
    }

    /// The value of an operand that has only one.
    pub(crate) fn single(&self, operand: Operand) -> Option<Constant> {
        let variable = match operand {
            Operand::Variable(variable) => variable as usize,
            Operand::Constant(constant) => return Some(self.constants[constant as usize].clone()),
        };
        let (domain, choices) = (self.domains[variable], &self.choices[variable]);
        if domain.is_point() {
            return Some(Constant::enclosed(domain));
        }
        choices.list().and_then(|_| choices.only(domain, self.integer[variable])).map(|only| only.constant())
    }

    /// Takes the ascending `positions` from a variable. False if nothing is left.
    pub(super) fn remove(&mut self, variable: u32, positions: &[i64]) -> bool {
        if positions.is_empty() {
            return true;
        }
        self.holes.extend(positions.iter().map(|&position| (variable, position)));
        let (index, choices) = (variable as usize, self.choices);
        let Some(candidates) = choices[index].candidates(self.domains[index], self.integer[index]) else {
            return self.remove_ends(index, positions);
        };
        let mut kept = candidates.filter(|candidate| positions.binary_search(&candidate.position).is_err());
        let Some(first) = kept.next() else { return false };
        let hull = match choices[index].list() {
            Some(_) => kept.fold(first.enclosure, |hull, next| hull.hull(next.enclosure)),
            None => kept.next_back().map_or(first.enclosure, |last| first.enclosure.hull(last.enclosure)),
        };
        self.narrow(Operand::Variable(variable), hull)
    }

    /// For integers too many to count, of which only the ends can go.
    fn remove_ends(&mut self, variable: usize, positions: &[i64]) -> bool {
        let (mut lo, mut hi) = (self.domains[variable].lo(), self.domains[variable].hi());
        for (&up, &down) in positions.iter().zip(positions.iter().rev()) {
            lo += f64::from(lo == up as f64);
            hi -= f64::from(hi == down as f64);
        }
        self.narrow(Operand::Variable(variable as u32), Interval::new(lo, hi))
    }
}
