//! The commands that run nothing: `compile`, `disasm`, `check` and `completions`.

use std::path::{Path, PathBuf};

use crate::{Error, Options, Session, Source};
use clap::CommandFactory;

use crate::command::arguments::Arguments;
use crate::command::console::Console;
use crate::command::exit::Exit;
use crate::command::files;

pub fn compile(files: &[PathBuf], output: &Path) -> Result<Exit, Error> {
    files::check_output(output, files)?;
    if !files::has_extension(output, "ncb") {
        return Err(Error::new(format!(
            "cannot write `{}`: a bytecode file's name ends in .ncb",
            output.display()
        )));
    }
    let program =
        Session::new(Options::default()).compile(&files.iter().map(Source::file).collect::<Vec<_>>())?;
    Console::new().messages(program.warnings());
    files::check_output(output, &program.source_names().map(PathBuf::from).collect::<Vec<_>>())?;
    files::write_atomically(output, &program.to_bytes())?;
    Ok(Exit::Success)
}

pub fn disassemble(file: &Path) -> Result<Exit, Error> {
    let mut console = Console::new();
    for program in files::programs(&Session::new(Options::default()), &[file.to_owned()], None)? {
        console.messages(program.warnings());
        console.write(&program.disassemble());
    }
    console.flush();
    Ok(Exit::Success)
}

pub fn check(files: &[PathBuf]) -> Result<Exit, Error> {
    let loaded = files::load(&mut Session::new(Options::default()), files, None)?;
    Console::new().messages(&loaded.warnings);
    Ok(Exit::Success)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Exit, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "ncsp", &mut script);
    let mut console = Console::new();
    console.write(&String::from_utf8_lossy(&script));
    console.flush();
    Ok(Exit::Success)
}
