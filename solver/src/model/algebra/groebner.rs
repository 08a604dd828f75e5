//! Buchberger's algorithm, for as long as an effort lasts.

use std::collections::BTreeSet;

use dashu::rational::RBig;

use super::polynomial::{Effort, Monomial, Polynomial};

/// Polynomials that vanish at every root, each with its leading monomial, whose coefficient is 1.
#[derive(Default)]
pub(super) struct Basis(Vec<(Monomial, Polynomial)>);

impl Basis {
    pub fn of(mut generators: Vec<Polynomial>, effort: &mut Effort) -> Option<Self> {
        let (mut basis, mut pairs) = (Self::default(), BTreeSet::new());
        loop {
            let next = match generators.pop() {
                Some(generator) => generator,
                None => match pairs.pop_first() {
                    Some((common, first, second)) => {
                        basis.cancel_leading_terms(common, [first, second], effort)?
                    }
                    None => return Some(basis),
                },
            };
            let reduced = basis.reduce(next, effort)?;
            let Some((leading, coefficient)) = reduced.leading() else { continue };
            let mut monic = Polynomial::default();
            monic.add_multiple(&reduced, Monomial::ONE, &(RBig::ONE / coefficient), effort)?;
            for (index, (other, _)) in basis.0.iter().enumerate() {
                let common = leading.least_common_multiple(*other);
                // Leading monomials with no variable in common give nothing new.
                if Some(common) != leading.times(*other) {
                    pairs.insert((common, index, basis.0.len()));
                }
            }
            basis.0.push((leading, monic));
        }
    }

    fn cancel_leading_terms(
        &self,
        common: Monomial,
        pair: [usize; 2],
        effort: &mut Effort,
    ) -> Option<Polynomial> {
        let mut difference = Polynomial::default();
        for (index, sign) in pair.into_iter().zip([RBig::ONE, RBig::NEG_ONE]) {
            let (leading, polynomial) = &self.0[index];
            difference.add_multiple(polynomial, common.over(*leading)?, &sign, effort)?;
        }
        Some(difference)
    }

    /// A polynomial in the standard monomials that has the same value at every root.
    pub fn reduce(&self, mut polynomial: Polynomial, effort: &mut Effort) -> Option<Polynomial> {
        let mut remainder = Polynomial::default();
        while let Some((leading, coefficient)) = polynomial.leading() {
            effort.spend(1 + self.0.len() / 16)?;
            let by = -coefficient;
            match self.0.iter().rev().find_map(|(own, member)| Some((leading.over(*own)?, member))) {
                Some((shift, member)) => polynomial.add_multiple(member, shift, &by, effort)?,
                None => polynomial.move_leading_to(&mut remainder),
            }
        }
        Some(remainder)
    }

    /// The monomials that no leading one divides, unless there are more than `most`. With none, there is no root.
    pub fn standard_monomials(&self, variables: usize, most: usize) -> Option<Vec<Monomial>> {
        let is_standard =
            |monomial: &Monomial| self.0.iter().all(|(leading, _)| monomial.over(*leading).is_none());
        let mut found: Vec<Monomial> = [Monomial::ONE].into_iter().filter(is_standard).collect();
        let mut next = 0;
        while let Some(&monomial) = found.get(next) {
            for variable in 0..variables {
                let multiple = monomial.times(Monomial::variable(variable))?;
                if is_standard(&multiple) && !found.contains(&multiple) {
                    found.push(multiple);
                }
            }
            next += 1;
            if found.len() > most {
                return None;
            }
        }
        Some(found)
    }
}
