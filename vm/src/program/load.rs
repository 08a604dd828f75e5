//! Adds a compiled program to the machine. Its clauses are linked only when they are called.

use std::fmt;
use std::sync::Arc;

use ncsp_compiler::bytecode::{OperatorDeclaration, PredicateKind};
use ncsp_compiler::{Program, Step, is_reserved};
use ncsp_syntax::Dialect;
use ncsp_wam::code::ProcedureId;

use crate::parts::registry::Definition;
use crate::parts::unit::Unit;
use crate::term::Atom;
use crate::{Builtin, Machine, atom};

/// A step of a loaded program, ready to run on the machine that loaded it.
#[derive(Clone, Debug)]
pub struct Goal {
    pub program: Arc<Program>,
    step: usize,
    pub(crate) procedure: ProcedureId,
}

impl Goal {
    pub fn step(&self) -> &Step {
        &self.program.steps[self.step]
    }
}

/// The program tries to change the library, which only bytecode from outside can do unnoticed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadError(String);

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the program redefines {}, which is built in", self.0)
    }
}

impl std::error::Error for LoadError {}

impl Machine {
    pub fn define_builtins(&mut self, builtins: &[Builtin]) {
        for &builtin in builtins {
            let name = self.atoms.intern(builtin.name);
            let procedure = self.registry.procedure(atom::SYSTEM, name, builtin.arity.into());
            let is_new = matches!(self.registry[procedure].definition, Definition::None);
            debug_assert!(is_new, "{}/{} is defined twice", builtin.name, builtin.arity);
            self.define(procedure, Definition::Builtin(self.builtins.len() as u32));
            self.builtins.push(builtin);
        }
    }

    /// Defines a program's predicates, in place of any of the same names. Returns its steps to run.
    pub fn load(&mut self, program: Arc<Program>) -> Result<Vec<Goal>, LoadError> {
        for predicate in &program.predicates {
            let (name, arity) = (program.name(predicate.functor), program.arity(predicate.functor));
            let module = &program.modules[predicate.module as usize].name;
            if is_reserved(name, arity) || self.atoms.intern(module) == atom::SYSTEM {
                return Err(LoadError(format!("{module}:{name}/{arity}")));
            }
        }
        Ok(self.add_unit(self.widened(program), false))
    }

    /// Loads a program compiled by `Compiler::library`.
    pub fn load_library(&mut self, program: Arc<Program>) -> Vec<Goal> {
        self.add_unit(program, true)
    }

    fn add_unit(&mut self, program: Arc<Program>, is_library: bool) -> Vec<Goal> {
        self.unlink();
        let modules =
            program.modules.iter().map(|module| self.module_name(&module.name, is_library)).collect();
        let (number, unit) =
            (self.registry.units.len() as u32, Unit::new(program, is_library, modules, &mut self.atoms));
        self.add_modules(&unit);
        unit.program.operators.iter().for_each(|operator| self.declare_operator(operator));

        let mut procedures = Vec::new();
        for (index, predicate) in unit.program.predicates.iter().enumerate() {
            let (name, arity) = unit.key(predicate.functor);
            let procedure = self.registry.procedure(unit.modules[predicate.module as usize], name, arity);
            procedures.push(procedure);
            let definition = match (predicate.kind, &self.registry[procedure].definition) {
                (PredicateKind::Dynamic, Definition::Dynamic(_)) => continue,
                (PredicateKind::Dynamic | PredicateKind::Refilled, _) => Definition::Dynamic(Box::default()),
                (_, Definition::Static { .. } | Definition::Dynamic(_)) if predicate.clauses.is_empty() => {
                    continue;
                }
                _ => Definition::Static { unit: number, predicate: index as u32, code: None },
            };
            self.define(procedure, definition);
        }
        let goal = |(step, details): (usize, &Step)| Goal {
            program: unit.program.clone(),
            step,
            procedure: procedures[details.predicate as usize],
        };
        let goals = unit.program.steps.iter().enumerate().map(goal).collect();
        self.registry.units.push(Arc::new(unit));
        goals
    }

    /// A user's module that shares a library's name gets another, so that neither disturbs the other.
    fn module_name(&mut self, name: &str, is_library: bool) -> Atom {
        let module = self.atoms.intern(name);
        if is_library || !self.registry.is_library(module) {
            module
        } else {
            self.atoms.intern(&format!("user/{name}"))
        }
    }

    fn add_modules(&mut self, unit: &Unit) {
        for (declared, &name) in unit.program.modules.iter().zip(&unit.modules) {
            let module = self.registry.modules.entry(name).or_default();
            module.is_library = unit.is_library && name != atom::USER;
            module.operators.clone_from(&declared.operators);
            module.exports.extend(declared.exports.iter().map(|&functor| unit.key(functor)));
            if declared.autoload && unit.is_library {
                self.registry
                    .autoload
                    .extend(declared.exports.iter().map(|&functor| (unit.key(functor), name)));
            }
            for import in &declared.imports {
                self.import(name, self.atoms.find(import));
                let own = unit.program.modules.iter().position(|module| module.name == *import);
                self.import(name, own.map(|index| unit.modules[index]));
            }
            for &(functor, mask) in &declared.meta_predicates {
                let (predicate, arity) = unit.key(functor);
                let procedure = self.registry.procedure(name, predicate, arity);
                self.registry[procedure].meta = mask & ((1u64 << arity.min(32)) - 1) as u32;
            }
        }
    }

    fn import(&mut self, into: Atom, module: Option<Atom>) {
        let imports = &mut self.registry.modules.entry(into).or_default().imports;
        imports.extend(module.filter(|module| !imports.contains(module)));
    }

    fn declare_operator(&mut self, operator: &OperatorDeclaration) {
        for dialect in [Dialect::Clp, Dialect::Prolog] {
            operator.apply(self.syntax_mut(dialect));
        }
    }
}
