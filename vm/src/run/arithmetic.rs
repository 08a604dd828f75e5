//! Arithmetic that the inner loop leaves. Floats and sums of small integers stay here; the rest goes to [`number`].

use std::cmp::Ordering;

use ncsp_compiler::bytecode::Operator;
use ncsp_syntax::Dialect;
use ncsp_wam::small_operation;

use crate::term::{Cell, atom};
use crate::{Machine, Stop, number};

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
        if let Some(result) = number::apply_to_numbers(self, operator.name(), [left, right], dialect) {
            return Ok(result.put(&mut self.heap));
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
        if let Some(value) = self.evaluate_small(term) {
            return Ok(value);
        }
        Ok(number::evaluate(self, term, dialect)?.put(&mut self.heap))
    }

    /// The value of a chain such as `1 + 2 - 3`, which programs build by folding over a list.
    fn evaluate_small(&self, mut term: Cell) -> Option<Cell> {
        let mut total = Cell::count(0);
        // A chain without a cycle has fewer links than the heap has cells.
        for _ in 0..self.heap.top() {
            let Some(link) = self.heap.as_compound(term).filter(|link| link.arity == 2) else {
                return small_operation(Operator::Add, total, term);
            };
            let operator = match link.name {
                atom::PLUS => Operator::Add,
                atom::MINUS => Operator::Subtract,
                _ => return None,
            };
            (total, term) =
                (small_operation(operator, total, self.heap.arg(link, 1))?, self.heap.arg(link, 0));
        }
        None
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
