//! Arithmetic and comparison of small integers. A cell is eight times its value, plus the tag.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use ncsp_compiler::bytecode::Operator;
use ncsp_wam::term::{Cell, Tag, atom};
use ncsp_wam::{Forms, Role};

use super::abi::Exit;
use super::path::{Known, Path, Place};
use super::writer::Writer;

const SMALL: i64 = Tag::Small as i64;

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(u16),
    /// A small integer.
    Constant(Cell),
}

impl Writer<'_> {
    /// The cell of a small integer. The machine takes the step for any other term.
    pub fn integer(&mut self, path: &mut Path, operand: Operand, role: Role) -> Value {
        let register = match operand {
            Operand::Register(register) => register,
            Operand::Constant(cell) => return self.constant(path, cell.0 as i64),
        };
        if !path.is_small(register) && self.seen.forms(role) == Forms::DIRECT {
            let term = self.get(path, Place::X(register));
            let is_other = self.lacks_tag(path, term, Tag::Small);
            self.unforeseen_if(path, is_other);
            path.learn(register, Some(Known::Small));
        }
        let term = self.term(path, register, role);
        if !path.is_small(register) {
            let is_other = self.lacks_tag(path, term, Tag::Small);
            self.exit_if(path, is_other, Exit::Step);
            path.remember(Place::Integer(register), term);
        }
        term
    }

    fn integers(&mut self, path: &mut Path, left: u16, right: Operand) -> (Value, Value) {
        (self.integer(path, Operand::Register(left), Role::First), self.integer(path, right, Role::Second))
    }

    pub fn compute(&mut self, path: &mut Path, operator: Operator, to: u16, left: u16, right: Operand) {
        let (a, b) = self.integers(path, left, right);
        let untagged = |writer: &mut Self, path: &Path| match right {
            Operand::Constant(cell) => writer.constant(path, cell.0 as i64 - SMALL),
            Operand::Register(_) => writer.add(path, b, -SMALL),
        };
        let result = match operator {
            Operator::Add | Operator::Subtract => {
                let b = untagged(self, path);
                let ins = self.ins(path.block);
                let (sum, overflows) =
                    if operator == Operator::Add { ins.sadd_overflow(a, b) } else { ins.ssub_overflow(a, b) };
                self.exit_if(path, overflows, Exit::Step);
                sum
            }
            Operator::Multiply => {
                let (a, b) = (self.value_of(path, a), untagged(self, path));
                let (product, overflows) = self.ins(path.block).smul_overflow(a, b);
                self.exit_if(path, overflows, Exit::Step);
                self.add(path, product, SMALL)
            }
            Operator::And => self.ins(path.block).band(a, b),
            Operator::Or => self.ins(path.block).bor(a, b),
            Operator::Xor => {
                let b = untagged(self, path);
                self.ins(path.block).bxor(a, b)
            }
            Operator::Min => self.ins(path.block).smin(a, b),
            Operator::Max => self.ins(path.block).smax(a, b),
            Operator::Quotient | Operator::Remainder | Operator::Modulo => self.divide(path, operator, a, b),
            Operator::ShiftLeft | Operator::ShiftRight => self.shift(path, operator, a, b),
            Operator::Divide => unreachable!("it always takes a step"),
        };
        self.set(path, Place::X(to), result, Some(Known::Small));
    }

    pub fn value_of(&mut self, path: &Path, cell: Value) -> Value {
        self.ins(path.block).sshr_imm_u(cell, 3)
    }

    pub fn cell_for(&mut self, path: &Path, value: Value) -> Value {
        let shifted = self.shift_left(path, value, 3);
        self.add(path, shifted, SMALL)
    }

    /// With a positive divisor nothing can overflow or trap.
    fn divide(&mut self, path: &mut Path, operator: Operator, a: Value, b: Value) -> Value {
        let (a, b) = (self.value_of(path, a), self.value_of(path, b));
        let is_not_positive = self.compare_with(path, IntCC::SignedLessThanOrEqual, b, 0);
        self.exit_if(path, is_not_positive, Exit::Rare);
        let ins = self.ins(path.block);
        let mut result = if operator == Operator::Quotient { ins.sdiv(a, b) } else { ins.srem(a, b) };
        if operator == Operator::Modulo {
            let sign = self.ins(path.block).sshr_imm_u(result, 63);
            let correction = self.ins(path.block).band(sign, b);
            result = self.ins(path.block).iadd(result, correction);
        }
        self.cell_for(path, result)
    }

    fn shift(&mut self, path: &mut Path, operator: Operator, a: Value, b: Value) -> Value {
        const MOST_BITS: i64 = 60;
        let (a, bits) = (self.value_of(path, a), self.value_of(path, b));
        let is_far = self.compare_with(path, IntCC::UnsignedGreaterThan, bits, MOST_BITS);
        self.exit_if(path, is_far, Exit::Rare);
        if operator == Operator::ShiftRight {
            let result = self.ins(path.block).sshr(a, bits);
            return self.cell_for(path, result);
        }
        let bits = self.add(path, bits, 3);
        let shifted = self.ins(path.block).ishl(a, bits);
        let back = self.ins(path.block).sshr(shifted, bits);
        let overflows = self.compare(path, IntCC::NotEqual, back, a);
        self.exit_if(path, overflows, Exit::Step);
        self.add(path, shifted, SMALL)
    }

    /// Whether the order of two small integers is none of the outcomes in `mask`: less, equal and greater.
    pub fn is_not_in_order(&mut self, path: &mut Path, mask: u8, left: u16, right: Operand) -> Value {
        let (a, b) = self.integers(path, left, right);
        let relation = match mask & 0b111 {
            0b001 => IntCC::SignedGreaterThanOrEqual,
            0b010 => IntCC::NotEqual,
            0b011 => IntCC::SignedGreaterThan,
            0b100 => IntCC::SignedLessThanOrEqual,
            0b101 => IntCC::Equal,
            0b110 => IntCC::SignedLessThan,
            mask => return self.constant(path, (mask == 0).into()),
        };
        self.compare(path, relation, a, b)
    }

    pub fn order(&mut self, path: &mut Path, to: u16, left: u16, right: u16) {
        let (a, b) = self.integers(path, left, Operand::Register(right));
        let [less, equal, greater] = [atom::LESS, atom::EQUAL, atom::GREATER]
            .map(|name| self.constant(path, Cell::atom(name).0 as i64));
        let (is_less, is_equal) =
            (self.compare(path, IntCC::SignedLessThan, a, b), self.compare(path, IntCC::Equal, a, b));
        let other = self.ins(path.block).select(is_equal, equal, greater);
        let order = self.ins(path.block).select(is_less, less, other);
        self.set(path, Place::X(to), order, None);
    }
}
