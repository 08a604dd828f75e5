//! Reading terms from streams and from text.

use std::collections::BTreeMap;
use std::io;

use ncsp_syntax::{Arena, Clause, Reader, clause_end};
use ncsp_vm::term::{Cell, atom};
use ncsp_vm::{Builtin, Machine, State, Stop};

use super::characters::on_streams;
use super::input::Input;
use super::{Direction, StreamId, io_error};
use crate::builtin::{Outcome, Setting, Terms, changes, pure, reads};
use crate::system::flags::is_on;
use crate::text::{Form, any_text, reserve_text, syntax_error};

pub(crate) const STREAM_BUILTINS: &[Builtin] = on_streams![
    changes("read", 1, |m, stream, at| read_term(m, stream, at, Cell::NIL)),
    changes("read_term", 2, |m: &mut Machine, stream, at: usize| read_term(m, stream, at, m.arg(at + 1))),
];

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("atom_to_term", 3, atom_to_term),
    pure("read_term_from_atom", 3, read_term_from_atom),
    changes("char_conversion", 2, char_conversion).on(State::Settings),
    reads("$current_char_conversion", 3, char_conversions).on(State::Settings),
];

const DOMAIN: &str = "read_option";

#[derive(Default)]
struct Conversions(BTreeMap<char, char>);

/// A term on the heap, with what `read_term/2` can tell about its variables.
struct Parsed {
    term: Cell,
    /// Each variable, its name and how often it occurs.
    variables: Vec<(Cell, String, u32)>,
}

impl Parsed {
    fn import(m: &mut Machine, clause: Option<Clause>) -> Parsed {
        let Some(clause) = clause else {
            return Parsed { term: m.symbol("end_of_file"), variables: Vec::new() };
        };
        let (term, cells) = m.import_term(&clause.term, clause.variables.len());
        let described = cells.into_iter().zip(&clause.variables);
        Parsed { term, variables: described.map(|(cell, v)| (cell, v.name.to_owned(), v.uses)).collect() }
    }

    /// `Name = Variable` for the named variables with at most so many uses.
    fn bindings(&self, m: &mut Machine, most_uses: u32) -> Cell {
        let mut bindings = Vec::new();
        for (var, name, _) in
            self.variables.iter().filter(|(_, name, uses)| name != "_" && *uses <= most_uses)
        {
            let name = m.symbol(name);
            bindings.push(m.heap.compound(atom::EQUAL, &[name, *var]));
        }
        m.heap.list(&bindings)
    }

    fn answer(&self, m: &mut Machine, result: usize, settings: &[Setting]) -> Outcome {
        for setting in settings {
            let value = match &*setting.name {
                "variables" => m.heap.list(&self.variables.iter().map(|(var, ..)| *var).collect::<Vec<_>>()),
                "variable_names" => self.bindings(m, u32::MAX),
                _ => self.bindings(m, 1),
            };
            if !m.unify(setting.value, value)? {
                return Ok(false);
            }
        }
        m.unify_arg(result, self.term)
    }
}

fn read_options(m: &mut Machine, list: Cell) -> Result<Vec<Setting>, Stop> {
    let settings = m.must_be_options(list, DOMAIN)?;
    match settings.iter().find(|s| !matches!(&*s.name, "variables" | "variable_names" | "singletons")) {
        Some(unknown) => Err(m.domain_error(DOMAIN, unknown.whole)),
        None => Ok(settings),
    }
}

fn read_term(m: &mut Machine, named: Option<Cell>, result: usize, options: Cell) -> Outcome {
    let settings = read_options(m, options)?;
    let id = StreamId::checked(m, named, Direction::Input, Some(false))?;
    let first_line = id.input(m)?.line;
    let mut text = clause_text(m, id)?;
    if is_on(m, "char_conversion") {
        text = convert(&text, &m.host::<Conversions>().0);
    }
    let arena = Arena::default();
    match Reader::new(&text, 0).term(&arena, m.syntax(m.dialect())).transpose() {
        Ok(clause) => {
            id.input(m)?.is_past_end = clause.is_none();
            Parsed::import(m, clause).answer(m, result, &settings)
        }
        Err(fault) => {
            let before = fault.span().and_then(|span| text.get(..span.start as usize)).unwrap_or_default();
            let line = first_line + before.matches('\n').count();
            let name = id.get(m).file_name.map_or("standard input".into(), |name| m.atoms.shared_name(name));
            let cause = m.symbol(&fault.message);
            let formal = m.make("syntax_error", &[cause]);
            Err(m.explained_error(formal, &format!("on line {line} of {name}")))
        }
    }
}

/// Consumes the text up to the next full stop, or to the end.
fn clause_text(m: &mut Machine, id: StreamId) -> Result<String, Stop> {
    const FIRST_WINDOW: usize = 128;
    let dialect = m.dialect();
    let (mut text, mut seen) = (String::new(), 0);
    loop {
        reserve_text(m, text.len())?;
        let input = id.input(m)?;
        let wanted = FIRST_WINDOW.max(2 * seen);
        let has_more = match look_ahead(input, &mut text, &mut seen, wanted) {
            Ok(has_more) => has_more,
            Err(error) => return Err(io_error(m, "read", id, &error)),
        };
        // A dot at the end of the window may yet be followed by more of a token.
        let end = clause_end(&text, dialect).filter(|&end| end < text.len());
        if end.is_some() || !has_more {
            let layout = end.and_then(|end| text[end..].chars().next()).filter(|c| c.is_whitespace());
            text.truncate(end.unwrap_or(text.len()));
            let consumed = text.chars().chain(layout).try_for_each(|_| input.next_char().map(drop));
            return consumed.map(|()| text).map_err(|error| io_error(m, "read", id, &error));
        }
    }
}

/// Extends `text` toward `wanted` bytes of input, waiting only for the first. False at the end.
fn look_ahead(input: &mut Input, text: &mut String, seen: &mut usize, wanted: usize) -> io::Result<bool> {
    loop {
        let Some((c, size)) = input.peek_char(*seen)? else { return Ok(false) };
        text.push(c);
        *seen += size;
        if *seen >= wanted || *seen == input.buffered() && c == '\n' {
            return Ok(true);
        }
    }
}

/// Applies `char_conversion/2` outside quotes.
fn convert(text: &str, conversions: &BTreeMap<char, char>) -> String {
    let (mut quote, mut escaped) = (None, false);
    let convert = |c: char| {
        let c = if quote.is_some() { c } else { *conversions.get(&c).unwrap_or(&c) };
        match quote {
            None if matches!(c, '\'' | '"' | '`') => quote = Some(c),
            Some(mark) if c == mark && !escaped => quote = None,
            _ => {}
        }
        escaped = c == '\\' && !escaped;
        c
    };
    text.chars().map(convert).collect()
}

fn parse_text(m: &mut Machine) -> Result<Parsed, Stop> {
    let text = any_text(m, m.arg(0))?;
    let arena = Arena::default();
    let clause = Reader::lenient(&text, 0).term(&arena, m.syntax(m.dialect())).transpose();
    let clause = clause.map_err(|fault| syntax_error(m, &fault.message))?;
    Ok(Parsed::import(m, clause))
}

fn atom_to_term(m: &mut Machine) -> Outcome {
    let parsed = parse_text(m)?;
    let bindings = parsed.bindings(m, u32::MAX);
    Ok(m.unify_arg(1, parsed.term)? && m.unify_arg(2, bindings)?)
}

fn read_term_from_atom(m: &mut Machine) -> Outcome {
    let settings = read_options(m, m.arg(2))?;
    parse_text(m)?.answer(m, 1, &settings)
}

fn conversion_char(m: &mut Machine, cell: Cell) -> Result<char, Stop> {
    Form::Char.get(m, cell).ok_or_else(|| {
        if cell.is_var() { m.instantiation_error() } else { m.representation_error("character") }
    })
}

fn char_conversion(m: &mut Machine) -> Outcome {
    let (from, to) = (conversion_char(m, m.arg(0))?, conversion_char(m, m.arg(1))?);
    let conversions = &mut m.host::<Conversions>().0;
    conversions.insert(from, to);
    conversions.retain(|from, to| from != to);
    Ok(true)
}

/// `'$current_char_conversion'(From, To, Pairs)`: the conversions, and the given characters' own.
fn char_conversions(m: &mut Machine) -> Outcome {
    let mut conversions = m.host::<Conversions>().0.clone();
    for given in [m.arg(0), m.arg(1)].into_iter().filter(|cell| !cell.is_var()) {
        let c = Form::Char.must_get(m, given)?;
        conversions.entry(c).or_insert(c);
    }
    let mut pairs = Vec::new();
    for (from, to) in conversions {
        let (from, to) = (Form::Char.put(m, from), Form::Char.put(m, to));
        pairs.push(m.pair(from, to));
    }
    let pairs = m.heap.list(&pairs);
    m.unify_arg(2, pairs)
}
