//! The `ncsp` command. It reaches the language only through the library's public interface.
//!
//! It is part of the library so that the Python package can carry it without a second copy of the solver.

mod ampl;
mod arguments;
mod bench;
mod console;
mod exit;
mod files;
mod plot;
mod repl;
mod report;
mod run;
mod sharing;
mod tools;
mod watchdog;

use std::ffi::OsString;

use crate::Error;
use clap::Parser;

use arguments::{Arguments, Command};
use console::Console;
use exit::Exit;

/// Runs a command line, which starts with the program's name, and ends the process.
pub fn main(arguments: &[OsString]) -> ! {
    let run = || {
        let protocol = ampl::obey(arguments.get(1..).unwrap_or_default());
        protocol.unwrap_or_else(|| obey(Arguments::parse_from(arguments))).unwrap_or_else(|error| {
            Console::new().error(&error);
            Exit::Error
        })
    };
    // The panic has been printed by now. To a script it is an error like any other.
    std::panic::catch_unwind(run).unwrap_or(Exit::Error).now()
}

fn obey(arguments: Arguments) -> Result<Exit, Error> {
    match arguments.command.unwrap_or(Command::Repl(arguments.repl)) {
        Command::Run(run) => run::run(&run),
        Command::Compile { files, output } => tools::compile(&files, &output),
        Command::Disasm { file } => tools::disassemble(&file),
        Command::Check { files } => tools::check(&files),
        Command::Test(test) => run::test(test),
        Command::Bench(bench) => bench::bench(&bench),
        Command::Repl(repl) => repl::repl(&repl),
        Command::Completions { shell } => tools::completions(shell),
    }
}
