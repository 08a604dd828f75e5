//! Makes a machine, and empties it for a query.

use ncsp_interval::Engine;

use crate::machine::fixed;
use crate::{Cell, Machine, Options, builtins};

impl Machine {
    /// A machine with only its own built-ins. It needs the standard library's `control.pl` too.
    pub fn new(engine: Engine, options: Options) -> Machine {
        let mut machine = Machine::of_parts(engine, options);
        machine.reset();
        builtins::TABLES.iter().for_each(|table| machine.define_builtins(table));
        machine
    }

    /// Empties every area, leaving one choice point that ends the search.
    pub(crate) fn reset(&mut self) {
        if self.choice_count() > 0 {
            self.reals.store.undo(self.mark_of(0));
        }
        self.reset_reals();
        self.reset_sharing();
        self.wam.reset(&mut self.heap, &[Cell::NIL; fixed::CELLS], self.reals.store.mark().0);
        (self.guards, self.generators, self.outbox, self.rounds) = Default::default();
        (self.attention, self.builtin, self.thrown_from) = (false, None, None);
        self.certainty.start_query();
        self.inherit_doubt();
        self.budget.start_query();
        self.wam.meter.refuel(1);
        (self.drop_scratch)(self);
    }
}
