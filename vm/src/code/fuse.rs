//! Replaces common runs of operations with single ones, which saves their dispatch.

use super::Op;

/// The operation to run first, and how many of `ops` it stands for. No jump lands inside `ops`.
pub(super) fn fuse(ops: &[Op]) -> (Op, usize) {
    use Op::*;
    match *ops {
        [GetList { from }, ArgVariable { to: head }, ArgVariable { to: tail }, ..] => {
            (GetListOfVariables { from, head, tail }, 3)
        }
        [GetList { from }, ArgValue { from: head }, ArgVariable { to: tail }, ..] => {
            (GetListWithValue { from, head, tail }, 3)
        }
        [GetList { from }, ArgConstant { constant: head }, ArgVariable { to: tail }, ..] => {
            (GetListWithConstant { from, head, tail }, 3)
        }
        [PutList { to }, ArgValue { from: head }, ArgValue { from: tail }, ..]
            if head != to && tail != to =>
        {
            (PutListOfValues { to, head, tail }, 3)
        }
        [GetStructure { from, header }, ref rest @ ..]
            if let Some(args) = arguments(rest, header.header_arity(), |op| match op {
                ArgVariable { to } => Some(to),
                _ => None,
            }) =>
        {
            let (arity, name) = (header.header_arity() as u8, header.header_name());
            (GetStructureOfVariables { from, arity, name, args }, 1 + arity as usize)
        }
        [PutStructure { to, header }, ref rest @ ..]
            if let Some(args) = arguments(rest, header.header_arity(), |op| match op {
                ArgValue { from } if from != to => Some(from),
                _ => None,
            }) =>
        {
            let (arity, name) = (header.header_arity() as u8, header.header_name());
            (PutStructureOfValues { to, arity, name, args }, 1 + arity as usize)
        }
        [PutVariable { to }, Save { slot, from }, ..] if to == from => (PutSavedVariable { to, slot }, 2),
        [Allocate { slots: slots @ ..=255 }, ref rest @ ..] => {
            let (from, count) = gather(rest, |index, op| match op {
                Save { slot, from } if slot as usize == index => from.try_into().ok(),
                _ => None,
            });
            (AllocateAndSave { slots: slots as u8, count, from }, 1 + count as usize)
        }
        [Deallocate, Execute { arity, fair, callee, entry }, ..] => {
            (DeallocateAndExecute { arity, fair, callee, entry }, 2)
        }
        [Deallocate, Proceed, ..] => (DeallocateAndProceed, 2),
        [NeckCut, Proceed, ..] => (NeckCutAndProceed, 2),
        [Post { post, .. }, Propagate, ..] => (Post { post, propagate: true }, 2),
        [Move { .. }, Move { .. }, ..]
            if let (pairs, count @ 2..) = gather(ops, |_, op| match op {
                Move { to, from } => Some([to.try_into().ok()?, from.try_into().ok()?]),
                _ => None,
            }) =>
        {
            (Moves { count, pairs }, count as usize)
        }
        // A load into a scratch register belongs to the operation after it, and is too high to fit here.
        [Load { .. }, Load { .. }, ..]
            if let (pairs, count @ 2..) = gather(ops, |_, op| match op {
                Load { to, slot } => Some([to.try_into().ok()?, slot.try_into().ok()?]),
                _ => None,
            }) =>
        {
            (Loads { count, pairs }, count as usize)
        }
        _ => (ops[0], 1),
    }
}

/// The operands of as many of the first operations as `pick` accepts and the array holds.
fn gather<T: Copy + Default, const N: usize>(
    ops: &[Op],
    pick: impl Fn(usize, Op) -> Option<T>,
) -> ([T; N], u8) {
    let mut operands = [T::default(); N];
    let picked = ops.iter().take(N).enumerate().map_while(|(index, &op)| pick(index, op));
    let count = picked.zip(&mut operands).map(|(operand, place)| *place = operand).count();
    (operands, count as u8)
}

/// The registers of all of a structure's arguments, if `pick` accepts each.
fn arguments(ops: &[Op], arity: usize, pick: impl Fn(Op) -> Option<u16>) -> Option<[u16; 4]> {
    let (registers, count) = gather(ops.get(..arity)?, |_, op| pick(op));
    (count as usize == arity).then_some(registers)
}
