//! Tells the compiler what is loaded already.

use ncsp_compiler::bytecode::OperatorDeclaration;
use ncsp_compiler::{Environment, Expander};
use ncsp_syntax::{Dialect, Syntax};
use ncsp_wam::code::ProcedureId;

use crate::{Machine, atom};

impl Environment for Machine {
    fn syntax(&self, dialect: Dialect) -> Syntax {
        Machine::syntax(self, dialect).clone()
    }

    fn library(&self, name: &str) -> Option<Vec<OperatorDeclaration>> {
        let module = self.registry.modules.get(&self.atoms.find(name)?)?;
        module.is_library.then(|| module.operators.clone())
    }

    fn defines(&self, module: &str, imports: &[String], name: &str, arity: usize) -> bool {
        let Some(name) = self.atoms.find(name) else { return false };
        let module = self.atoms.find(module).unwrap_or(atom::USER);
        let mut imports = imports.iter().filter_map(|import| self.atoms.find(import));
        self.registry.resolve(module, name, arity).is_some()
            || imports.any(|m| self.registry.exports(m, name, arity))
    }

    fn imports(&self, library: &str) -> bool {
        let mut own = self.registry.modules.values().filter(|module| !module.is_library);
        self.atoms.find(library).is_some_and(|name| own.any(|module| module.imports.contains(&name)))
    }

    fn user_imports(&self, library: &str) -> bool {
        let imports = self.registry.modules.get(&atom::USER).map(|user| &user.imports);
        self.atoms.find(library).zip(imports).is_some_and(|(library, imports)| imports.contains(&library))
    }

    fn expander(&self) -> Option<Box<dyn Expander>> {
        self.expander.map(|make| make(self))
    }

    fn overrides(&self, name: &str, arity: usize) -> bool {
        let found = self.atoms.find(name).and_then(|name| self.registry.resolve(atom::USER, name, arity));
        found.is_some_and(|procedure| !self.registry.is_library(self.registry[procedure].module))
    }

    fn predicates(&self) -> Vec<(String, usize)> {
        let is_visible = |&id: &ProcedureId| {
            let procedure = &self.registry[id];
            !self.atoms.name(procedure.name).starts_with('$')
                && self.registry.resolve(atom::USER, procedure.name, procedure.arity) == Some(id)
        };
        let visible = self.registry.ids().filter(is_visible).map(|id| &self.registry[id]);
        visible.map(|procedure| (self.atoms.name(procedure.name).to_owned(), procedure.arity)).collect()
    }
}
