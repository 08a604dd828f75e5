//! Unification of rational trees, and the bindings that it trails.

use super::{Cell, Compound, Tag, Visits};
use crate::control::Trailed;
use crate::{Machine, Stop};

impl Machine {
    /// Binds an unbound variable that has no attributes.
    #[inline(always)]
    pub(crate) fn bind(&mut self, var: Cell, value: Cell) {
        let address = var.address();
        self.heap.cells[address] = value;
        if address < self.heap_barrier as usize {
            self.trail.push(Trailed { address: address as u32, old: var });
        }
    }

    /// Overwrites any heap cell, until backtracking.
    pub(crate) fn assign(&mut self, address: usize, value: Cell) {
        let old = std::mem::replace(&mut self.heap.cells[address], value);
        if address < self.heap_barrier as usize {
            self.trail.push(Trailed { address: address as u32, old });
        }
    }

    /// Replaces an argument until backtracking, as `setarg/3` does.
    pub fn set_arg(&mut self, compound: Compound, index: usize, value: Cell) {
        self.assign(compound.first + index, value);
    }

    /// Replaces an argument for good. The value must be an atom or a small integer.
    pub fn set_arg_for_good(&mut self, compound: Compound, index: usize, value: Cell) {
        assert!(!value.is_pointer(), "backtracking would free the value");
        self.heap.cells[compound.first + index] = value;
    }

    /// Replaces an argument for good with a copy of any term that holds no constraints.
    pub fn set_arg_to_copy(&mut self, compound: Compound, index: usize, value: Cell) -> Result<(), Stop> {
        let mut copy = value;
        if value.is_pointer() {
            let record = self.record(value)?;
            if record.has_constraints() {
                return Err(self.type_error("free_of_attvar", value));
            }
            copy = self.instantiate(&record)?;
            // Backtracking must keep the copy for as long as it keeps the compound.
            self.deepen();
            let top = self.heap.top() as u32;
            for choice in self.choices.iter_mut().rev().take_while(|choice| choice.heap as usize > compound.first) {
                (choice.heap, self.heap_barrier) = (top, top);
            }
        }
        self.heap.cells[compound.first + index] = copy;
        Ok(())
    }

    /// Unifies two terms, and propagates if that narrowed a real.
    #[inline]
    pub fn unify(&mut self, a: Cell, b: Cell) -> Result<bool, Stop> {
        Ok(self.unify_only(a, b)? && (!self.reals.store.is_pending() || self.propagate()?))
    }

    /// Unifies two terms, and leaves propagation to the caller.
    pub fn unify_only(&mut self, mut a: Cell, mut b: Cell) -> Result<bool, Stop> {
        // Unifying a real may unify further terms, which use the scratch above this.
        let base = self.pairs.len();
        let mut visits = Visits::default();
        let outcome = loop {
            (a, b) = (self.heap.deref(a), self.heap.deref(b));
            if a == b {
            } else if a.is_var() || b.is_var() {
                match self.bind_either(a, b) {
                    Ok(true) => {}
                    refusal => break refusal,
                }
            } else if a.tag() != b.tag() || !a.is_pointer() {
                break Ok(false);
            } else if visits.enter((a.0, b.0)) {
                let (left, right) = (self.heap.parts(a), self.heap.parts(b));
                if (left.name, left.arity) != (right.name, right.arity) {
                    break Ok(false);
                }
                let (left, right) = (self.heap.args(left), self.heap.args(right));
                let later = left[1..].iter().zip(&right[1..]).rev().filter(|(a, b)| a != b);
                later.for_each(|(&a, &b)| self.pairs.push((a, b)));
                (a, b) = (left[0], right[0]);
                continue;
            }
            let Some(&pair) = self.pairs[base..].last() else { break Ok(true) };
            self.pairs.pop();
            (a, b) = pair;
        };
        self.pairs.truncate(base);
        outcome
    }

    /// Of two plain variables the younger is bound, which seldom needs the trail.
    #[inline(always)]
    fn bind_either(&mut self, a: Cell, b: Cell) -> Result<bool, Stop> {
        match (a.tag(), b.tag()) {
            (Tag::Ref, Tag::Ref) => self.bind(a.max(b), a.min(b)),
            (Tag::Ref, _) => self.bind(a, b),
            (_, Tag::Ref) => self.bind(b, a),
            (Tag::Attributed, _) => return self.unify_attributed(a, b),
            _ => return self.unify_attributed(b, a),
        }
        Ok(true)
    }
}
