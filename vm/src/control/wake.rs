//! Runs the goals that bindings have woken, as `freeze/2` and `dif/2` need.
//!
//! No instruction checks for them. A binding that wakes a goal sets a trap, as a debugger sets a
//! breakpoint, on the first operation after the unifications that it belongs to.

use ncsp_compiler::bytecode::Place;

use crate::code::boot;
use crate::machine::fixed;
use crate::term::atom;
use crate::{Cell, Machine};

impl Machine {
    pub(crate) fn has_woken_goals(&self) -> bool {
        self.heap.cells[fixed::WOKEN] != Cell::NIL
    }

    /// `next` is the operation after one that may have woken goals.
    #[cold]
    pub(crate) fn trap_woken_goals(&mut self, next: u32) {
        if self.has_woken_goals() {
            self.code.set_trap(&self.registry, next);
        }
    }

    /// The trap at `resume` has sprung. Saves what the clause needs, and returns where to go on.
    pub(crate) fn interrupt(&mut self, resume: u32) -> u32 {
        self.code.remove_trap();
        if !self.has_woken_goals() {
            return resume;
        }
        self.deepen();
        let has_environment = self.code.has_environment(&self.registry, resume);
        let mut state =
            [resume, self.continuation, self.cut_level].map(|word| Cell::count(word as usize)).to_vec();
        state.extend(self.live_registers(resume).map(|register| self.x[register]));
        let state = self.heap.compound(atom::CALL, &state);
        if has_environment {
            // The collector learns from this which of the environment's slots are live.
            self.continuation = resume;
        }
        self.push_return(boot::RESUME, state);
        self.call_woken_goals()
    }

    /// The woken goals have succeeded. Returns the interrupted operation.
    pub(crate) fn resume(&mut self) -> u32 {
        let state = self.pop_return();
        let state = self.heap.args(self.heap.parts(state)).to_vec();
        let [resume, continuation, cut_level] = [0, 1, 2].map(|index| state[index].signed() as u32);
        for (register, &term) in self.live_registers(resume).zip(&state[3..]) {
            self.x[register] = term;
        }
        (self.continuation, self.cut_level) = (continuation, cut_level);
        resume
    }

    /// Calls them with the current continuation. Returns where to go on.
    pub(crate) fn call_woken_goals(&mut self) -> u32 {
        self.x[0] = self.take_woken_goals();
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
