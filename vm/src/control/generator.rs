//! Built-ins with several answers.

use std::any::Any;

use ncsp_wam::code::boot;

use crate::Machine;

impl Machine {
    /// Leaves a choice point that calls the running built-in again, with the same arguments.
    /// Call it before binding anything.
    pub fn push_redo(&mut self, state: Box<dyn Any + Send>) {
        let builtin = self.builtin.expect("a built-in is running");
        self.generators.push(self.choice_count(), builtin, state);
        self.push_choice(boot::REDO, self.builtins[builtin as usize].arity);
    }

    /// The state given to [`Machine::push_redo`], if this call comes from its choice point.
    pub fn take_redo(&mut self) -> Option<Box<dyn Any + Send>> {
        self.generators.take_resumed()
    }

    /// Pops a generator's choice point, and returns its built-in.
    pub(crate) fn resume_generator(&mut self) -> u32 {
        self.pop_choice();
        self.generators.resume(self.choice_count())
    }
}
