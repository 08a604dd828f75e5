//! Runs the goals that bindings have woken, as `freeze/2` and `dif/2` need.
//!
//! No operation checks for them. A binding that wakes a goal sets the register `trap` to the first
//! operation after the unifications that it belongs to, and the interpreter runs only as far as that.

use ncsp_compiler::bytecode::Place;
use ncsp_wam::Level;

use crate::machine::fixed;
use crate::term::atom;
use crate::{Cell, Machine};
use ncsp_wam::code::boot;

impl Machine {
    pub(crate) fn has_woken_goals(&self) -> bool {
        self.heap.cells[fixed::WOKEN] != Cell::NIL
    }

    /// `next` is the operation after one that may have woken goals.
    #[cold]
    pub(crate) fn trap_woken_goals(&mut self, next: u32) {
        if self.has_woken_goals() {
            self.wam.trap = self.code.end_of_unification(&self.registry, next);
        }
    }

    /// The trap at `resume` has sprung. Saves what the clause needs, and returns where to go on.
    pub(crate) fn interrupt(&mut self, resume: u32) -> u32 {
        self.wam.trap = 0;
        if !self.has_woken_goals() {
            return resume;
        }
        self.deepen();
        let has_environment = self.code.has_environment(&self.registry, resume);
        let level = Level { choices: self.wam.cut_level, opens_scope: false }.cell();
        let mut state =
            vec![Cell::count(resume as usize), Cell::count(self.wam.continuation as usize), level];
        state.extend(self.live_registers(resume).map(|register| self.wam.x[register]));
        let state = self.heap.compound(atom::CALL, &state);
        if has_environment {
            // The collector learns from this which of the environment's slots are live.
            self.wam.continuation = resume;
        }
        self.wam.push_return(boot::RESUME, state);
        self.call_woken_goals()
    }

    /// The woken goals have succeeded. Returns the interrupted operation.
    pub(crate) fn resume(&mut self) -> u32 {
        let state = self.wam.pop_return();
        let state = self.heap.args(self.heap.parts(state)).to_vec();
        let [resume, continuation] = [0, 1].map(|index| state[index].signed() as u32);
        for (register, &term) in self.live_registers(resume).zip(&state[3..]) {
            self.wam.x[register] = term;
        }
        (self.wam.continuation, self.wam.cut_level) = (continuation, Level::of(state[2]).choices);
        resume
    }

    /// Calls them with the current continuation. Returns where to go on.
    pub(crate) fn call_woken_goals(&mut self) -> u32 {
        self.wam.x[0] = self.take_woken_goals();
        self.library_entry(atom::WAKE_ALL, 1)
    }

    /// A goal that first runs any goals that are woken.
    pub(crate) fn after_woken_goals(&mut self, goal: Cell) -> Cell {
        if !self.has_woken_goals() {
            return goal;
        }
        let woken = self.take_woken_goals();
        let first = self.heap.compound(atom::WAKE_ALL, &[woken]);
        self.heap.compound(atom::COMMA, &[first, goal])
    }

    fn take_woken_goals(&mut self) -> Cell {
        let (mut goals, _) = self.heap.list_items(self.heap.cells[fixed::WOKEN]);
        goals.reverse();
        self.assign(fixed::WOKEN, Cell::NIL);
        self.heap.list(&goals)
    }

    fn live_registers(&mut self, address: u32) -> impl Iterator<Item = usize> + use<> {
        let places = self.code.live_places(&self.registry, address);
        (0..places.len()).map_while(move |index| match places[index] {
            Place::X(register) => Some(register.into()),
            Place::Y(_) => None,
        })
    }
}
