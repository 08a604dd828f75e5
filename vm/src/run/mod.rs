//! Runs operations: drives the inner loop, and takes the steps that are too long or too rare for it.

mod arithmetic;
mod search;
mod service;
mod step;

pub(crate) use search::Purpose;

use crate::code::boot;
use crate::{Machine, Stop};

/// Why the machine returned to its caller. It goes on from `next`.
pub(crate) enum Exit {
    Answer,
    /// There is something in the outbox.
    Yield,
    Exhausted,
}

impl Machine {
    pub(crate) fn run(&mut self) -> Result<Exit, Stop> {
        loop {
            if self.is_following() {
                return self.follow_helpers();
            }
            let outcome = self.execute();
            self.builtin = None;
            let goes_on = match outcome {
                Err(Stop::Postponed) => false,
                Err(Stop::Throw(ball)) => self.unwind(ball)?,
                outcome => return outcome,
            };
            if !goes_on {
                self.next = boot::FAIL;
            }
        }
    }
}
