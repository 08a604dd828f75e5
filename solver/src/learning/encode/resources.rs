//! Encodes the constraints whose operands must share a scale: resources, `all_different` and `circuit`.
//!
//! Rounding every start, duration and demand down to a grid keeps a valid schedule valid, so the engine's own
//! constraints on the rounded values are a relaxation.

use ncsp_interval::{Interval, Relation};
use ncsp_lcg::{Lit, Order, Task, Term};
use rustc_hash::FxHashSet;

use super::affine::{Affine, Quantity, rational, saturated};
use super::{Encoder, Link};
use crate::learning::lattice::{MOST_STEPS, common, of_operand};
use crate::{Constraint, Operand};

/// A `cumulative` in real time gets a literal for each order of two tasks only up to this many tasks.
const MOST_ORDERED: usize = 100;

/// A `cumulative` in real time, where only the orders of tasks say for certain which run together.
pub(in crate::learning) struct Shared {
    pub tasks: Vec<Task>,
    pub capacity: Term,
    pub orders: Vec<Order>,
    /// Whether the demands and the capacity lose nothing by rounding.
    pub is_exact: bool,
}

impl Encoder<'_> {
    /// The operands rounded down on one scale, and whether that is exact.
    fn on_one_scale(&mut self, operands: &[Operand]) -> Option<(Vec<Term>, bool)> {
        let sums: Vec<Affine> = operands.iter().map(|&it| self.operand(it)).collect::<Option<_>>()?;
        let range = sums.iter().map(|sum| sum.range(&self.model)).fold(Interval::ZERO, Interval::hull);
        let exact = common(operands.iter().map(|&it| of_operand(it, self.problem, self.denominators)));
        let exact = exact.map(|it| it as f64).filter(|scale| scale * range.mag() <= MOST_STEPS);
        let usual = Some(self.time_scale).filter(|scale| scale * range.mag() <= 1.01 * MOST_STEPS);
        let scale = exact.or(usual).or(self.grid_scale(range))?;
        Some((
            sums.into_iter().map(|sum| self.rounded(sum, scale, exact.is_some())).collect(),
            exact.is_some(),
        ))
    }

    fn rounded(&mut self, sum: Affine, scale: f64, is_exact: bool) -> Term {
        let scaled = sum.clone().times(&rational(scale));
        if let Some((&var, (coefficient, _))) = scaled.terms.first_key_value()
            && coefficient.is_one()
        {
            return var.into();
        }
        let [lo, hi] = scaled.ends(&self.model).map(|end| saturated(&end.floor()));
        if lo == hi {
            return Term::constant(lo);
        }
        let source = sum.terms.keys().next().copied();
        if let Some(&known) = source.and_then(|var| self.rescaled.get(&(var, scale.to_bits()))) {
            return known.into();
        }
        let has_value = source.is_some_and(|var| !self.model.is_relaxed(var));
        let var = if has_value { self.model.dependent(lo, hi) } else { self.model.relaxed(lo, hi) };
        let is_exact = is_exact || (scaled.denominator() == Some(1));
        self.relate(sum.minus(Quantity { var, scale, is_exact }.into()), Relation::Eq, Lit::TRUE);
        self.rescaled.extend(source.map(|source| ((source, scale.to_bits()), var)));
        var.into()
    }

    fn tasks(
        &mut self,
        starts: &[Operand],
        durations: &[Operand],
        demands: &[Term],
    ) -> Option<(Vec<Task>, bool)> {
        let (times, is_exact) = self.on_one_scale(&[starts, durations].concat())?;
        let task = |at: usize| self.model.task(times[at], times[starts.len() + at], demands[at]);
        Some(((0..starts.len()).map(task).collect(), is_exact))
    }

    /// Makes the ends of the tasks, so that a precedence after a variable duration has two variables only.
    pub(super) fn name_ends(&mut self) {
        for constraint in &self.problem.constraints {
            if let Constraint::NoOverlap { starts, durations }
            | Constraint::Cumulative { starts, durations, .. } = constraint
                && durations.iter().any(|duration| matches!(duration, Operand::Variable(_)))
            {
                self.tasks(starts, durations, &vec![Term::constant(1); starts.len()]);
            }
        }
    }

    pub(super) fn no_overlap(&mut self, starts: &[Operand], durations: &[Operand]) -> Option<Link> {
        let (tasks, _) = self.tasks(starts, durations, &vec![Term::constant(1); starts.len()])?;
        Some(self.model.no_overlap(&tasks)).filter(|orders| !orders.is_empty()).map(Link::Orders)
    }

    pub(super) fn cumulative(
        &mut self,
        [starts, durations, demands]: [&[Operand]; 3],
        capacity: Operand,
    ) -> Option<Link> {
        let (amounts, is_exact) = self.on_one_scale(&[demands, &[capacity]].concat())?;
        let (tasks, is_on_lattice) = self.tasks(starts, durations, &amounts)?;
        let capacity = amounts[demands.len()];
        let mut orders = self.model.cumulative(&tasks, capacity);
        if is_on_lattice || tasks.len() > MOST_ORDERED {
            return None;
        }
        let ordered: FxHashSet<(usize, usize)> = orders.iter().map(|it| (it.first, it.second)).collect();
        for (first, second) in (0..tasks.len()).flat_map(|a| (0..tasks.len()).map(move |b| (a, b))) {
            if first != second && !ordered.contains(&(first, second)) {
                let lit = self.model.boolean();
                self.model.precedence(lit, tasks[first].end, tasks[second].start);
                orders.push(Order { first, second, lit });
            }
        }
        Some(Link::Shared(Shared { tasks, capacity, orders, is_exact }))
    }

    pub(super) fn all_different(&mut self, operands: &[Operand], guard: Lit) -> Option<()> {
        if guard == Lit::TRUE {
            let (terms, _) = self.on_one_scale(operands).filter(|(_, is_exact)| *is_exact)?;
            self.model.all_different(&terms);
            return Some(());
        }
        for (at, &first) in operands.iter().enumerate() {
            for &second in &operands[..at] {
                let difference = self.operand(first)?.minus(self.operand(second)?);
                self.relate(difference, Relation::Ne, guard);
            }
        }
        Some(())
    }

    pub(super) fn circuit(&mut self, successors: &[Operand]) -> Option<()> {
        successors
            .iter()
            .all(|&it| of_operand(it, self.problem, self.denominators) == Some(1))
            .then_some(())?;
        let (terms, _) = self.on_one_scale(successors).filter(|(_, is_exact)| *is_exact)?;
        self.model.circuit(&terms.into_iter().map(|term| term + -1).collect::<Vec<_>>());
        Some(())
    }
}
