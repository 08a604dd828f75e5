//! Reads a clause's head back off its instructions, so that an index can look inside its arguments.

use ncsp_compiler::bytecode::{Clause, Instruction, Place};
use ncsp_wam::term::{Cell, Heap, Tag, atom};
use rustc_hash::FxHashMap;

use crate::parts::unit::Unit;

/// A term that every call which the clause matches unifies with. It may be more general than the head.
pub(super) fn head_of(unit: &Unit, clause: &Clause, arity: usize, heap: &mut Heap) -> Cell {
    let head = heap.skeleton(atom::V, arity);
    let mut places: FxHashMap<Place, Cell> =
        (0..arity).map(|index| (Place::X(index as u16), heap.cells[head.address() + 1 + index])).collect();
    let mut next_argument = 0;
    for instruction in &clause.code {
        let (from, term) = match *instruction {
            Instruction::GetConstant { constant, from } => (from, unit.constant(constant, heap)),
            Instruction::GetList { from } => (from, heap.skeleton(atom::DOT, 2)),
            Instruction::GetStructure { functor, from } => {
                let (name, arity) = unit.key(functor);
                (from, heap.skeleton(name, arity))
            }
            Instruction::UnifyConstant { constant } => {
                heap.cells[next_argument] = unit.constant(constant, heap);
                next_argument += 1;
                continue;
            }
            Instruction::UnifyVariable { to } => {
                places.insert(to, heap.cells[next_argument]);
                next_argument += 1;
                continue;
            }
            Instruction::UnifyValue { .. } | Instruction::UnifyVoid { .. } => {
                next_argument +=
                    if let Instruction::UnifyVoid { count } = *instruction { count as usize } else { 1 };
                continue;
            }
            Instruction::GetVariable { to, from } => {
                places.insert(to, places[&Place::X(from.0)]);
                continue;
            }
            Instruction::GetValue { .. } | Instruction::Allocate { .. } => continue,
            _ => break,
        };
        let var = heap.deref(places[&Place::X(from.0)]);
        if var.is_var() {
            heap.cells[var.address()] = term;
        }
        next_argument = term.address() + usize::from(term.tag() == Tag::Structure);
    }
    head
}
