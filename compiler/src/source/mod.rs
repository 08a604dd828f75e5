//! From source files to a [`Program`]: reads clauses, obeys directives, and warns of likely slips.

mod assembly;
mod clause;
mod conditional;
mod data;
mod directive;
mod expansion;
mod files;
mod grammar;
mod libraries;
mod lint;
mod matching;
mod nl;
mod tabling;
mod unit_tests;

use std::path::{Path, PathBuf};

use ncsp_syntax::{Diagnostic, Dialect, NlInput, Syntax};
use rustc_hash::FxHashSet;

use self::assembly::Assembly;
pub use self::expansion::Expander;
use crate::bytecode::{OperatorDeclaration, Program};

/// What is loaded already, which a new program will join.
pub trait Environment {
    fn syntax(&self, dialect: Dialect) -> Syntax;
    /// The operators that a library exports. None if there is no such library.
    fn library(&self, name: &str) -> Option<Vec<OperatorDeclaration>>;
    /// Whether a call from `module`, which sees the exports of `imports`, would find a predicate.
    fn defines(&self, module: &str, imports: &[String], name: &str, arity: usize) -> bool;
    /// Whether a program loaded earlier imports a library.
    fn imports(&self, _library: &str) -> bool {
        false
    }
    /// Whether a program loaded earlier has its own predicate of this name.
    fn overrides(&self, name: &str, arity: usize) -> bool;
    /// Whether the module `user` has imported a library.
    fn user_imports(&self, _library: &str) -> bool {
        false
    }
    /// A new machine for the program's expansion hooks.
    fn expander(&self) -> Option<Box<dyn Expander>> {
        None
    }
    /// The predicates that a user can call, to suggest one in place of a misspelling.
    fn predicates(&self) -> Vec<(String, usize)>;
}

/// For the library itself, which comes before everything.
struct Nothing;

impl Environment for Nothing {
    fn syntax(&self, dialect: Dialect) -> Syntax {
        Syntax::new(dialect)
    }

    fn library(&self, _: &str) -> Option<Vec<OperatorDeclaration>> {
        None
    }

    /// The built-ins written in Rust are not known yet.
    fn defines(&self, _: &str, _: &[String], _: &str, _: usize) -> bool {
        true
    }

    fn overrides(&self, _: &str, _: usize) -> bool {
        false
    }

    fn predicates(&self) -> Vec<(String, usize)> {
        Vec::new()
    }
}

enum Input {
    File(PathBuf),
    Text { name: String, text: String, dialect: Dialect },
    Minibex { name: String, text: String },
    Nl { name: String, bytes: Vec<u8> },
    NlPoint(PathBuf),
    Query { name: String, text: String, dialect: Dialect },
    DropQueries,
}

/// Collects inputs, and compiles them together.
pub struct Compiler<'e> {
    environment: &'e dyn Environment,
    inputs: Vec<Input>,
    is_library: bool,
    may_read_files: bool,
    tag: Option<u32>,
}

/// The program can run only if no diagnostic is an error. Their spans refer to its sources.
pub struct Compiled {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
}

impl Compiled {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

impl<'e> Compiler<'e> {
    pub fn new(environment: &'e dyn Environment) -> Self {
        Compiler { environment, inputs: Vec::new(), is_library: false, may_read_files: true, tag: None }
    }

    /// Compiles the standard library, whose modules export to everyone and take part in fair search.
    pub fn library() -> Self {
        Compiler { is_library: true, ..Compiler::new(&Nothing) }
    }

    /// Refuses directives that would read further files.
    pub fn forbid_files(&mut self) {
        self.may_read_files = false;
    }

    /// Names hidden predicates by `tag`, and not by their text. No loaded program may have the same one.
    pub fn tag_hidden_names(&mut self, tag: Option<u32>) {
        self.tag = tag;
    }

    /// A `.clp`, `.pl`, `.bch` or `.nl` file.
    pub fn add_file(&mut self, path: &Path) {
        self.inputs.push(Input::File(path.to_owned()));
    }

    pub fn add_text(&mut self, name: &str, text: &str, dialect: Dialect) {
        self.inputs.push(Input::Text { name: name.into(), text: text.into(), dialect });
    }

    pub fn add_minibex(&mut self, name: &str, text: &str) {
        self.inputs.push(Input::Minibex { name: name.into(), text: text.into() });
    }

    pub fn add_nl(&mut self, name: &str, bytes: &[u8]) {
        self.inputs.push(Input::Nl { name: name.into(), bytes: bytes.into() });
    }

    /// A `.nl` file whose query gives one solution, even if it has no objective.
    pub fn add_nl_for_one_point(&mut self, path: &Path) {
        self.inputs.push(Input::NlPoint(path.to_owned()));
    }

    /// The body of a query, with or without its full stop.
    pub fn add_query(&mut self, name: &str, text: &str, dialect: Dialect) {
        self.inputs.push(Input::Query { name: name.into(), text: text.into(), dialect });
    }

    /// Forgets the queries of the inputs so far, and keeps their directives.
    pub fn drop_queries(&mut self) {
        self.inputs.push(Input::DropQueries);
    }

    pub fn finish(self) -> Compiled {
        let first = self.assemble(FxHashSet::default());
        // A call compiled as the library's meta-predicate may turn out to be the program's own.
        // So may the name of a function, as data.
        let mut overridden = first.overridden_meta_predicates();
        let data = first.notes.data.iter().filter(|_| !self.is_library);
        overridden.extend(data.map(|&(name, arity)| (name.to_owned(), arity)));
        if overridden.is_empty() { first.finish() } else { self.assemble(overridden).finish() }
    }

    fn assemble(&self, overridden: FxHashSet<(String, usize)>) -> Assembly<'e> {
        let mut assembly = Assembly::new(self.environment, self.is_library, self.may_read_files, overridden);
        assembly.tag = self.tag;
        for input in &self.inputs {
            match input {
                Input::File(path) => assembly.load_file(path),
                Input::Text { name, text, dialect } => assembly.load_text(name, text, *dialect),
                Input::Minibex { name, text } => assembly.load_minibex(name, text),
                Input::Nl { name, bytes } => assembly.load_nl(name, NlInput { bytes, ..NlInput::default() }),
                Input::NlPoint(path) => assembly.load_nl_file(path, true),
                Input::Query { name, text, dialect } => assembly.load_query(name, text, *dialect),
                Input::DropQueries => assembly.drop_queries(),
            }
        }
        assembly.close_matching();
        assembly
    }
}
