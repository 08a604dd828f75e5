//! Reading the files that a command names, and writing its output file safely.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Error, Message, Program, Query, Session, Source};

/// The files' programs in order: each bytecode file is one, and all the source files make one more.
pub fn programs(session: &Session, files: &[PathBuf], query: Option<&str>) -> Result<Vec<Program>, Error> {
    let (bytecode, sources): (Vec<_>, Vec<_>) = files.iter().partition(|file| has_extension(file, "ncb"));
    let mut programs = bytecode.into_iter().map(Program::read).collect::<Result<Vec<_>, _>>()?;
    let sources: Vec<Source> =
        sources.into_iter().map(Source::file).chain(query.map(Source::query)).collect();
    if !sources.is_empty() {
        programs.push(session.compile(&sources)?);
    }
    Ok(programs)
}

/// What a command's files and `--query` come to.
pub struct Loaded {
    /// Directives and queries, in order.
    pub steps: Vec<Query>,
    pub warnings: Vec<Message>,
    /// Every file that was read, included ones too.
    pub inputs: Vec<PathBuf>,
}

impl Loaded {
    /// Refuses an option that names variables which no query has.
    pub fn require_variables(&self, option: &str, names: &[String]) -> Result<(), Error> {
        let queries = || self.steps.iter().filter(|step| !step.is_directive());
        if queries().any(|query| names.iter().all(|name| query.variables().any(|known| known == name))) {
            return Ok(());
        }
        let known: Vec<&str> = queries().flat_map(|query| query.variables()).take(20).collect();
        let offer =
            if known.is_empty() { String::new() } else { format!("; choose among {}", known.join(", ")) };
        Err(Error::new(format!("{option} needs a query that has {}{offer}", names.join(" and "))))
    }
}

/// Loads bytecode files first, so that the source files and the query can call them.
pub fn load(session: &mut Session, files: &[PathBuf], query: Option<&str>) -> Result<Loaded, Error> {
    let (bytecode, sources): (Vec<_>, Vec<_>) =
        files.iter().cloned().partition(|file| has_extension(file, "ncb"));
    let mut loaded = Loaded { steps: Vec::new(), warnings: Vec::new(), inputs: files.to_vec() };
    for program in programs(session, &bytecode, None)? {
        loaded.steps.extend(
            session.load(&program)?.into_iter().filter(|step| query.is_none() || step.is_directive()),
        );
    }
    for program in programs(session, &sources, query)? {
        loaded.steps.extend(session.load(&program)?);
        loaded.warnings.extend_from_slice(program.warnings());
        loaded.inputs.extend(program.source_names().map(PathBuf::from));
    }
    Ok(loaded)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, an output that would replace an input or has nowhere to go.
pub fn check_output(output: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    let refuse = |why: &str| Err(Error::new(format!("cannot write `{}`: {why}", output.display())));
    match output.canonicalize() {
        Ok(target) if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) => {
            refuse("it is one of the inputs")
        }
        Ok(target) if !target.is_file() => refuse("it is not an ordinary file"),
        _ if !folder_of(output).is_dir() => refuse("its folder does not exist"),
        _ => Ok(()),
    }
}

/// Whatever happens, `path` keeps its old contents or has all of the new ones.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let write = || -> std::io::Result<()> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.prefix(".ncsp").tempfile_in(folder_of(path))?;
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(|error| Error::new(format!("cannot write `{}`: {error}", path.display())))
}
