//! Copies of terms with fresh variables.

use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, Stop};
use rustc_hash::FxHashMap;

use super::attributes::is_constrained;
use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("copy_term", 2, copy_term),
    pure("duplicate_term", 2, duplicate_term),
    pure("copy_term_nat", 2, copy_without_attributes),
    pure("$rename", 3, rename),
];

fn copy_term(m: &mut Machine) -> Outcome {
    if m.heap.is_ground(m.arg(0)) { m.unify_arg(1, m.arg(0)) } else { duplicate_term(m) }
}

fn duplicate_term(m: &mut Machine) -> Outcome {
    let record = m.record(m.arg(0))?;
    let copy = m.instantiate(&record)?;
    m.unify_arg(1, copy)
}

/// Reals keep their constraints even here: a copy that lost them could claim what is not so.
fn copy_without_attributes(m: &mut Machine) -> Outcome {
    let (reals, others): (Vec<Cell>, Vec<Cell>) =
        m.heap.variables(m.arg(0)).into_iter().partition(|&var| m.real(var).is_some());
    let mut values: FxHashMap<Cell, Cell> = others.into_iter().map(|var| (var, m.heap.new_var())).collect();
    if !reals.is_empty() {
        let list = m.heap.list(&reals);
        let record = m.record(list)?;
        let copies = m.instantiate(&record)?;
        values.extend(reals.into_iter().zip(m.heap.list_items(copies).0));
    }
    let copy = substitute(m, m.arg(0), values)?;
    m.unify_arg(1, copy)
}

/// `'$rename'(Shared, Term, Copy)` renames the variables that are neither constrained nor in `Shared`.
fn rename(m: &mut Machine) -> Outcome {
    let mut values: FxHashMap<Cell, Cell> = m.heap.variables(m.arg(0)).into_iter().map(|v| (v, v)).collect();
    for var in m.heap.variables(m.arg(1)) {
        if !is_constrained(m, var) {
            values.entry(var).or_insert_with(|| m.heap.new_var());
        }
    }
    let copy = substitute(m, m.arg(1), values)?;
    m.unify_arg(2, copy)
}

/// `term` with variables replaced by their `values`. Parts that do not change are shared.
fn substitute(m: &mut Machine, term: Cell, mut values: FxHashMap<Cell, Cell>) -> Result<Cell, Stop> {
    // A compound that is being copied has a variable as its value, in case it contains itself.
    let mut pending = vec![(term, None)];
    let mut args = Vec::new();
    while let Some((cell, placeholder)) = pending.pop() {
        let Some(compound) = m.heap.as_compound(cell) else { continue };
        let parts = 0..compound.arity;
        if let Some(placeholder) = placeholder {
            args.clear();
            args.extend(
                parts.map(|index| m.heap.arg(compound, index)).map(|a| *values.get(&a).unwrap_or(&a)),
            );
            let is_unchanged =
                args.iter().enumerate().all(|(index, &arg)| arg == m.heap.arg(compound, index));
            let copy = if is_unchanged { cell } else { m.heap.compound(compound.name, &args) };
            m.unify(placeholder, copy)?;
            values.insert(cell, copy);
        } else if let std::collections::hash_map::Entry::Vacant(entry) = values.entry(cell) {
            pending.push((cell, Some(*entry.insert(m.heap.new_var()))));
            pending.extend(
                parts.map(|index| m.heap.arg(compound, index)).filter(|a| a.is_compound()).map(|a| (a, None)),
            );
            if values.len().is_multiple_of(1 << 16) {
                m.poll()?;
            }
        }
    }
    Ok(*values.get(&term).unwrap_or(&term))
}
