//! Unification with reals and attributes, and the changes to the heap that backtracking undoes.

use ncsp_wam::term::{Cell, Compound, Tag};

use crate::{Machine, Stop};

impl Machine {
    /// Binds an unbound variable that has no attributes.
    #[inline(always)]
    pub(crate) fn bind(&mut self, var: Cell, value: Cell) {
        self.wam.bind(&mut self.heap, var, value);
    }

    /// Overwrites any heap cell, until backtracking.
    #[inline]
    pub(crate) fn assign(&mut self, address: usize, value: Cell) {
        self.wam.assign(&mut self.heap, address, value);
    }

    /// Replaces an argument until backtracking, as `setarg/3` does.
    #[inline]
    pub fn set_arg(&mut self, compound: Compound, index: usize, value: Cell) {
        self.assign(compound.first + index, value);
    }

    /// Replaces an argument for good with a copy of a term that holds no constraints. `construct` is what
    /// a doubt calls this. False if the constraints of this branch turn out to have no solution.
    pub fn set_arg_for_good(
        &mut self,
        compound: Compound,
        index: usize,
        value: Cell,
        construct: &str,
    ) -> Result<bool, Stop> {
        if !self.may_change_for_good(compound, construct)? {
            return Ok(false);
        }
        self.note_lasting_write(compound.first + index);
        let mut copy = value;
        if value.is_pointer() {
            let record = self.record(value)?;
            if record.has_constraints() {
                return Err(self.type_error("free_of_attvar", value));
            }
            copy = self.instantiate(&record)?;
            self.deepen();
            self.wam.keep_heap_with(&self.heap, compound.first);
        }
        self.heap.cells[compound.first + index] = copy;
        Ok(true)
    }

    /// Unifies two terms, and propagates if that narrowed a real.
    #[inline]
    pub fn unify(&mut self, a: Cell, b: Cell) -> Result<bool, Stop> {
        Ok(self.unify_only(a, b)? && (!self.reals.store.is_pending() || self.propagate()?))
    }

    /// Unifies two terms, and leaves propagation to the caller.
    pub fn unify_only(&mut self, a: Cell, b: Cell) -> Result<bool, Stop> {
        let unified = self.wam.unify(&mut self.heap, a, b);
        if self.wam.has_deferred() { self.unify_deferred(unified) } else { Ok(unified) }
    }

    /// Unifies the pairs that were put aside, if the rest has unified.
    #[inline(never)]
    pub(crate) fn unify_deferred(&mut self, mut unified: bool) -> Result<bool, Stop> {
        while unified && self.wam.has_deferred() {
            for (a, b) in self.wam.take_deferred() {
                let (a, b) = (self.heap.deref(a), self.heap.deref(b));
                let outcome = match (a.tag(), b.tag()) {
                    _ if a == b || !unified => continue,
                    (Tag::Attributed, _) => self.unify_attributed(a, b),
                    (_, Tag::Attributed) => self.unify_attributed(b, a),
                    // An earlier pair has bound the variable, to a term that may hold others.
                    _ => Ok(self.wam.unify(&mut self.heap, a, b)),
                };
                unified = outcome.inspect_err(|_| drop(self.wam.take_deferred()))?;
            }
        }
        if self.wam.has_deferred() {
            self.wam.take_deferred();
        }
        Ok(unified)
    }
}
