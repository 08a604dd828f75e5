//! ISO's error terms, and the calls that led to one.

use ncsp_compiler::bytecode::PredicateKind;
use ncsp_wam::code::boot;
use ncsp_wam::{LibraryCall, Link};

use crate::{Atom, Cell, Machine, Place, Stop, atom};

/// The most calls that an error reports.
const MAX_CALLS: usize = 24;
/// How far up a stack of library frames to look for the user's.
const MAX_FRAMES: usize = 10_000;

impl Machine {
    /// Throws `error(Formal, context(Name/Arity, _))` for the running built-in.
    pub fn error(&mut self, formal: Cell) -> Stop {
        let advice = self.heap.new_var();
        self.error_in_context(formal, advice)
    }

    /// As [`Machine::error`], with a sentence that says what to do about it.
    pub fn explained_error(&mut self, formal: Cell, advice: &str) -> Stop {
        let advice = self.make(advice, &[]);
        self.error_in_context(formal, advice)
    }

    fn error_in_context(&mut self, formal: Cell, advice: Cell) -> Stop {
        let culprit = match self.builtin.map(|id| self.builtins[id as usize]) {
            Some(builtin) if !builtin.name.starts_with('$') => {
                let name = self.atoms.intern(builtin.name);
                self.indicator(name, builtin.arity.into())
            }
            _ => self.heap.new_var(),
        };
        let context = self.heap.compound(atom::CONTEXT, &[culprit, advice]);
        Stop::Throw(self.heap.compound(atom::ERROR, &[formal, context]))
    }

    /// The term `Name/Arity`.
    pub fn indicator(&mut self, name: Atom, arity: usize) -> Cell {
        self.heap.compound(atom::SLASH, &[Cell::atom(name), Cell::count(arity)])
    }

    fn iso_error(&mut self, class: &str, words: &[&str], culprit: Option<Cell>) -> Stop {
        let args: Vec<Cell> = words.iter().map(|word| self.make(word, &[])).chain(culprit).collect();
        let formal = self.make(class, &args);
        self.error(formal)
    }

    pub fn instantiation_error(&mut self) -> Stop {
        self.iso_error("instantiation_error", &[], None)
    }

    pub fn type_error(&mut self, expected: &str, culprit: Cell) -> Stop {
        self.iso_error("type_error", &[expected], Some(culprit))
    }

    /// An instantiation error for a variable, and a type error for any other term.
    pub fn expected(&mut self, expected: &str, culprit: Cell) -> Stop {
        if self.heap.deref(culprit).is_var() {
            self.instantiation_error()
        } else {
            self.type_error(expected, culprit)
        }
    }

    pub fn domain_error(&mut self, domain: &str, culprit: Cell) -> Stop {
        self.iso_error("domain_error", &[domain], Some(culprit))
    }

    pub fn existence_error(&mut self, kind: &str, culprit: Cell) -> Stop {
        self.iso_error("existence_error", &[kind], Some(culprit))
    }

    pub fn permission_error(&mut self, action: &str, kind: &str, culprit: Cell) -> Stop {
        self.iso_error("permission_error", &[action, kind], Some(culprit))
    }

    pub fn evaluation_error(&mut self, cause: &str) -> Stop {
        self.iso_error("evaluation_error", &[cause], None)
    }

    pub fn representation_error(&mut self, limit: &str) -> Stop {
        self.iso_error("representation_error", &[limit], None)
    }

    pub fn resource_error(&mut self, resource: &str) -> Stop {
        if resource == "memory" {
            self.budget.note_memory_error();
        }
        self.iso_error("resource_error", &[resource], None)
    }

    /// The call sites that are in a user's program.
    pub(crate) fn places(&self, sites: Vec<u32>) -> Vec<Place> {
        sites.into_iter().filter_map(|address| self.place(address)).take(MAX_CALLS).collect()
    }

    /// The calls that led to the exception which has ended the query.
    pub(crate) fn take_thrown_from(&mut self) -> Vec<Place> {
        self.thrown_from.take().unwrap_or_else(|| self.places(self.call_sites().collect()))
    }

    /// The innermost goal of the user's that is running.
    pub fn current_place(&self) -> Option<Place> {
        self.call_sites().find_map(|address| self.place(address))
    }

    pub(crate) fn is_in_user_code(&self) -> bool {
        let origin = self.code.origin(self.wam.site);
        origin.is_some_and(|(clause, _)| !self.registry.units[clause.unit as usize].is_library)
    }

    /// The goal that is running and the calls that led to it, innermost first.
    pub(crate) fn call_sites(&self) -> impl Iterator<Item = u32> {
        // While a clause has an environment, the continuation register may be stale.
        let has_own = !self.code.is_last_call(self.wam.site)
            && self.code.has_environment(&self.registry, self.wam.site);
        let pending = (!has_own).then_some(self.wam.link());
        let caller = |link: &Link| (link.environment > 0).then(|| self.wam.link_of(link.environment));
        let outer = std::iter::successors(caller(&self.wam.link()), caller).take(MAX_FRAMES);
        // The user's last call of the library has left no environment, but is still running if its return is due.
        let LibraryCall { site, returns_to } = self.wam.library_call;
        let mut lost = Some(site).filter(|&site| self.code.is_last_call(site) && !self.is_in_user_code());
        let callers = pending.into_iter().chain(outer).flat_map(move |link| {
            [
                lost.take_if(|_| link == returns_to),
                (link.continuation >= boot::END).then(|| link.continuation - 1),
            ]
        });
        [self.wam.site].into_iter().chain(callers.flatten())
    }

    fn place(&self, address: u32) -> Option<Place> {
        let (clause, position) = self.code.origin(address)?;
        let unit = &self.registry.units[clause.unit as usize];
        let predicate = &unit.program.predicates[clause.predicate as usize];
        let owner = match predicate.kind {
            PredicateKind::Hidden(owner) => owner,
            _ => Some(predicate.functor),
        };
        (!unit.is_library).then(|| Place {
            predicate: owner.map(|functor| unit.program.indicator(functor)).unwrap_or_default(),
            program: unit.program.clone(),
            span: predicate.clauses[clause.clause as usize].span(position),
        })
    }
}
