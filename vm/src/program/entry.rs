//! Links each call to the operation that its predicate starts with.

use ncsp_wam::code::{Op, ProcedureId, boot};

use crate::parts::registry::{Definition, Procedure};
use crate::{Atom, Machine, Search, atom};

impl Machine {
    /// Gives a name a new meaning, or none.
    pub(crate) fn define(&mut self, id: ProcedureId, definition: Definition) {
        if self.registry.define(id, definition) {
            self.unlink();
        }
    }

    /// Makes every call look for its predicate again.
    pub(crate) fn unlink(&mut self) {
        if self.registry.forget_entries() {
            self.code.unlink_calls();
        }
    }

    /// Links anew what was linked for other options.
    pub(crate) fn link_for_options(&mut self) {
        if self.registry.set_traced(self.is_traced()) {
            self.unlink();
        }
        if self.registry.set_all_fair(self.options.search == Some(Search::Fair)) {
            self.unlink();
            self.index.forget_clauses();
        }
    }

    /// Where a call goes. `fair` says that the caller may be running under fair search.
    #[inline]
    pub(crate) fn entry(&mut self, callee: ProcedureId, fair: bool) -> u32 {
        self.registry.entry(callee, fair).unwrap_or_else(|| self.link_entry(callee, fair))
    }

    pub(crate) fn library_entry(&mut self, name: Atom, arity: usize) -> u32 {
        let callee = self.registry.procedure(atom::SYSTEM, name, arity);
        self.wam.cut_level = self.choice_count() as u32;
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
                if self.registry.is_traced() && is_own && !self.atoms.name(name).starts_with('$') {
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
        self.registry.set_entry(callee, fair, entry);
        entry
    }

    fn definition_entry(&mut self, procedure: ProcedureId, fair: bool) -> u32 {
        match self.registry[procedure].definition {
            Definition::None => boot::FAIL,
            Definition::Builtin(builtin) => self.code.push(Op::Builtin { builtin }),
            Definition::Dynamic(_) => self.code.push(Op::Dynamic { procedure }),
            Definition::Static { unit, predicate, code } => {
                let entry = code.unwrap_or_else(|| {
                    self.index.link_predicate(&mut self.code, &mut self.registry, unit, predicate)
                });
                self.registry[procedure].definition =
                    Definition::Static { unit, predicate, code: Some(entry) };
                let unit = &self.registry.units[unit as usize];
                let is_fair = self.registry.is_fair(unit, &unit.program.predicates[predicate as usize]);
                if fair && !is_fair { self.code.push(Op::DepthFirst { entry }) } else { entry }
            }
        }
    }
}
