//! The handle that computes a tape's outputs.

use std::sync::Arc;

use super::Runner;
use crate::kernel::interpret;
use crate::{Interval, Regularity, Tape};

/// Computes the outputs of one tape. It gives the bits of [`Tape::evaluate`].
#[derive(Clone)]
pub struct Evaluator(Runner);

impl Evaluator {
    pub(super) fn new(runner: Runner) -> Self {
        Self(runner)
    }

    pub fn tape(&self) -> &Arc<Tape> {
        &self.0.kernel.tape
    }

    /// The work of one call of [`Evaluator::evaluate`].
    pub fn work(&self) -> u64 {
        self.0.kernel.program.work
    }

    /// Encloses the outputs on a box that is not empty, and returns the least regularity among all
    /// nodes. A node that is defined nowhere counts as all reals. Further inputs are ignored.
    pub fn evaluate(&mut self, inputs: &[Interval], outputs: &mut [Interval]) -> Regularity {
        self.0.run(|program, native, frame| {
            assert_eq!(outputs.len(), program.outputs.len());
            frame[..program.inputs].copy_from_slice(&inputs[..program.inputs]);
            let regularity = match native {
                Some(native) => native.evaluate(frame),
                None => interpret::evaluate(program, frame),
            };
            for (output, &slot) in outputs.iter_mut().zip(&program.outputs) {
                *output = frame[slot as usize];
            }
            (regularity, program.work)
        })
    }
}
