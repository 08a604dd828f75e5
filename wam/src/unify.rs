//! Unification of rational trees. What involves a real or an attribute is put aside for the machine.

use smallvec::SmallVec;

use crate::state::Wam;
use crate::term::{Cell, Heap, Tag, Visits};

impl Wam {
    /// True does not cover the pairs that [`Wam::take_deferred`] then gives.
    #[inline]
    pub fn unify(&mut self, heap: &mut Heap, a: Cell, b: Cell) -> bool {
        let heap = heap.cells.room_mut();
        self.unify_leaves(heap, a, b).unwrap_or_else(|(a, b)| self.unify_trees(heap, a, b))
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
    #[inline(never)]
    pub fn unify_trees(&mut self, heap: &mut [Cell], mut a: Cell, mut b: Cell) -> bool {
        let mut visits = Visits::default();
        self.areas.pending.clear();
        loop {
            if a.is_var() || b.is_var() {
                self.areas.deferred.push((a, b));
            } else if a.tag() != b.tag() || !a.is_pointer() {
                return false;
            } else if visits.enter((a.0, b.0)) {
                let (left, right) = (a.address(), b.address());
                let arguments = match a.tag() {
                    Tag::List => 0..2,
                    _ if heap[left] == heap[right] => 1..1 + heap[left].header_arity(),
                    _ => return false,
                };
                let mut next = None;
                // From the last argument, so that the first is the next to be taken up.
                for index in arguments.rev() {
                    let (a, b) = (heap[left + index].deref_in(heap), heap[right + index].deref_in(heap));
                    match (a.tag(), b.tag()) {
                        _ if a == b => {}
                        (Tag::Ref, Tag::Ref) => self.bind_in(heap, a.max(b), a.min(b)),
                        (Tag::Ref, _) => self.bind_in(heap, a, b),
                        (_, Tag::Ref) => self.bind_in(heap, b, a),
                        (Tag::Atom | Tag::Small, Tag::Atom | Tag::Small) => return false,
                        _ => self.areas.pending.extend(next.replace((a, b))),
                    }
                }
                if let Some(pair) = next {
                    (a, b) = pair;
                    continue;
                }
            }
            let Some(pair) = self.areas.pending.pop() else { return true };
            (a, b) = pair;
        }
    }
}
