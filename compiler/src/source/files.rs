//! Reads files clause by clause, and follows the directives that name other files.

use std::path::{Path, PathBuf};

use ncsp_syntax::{Arena, Clause, Diagnostic, Dialect, FileKind, Kind, Reader, Span, Term, read_minibex};

use super::assembly::{Assembly, FileState, USER};
use crate::bytecode::StepKind;
use crate::terms::atom;

const MAX_NESTED_FILES: usize = 64;

impl Assembly<'_> {
    pub fn load_file(&mut self, path: &Path) {
        match FileKind::of(path) {
            Some(FileKind::Source(dialect)) => _ = self.load_source(path, dialect, USER),
            Some(FileKind::Minibex) => match ncsp_syntax::read_text(path) {
                Ok(text) => self.load_minibex(&path.display().to_string(), &text),
                Err(diagnostic) => self.diagnostics.push(diagnostic),
            },
            Some(FileKind::Nl) => self.load_nl_file(path, false),
            Some(FileKind::Bytecode) | None => self.diagnostics.push(
                Diagnostic::error(format!("cannot compile {}", path.display()))
                    .help("a source file's name ends in .clp, .pl, .bch or .nl"),
            ),
        }
    }

    pub fn load_text(&mut self, name: &str, text: &str, dialect: Dialect) {
        let file = self.sources.add(name, text);
        self.read_whole(file, dialect, USER, PathBuf::new());
    }

    pub fn load_minibex(&mut self, name: &str, text: &str) {
        let (file, arena) = (self.sources.add(name, text), Arena::default());
        self.load_goal(file, Dialect::Clp, &arena, read_minibex(text, file, &arena));
    }

    pub fn load_query(&mut self, name: &str, text: &str, dialect: Dialect) {
        let (file, arena) = (self.sources.add(name, text), Arena::default());
        let mut reader = Reader::lenient(text, file);
        let whole = Span { file, start: 0, end: text.len() as u32 };
        let mut next = reader.query(&arena, self.syntax(dialect));
        if next.is_none() {
            self.error("the query is empty", whole, "expected a goal");
        }
        while let Some(query) = next {
            self.diagnostics.extend(reader.take_warnings());
            self.load_goal(file, dialect, &arena, query);
            next = reader.query(&arena, self.syntax(dialect));
        }
    }

    pub fn load_goal<'a>(
        &mut self,
        file: u32,
        dialect: Dialect,
        arena: &'a Arena,
        goal: Result<Clause<'a>, Diagnostic>,
    ) {
        let mut state = self.begin(file, dialect, USER, PathBuf::new());
        match goal {
            Ok(goal) => self.add_step(&mut state, arena, StepKind::Query, goal.term, &goal.variables),
            Err(diagnostic) => self.diagnostics.push(diagnostic),
        }
    }

    pub fn begin(&mut self, file: u32, dialect: Dialect, module: u32, directory: PathBuf) -> FileState {
        self.dialect.get_or_insert(dialect);
        let mut hasher = crc32fast::Hasher::new_with_initial(dialect as u32);
        hasher.update(self.sources.text(file).as_bytes());
        FileState {
            dialect,
            module,
            declared_module: None,
            directory,
            fingerprint: self.tag.unwrap_or_else(|| hasher.finalize()),
            last_predicate: None,
            batch: None,
            initialization: Vec::new(),
            conditions: Vec::new(),
            tests: None,
        }
    }

    /// Loads a file unless it was loaded before. Returns the module that it declares.
    fn load_source(&mut self, path: &Path, dialect: Dialect, module: u32) -> Option<u32> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&declared) = self.loaded.get(&key) {
            return declared;
        }
        let file = self.sources.load(path).map_err(|diagnostic| self.diagnostics.push(diagnostic)).ok()?;
        self.loaded.insert(key.clone(), None);
        self.open_files.push(key);
        let declared = self.read_whole(file, dialect, module, directory_of(path));
        self.open_files.pop();
        declared
    }

    fn read_whole(&mut self, file: u32, dialect: Dialect, module: u32, directory: PathBuf) -> Option<u32> {
        let syntax = self.syntax(dialect).clone();
        let mut state = self.begin(file, dialect, module, directory);
        self.read(file, &mut state);
        let end = self.sources.text(file).len() as u32;
        let last =
            Clause { term: atom("end_of_file", Span { file, start: end, end }), variables: Vec::new() };
        self.expand_sentence(&mut state, &Arena::default(), &last);
        self.refuse_open_tests(&mut state);
        self.steps.append(&mut state.initialization);
        if self.is_library {
            *self.syntax(dialect) = syntax;
            self.operators.clear();
        } else {
            self.syntax(dialect).double_quotes = syntax.double_quotes;
        }
        if let Some(declared) = state.declared_module.filter(|_| !self.is_library) {
            let name = self.modules[declared as usize].name.clone();
            self.import(module, &name);
        }
        state.declared_module
    }

    fn read(&mut self, file: u32, state: &mut FileState) {
        let text = self.sources.text(file);
        let mut reader = Reader::new(&text, file);
        let open_conditions = state.conditions.len();
        loop {
            let arena = Arena::default();
            let Some(clause) = reader.clause(&arena, self.syntax(state.dialect)) else { break };
            let warnings = reader.take_warnings();
            match clause {
                Ok(clause) if matches!(clause.term.kind, Kind::Atom("end_of_file")) => break,
                Ok(clause) if self.is_conditional(state, clause.term) => {}
                _ if state.is_skipping() => {}
                Ok(clause) => {
                    self.diagnostics.extend(warnings);
                    self.expand_sentence(state, &arena, &clause);
                }
                Err(diagnostic) => self.diagnostics.push(diagnostic),
            }
        }
        while state.conditions.len() > open_conditions {
            let span = state.conditions.pop().map_or_else(Span::default, |branch| branch.span);
            self.error("`:- if` has no `:- endif`", span, "it starts here");
        }
    }

    pub fn import(&mut self, into: u32, name: &str) {
        let module = &mut self.modules[into as usize];
        if module.name != name && !module.imports.iter().any(|import| import == name) {
            module.imports.push(name.to_owned());
        }
    }

    /// `use_module`, `ensure_loaded` and `consult`.
    pub fn ensure_loaded(&mut self, state: &mut FileState, specification: Term<'_>) {
        if let Kind::Compound("library", &[name]) = specification.kind {
            return self.use_library(state, name);
        }
        let Some(path) = self.locate(state, specification) else { return };
        let dialect = match FileKind::of(&path) {
            Some(FileKind::Source(dialect)) => dialect,
            _ => state.dialect,
        };
        if let Some(declared) = self.load_source(&path, dialect, state.module) {
            let name = self.modules[declared as usize].name.clone();
            self.import(state.module, &name);
        }
    }

    pub fn include(&mut self, state: &mut FileState, specification: Term<'_>) {
        let Some(path) = self.locate(state, specification) else { return };
        let key = path.canonicalize().unwrap_or_else(|_| path.clone());
        if self.open_files.contains(&key) {
            return self.error(
                "a file includes itself",
                specification.span,
                "this file is being read already",
            );
        }
        let file = match self.sources.load(&path) {
            Ok(file) => file,
            Err(diagnostic) => {
                return self.diagnostics.push(diagnostic.at(specification.span, "included here"));
            }
        };
        let dialect = match FileKind::of(&path) {
            Some(FileKind::Source(dialect)) => dialect,
            _ => state.dialect,
        };
        let fingerprint = self.begin(file, dialect, state.module, PathBuf::new()).fingerprint;
        let outer =
            (state.dialect, state.fingerprint, std::mem::replace(&mut state.directory, directory_of(&path)));
        (state.dialect, state.fingerprint, state.batch) = (dialect, fingerprint, None);
        self.open_files.push(key);
        self.read(file, state);
        self.open_files.pop();
        (state.dialect, state.fingerprint, state.directory) = outer;
        state.batch = None;
    }

    fn use_library(&mut self, state: &FileState, name: Term<'_>) {
        let Some(path) = path_text(name) else {
            return self.error("a library's name is an atom", name.span, "such as `lists`");
        };
        let Some(operators) = self.library_operators(&path) else {
            let warning = Diagnostic::warning(format!("there is no library named `{path}`"));
            return self.diagnostics.push(warning.at(name.span, "this import is ignored"));
        };
        self.import(state.module, &path);
        operators.into_iter().for_each(|operator| self.declare_operator(operator, name.span));
    }

    pub fn library_operators(&self, name: &str) -> Option<Vec<crate::bytecode::OperatorDeclaration>> {
        if !self.is_library {
            return self.environment.library(name);
        }
        // The libraries are compiled together, and one may import another that comes later.
        let module = self.modules.iter().find(|module| module.name == name);
        Some(module.map(|module| module.operators.clone()).unwrap_or_default())
    }

    fn locate(&mut self, state: &FileState, specification: Term<'_>) -> Option<PathBuf> {
        let span = specification.span;
        let Some(text) = path_text(specification) else {
            self.error("expected a file name", span, "write it as an atom, such as 'parts.pl'");
            return None;
        };
        if !self.may_read_files {
            self.error("the sandbox does not let a program read files", span, "it names this one");
            return None;
        }
        if self.open_files.len() >= MAX_NESTED_FILES {
            self.error(format!("files nest more than {MAX_NESTED_FILES} deep"), span, "loaded here");
            return None;
        }
        let endings = if state.dialect == Dialect::Clp { ["", ".clp", ".pl"] } else { ["", ".pl", ".clp"] };
        let paths = endings.iter().map(|ending| state.directory.join(format!("{text}{ending}")));
        // `model.clp` that loads `model` means `model.pl`.
        let is_itself = |path: &PathBuf| path.canonicalize().ok().as_ref() == self.open_files.last();
        let found = paths.filter(|path| path.is_file()).min_by_key(is_itself);
        if found.is_none() {
            let looked_for = state.directory.join(&text);
            self.error(
                format!("cannot find the file {}", looked_for.display()),
                span,
                "nor with .pl or .clp added",
            );
        }
        found
    }
}

fn directory_of(path: &Path) -> PathBuf {
    path.parent().map(Path::to_owned).unwrap_or_default()
}

/// An atom, a text in double quotes, or segments such as `parts/resistors`.
fn path_text(mut term: Term<'_>) -> Option<String> {
    let mut segments = Vec::new();
    while let Kind::Compound("/", &[directory, Term { kind: Kind::Atom(name), .. }]) = term.kind {
        segments.push(name.to_owned());
        term = directory;
    }
    segments.push(match term.kind {
        Kind::Atom(name) => name.to_owned(),
        Kind::Compound(".", _) => {
            let character = |code: &Term<'_>| match code.kind {
                Kind::Int(code) => char::from_u32(code.try_into().ok()?),
                _ => None,
            };
            crate::terms::list_items(term).0.iter().map(character).collect::<Option<_>>()?
        }
        _ => return None,
    });
    segments.reverse();
    Some(segments.join("/"))
}
