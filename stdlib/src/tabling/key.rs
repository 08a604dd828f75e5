//! Terms in prefix order with their variables numbered, so that variants are equal.

use dashu::rational::RBig;
use ncsp_vm::{Atom, Cell, Machine, Stop, View};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Variables are looked up one by one while they are this few.
const FEW: usize = 16;
const TOKENS_PER_POLL: usize = 1 << 14;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Token {
    Constant(Cell),
    Functor(Atom, u32),
    Variable(u32),
    Float(u64),
    Exact(Box<RBig>),
}

/// Roughly the memory that some tokens take.
pub(super) fn bytes(tokens: &[Token]) -> usize {
    let digits = |token: &Token| match token {
        Token::Exact(value) => size_of::<RBig>() + ncsp_interval::rational_bits(value) / 8,
        _ => 0,
    };
    size_of_val(tokens) + tokens.iter().map(digits).sum::<usize>()
}

#[derive(Default)]
pub(super) struct Encoder {
    pub tokens: Vec<Token>,
    /// In the order of their first occurrences.
    pub variables: Vec<Cell>,
    numbers: FxHashMap<Cell, u32>,
    pending: Vec<Cell>,
}

impl Encoder {
    pub fn clear(&mut self) {
        self.tokens.clear();
        self.variables.clear();
        if !self.numbers.is_empty() {
            self.numbers = FxHashMap::default();
        }
    }

    pub fn add(&mut self, m: &mut Machine, whole: Cell) -> Result<(), Stop> {
        self.pending.clear();
        self.pending.push(whole);
        while let Some(term) = self.pending.pop() {
            let term = m.heap.deref(term);
            let token = match m.heap.view(term) {
                View::Atom(_) | View::Int(_) => Token::Constant(term),
                View::Var(var) => Token::Variable(self.number(var)),
                View::Float(value) => Token::Float(value.to_bits()),
                View::Exact(cell) => Token::Exact(Box::new(m.heap.exact(cell))),
                View::Compound(compound) => {
                    self.pending.extend(m.heap.args(compound).iter().rev());
                    Token::Functor(compound.name, compound.arity as u32)
                }
            };
            self.tokens.push(token);
            if self.tokens.len().is_multiple_of(TOKENS_PER_POLL) {
                if self.tokens.len().is_power_of_two() && m.heap.is_cyclic(whole) {
                    return Err(m.representation_error("acyclic_term"));
                }
                m.poll()?;
                m.reserve(2 * self.tokens.len())?;
            }
        }
        Ok(())
    }

    fn number(&mut self, var: Cell) -> u32 {
        let next = self.variables.len() as u32;
        let number = match self.variables.iter().take(FEW).position(|&known| known == var) {
            Some(place) => place as u32,
            None if self.variables.len() < FEW => next,
            None => *self.numbers.entry(var).or_insert(next),
        };
        if number == next {
            self.variables.push(var);
        }
        number
    }
}

pub(super) type Cells = SmallVec<[Cell; 8]>;

/// The terms that the tokens spell, in order, and their new variables.
pub(super) fn decode(m: &mut Machine, tokens: &[Token]) -> Result<(Cells, Cells), Stop> {
    m.reserve(2 * tokens.len())?;
    let (mut terms, mut variables) = (Cells::new(), Cells::new());
    for token in tokens.iter().rev() {
        let term = match token {
            Token::Constant(cell) => *cell,
            Token::Float(bits) => m.heap.float(f64::from_bits(*bits)),
            Token::Exact(value) => m.heap.rational(value),
            &Token::Variable(number) => {
                variables.extend((variables.len()..=number as usize).map(|_| m.heap.new_var()));
                variables[number as usize]
            }
            &Token::Functor(name, arity) => {
                let first = terms.len() - arity as usize;
                terms[first..].reverse();
                let compound = m.heap.compound(name, &terms[first..]);
                terms.truncate(first);
                compound
            }
        };
        terms.push(term);
    }
    terms.reverse();
    Ok((terms, variables))
}
