//! Finds and reads a file of data, and names the place of a flaw in it.

use std::path::{Path, PathBuf};

use ncsp_vm::{Cell, Machine, Stop};

use crate::builtin::Terms;
use crate::system::files::{file_error, path_of};

/// Why a file cannot be read.
#[derive(Debug)]
pub(super) struct Flaw {
    /// Zero if it is about the whole file.
    pub line: u64,
    pub message: String,
}

/// A flaw becomes `domain_error(Domain, File)`, with the line and the cause.
pub(super) fn read_file<T>(
    m: &mut Machine,
    file: Cell,
    domain: &str,
    parse: impl FnOnce(&str) -> Result<T, Flaw>,
) -> Result<T, Stop> {
    let name = path_of(m, "open", file)?;
    let path = locate(m, Path::new(&*name));
    let size = std::fs::metadata(&path).map_err(|error| file_error(m, "open", &name, &error))?.len();
    m.reserve(size as usize)?;
    let bytes = std::fs::read(&path).map_err(|error| file_error(m, "open", &name, &error))?;
    let text = ncsp_syntax::decode(&bytes).map_err(|error| Flaw { line: 0, message: error.to_string() });
    text.and_then(|text| parse(&text)).map_err(|Flaw { line, message }| {
        let (domain, file) = (m.symbol(domain), m.symbol(&name));
        let formal = m.make("domain_error", &[domain, file]);
        let place = if line == 0 { name.to_string() } else { format!("{name}:{line}") };
        m.explained_error(formal, &format!("{place}: {message}"))
    })
}

/// A relative name is looked for in the working directory, and then beside the calling program.
fn locate(m: &Machine, path: &Path) -> PathBuf {
    let beside = |place: ncsp_vm::Place| {
        Some(Path::new(place.program.sources.name(place.span.file)).parent()?.join(path))
    };
    let other = m.current_place().and_then(beside).filter(|other| !path.exists() && other.exists());
    other.unwrap_or_else(|| path.to_path_buf())
}
