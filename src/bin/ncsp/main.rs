//! The `ncsp` command. It reaches the language only through the library's public interface.
#![forbid(unsafe_code)]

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

use clap::Parser;

use arguments::{Arguments, Command};
use console::Console;
use exit::Exit;

fn main() {
    // The panic has been printed by now. To a script it is an error like any other.
    std::panic::catch_unwind(|| obey(Arguments::parse())).unwrap_or(Exit::Error).now()
}

fn obey(arguments: Arguments) -> Exit {
    let result = match arguments.command.unwrap_or(Command::Repl(arguments.repl)) {
        Command::Run(run) => run::run(&run),
        Command::Compile { files, output } => tools::compile(&files, &output),
        Command::Disasm { file } => tools::disassemble(&file),
        Command::Check { files } => tools::check(&files),
        Command::Bench(bench) => bench::bench(&bench),
        Command::Repl(repl) => repl::repl(&repl),
        Command::Completions { shell } => tools::completions(shell),
    };
    result.unwrap_or_else(|error| {
        Console::new().error(&error);
        Exit::Error
    })
}
