//! Lays out a kernel that narrows: the fixpoint loop of a page, around the code of each shape.
//!
//! It mirrors `ncsp_interval`'s interpreter, decision for decision.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64X2, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use cranelift_frontend::Variable;
use ncsp_interval::Regularity;
use ncsp_interval::kernel::steps::{self, Machine};
use ncsp_interval::kernel::{ForwardOp, Sink, Visit};

use crate::emit::{Emitter, Pair, TRUSTED};
use crate::shapes::{FIRST_TEMPORARY, Parameter, Shape, Shapes};

const TOLERANCE: i32 = offset_of!(Visit, tolerance) as i32;
const DIRTY: i32 = offset_of!(Visit, dirty) as i32;
const ALLOWANCE: i32 = offset_of!(Visit, allowance) as i32;
const FIRST_BLOCK: i32 = offset_of!(Visit, first_block) as i32;

/// What the code of a shape shares with the loop around it.
struct Loop {
    head: Block,
    fail: Block,
    dirty: Variable,
    /// The bit of the running block.
    bit: Value,
}

pub(crate) fn emit(e: &mut Emitter, shapes: &Shapes) {
    let [head, done, fail] = [(); 3].map(|()| e.builder.create_block());
    let [dirty, later] = [(); 2].map(|()| e.builder.declare_var(I64));
    let (initial, all) = (e.builder.ins().load(I64, TRUSTED, e.visit, DIRTY), e.integer(u64::MAX));
    e.builder.def_var(dirty, initial);
    e.builder.def_var(later, all);
    e.builder.ins().jump(head, &[]);

    e.builder.switch_to_block(head);
    let (waiting, after_last) = (e.builder.use_var(dirty), e.builder.use_var(later));
    e.require(waiting, done);
    let allowance = e.builder.ins().load(I64, TRUSTED, e.visit, ALLOWANCE);
    let may_go_on = e.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, allowance, 0);
    e.require(may_go_on, done);
    let ahead = e.builder.ins().band(waiting, after_last);
    let candidates = e.builder.ins().select(ahead, ahead, waiting);
    let (index, one, above_one) = (e.builder.ins().ctz(candidates), e.integer(1), e.integer(!1));
    let (bit, after_this) = (e.builder.ins().ishl(one, index), e.builder.ins().ishl(above_one, index));
    let others = e.builder.ins().bxor(waiting, bit);
    e.builder.def_var(later, after_this);
    e.builder.def_var(dirty, others);

    let starts = dispatch(e, shapes, index, fail);
    for (start, (shape, parameters)) in starts.into_iter().zip(&shapes.shapes) {
        e.builder.seal_block(start);
        e.builder.switch_to_block(start);
        let left = e.builder.ins().iadd_imm_s(allowance, -i64::from(shape.work));
        e.builder.ins().store(TRUSTED, left, e.visit, ALLOWANCE);
        revise(e, shape, parameters, &Loop { head, fail, dirty, bit });
    }

    e.builder.switch_to_block(done);
    e.builder.ins().store(TRUSTED, waiting, e.visit, DIRTY);
    let consistent = e.builder.ins().iconst(I32, 1);
    e.builder.ins().return_(&[consistent]);
    e.builder.switch_to_block(fail);
    let failed = e.builder.ins().iconst(I32, 0);
    e.builder.ins().return_(&[failed]);
}

/// Finds the row of the page's block number `index` and jumps to its shape. Gives the shapes' starts.
fn dispatch(e: &mut Emitter, shapes: &Shapes, index: Value, fail: Block) -> Vec<Block> {
    let starts: Vec<Block> = shapes.shapes.iter().map(|_| e.builder.create_block()).collect();
    let table = e.integer(shapes.table.as_ptr() as u64);
    let first = e.builder.ins().load(I64, TRUSTED, e.visit, FIRST_BLOCK);
    let block = e.builder.ins().iadd(first, index);
    let offset = e.builder.ins().ishl_imm_u(block, 3);
    let word = e.builder.ins().iadd(table, offset);
    let row = e.builder.ins().uload32(TRUSTED, word, 4);
    e.row = e.builder.ins().iadd(table, row);
    let Some((&last, others)) = starts.split_last() else {
        e.builder.ins().jump(fail, &[]);
        return starts;
    };
    if others.is_empty() {
        e.builder.ins().jump(last, &[]);
    } else {
        let shape = e.builder.ins().load(I32, TRUSTED, word, 0);
        let mut target = |block: Block| e.builder.func.dfg.block_call(block, &[]);
        let (default, targets) = (target(last), others.iter().map(|&block| target(block)).collect::<Vec<_>>());
        let jump_table = e.builder.create_jump_table(JumpTableData::new(default, &targets));
        e.builder.ins().br_table(shape, jump_table);
    }
    starts
}

/// Emits one shape. Its temporaries live in registers.
fn revise(e: &mut Emitter, shape: &Shape, parameters: &[Parameter], around: &Loop) {
    e.slots = parameters.iter().copied().map(Pair::Frame).collect();
    e.temporaries.clear();
    let can_be_irregular =
        shape.forward.iter().any(|step| matches!(step.op, ForwardOp::Div | ForwardOp::Sqrt | ForwardOp::Call));
    if can_be_irregular {
        e.reset_regularity();
    }
    for step in &shape.forward {
        let value = steps::forward(e, step);
        e.temporaries.push(value);
    }
    let irregular = can_be_irregular.then(|| {
        let regularity = e.regularity();
        const { assert!(Regularity::Nowhere as u8 == 0) };
        e.require(regularity, around.fail);
        let flag = e.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, regularity, Regularity::Continuous as i64);
        e.builder.ins().uextend(I32, flag)
    });
    let [left, right] = shape.sides.map(|side| e.load(side));
    let can_hold = steps::can_hold(e, shape.relation, left, right);
    e.require(can_hold, around.fail);

    narrow_down(e, shape, parameters, irregular, around);

    if !shape.wakes_itself {
        let dirty = e.builder.use_var(around.dirty);
        let settled = e.builder.ins().band_not(dirty, around.bit);
        let dirty = irregular.map_or(settled, |irregular| e.builder.ins().select(irregular, dirty, settled));
        e.builder.def_var(around.dirty, dirty);
    }
    e.builder.ins().jump(around.head, &[]);
}

fn narrow_down(e: &mut Emitter, shape: &Shape, parameters: &[Parameter], irregular: Option<Value>, around: &Loop) {
    // For each open guard, the position of the last step that it skips, and where it jumps to.
    let mut guards: Vec<(usize, Block)> = Vec::new();
    for (position, step) in shape.backward.iter().enumerate() {
        let old = e.load(step.target);
        let old = e.in_register(old);
        let new = steps::backward(e, step, old);
        if let Some(temporary) = step.target.checked_sub(FIRST_TEMPORARY) {
            e.temporaries[temporary as usize] = new;
        }
        match step.sink {
            Sink::Temporary => {}
            Sink::Guard => {
                let last = position + step.then as usize;
                if guards.last().is_none_or(|&(outer_last, _)| outer_last != last) {
                    guards.push((last, e.builder.create_block()));
                }
                let narrower = steps::is_narrower(e, new, old);
                let descend = irregular.map_or(narrower, |irregular| e.builder.ins().bor(narrower, irregular));
                e.require(descend, guards[guards.len() - 1].1);
            }
            Sink::Variable | Sink::Integer => {
                e.store(parameters[step.target as usize], new);
                let tolerance = Pair::Register(e.builder.ins().load(F64X2, TRUSTED, e.visit, TOLERANCE));
                let significant = steps::is_significant(e, new, old, tolerance);
                let (dirty, watchers) = (e.builder.use_var(around.dirty), e.parameter(parameters[step.then as usize]));
                let woken = e.builder.ins().bor(dirty, watchers);
                let dirty = e.builder.ins().select(significant, woken, dirty);
                e.builder.def_var(around.dirty, dirty);
            }
        }
        if step.sink != Sink::Temporary {
            let ordered = steps::is_ordered(e, new);
            e.require(ordered, around.fail);
        }
        if let Some((_, join)) = guards.pop_if(|(last, _)| *last == position) {
            e.builder.ins().jump(join, &[]);
            e.builder.seal_block(join);
            e.builder.switch_to_block(join);
        }
    }
}
