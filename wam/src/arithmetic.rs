//! Arithmetic on the integers that fit in a cell.

use std::cmp::Ordering;

use ncsp_compiler::bytecode::Operator;

use crate::term::{Cell, Tag};

/// An outcome's bit in a comparison's mask.
#[inline(always)]
pub fn outcome_bit(order: Ordering) -> u8 {
    1 << (order as i8 + 1)
}

/// None unless both operands and the result are small integers.
#[inline(always)]
pub fn small_operation(operator: Operator, left: Cell, right: Cell) -> Option<Cell> {
    const TAG: i64 = Tag::Small as i64;
    let (a, b) = (left.as_small()?, right.as_small()?);
    // A cell is eight times its value plus the tag, so it overflows just when the value stops fitting.
    let tagged = |word: Option<i64>| word.map(|word| Cell(word as u64));
    match operator {
        Operator::Add => tagged((left.0 as i64).checked_add(right.0 as i64 - TAG)),
        Operator::Subtract => tagged((left.0 as i64).checked_sub(right.0 as i64 - TAG)),
        Operator::Multiply => tagged(a.checked_mul(right.0 as i64 - TAG).map(|word| word | TAG)),
        Operator::Divide => None,
        Operator::Quotient => Cell::small(a.checked_div(b)?),
        Operator::Remainder => Cell::small(a.checked_rem(b)?),
        Operator::Modulo => {
            let remainder = a.checked_rem(b)?;
            Cell::small(if remainder != 0 && (remainder < 0) != (b < 0) { remainder + b } else { remainder })
        }
        Operator::ShiftLeft => Cell::small(a.checked_mul(1 << (0..62).contains(&b).then_some(b)?)?),
        Operator::ShiftRight => Cell::small(a >> (0..64).contains(&b).then_some(b)?),
        Operator::And => Some(Cell::truncated(a & b)),
        Operator::Or => Some(Cell::truncated(a | b)),
        Operator::Xor => Some(Cell::truncated(a ^ b)),
        Operator::Min => Some(Cell::truncated(a.min(b))),
        Operator::Max => Some(Cell::truncated(a.max(b))),
    }
}

/// The order of two small integers, as an outcome's bit.
#[inline(always)]
pub(crate) fn small_outcome(left: Cell, right: Cell) -> Option<u8> {
    let are_small = left.tag() == Tag::Small && right.tag() == Tag::Small;
    let (left, right) = (left.0 as i64, right.0 as i64);
    are_small.then(|| 1 << (u8::from(left >= right) + u8::from(left > right)))
}
