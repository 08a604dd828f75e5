//! Goes through the clauses of a dynamic predicate, to call, inspect or retract them.
//!
//! The whole state of a search is in registers, so an ordinary choice point can resume it.

use ncsp_wam::code::{ProcedureId, boot, key_of};

use crate::control::Body;
use crate::parts::registry::{Definition, ProcedureSubject};
use crate::parts::table::{Keys, Pattern, Table};
use crate::term::{Cell, atom};
use crate::{Effect, Machine, Stop};

const HEAD: usize = 0;
const BODY: usize = 1;
const PROCEDURE: usize = 2;
const PURPOSE: usize = 3;
const GENERATION: usize = 4;
/// `[]` at the start.
const POSITION: usize = 5;
const REGISTERS: u16 = 6;

const INDEXED_ARGUMENTS: usize = 8;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Call,
    Inspect,
    Retract,
}

impl Machine {
    pub(crate) fn search(
        &mut self,
        procedure: ProcedureId,
        head: Cell,
        body: Cell,
        purpose: Purpose,
    ) -> Result<bool, Stop> {
        self.before_read()?;
        self.heed_procedure(procedure);
        let [procedure, purpose] = [procedure.0 as usize, purpose as usize].map(Cell::count);
        let state = [head, body, procedure, purpose, Cell::truncated(self.registry.generation), Cell::NIL];
        self.wam.x[..state.len()].copy_from_slice(&state);
        self.search_on()
    }

    pub(super) fn search_on(&mut self) -> Result<bool, Stop> {
        let [head, body, purpose] = [HEAD, BODY, PURPOSE].map(|register| self.wam.x[register]);
        let is = |wanted: Purpose| purpose == Cell::count(wanted as usize);
        let (procedure, generation) =
            (ProcedureId(self.wam.x[PROCEDURE].signed() as u32), self.wam.x[GENERATION].signed());
        let (keys, from) = (self.keys(head), self.wam.x[POSITION].as_small());
        let pattern = Pattern { cells: &self.heap.cells, head: self.heap.deref(head), keys };
        let Definition::Dynamic(table) = &mut self.registry[procedure].definition else { return Ok(false) };
        let Some((position, clause)) = table.find(&pattern, from.unwrap_or(i64::MIN), generation) else {
            return Ok(false);
        };
        let clause = clause.clone();
        let later = table.find(&pattern, position + 1, generation).map(|(later, _)| later);

        let is_guess =
            later.is_some() && from.is_none() && is(Purpose::Call) && !self.wam.depth.is_suspended();
        if is_guess && !self.guess(boot::SEARCH, REGISTERS, 0) {
            return Ok(false);
        }
        if is(Purpose::Retract) {
            self.before_change()?;
        }
        let level = self.choice_count();
        if let Some(later) = later {
            self.wam.x[POSITION] = Cell::truncated(later);
            self.push_choice(boot::NEXT_CLAUSE, REGISTERS);
        }
        let copy = self.instantiate(&clause.record)?;
        let parts = self.heap.arguments_of(copy, atom::NECK).filter(|_| !clause.is_fact);
        let [own_head, own_body] = parts.unwrap_or([copy, Cell::atom(atom::TRUE)]);
        if !self.unify(head, own_head)? {
            return Ok(false);
        }
        if is(Purpose::Call) {
            let module = self.registry[procedure].module;
            return Ok(clause.is_fact || {
                let term = self.after_woken_goals(own_body);
                self.interpret(Body { term, has_cut: clause.has_cut }, module, level)
            });
        }
        let matches = self.unify(body, own_body)?;
        if matches && is(Purpose::Retract) {
            self.pass_gate(Effect::Add, ProcedureSubject::clauses(procedure))?;
            self.update(procedure, |table, generation| table.retract(position, generation));
            self.sweep(procedure);
        }
        Ok(matches)
    }

    #[inline]
    pub(crate) fn heed_procedure(&mut self, procedure: ProcedureId) {
        self.heed(ProcedureSubject::existence(procedure));
        self.heed(ProcedureSubject::clauses(procedure));
    }

    pub(crate) fn keys(&self, head: Cell) -> Keys {
        let args = self.heap.as_compound(head).map_or(&[][..], |head| self.heap.args(head));
        args.iter()
            .take(INDEXED_ARGUMENTS)
            .map(|&arg| key_of(&self.heap.cells, self.heap.deref(arg)))
            .collect()
    }

    fn table(&mut self, procedure: ProcedureId) -> Option<&mut Table> {
        match &mut self.registry[procedure].definition {
            Definition::Dynamic(table) => Some(table),
            _ => None,
        }
    }

    /// Changes a dynamic predicate in a new generation, which `change` is given.
    pub(crate) fn update(&mut self, procedure: ProcedureId, change: impl FnOnce(&mut Table, i64)) {
        self.registry.generation += 1;
        let generation = self.registry.generation;
        let Some(table) = self.table(procedure) else { return };
        let before = table.bytes();
        change(table, generation);
        let after = table.bytes();
        self.registry.database_bytes = self.registry.database_bytes + after - before;
    }

    pub(crate) fn retract_every(&mut self, procedure: ProcedureId) {
        self.update(procedure, |table, generation| {
            table.positions().into_iter().for_each(|position| table.retract(position, generation));
        });
        self.sweep(procedure);
    }

    /// Frees the retracted clauses that no search can still see, once there are enough of them.
    fn sweep(&mut self, procedure: ProcedureId) {
        let choices = self.choice_count();
        if self.table(procedure).is_some_and(|table| table.wants_sweep(choices)) {
            let searches =
                (0..choices).filter(|&level| self.wam.choices()[level].alternative == boot::NEXT_CLAUSE);
            let own = searches
                .map(|level| self.wam.saved_by(level))
                .filter(|s| s[PROCEDURE].signed() == procedure.0.into());
            let mut generations: Vec<i64> = own.map(|state| state[GENERATION].signed()).collect();
            generations.sort_unstable();
            self.update(procedure, |table, _| table.sweep(&generations));
        }
    }
}
