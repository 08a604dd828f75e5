//! `guard` implies that a weighted sum is at most a bound.

use crate::trail::{NONE, Propagation, Reason, Trail};
use crate::{Lit, Var};

/// The weights are positive, and no variable appears twice or in the guard. With weights of 63 bits, values of
/// 38 and fewer than 2^23 terms, every sum fits in 128 bits.
#[derive(Clone)]
pub(crate) struct Linear {
    pub guard: Lit,
    pub terms: Vec<(i64, Var)>,
    pub bound: i128,
}

fn product(weight: i64, value: i64) -> i128 {
    i128::from(weight) * i128::from(value)
}

/// For a quotient that is known to fit. Division in 128 bits is slow, and seldom needed.
fn quotient(slack: i128, weight: i64) -> i64 {
    i64::try_from(slack).map_or_else(|_| (slack / i128::from(weight)) as i64, |slack| slack / weight)
}

impl Linear {
    pub fn propagate(&self, id: u32, trail: &mut Trail) -> Propagation {
        if trail.is_false(self.guard) {
            return Ok(());
        }
        trail.work += 10 + 3 * self.terms.len() as u64;
        let least: i128 = self.terms.iter().map(|&(weight, var)| product(weight, trail.lower(var))).sum();
        let slack = self.bound - least;
        if slack < 0 {
            return trail.set(!self.guard, Reason::Lazy(id));
        }
        if trail.is_true(self.guard) {
            for &(weight, var) in &self.terms {
                if product(weight, trail.upper(var) - trail.lower(var)) > slack {
                    trail.set(var.at_most(trail.lower(var) + quotient(slack, weight)), Reason::Lazy(id))?;
                }
            }
        }
        Ok(())
    }

    /// The lower bounds that would break the sum if `lit` were false, weakened as far as they still do.
    pub fn explain(&self, lit: Lit, time: u32, trail: &Trail, reasons: &mut Vec<Lit>) {
        let denied = !lit;
        if denied.var() != self.guard.var() {
            reasons.push(self.guard);
        }
        let value =
            |var: Var| if var == denied.var() { denied.value() } else { trail.lower_before(var, time).0 };
        let least: i128 = self.terms.iter().map(|&(weight, var)| product(weight, value(var))).sum();
        let mut slack = least - self.bound - 1;
        let mut last = None;
        for &(weight, var) in self.terms.iter().filter(|term| term.1 != denied.var()) {
            let value = value(var);
            let gain = product(weight, value - trail.root_lower(var));
            if gain <= slack {
                slack -= gain;
            } else {
                last = if i128::from(weight) <= slack { Some((reasons.len(), weight)) } else { last };
                reasons.push(var.at_least(value));
            }
        }
        if let Some((at, weight)) = last {
            reasons[at] = reasons[at].var().at_least(reasons[at].value() - quotient(slack, weight));
        }
    }

    /// Reads the sum as a precedence to `var`, from the term of the same weight that moved last.
    pub fn as_precedence(&self, var: Var, trail: &Trail, conditions: &mut Vec<Lit>) -> Option<(Var, i128)> {
        let &(weight, _) = self.terms.iter().find(|term| term.1 == -var)?;
        let peers = self.terms.iter().filter(|term| term.0 == weight && term.1 != -var);
        let from = peers
            .map(|term| term.1)
            .filter(|&it| trail.latest(it) != NONE)
            .max_by_key(|&it| trail.latest(it))?;
        let mut slack = self.bound;
        conditions.push(self.guard);
        for &(weight, other) in self.terms.iter().filter(|term| term.1 != -var && term.1 != from) {
            slack -= product(weight, trail.lower(other));
            conditions.push(other.at_least(trail.lower(other)));
        }
        Some((from, -slack.div_euclid(weight.into())))
    }
}
