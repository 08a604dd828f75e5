//! Writes terms as text that reads back: operators, quotes and cycles included.

mod cycles;
mod layout;
mod token;

use ncsp_interval::decimal;
use ncsp_syntax::Dialect;

pub use layout::Writer;
pub use token::{float_text, letter_name, number_text, quote_atom};

use crate::Machine;
use crate::term::Cell;

/// The most text that [`write_term`] returns. A term with shared parts can spell far more.
const MAX_TEXT_BYTES: usize = 1 << 28;

#[derive(Clone, Copy, Debug)]
pub struct WriteOptions {
    /// Whose operators apply. In `.clp` a fraction is written as a decimal if it has one.
    pub dialect: Dialect,
    /// Quote atoms that need it.
    pub quoted: bool,
    /// Write operators as ordinary functors.
    pub ignore_ops: bool,
    /// Write `'$VAR'(1)` as `B`.
    pub number_vars: bool,
    /// Put a space after each comma.
    pub spaced: bool,
    /// Write `...` for what lies deeper, or further along a list.
    pub max_depth: Option<usize>,
    /// The highest priority that needs no parentheses.
    pub priority: u16,
}

impl WriteOptions {
    /// As `write/1` does.
    pub fn plain(dialect: Dialect) -> WriteOptions {
        WriteOptions {
            dialect,
            quoted: false,
            ignore_ops: false,
            number_vars: true,
            spaced: false,
            max_depth: None,
            priority: 1200,
        }
    }

    /// As `writeq/1` does.
    pub fn quoted(dialect: Dialect) -> WriteOptions {
        WriteOptions { quoted: true, ..WriteOptions::plain(dialect) }
    }
}

/// Gives the text of an unbound variable or a real, or `None` for the default.
///
/// It is also asked about each compound at which a cycle closes. Given a name, the writer uses it
/// for the inner occurrences, and leaves its definition to the caller.
pub type Namer<'n> = dyn FnMut(Cell) -> Option<String> + 'n;

pub fn write_term(m: &Machine, term: Cell, options: &WriteOptions) -> String {
    write_term_with(m, term, options, &mut |_| None)
}

/// Text past 256 MB is cut short with `...`; a [`Writer`] has no such limit.
pub fn write_term_with(m: &Machine, term: Cell, options: &WriteOptions, namer: &mut Namer) -> String {
    let mut writer = Writer::new(m, term, *options, namer);
    let mut text = writer.write_some(m, MAX_TEXT_BYTES, namer);
    if !writer.is_done() {
        text.push_str(" ...");
    }
    text
}

/// A variable's `name`, within its bounds if it is a real: `<0.5|X|inf>`.
pub fn variable_text(m: &Machine, var: Cell, name: &str) -> String {
    const DIGITS: usize = 17;
    let Some(domain) = m.real(var).map(|real| m.reals.store.domain(real)) else { return name.to_owned() };
    format!("<{}|{name}|{}>", decimal::lower(domain.lo(), DIGITS), decimal::upper(domain.hi(), DIGITS))
}
