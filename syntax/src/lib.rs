//! Source text, terms and diagnostics for ncsp.
//!
//! Bytes become text in [`decode`], text becomes tokens in `lexer`, and tokens become [`Term`]s in
//! `parser`, one clause at a time through a [`Reader`].
#![forbid(unsafe_code)]

pub mod chars;
mod decode;
mod diagnostic;
mod lexer;
pub mod limits;
mod minibex;
mod nl;
mod operators;
mod parser;
mod reader;
mod render;
mod sources;
mod term;

pub use decode::{DecodeError, decode, read_bytes, read_text};
pub use diagnostic::{Details, Diagnostic, Fix, Label, Severity, nearest};
pub use lexer::{exact_decimal, prefix_exponent};
pub use minibex::{is_minibex, read_minibex};
pub use nl::{NlHeader, NlInput, NlModel, read_nl};
pub use operators::{Operator, OperatorError, Operators, Specifier};
pub use reader::{Clause, DoubleQuotes, Reader, Syntax, Variable, clause_end, read_number};
pub use sources::{FileKind, Location, Sources};
pub use term::{Arena, Dialect, Kind, Span, Term};
