//! The product as its users meet it: through the command line and the library.

mod api;
mod budgets;
mod commands;
mod diagnostics;
mod examples;
mod manual;
mod output;
mod support;
#[cfg(unix)]
mod terminal;
