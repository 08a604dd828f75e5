//! Lays out a kernel that narrows: the fixpoint loop of a page, around the code of each shape.
//!
//! It mirrors `ncsp_interval`'s interpreter, decision for decision.

use std::mem::offset_of;
use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64X2, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use cranelift_frontend::Variable;
use ncsp_interval::kernel::steps::{self, Machine};
use ncsp_interval::kernel::{ForwardOp, PAGE, Sink, Visit};
use ncsp_interval::{Interval, Regularity};

use crate::emit::{Emitter, Pair, TRUSTED};
use crate::shapes::{FIRST_TEMPORARY, Parameter, Shape, Shapes};

const TOLERANCE: i32 = offset_of!(Visit, tolerance) as i32;
const DIRTY: i32 = offset_of!(Visit, dirty) as i32;
const LATER: i32 = offset_of!(Visit, later) as i32;
const ALLOWANCE: i32 = offset_of!(Visit, allowance) as i32;
const FIRST_BLOCK: i32 = offset_of!(Visit, first_block) as i32;

/// What a function returns. From `FIRST_GROUP` on, it names the group of the next block, whose code
/// is in another function.
pub(crate) const FAILED: u32 = 0;
pub(crate) const DONE: u32 = 1;
pub(crate) const FIRST_GROUP: u32 = 2;

/// The state of the fixpoint loop.
struct Loop {
    /// Picks the next block to run.
    head: Block,
    fail: Block,
    dirty: Variable,
    /// The groups in this function, and their code.
    part: Range<usize>,
    starts: Vec<Block>,
}

/// Emits the function for some of the groups.
pub(crate) fn emit(e: &mut Emitter, shapes: &Shapes, part: Range<usize>) {
    let [done, fail] = [(); 2].map(|()| e.builder.create_block());
    emit_loop(e, shapes, part, done, fail);
    for (block, result) in [(done, DONE), (fail, FAILED)] {
        e.builder.switch_to_block(block);
        e.leave(result);
    }
}

/// Emits the fixpoint loop, which goes on at `end` with the visit up to date, or at `fail`.
pub(crate) fn emit_loop(e: &mut Emitter, shapes: &Shapes, part: Range<usize>, end: Block, fail: Block) {
    let [head, done, elsewhere] = [(); 3].map(|()| e.builder.create_block());
    let [dirty, later] = [DIRTY, LATER].map(|field| {
        let (variable, initial) =
            (e.builder.declare_var(I64), e.builder.ins().load(I64, TRUSTED, e.visit, field));
        e.builder.def_var(variable, initial);
        variable
    });
    let starts = part.clone().map(|_| e.builder.create_block()).collect();
    let around = Loop { head, fail, dirty, part: part.clone(), starts };
    e.builder.ins().jump(head, &[]);

    e.builder.switch_to_block(head);
    let (waiting, after_last) = (e.builder.use_var(dirty), e.builder.use_var(later));
    e.require(waiting, done);
    require_allowance(e, done);
    let ahead = e.builder.ins().band(waiting, after_last);
    let candidates = e.builder.ins().select(ahead, ahead, waiting);
    let index = e.builder.ins().ctz(candidates);
    let group = find_row(e, shapes, index);
    if shapes.groups.len() == 1 {
        e.builder.ins().jump(around.starts[0], &[]);
    } else {
        dispatch(e, group, &around, elsewhere);
        e.builder.switch_to_block(elsewhere);
        e.builder.ins().store(TRUSTED, waiting, e.visit, DIRTY);
        e.builder.ins().store(TRUSTED, after_last, e.visit, LATER);
        let exit = e.builder.ins().iadd_imm_u(group, i64::from(FIRST_GROUP));
        e.builder.ins().return_(&[exit]);
    }

    for (&start, group) in around.starts.iter().zip(&shapes.groups[part]) {
        e.builder.switch_to_block(start);
        let allowance = e.builder.ins().load(I64, TRUSTED, e.visit, ALLOWANCE);
        let left = e.builder.ins().iadd_imm_s(allowance, -i64::from(group.shape.work));
        e.builder.ins().store(TRUSTED, left, e.visit, ALLOWANCE);
        let shifted = |e: &mut Emitter, bits: u64| match group.only_block {
            Some(block) => e.integer(bits << (block % PAGE)),
            None => {
                let bits = e.integer(bits);
                e.builder.ins().ishl(bits, index)
            }
        };
        revise(e, &group.shape, &group.parameters, &around, |e| shifted(e, 1));
        let after_this = shifted(e, !1);
        e.builder.def_var(later, after_this);
        if let Some(block) = group.only_block {
            try_successor(e, shapes, block, &around);
        } else {
            e.builder.ins().jump(head, &[]);
        }
    }

    e.builder.switch_to_block(done);
    e.builder.ins().store(TRUSTED, waiting, e.visit, DIRTY);
    e.builder.ins().jump(end, &[]);
}

fn require_allowance(e: &mut Emitter, otherwise: Block) {
    let allowance = e.builder.ins().load(I64, TRUSTED, e.visit, ALLOWANCE);
    let may_go_on = e.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, allowance, 0);
    e.require(may_go_on, otherwise);
}

/// The block that the head would pick next is mostly the one after this, so go there directly.
fn try_successor(e: &mut Emitter, shapes: &Shapes, block: usize, around: &Loop) {
    let is_last = (block + 1).is_multiple_of(PAGE) || shapes.group_of(block + 1).is_none();
    let next = if is_last { block - block % PAGE } else { block + 1 };
    let is_at_hand =
        |group: &usize| around.part.contains(group) && shapes.groups[*group].only_block.is_some();
    let Some(group) = shapes.group_of(next).filter(is_at_hand) else {
        e.builder.ins().jump(around.head, &[]);
        return;
    };
    let (dirty, bit) = (e.builder.use_var(around.dirty), e.integer(1 << (next % PAGE)));
    let is_dirty = e.builder.ins().band(dirty, bit);
    e.require(is_dirty, around.head);
    require_allowance(e, around.head);
    e.builder.ins().jump(around.starts[group - around.part.start], &[]);
}

/// Finds the row of the page's block number `index`, and gives its group.
fn find_row(e: &mut Emitter, shapes: &Shapes, index: Value) -> Value {
    if shapes.groups.len() <= PAGE && shapes.groups.iter().all(|group| group.only_block.is_some()) {
        return e.builder.ins().ireduce(I32, index);
    }
    let table = e.integer(shapes.table.as_ptr() as u64);
    let first = e.builder.ins().load(I64, TRUSTED, e.visit, FIRST_BLOCK);
    let block = e.builder.ins().iadd(first, index);
    let offset = e.builder.ins().ishl_imm_u(block, 3);
    let word = e.builder.ins().iadd(table, offset);
    let row = e.builder.ins().uload32(TRUSTED, word, 4);
    e.row = e.builder.ins().iadd(table, row);
    e.builder.ins().load(I32, TRUSTED, word, 0)
}

fn dispatch(e: &mut Emitter, group: Value, around: &Loop, elsewhere: Block) {
    let mut target = |&block: &Block| e.builder.func.dfg.block_call(block, &[]);
    let (default, targets) = (target(&elsewhere), around.starts.iter().map(target).collect::<Vec<_>>());
    let jump_table = e.builder.create_jump_table(JumpTableData::new(default, &targets));
    let position = e.builder.ins().iadd_imm_s(group, -(around.part.start as i64));
    e.builder.ins().br_table(position, jump_table);
}

/// Emits the forward steps of a shape.
pub(crate) fn evaluate(e: &mut Emitter, shape: &Shape, parameters: &[Parameter]) {
    e.slots = parameters.iter().copied().map(Pair::Frame).collect();
    e.temporaries.clear();
    for step in &shape.forward {
        let value = steps::forward(e, step);
        e.temporaries.push(value);
    }
}

/// Emits one shape. Its temporaries live in registers.
fn revise(
    e: &mut Emitter,
    shape: &Shape,
    parameters: &[Parameter],
    around: &Loop,
    own_bit: impl Fn(&mut Emitter) -> Value,
) {
    let can_be_irregular = shape
        .forward
        .iter()
        .any(|step| matches!(step.op, ForwardOp::Div | ForwardOp::Sqrt | ForwardOp::Call));
    if can_be_irregular {
        e.reset_regularity();
    }
    evaluate(e, shape, parameters);
    let irregular = can_be_irregular.then(|| {
        let regularity = e.regularity();
        const { assert!(Regularity::Nowhere as u8 == 0) };
        e.require(regularity, around.fail);
        let flag =
            e.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, regularity, Regularity::Continuous as i64);
        e.builder.ins().uextend(I32, flag)
    });
    let [left, right] = shape.sides.map(|side| e.load(side));
    let can_hold = steps::can_hold(e, shape.relation, left, right);
    e.require(can_hold, around.fail);

    let (dirty, bit) = (e.builder.use_var(around.dirty), own_bit(e));
    let others = e.builder.ins().band_not(dirty, bit);
    e.builder.def_var(around.dirty, others);
    narrow_down(e, shape, parameters, irregular, around);

    if !shape.wakes_itself {
        let (dirty, bit) = (e.builder.use_var(around.dirty), own_bit(e));
        let settled = e.builder.ins().band_not(dirty, bit);
        let dirty = irregular.map_or(settled, |irregular| e.builder.ins().select(irregular, dirty, settled));
        e.builder.def_var(around.dirty, dirty);
    }
}

fn narrow_down(
    e: &mut Emitter,
    shape: &Shape,
    parameters: &[Parameter],
    irregular: Option<Value>,
    around: &Loop,
) {
    // For each open guard, the position of the last step that it skips, and where it jumps to.
    let mut guards: Vec<(usize, Block)> = Vec::new();
    for (position, step) in shape.backward.iter().enumerate() {
        let old = e.load(step.x);
        let old = e.in_register(old);
        let bounds = steps::backward(e, step, old);
        let bounds = e.in_register(bounds);
        let is_guard = matches!(step.sink, Sink::Guard | Sink::CheckedGuard);
        if step.sink != Sink::Temporary {
            let last = position + if is_guard { step.then as usize } else { 0 };
            if guards.last().is_none_or(|&(outer_last, _)| outer_last != last) {
                guards.push((last, e.builder.create_block()));
            }
            let mut go_on = steps::is_narrower(e, bounds, old);
            if let Some(irregular) = irregular.filter(|_| is_guard) {
                go_on = e.builder.ins().bor(go_on, irregular);
            }
            e.require(go_on, guards[guards.len() - 1].1);
        }
        let new = steps::intersect(e, step.sink, bounds, old);
        if matches!(step.sink, Sink::Variable | Sink::Integer) {
            e.store(parameters[step.target as usize], new);
            note_change(e, parameters[step.target as usize]);
            let tolerance = Pair::Register(e.builder.ins().load(F64X2, TRUSTED, e.visit, TOLERANCE));
            let significant = steps::is_significant(e, new, old, tolerance);
            let (dirty, watchers) =
                (e.builder.use_var(around.dirty), e.parameter(parameters[step.then as usize]));
            let woken = e.builder.ins().bor(dirty, watchers);
            let dirty = e.builder.ins().select(significant, woken, dirty);
            e.builder.def_var(around.dirty, dirty);
        } else {
            debug_assert_eq!(step.target, FIRST_TEMPORARY + e.temporaries.len() as u32);
            e.temporaries.push(new);
        }
        if !matches!(step.sink, Sink::Temporary | Sink::Guard) {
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

/// A propagator's blocks share no code, so each target is fixed, and its inputs are among the first 64 slots.
fn note_change(e: &mut Emitter, target: Parameter) {
    if let (Some(changed), Parameter::Fixed(offset)) = (e.changed, target)
        && let Some(bit) = 1i64.checked_shl((offset / size_of::<Interval>() as u64) as u32)
    {
        let bits = e.builder.use_var(changed);
        let bits = e.builder.ins().bor_imm_s(bits, bit);
        e.builder.def_var(changed, bits);
    }
}
