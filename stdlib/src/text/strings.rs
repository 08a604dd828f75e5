//! SWI-Prolog's string predicates. They take any text and give atoms, as there is no string type.

use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine};

use super::{Form, any_text, new_atom, parse_number, unify_atom};
use crate::builtin::{Outcome, Terms, new_list, output, pure};
use crate::io::Sink;

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("text_to_string", 2, |m| convert(m, 0, 1, str::to_owned)),
    pure("atom_string", 2, same_text),
    pure("string_to_atom", 2, same_text),
    pure("string_chars", 2, |m| string_as_list(m, Form::Char)),
    pure("string_codes", 2, |m| string_as_list(m, Form::Code)),
    pure("string_length", 2, string_length),
    pure("string_code", 3, string_code),
    pure("number_string", 2, number_string),
    pure("split_string", 4, split_string),
    pure("upcase_atom", 2, |m| convert(m, 0, 1, str::to_uppercase)),
    pure("downcase_atom", 2, |m| convert(m, 0, 1, str::to_lowercase)),
    pure("string_upper", 2, |m| convert(m, 0, 1, str::to_uppercase)),
    pure("string_lower", 2, |m| convert(m, 0, 1, str::to_lowercase)),
    output("normalize_space", 2, normalize_space),
];

fn convert(m: &mut Machine, from: usize, to: usize, change: fn(&str) -> String) -> Outcome {
    let text = change(&any_text(m, m.arg(from))?);
    // A literal in double quotes is a list of codes, and stands for the same string.
    if m.heap.is_ground(m.arg(to)) { Ok(*any_text(m, m.arg(to))? == text) } else { unify_atom(m, to, &text) }
}

fn same_text(m: &mut Machine) -> Outcome {
    if m.arg(0).is_var() { convert(m, 1, 0, str::to_owned) } else { convert(m, 0, 1, str::to_owned) }
}

fn string_as_list(m: &mut Machine, form: Form) -> Outcome {
    if m.arg(0).is_var() {
        return convert(m, 1, 0, str::to_owned);
    }
    let text = any_text(m, m.arg(0))?;
    let list = form.put_all(m, &text)?;
    m.unify_arg(1, list)
}

fn string_length(m: &mut Machine) -> Outcome {
    let length = any_text(m, m.arg(0))?.chars().count();
    m.unify_arg(1, Cell::count(length))
}

fn string_code(m: &mut Machine) -> Outcome {
    let (position, text) = (m.must_be_count(m.arg(0))?, any_text(m, m.arg(1))?);
    let found = position.checked_sub(1).and_then(|index| text.chars().nth(index));
    found.map_or(Ok(false), |c| m.unify_arg(2, Cell::count(c as usize)))
}

fn number_string(m: &mut Machine) -> Outcome {
    if m.arg(1).is_var() {
        return convert(m, 0, 1, str::to_owned);
    }
    let text = any_text(m, m.arg(1))?;
    parse_number(m, text.trim()).map_or(Ok(false), |number| m.unify_arg(0, number))
}

/// `split_string(Text, Separators, Padding, Parts)`
fn split_string(m: &mut Machine) -> Outcome {
    let (text, separators, padding) =
        (any_text(m, m.arg(0))?, any_text(m, m.arg(1))?, any_text(m, m.arg(2))?);
    let is_padding = |c: char| padding.contains(c);
    let mut rest = text.trim_end_matches(is_padding);
    let mut parts = Vec::new();
    loop {
        // Stripping first lets a run of separators that are also padding count as one.
        rest = rest.trim_start_matches(is_padding);
        let split = rest.split_once(|c| separators.contains(c));
        parts.push(new_atom(m, split.map_or(rest, |(part, _)| part).trim_end_matches(is_padding))?);
        let Some((_, later)) = split else { break };
        rest = later;
    }
    let parts = new_list(m, &parts)?;
    m.unify_arg(3, parts)
}

fn normalize_space(m: &mut Machine) -> Outcome {
    let (sink, text) = (Sink::of(m, m.arg(0))?, any_text(m, m.arg(1))?);
    sink.deliver(m, &text.split_whitespace().collect::<Vec<_>>().join(" "))
}
