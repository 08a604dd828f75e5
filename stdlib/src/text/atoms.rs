//! Converting, measuring, joining and cutting atoms.

use std::sync::Arc;

use ncsp_vm::term::{Atom, Cell};
use ncsp_vm::{Builtin, Machine};

use super::{Form, atomic_text, new_atom, parse_number, reserve_text, syntax_error, unify_atom};
use crate::builtin::{Outcome, Terms, new_list, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("atom_length", 2, atom_length),
    pure("atom_chars", 2, |m| atom_as_list(m, Form::Char)),
    pure("atom_codes", 2, |m| atom_as_list(m, Form::Code)),
    pure("number_chars", 2, |m| number_as_list(m, Form::Char)),
    pure("number_codes", 2, |m| number_as_list(m, Form::Code)),
    pure("char_code", 2, char_code),
    pure("atom_number", 2, atom_number),
    pure("name", 2, name),
    pure("atomic_list_concat", 2, |m| join(m, "", 1)),
    pure("atomic_list_concat", 3, join_or_split),
    pure("$atom_concat", 3, concatenate),
    pure("$sub_atom", 7, check_sub_atom),
    pure("$slice", 4, slice),
    pure("$find_text", 4, find_text),
];

/// Where the characters of the last atom that was cut start, so that walking along it takes linear time.
#[derive(Default)]
struct Layout {
    atom: Option<Atom>,
    bytes: usize,
    /// Empty when every character is one byte.
    starts: Vec<usize>,
}

impl Layout {
    fn of(m: &mut Machine, atom: Atom) -> (Arc<str>, &Layout) {
        let text = m.atoms.shared_name(atom);
        let layout = m.host::<Layout>();
        if layout.atom != Some(atom) {
            let starts =
                if text.is_ascii() { Vec::new() } else { text.char_indices().map(|(at, _)| at).collect() };
            *layout = Layout { atom: Some(atom), bytes: text.len(), starts };
        }
        (text, layout)
    }

    fn length(&self) -> usize {
        if self.starts.is_empty() { self.bytes } else { self.starts.len() }
    }

    fn offset(&self, position: usize) -> Option<usize> {
        match self.starts.get(position) {
            Some(&start) => Some(start),
            None if position == self.length() => Some(self.bytes),
            None => (position < self.length()).then_some(position),
        }
    }

    fn position(&self, offset: usize) -> usize {
        if self.starts.is_empty() { offset } else { self.starts.partition_point(|&start| start < offset) }
    }
}

fn atom_length(m: &mut Machine) -> Outcome {
    if m.arg(0).is_number() {
        return Err(m.type_error("atom", m.arg(0)));
    }
    let text = atomic_text(m, m.arg(0))?;
    if !m.arg(1).is_var() {
        m.must_be_count(m.arg(1))?;
    }
    m.unify_arg(1, Cell::count(text.chars().count()))
}

fn atom_as_list(m: &mut Machine, form: Form) -> Outcome {
    if m.arg(0).is_var() {
        let text = form.get_all(m, m.arg(1))?;
        return unify_atom(m, 0, &text);
    }
    let text = atomic_text(m, m.arg(0))?;
    let list = form.put_all(m, &text)?;
    m.unify_arg(1, list)
}

fn number_as_list(m: &mut Machine, form: Form) -> Outcome {
    let (number, list) = (m.arg(0), m.arg(1));
    if !number.is_var() && !number.is_number() {
        return Err(m.type_error("number", number));
    }
    if number.is_var() || m.heap.is_ground(list) {
        let text = form.get_all(m, list)?;
        let parsed = parse_number(m, &text).map_err(|_| syntax_error(m, "illegal_number"))?;
        return m.unify(number, parsed);
    }
    atom_as_list(m, form)
}

fn char_code(m: &mut Machine) -> Outcome {
    let (char, code) = (m.arg(0), m.arg(1));
    let given = if char.is_var() { None } else { Some(Form::Char.must_get(m, char)?) };
    let c = match given {
        Some(c) if code.is_var() => c,
        _ => Form::Code.must_get(m, code)?,
    };
    let atom = Form::Char.put(m, c);
    Ok(m.unify(char, atom)? && m.unify(code, Cell::count(c as usize))?)
}

fn atom_number(m: &mut Machine) -> Outcome {
    if m.arg(0).is_var() {
        if !m.arg(1).is_number() {
            return Err(m.expected("number", m.arg(1)));
        }
        let text = atomic_text(m, m.arg(1))?;
        return unify_atom(m, 0, &text);
    }
    let atom = m.must_be_atom(m.arg(0))?;
    let text = m.atoms.shared_name(atom);
    match parse_number(m, &text) {
        Ok(number) if !text.starts_with(char::is_whitespace) => m.unify_arg(1, number),
        _ => Ok(false),
    }
}

fn name(m: &mut Machine) -> Outcome {
    if !m.arg(0).is_var() {
        return atom_as_list(m, Form::Code);
    }
    let text = Form::Code.get_all(m, m.arg(1))?;
    match parse_number(m, &text) {
        Ok(number) => m.unify_arg(0, number),
        Err(_) => unify_atom(m, 0, &text),
    }
}

fn join(m: &mut Machine, separator: &str, result: usize) -> Outcome {
    let parts = m.must_be_list(m.arg(0))?;
    let texts = parts.into_iter().map(|part| atomic_text(m, part)).collect::<Result<Vec<_>, _>>()?;
    reserve_text(m, texts.iter().map(|text| text.len() + separator.len()).sum())?;
    unify_atom(m, result, &texts.join(separator))
}

fn join_or_split(m: &mut Machine) -> Outcome {
    let separator = atomic_text(m, m.arg(1))?;
    if m.arg(2).is_var() || m.heap.is_ground(m.arg(0)) {
        return join(m, &separator, 2);
    }
    if separator.is_empty() {
        return Err(m.domain_error("non_empty_atom", m.arg(1)));
    }
    let whole = atomic_text(m, m.arg(2))?;
    let parts = whole.split(&*separator).map(|part| new_atom(m, part)).collect::<Result<Vec<_>, _>>()?;
    let parts = new_list(m, &parts)?;
    m.unify_arg(0, parts)
}

fn concatenate(m: &mut Machine) -> Outcome {
    let (front, back) = (atomic_text(m, m.arg(0))?, atomic_text(m, m.arg(1))?);
    reserve_text(m, front.len() + back.len())?;
    let whole = [front, back].concat();
    if m.arg(2).is_var() { unify_atom(m, 2, &whole) } else { Ok(*atomic_text(m, m.arg(2))? == whole) }
}

/// `'$sub_atom'(Text, Before, Length, After, Sub, Atom, Size)` checks the first five and gives the rest.
/// It also gives the length of a known `Sub`.
fn check_sub_atom(m: &mut Machine) -> Outcome {
    let atom = match m.arg(0).as_atom() {
        Some(atom) => atom,
        None => atomic_text(m, m.arg(0)).map(|text| m.atoms.intern(&text))?,
    };
    if !m.arg(4).is_var() {
        m.must_be_atom(m.arg(4))?;
    }
    for count in [1, 2, 3].map(|index| m.arg(index)) {
        if !count.is_var() && m.must_be_integer(count)? < 0 {
            return Ok(false);
        }
    }
    if let Some(length) = m.name_of(m.arg(4)).map(|part| part.chars().count())
        && !m.unify_arg(2, Cell::count(length))?
    {
        return Ok(false);
    }
    let size = Layout::of(m, atom).1.length();
    Ok(m.unify_arg(5, Cell::atom(atom))? && m.unify_arg(6, Cell::count(size))?)
}

/// `'$slice'(Atom, Before, Length, Sub)`
fn slice(m: &mut Machine) -> Outcome {
    let atom = m.must_be_atom(m.arg(0))?;
    let (before, length) = (m.must_be_count(m.arg(1))?, m.must_be_count(m.arg(2))?);
    let (text, layout) = Layout::of(m, atom);
    let (Some(start), Some(end)) = (layout.offset(before), layout.offset(before.saturating_add(length)))
    else {
        return Ok(false);
    };
    match m.name_of(m.arg(3)) {
        Some(given) => Ok(*given == text[start..end]),
        None => unify_atom(m, 3, &text[start..end]),
    }
}

/// `'$find_text'(Atom, Sub, From, Position)`
fn find_text(m: &mut Machine) -> Outcome {
    let (atom, part) = (m.must_be_atom(m.arg(0))?, atomic_text(m, m.arg(1))?);
    let from = m.must_be_count(m.arg(2))?;
    let (text, layout) = Layout::of(m, atom);
    let found =
        layout.offset(from).and_then(|start| Some(layout.position(start + text[start..].find(&*part)?)));
    found.map_or(Ok(false), |position| m.unify_arg(3, Cell::count(position)))
}
