//! Arithmetic on small integers and floats. Everything else goes to [`number`].

use std::cmp::Ordering;

use ncsp_compiler::bytecode::Operator;
use ncsp_syntax::Dialect;

use crate::term::{Cell, Tag};
use crate::{Machine, Stop, number};

/// An outcome's bit in a comparison's mask.
#[inline(always)]
pub(super) fn outcome_bit(order: Ordering) -> u8 {
    1 << (order as i8 + 1)
}

/// None unless both operands and the result are small integers.
#[inline(always)]
pub(super) fn small_operation(operator: Operator, left: Cell, right: Cell) -> Option<Cell> {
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

impl Machine {
    #[inline(never)]
    pub(super) fn compute(
        &mut self,
        operator: Operator,
        left: Cell,
        right: Cell,
        dialect: Dialect,
    ) -> Result<Cell, Stop> {
        let result =
            self.floats(left, right).filter(|_| dialect == Dialect::Prolog).map(|(a, b)| match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
                _ => f64::NAN,
            });
        if let Some(result) = result.filter(|result| result.is_finite()) {
            return Ok(self.heap.float(result));
        }
        let term = self.make(operator.name(), &[left, right]);
        self.evaluate(term, dialect)
    }

    #[inline(never)]
    pub(crate) fn evaluate(&mut self, term: Cell, dialect: Dialect) -> Result<Cell, Stop> {
        let term = self.heap.deref(term);
        if term.is_number() {
            return Ok(term);
        }
        Ok(number::evaluate(self, term, dialect)?.put(&mut self.heap))
    }

    #[inline(never)]
    pub(crate) fn compare_values(
        &mut self,
        left: Cell,
        right: Cell,
        dialect: Dialect,
    ) -> Result<Ordering, Stop> {
        if let Some(order) = self.floats(left, right).and_then(|(a, b)| a.partial_cmp(&b)) {
            return Ok(order);
        }
        let (left, right) = (number::evaluate(self, left, dialect)?, number::evaluate(self, right, dialect)?);
        left.partial_compare(&right).ok_or_else(|| self.evaluation_error("undefined"))
    }

    /// Two floats, or a float and an integer that is exactly one.
    fn floats(&self, left: Cell, right: Cell) -> Option<(f64, f64)> {
        let exactly =
            |cell: Cell| cell.as_small().filter(|value| value.abs() < 1 << 53).map(|value| value as f64);
        match (self.heap.as_float(left), self.heap.as_float(right)) {
            (None, None) => None,
            (a, b) => a.or_else(|| exactly(left)).zip(b.or_else(|| exactly(right))),
        }
    }
}
