//! The Rust values that built-ins with several answers keep beside their choice points.

use std::any::Any;

use ncsp_wam::Choice;
use ncsp_wam::code::boot;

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
    pub fn push(&mut self, level: usize, builtin: u32, state: Box<dyn Any + Send>) {
        self.drop_from(level);
        self.stack.push(Generator { level, builtin, state });
    }

    /// Backtracking has come to the generator at `level`. Returns its built-in.
    pub fn resume(&mut self, level: usize) -> u32 {
        self.drop_from(level + 1);
        let generator = self.stack.pop().expect("each such choice point has its state");
        self.resumed = Some(generator.state);
        generator.builtin
    }

    pub fn take_resumed(&mut self) -> Option<Box<dyn Any + Send>> {
        self.resumed.take()
    }

    pub fn drop_cut(&mut self, choices: &[Choice]) {
        let is_live =
            |generator: &Generator| choices.get(generator.level).is_some_and(|c| c.alternative == boot::REDO);
        while self.stack.pop_if(|generator| !is_live(generator)).is_some() {}
    }

    fn drop_from(&mut self, level: usize) {
        while self.stack.pop_if(|generator| generator.level >= level).is_some() {}
    }
}
