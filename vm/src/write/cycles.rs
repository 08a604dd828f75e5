//! Finds where a rational tree must be cut to be written.

use rustc_hash::FxHashMap;

use crate::term::{Cell, Heap};

#[derive(Clone, Copy)]
enum State {
    OnPath,
    Done,
    ClosesCycle,
}

/// Compounds that between them lie on every cycle of `term`.
pub(super) fn cut_points(heap: &Heap, term: Cell) -> Vec<Cell> {
    let mut found = Vec::new();
    if !heap.is_cyclic(term) {
        return found;
    }
    let mut states: FxHashMap<Cell, State> = FxHashMap::default();
    let mut pending = vec![(heap.deref(term), true)];
    while let Some((cell, entering)) = pending.pop() {
        let Some(compound) = heap.as_compound(cell) else { continue };
        let state = match (entering, states.get(&cell)) {
            (false, _) => State::Done,
            (true, Some(State::Done | State::ClosesCycle)) => continue,
            (true, Some(State::OnPath)) => {
                found.push(cell);
                State::ClosesCycle
            }
            (true, None) => {
                pending.push((cell, false));
                pending.extend(heap.args(compound).iter().rev().map(|&arg| (heap.deref(arg), true)));
                State::OnPath
            }
        };
        states.insert(cell, state);
    }
    found
}
