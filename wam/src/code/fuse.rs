//! Replaces common runs of operations with single ones, which saves their dispatch.

use super::op::{Op, UNWANTED};
use crate::term::Cell;

/// The operation to run first, and how many of `ops` it stands for. No jump lands inside `ops`.
pub fn fuse(ops: &[Op]) -> (Op, usize) {
    use Op::*;
    match *ops {
        [
            GetList { from },
            ArgVariable { to: head },
            ArgVariable { to: tail },
            GetList { from: to },
            ArgValue { from: same },
            ArgVariable { to: rest },
            ..,
        ] if same == head => (PassHead { from, head, tail, to, rest }, 6),
        [GetList { from }, ArgVariable { to: head }, ArgVariable { to: tail }, ..] => {
            (GetListOfVariables { from, head, tail }, 3)
        }
        [GetList { from }, ArgValue { from: head }, ArgVariable { to: tail }, ..] => {
            (GetListWithValue { from, head, tail }, 3)
        }
        [GetList { from }, Argument { constant: head, .. }, ArgVariable { to: tail }, ..]
            if head != Cell(0) =>
        {
            (GetListWithConstant { from, head, tail }, 3)
        }
        [PutList { to }, ArgValue { from: head }, ArgValue { from: tail }, ..]
            if head != to && tail != to =>
        {
            (PutListOfValues { to, head, tail }, 3)
        }
        [GetStructure { from, header }, ref rest @ ..] => {
            let args =
                arguments(rest, header, |op| if let ArgVariable { to } = op { Some(to) } else { None });
            args.map_or((ops[0], 1), |args| match header.header_arity() {
                arity @ ..=2 => (GetStructure2 { from, header, args: [args[0], args[1]] }, 1 + arity),
                arity => {
                    (GetStructure4 { from, arity: arity as u8, name: header.header_name(), args }, 1 + arity)
                }
            })
        }
        [PutStructure { to, header }, ref rest @ ..] => {
            let args = arguments(rest, header, |op| {
                if let ArgValue { from } = op { Some(from).filter(|&from| from != to) } else { None }
            });
            args.map_or((ops[0], 1), |args| match header.header_arity() {
                arity @ ..=2 => (PutStructure2 { to, header, args: [args[0], args[1]] }, 1 + arity),
                arity => {
                    (PutStructure4 { to, arity: arity as u8, name: header.header_name(), args }, 1 + arity)
                }
            })
        }
        [PutVariable { to }, Save { slot, from }, ..] if to == from => (PutSavedVariable { to, slot }, 2),
        [Allocate { slots }, ref rest @ ..] => {
            let (from, count): ([u8; 8], _) = gather(rest, 0, |index, op| match op {
                Save { slot, from } if slot as usize == index => from.try_into().ok(),
                _ => None,
            });
            let op = match count {
                0 => ops[0],
                1..=2 => Allocate2 { slots: slots.max(2), from: [from[0], from[1]] },
                3..=4 => Allocate4 { slots: slots.max(4), from: [from[0], from[1], from[2], from[3]] },
                _ => Allocate8 { slots: slots.max(8), from },
            };
            (op, 1 + count)
        }
        [Deallocate, Execute { arity, fair, callee, entry }, ..] => {
            (DeallocateAndExecute { arity, fair, callee, entry }, 2)
        }
        [Deallocate, Proceed, ..] => (DeallocateAndProceed, 2),
        // The `Proceed` stays, for when the cut is one that the machine must make.
        [NeckCut, Proceed, ..] => (NeckCutAndProceed, 1),
        [Post { post, .. }, Propagate, ..] => (Post { post, propagate: true }, 2),
        [Move { to: a, from: b }, Move { to: c, from: d }, ..] => (Move2 { pairs: [[a, b], [c, d]] }, 2),
        // A load into a scratch register belongs to the operation after it, and is too high to fit here.
        [Load { .. }, Load { .. }, ..] => {
            let (mut pairs, count): ([[u8; 2]; 4], _) = gather(ops, [0; 2], |_, op| match op {
                Load { to, slot } => Some([to.try_into().ok()?, slot.try_into().ok()?]),
                _ => None,
            });
            pairs[3] = pairs[count.max(1) - 1];
            match count {
                ..2 => (ops[0], 1),
                2 => (Load2 { pairs: [pairs[0], pairs[1]] }, 2),
                _ => (Load4 { pairs }, count),
            }
        }
        _ => (ops[0], 1),
    }
}

/// The operands of as many of the first operations as `pick` accepts and the array holds.
fn gather<T: Copy, const N: usize>(
    ops: &[Op],
    spare: T,
    pick: impl Fn(usize, Op) -> Option<T>,
) -> ([T; N], usize) {
    let mut operands = [spare; N];
    let picked = ops.iter().take(N).enumerate().map_while(|(index, &op)| pick(index, op));
    let count = picked.zip(&mut operands).map(|(operand, place)| *place = operand).count();
    (operands, count)
}

/// The registers of all of a structure's arguments, if `pick` accepts each.
fn arguments(ops: &[Op], header: Cell, pick: impl Fn(Op) -> Option<u16>) -> Option<[u16; 4]> {
    let arity = header.header_arity();
    let (registers, count) = gather(ops.get(..arity)?, UNWANTED, |_, op| pick(op));
    (count == arity).then_some(registers)
}
