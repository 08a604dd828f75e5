//! What goes into the compiler, and the compiled program that comes out.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ncsp_compiler::{Compiled, Compiler};
use ncsp_syntax::{FileKind, limits};

use crate::{Error, Message};

/// Which language a text is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// `.clp`: constraints, then `;`, then goals. Decimals are exact and search is fair.
    Clp,
    /// `.pl`: ISO Prolog, with constraints in braces.
    Prolog,
}

impl Dialect {
    pub(crate) fn inner(self) -> ncsp_syntax::Dialect {
        if self == Dialect::Clp { ncsp_syntax::Dialect::Clp } else { ncsp_syntax::Dialect::Prolog }
    }

    pub(crate) fn of(inner: ncsp_syntax::Dialect) -> Self {
        if inner == ncsp_syntax::Dialect::Clp { Dialect::Clp } else { Dialect::Prolog }
    }
}

/// One input to [`crate::Session::compile`].
#[derive(Clone, Debug)]
pub struct Source(Input);

#[derive(Clone, Debug)]
enum Input {
    File(PathBuf),
    Text { name: String, text: String, dialect: Dialect },
    Query { name: &'static str, text: String },
    NlForOnePoint(PathBuf),
}

impl Source {
    /// A `.clp`, `.pl`, `.bch` (Minibex) or `.nl` (AMPL) file.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self(Input::File(path.as_ref().to_owned()))
    }

    /// A program in memory. Messages call it `name`.
    pub fn text(name: &str, text: &str, dialect: Dialect) -> Self {
        Self(Input::Text { name: name.to_owned(), text: text.to_owned(), dialect })
    }

    /// A query, which takes the place of those in the sources before it.
    pub fn query(text: &str) -> Self {
        Self::named_query("<query>", text)
    }

    pub(crate) fn named_query(name: &'static str, text: &str) -> Self {
        Self(Input::Query { name, text: text.to_owned() })
    }

    pub(crate) fn nl_for_one_point(path: &Path) -> Self {
        Self(Input::NlForOnePoint(path.to_owned()))
    }

    pub(crate) fn dialect(&self) -> Option<Dialect> {
        match &self.0 {
            Input::File(path) => match FileKind::of(path)? {
                FileKind::Source(dialect) => Some(Dialect::of(dialect)),
                _ => Some(Dialect::Clp),
            },
            Input::Text { dialect, .. } => Some(*dialect),
            Input::Query { .. } => None,
            Input::NlForOnePoint(_) => Some(Dialect::Clp),
        }
    }

    pub(crate) fn add_to(&self, compiler: &mut Compiler, query_dialect: Dialect) {
        match &self.0 {
            Input::File(path) => compiler.add_file(path),
            Input::Text { name, text, dialect } => compiler.add_text(name, text, dialect.inner()),
            Input::NlForOnePoint(path) => compiler.add_nl_for_one_point(path),
            Input::Query { name, text } => {
                compiler.drop_queries();
                compiler.add_query(name, text, query_dialect.inner());
            }
        }
    }
}

/// Compiled code, with the source text that its messages need. Any number of sessions can load it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) code: Arc<ncsp_compiler::Program>,
    warnings: Vec<Message>,
}

impl Program {
    pub(crate) fn from_compiled(compiled: Compiled) -> Result<Self, Error> {
        let (failed, sources) = (compiled.has_errors(), Arc::new(compiled.program.sources.clone()));
        let messages =
            compiled.diagnostics.into_iter().map(|diagnostic| Message::new(diagnostic, &sources)).collect();
        if failed {
            Err(Error::from_messages(messages))
        } else {
            Ok(Self { code: Arc::new(compiled.program), warnings: messages })
        }
    }

    /// Reads and verifies a bytecode file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let refuse =
            |why: &dyn std::fmt::Display| Error::new(format!("cannot read `{}`: {why}", path.display()));
        let metadata = path.metadata().map_err(|error| refuse(&error))?;
        if !metadata.is_file() || metadata.len() > limits::FILE_BYTES {
            return Err(refuse(&format_args!(
                "it is not a file of at most {} MiB",
                limits::FILE_BYTES >> 20
            )));
        }
        Self::from_bytes(&std::fs::read(path).map_err(|error| refuse(&error))?)
            .map_err(|error| refuse(&error))
    }

    /// Verifies bytecode, which may come from anywhere.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let code = ncsp_compiler::Program::decode(bytes).map_err(|error| Error::new(error.to_string()))?;
        Ok(Self { code: Arc::new(code), warnings: Vec::new() })
    }

    /// The contents of a `.ncb` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.code.encode()
    }

    /// A listing of the instructions and tapes, for people. Its layout may change.
    pub fn disassemble(&self) -> String {
        ncsp_compiler::disassemble(&self.code)
    }

    /// What the compiler found legal but suspect.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The names of the texts that it was compiled from, included files too.
    pub fn source_names(&self) -> impl Iterator<Item = &str> {
        (0..self.code.sources.len() as u32).map(|file| self.code.sources.name(file))
    }
}
