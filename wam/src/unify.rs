//! Unification of rational trees. What involves a real or an attribute is put aside for the machine.

use smallvec::SmallVec;

use crate::state::Wam;
use crate::term::{Cell, Heap, Tag, Visits};

impl Wam {
    /// True does not cover the pairs that [`Wam::take_deferred`] then gives.
    #[inline]
    pub fn unify(&mut self, heap: &mut Heap, a: Cell, b: Cell) -> bool {
        let heap = heap.cells.room_mut();
        self.unify_leaves(heap, a, b).unwrap_or_else(|(a, b)| self.unify_trees_apart(heap, a, b))
    }

    /// [`Wam::unify_trees`] as a call, which keeps the interpreter small.
    #[inline(never)]
    pub(crate) fn unify_trees_apart(&mut self, heap: &mut [Cell], a: Cell, b: Cell) -> bool {
        self.unify_trees(heap, a, b)
    }

    #[inline(always)]
    pub fn has_deferred(&self) -> bool {
        !self.areas.deferred.is_empty()
    }

    /// The pairs that were put aside, since one of each was an attributed variable.
    pub fn take_deferred(&mut self) -> SmallVec<[(Cell, Cell); 4]> {
        self.areas.deferred.drain(..).collect()
    }

    /// Settles the cases that need no walk, and gives the others back dereferenced.
    /// Of two plain variables the younger is bound, which seldom needs the trail.
    #[inline(always)]
    pub(crate) fn unify_leaves(&mut self, heap: &mut [Cell], a: Cell, b: Cell) -> Result<bool, (Cell, Cell)> {
        let (a, b) = (a.deref_in(heap), b.deref_in(heap));
        if a == b {
        } else if b.tag() == Tag::Ref && (a.tag() != Tag::Ref || a < b) {
            self.bind_in(heap, b, a);
        } else if a.tag() == Tag::Ref {
            self.bind_in(heap, a, b);
        } else {
            return if a.is_pointer() || b.is_pointer() { Err((a, b)) } else { Ok(false) };
        }
        Ok(true)
    }

    /// Takes two different dereferenced terms, neither of them a plain variable.
    #[inline(always)]
    pub fn unify_trees(&mut self, heap: &mut [Cell], a: Cell, b: Cell) -> bool {
        if a.is_var() || b.is_var() {
            self.areas.deferred.push((a, b));
            return true;
        }
        // Most pairs differ at once, or have only leaves, and need no record of where the walk has been.
        self.areas.pending.clear();
        self.unify_arguments(heap, a, b) && (self.areas.pending.is_empty() || self.unify_pending(heap))
    }

    #[inline(never)]
    fn unify_pending(&mut self, heap: &mut [Cell]) -> bool {
        let (mut visits, mut older) = (Visits::default(), 0);
        loop {
            // The first argument is the next to be taken up, so goals wake from left to right.
            self.areas.pending[older..].reverse();
            let Some((a, b)) = self.areas.pending.pop() else { return true };
            older = self.areas.pending.len();
            if a.is_var() || b.is_var() {
                self.areas.deferred.push((a, b));
            } else if visits.enter((a.0, b.0)) && !self.unify_arguments(heap, a, b) {
                return false;
            }
        }
    }

    /// Unifies the arguments that need no walk, and adds the others to those that are pending.
    #[inline(always)]
    fn unify_arguments(&mut self, heap: &mut [Cell], a: Cell, b: Cell) -> bool {
        let (left, right) = (a.address(), b.address());
        let arguments = match a.tag() {
            tag if tag != b.tag() || !a.is_pointer() => return false,
            Tag::List => 0..2,
            _ if heap[left] == heap[right] => 1..1 + heap[left].header_arity(),
            _ => return false,
        };
        for index in arguments {
            match self.unify_leaves(heap, heap[left + index], heap[right + index]) {
                Ok(true) => {}
                Ok(false) => return false,
                Err(pair) => self.areas.pending.push(pair),
            }
        }
        true
    }
}
