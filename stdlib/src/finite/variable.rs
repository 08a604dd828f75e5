//! A variable's domain as it lies on the heap, and reading it.
//!
//! The attribute `$clpfd` is `'$fd'(Variable, Min, Max, Base, Holes, OnValue, OnBounds, OnChange)`. An
//! infinite bound is `[]`, and a finite one is always a member. The last three list the propagators
//! that each event wakes. What lies between the bounds has one of three forms:
//!
//! | `Base` | `Holes` | form |
//! |---|---|---|
//! | `[]` | `[]` | every integer |
//! | an integer | words of 32 bits | a set bit is a member, counted from `Base` |
//! | `[]` | `Lo1, Hi1, Lo2, Hi2, ...` | the members' ranges, of which the bounds may cut some off |

use ncsp_vm::{Cell, Compound, atom};
use smallvec::SmallVec;

use super::domain::Domain;
use super::int::Int;
use super::network::{Network, Step};

pub(super) const VARIABLE: usize = 0;
pub(super) const MIN: usize = 1;
pub(super) const MAX: usize = 2;
pub(super) const BASE: usize = 3;
pub(super) const HOLES: usize = 4;
pub(super) const FIELDS: usize = 8;
pub(super) const WORD: i64 = 32;

/// What a propagator waits for, as the field that lists it. Each implies those after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    Value = 5,
    Bounds = 6,
    Change = 7,
}

/// An operand of a propagator: a small integer, or a `'$fd'` term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Var(pub Cell);

impl Var {
    pub const FALSE: Var = Var(Cell::count(0));
    pub const TRUE: Var = Var(Cell::count(1));
}

/// The fields of a structure that this library made, whose shape need not be looked up.
#[inline(always)]
pub(super) fn fields(structure: Cell) -> Compound {
    Compound { name: atom::NIL, arity: 0, first: structure.address() + 1 }
}

impl Network<'_> {
    #[inline(always)]
    pub fn field(&self, structure: Cell, index: usize) -> Cell {
        self.m.heap.arg(fields(structure), index)
    }

    #[inline(always)]
    pub fn set_field(&mut self, structure: Cell, index: usize, value: Cell) {
        self.is_changed = true;
        self.m.set_arg(fields(structure), index, value);
    }

    /// The domain that an unbound variable has as its attribute.
    #[inline]
    pub fn attribute(&self, var: Cell) -> Option<Var> {
        let mut rest = self.m.attributes(var);
        loop {
            let (pair, later) = self.m.heap.uncons(rest)?;
            if self.field(pair, 0) == self.names.module {
                return Some(Var(self.field(pair, 1)));
            }
            rest = later;
        }
    }

    /// The operand for an integer or a variable, which gets a domain if it has none.
    pub fn variable(&mut self, term: Cell) -> Step<Var> {
        let term = self.m.heap.deref(term);
        if !term.is_var() {
            let value = Int::of(&self.m.heap, term).ok_or_else(|| self.m.type_error("integer", term))?;
            return Ok(self.constant(&value));
        }
        let var = self.attribute(term).unwrap_or_else(|| {
            let var = self.new_domain(term, Cell::NIL);
            self.attach(term, var);
            var
        });
        if self.is_shared(term) {
            self.link(var)?;
        }
        Ok(var)
    }

    /// Whether a variable with a domain is also a real, or has another attribute.
    #[inline]
    pub fn is_shared(&self, term: Cell) -> bool {
        self.m.real(term).is_some()
            || self.m.heap.uncons(self.m.attributes(term)).is_none_or(|(_, rest)| rest != Cell::NIL)
    }

    pub fn variables(&mut self, list: Cell) -> Step<Vec<Var>> {
        let items = crate::builtin::Terms::must_be_list(self.m, list)?;
        items.into_iter().map(|item| self.variable(item)).collect()
    }

    pub fn fresh(&mut self) -> Var {
        let term = self.m.heap.new_var();
        let var = self.new_domain(term, Cell::NIL);
        self.attach(term, var);
        var
    }

    pub fn fresh_boolean(&mut self) -> Var {
        let var = self.fresh();
        self.set_field(var.0, MIN, Var::FALSE.0);
        self.set_field(var.0, MAX, Var::TRUE.0);
        var
    }

    pub fn constant(&mut self, value: &Int) -> Var {
        let cell = value.put(&mut self.m.heap);
        if cell.as_small().is_some() { Var(cell) } else { self.new_domain(cell, cell) }
    }

    fn new_domain(&mut self, term: Cell, bound: Cell) -> Var {
        let mut state = [Cell::NIL; FIELDS];
        state[..=MAX].copy_from_slice(&[term, bound, bound]);
        Var(self.m.heap.compound(self.names.variable, &state))
    }

    pub fn attach(&mut self, term: Cell, var: Var) {
        let pair = self.m.heap.compound(atom::MINUS, &[self.names.module, var.0]);
        let others = self.m.attributes(term);
        let attributes = self.m.heap.list_with_tail(&[pair], others);
        self.m.set_attributes(term, attributes);
    }

    /// The variable or the integer that an operand stands for.
    pub fn term(&self, var: Var) -> Cell {
        if var.0.is_compound() { self.field(var.0, VARIABLE) } else { var.0 }
    }

    #[inline(always)]
    fn ends(&self, var: Var) -> (Cell, Cell) {
        if var.0.is_compound() { (self.field(var.0, MIN), self.field(var.0, MAX)) } else { (var.0, var.0) }
    }

    /// The bounds, if both fit in a cell.
    #[inline(always)]
    pub fn small_bounds(&self, var: Var) -> Option<(i64, i64)> {
        let (lo, hi) = self.ends(var);
        lo.as_small().zip(hi.as_small())
    }

    #[inline]
    pub fn bounds(&self, var: Var) -> (Int, Int) {
        let ((lo, hi), heap) = (self.ends(var), &self.m.heap);
        (Int::of(heap, lo).unwrap_or(Int::Inf), Int::of(heap, hi).unwrap_or(Int::Sup))
    }

    #[inline]
    pub fn min(&self, var: Var) -> Int {
        Int::of(&self.m.heap, self.ends(var).0).unwrap_or(Int::Inf)
    }

    #[inline]
    pub fn max(&self, var: Var) -> Int {
        Int::of(&self.m.heap, self.ends(var).1).unwrap_or(Int::Sup)
    }

    #[inline]
    pub fn is_fixed(&self, var: Var) -> bool {
        let (lo, hi) = self.ends(var);
        match lo.as_small() {
            Some(_) => lo == hi,
            None => lo != Cell::NIL && self.min(var) == self.max(var),
        }
    }

    #[inline]
    pub fn value(&self, var: Var) -> Option<Int> {
        self.is_fixed(var).then(|| self.min(var))
    }

    /// The value of a variable whose domain lies in `0..1`.
    #[inline]
    pub fn truth(&self, var: Var) -> Option<bool> {
        let (lo, hi) = self.ends(var);
        (lo == hi).then_some(lo == Var::TRUE.0)
    }

    #[inline]
    pub fn may_have_holes(&self, var: Var) -> bool {
        var.0.is_compound() && self.field(var.0, HOLES) != Cell::NIL
    }

    /// The base and the words of a domain in the form of bits.
    #[inline(always)]
    pub fn bit_set(&self, var: Var) -> Option<(i64, Cell)> {
        self.field(var.0, BASE).as_small().map(|base| (base, self.field(var.0, HOLES)))
    }

    #[inline(always)]
    pub fn word(&self, words: Cell, index: i64) -> u32 {
        self.field(words, index as usize).address() as u32
    }

    /// The least member from `value` on. There must be one.
    #[inline]
    pub fn member_from(&self, (base, words): (i64, Cell), value: i64) -> i64 {
        let mut index = (value - base) / WORD;
        let mut word = self.word(words, index) & u32::MAX << ((value - base) % WORD);
        while word == 0 {
            index += 1;
            word = self.word(words, index);
        }
        base + index * WORD + i64::from(word.trailing_zeros())
    }

    /// The greatest member up to `value`. There must be one.
    #[inline]
    pub fn member_until(&self, (base, words): (i64, Cell), value: i64) -> i64 {
        let mut index = (value - base) / WORD;
        let mut word = self.word(words, index) & u32::MAX >> (WORD - 1 - (value - base) % WORD);
        while word == 0 {
            index -= 1;
            word = self.word(words, index);
        }
        base + index * WORD + i64::from(word.ilog2())
    }

    /// The words that hold the members from `lo` to `hi`, each with the value of its lowest bit.
    #[inline]
    fn words_between(
        &self,
        (base, words): (i64, Cell),
        lo: i64,
        hi: i64,
    ) -> impl Iterator<Item = (i64, u32)> {
        ((lo - base) / WORD..(hi - base) / WORD + 1).map(move |index| {
            let first = base + index * WORD;
            let mask = u32::MAX << (lo - first).max(0) & u32::MAX >> (first + WORD - 1 - hi).max(0);
            (first, self.word(words, index) & mask)
        })
    }

    #[inline]
    pub fn contains(&self, var: Var, value: &Int) -> bool {
        if let (Some((lo, hi)), Some(value)) = (self.small_bounds(var), value.small()) {
            if value <= lo || value >= hi {
                return value == lo || value == hi;
            }
            if let Some((base, words)) = self.bit_set(var) {
                return self.word(words, (value - base) / WORD) >> ((value - base) % WORD) & 1 == 1;
            }
        }
        self.ranges_contain(var, value)
    }

    fn ranges_contain(&self, var: Var, value: &Int) -> bool {
        let ((lo, hi), heap) = (self.bounds(var), &self.m.heap);
        if *value <= lo || *value >= hi {
            return *value == lo || *value == hi;
        }
        heap.as_compound(self.field(var.0, HOLES)).is_none_or(|ranges| {
            let ranges = heap.args(ranges).as_chunks::<2>().0;
            let at = ranges.partition_point(|&[_, hi]| Int::of(heap, hi).is_some_and(|hi| hi < *value));
            Int::of(heap, ranges[at][0]).is_none_or(|lo| lo <= *value)
        })
    }

    #[inline]
    pub fn size(&self, var: Var) -> Int {
        match self.small_bounds(var) {
            Some((lo, hi)) if lo == hi || !self.may_have_holes(var) => (hi - lo + 1).into(),
            Some((lo, hi)) if let Some(bits) = self.bit_set(var) => self
                .words_between(bits, lo, hi)
                .map(|(_, word)| i64::from(word.count_ones()))
                .sum::<i64>()
                .into(),
            _ => self.domain(var).size(),
        }
    }

    /// Visits the members in ascending order. The bounds must be small.
    #[inline]
    pub fn each_value(&self, var: Var, mut visit: impl FnMut(i64)) {
        let Some((lo, hi)) = self.small_bounds(var) else { return };
        if lo == hi || !self.may_have_holes(var) {
            return (lo..=hi).for_each(visit);
        }
        let Some(bits) = self.bit_set(var) else {
            let domain = self.domain(var);
            let ranges = domain.ranges().iter().filter_map(|(lo, hi)| Some(lo.small()?..=hi.small()?));
            return ranges.flatten().for_each(visit);
        };
        for (first, mut word) in self.words_between(bits, lo, hi) {
            while word != 0 {
                visit(first + i64::from(word.trailing_zeros()));
                word &= word - 1;
            }
        }
    }

    /// The members, if they are small and at most `limit`.
    pub fn values(&self, var: Var, limit: usize) -> Option<SmallVec<[i64; 32]>> {
        self.small_bounds(var).filter(|_| self.size(var) <= Int::Small(limit as i64))?;
        let mut values = SmallVec::new();
        self.each_value(var, |value| values.push(value));
        Some(values)
    }

    pub fn domain(&self, var: Var) -> Domain {
        let ((lo, hi), heap) = (self.bounds(var), &self.m.heap);
        if lo == hi || !self.may_have_holes(var) {
            return Domain::range(lo, hi);
        }
        let mut domain = Domain::default();
        if let (Some(bits), Some((lo, hi))) = (self.bit_set(var), self.small_bounds(var)) {
            for (first, mut word) in self.words_between(bits, lo, hi) {
                while word != 0 {
                    let start = word.trailing_zeros();
                    let end = start + (word >> start).trailing_ones();
                    domain.push((first + i64::from(start)).into(), (first + i64::from(end) - 1).into());
                    word &= u32::MAX.unbounded_shl(end);
                }
            }
        } else if let Some(ranges) = heap.as_compound(self.field(var.0, HOLES)) {
            for &[start, end] in heap.args(ranges).as_chunks::<2>().0 {
                let start = Int::of(heap, start).unwrap_or(Int::Inf).max(lo.clone());
                domain.push(start, Int::of(heap, end).unwrap_or(Int::Sup).min(hi.clone()));
            }
        }
        domain
    }
}
