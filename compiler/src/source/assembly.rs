//! The program while it is being put together.

use std::path::PathBuf;

use ncsp_syntax::{Diagnostic, Dialect, Sources, Span, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Compiled, Environment};
use crate::bytecode::{
    FunctorId, Module, OperatorDeclaration, Predicate, PredicateKind, Program, Step, StepKind,
};
use crate::control::{HiddenNames, goal_arguments};
use crate::pool::Pool;

pub(super) const USER: u32 = 0;

pub(super) struct Assembly<'e> {
    pub environment: &'e dyn Environment,
    pub is_library: bool,
    pub may_read_files: bool,
    /// Stands in for the fingerprint of every text.
    pub tag: Option<u32>,
    pub overridden: FxHashSet<(String, usize)>,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub pool: Pool,
    pub dialect: Option<Dialect>,
    pub clp: Syntax,
    pub prolog: Syntax,
    pub operators: Vec<OperatorDeclaration>,
    pub modules: Vec<Module>,
    pub predicates: Vec<Predicate>,
    pub index: FxHashMap<(u32, FunctorId), usize>,
    pub steps: Vec<Step>,
    /// Each file read so far, with the module that it declared.
    pub loaded: FxHashMap<PathBuf, Option<u32>>,
    /// The files being read, outermost first.
    pub open_files: Vec<PathBuf>,
    pub names: FxHashMap<u32, HiddenNames>,
    pub notes: Notes,
    pub tabled: FxHashMap<(u32, FunctorId), Vec<super::tabling::Mode>>,
    pub matching: Vec<super::matching::Matching>,
    pub expansion: super::expansion::Expansion,
}

/// What the lints remember about predicates.
#[derive(Default)]
pub(super) struct Notes {
    /// Those whose clauses may stand apart.
    pub scattered: FxHashSet<usize>,
    /// Those with a recursive call.
    pub recursive: FxHashSet<usize>,
    pub asserted: FxHashSet<FunctorId>,
    pub loads_code: bool,
    /// The names of functions that occur as data.
    pub data: FxHashSet<(&'static str, usize)>,
}

/// Where reading has got to in one file.
pub(super) struct FileState {
    pub dialect: Dialect,
    pub module: u32,
    pub declared_module: Option<u32>,
    pub directory: PathBuf,
    /// Identifies the text, in the names of its hidden predicates.
    pub fingerprint: u32,
    pub last_predicate: Option<usize>,
    /// The hidden predicate that lists the dynamic clauses read since the last step.
    pub batch: Option<String>,
    pub initialization: Vec<Step>,
    pub conditions: Vec<super::conditional::Branch>,
    pub tests: Option<super::unit_tests::TestUnit>,
}

impl<'e> Assembly<'e> {
    pub fn new(
        environment: &'e dyn Environment,
        is_library: bool,
        may_read_files: bool,
        overridden: FxHashSet<(String, usize)>,
    ) -> Self {
        Assembly {
            environment,
            is_library,
            may_read_files,
            tag: None,
            overridden,
            sources: Sources::default(),
            diagnostics: Vec::new(),
            pool: Pool::default(),
            dialect: None,
            clp: environment.syntax(Dialect::Clp),
            prolog: environment.syntax(Dialect::Prolog),
            operators: Vec::new(),
            modules: vec![Module { name: "user".into(), ..Module::default() }],
            predicates: Vec::new(),
            index: FxHashMap::default(),
            steps: Vec::new(),
            loaded: FxHashMap::default(),
            open_files: Vec::new(),
            names: FxHashMap::default(),
            notes: Notes::default(),
            tabled: FxHashMap::default(),
            matching: Vec::new(),
            expansion: Default::default(),
        }
    }

    pub fn syntax(&mut self, dialect: Dialect) -> &mut Syntax {
        match dialect {
            Dialect::Clp => &mut self.clp,
            Dialect::Prolog => &mut self.prolog,
        }
    }

    pub fn error(&mut self, message: impl Into<String>, span: Span, label: &str) {
        self.diagnostics.push(Diagnostic::error(message.into()).at(span, label));
    }

    pub fn module(&mut self, name: &str) -> u32 {
        let found = self.modules.iter().position(|module| module.name == name);
        found.unwrap_or_else(|| {
            self.modules.push(Module { name: name.into(), ..Module::default() });
            self.modules.len() - 1
        }) as u32
    }

    /// The position of a predicate, which is added with no clauses if it is new.
    pub fn predicate(&mut self, module: u32, functor: FunctorId, kind: PredicateKind) -> usize {
        *self.index.entry((module, functor)).or_insert_with(|| {
            let clauses = Vec::new();
            self.predicates.push(Predicate {
                module,
                functor,
                kind,
                depth_first: false,
                descending: 0,
                clauses,
            });
            self.predicates.len() - 1
        })
    }

    pub fn drop_queries(&mut self) {
        self.steps.retain(|step| step.kind != StepKind::Query);
    }

    pub fn overridden_meta_predicates(&self) -> FxHashSet<(String, usize)> {
        let defined = self.predicates.iter().map(|predicate| self.pool.spelling(predicate.functor));
        let overriding =
            defined.filter(|&(name, arity)| !self.is_library && !goal_arguments(name, arity).is_empty());
        let arrow = self.has_own_arrow().then_some(("=>", 2));
        overriding.chain(arrow).map(|(name, arity)| (name.to_owned(), arity)).collect()
    }

    pub fn finish(mut self) -> Compiled {
        self.lint_calls();
        let program = Program {
            sources: self.sources,
            dialect: self.dialect.unwrap_or(Dialect::Clp),
            names: self.pool.names.items,
            functors: self.pool.functors.items,
            constants: self.pool.constants.items,
            postings: self.pool.postings,
            operators: self.operators,
            modules: self.modules,
            predicates: self.predicates,
            steps: self.steps,
        };
        let compiled = Compiled { program, diagnostics: self.diagnostics };
        if cfg!(debug_assertions) && !compiled.has_errors() {
            assert_eq!(compiled.program.verify(), Ok(()));
        }
        compiled
    }
}
