//! The outer loop: runs the core, and attends to it whenever it pauses.

use ncsp_wam::Pause;
use ncsp_wam::code::{Op, boot};

use super::service::Exit;
use crate::{Machine, Stop};

impl Machine {
    pub(crate) fn run(&mut self) -> Result<Exit, Stop> {
        loop {
            if self.is_following() {
                return self.follow_helpers();
            }
            let outcome = self.execute();
            self.builtin = None;
            if outcome.is_err() {
                self.wam.forget_interruptions();
            }
            let goes_on = match outcome {
                Err(Stop::Postponed) => false,
                Err(Stop::Throw(ball)) => self.unwind(ball)?,
                outcome => return outcome,
            };
            if !goes_on {
                self.wam.next = boot::FAIL;
            }
            if self.outbox.has_ready() {
                return Ok(Exit::Yield);
            }
        }
    }

    fn execute(&mut self) -> Result<Exit, Stop> {
        loop {
            self.prepare_wam();
            let pause = self.code.tiers.run(&mut self.wam, &mut self.heap, &self.code.text);
            self.update_store();
            let next = self.wam.next;
            let goes_on = match pause {
                Pause::Step => match self.code.text.ops[next as usize] {
                    op @ (Op::Trace { .. }
                    | Op::Builtin { .. }
                    | Op::Dynamic { .. }
                    | Op::Undefined { .. }
                    | Op::Service(_)) => match self.serve(op)? {
                        Some(exit) => return Ok(exit),
                        None => continue,
                    },
                    op => self.step(op, next)?,
                },
                Pause::HeapFull(cells) => {
                    self.heap.cells.grow(cells);
                    continue;
                }
                Pause::Housekeeping(arity) => {
                    self.housekeeping(arity)?;
                    // Fair search may have released an answer, and no built-in need ever follow.
                    if self.outbox.has_ready() {
                        return Ok(Exit::Yield);
                    }
                    continue;
                }
                Pause::Deferred => {
                    self.wam.site = next - 1;
                    self.unify_deferred(true)? && self.run_propagate(next)?
                }
                Pause::Trap => {
                    self.wam.next = self.interrupt(next);
                    continue;
                }
            };
            if !goes_on {
                self.wam.next = boot::FAIL;
            }
        }
    }
}
