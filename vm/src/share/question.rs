//! Puts a goal and its program into a question, and makes a fresh machine ready for one.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_syntax::Dialect;
use ncsp_wam::code::ProcedureId;

use super::state::portable::Portable;
use super::state::question::{Clause, Indicator, Purpose, Question, Setting};
use crate::parts::registry::Definition;
use crate::parts::table::{DynamicClause, Table};
use crate::{Machine, Stop, atom};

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
