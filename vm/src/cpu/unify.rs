//! Unification of rational trees. What involves a real or an attribute is put aside for the machine.

use super::Cpu;
use crate::control::Trailed;
use crate::term::{Cell, Tag, Visits};

#[derive(Default)]
pub(crate) struct Unifier {
    /// Pairs of compounds whose arguments are still to be unified.
    pending: Vec<(Cell, Cell)>,
    /// Pairs of which one was an attributed variable.
    pub deferred: Vec<(Cell, Cell)>,
}

#[inline(always)]
fn bind(heap: &mut [Cell], trail: &mut Vec<Trailed>, barrier: u32, var: Cell, value: Cell) {
    let address = var.address();
    heap[address] = value;
    if address < barrier as usize {
        trail.push(Trailed { address: address as u32, old: var });
    }
}

impl Unifier {
    /// Takes two different dereferenced terms, neither of them a plain variable.
    #[inline(never)]
    fn unify(
        &mut self,
        heap: &mut [Cell],
        trail: &mut Vec<Trailed>,
        barrier: u32,
        mut a: Cell,
        mut b: Cell,
    ) -> bool {
        let mut visits = Visits::default();
        self.pending.clear();
        loop {
            if a.is_var() || b.is_var() {
                self.deferred.push((a, b));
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
                        (Tag::Ref, Tag::Ref) => bind(heap, trail, barrier, a.max(b), a.min(b)),
                        (Tag::Ref, _) => bind(heap, trail, barrier, a, b),
                        (_, Tag::Ref) => bind(heap, trail, barrier, b, a),
                        (Tag::Atom | Tag::Small, Tag::Atom | Tag::Small) => return false,
                        _ => self.pending.extend(next.replace((a, b))),
                    }
                }
                if let Some(pair) = next {
                    (a, b) = pair;
                    continue;
                }
            }
            let Some(pair) = self.pending.pop() else { return true };
            (a, b) = pair;
        }
    }
}

impl Cpu<'_> {
    /// Binds an unbound variable that has no attributes.
    #[inline(always)]
    pub fn bind(&mut self, var: Cell, value: Cell) {
        bind(self.heap, self.trail, *self.heap_barrier, var, value);
    }

    /// Of two plain variables the younger is bound, which seldom needs the trail.
    #[inline(always)]
    pub fn unify(&mut self, a: Cell, b: Cell) -> bool {
        let (a, b) = (self.deref(a), self.deref(b));
        if a == b {
        } else if b.tag() == Tag::Ref && (a.tag() != Tag::Ref || a < b) {
            self.bind(b, a);
        } else if a.tag() == Tag::Ref {
            self.bind(a, b);
        } else {
            return (a.is_pointer() || b.is_pointer()) && self.unify_in_full(a, b);
        }
        true
    }

    #[inline(always)]
    fn unify_in_full(&mut self, a: Cell, b: Cell) -> bool {
        let unified = self.unifier.unify(self.heap, self.trail, *self.heap_barrier, a, b);
        if !self.unifier.deferred.is_empty() {
            self.ops = &[];
        }
        unified
    }

    /// Unifies a dereferenced variable of either kind with a term that is none.
    #[inline(always)]
    pub(super) fn instantiate(&mut self, var: Cell, value: Cell) {
        if var.tag() == Tag::Ref {
            self.bind(var, value);
        } else {
            std::hint::cold_path();
            self.unifier.deferred.push((var, value));
            self.ops = &[];
        }
    }

    #[inline(always)]
    pub(super) fn get_constant(&mut self, term: Cell, constant: Cell) -> bool {
        let term = self.deref(term);
        if term.is_var() {
            self.instantiate(term, constant);
        }
        term == constant || term.is_var()
    }
}
