//! Prolog flags.

use ncsp_syntax::DoubleQuotes;
use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, State, Stop};
use rustc_hash::FxHashMap;

use crate::builtin::{Outcome, Terms, changes, reads};

pub(crate) const BUILTINS: &[Builtin] = &[
    changes("set_prolog_flag", 2, set_flag).on(State::Settings),
    reads("$current_prolog_flag", 2, list_flags).on(State::Settings),
];

enum Kind {
    Number(i64),
    Float(f64),
    Word(&'static str),
    /// A flag that a program may set to any count, and its default.
    Count(usize),
    /// A flag that a program may set to any of these; the first is the default.
    Choice(&'static [&'static str]),
}

use Kind::{Choice, Count, Float, Number, Word};

const SWITCH: &[&str] = &["off", "on"];
const BOOLEAN: &[&str] = &["false", "true"];
const QUOTES: [DoubleQuotes; 3] = [DoubleQuotes::Codes, DoubleQuotes::Chars, DoubleQuotes::Atom];

const FLAGS: &[(&str, Kind)] = &[
    ("bounded", Word("false")),
    ("max_integer", Number(i64::MAX)),
    ("min_integer", Number(i64::MIN)),
    ("max_tagged_integer", Number(i64::MAX >> 3)),
    ("float_max", Float(f64::MAX)),
    ("integer_rounding_function", Word("toward_zero")),
    ("max_arity", Number(Cell::MAX_ARITY as i64)),
    ("dialect", Word("ncsp")),
    ("char_conversion", Choice(SWITCH)),
    ("debug", Choice(SWITCH)),
    ("unknown", Choice(&["error", "fail", "warning"])),
    // A string is an atom here.
    ("double_quotes", Choice(&["codes", "chars", "atom", "string"])),
    ("occurs_check", Choice(&["false"])),
    ("prefer_rationals", Choice(BOOLEAN)),
    // These change nothing. Programs written for SWI-Prolog often set them.
    ("optimise", Choice(BOOLEAN)),
    ("generate_debug_info", Choice(BOOLEAN)),
    ("verbose", Choice(&["normal", "silent"])),
    ("clpBNR_verbose", Choice(BOOLEAN)),
    ("clpBNR_iteration_limit", Count(3000)),
    // The digits that library(clpBNR) searches to.
    ("clpBNR_default_precision", Count(6)),
];

/// The index of the value of each flag that has been set.
#[derive(Default)]
struct Chosen(FxHashMap<&'static str, usize>);

fn chosen(m: &mut Machine, name: &str) -> usize {
    let index = match name {
        "double_quotes" => QUOTES.iter().position(|&quotes| quotes == m.syntax(m.dialect()).double_quotes),
        _ => m.host::<Chosen>().0.get(name).copied(),
    };
    index.unwrap_or(0)
}

/// Whether a flag whose values are `off` and `on` is on.
pub(crate) fn is_on(m: &mut Machine, name: &str) -> bool {
    chosen(m, name) == 1
}

fn flag(m: &mut Machine, cell: Cell) -> Result<&'static (&'static str, Kind), Stop> {
    let name = m.must_be_atom(cell)?;
    FLAGS
        .iter()
        .find(|(known, _)| *known == m.atoms.name(name))
        .ok_or_else(|| m.domain_error("prolog_flag", cell))
}

fn set_flag(m: &mut Machine) -> Outcome {
    let (given, value) = (m.arg(0), m.arg(1));
    if value.is_var() {
        return Err(m.instantiation_error());
    }
    if let (name, Count(_)) = flag(m, given)? {
        let count = m.must_be_count(value)?;
        m.host::<Chosen>().0.insert(name, count.min(u32::MAX as usize));
        return Ok(true);
    }
    let (name, Choice(values)) = flag(m, given)? else {
        return Err(m.permission_error("modify", "flag", given));
    };
    let Some(index) = values.iter().position(|&known| Some(known) == m.name_of(value)) else {
        let culprit = m.make("+", &[given, value]);
        return Err(m.domain_error("flag_value", culprit));
    };
    match *name {
        "double_quotes" => m.syntax_mut(m.dialect()).double_quotes = QUOTES[index.min(QUOTES.len() - 1)],
        "prefer_rationals" => m.prefers_rationals = index > 0,
        "unknown" => m.fail_on_unknown = index > 0,
        _ => {}
    }
    m.host::<Chosen>().0.insert(name, index);
    Ok(true)
}

/// `'$current_prolog_flag'(Flag, Pairs)` lists `Flag-Value`.
fn list_flags(m: &mut Machine) -> Outcome {
    let flags = if m.arg(0).is_var() { FLAGS } else { std::slice::from_ref(flag(m, m.arg(0))?) };
    let mut pairs = Vec::new();
    for (name, kind) in flags {
        let value = match kind {
            Number(value) => m.heap.integer(*value),
            Float(value) => m.heap.float(*value),
            Count(default) => Cell::count(*m.host::<Chosen>().0.get(name).unwrap_or(default)),
            Word(word) => m.symbol(word),
            Choice(values) => {
                let index = chosen(m, name);
                m.symbol(values[index])
            }
        };
        let name = m.symbol(name);
        pairs.push(m.pair(name, value));
    }
    let pairs = m.heap.list(&pairs);
    m.unify_arg(1, pairs)
}
