//! The classes and cases of characters, for `char_type/2` and `code_type/2`.

use ncsp_syntax::chars::{is_alphanumeric, is_symbol, starts_atom, starts_variable};
use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, Stop};

use super::Form;
use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("$character_type", 3, character_type),
    pure("$next_character", 3, next_character),
    pure("$character_types", 1, character_types),
];

#[derive(Clone, Copy)]
enum Class {
    Plain(fn(char) -> bool),
    Weighted(u32),
    /// Gives the argument from the character, and the character from the argument.
    Paired(fn(char) -> Option<char>, fn(char) -> Option<char>),
}

use Class::{Paired, Plain, Weighted};

const CLASSES: &[(&str, Class)] = &[
    ("alnum", Plain(char::is_alphanumeric)),
    ("alpha", Plain(char::is_alphabetic)),
    ("csym", Plain(|c| c.is_alphanumeric() || c == '_')),
    ("csymf", Plain(|c| c.is_alphabetic() || c == '_')),
    ("ascii", Plain(|c| c.is_ascii())),
    ("white", Plain(|c| c == ' ' || c == '\t')),
    ("space", Plain(char::is_whitespace)),
    ("cntrl", Plain(char::is_control)),
    ("digit", Plain(|c| c.is_ascii_digit())),
    ("graph", Plain(is_visible)),
    ("print", Plain(|c| !c.is_control())),
    ("punct", Plain(|c| is_visible(c) && !c.is_alphanumeric())),
    ("lower", Plain(char::is_lowercase)),
    ("upper", Plain(char::is_uppercase)),
    ("end_of_line", Plain(|c| c == '\n' || c == '\r')),
    ("newline", Plain(|c| c == '\n')),
    ("period", Plain(|c| ".!?".contains(c))),
    ("quote", Plain(|c| "'\"`".contains(c))),
    ("paren", Plain(|c| "()[]{}".contains(c))),
    ("prolog_var_start", Plain(starts_variable)),
    ("prolog_atom_start", Plain(starts_atom)),
    ("prolog_identifier_continue", Plain(is_alphanumeric)),
    ("prolog_symbol", Plain(is_symbol)),
    ("digit", Weighted(10)),
    ("xdigit", Weighted(16)),
    ("lower", Paired(upper_of_lower, lower_of_upper)),
    ("upper", Paired(lower_of_upper, upper_of_lower)),
    ("to_lower", Paired(|c| upper_of_lower(c).or(Some(c)), |c| lower_of_upper(c).or(Some(c)))),
    ("to_upper", Paired(|c| lower_of_upper(c).or(Some(c)), |c| upper_of_lower(c).or(Some(c)))),
];

fn is_visible(c: char) -> bool {
    !c.is_whitespace() && !c.is_control()
}

fn upper_of_lower(c: char) -> Option<char> {
    c.is_lowercase().then(|| single(c, c.to_uppercase()))
}

fn lower_of_upper(c: char) -> Option<char> {
    c.is_uppercase().then(|| single(c, c.to_lowercase()))
}

/// The other case of `c`, or `c` itself where that takes several characters.
fn single(c: char, mut other_case: impl ExactSizeIterator<Item = char>) -> char {
    if other_case.len() == 1 { other_case.next().unwrap_or(c) } else { c }
}

impl Class {
    fn arity(self) -> usize {
        usize::from(!matches!(self, Plain(_)))
    }

    /// The class that a term names, and its argument.
    fn of(m: &mut Machine, term: Cell) -> Result<(Class, Cell), Stop> {
        let callable = m.heap.as_callable(term).ok_or_else(|| m.expected("callable", term))?;
        let name = m.atoms.name(callable.name);
        match CLASSES.iter().find(|(known, class)| *known == name && class.arity() == callable.arity) {
            Some(&(_, class @ Plain(_))) => Ok((class, term)),
            Some(&(_, class)) => Ok((class, m.heap.arg(callable, 0))),
            None => Err(m.domain_error("char_type", term)),
        }
    }

    /// Whether `c` is in the class, given what is known of the class's argument.
    fn admits(self, m: &Machine, c: char, argument: Cell) -> bool {
        match self {
            Plain(test) => test(c),
            Weighted(radix) => {
                c.to_digit(radix).is_some_and(|w| argument.is_var() || argument == Cell::count(w as usize))
            }
            Paired(partner, _) if argument.is_var() => partner(c).is_some(),
            Paired(_, inverse) => either_form(m, argument).and_then(inverse) == Some(c),
        }
    }
}

fn either_form(m: &Machine, cell: Cell) -> Option<char> {
    Form::Char.get(m, cell).or_else(|| Form::Code.get(m, cell))
}

/// `'$character_type'(Character, Type, char | code)`
fn character_type(m: &mut Machine) -> Outcome {
    if m.arg(0).as_small() == Some(-1) || m.name_of(m.arg(1)) == Some("end_of_file") {
        return Ok(m.arg(0).as_small() == Some(-1) && m.name_of(m.arg(1)) == Some("end_of_file"));
    }
    let c = either_form(m, m.arg(0)).ok_or_else(|| m.expected("character", m.arg(0)))?;
    let (class, argument) = Class::of(m, m.arg(1))?;
    let form = if m.name_of(m.arg(2)) == Some("code") { Form::Code } else { Form::Char };
    let value = match class {
        Weighted(radix) if argument.is_var() => c.to_digit(radix).map(|weight| Cell::count(weight as usize)),
        Paired(partner, _) if argument.is_var() => partner(c).map(|partner| form.put(m, partner)),
        _ => return Ok(class.admits(m, c, argument)),
    };
    value.map_or(Ok(false), |value| m.unify(argument, value))
}

/// `'$next_character'(From, Type, Code)`: the first code from there on that can have the type.
fn next_character(m: &mut Machine) -> Outcome {
    let from = u32::try_from(m.must_be_count(m.arg(0))?).unwrap_or(u32::MAX);
    let (class, argument) = Class::of(m, m.arg(1))?;
    let found =
        (from..=u32::from(char::MAX)).filter_map(char::from_u32).find(|&c| class.admits(m, c, argument));
    found.map_or(Ok(false), |c| m.unify_arg(2, Cell::count(c as usize)))
}

fn character_types(m: &mut Machine) -> Outcome {
    let skeleton = |&(name, class): &(&str, Class)| {
        let name = m.atoms.intern(name);
        m.heap.skeleton(name, class.arity())
    };
    let types: Vec<Cell> = CLASSES.iter().map(skeleton).collect();
    let types = m.heap.list(&types);
    m.unify_arg(0, types)
}
