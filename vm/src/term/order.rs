//! The standard order of terms: variables, then numbers, then atoms, then compounds.
//!
//! In a `.clp` query reals go among the numbers, so that designs can be sorted by their cost.

use std::cmp::Ordering;

use ncsp_syntax::Dialect;
use ncsp_wam::term::{Cell, Tag, Visits, atom};
use smallvec::SmallVec;

use crate::Machine;
use crate::number::Number;

const NUMBERS: u8 = 1;

fn class(cell: Cell) -> u8 {
    match cell.tag() {
        Tag::Ref | Tag::Attributed | Tag::Header => 0,
        Tag::Small | Tag::Boxed => NUMBERS,
        Tag::Atom => 2,
        Tag::Structure | Tag::List => 3,
    }
}

/// An order as `compare/3` names it.
pub fn order_atom(order: Ordering) -> Cell {
    Cell::atom(match order {
        Ordering::Less => atom::LESS,
        Ordering::Equal => atom::EQUAL,
        Ordering::Greater => atom::GREATER,
    })
}

impl Machine {
    #[inline]
    pub fn compare(&self, a: Cell, b: Cell) -> Ordering {
        self.compare_terms::<true>(a, b)
    }

    /// The standard order with reals as variables, which narrowing does not disturb.
    pub fn compare_keys(&self, a: Cell, b: Cell) -> Ordering {
        self.compare_terms::<false>(a, b)
    }

    /// Whether narrowing may have changed the order of a list since it was sorted.
    pub fn order_may_move(&self) -> bool {
        !self.reals.store.is_empty() && self.dialect() == Dialect::Clp
    }

    #[inline]
    fn compare_terms<const BY_VALUE: bool>(&self, a: Cell, b: Cell) -> Ordering {
        let (a, b) = (self.heap.deref(a), self.heap.deref(b));
        match (a.as_small(), b.as_small()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ if a == b => Ordering::Equal,
            _ if a.is_compound() && b.is_compound() => self.compare_compounds::<BY_VALUE>(a, b),
            _ => self.compare_leaves::<BY_VALUE>(a, b),
        }
    }

    /// Whether two terms are the same, as `==/2` asks.
    #[inline]
    pub fn identical(&self, a: Cell, b: Cell) -> bool {
        let (a, b) = (self.heap.deref(a), self.heap.deref(b));
        a == b || a.tag() == b.tag() && a.is_pointer() && !a.is_var() && self.compare(a, b).is_eq()
    }

    fn compare_compounds<const BY_VALUE: bool>(&self, mut a: Cell, mut b: Cell) -> Ordering {
        let mut pending: SmallVec<[(Cell, Cell); 16]> = SmallVec::new();
        let mut visits = Visits::default();
        loop {
            (a, b) = (self.heap.deref(a), self.heap.deref(b));
            if a == b {
            } else if !(a.is_compound() && b.is_compound()) {
                let order = self.compare_leaves::<BY_VALUE>(a, b);
                if order.is_ne() {
                    return order;
                }
            } else if visits.enter((a.0, b.0)) {
                let (left, right) = (self.heap.parts(a), self.heap.parts(b));
                if (left.name, left.arity) != (right.name, right.arity) {
                    return (left.arity, self.atoms.name(left.name))
                        .cmp(&(right.arity, self.atoms.name(right.name)));
                }
                let (left, right) = (self.heap.args(left), self.heap.args(right));
                let later = left[1..].iter().zip(&right[1..]).rev().filter(|(a, b)| a != b);
                later.for_each(|(&a, &b)| pending.push((a, b)));
                (a, b) = (left[0], right[0]);
                continue;
            }
            let Some(pair) = pending.pop() else { return Ordering::Equal };
            (a, b) = pair;
        }
    }

    fn compare_leaves<const BY_VALUE: bool>(&self, a: Cell, b: Cell) -> Ordering {
        if let (Some(a), Some(b)) = (a.as_atom(), b.as_atom()) {
            return self.atoms.name(a).cmp(self.atoms.name(b));
        }
        if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
            return a.cmp(&b);
        }
        if BY_VALUE && self.order_may_move() && (self.real(a).is_some() || self.real(b).is_some()) {
            return self.compare_with_real(a, b);
        }
        if class(a) != class(b) || a.is_var() {
            return class(a).cmp(&class(b)).then(a.address().cmp(&b.address()));
        }
        // Of equal numbers a float comes first, and -0.0 before 0.0.
        match (self.heap.as_float(a), self.heap.as_float(b)) {
            (Some(a), Some(b)) => a.total_cmp(&b),
            (left, right) => {
                let values = Number::of(&self.heap, a).zip(Number::of(&self.heap, b));
                values
                    .map_or(Ordering::Equal, |(a, b)| a.compare(&b))
                    .then(right.is_some().cmp(&left.is_some()))
            }
        }
    }

    /// A real stands at its lower bound, after the numbers that equal it.
    #[cold]
    fn compare_with_real(&self, a: Cell, b: Cell) -> Ordering {
        let place = |cell: Cell| match self.real(cell) {
            Some(real) => (NUMBERS, Some(Number::Float(self.reals.store.domain(real).lo()))),
            None => (class(cell), Number::of(&self.heap, cell)),
        };
        match (place(a), place(b)) {
            ((_, Some(x)), (_, Some(y))) => {
                x.compare(&y).then(a.is_var().cmp(&b.is_var())).then(a.address().cmp(&b.address()))
            }
            ((x, _), (y, _)) => x.cmp(&y),
        }
    }
}
