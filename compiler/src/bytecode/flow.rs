//! What a clause still needs at a position. The collector and woken goals depend on it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Access, Clause, Instruction, Place, Program};

/// The places that may be read from `position` on before they are written, in order.
pub fn live_places(program: &Program, clause: &Clause, position: usize) -> Vec<Place> {
    let rest = &clause.code[position..];
    let targets: FxHashSet<usize> = rest.iter().filter_map(Instruction::target).collect();
    let mut at_target: FxHashMap<usize, FxHashSet<Place>> = FxHashMap::default();
    let mut live = FxHashSet::default();
    for (offset, instruction) in rest.iter().enumerate().rev() {
        if instruction.is_final() {
            live.clear();
        }
        if let Some(there) = instruction.target().and_then(|target| at_target.get(&target)) {
            live.extend(there);
        }
        instruction.places(Access::Write, |place| _ = live.remove(&place));
        instruction.places(Access::Read, |place| _ = live.insert(place));
        if let Some(callee) = instruction.callee() {
            live.extend((0..program.arity(callee) as u16).map(Place::X));
        }
        if targets.contains(&(position + offset)) {
            at_target.insert(position + offset, live.clone());
        }
    }
    let mut live: Vec<Place> = live.into_iter().collect();
    live.sort_unstable();
    live
}

/// Whether the clause has an environment just before `position`.
pub fn has_environment(clause: &Clause, position: usize) -> bool {
    let mut at_target = FxHashMap::default();
    let mut allocated = false;
    for (index, instruction) in clause.code[..position].iter().enumerate() {
        match instruction {
            Instruction::Allocate { .. } => allocated = true,
            Instruction::Deallocate => allocated = false,
            _ => {}
        }
        if let Some(target) = instruction.target() {
            at_target.insert(target, allocated);
        }
        allocated = at_target.remove(&(index + 1)).unwrap_or(allocated);
    }
    allocated
}
