//! Predicates by module, name and arity, and which one a call means.
//!
//! A user's module sees its own predicates, then its imports, then `user`, then the library. A
//! library module looks in `user` last, so a user's definition never changes what the library does.

use std::sync::Arc;

use ncsp_compiler::bytecode::{OperatorDeclaration, Predicate, PredicateKind};
use ncsp_syntax::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Table, Unit};
use crate::code::{ClauseId, Op, boot};
use crate::term::{Atom, atom};
use crate::{Machine, Search};

/// How far a chain of modules that export what they import is followed.
const MAX_REEXPORTS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ProcedureId(pub u32);

#[derive(Default)]
pub(crate) enum Definition {
    #[default]
    None,
    Static {
        unit: u32,
        predicate: u32,
        /// The address of its index, once it has one.
        code: Option<u32>,
    },
    Dynamic(Box<Table>),
    Builtin(u32),
}

/// A name as one module uses it. It may be defined elsewhere.
pub(crate) struct Procedure {
    pub module: Atom,
    pub name: Atom,
    pub arity: usize,
    pub definition: Definition,
    /// A bit for each argument that is a goal or names a predicate.
    pub meta: u32,
    /// Where a call goes from depth-first code and from fair code, once that is known.
    entries: [Option<u32>; 2],
}

#[derive(Default)]
pub(crate) struct Module {
    pub is_library: bool,
    pub exports: FxHashSet<(Atom, usize)>,
    pub imports: Vec<Atom>,
    pub operators: Vec<OperatorDeclaration>,
}

#[derive(Default)]
pub(crate) struct Registry {
    pub units: Vec<Arc<Unit>>,
    pub procedures: Vec<Procedure>,
    pub modules: FxHashMap<Atom, Module>,
    /// The library module that exports each name to everyone.
    pub autoload: FxHashMap<(Atom, usize), Atom>,
    pub linked_clauses: FxHashMap<ClauseId, u32>,
    pub database_bytes: usize,
    /// Counts changes to the database.
    pub generation: i64,
    numbers: FxHashMap<(Atom, Atom, u32), ProcedureId>,
    /// The names that some call has been linked to.
    linked: FxHashSet<(Atom, usize)>,
    /// Whether `.pl` code is linked for fair search too.
    all_fair: bool,
    /// Whether calls of the user's predicates are linked to report themselves.
    traced: bool,
}

impl std::ops::Index<ProcedureId> for Registry {
    type Output = Procedure;

    fn index(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.0 as usize]
    }
}

impl std::ops::IndexMut<ProcedureId> for Registry {
    fn index_mut(&mut self, id: ProcedureId) -> &mut Procedure {
        &mut self.procedures[id.0 as usize]
    }
}

impl Registry {
    pub fn procedure(&mut self, module: Atom, name: Atom, arity: usize) -> ProcedureId {
        *self.numbers.entry((module, name, arity as u32)).or_insert_with(|| {
            let definition = Definition::None;
            self.procedures.push(Procedure { module, name, arity, definition, meta: 0, entries: [None; 2] });
            ProcedureId(self.procedures.len() as u32 - 1)
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = ProcedureId> + use<> {
        (0..self.procedures.len() as u32).map(ProcedureId)
    }

    pub fn is_library(&self, module: Atom) -> bool {
        module == atom::SYSTEM || self.modules.get(&module).is_some_and(|module| module.is_library)
    }

    /// The definition that a call from `module` reaches.
    pub fn resolve(&self, module: Atom, name: Atom, arity: usize) -> Option<ProcedureId> {
        let within = |module| self.within(module, name, arity, MAX_REEXPORTS);
        let library =
            || self.autoload.get(&(name, arity)).and_then(|&m| within(m)).or_else(|| within(atom::SYSTEM));
        within(module).or_else(|| match self.is_library(module) {
            true => library().or_else(|| within(atom::USER)),
            false => within(atom::USER).or_else(library),
        })
    }

    /// A module's own definition of a name.
    pub fn own(&self, module: Atom, name: Atom, arity: usize) -> Option<ProcedureId> {
        let id = self.numbers.get(&(module, name, u32::try_from(arity).ok()?)).copied();
        id.filter(|&id| !matches!(self[id].definition, Definition::None))
    }

    fn within(&self, module: Atom, name: Atom, arity: usize, reexports: usize) -> Option<ProcedureId> {
        self.own(module, name, arity).or_else(|| {
            let mut imports = self.modules.get(&module)?.imports.iter();
            let &exporter = imports.rfind(|&&import| self.exports(import, name, arity))?;
            self.within(exporter, name, arity, reexports.checked_sub(1)?)
        })
    }

    pub fn exports(&self, module: Atom, name: Atom, arity: usize) -> bool {
        self.modules.get(&module).is_some_and(|module| module.exports.contains(&(name, arity)))
    }

    /// Whether fair search can be running when one of the predicate's clauses starts.
    pub fn is_fair(&self, unit: &Unit, predicate: &Predicate) -> bool {
        let is_prolog = predicate.clauses.first().is_some_and(|clause| clause.dialect == Dialect::Prolog);
        match predicate.kind {
            _ if unit.is_library => !predicate.depth_first,
            PredicateKind::Hidden(_) => self.all_fair || !is_prolog,
            _ => self.all_fair || !predicate.depth_first,
        }
    }
}

impl Machine {
    /// Gives a name a new meaning, or none.
    pub(crate) fn define(&mut self, id: ProcedureId, definition: Definition) {
        let procedure = &mut self.registry[id];
        let key = (procedure.name, procedure.arity);
        if let Definition::Dynamic(table) = std::mem::replace(&mut procedure.definition, definition) {
            self.registry.database_bytes -= table.bytes();
        }
        if self.registry.linked.contains(&key) {
            self.unlink();
        }
    }

    /// Makes every call look for its predicate again.
    pub(crate) fn unlink(&mut self) {
        if !self.registry.linked.is_empty() {
            self.registry.linked.clear();
            self.registry.procedures.iter_mut().for_each(|procedure| procedure.entries = [None; 2]);
            self.code.unlink_calls();
        }
    }

    /// Links anew what was linked for other options.
    pub(crate) fn link_for_options(&mut self) {
        let (all_fair, traced) = (self.options.search == Some(Search::Fair), self.is_traced());
        if std::mem::replace(&mut self.registry.traced, traced) != traced {
            self.unlink();
        }
        if std::mem::replace(&mut self.registry.all_fair, all_fair) != all_fair {
            self.unlink();
            self.registry.linked_clauses.clear();
            for procedure in &mut self.registry.procedures {
                if let Definition::Static { code, .. } = &mut procedure.definition {
                    *code = None;
                }
            }
        }
    }

    /// Where a call goes. `fair` says that the caller may be running under fair search.
    #[inline]
    pub(crate) fn entry(&mut self, callee: ProcedureId, fair: bool) -> u32 {
        self.registry[callee].entries[usize::from(fair)].unwrap_or_else(|| self.link_entry(callee, fair))
    }

    pub(crate) fn library_entry(&mut self, name: Atom, arity: usize) -> u32 {
        let callee = self.registry.procedure(atom::SYSTEM, name, arity);
        self.cut_level = self.choices.len() as u32;
        self.entry(callee, true)
    }

    #[cold]
    fn link_entry(&mut self, callee: ProcedureId, fair: bool) -> u32 {
        let Procedure { module, name, arity, .. } = self.registry[callee];
        let entry = match self.registry.resolve(module, name, arity) {
            None => self.code.push(Op::Undefined { procedure: callee }),
            Some(target) => {
                let mut entry = self.definition_entry(target, fair);
                let is_own = !self.registry.is_library(self.registry[target].module);
                if self.registry.traced && is_own && !self.atoms.name(name).starts_with('$') {
                    entry = self.code.push(Op::Trace { procedure: target, entry });
                }
                let is_compiled = matches!(self.registry[target].definition, Definition::Static { .. });
                if is_compiled && !is_own && !self.registry.is_library(module) {
                    entry = self.code.push(Op::EnterLibrary { entry });
                }
                let mask = self.registry[target].meta;
                // The library calls a goal with no module in `user`.
                let is_implied = module == atom::USER && !is_own;
                match mask == 0 || is_implied || self.registry.is_library(module) {
                    true => entry,
                    false => self.code.push(Op::Qualify { mask, module, entry }),
                }
            }
        };
        self.registry.linked.insert((name, arity));
        *self.registry[callee].entries[usize::from(fair)].insert(entry)
    }

    fn definition_entry(&mut self, procedure: ProcedureId, fair: bool) -> u32 {
        match self.registry[procedure].definition {
            Definition::None => boot::FAIL,
            Definition::Builtin(builtin) => self.code.push(Op::Builtin { builtin }),
            Definition::Dynamic(_) => self.code.push(Op::Dynamic { procedure }),
            Definition::Static { unit, predicate, code } => {
                let entry = code.unwrap_or_else(|| self.link_predicate(unit, predicate));
                self.registry[procedure].definition =
                    Definition::Static { unit, predicate, code: Some(entry) };
                let unit = &self.registry.units[unit as usize];
                let is_fair = self.registry.is_fair(unit, &unit.program.predicates[predicate as usize]);
                if fair && !is_fair { self.code.push(Op::DepthFirst { entry }) } else { entry }
            }
        }
    }
}
