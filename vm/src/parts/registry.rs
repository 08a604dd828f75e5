//! Predicates by module, name and arity, and which one a call means.
//!
//! A user's module sees its own predicates, then its imports, then `user`, then the library. A
//! library module looks in `user` last, so a user's definition never changes what the library does.

use std::sync::Arc;

use ncsp_compiler::bytecode::{OperatorDeclaration, Predicate, PredicateKind};
use ncsp_syntax::Dialect;
use ncsp_wam::code::ProcedureId;
use ncsp_wam::term::{Atom, Cell, atom};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effect::{State, Subject};
use super::table::Table;
use super::unit::Unit;

/// How far a chain of modules that export what they import is followed.
const MAX_REEXPORTS: usize = 8;

/// The pieces of the database that an unproved branch can taint.
pub(crate) struct ProcedureSubject;

impl ProcedureSubject {
    /// Any predicate that does not exist.
    pub const UNKNOWN: Subject = Subject::one(State::Database, Cell::NIL);

    pub fn existence(id: ProcedureId) -> Subject {
        Subject::one(State::Database, Cell::count(2 * id.0 as usize))
    }

    /// Which of its clauses are left.
    pub fn clauses(id: ProcedureId) -> Subject {
        Subject::one(State::Database, Cell::count(2 * id.0 as usize + 1))
    }
}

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

    /// Gives a name a new meaning, or none. True if some call has been linked to the name.
    pub fn define(&mut self, id: ProcedureId, definition: Definition) -> bool {
        if let Definition::Dynamic(table) = std::mem::replace(&mut self[id].definition, definition) {
            self.database_bytes -= table.bytes();
        }
        self.linked.contains(&(self[id].name, self[id].arity))
    }

    /// Where a call goes, if that is known. `fair` says that the caller may be running under fair search.
    #[inline]
    pub fn entry(&self, callee: ProcedureId, fair: bool) -> Option<u32> {
        self[callee].entries[usize::from(fair)]
    }

    pub fn set_entry(&mut self, callee: ProcedureId, fair: bool, entry: u32) {
        self.linked.insert((self[callee].name, self[callee].arity));
        self[callee].entries[usize::from(fair)] = Some(entry);
    }

    /// True if there were any.
    pub fn forget_entries(&mut self) -> bool {
        let had_any = !self.linked.is_empty();
        if had_any {
            self.linked.clear();
            self.procedures.iter_mut().for_each(|procedure| procedure.entries = [None; 2]);
        }
        had_any
    }

    pub fn is_traced(&self) -> bool {
        self.traced
    }

    /// True if that is a change, so that calls must be linked again.
    pub fn set_traced(&mut self, traced: bool) -> bool {
        std::mem::replace(&mut self.traced, traced) != traced
    }

    /// True if that is a change, so that clauses must be linked again too.
    pub fn set_all_fair(&mut self, all_fair: bool) -> bool {
        let is_change = std::mem::replace(&mut self.all_fair, all_fair) != all_fair;
        for procedure in self.procedures.iter_mut().filter(|_| is_change) {
            if let Definition::Static { code, .. } = &mut procedure.definition {
                *code = None;
            }
        }
        is_change
    }
}
