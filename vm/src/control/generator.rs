//! Built-ins with several answers, which keep a Rust value beside their choice point.

use std::any::Any;

use super::Choice;
use crate::Machine;
use crate::code::boot;

struct Generator {
    /// The position of its choice point.
    level: usize,
    builtin: u32,
    state: Box<dyn Any + Send>,
}

#[derive(Default)]
pub(crate) struct Generators {
    /// A cut leaves entries behind, which are dropped before their level is used again.
    stack: Vec<Generator>,
    resumed: Option<Box<dyn Any + Send>>,
}

impl Generators {
    fn drop_from(&mut self, level: usize) {
        while self.stack.pop_if(|generator| generator.level >= level).is_some() {}
    }

    pub fn drop_cut(&mut self, choices: &[Choice]) {
        let is_live =
            |generator: &Generator| choices.get(generator.level).is_some_and(|c| c.alternative == boot::REDO);
        while self.stack.pop_if(|generator| !is_live(generator)).is_some() {}
    }
}

impl Machine {
    /// Leaves a choice point that calls the running built-in again, with the same arguments.
    /// Call it before binding anything.
    pub fn push_redo(&mut self, state: Box<dyn Any + Send>) {
        let (level, builtin) = (self.choices.len(), self.builtin.expect("a built-in is running"));
        self.generators.drop_from(level);
        self.generators.stack.push(Generator { level, builtin, state });
        self.push_choice(boot::REDO, self.builtins[builtin as usize].arity);
    }

    /// The state given to [`Machine::push_redo`], if this call comes from its choice point.
    pub fn take_redo(&mut self) -> Option<Box<dyn Any + Send>> {
        self.generators.resumed.take()
    }

    /// Pops a generator's choice point, and returns its built-in.
    pub(crate) fn resume_generator(&mut self) -> u32 {
        self.generators.drop_from(self.choices.len());
        self.pop_choice();
        let generator = self.generators.stack.pop().expect("each such choice point has its state");
        self.generators.resumed = Some(generator.state);
        generator.builtin
    }
}
