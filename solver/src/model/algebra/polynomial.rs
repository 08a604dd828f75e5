//! Polynomials in a few variables, with rational coefficients. `None` means that one grew too large.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use dashu::rational::RBig;
use ncsp_interval::rational_bits;

pub(super) const MAX_VARIABLES: usize = 8;
/// Coefficients that have swollen this far never come back within the effort.
const MAX_BITS: usize = 8192;

/// The operations on small coefficients that may still be done.
pub(super) struct Effort(pub usize);

impl Effort {
    pub fn spend(&mut self, amount: usize) -> Option<()> {
        self.0 = self.0.saturating_sub(amount);
        (self.0 > 0).then_some(())
    }
}

/// The power of each variable, in graded reverse lexicographic order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Monomial([u8; MAX_VARIABLES]);

impl Monomial {
    pub const ONE: Self = Self([0; MAX_VARIABLES]);

    pub fn variable(index: usize) -> Self {
        Self(std::array::from_fn(|at| u8::from(at == index)))
    }

    pub fn times(self, other: Self) -> Option<Self> {
        self.combine(other, u8::checked_add)
    }

    pub fn over(self, divisor: Self) -> Option<Self> {
        self.combine(divisor, u8::checked_sub)
    }

    pub fn least_common_multiple(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at].max(other.0[at])))
    }

    fn combine(mut self, other: Self, operation: fn(u8, u8) -> Option<u8>) -> Option<Self> {
        for (power, other) in self.0.iter_mut().zip(other.0) {
            *power = operation(*power, other)?;
        }
        Some(self)
    }

    fn degree(self) -> u32 {
        self.0.iter().map(|power| u32::from(*power)).sum()
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree().cmp(&other.degree()).then_with(|| other.0.iter().rev().cmp(self.0.iter().rev()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The terms whose coefficients are not zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial(BTreeMap<Monomial, RBig>);

impl Polynomial {
    pub fn constant(value: RBig) -> Self {
        Self([(Monomial::ONE, value)].into_iter().filter(|(_, value)| !value.is_zero()).collect())
    }

    pub fn monomial(monomial: Monomial) -> Self {
        Self([(monomial, RBig::ONE)].into())
    }

    pub fn leading(&self) -> Option<(Monomial, &RBig)> {
        self.0.last_key_value().map(|(monomial, coefficient)| (*monomial, coefficient))
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Option<&RBig> {
        self.0.get(monomial)
    }

    pub fn move_leading_to(&mut self, other: &mut Self) {
        other.0.extend(self.0.pop_last());
    }

    /// Adds `by * shift * other`.
    pub fn add_multiple(
        &mut self,
        other: &Self,
        shift: Monomial,
        by: &RBig,
        effort: &mut Effort,
    ) -> Option<()> {
        for (monomial, coefficient) in &other.0 {
            let part = coefficient * by;
            let words = Some(rational_bits(&part)).filter(|bits| *bits <= MAX_BITS)? / 64;
            effort.spend(1 + words * (2 + words / 16))?;
            match self.0.entry(monomial.times(shift)?) {
                Entry::Vacant(entry) => _ = entry.insert(part),
                Entry::Occupied(mut entry) => {
                    *entry.get_mut() += part;
                    if entry.get().is_zero() {
                        entry.remove();
                    }
                }
            }
        }
        Some(())
    }

    pub fn times(&self, other: &Self, effort: &mut Effort) -> Option<Self> {
        effort.spend(1)?;
        let mut product = Self::default();
        self.0.iter().try_for_each(|(monomial, by)| product.add_multiple(other, *monomial, by, effort))?;
        Some(product)
    }
}
