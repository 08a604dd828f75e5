//! A problem in factorable form: each sum, product and function value is a column with a definition of its own,
//! and each constraint compares one column with a constant.
//!
//! The form is equivalent to the problem. It is what linear reasoning sees: `2*X*Y + X*Y >= 3` is a linear row
//! over the column `X*Y`. A disjunction becomes columns of 0 or 1, its *guards*, of which exactly one is 1.

mod adjoints;
mod build;
mod calculus;
mod choices;
mod multiply;
mod point;
mod products;
mod propagate;
mod reduce;
mod rewrite;
mod squares;

use std::ops::Range;

use ncsp_interval::{Binary, Constant, Interval, Regularity, Unary};

use crate::Constraint;
pub(crate) use adjoints::Adjoints;
pub(crate) use calculus::{binary_slopes, slope};
pub(crate) use point::Point;
pub(crate) use propagate::{Empty, Propagator};

/// A column's number and its coefficient.
pub(crate) type Entry = (u32, Interval);

/// The column whose value is 1. It carries the constant of a sum, and is the guard that always holds.
pub(crate) const ONE: u32 = 0;

/// How a column's value follows from those of earlier columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    /// A variable of the problem, a guard, or [`ONE`].
    Unknown,
    /// A range of [`Lifted::terms`].
    Sum(u32, u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    /// `x * log(x)`, from the columns of `x` and of `log(x)`. It is convex, which a product would hide.
    Entropy(u32, u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub definition: Definition,
    /// The column has a value only where this guard is 1: elsewhere its definition may be undefined.
    pub guard: u32,
    pub integer: bool,
    /// It is a guard, or a sum of them.
    pub logical: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    AtMost,
    Below,
    AtLeast,
    Above,
    Equal,
    Differs,
}

/// Where `guard` is 1, `column` compares so with `bound`.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub column: u32,
    pub comparison: Comparison,
    /// Encloses one real.
    pub bound: Interval,
    pub guard: u32,
}

impl Condition {
    /// A closed interval that holds every value allowed.
    pub fn outer(&self) -> Interval {
        let bound = self.bound;
        match self.comparison {
            Comparison::AtMost | Comparison::Below => Interval::new(f64::NEG_INFINITY, bound.hi()),
            Comparison::AtLeast | Comparison::Above => Interval::new(bound.lo(), f64::INFINITY),
            Comparison::Equal => bound,
            Comparison::Differs => Interval::ENTIRE,
        }
    }

    /// Whether every value in `range`, which must not be empty, is allowed for certain.
    pub fn holds(&self, range: Interval) -> bool {
        let bound = self.bound;
        match self.comparison {
            Comparison::AtMost => range.hi() <= bound.lo(),
            Comparison::Below => range.hi() < bound.lo(),
            Comparison::AtLeast => range.lo() >= bound.hi(),
            Comparison::Above => range.lo() > bound.hi(),
            Comparison::Equal => range.is_point() && range == bound,
            Comparison::Differs => range.hi() < bound.lo() || range.lo() > bound.hi(),
        }
    }
}

/// A disjunction: where `guard` is 1, so is exactly one of `alternatives`.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub guard: u32,
    pub alternatives: Range<u32>,
}

/// The factorable form. Operands come before the columns that they define.
#[derive(Debug, Default)]
pub(crate) struct Lifted {
    pub columns: Vec<Column>,
    pub terms: Vec<Entry>,
    pub conditions: Vec<Condition>,
    /// Columns whose starting bounds follow from the conditions. They only tighten the relaxation.
    pub implied: Vec<u32>,
    pub choices: Vec<Choice>,
    meanings: choices::Meanings,
    /// Constraints with propagators of their own, over columns and [`Self::constants`].
    pub discrete: Vec<Constraint>,
    pub constants: Vec<Constant>,
    /// The column of each variable of the model.
    pub variables: Vec<u32>,
    /// The columns that are [`Definition::Unknown`], but for [`ONE`].
    pub unknowns: Vec<u32>,
    /// A box that holds every solution, before any propagation. An interval of it may be empty.
    pub start: Vec<Interval>,
    user_starts: Vec<u32>,
    users: Vec<u32>,
}

impl Lifted {
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn sum(&self, start: u32, end: u32) -> &[Entry] {
        &self.terms[start as usize..end as usize]
    }

    /// The columns whose definitions read this one.
    pub fn users(&self, column: usize) -> &[u32] {
        &self.users[self.user_starts[column] as usize..self.user_starts[column + 1] as usize]
    }

    pub fn for_each_operand(&self, column: usize, mut visit: impl FnMut(usize)) {
        match self.columns[column].definition {
            Definition::Unknown => {}
            Definition::Sum(start, end) => {
                self.sum(start, end).iter().for_each(|term| visit(term.0 as usize))
            }
            Definition::Unary(_, a) => visit(a as usize),
            Definition::Binary(_, a, b) | Definition::Entropy(a, b) => {
                visit(a as usize);
                visit(b as usize);
            }
        }
    }

    /// For each column, whether some nonlinear operation depends on it.
    pub fn nonlinear_columns(&self) -> Vec<bool> {
        let mut is_nonlinear = vec![false; self.len()];
        for column in (0..self.len()).rev() {
            if is_nonlinear[column] || !matches!(self.columns[column].definition, Definition::Sum(..)) {
                self.for_each_operand(column, |operand| is_nonlinear[operand] = true);
            }
        }
        is_nonlinear
    }

    /// Whether the column is one fixed real.
    pub fn is_constant(&self, column: usize) -> bool {
        matches!(self.columns[column].definition, Definition::Sum(start, end)
            if self.sum(start, end).iter().all(|term| term.0 == ONE))
    }

    /// Whether the column has a value at every solution in the box.
    pub fn is_live(&self, column: usize, bounds: &[Interval]) -> bool {
        is_on(self.columns[column].guard, bounds)
    }

    /// The values that a column's definition takes where it is defined, and how it behaves on the whole box.
    #[inline]
    pub fn evaluate(&self, column: usize, bounds: &[Interval]) -> (Interval, Regularity) {
        let image = match self.columns[column].definition {
            Definition::Unary(op, a) => return op.evaluate(bounds[a as usize]),
            Definition::Binary(op, a, b) => return op.evaluate(bounds[a as usize], bounds[b as usize]),
            Definition::Unknown => bounds[column],
            Definition::Sum(start, end) => {
                let terms = self.sum(start, end).iter();
                terms.fold(Interval::ZERO, |sum, &(term, factor)| sum + times(factor, bounds[term as usize]))
            }
            Definition::Entropy(x, log) => entropy(bounds[x as usize], bounds[log as usize]),
        };
        (image, Regularity::Smooth)
    }

    pub fn image(&self, column: usize, bounds: &[Interval]) -> Interval {
        self.evaluate(column, bounds).0
    }

    pub fn index_users(&mut self) {
        let mut pairs = Vec::new();
        for column in 0..self.len() {
            self.for_each_operand(column, |operand| pairs.push((operand as u32, column as u32)));
        }
        pairs.sort_unstable();
        pairs.dedup();
        self.user_starts = vec![0; self.len() + 1];
        pairs.iter().for_each(|&(operand, _)| self.user_starts[operand as usize + 1] += 1);
        (0..self.len()).for_each(|column| self.user_starts[column + 1] += self.user_starts[column]);
        self.users = pairs.into_iter().map(|(_, user)| user).collect();
    }
}

/// Whether a guard is 1 in all of the box.
pub(crate) fn is_on(guard: u32, bounds: &[Interval]) -> bool {
    guard == ONE || bounds[guard as usize].lo() > 0.0
}

/// A product, with a short cut for the commonest coefficients.
#[inline]
pub(crate) fn times(coefficient: Interval, value: Interval) -> Interval {
    if coefficient == Interval::ONE {
        value
    } else if coefficient == -Interval::ONE {
        -value
    } else {
        coefficient * value
    }
}

/// The range of `x * log(x)`, which falls until `x = 1/e` and rises after.
fn entropy(x: Interval, log: Interval) -> Interval {
    const TURN: f64 = 0.367_879_441_171_442_3;
    let product = x * log;
    if product.is_empty() || !x.is_bounded() || x.hi() <= 0.0 {
        return product;
    }
    let at = |x: f64| if x > 0.0 { Interval::point(x).log().scale(x) } else { Interval::ZERO };
    let ends = at(x.lo()).hull(at(x.hi()));
    let may_turn = x.lo() < TURN + 1e-15 && x.hi() > TURN - 1e-15;
    product.intersect(if may_turn { ends.hull(Interval::point(-TURN - 1e-15)) } else { ends })
}
