//! `Z = f(X, Y)`, by bounds, and value by value once one small domain is left.
//!
//! The operands are `Function, X, Y, Z`.

use ncsp_vm::Cell;

use super::Kind;
use crate::finite::domain::{Domain, Ranges};
use crate::finite::expression::too_large;
use crate::finite::function::{Function, TooLarge, ceil_root, floor_log, floor_root, power};
use crate::finite::int::{Int, ONE, ZERO};
use crate::finite::network::{Halt, Network, Propagator, Step};
use crate::finite::variable::{Event, Var};

/// The most values of one argument that are tried one by one.
const FEW: usize = 64;

type Range = (Int, Int);

fn hull(values: impl IntoIterator<Item = Int>) -> Range {
    values.into_iter().fold((Int::Sup, Int::Inf), |(lo, hi), value| (lo.min(value.clone()), hi.max(value)))
}

fn product((a, b): &Range, (c, d): &Range) -> Range {
    hull([a * c, a * d, b * c, b * d])
}

fn signed((lo, hi): &Range, sign: i64) -> Range {
    if sign > 0 { (lo.clone(), hi.clone()) } else { (-hi, -lo) }
}

/// The part of a range that has this sign, as magnitudes.
fn part(range: &Range, sign: i64) -> Option<Range> {
    let (lo, hi) = signed(range, sign);
    (hi >= ONE).then(|| (lo.max(ONE), hi))
}

fn magnitude((lo, hi): &Range) -> Range {
    (ZERO.max(lo.clone()).max(-hi), hi.clone().max(-lo))
}

/// A power that is too large to work out is replaced by a weaker bound.
fn power_range((lo, hi): &Range, (least, most): &Range) -> Range {
    (power(lo, least).unwrap_or_else(|| lo.clone()), power(hi, most).unwrap_or(Int::Sup))
}

impl Network<'_> {
    /// Gives the result.
    pub fn post_function(&mut self, function: Function, x: Var, y: Var) -> Var {
        let z = self.fresh();
        let event = if function == Function::Abs { Event::Change } else { Event::Bounds };
        self.post_on(Kind::Function, &[Cell::count(function as usize)], &[x, y, z], event);
        z
    }

    pub(super) fn run_function(&mut self, propagator: Propagator) -> Step {
        use Function::*;
        let mut function = Function::ALL[self.operand(propagator, 0).0.address()].0;
        let [x, mut y, z] = [1, 2, 3].map(|index| self.operand(propagator, index));
        if let (Some(x), Some(y)) = (self.value(x), self.value(y)) {
            self.entail(propagator);
            let value = function.apply(&x, &y).map_err(|TooLarge| too_large(self.m))?;
            return self.fix(z, value.ok_or(Halt::Fail)?);
        }
        if function == Times && x == y {
            (function, y) = (Power, Var(Cell::count(2)));
        }
        match function {
            Times if [x, y].iter().any(|&var| self.small_bounds(var) == Some((0, 0))) => {
                self.entail(propagator);
                return self.fix(z, 0);
            }
            Times => return self.narrow_product(x, y, z),
            Min => return self.narrow_maximum(x, y, z, -1),
            Max => return self.narrow_maximum(x, y, z, 1),
            Abs => {
                self.restrict(z, &self.domain(x).mirrored().intersect(&Domain::range(ZERO, Int::Sup)))?;
                self.restrict(x, &self.domain(z).mirrored())?;
            }
            Power => self.narrow_power(x, y, z)?,
            Quotient | FloorQuotient => self.narrow_quotient(function == Quotient, x, y, z)?,
            Mod | Rem => self.narrow_remainder(function == Mod, x, y, z)?,
            Msb | Lsb | Popcount => {
                self.at_least(x, i64::from(function != Popcount))?;
                let hi = self.max(x);
                self.between(z, 0, if hi.is_finite() { (hi.bits() as i64).into() } else { hi })?;
            }
            And | Or | Xor if self.min(x) >= ZERO && self.min(y) >= ZERO => {
                self.between(
                    z,
                    0,
                    if function == And { self.max(x).min(self.max(y)) } else { self.max(x) + self.max(y) },
                )?;
            }
            And | Or | Xor | ShiftLeft | ShiftRight => {}
        }
        if function == Abs && !self.is_fixed(z) {
            Ok(())
        } else {
            self.try_values(propagator, function, [x, y, z])
        }
    }

    fn try_values(&mut self, propagator: Propagator, function: Function, [x, y, z]: [Var; 3]) -> Step {
        let (open, known) = if self.is_fixed(y) { (x, y) } else { (y, x) };
        let (Some(known), Some(values)) = (self.value(known), self.values(open, FEW)) else { return Ok(()) };
        let (mut kept, mut results) = (Domain::default(), Ranges::new());
        for value in values.into_iter().map(Int::from) {
            let result =
                if open == x { function.apply(&value, &known) } else { function.apply(&known, &value) };
            let Ok(result) = result else { return Ok(()) };
            if let Some(result) =
                result.filter(|result| self.contains(z, result) && (z != open || *result == value))
            {
                kept.push(value.clone(), value);
                results.push((result.clone(), result));
            }
        }
        let results = Domain::union(results);
        if results.size() == ONE {
            self.entail(propagator);
        }
        self.restrict(open, &kept)?;
        self.restrict(z, &results)
    }

    fn within(&mut self, var: Var, (lo, hi): Range) -> Step {
        self.between(var, lo, hi)
    }

    fn narrow_product(&mut self, x: Var, y: Var, z: Var) -> Step {
        self.within(z, product(&self.bounds(x), &self.bounds(y)))?;
        let may_be_zero = self.contains(z, &ZERO);
        for (factor, other) in [(x, y), (y, x)] {
            if !may_be_zero {
                self.remove(factor, 0)?;
            } else if self.contains(other, &ZERO) {
                continue;
            }
            let (total, divisors) = (self.bounds(z), self.bounds(other));
            let (mut lo, mut hi) = (Int::Sup, Int::Inf);
            for sign in [1, -1] {
                let (Some((least, most)), (a, b)) = (part(&divisors, sign), signed(&total, sign)) else {
                    continue;
                };
                lo = lo.min(a.ceil_div(if a > ZERO { &most } else { &least }));
                hi = hi.max(b.floor_div(if b < ZERO { &most } else { &least }));
            }
            self.between(factor, lo, hi)?;
        }
        Ok(())
    }

    /// With the sign -1 it narrows a minimum.
    fn narrow_maximum(&mut self, x: Var, y: Var, z: Var, sign: i64) -> Step {
        let [a, b] = [x, y].map(|var| signed(&self.bounds(var), sign));
        self.within(z, signed(&(a.0.max(b.0), a.1.clone().max(b.1.clone())), sign))?;
        let (lo, hi) = signed(&self.bounds(z), sign);
        for (var, other) in [(x, b.1), (y, a.1)] {
            self.within(var, signed(&(if other < lo { lo.clone() } else { Int::Inf }, hi.clone()), sign))?;
        }
        Ok(())
    }

    fn narrow_power(&mut self, x: Var, y: Var, z: Var) -> Step {
        if !self.contains(x, &ONE) && !self.contains(x, &-ONE) {
            self.at_least(y, 0)?;
        }
        let (base, exponent) = (self.bounds(x), self.bounds(y));
        let size = magnitude(&base);
        match self.value(y).filter(|degree| *degree > ZERO) {
            Some(degree) if degree.modulo(&2.into()) == ZERO => {
                self.within(z, power_range(&size, &exponent))?;
                let roots =
                    Domain::range(ceil_root(&self.min(z), &degree), floor_root(&self.max(z), &degree));
                self.restrict(x, &roots.mirrored())
            }
            Some(degree) => [1, -1].into_iter().try_for_each(|sign| {
                let top = signed(&base, sign).1;
                let (lo, hi) = power_range(&(top.abs(), top.abs()), &exponent);
                self.within(z, signed(&(Int::Inf, if top < ZERO { -lo } else { hi }), sign))?;
                let top = signed(&self.bounds(z), sign).1;
                let root = if top < ZERO { -ceil_root(&-top, &degree) } else { floor_root(&top, &degree) };
                self.within(x, signed(&(Int::Inf, root), sign))
            }),
            None => {
                let natural = (exponent.0.max(ZERO), exponent.1.max(ZERO));
                let (lo, hi) = power_range(&(size.0.clone(), size.1.clone().max(ONE)), &natural);
                let lo = match base.0.signum() {
                    1 => lo,
                    0 => ZERO,
                    _ => -&hi,
                };
                self.between(z, lo, hi)?;
                let result = magnitude(&self.bounds(z));
                if size.0 > ONE {
                    self.between(y, floor_log(&(&result.0 - 1), &size.1) + 1, floor_log(&result.1, &size.0))?;
                }
                let root = if natural.0 > ZERO { floor_root(&result.1, &natural.0) } else { Int::Sup };
                self.between(x, -&root, root)
            }
        }
    }

    fn narrow_quotient(&mut self, truncates: bool, x: Var, y: Var, z: Var) -> Step {
        self.remove(y, 0)?;
        let divide = |x: &Int, y: &Int| if truncates { x.truncated_div(y) } else { x.floor_div(y) };
        // Negating both leaves a quotient as it is, so each part of the divisor counts as positive.
        let parts = [1, -1].map(|sign| Some((sign, part(&self.bounds(y), sign)?)));
        let quotients = parts.iter().flatten().flat_map(|(sign, (c, d))| {
            let (a, b) = signed(&self.bounds(x), *sign);
            [divide(&a, c), divide(&a, d), divide(&b, c), divide(&b, d)]
        });
        self.within(z, hull(quotients))?;
        let (lo, hi) = self.bounds(z);
        let dividends = parts.iter().flatten().flat_map(|(sign, divisor)| {
            let times = |quotient: Int| product(&(quotient.clone(), quotient), divisor);
            let least = if truncates && lo <= ZERO { times(&lo - 1).0 + 1 } else { times(lo.clone()).0 };
            let most = if truncates && hi < ZERO { times(hi.clone()).1 } else { times(&hi + 1).1 - 1 };
            <[Int; 2]>::from(signed(&(least, most), *sign))
        });
        self.within(x, hull(dividends))?;
        if self.min(x) >= ZERO && self.min(y) > ZERO {
            let most = if lo > ZERO { self.max(x).floor_div(&lo) } else { Int::Sup };
            self.between(y, self.min(x).floor_div(&(hi.max(ZERO) + 1)) + 1, most)?;
        }
        Ok(())
    }

    /// The result of `mod` has the sign of the divisor, and that of `rem` the sign of the dividend.
    fn narrow_remainder(&mut self, is_mod: bool, x: Var, y: Var, z: Var) -> Step {
        self.remove(y, 0)?;
        let (dividend, divisor) = (self.bounds(x), self.bounds(y));
        if is_mod {
            self.between(z, (&divisor.0 + 1).min(ZERO), (&divisor.1 - 1).max(ZERO))?;
        } else {
            let most = magnitude(&divisor).1 - 1;
            self.between(
                z,
                (-&most).max(dividend.0.clone().min(ZERO)),
                most.min(dividend.1.clone().max(ZERO)),
            )?;
        }
        if divisor.0 <= ZERO || (!is_mod && dividend.0 < ZERO) {
            return Ok(());
        }
        if dividend.0 >= ZERO {
            self.at_most(z, dividend.1.clone())?;
        }
        let (least, most) = self.bounds(z);
        self.at_least(y, &least + 1)?;
        let Some(step) = self.value(y) else { return Ok(()) };
        // Each end of the dividend moves in to the nearest value whose remainder is within bounds.
        let (lo, hi) = dividend;
        if lo.is_finite() {
            let rest = lo.modulo(&step);
            self.at_least(x, &lo - &rest + if rest > most { &step + &least } else { least.clone() })?;
        }
        if hi.is_finite() {
            let rest = hi.modulo(&step);
            self.at_most(x, &hi - &rest + if rest < least { most - step } else { most })?;
        }
        Ok(())
    }
}
