//! Global variables and the counters of `flag/3`.
//!
//! `nb_setval/2` keeps a copy off the heap. `b_setval/2` keeps `Name-Value` in the list in the machine's
//! backtrackable slot, and hides any such copy.

use std::collections::BTreeMap;
use std::sync::Arc;

use ncsp_vm::term::{Atom, Cell, atom};
use ncsp_vm::{Builtin, Machine, Record, Stop};

use crate::builtin::{Outcome, Terms, changes, pure, reads};

pub(crate) const BUILTINS: &[Builtin] = &[
    changes("nb_setval", 2, set_for_good),
    pure("b_setval", 2, |m| set_undoably(m, Some(m.arg(1)))),
    reads("nb_getval", 2, get),
    reads("b_getval", 2, get),
    changes("nb_delete", 1, delete),
    reads("$global_names", 1, names),
    reads("$flag", 2, get_counter),
    changes("$set_flag", 2, set_counter),
];

#[derive(Default)]
struct Globals {
    values: BTreeMap<Atom, Arc<Record>>,
    counters: BTreeMap<Cell, Arc<Record>>,
}

fn undoable_pairs(m: &Machine) -> Vec<[Cell; 2]> {
    let pairs = m.heap.list_items(m.global_slot()).0;
    pairs.into_iter().filter_map(|pair| m.heap.arguments_of(pair, atom::MINUS)).collect()
}

fn set_undoably(m: &mut Machine, value: Option<Cell>) -> Outcome {
    let name = Cell::atom(m.must_be_atom(m.arg(0))?);
    let mut pairs = undoable_pairs(m);
    let count = pairs.len();
    pairs.retain(|&[known, _]| known != name);
    if value.is_some() || pairs.len() < count {
        pairs.extend(value.map(|value| [name, value]));
        let pairs: Vec<Cell> = pairs.into_iter().map(|[name, value]| m.pair(name, value)).collect();
        let list = m.heap.list(&pairs);
        m.set_global_slot(list);
    }
    Ok(true)
}

fn set_for_good(m: &mut Machine) -> Outcome {
    let (name, Some(record)) = (m.must_be_atom(m.arg(0))?, m.record_finding(m.arg(1))?) else {
        return Ok(false);
    };
    if m.host::<Globals>().values.contains_key(&name) {
        doubt_overwriting(m, &record);
    }
    m.host::<Globals>().values.insert(name, Arc::new(record));
    set_undoably(m, None)
}

/// If the branch has no solution, later ones should have seen the old value.
fn doubt_overwriting(m: &mut Machine, new: &Record) {
    if new.is_doubted() {
        m.doubt("a global variable was overwritten under constraints that are only not refuted");
    }
}

fn delete(m: &mut Machine) -> Outcome {
    let name = m.must_be_atom(m.arg(0))?;
    if !m.may_destroy("nb_delete/1")? {
        return Ok(false);
    }
    m.host::<Globals>().values.remove(&name);
    set_undoably(m, None)
}

fn get(m: &mut Machine) -> Outcome {
    let name = m.must_be_atom(m.arg(0))?;
    if let Some([_, value]) = undoable_pairs(m).into_iter().find(|&[known, _]| known == Cell::atom(name)) {
        return m.unify_arg(1, value);
    }
    let record = m.host::<Globals>().values.get(&name).cloned();
    let record = record.ok_or_else(|| m.existence_error("variable", Cell::atom(name)))?;
    let value = m.instantiate(&record)?;
    m.unify_arg(1, value)
}

fn names(m: &mut Machine) -> Outcome {
    let mut names: Vec<Cell> = m.host::<Globals>().values.keys().copied().map(Cell::atom).collect();
    names.extend(undoable_pairs(m).into_iter().map(|[name, _]| name));
    names.sort();
    names.dedup();
    let names = m.heap.list(&names);
    m.unify_arg(0, names)
}

/// A compound names the same counter as its name does.
fn counter_key(m: &mut Machine) -> Result<Cell, Stop> {
    let key = m.arg(0);
    let found = m.heap.as_callable(key).map(|term| Cell::atom(term.name)).or(key.as_small().map(|_| key));
    found.ok_or_else(|| m.expected("key", key))
}

fn get_counter(m: &mut Machine) -> Outcome {
    let key = counter_key(m)?;
    let value = match m.host::<Globals>().counters.get(&key).cloned() {
        Some(record) => m.instantiate(&record)?,
        None => Cell::count(0),
    };
    m.unify_arg(1, value)
}

fn set_counter(m: &mut Machine) -> Outcome {
    let (key, Some(record)) = (counter_key(m)?, m.record_finding(m.arg(1))?) else { return Ok(false) };
    doubt_overwriting(m, &record);
    m.host::<Globals>().counters.insert(key, Arc::new(record));
    Ok(true)
}
