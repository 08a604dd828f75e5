//! A shared goal, with all that a fresh machine needs to run it as this one would.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_syntax::{Dialect, Syntax};
use serde::{Deserialize, Serialize};

use super::portable::Portable;
use crate::program::{Definition, DynamicClause, ProcedureId, Table};
use crate::term::atom;
use crate::{Machine, Search, Stop};

type Name = Arc<str>;

/// A predicate's module, name and arity.
pub(super) type Indicator = (Name, Name, usize);

#[derive(Serialize, Deserialize)]
pub struct Question {
    programs: Vec<Arc<Program>>,
    /// The bytes that the sharing machine had left.
    pub(super) memory: usize,
    pub(super) setting: Setting,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Setting {
    /// The query's variables, or `Variables-(Goal-Template)`.
    pub term: Portable,
    pub purpose: Purpose,
    pub dialect: Dialect,
    tables: Vec<(Indicator, Vec<Clause>)>,
    imports: Vec<(Name, Vec<Name>)>,
    syntaxes: [Syntax; 2],
    search: Option<Search>,
    precision: Option<f64>,
    gap: f64,
    merge: bool,
    fail_on_unknown: bool,
    prefers_rationals: bool,
    sandbox: bool,
}

#[derive(Serialize, Deserialize)]
struct Clause {
    term: Portable,
    is_fact: bool,
    has_cut: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Purpose {
    /// `style` tells the encoder how to read the answers.
    Answers {
        query: Indicator,
        style: Vec<u8>,
        round: Option<Round>,
    },
    Instances,
    Count,
}

/// One round of fair search.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Round {
    /// Which of the query's roots it belongs to, and the calls that lead there.
    pub root: u64,
    pub root_call: u64,
    pub depth: i64,
    pub allowance: i64,
}

impl Question {
    /// What decides its results. The names of the files and the memory budget do not.
    pub fn identity(&self) -> impl Serialize {
        let sources = self.programs.iter().map(|program| &program.sources);
        let texts = sources.flat_map(|sources| (0..sources.len() as u32).map(|file| sources.text(file)));
        (texts.collect::<Vec<_>>(), &self.setting)
    }

    /// How to read the answers, if they are a query's.
    pub fn style(&self) -> Option<&[u8]> {
        if let Purpose::Answers { style, .. } = &self.setting.purpose { Some(style) } else { None }
    }
}

/// Posting counts references to a program's tapes and constants, and threads that share the counts slow each
/// other down. A large program is mostly facts, and is not worth copying.
fn own_copy(program: &Arc<Program>) -> Arc<Program> {
    const MOST_CLAUSES: usize = 5000;
    let clauses: usize = program.predicates.iter().map(|predicate| predicate.clauses.len()).sum();
    let copy = (clauses <= MOST_CLAUSES).then(|| Program::decode_trusted(&program.encode()).ok());
    copy.flatten().map_or_else(|| program.clone(), Arc::new)
}

impl Machine {
    pub(super) fn question(&self, term: Portable, purpose: Purpose) -> Question {
        let name = |atom| self.atoms.shared_name(atom);
        let clause = |clause: &DynamicClause| Clause {
            term: self.pack(clause.record.clone()),
            is_fact: clause.is_fact,
            has_cut: clause.has_cut,
        };
        let table = |id: ProcedureId| match &self.registry[id].definition {
            Definition::Dynamic(table) => {
                Some((self.indicator_of(id), table.clauses().map(clause).collect()))
            }
            _ => None,
        };
        let modules = self.registry.modules.iter();
        let mut imports: Vec<_> = modules
            .map(|(&own, module)| (name(own), module.imports.iter().copied().map(name).collect()))
            .collect();
        imports.sort();
        let mut tables: Vec<(Indicator, _)> = self.registry.ids().filter_map(table).collect();
        tables.sort_by(|a, b| a.0.cmp(&b.0));
        let setting = Setting {
            term,
            purpose,
            dialect: self.dialect,
            tables,
            imports,
            syntaxes: [Dialect::Clp, Dialect::Prolog].map(|dialect| self.syntax(dialect).clone()),
            search: self.options.search,
            precision: self.options.precision,
            gap: self.options.gap,
            merge: self.reals.merge,
            fail_on_unknown: self.fail_on_unknown,
            prefers_rationals: self.prefers_rationals,
            sandbox: self.options.sandbox,
        };
        let units = self.registry.units.iter().filter(|unit| !unit.is_library);
        let memory = self.memory_limit().saturating_sub(self.bytes());
        Question { programs: units.map(|unit| unit.program.clone()).collect(), memory, setting }
    }

    pub(super) fn indicator_of(&self, id: ProcedureId) -> Indicator {
        let procedure = &self.registry[id];
        (self.atoms.shared_name(procedure.module), self.atoms.shared_name(procedure.name), procedure.arity)
    }

    pub(super) fn procedure_of(&mut self, (module, name, arity): &Indicator) -> ProcedureId {
        let (module, name) = (self.atoms.intern(module), self.atoms.intern(name));
        self.registry.procedure(module, name, *arity)
    }

    /// Makes a machine that has only the library like the one that asked.
    pub(super) fn adopt(&mut self, question: &Question) -> Result<(), Stop> {
        let setting = &question.setting;
        for program in &question.programs {
            self.load(own_copy(program)).map_err(|_| Stop::Halt(0))?;
        }
        for (module, imports) in &setting.imports {
            let imports = imports.iter().map(|import| self.atoms.intern(import)).collect();
            self.registry.modules.entry(self.atoms.intern(module)).or_default().imports = imports;
        }
        for id in self.registry.ids() {
            if matches!(self.registry[id].definition, Definition::Dynamic(_)) {
                self.define(id, Definition::None);
            }
        }
        for (indicator, clauses) in &setting.tables {
            let (id, table) = (self.procedure_of(indicator), self.table_of(clauses)?);
            self.registry.database_bytes += table.bytes();
            self.define(id, Definition::Dynamic(table));
        }
        setting.syntaxes.iter().for_each(|syntax| self.syntax_mut(syntax.dialect).clone_from(syntax));
        (self.options.search, self.options.precision) = (setting.search, setting.precision);
        (self.options.gap, self.options.sandbox) = (setting.gap, setting.sandbox);
        (self.reals.merge, self.fail_on_unknown) = (setting.merge, setting.fail_on_unknown);
        self.prefers_rationals = setting.prefers_rationals;
        Ok(())
    }

    fn table_of(&mut self, clauses: &[Clause]) -> Result<Box<Table>, Stop> {
        let mut table = Box::<Table>::default();
        for &Clause { ref term, is_fact, has_cut } in clauses {
            let record = self.unpack(term.clone());
            let keys = self.tentatively(|m| {
                let copy = m.instantiate(&record)?;
                let parts = m.heap.arguments_of::<2>(copy, atom::NECK).filter(|_| !is_fact);
                Ok(m.keys(parts.map_or(copy, |[head, _]| head)))
            })?;
            table.add(DynamicClause { record, is_fact, has_cut, keys, born: 0 }, true);
        }
        Ok(table)
    }
}
