//! Walks over terms that may be deep, shared or cyclic.

use std::hash::Hash;
use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::cell::Cell;
use super::heap::Heap;

/// Ends a walk over a rational tree without remembering every node.
///
/// A short walk remembers nothing. A long one remembers one new node in every few, so it meets a
/// known node after a bounded multiple of the number of distinct ones.
#[derive(Default)]
pub struct Visits<K> {
    steps: usize,
    known: FxHashSet<K>,
}

impl<K: Hash + Eq> Visits<K> {
    const UNWATCHED_STEPS: usize = 1 << 14;
    const SAMPLE_EVERY: usize = 61;

    /// False only for a node that was entered before.
    #[inline]
    pub fn enter(&mut self, node: K) -> bool {
        if self.steps >= Self::UNWATCHED_STEPS {
            if self.known.contains(&node) {
                return false;
            }
            if self.steps.is_multiple_of(Self::SAMPLE_EVERY) {
                self.known.insert(node);
            }
        }
        self.steps += 1;
        true
    }
}

impl Heap {
    /// Visits each variable at least once, depth-first and from left to right.
    pub fn each_variable<B>(&self, term: Cell, mut visit: impl FnMut(Cell) -> ControlFlow<B>) -> Option<B> {
        let mut pending: SmallVec<[Cell; 32]> = smallvec![term];
        let mut visits = Visits::default();
        while let Some(cell) = pending.pop() {
            let cell = self.deref(cell);
            if cell.is_var() {
                if let ControlFlow::Break(found) = visit(cell) {
                    return Some(found);
                }
            } else if cell.is_compound() && visits.enter(cell.0) {
                pending.extend(self.args(self.parts(cell)).iter().rev().copied().filter(|a| !a.is_atomic()));
            }
        }
        None
    }

    /// The distinct variables of a term, in order of appearance.
    pub fn variables(&self, term: Cell) -> Vec<Cell> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        self.each_variable(term, |var| {
            if seen.insert(var) {
                found.push(var);
            }
            ControlFlow::<()>::Continue(())
        });
        found
    }

    pub fn is_ground(&self, term: Cell) -> bool {
        self.each_variable(term, ControlFlow::Break).is_none()
    }

    /// Whether the dereferenced variable `var` occurs in `term`.
    pub fn occurs(&self, var: Cell, term: Cell) -> bool {
        let find = |other| if other == var { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.each_variable(term, find).is_some()
    }

    pub fn is_cyclic(&self, term: Cell) -> bool {
        !self.is_small_tree(term) && self.has_cycle(term)
    }

    /// A term without sharing has no more nodes than the heap has cells.
    fn is_small_tree(&self, term: Cell) -> bool {
        let mut pending: SmallVec<[Cell; 32]> = smallvec![term];
        let mut allowance = self.top();
        while let Some(cell) = pending.pop() {
            if let Some(compound) = self.as_compound(cell) {
                let Some(rest) = allowance.checked_sub(compound.arity) else { return false };
                allowance = rest;
                pending.extend(self.args(compound).iter().rev().copied().filter(|a| !a.is_atomic()));
            }
        }
        true
    }

    fn has_cycle(&self, term: Cell) -> bool {
        let mut on_path: FxHashMap<Cell, bool> = FxHashMap::default();
        let mut pending = vec![(term, true)];
        while let Some((cell, entering)) = pending.pop() {
            let cell = self.deref(cell);
            if !entering {
                on_path.insert(cell, false);
            } else if cell.is_compound() {
                match on_path.get(&cell) {
                    Some(true) => return true,
                    Some(false) => {}
                    None => {
                        on_path.insert(cell, true);
                        pending.push((cell, false));
                        pending.extend(self.args(self.parts(cell)).iter().map(|&arg| (arg, true)));
                    }
                }
            }
        }
        false
    }
}
