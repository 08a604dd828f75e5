//! The handle that narrows eight boxes at once.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::{Effort, Engine, Mode, Tally};
use crate::Tape;
use crate::batch::{NativeBatch, Plan, Wide};
use crate::kernel::{Program, Purpose};

/// Emitting a step takes about as long as interpreting it this often.
const RUNS_BEFORE_COMPILING: u64 = 500;

/// Enforces the roots of one tape on a batch of boxes, each in the long form of a [`super::Narrower`].
pub struct BatchNarrower {
    engine: Engine,
    plan: Plan,
    frame: Vec<Wide>,
    native: Option<Box<dyn NativeBatch>>,
    /// The work that is left before the plan is compiled, until that has been tried.
    patience: Option<u64>,
    tally: Arc<Tally>,
}

impl Engine {
    /// A kernel that enforces the roots of a valid tape on eight boxes at once.
    pub fn batch_narrower(&self, tape: &Tape) -> BatchNarrower {
        let plan = Plan::new(&Program::new(tape, Purpose::Narrow));
        let steps: usize = plan.segments().iter().map(|segment| segment.steps.len()).sum();
        let patience = if self.mode() == Mode::Always { 0 } else { RUNS_BEFORE_COMPILING * steps as u64 };
        let (frame, tally) = (plan.frame(), self.open_tally());
        BatchNarrower { engine: self.clone(), plan, frame, native: None, patience: Some(patience), tally }
    }
}

impl BatchNarrower {
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The domains of the inputs, and then those of the shared subexpressions.
    pub fn domains(&mut self) -> &mut [Wide] {
        &mut self.frame[..self.plan.state_len()]
    }

    /// Narrows the boxes whose bits are set in `lanes`, from the roots that read the `changed` domains. Returns the
    /// lanes that may still hold a solution, and the work, which counts a step once for all lanes.
    pub fn narrow(&mut self, lanes: u8, changed: &[u32], effort: Effort) -> (u8, u64) {
        if self.patience.take_if(|left| *left == 0).is_some() {
            self.native = self.engine.0.compiler.as_ref().and_then(|it| it.compile_batch(&self.plan));
        }
        let (alive, work) =
            self.plan.propagate(self.native.as_deref(), &mut self.frame, lanes, changed, effort);
        self.patience = self.patience.map(|left| left.saturating_sub(work));
        let count = &self.tally.0[usize::from(self.native.is_some())];
        count.store(count.load(Relaxed) + work, Relaxed);
        (alive, work)
    }
}
