//! Lays out a kernel that is a whole run of a propagator: it takes the propagator from the store's queue, reads
//! its domains, narrows them, saves and writes those that changed, wakes their watchers, and names the next kernel.
//!
//! It does what the store's own `run` does in the common case, decision for decision. Anything rarer goes back
//! to the store, either before the run (`PAUSED`) or after the narrowing (`FINISH`). Going back is always right,
//! so the tests for it may err on that side. Outside a stay the same code is a kernel that only narrows.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64X2, I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;
use ncsp_interval::kernel::steps::{self, Machine};
use ncsp_interval::kernel::{MOST_WORK, Program, Slot, Visit, Wiring};
use ncsp_interval::lanes::{Lanes, formulas};
use ncsp_interval::network::{Link, Propagator, RUN_COST, Real, Stay, Watch, flag, step};
use ncsp_interval::{Interval, Relation};

use crate::emit::{Emitter, Pair, TRUSTED};
use crate::narrow;
use crate::network::field;
use crate::shapes::{Parameter, Shapes};

/// Twice the store's measure of a domain that may hold just one exact value, to allow for the rounding mode.
const THIN: f64 = 2e-11;

struct Run<'p> {
    program: &'p Program,
    wiring: &'p Wiring,
    /// The addresses of the propagator and of its first watch.
    propagator: Variable,
    watches: Variable,
    /// Not zero if an operand is fixed, so that an equation may have an exact solution.
    has_fixed: Variable,
    allowance: Variable,
    /// A bit for each input that the blocks have narrowed.
    changed: Variable,
    pause: Block,
    finish: Block,
}

pub(crate) fn emit(e: &mut Emitter, shapes: &Shapes, program: &Program, wiring: &Wiring) {
    let [propagator, watches, has_fixed, allowance, changed] = [(); 5].map(|()| {
        let (variable, zero) = (e.builder.declare_var(I64), e.integer(0));
        e.builder.def_var(variable, zero);
        variable
    });
    let [blocks, done, fail, pause, finish] = [(); 5].map(|()| e.builder.create_block());
    let run = Run { program, wiring, propagator, watches, has_fixed, allowance, changed, pause, finish };
    e.require(e.is_stay, blocks);
    run.start(e);
    e.builder.ins().jump(blocks, &[]);

    e.builder.switch_to_block(blocks);
    e.changed = Some(changed);
    narrow::emit_loop(e, shapes, 0..shapes.groups.len(), done, fail);

    e.builder.switch_to_block(fail);
    let failed = e.builder.create_block();
    e.require(e.is_stay, failed);
    run.charge(e);
    e.builder.ins().jump(failed, &[]);

    e.builder.switch_to_block(done);
    // A kernel that only narrows says that it is done with the same number.
    const { assert!(narrow::DONE == step::PAUSED && narrow::FAILED == step::FAILED) };
    e.require(e.is_stay, pause);
    run.conclude(e);
    if !wiring.has_equation {
        run.leave_if_entailed(e, shapes);
    }
    e.name_next_kernel(pause);
    e.leave(step::NEXT);

    for (block, step) in [(pause, step::PAUSED), (finish, step::FINISH), (failed, step::FAILED)] {
        e.builder.switch_to_block(block);
        e.leave(step);
    }
}

fn in_frame(slot: Slot) -> Parameter {
    Parameter::Fixed(u64::from(slot) * size_of::<Interval>() as u64)
}

impl Run<'_> {
    /// Fills the frame and the visit, and takes the propagator from the queue.
    fn start(&self, e: &mut Emitter) {
        let arity = self.wiring.operands.len();
        let index = e.index(e.visit, field!(Stay, queue.head));
        let propagator = e.item::<Propagator>(field!(Stay, propagators), index);
        let state = e.builder.ins().load(I8, TRUSTED, propagator, field!(Propagator, state));
        e.forbid(state, self.pause);
        let first = e.index(propagator, field!(Propagator, first));
        let last = e.builder.ins().iadd_imm_u(first, arity as i64 - 1);
        e.require_index(field!(Stay, watches), last, self.pause);
        let watches = e.item::<Watch>(field!(Stay, watches), first);
        e.require_trail_room(arity, self.pause);
        e.builder.def_var(self.propagator, propagator);
        e.builder.def_var(self.watches, watches);

        let mut flags = e.integer(0);
        for (position, &slot) in self.wiring.operands.iter().enumerate() {
            let index = self.real_index(e, position);
            e.require_index(field!(Stay, reals), index, self.pause);
            let real = e.item::<Real>(field!(Stay, reals), index);
            let (own, domain) = (e.flags(real), e.domain(real));
            flags = e.builder.ins().bor(flags, own);
            e.store(in_frame(slot), domain);
        }
        self.fill_constants(e, propagator);
        let unusual =
            e.builder.ins().band_imm_u(flags, i64::from(flag::FIXED | flag::INTEGER | flag::CHOICES));
        e.builder.def_var(self.has_fixed, unusual);
        let ordinary = e.builder.create_block();
        e.require(unusual, ordinary);
        self.require_open_reals(e);
        e.builder.ins().jump(ordinary, &[]);
        e.builder.switch_to_block(ordinary);

        let dirty = e.pop(propagator, index);
        let dirty = e.builder.ins().band_imm_u(dirty, (1 << self.program.blocks().len()) - 1);
        e.add_to(field!(Stay, runs), 1);
        let credit = e.add_to(field!(Stay, credit), -RUN_COST);
        let most = e.integer(MOST_WORK);
        let credit = e.builder.ins().smin(credit, most);
        let allowance = e.builder.ins().iadd_imm_u(credit, self.program.work() as i64);
        let all = e.integer(u64::MAX);
        e.builder.def_var(self.allowance, allowance);
        for (value, field) in [
            (dirty, field!(Visit, dirty)),
            (all, field!(Visit, later)),
            (allowance, field!(Visit, allowance)),
        ] {
            e.builder.ins().store(TRUSTED, value, e.visit, field);
        }
    }

    fn fill_constants(&self, e: &mut Emitter, propagator: Value) {
        let inputs = self.program.inputs() as Slot;
        let mut constants = (0..inputs).filter(|slot| !self.wiring.operands.contains(slot)).peekable();
        if constants.peek().is_some() {
            let rule = e.index(propagator, field!(Propagator, rule));
            let link = e.item::<Link>(field!(Stay, links), rule);
            let values = e.builder.ins().load(I64, TRUSTED, link, field!(Link, inputs));
            for slot in constants {
                let value = e.builder.ins().load(
                    F64X2,
                    TRUSTED,
                    values,
                    (slot as usize * size_of::<Interval>()) as i32,
                );
                e.store(in_frame(slot), Pair::Register(value));
            }
        }
        let is_read = |slot: &Slot| {
            self.program.forward().iter().any(|step| [step.a, step.b].contains(slot))
                || self.program.blocks().iter().any(|block| [block.left, block.right].contains(slot))
        };
        for slot in (inputs..self.program.first_temporary()).filter(is_read) {
            let value = e.literal(self.program.frame()[slot as usize]);
            e.store(in_frame(slot), value);
        }
    }

    /// Pauses unless some operand is open, and all the open ones are continuous.
    fn require_open_reals(&self, e: &mut Emitter) {
        let mut all = e.integer(u64::from(flag::FIXED));
        for position in 0..self.wiring.operands.len() {
            let real = self.real(e, position);
            let flags = e.flags(real);
            all = e.builder.ins().band(all, flags);
            let (fixed, zero) = (e.builder.ins().band_imm_u(flags, i64::from(flag::FIXED)), e.integer(0));
            let discrete = e.builder.ins().band_imm_u(flags, i64::from(flag::INTEGER | flag::CHOICES));
            let open_discrete = e.builder.ins().select(fixed, zero, discrete);
            e.forbid(open_discrete, self.pause);
        }
        e.forbid(all, self.pause);
    }

    fn real_index(&self, e: &mut Emitter, position: usize) -> Value {
        let watches = e.builder.use_var(self.watches);
        e.index(watches, (position * size_of::<Watch>()) as i32 + field!(Watch, real))
    }

    /// The address of an operand, whose index `start` has checked.
    fn real(&self, e: &mut Emitter, position: usize) -> Value {
        let index = self.real_index(e, position);
        e.item::<Real>(field!(Stay, reals), index)
    }

    /// Takes the work of the blocks from the credit, and gives what is left.
    fn charge(&self, e: &mut Emitter) -> Value {
        let given = e.builder.use_var(self.allowance);
        let left = e.builder.ins().load(I64, TRUSTED, e.visit, field!(Visit, allowance));
        let credit = e.builder.ins().load(I64, TRUSTED, e.visit, field!(Stay, credit));
        let work = e.builder.ins().isub(given, left);
        let credit = e.builder.ins().isub(credit, work);
        e.builder.ins().store(TRUSTED, credit, e.visit, field!(Stay, credit));
        credit
    }

    fn conclude(&self, e: &mut Emitter) {
        let credit = self.charge(e);
        let has_credit = e.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, credit, 0);
        e.require(has_credit, self.finish);
        let unfinished = e.builder.ins().load(I64, TRUSTED, e.visit, field!(Visit, dirty));
        e.forbid(unfinished, self.finish);
        if self.wiring.has_equation {
            let inexact = e.builder.create_block();
            if !self.wiring.has_lone_operand {
                let has_fixed = e.builder.use_var(self.has_fixed);
                e.require(has_fixed, inexact);
            }
            self.leave_if_exact(e);
            e.builder.ins().jump(inexact, &[]);
            e.builder.switch_to_block(inexact);
        }
        let (written, changed) = (e.builder.create_block(), e.builder.use_var(self.changed));
        e.require(changed, written);
        for (position, &slot) in self.wiring.operands.iter().enumerate() {
            let (next, own) = (e.builder.create_block(), e.builder.ins().band_imm_s(changed, 1 << slot));
            e.require(own, next);
            self.write(e, position, slot, next);
            e.builder.switch_to_block(next);
        }
        e.builder.ins().jump(written, &[]);
        e.builder.switch_to_block(written);
    }

    /// Leaves the rest to the store if an operand may have an exact value.
    fn leave_if_exact(&self, e: &mut Emitter) {
        let (open, zero) = (e.builder.declare_var(I64), e.integer(0));
        e.builder.def_var(open, zero);
        for (position, &slot) in self.wiring.operands.iter().enumerate() {
            let [is_fixed, next] = [(); 2].map(|()| e.builder.create_block());
            let real = self.real(e, position);
            let flags = e.flags(real);
            let fixed = e.builder.ins().band_imm_u(flags, i64::from(flag::FIXED));
            e.forbid(fixed, is_fixed);
            let count = e.builder.use_var(open);
            let count = e.builder.ins().iadd_imm_u(count, 1);
            e.builder.def_var(open, count);
            let domain = Pair::Frame(in_frame(slot));
            let (width, hi, least, share) =
                (formulas::width(e, domain), e.second(domain), e.splat(1e-3), e.splat(THIN));
            let size = e.abs(hi);
            let size = e.add(size, least);
            let limit = e.mul(size, share);
            let is_thin = e.first_less(width, limit);
            e.builder.ins().brif(is_thin, self.finish, &[], next, &[]);

            e.builder.switch_to_block(is_fixed);
            if self.wiring.has_several_roots {
                let (domain, zero) = (e.domain(real), e.splat(0.0));
                let width = formulas::width(e, domain);
                let is_rounded = e.first_less(zero, width);
                e.forbid(is_rounded, self.finish);
            }
            e.builder.ins().jump(next, &[]);
            e.builder.switch_to_block(next);
        }
        let count = e.builder.use_var(open);
        let has_several = e.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, count, 1);
        e.require(has_several, self.finish);
    }

    /// Narrows an operand to its slot, and goes on at `next`.
    fn write(&self, e: &mut Emitter, position: usize, slot: Slot, next: Block) {
        let index = self.real_index(e, position);
        let real = e.item::<Real>(field!(Stay, reals), index);
        let flags = e.flags(real);
        let fixed = e.builder.ins().band_imm_u(flags, i64::from(flag::FIXED));
        e.forbid(fixed, next);
        // The real may be an earlier operand too, and then it has narrowed since it was read.
        let old = e.domain(real);
        let new = e.min(Pair::Frame(in_frame(slot)), old);
        let is_narrower = steps::is_narrower(e, new, old);
        e.require(is_narrower, next);
        let (width, zero) = (formulas::width(e, new), e.splat(0.0));
        let has_room = e.first_less(zero, width);
        e.require(has_room, self.finish);

        let (propagator, yes) = (e.builder.use_var(self.propagator), e.builder.ins().iconst(I32, 1));
        e.builder.ins().istore8(TRUSTED, yes, propagator, field!(Propagator, has_narrowed));
        e.save(real, index, flags, old);
        let new = e.value(new, F64X2);
        e.builder.ins().store(TRUSTED, new, real, field!(Real, domain));
        let watches = e.builder.use_var(self.watches);
        let own = e.builder.ins().iadd_imm_u(watches, (position * size_of::<Watch>()) as i64);
        e.wake(real, own, next);
    }

    /// Leaves inequalities to the store if they may hold on the whole box, or compare a real with itself.
    fn leave_if_entailed(&self, e: &mut Emitter, shapes: &Shapes) {
        let stays = e.builder.create_block();
        let position = |slot: Slot| self.wiring.operands.iter().position(|&operand| operand == slot);
        for block in self.program.blocks().iter().filter(|block| block.relation == Relation::Lt) {
            if let Some(sides) = position(block.left).zip(position(block.right)) {
                let (left, right) = (self.real_index(e, sides.0), self.real_index(e, sides.1));
                let is_same = e.builder.ins().icmp(IntCC::Equal, left, right);
                e.forbid(is_same, self.finish);
            }
        }
        // The blocks of shared subexpressions are equations.
        if self.program.blocks().iter().all(|block| block.relation != Relation::Eq) {
            // Reading the store again overwrites no result that it lacks, as `conclude` has written them all.
            for (position, &slot) in self.wiring.operands.iter().enumerate() {
                let real = self.real(e, position);
                let domain = e.domain(real);
                e.store(in_frame(slot), domain);
            }
            e.reset_regularity();
            for group in &shapes.groups {
                narrow::evaluate(e, &group.shape, &group.parameters);
                let [left, right] = group.shape.sides.map(|side| e.load(side));
                let (left, right) = (e.second(left), e.neg(right));
                let holds = e.first_at_most(left, right);
                e.require(holds, stays);
            }
        }
        e.builder.ins().jump(self.finish, &[]);
        e.builder.switch_to_block(stays);
    }
}
