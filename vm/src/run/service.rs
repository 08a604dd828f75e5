//! The operations that the inner loop never runs: built-ins, posting, and services.

use ncsp_compiler::bytecode::Place;
use ncsp_compiler::constraints::is_constraint_goal;
use ncsp_syntax::Dialect;
use smallvec::SmallVec;

use super::search::Purpose;
use crate::parts::registry::ProcedureSubject;
use crate::reals::TraceEvent;
use crate::term::{Cell, atom};
use crate::{Effect, Machine, Stop};
use ncsp_wam::code::{Op, ProcedureId, Service, boot};

/// Why the machine returned to its caller. It goes on from `next`.
pub(crate) enum Exit {
    Answer,
    /// There is something in the outbox.
    Yield,
    Exhausted,
}

impl Machine {
    /// Runs the operation, and leaves in `next` where to go on.
    #[inline(always)]
    pub(super) fn serve(&mut self, op: Op) -> Result<Option<Exit>, Stop> {
        self.wam.next = self.wam.continuation;
        let succeeded = match op {
            Op::Builtin { builtin } => self.run_builtin(builtin)?,
            Op::Dynamic { procedure } => {
                let head = self.goal_in_registers(procedure);
                self.search(procedure, head, Cell::NIL, Purpose::Call)?
            }
            Op::Trace { procedure, entry } => {
                let (goal, place) = (self.goal_in_registers(procedure), self.current_place());
                self.trace(|| TraceEvent::Resolution { goal, place });
                self.wam.next = entry;
                true
            }
            Op::Undefined { procedure } => self.call_undefined(procedure)?,
            Op::Service(Service::Answer) if self.has_woken_goals() => {
                self.wam.continuation = boot::ANSWER;
                self.wam.next = self.call_woken_goals();
                true
            }
            Op::Service(Service::Answer) if self.is_due() => return Ok(Some(Exit::Answer)),
            Op::Service(Service::Exhausted) => return Ok(Some(Exit::Exhausted)),
            Op::Service(service) => self.service(service)?,
            _ => unreachable!("the dispatch loop runs the others"),
        };
        if !succeeded {
            self.wam.next = boot::FAIL;
        }
        if !self.attention {
            return Ok(None);
        }
        // A built-in that goes on with another goal has seen to the woken ones itself.
        if succeeded && self.wam.next == self.wam.continuation && self.has_woken_goals() {
            self.wam.next = self.call_woken_goals();
        }
        self.attention = false;
        Ok(self.outbox.has_ready().then_some(Exit::Yield))
    }

    fn service(&mut self, service: Service) -> Result<bool, Stop> {
        self.wam.next = match service {
            Service::Resolve => self.resolve_call(),
            Service::Answer | Service::Exhausted => boot::FAIL,
            Service::Round => {
                self.attention = true;
                self.end_round()
            }
            Service::LeaveScope => {
                let charges_redo = self.wam.pop_return() == Cell::count(1);
                self.leave_scope(charges_redo);
                self.wam.continuation
            }
            Service::ReenterScope => {
                self.reenter_scope();
                boot::FAIL
            }
            Service::LeaveCatch => {
                self.leave_catch();
                self.wam.continuation
            }
            Service::Fence => self.cross_fence(),
            Service::Resume => self.resume(),
            Service::Redo => {
                let builtin = self.resume_generator();
                return self.run_builtin(builtin);
            }
            Service::Search => return self.search_on(),
        };
        Ok(true)
    }

    fn resolve_call(&mut self) -> u32 {
        let (Op::Call { callee, fair, .. }
        | Op::Execute { callee, fair, .. }
        | Op::DeallocateAndExecute { callee, fair, .. }) = self.code.text.ops[self.wam.site as usize]
        else {
            unreachable!("only a call is unresolved")
        };
        let found = self.entry(callee, fair);
        if let Op::Call { entry, .. } | Op::Execute { entry, .. } | Op::DeallocateAndExecute { entry, .. } =
            &mut self.code.text.ops[self.wam.site as usize]
        {
            *entry = found;
        }
        found
    }

    #[inline(always)]
    fn run_builtin(&mut self, id: u32) -> Result<bool, Stop> {
        self.builtin = Some(id);
        let builtin = &self.builtins[id as usize];
        let succeeded = match builtin.effect {
            Effect::Pure | Effect::Remember | Effect::Output => (builtin.run)(self)?,
            _ => self.run_behind_gate(&{ *builtin })?,
        };
        self.builtin = None;
        Ok(succeeded)
    }

    fn goal_in_registers(&mut self, procedure: ProcedureId) -> Cell {
        let procedure = &self.registry[procedure];
        self.heap.compound(procedure.name, &self.wam.x[..procedure.arity])
    }

    fn call_undefined(&mut self, procedure: ProcedureId) -> Result<bool, Stop> {
        let (module, name, arity) = {
            let procedure = &self.registry[procedure];
            (procedure.module, procedure.name, procedure.arity)
        };
        // Only the short forms of `call/N` are built-ins.
        if name == atom::CALL && arity > 0 {
            return self.call_goal(self.arg(0), module, arity - 1);
        }
        // A primitive constraint is no predicate, but a `.clp` program can pass it to `call/N`.
        if self.dialect == Dialect::Clp && is_constraint_goal(self.atoms.name(name), arity) {
            let goal = self.goal_in_registers(procedure);
            return self.post_widened(goal, Dialect::Clp);
        }
        // A later branch must not miss a predicate that an earlier, postponed one asserts.
        self.pass_gate(Effect::Read, ProcedureSubject::UNKNOWN)?;
        if self.fail_on_unknown {
            return Ok(false);
        }
        let mut indicator = self.indicator(name, arity);
        if module != atom::USER && module != atom::SYSTEM {
            indicator = self.heap.compound(atom::COLON, &[Cell::atom(module), indicator]);
        }
        Err(self.existence_error("procedure", indicator))
    }

    #[inline(never)]
    pub(super) fn run_post(&mut self, number: u32, propagate: bool, next: u32) -> Result<bool, Stop> {
        let post = self.code.posts[number as usize].take().expect("posting calls no code");
        let read = |&place: &Place| match place {
            Place::X(register) => self.wam.x[usize::from(register)],
            Place::Y(slot) => *self.wam.slot(slot),
        };
        let operands: SmallVec<[Cell; 12]> = post.operands.iter().map(read).collect();
        let posted = self.post(number, &post.posting, &operands);
        self.code.posts[number as usize] = Some(post);
        if !propagate {
            self.trap_woken_goals(next);
        }
        Ok(posted? && (!propagate || self.run_propagate(next)?))
    }

    #[inline]
    pub(super) fn run_propagate(&mut self, next: u32) -> Result<bool, Stop> {
        let consistent = self.propagate()?;
        if self.attention {
            self.trap_woken_goals(next);
        }
        Ok(consistent)
    }
}
