//! Atoms and other text. Lengths and positions count Unicode characters.

pub(crate) mod atoms;
pub(crate) mod characters;
pub(crate) mod strings;

use std::sync::Arc;

use ncsp_syntax::{Arena, Diagnostic, read_number};
use ncsp_vm::number::Number;
use ncsp_vm::term::Cell;
use ncsp_vm::write::number_text;
use ncsp_vm::{Machine, Stop};

use crate::builtin::{Outcome, Terms, new_list};

/// How a term stands for a character.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Char,
    Code,
}

impl Form {
    pub fn put(self, m: &mut Machine, c: char) -> Cell {
        match self {
            Form::Char => m.symbol(c.encode_utf8(&mut [0; 4])),
            Form::Code => Cell::count(c as usize),
        }
    }

    pub fn get(self, m: &Machine, cell: Cell) -> Option<char> {
        match self {
            Form::Char => {
                let mut chars = m.name_of(cell)?.chars();
                chars.next().filter(|_| chars.next().is_none())
            }
            Form::Code => char::from_u32(cell.as_small()?.try_into().ok()?),
        }
    }

    pub fn must_get(self, m: &mut Machine, cell: Cell) -> Result<char, Stop> {
        self.get(m, cell).ok_or_else(|| match self {
            Form::Char => m.expected("character", cell),
            Form::Code if m.heap.is_integer(cell) => m.representation_error("character_code"),
            Form::Code => m.expected("integer", cell),
        })
    }

    pub fn put_all(self, m: &mut Machine, text: &str) -> Result<Cell, Stop> {
        m.reserve(2 * text.len())?;
        let items: Vec<Cell> = text.chars().map(|c| self.put(m, c)).collect();
        new_list(m, &items)
    }

    pub fn get_all(self, m: &mut Machine, list: Cell) -> Result<String, Stop> {
        m.must_be_list(list)?.into_iter().map(|item| self.must_get(m, item)).collect()
    }
}

/// An atom of any length, made within the memory budget.
pub(crate) fn new_atom(m: &mut Machine, name: &str) -> Result<Cell, Stop> {
    reserve_text(m, name.len())?;
    Ok(m.symbol(name))
}

pub(crate) fn unify_atom(m: &mut Machine, index: usize, name: &str) -> Outcome {
    let atom = new_atom(m, name)?;
    m.unify_arg(index, atom)
}

/// Checks that the budget has room for this much text.
pub(crate) fn reserve_text(m: &mut Machine, bytes: usize) -> Result<(), Stop> {
    const NEGLIGIBLE: usize = 1 << 12;
    if bytes > NEGLIGIBLE {
        m.reserve(bytes / size_of::<Cell>())?;
        m.poll()?;
    }
    Ok(())
}

/// The text of an atom or a number.
pub(crate) fn atomic_text(m: &mut Machine, cell: Cell) -> Result<Arc<str>, Stop> {
    if let Some(atom) = cell.as_atom() {
        return Ok(m.atoms.shared_name(atom));
    }
    match Number::of(&m.heap, cell) {
        Some(number) => Ok(number_text(&number, m.dialect()).into()),
        // Programs for SWI-Prolog pass text in double quotes.
        None if m.heap.uncons(cell).is_some_and(|(first, _)| first.is_number()) => {
            Form::Code.get_all(m, cell).map(Arc::from).map_err(|_| m.type_error("atom", cell))
        }
        None => Err(m.expected("atom", cell)),
    }
}

/// The text of an atom, a number, or a list of characters or codes. `[]` is the empty list.
pub(crate) fn any_text(m: &mut Machine, cell: Cell) -> Result<Arc<str>, Stop> {
    match m.heap.uncons(cell) {
        Some((first, _)) if first.is_number() => Ok(Form::Code.get_all(m, cell)?.into()),
        Some(_) => Ok(Form::Char.get_all(m, cell)?.into()),
        None if cell == Cell::NIL => Ok("".into()),
        None if cell.is_compound() => Err(m.type_error("text", cell)),
        None => atomic_text(m, cell),
    }
}

/// The number that a text spells in the query's dialect.
pub(crate) fn parse_number(m: &mut Machine, text: &str) -> Result<Cell, Diagnostic> {
    let arena = Arena::default();
    let number = read_number(text, &arena, m.dialect())?;
    Ok(m.import_term(&number, 0).0)
}

pub(crate) fn syntax_error(m: &mut Machine, cause: &str) -> Stop {
    let cause = m.symbol(cause);
    let formal = m.make("syntax_error", &[cause]);
    m.error(formal)
}
