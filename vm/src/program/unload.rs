//! Takes programs out of the machine again.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Goal;
use crate::Machine;
use crate::parts::registry::Definition;

impl Machine {
    /// Forgets the programs of these goals, with their predicates. It abandons the running query.
    ///
    /// The code area cannot have holes, so all of it goes. What stays is linked again when it is called.
    pub fn unload<'g>(&mut self, goals: impl Iterator<Item = &'g Goal>) {
        let programs: FxHashSet<_> = goals.map(|goal| Arc::as_ptr(&goal.program)).collect();
        if programs.is_empty() {
            return;
        }
        self.reset();
        self.unlink();
        self.code.clear();
        self.index = Default::default();
        let mut numbers = Vec::new();
        for unit in std::mem::take(&mut self.registry.units) {
            let stays = !programs.contains(&Arc::as_ptr(&unit.program));
            numbers.push(stays.then_some(self.registry.units.len() as u32));
            self.registry.units.extend(stays.then_some(unit));
        }
        for procedure in &mut self.registry.procedures {
            if let Definition::Static { unit, predicate, .. } = procedure.definition {
                let moved = |unit| Definition::Static { unit, predicate, code: None };
                procedure.definition = numbers[unit as usize].map_or(Definition::None, moved);
            }
        }
    }

    /// How many programs are loaded, the library among them.
    pub fn loaded_programs(&self) -> usize {
        self.registry.units.len()
    }
}
