//! The changes to a domain. Each wakes the propagators that wait for it, and fails if nothing is left.

use ncsp_vm::Cell;
use smallvec::{SmallVec, smallvec};

use super::domain::Domain;
use super::expression::too_large;
use super::function::MAX_BITS;
use super::int::Int;
use super::network::{Halt, Network, Step, require};
use super::variable::{BASE, Event, HOLES, MAX, MIN, VARIABLE, Var, WORD};

/// Holes are bits in a domain that spans fewer values than this, and ranges in a wider one.
const BIT_SET_SPAN: i64 = 2048;
/// An infinite domain whose bound grows past this many bits wakes nobody, or `X #> X*X` would fill memory.
const RUNAWAY_BITS: usize = 1 << 14;

fn small(value: i64) -> Cell {
    Cell::count(value as usize)
}

impl Network<'_> {
    #[inline]
    pub fn at_least(&mut self, var: Var, bound: impl Into<Int>) -> Step {
        let bound = bound.into();
        if let (Some((lo, hi)), Some(bound)) = (self.small_bounds(var), bound.small()) {
            return if bound <= lo { Ok(()) } else { self.narrow_small(var, (lo, hi), bound, hi) };
        }
        if bound <= self.min(var) { Ok(()) } else { self.restrict(var, &Domain::range(bound, Int::Sup)) }
    }

    #[inline]
    pub fn at_most(&mut self, var: Var, bound: impl Into<Int>) -> Step {
        let bound = bound.into();
        if let (Some((lo, hi)), Some(bound)) = (self.small_bounds(var), bound.small()) {
            return if bound >= hi { Ok(()) } else { self.narrow_small(var, (lo, hi), lo, bound) };
        }
        if bound >= self.max(var) { Ok(()) } else { self.restrict(var, &Domain::range(Int::Inf, bound)) }
    }

    #[inline]
    pub fn between(&mut self, var: Var, lo: impl Into<Int>, hi: impl Into<Int>) -> Step {
        let (lo, hi) = (lo.into(), hi.into());
        match (self.small_bounds(var), lo.small(), hi.small()) {
            (Some(old), Some(lo), Some(hi)) if lo <= old.0 && hi >= old.1 => Ok(()),
            (Some(old), Some(lo), Some(hi)) => self.narrow_small(var, old, lo.max(old.0), hi.min(old.1)),
            _ => self.restrict(var, &Domain::range(lo, hi)),
        }
    }

    #[inline]
    pub fn fix(&mut self, var: Var, value: impl Into<Int>) -> Step {
        let value = value.into();
        self.between(var, value.clone(), value)
    }

    /// The new bounds lie within the `old` ones, and differ from them.
    fn narrow_small(&mut self, var: Var, old: (i64, i64), mut lo: i64, mut hi: i64) -> Step {
        require(lo <= hi)?;
        if self.may_have_holes(var) {
            let Some(bits) = self.bit_set(var) else {
                return self.restrict(var, &Domain::range(lo.into(), hi.into()));
            };
            (lo, hi) = (self.member_from(bits, lo), self.member_until(bits, hi));
            require(lo <= hi)?;
        }
        if lo != old.0 {
            self.set_field(var.0, MIN, small(lo));
        }
        if hi != old.1 {
            self.set_field(var.0, MAX, small(hi));
        }
        if lo == hi {
            return self.bind(var, small(lo));
        }
        self.wake(var, Event::Bounds);
        Ok(())
    }

    #[inline]
    pub fn remove(&mut self, var: Var, value: impl Into<Int>) -> Step {
        let value = value.into();
        if self.contains(var, &value) { self.remove_member(var, value) } else { Ok(()) }
    }

    fn remove_member(&mut self, var: Var, value: Int) -> Step {
        if let (Some((lo, hi)), Some(value)) = (self.small_bounds(var), value.small()) {
            if value == lo || value == hi {
                return self.narrow_small(
                    var,
                    (lo, hi),
                    lo + i64::from(value == lo),
                    hi - i64::from(value == hi),
                );
            }
            if !self.may_have_holes(var) && hi - lo < BIT_SET_SPAN {
                self.set_bits(var, lo, smallvec![u32::MAX; ((hi - lo) / WORD + 1) as usize]);
            }
            if let Some((base, words)) = self.bit_set(var) {
                let (index, bit) = ((value - base) / WORD, (value - base) % WORD);
                self.set_field(words, index as usize, small((self.word(words, index) & !(1 << bit)).into()));
                self.wake(var, Event::Change);
                return Ok(());
            }
        }
        self.restrict(var, &Domain::range(value.clone(), value).complement())
    }

    pub fn restrict(&mut self, var: Var, within: &Domain) -> Step {
        let old = self.domain(var);
        let new = old.intersect(within);
        let (Some((lo, _)), Some((_, hi))) = (new.ranges().first(), new.ranges().last()) else {
            return Err(Halt::Fail);
        };
        if new == old {
            return Ok(());
        }
        if lo.bits().max(hi.bits()) > 2 * MAX_BITS {
            return Err(too_large(self.m).into());
        }
        let (old_lo, old_hi) = self.bounds(var);
        for (field, bound, old) in [(MIN, lo, &old_lo), (MAX, hi, &old_hi)] {
            if bound != old {
                let bound = bound.put(&mut self.m.heap);
                self.set_field(var.0, field, bound);
            }
        }
        if lo == hi {
            return self.bind(var, self.field(var.0, MIN));
        }
        self.set_holes(var, &new)?;
        let is_endless = !lo.is_finite() || !hi.is_finite();
        if !is_endless || (lo.bits().max(hi.bits()) < RUNAWAY_BITS && self.may_chase_infinity()) {
            self.wake(var, if (lo, hi) == (&old_lo, &old_hi) { Event::Change } else { Event::Bounds });
        }
        Ok(())
    }

    /// The bounds are those of `domain` already.
    fn set_holes(&mut self, var: Var, domain: &Domain) -> Step {
        let ranges = domain.ranges();
        match self.small_bounds(var) {
            _ if ranges.len() == 1 && !self.may_have_holes(var) => {}
            _ if ranges.len() == 1 => self.set_form(var, Cell::NIL, Cell::NIL),
            Some((base, top)) if top - base < BIT_SET_SPAN => {
                let mut words = smallvec![0; ((top - base) / WORD + 1) as usize];
                let members =
                    ranges.iter().filter_map(|(lo, hi)| Some(lo.small()? - base..=hi.small()? - base));
                members.flatten().for_each(|bit| words[(bit / WORD) as usize] |= 1 << (bit % WORD));
                self.set_bits(var, base, words);
            }
            _ => {
                self.m.reserve(2 * ranges.len())?;
                let ends = ranges.iter().flat_map(|(lo, hi)| [lo, hi]);
                let ends: Vec<Cell> = ends.map(|end| end.put(&mut self.m.heap)).collect();
                let holes = self.m.heap.compound(self.names.data, &ends);
                self.set_form(var, Cell::NIL, holes);
            }
        }
        Ok(())
    }

    fn set_bits(&mut self, var: Var, base: i64, words: SmallVec<[u32; 8]>) {
        let words: SmallVec<[Cell; 8]> = words.into_iter().map(|word| small(word.into())).collect();
        let words = self.m.heap.compound(self.names.data, &words);
        self.set_form(var, small(base), words);
    }

    fn set_form(&mut self, var: Var, base: Cell, holes: Cell) {
        self.set_field(var.0, BASE, base);
        self.set_field(var.0, HOLES, holes);
    }

    /// Binds a variable that has one value left.
    fn bind(&mut self, var: Var, value: Cell) -> Step {
        self.wake(var, Event::Value);
        let term = self.field(var.0, VARIABLE);
        if self.attribute(term) == Some(var) && !self.is_shared(term) {
            self.m.bind_silently(term, value);
            return Ok(());
        }
        // Others must hear of it, or a unification has got there first and its hook is still to run.
        require(self.m.unify_only(term, value)?)
    }
}
