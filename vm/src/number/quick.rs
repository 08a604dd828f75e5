//! A short cut for expressions whose every value is a machine word or a float.
//!
//! It changes nothing, and gives up on anything else, errors included. The full evaluator then starts over.

use smallvec::SmallVec;

use super::function::{Binary, Unary};
use super::{Mode, Number, binary, unary};
use crate::Machine;
use crate::term::{Cell, View};

/// Bounds the recursion. The left operands of a long sum take none of it.
const MAX_DEPTH: u32 = 24;
/// Bounds the time, since the budgets are not polled here.
const MAX_OPERATIONS: u32 = 1 << 14;

#[derive(Clone, Copy)]
enum Word {
    Int(i64),
    Float(f64),
}

impl Word {
    fn of(number: Number) -> Option<Word> {
        match number {
            Number::Int(value) => Some(Word::Int(value)),
            Number::Float(value) => Some(Word::Float(value)),
            _ => None,
        }
    }

    fn number(self) -> Number {
        match self {
            Word::Int(value) => Number::Int(value),
            Word::Float(value) => Number::Float(value),
        }
    }

    fn float(self) -> f64 {
        match self {
            Word::Int(value) => value as f64,
            Word::Float(value) => value,
        }
    }
}

struct Quick<'m> {
    m: &'m Machine,
    operations: u32,
}

pub(super) fn evaluate(m: &Machine, term: Cell, mode: Mode) -> Option<Number> {
    Quick { m, operations: MAX_OPERATIONS }.operand(term, mode, MAX_DEPTH).map(Word::number)
}

impl Quick<'_> {
    #[inline(always)]
    fn operand(&mut self, term: Cell, mode: Mode, depth: u32) -> Option<Word> {
        match self.m.heap.view(term) {
            View::Int(value) => Some(Word::Int(value)),
            View::Float(value) => Some(Word::Float(value)),
            View::Compound(_) => self.compound(term, mode, depth.checked_sub(1)?),
            _ => None,
        }
    }

    fn compound(&mut self, mut term: Cell, mode: Mode, depth: u32) -> Option<Word> {
        let Machine { heap, atoms, .. } = self.m;
        let mut later: SmallVec<[(Binary, Cell); 8]> = SmallVec::new();
        let mut value = loop {
            let Some(compound) = heap.as_compound(term) else { break self.operand(term, mode, depth)? };
            self.operations = self.operations.checked_sub(1)?;
            match *heap.args(compound) {
                [left, right] => {
                    later.push((Binary::of(atoms, compound.name)?, right));
                    term = left;
                }
                [operand] => {
                    let function = Unary::named(atoms.name(compound.name))?;
                    let operand = self.operand(operand, mode.inside(function), depth)?;
                    break Word::of(unary::apply(function, &operand.number(), mode).ok()?)?;
                }
                _ => return None,
            }
        };
        for &(function, right) in later.iter().rev() {
            value = combine(function, value, self.operand(right, mode, depth)?, mode)?;
        }
        Some(value)
    }
}

#[inline(always)]
fn combine(function: Binary, x: Word, y: Word, mode: Mode) -> Option<Word> {
    let result = match (function, x, y) {
        (Binary::Divide | Binary::FloatPower | Binary::Gcd, Word::Int(_), Word::Int(_)) => None,
        (_, Word::Int(x), Word::Int(y)) => return binary::of_words(function, x, y).map(Word::Int),
        (Binary::Add, ..) => Some(x.float() + y.float()),
        (Binary::Subtract, ..) => Some(x.float() - y.float()),
        (Binary::Multiply, ..) => Some(x.float() * y.float()),
        (Binary::Divide, ..) => Some(x.float() / y.float()),
        _ => None,
    };
    match result {
        Some(result) => result.is_finite().then_some(Word::Float(result)),
        None => Word::of(binary::apply(function, &x.number(), &y.number(), mode).ok()?),
    }
}
