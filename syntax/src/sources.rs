//! The texts that spans point into, and the kinds of file that hold them.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Dialect, Span, read_text};

/// What a file holds, going by its extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Source(Dialect),
    Minibex,
    /// An AMPL model.
    Nl,
    Bytecode,
}

impl FileKind {
    pub fn of(path: &Path) -> Option<FileKind> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "clp" => FileKind::Source(Dialect::Clp),
            "pl" | "pro" | "prolog" => FileKind::Source(Dialect::Prolog),
            "bch" | "mbx" => FileKind::Minibex,
            "nl" => FileKind::Nl,
            "ncb" => FileKind::Bytecode,
            _ => return None,
        })
    }
}

/// A place in a file. Lines and columns count from one, and a column is a character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Source {
    name: Arc<str>,
    text: Arc<str>,
    #[serde(skip)]
    line_starts: OnceLock<Arc<[usize]>>,
}

/// Named texts, numbered as [`Span::file`] numbers them. Spans may come from a damaged bytecode file,
/// so every method copes with one that points nowhere.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sources {
    files: Vec<Source>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: &str) -> u32 {
        self.files.push(Source { name: name.into(), text: text.into(), line_starts: OnceLock::new() });
        self.files.len() as u32 - 1
    }

    /// Reads, decodes and adds a file.
    pub fn load(&mut self, path: &Path) -> Result<u32, Diagnostic> {
        Ok(self.add(&path.to_string_lossy(), &read_text(path)?))
    }

    pub fn len(&self) -> usize {
        self.files.len()
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn name(&self, file: u32) -> &str {
        self.files.get(file as usize).map_or("", |source| &source.name)
    }

    pub fn text(&self, file: u32) -> Arc<str> {
        self.files.get(file as usize).map(|source| source.text.clone()).unwrap_or_default()
    }

    /// The text that a span covers.
    pub fn snippet(&self, span: Span) -> Option<&str> {
        self.files.get(span.file as usize)?.text.get(span.range())
    }

    /// Where a span starts.
    pub fn location(&self, span: Span) -> Option<Location> {
        let (line, lines) = self.whole_lines(span)?;
        let column = self.snippet(Span { end: span.start, ..lines })?.chars().count() + 1;
        Some(Location { file: self.name(span.file).to_owned(), line, column })
    }

    /// The number of a span's first line, and the span widened to whole lines.
    pub(crate) fn whole_lines(&self, span: Span) -> Option<(usize, Span)> {
        self.snippet(span)?;
        let source = &self.files[span.file as usize];
        let starts = source.line_starts.get_or_init(|| {
            std::iter::once(0).chain(source.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let line_of = |offset: u32| starts.partition_point(|&start| start <= offset as usize);
        let first = line_of(span.start);
        let end = starts.get(line_of(span.end)).map_or(source.text.len(), |next| next - 1);
        Some((first, Span { file: span.file, start: starts[first - 1] as u32, end: end as u32 }))
    }
}
