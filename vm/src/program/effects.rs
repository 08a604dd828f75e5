//! Finds out whether a query can write or change anything, which decides how freely it may be searched.
//!
//! Any name in a user's clause counts as a call, since `call/N` might make it one.

use ncsp_compiler::bytecode::Operand;
use ncsp_wam::code::ProcedureId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::parts::effect::Effects;
use crate::parts::registry::Definition;
use crate::parts::unit::Unit;
use crate::{Atom, Effect, Machine, Record, State};

#[derive(Default)]
struct Reach {
    seen: FxHashSet<ProcedureId>,
    pending: Vec<ProcedureId>,
    is_for_lost_branch: bool,
    /// Every name that was met, the library's data included.
    names: FxHashSet<Atom>,
    by_name: FxHashMap<Atom, Vec<ProcedureId>>,
}

impl Reach {
    fn call(&mut self, procedure: ProcedureId) {
        if self.seen.insert(procedure) {
            self.pending.push(procedure);
        }
    }

    fn mention(&mut self, name: Atom) {
        self.names.insert(name);
        self.by_name.remove(&name).into_iter().flatten().for_each(|procedure| self.call(procedure));
    }
}

impl Machine {
    /// What the running query can do.
    pub(crate) fn effects(&mut self) -> Effects {
        let effects = self.query_effects.unwrap_or_else(|| self.effects_from(|reach| reach.call(self.query)));
        *self.query_effects.insert(effects)
    }

    /// What a branch that never ran might have done, with random numbers and goals from facts too.
    pub(crate) fn possible_effects(&mut self) -> Effects {
        let start = |reach: &mut Reach| {
            reach.is_for_lost_branch = true;
            reach.call(self.query);
        };
        let effects = self.possible_effects.unwrap_or_else(|| self.effects_from(start));
        *self.possible_effects.insert(effects)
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
                    let builtin = &self.builtins[*builtin as usize];
                    effects.add(builtin.effect, builtin.state);
                }
                Definition::Dynamic(table) => {
                    let is_for_lost_branch = reach.is_for_lost_branch;
                    let clauses = table.clauses().filter(|clause| is_for_lost_branch || !clause.is_fact);
                    clauses.flat_map(|clause| clause.record.names()).for_each(|name| reach.mention(name));
                }
                Definition::Static { unit, predicate, .. } => {
                    self.follow(&self.registry.units[*unit as usize], *predicate, &mut reach);
                }
            }
        }
        // These are functions of arithmetic, so no declaration covers them.
        let is_named = |name| self.atoms.find(name).is_some_and(|name| reach.names.contains(&name));
        if reach.is_for_lost_branch && (is_named("random") || is_named("random_float")) {
            effects.add(Effect::Change, State::Random);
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
                reach.names.extend(name);
                // The library's atoms are data, such as the `open` of an error term, except its closures.
                name.filter(|&name| !unit.is_library || self.atoms.name(name).starts_with('$'))
                    .into_iter()
                    .for_each(|name| reach.mention(name));
            });
        }
    }
}
