//! Finds out whether a query can write or change anything, which decides how freely it may be searched.
//!
//! Any name in a user's clause counts as a call, since `call/N` might make it one.

use ncsp_compiler::bytecode::Operand;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Definition, ProcedureId, Unit};
use crate::term::Atom;
use crate::{Effect, Machine, Record};

#[derive(Clone, Copy, Default)]
pub(crate) struct Effects {
    pub writes: bool,
    pub changes: bool,
    pub remembers: bool,
}

impl Effects {
    pub fn are_visible(self) -> bool {
        self.writes || self.changes
    }

    /// Whether one branch can alter the course of a later one.
    pub fn link_branches(self) -> bool {
        self.changes || self.remembers
    }
}

#[derive(Default)]
struct Reach {
    seen: FxHashSet<ProcedureId>,
    pending: Vec<ProcedureId>,
    by_name: FxHashMap<Atom, Vec<ProcedureId>>,
}

impl Reach {
    fn call(&mut self, procedure: ProcedureId) {
        if self.seen.insert(procedure) {
            self.pending.push(procedure);
        }
    }

    fn mention(&mut self, name: Atom) {
        self.by_name.remove(&name).into_iter().flatten().for_each(|procedure| self.call(procedure));
    }
}

impl Machine {
    pub(crate) fn effects_of(&self, query: ProcedureId) -> Effects {
        self.effects_from(|reach| reach.call(query))
    }

    pub(crate) fn effects_of_goal(&self, goal: &Record) -> Effects {
        self.effects_from(|reach| goal.names().for_each(|name| reach.mention(name)))
    }

    fn effects_from(&self, start: impl FnOnce(&mut Reach)) -> Effects {
        let (mut reach, mut effects) = (Reach::default(), Effects::default());
        self.registry.ids().for_each(|id| reach.by_name.entry(self.registry[id].name).or_default().push(id));
        start(&mut reach);
        while let Some(id) = reach.pending.pop() {
            match &self.registry[id].definition {
                Definition::None => {}
                Definition::Builtin(builtin) => {
                    let effect = self.builtins[*builtin as usize].effect;
                    effects.writes |= effect == Effect::Output;
                    effects.changes |= effect == Effect::Change;
                    effects.remembers |= effect == Effect::Remember;
                }
                Definition::Dynamic(table) => {
                    table.rules().flat_map(|rule| rule.record.names()).for_each(|name| reach.mention(name));
                }
                Definition::Static { unit, predicate, .. } => {
                    self.follow(&self.registry.units[*unit as usize], *predicate, &mut reach);
                }
            }
        }
        effects
    }

    fn follow(&self, unit: &Unit, predicate: u32, reach: &mut Reach) {
        let predicate = &unit.program.predicates[predicate as usize];
        for instruction in predicate.clauses.iter().flat_map(|clause| &clause.code) {
            if let Some(callee) = instruction.callee() {
                let (name, arity) = unit.key(callee);
                let module = unit.modules[predicate.module as usize];
                self.registry.resolve(module, name, arity).into_iter().for_each(|callee| reach.call(callee));
                continue;
            }
            instruction.operands(&mut |operand| {
                let name = match operand {
                    Operand::Functor(functor) => Some(unit.key(functor).0),
                    Operand::Constant(constant) => unit.immediate(constant).and_then(|cell| cell.as_atom()),
                    _ => None,
                };
                // The library's atoms are data, such as the `open` of an error term, except its closures.
                name.filter(|&name| !unit.is_library || self.atoms.name(name).starts_with('$'))
                    .into_iter()
                    .for_each(|name| reach.mention(name));
            });
        }
    }
}
