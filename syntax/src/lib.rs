//! Source text, terms and diagnostics for ncsp.
#![forbid(unsafe_code)]

mod term;

pub use term::{Arena, Dialect, Kind, Span, Term};
