//! Global variables and the counters of `flag/3`.
//!
//! `nb_setval/2` keeps a copy off the heap. `b_setval/2` keeps `Name-Value` in the list in the machine's
//! backtrackable slot, and hides any such copy.

use std::collections::BTreeMap;
use std::sync::Arc;

use ncsp_vm::term::{Atom, Cell, atom};
use ncsp_vm::{Builtin, Effect, Machine, Record, State, Stop, Subject};

use crate::builtin::{Outcome, Terms, changes, pure, reads};

pub(crate) const BUILTINS: &[Builtin] = &[
    replaces("nb_setval", 2, set_for_good).about(variable),
    pure("b_setval", 2, |m| set_undoably(m, Some(m.arg(1)))),
    reads("nb_getval", 2, get).on(State::Globals).about(variable),
    reads("b_getval", 2, get).on(State::Globals).about(variable),
    replaces("nb_delete", 1, delete).about(variable),
    reads("$global_names", 1, names).on(State::Globals),
    reads("$flag", 2, get_counter).on(State::Globals).about(counter),
    replaces("$set_flag", 2, set_counter).about(counter),
];

#[derive(Default)]
struct Globals {
    values: BTreeMap<Atom, Arc<Record>>,
    counters: BTreeMap<Cell, Arc<Record>>,
}

const fn replaces(name: &'static str, arity: u16, run: fn(&mut Machine) -> Outcome) -> Builtin {
    changes(name, arity, run).with(Effect::Replace).on(State::Globals)
}

fn variable(m: &mut Machine) -> Subject {
    let name = m.arg(0).as_atom();
    name.map_or(Subject::all(State::Nothing), |name| Subject::one(State::Globals, Cell::atom(name)))
}

/// A counter's key is its text with a mark, so that it is never a variable's.
fn counter(m: &mut Machine) -> Subject {
    let Ok(key) = counter_key(m) else { return Subject::all(State::Nothing) };
    let text = m.name_of(key).map_or_else(|| format!("$flag {key:?}"), |name| format!("$flag '{name}"));
    Subject::one(State::Globals, m.symbol(&text))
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
    let (name, record) = (m.must_be_atom(m.arg(0))?, m.record(m.arg(1))?);
    m.host::<Globals>().values.insert(name, Arc::new(record));
    set_undoably(m, None)
}

fn delete(m: &mut Machine) -> Outcome {
    let name = m.must_be_atom(m.arg(0))?;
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
    let (key, record) = (counter_key(m)?, m.record(m.arg(1))?);
    m.host::<Globals>().counters.insert(key, Arc::new(record));
    Ok(true)
}
