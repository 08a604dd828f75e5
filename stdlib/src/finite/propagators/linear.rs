//! Linear equations and inequalities, by bounds. Two variables that differ by a constant share holes too.
//!
//! The operands are `Truth, Constant, Factor1, Variable1, ...`. `Truth` is that of the sum being zero, or
//! at most zero, so a disequality is an equation whose truth is 0.

use std::ops::{Add, Mul, Neg, Sub};

use dashu::base::Gcd;
use dashu::integer::IBig;

use super::Kind;
use crate::finite::expression::Sum;
use crate::finite::int::{Int, ONE, ZERO};
use crate::finite::network::{Network, Propagator, Step, require};
use crate::finite::variable::{Event, Var};

/// How a sum compares with zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::finite) enum Relation {
    Equal,
    Unequal,
    AtMost,
}

/// Machine integers where they cannot overflow, and else those of any size.
pub(super) trait Number:
    Clone
    + Ord
    + From<i64>
    + Into<Int>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    fn is_finite(&self) -> bool;
    /// The divisor is positive.
    fn floor_div(self, divisor: &Self) -> Self;
}

impl Number for i64 {
    #[inline(always)]
    fn is_finite(&self) -> bool {
        true
    }

    #[inline(always)]
    fn floor_div(self, divisor: &i64) -> i64 {
        if *divisor == 1 { self } else { self.div_euclid(*divisor) }
    }
}

impl Number for Int {
    fn is_finite(&self) -> bool {
        Int::is_finite(self)
    }

    fn floor_div(self, divisor: &Int) -> Int {
        Int::floor_div(&self, divisor)
    }
}

/// A multiple of a variable that has no value yet, with the range of that multiple.
pub(super) struct Term<N> {
    var: Var,
    factor: N,
    ends: [N; 2],
}

/// One end of the range of a sum: the total of its finite parts, and how many are infinite.
struct End<N> {
    finite: N,
    infinities: usize,
}

impl<N: Number> End<N> {
    #[inline(always)]
    fn of(terms: &[Term<N>], constant: &N, side: usize) -> End<N> {
        let mut end = End { finite: constant.clone(), infinities: 0 };
        for part in terms.iter().map(|term| &term.ends[side]) {
            if part.is_finite() { end.finite = end.finite + part.clone() } else { end.infinities += 1 }
        }
        end
    }

    /// The end of the sum of the other parts, if that is finite.
    #[inline(always)]
    fn without(&self, part: &N) -> Option<N> {
        match (self.infinities, part.is_finite()) {
            (0, _) => Some(self.finite.clone() - part.clone()),
            (1, false) => Some(self.finite.clone()),
            _ => None,
        }
    }
}

impl Network<'_> {
    pub fn post_linear(&mut self, relation: Relation, mut sum: Sum) -> Step {
        if let Some(holds) = self.simplify(relation, &mut sum) {
            return require(holds);
        }
        // After simplifying, a lone variable has the factor 1 or -1.
        match (&sum.terms[..], relation) {
            ([(var, sign)], Relation::Equal) => self.fix(*var, -&sum.constant * sign),
            ([(var, sign)], Relation::Unequal) => self.remove(*var, -&sum.constant * sign),
            ([(var, sign)], Relation::AtMost) if *sign == ONE => self.at_most(*var, -sum.constant),
            ([(var, _)], Relation::AtMost) => self.at_least(*var, sum.constant),
            ([(x, a), (y, b)], Relation::Equal) if sum.constant == ZERO && *a == -b => self.equate(*x, *y),
            _ => {
                let truth = if relation == Relation::Unequal { Var::FALSE } else { Var::TRUE };
                self.add_linear(relation != Relation::AtMost, truth, &sum);
                Ok(())
            }
        }
    }

    /// A variable in `0..1` that is 1 exactly where the relation holds.
    pub fn reify_linear(&mut self, relation: Relation, mut sum: Sum) -> Step<Var> {
        if let Some(holds) = self.simplify(relation, &mut sum) {
            return Ok(if holds { Var::TRUE } else { Var::FALSE });
        }
        if let [(var, sign)] = &sum.terms[..]
            && self.small_bounds(*var) == Some((0, 1))
        {
            let holds = |value: Int| match relation {
                Relation::Equal => value == ZERO,
                Relation::Unequal => value != ZERO,
                Relation::AtMost => value <= ZERO,
            };
            if !holds(sum.constant.clone()) && holds(&sum.constant + sign) {
                return Ok(*var);
            }
        }
        let truth = self.fresh_boolean();
        self.add_linear(relation != Relation::AtMost, truth, &sum);
        if relation == Relation::Unequal { self.name(Sum::from(ONE).minus(truth)) } else { Ok(truth) }
    }

    /// Normalises a sum and divides it by the common divisor of its factors. Gives its truth if that shows.
    fn simplify(&self, relation: Relation, sum: &mut Sum) -> Option<bool> {
        self.normalise(sum);
        if sum.terms.is_empty() {
            return Some(match relation {
                Relation::Equal => sum.constant == ZERO,
                Relation::Unequal => sum.constant != ZERO,
                Relation::AtMost => sum.constant <= ZERO,
            });
        }
        if sum.terms.iter().any(|term| term.1.abs() == ONE) {
            return None;
        }
        let factors = sum.terms.iter().filter_map(|term| term.1.big());
        let divisor = Int::from(factors.fold(IBig::ZERO, |divisor, factor| divisor.gcd(factor).into()));
        if relation != Relation::AtMost && sum.constant.modulo(&divisor) != ZERO {
            return Some(relation == Relation::Unequal);
        }
        sum.constant = sum.constant.ceil_div(&divisor);
        sum.terms.iter_mut().for_each(|term| term.1 = Int::floor_div(&term.1, &divisor));
        None
    }

    fn add_linear(&mut self, is_equation: bool, truth: Var, sum: &Sum) {
        let mut operands =
            smallvec::SmallVec::<[_; 16]>::from_slice(&[truth.0, sum.constant.put(&mut self.m.heap)]);
        for (var, factor) in &sum.terms {
            operands.extend([factor.put(&mut self.m.heap), var.0]);
        }
        let propagator = self.post(if is_equation { Kind::Equation } else { Kind::Inequality }, operands);
        let event = match self.truth(truth) {
            Some(false) if is_equation => Event::Value,
            _ if is_equation && sum.terms.len() <= 3 => Event::Change,
            _ => Event::Bounds,
        };
        sum.terms.iter().for_each(|term| self.watch(term.0, event, propagator));
        self.watch(truth, Event::Value, propagator);
    }

    /// The sum of a propagator, as it was posted.
    pub fn linear_sum(&self, propagator: Propagator) -> Sum {
        let number = |index| Int::of(&self.m.heap, self.operand(propagator, index).0).unwrap_or(ZERO);
        let terms =
            (2..self.arity(propagator)).step_by(2).map(|at| (self.operand(propagator, at + 1), number(at)));
        Sum { terms: terms.collect(), constant: number(1) }
    }

    pub(super) fn repost_linear(&mut self, propagator: Propagator) -> Step {
        let (truth, sum) = (self.operand(propagator, 0), self.linear_sum(propagator));
        let relation =
            if self.kind(propagator) == Kind::Equation { Relation::Equal } else { Relation::AtMost };
        // The truth may be the twin. Then the sum is as it was, and may hold the domain that is being merged.
        let mut vars: Vec<Var> = sum.terms.iter().map(|term| term.0).collect();
        vars.sort_unstable();
        if vars.windows(2).all(|pair| pair[0] != pair[1]) {
            return Ok(());
        }
        self.entail(propagator);
        match (self.truth(truth), relation) {
            (Some(true), _) => self.post_linear(relation, sum),
            (Some(false), Relation::Equal) => self.post_linear(Relation::Unequal, sum),
            _ => {
                let again = self.reify_linear(relation, sum)?;
                self.equate(again, truth)
            }
        }
    }

    #[inline]
    pub(super) fn run_linear(&mut self, propagator: Propagator, is_equation: bool) -> Step {
        let mut terms = std::mem::take(&mut self.scratch().terms);
        terms.clear();
        let outcome = match self.small_terms(propagator, &mut terms) {
            Some(constant) => self.narrow_linear(propagator, is_equation, &terms, constant),
            None => self.run_wide_linear(propagator, is_equation),
        };
        self.scratch().terms = terms;
        outcome
    }

    /// Gives the constant with the known terms added, unless some sum of the parts might overflow.
    #[inline(always)]
    fn small_terms(&self, propagator: Propagator, terms: &mut Vec<Term<i64>>) -> Option<i64> {
        let mut constant = self.operand(propagator, 1).0.as_small()?;
        let mut magnitude = constant.unsigned_abs();
        for at in (2..self.arity(propagator)).step_by(2) {
            let (factor, var) =
                (self.operand(propagator, at).0.as_small()?, self.operand(propagator, at + 1));
            let (lo, hi) = self.small_bounds(var)?;
            let (a, b) = (factor.checked_mul(lo)?, factor.checked_mul(hi)?);
            magnitude =
                Some(magnitude + a.unsigned_abs().max(b.unsigned_abs())).filter(|&sum| sum < 1 << 61)?;
            if lo == hi {
                constant += a
            } else {
                terms.push(Term { var, factor, ends: [a.min(b), a.max(b)] })
            }
        }
        Some(constant)
    }

    #[inline(never)]
    fn run_wide_linear(&mut self, propagator: Propagator, is_equation: bool) -> Step {
        let Sum { terms: all, mut constant } = self.linear_sum(propagator);
        let mut terms = smallvec::SmallVec::<[Term<Int>; 4]>::new();
        for (var, factor) in all {
            let (lo, hi) = self.bounds(var);
            let (a, b) = (lo * &factor, hi * &factor);
            if a == b {
                constant = constant + a
            } else {
                terms.push(Term { var, factor, ends: if a < b { [a, b] } else { [b, a] } })
            }
        }
        self.narrow_linear(propagator, is_equation, &terms, constant)
    }

    #[inline(always)]
    fn narrow_linear<N: Number>(
        &mut self,
        propagator: Propagator,
        is_equation: bool,
        terms: &[Term<N>],
        constant: N,
    ) -> Step {
        let (truth, zero) = (self.operand(propagator, 0), N::from(0));
        let (lo, hi) = (End::of(terms, &constant, 0), End::of(terms, &constant, 1));
        let is_above = lo.infinities == 0 && lo.finite > zero;
        // The one value of a lone variable that makes the sum zero.
        let root = match terms {
            [term] if is_equation => {
                Some(root_of(term, &constant).filter(|root| self.contains(term.var, root)))
            }
            _ => None,
        };
        let verdict = if is_equation {
            let misses = is_above || (hi.infinities == 0 && hi.finite < zero) || root == Some(None);
            (misses || terms.is_empty()).then_some(!misses)
        } else {
            (is_above || (hi.infinities == 0 && hi.finite <= zero)).then_some(!is_above)
        };
        if let Some(holds) = verdict {
            self.entail(propagator);
            return self.fix(truth, i64::from(holds));
        }
        let Some(holds) = self.truth(truth) else { return Ok(()) };
        if terms.len() == 1 {
            self.entail(propagator);
        }
        match (root.flatten(), is_equation, holds) {
            (Some(root), _, true) => self.fix(terms[0].var, root),
            (Some(root), _, false) => self.remove(terms[0].var, root),
            (None, true, false) => Ok(()),
            (None, false, true) => self.cap(terms, &lo),
            (None, false, false) => self.lift(terms, &hi, 1),
            (None, true, true) => match terms {
                [x, y] if self.share_holes(x, y, &constant)? => Ok(()),
                _ => self.cap(terms, &lo).and_then(|()| self.lift(terms, &hi, 0)),
            },
        }
    }

    /// Keeps the sum at most zero.
    #[inline(always)]
    fn cap<N: Number>(&mut self, terms: &[Term<N>], lo: &End<N>) -> Step {
        for term in terms {
            if let Some(limit) = lo.without(&term.ends[0]).map(Neg::neg).filter(|limit| *limit < term.ends[1])
            {
                self.limit_multiple(term.var, term.factor.clone(), limit)?;
            }
        }
        Ok(())
    }

    /// Keeps the sum at least `least`.
    #[inline(always)]
    fn lift<N: Number>(&mut self, terms: &[Term<N>], hi: &End<N>, least: i64) -> Step {
        for term in terms {
            let limit = hi.without(&term.ends[1]).map(|others| N::from(least) - others);
            if let Some(limit) = limit.filter(|limit| *limit > term.ends[0]) {
                self.limit_multiple(term.var, -term.factor.clone(), -limit)?;
            }
        }
        Ok(())
    }

    /// `factor * var =< limit`
    #[inline]
    fn limit_multiple<N: Number>(&mut self, var: Var, factor: N, limit: N) -> Step {
        if factor > N::from(0) {
            self.at_most(var, limit.floor_div(&factor))
        } else {
            self.at_least(var, -limit.floor_div(&-factor))
        }
    }

    /// Narrows an equation of two variables by their whole domains, if it applies and bounds would not do.
    fn share_holes<N: Number>(&mut self, x: &Term<N>, y: &Term<N>, constant: &N) -> Step<bool> {
        let is_unit = |term: &Term<N>| term.factor == N::from(1) || term.factor == N::from(-1);
        if !(self.may_have_holes(x.var) || self.may_have_holes(y.var)) || !is_unit(x) || !is_unit(y) {
            return Ok(false);
        }
        for (from, to) in [(x, y), (y, x)] {
            let domain = self.domain(from.var);
            let image = if from.factor == to.factor { domain.negated() } else { domain };
            self.restrict(to.var, &image.shifted(&(-constant.clone() * to.factor.clone()).into()))?;
        }
        Ok(true)
    }
}

#[inline(always)]
fn root_of<N: Number>(term: &Term<N>, constant: &N) -> Option<Int> {
    let (factor, target) = match term.factor > N::from(0) {
        true => (term.factor.clone(), -constant.clone()),
        false => (-term.factor.clone(), constant.clone()),
    };
    let root = target.clone().floor_div(&factor);
    (root.clone() * factor == target).then(|| root.into())
}
