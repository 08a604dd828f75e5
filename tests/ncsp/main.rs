//! The product as its users meet it: through the command line and the library.

mod ampl;
mod api;
mod brute_force;
mod budgets;
mod claims;
mod clpbnr;
mod commands;
mod designs;
mod diagnostics;
mod examples;
mod expressions;
mod formats;
mod growth;
mod kleene;
mod manual;
mod models;
mod output;
mod parallel;
mod prolog;
mod robust;
mod support;
#[cfg(unix)]
mod terminal;
mod tolerance;
