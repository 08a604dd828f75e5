//! Unification with reals and attributes, and the changes to the heap that backtracking undoes.

use smallvec::SmallVec;

use super::{Cell, Compound, Tag};
use crate::control::Trailed;
use crate::{Machine, Stop};

impl Machine {
    /// Binds an unbound variable that has no attributes.
    #[inline(always)]
    pub(crate) fn bind(&mut self, var: Cell, value: Cell) {
        self.with_cpu(|cpu| cpu.bind(var, value));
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
        self.note_lasting_write(compound.first + index);
        self.heap.cells[compound.first + index] = value;
    }

    /// Replaces an argument for good with a copy of any term that holds no constraints.
    pub fn set_arg_to_copy(&mut self, compound: Compound, index: usize, value: Cell) -> Result<(), Stop> {
        self.note_lasting_write(compound.first + index);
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
            for choice in
                self.choices.iter_mut().rev().take_while(|choice| choice.heap as usize > compound.first)
            {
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
    pub fn unify_only(&mut self, a: Cell, b: Cell) -> Result<bool, Stop> {
        let unified = self.with_cpu(|cpu| cpu.unify(a, b));
        if self.unifier.deferred.is_empty() { Ok(unified) } else { self.unify_deferred(unified) }
    }

    /// Unifies the pairs that were put aside, if the rest has unified.
    #[inline(never)]
    pub(crate) fn unify_deferred(&mut self, mut unified: bool) -> Result<bool, Stop> {
        while unified && !self.unifier.deferred.is_empty() {
            let pairs: SmallVec<[(Cell, Cell); 4]> = self.unifier.deferred.drain(..).collect();
            for (a, b) in pairs {
                let (a, b) = (self.heap.deref(a), self.heap.deref(b));
                let outcome = match (a.tag(), b.tag()) {
                    _ if a == b || !unified => continue,
                    (Tag::Attributed, _) => self.unify_attributed(a, b),
                    (_, Tag::Attributed) => self.unify_attributed(b, a),
                    // An earlier pair has bound the variable, to a term that may hold others.
                    _ => Ok(self.with_cpu(|cpu| cpu.unify(a, b))),
                };
                unified = outcome.inspect_err(|_| self.unifier.deferred.clear())?;
            }
        }
        self.unifier.deferred.clear();
        Ok(unified)
    }
}
