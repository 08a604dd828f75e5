//! A relation between a few variables that the caller narrows, such as a product or a nonlinear function.

use std::sync::Arc;

use crate::trail::{Propagation, Reason, Trail};
use crate::{Lit, Var};

/// Narrows the lower and upper bounds of up to three variables, and loses no solution. False if there is none.
/// The same bounds must always give the same result.
pub type Narrow = Arc<dyn Fn(&mut [[i64; 2]]) -> bool + Send + Sync>;

/// A bound moves only by at least this fraction of the domain, so that wide domains do not creep.
const LEAST_GAIN: i64 = 64;

/// No variable appears twice, or in the guard.
#[derive(Clone)]
pub(crate) struct Function {
    pub guard: Lit,
    pub vars: Vec<Var>,
    pub narrow: Narrow,
}

/// The lower bound of each variable, then that of its negation.
type Sides = [[i64; 2]; 3];

impl Function {
    pub fn sides(&self) -> impl Iterator<Item = Var> {
        self.vars.iter().flat_map(|&var| [var, -var])
    }

    fn read(&self, lower: impl Fn(Var) -> i64) -> Sides {
        let mut sides = Sides::default();
        self.sides().zip(sides.as_flattened_mut()).for_each(|(var, side)| *side = lower(var));
        sides
    }

    fn narrowed(&self, sides: Sides) -> Option<Sides> {
        let flip = |sides: Sides| sides.map(|[lo, hi]| [lo, -hi]);
        let mut bounds = flip(sides);
        let own = &mut bounds[..self.vars.len()];
        ((self.narrow)(own) && own.iter().all(|[lo, hi]| lo <= hi)).then(|| flip(bounds))
    }

    pub fn propagate(&self, id: u32, trail: &mut Trail) -> Propagation {
        if trail.is_false(self.guard) {
            return Ok(());
        }
        trail.work += 150;
        let before = self.read(|var| trail.lower(var));
        let Some(after) = self.narrowed(before) else { return trail.set(!self.guard, Reason::Lazy(id)) };
        if !trail.is_true(self.guard) {
            return Ok(());
        }
        // One bound at a time, so that each follows from the bounds just before it.
        let gain = |at: usize| after[at / 2][at % 2] - before[at / 2][at % 2];
        let is_worthwhile = |at: usize| gain(at) > -(before[at / 2][0] + before[at / 2][1]) / LEAST_GAIN;
        match self.sides().enumerate().find(|&(at, _)| is_worthwhile(at)) {
            Some((at, var)) => trail.set(var.at_least(after[at / 2][at % 2]), Reason::Lazy(id)),
            None => Ok(()),
        }
    }

    /// The bounds at `time`, less those without which the same still follows.
    pub fn explain(&self, lit: Lit, time: u32, trail: &Trail, reasons: &mut Vec<Lit>) {
        let target = self.sides().position(|var| var == lit.var());
        let follows = |sides: Sides| {
            self.narrowed(sides)
                .is_none_or(|after| target.is_some_and(|at| after[at / 2][at % 2] >= lit.value()))
        };
        reasons.extend(target.map(|_| self.guard));
        let mut sides = self.read(|var| trail.lower_before(var, time).0);
        for (at, var) in self.sides().enumerate() {
            let value = std::mem::replace(&mut sides[at / 2][at % 2], trail.root_lower(var));
            if value > trail.root_lower(var) && !follows(sides) {
                sides[at / 2][at % 2] = value;
                reasons.push(var.at_least(value));
            }
        }
    }
}
