//! Expressions in prefix form, one item on each line. Nothing recurses, so they may nest to any depth.

use super::header::unsupported;
use super::operators::{Arity, Operator};
use super::{Fallible, Model, variable};
use crate::{Kind, Span, Term};

/// A shared expression that is larger than this gets a hidden variable. Written out, a chain of
/// definitions that each use the last one twice would be exponentially long.
const LARGEST_SHARED: u64 = 2_000;

/// An expression.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub term: Term<'a>,
    /// Its operations, with nothing shared.
    pub size: u64,
    /// Whether it is a relation or a connective, and not a number.
    pub is_logical: bool,
}

impl<'a> From<Term<'a>> for Node<'a> {
    fn from(term: Term<'a>) -> Self {
        Node { term, size: 1, is_logical: false }
    }
}

/// An operator whose operands are the values from `first` up to `end`.
struct Open {
    operator: Operator,
    first: usize,
    end: usize,
    span: Span,
}

impl<'a> Model<'_, '_, 'a> {
    pub(super) fn expression(&mut self) -> Fallible<Node<'a>> {
        let (mut open, mut values) = (Vec::<Open>::new(), Vec::new());
        loop {
            match self.scanner.key()? {
                b'n' => values.push(self.number()?.into()),
                key @ (b's' | b'l') => {
                    let value = if key == b's' { self.scanner.short()? } else { self.scanner.integer()? };
                    values.push(Term { kind: Kind::Int(value), span: self.scanner.span() }.into());
                }
                b'v' => values.push(self.reference()?),
                b'o' => open.push(self.operator(values.len())?),
                b'f' => return Err(unsupported(self.scanner, "imported functions")),
                b'h' => return Err(unsupported(self.scanner, "strings")),
                _ => return Err(self.scanner.error("expected an operator, a variable or a number")),
            }
            while let Some(Open { operator, first, span, .. }) = open.pop_if(|open| open.end == values.len())
            {
                let value = self.operation(operator, &values[first..], span);
                values.truncate(first);
                values.push(value);
            }
            if open.is_empty() {
                return Ok(values[0]);
            }
        }
    }

    fn operator(&mut self, first: usize) -> Fallible<Open> {
        let (code, span) = (self.scanner.integer()?, self.scanner.span());
        let (operator, arity) = Operator::of(code).map_err(|why| self.scanner.error(why))?;
        let count = match arity {
            Arity::Fixed(count) => count,
            Arity::Counted { least, each } => {
                self.scanner.line()?;
                let count = Some(self.scanner.count()?).filter(|&count| count >= least);
                each * count.ok_or_else(|| self.scanner.error("the operator needs more operands"))?
            }
        };
        Ok(Open { operator, first, end: first + count, span })
    }

    /// Reads the number of a variable, which may be a defined one.
    pub(super) fn reference(&mut self) -> Fallible<Node<'a>> {
        let number = self.scanner.index(self.header.variables + self.defined.len(), "variable")?;
        let Some(index) = number.checked_sub(self.header.variables) else {
            return Ok(variable(number, self.scanner.span()).into());
        };
        let mut value = self.defined[index]
            .ok_or_else(|| self.scanner.error(format!("variable {number} is used before it is defined")))?;
        if value.size > LARGEST_SHARED {
            self.hidden.push(value);
            value = variable(self.header.variables + self.hidden.len() - 1, value.term.span).into();
            self.defined[index] = Some(value);
        }
        Ok(value)
    }

    pub(super) fn apply<const N: usize>(
        &self,
        name: &'a str,
        operands: [Node<'a>; N],
        span: Span,
    ) -> Node<'a> {
        let term = self.arena.compound(name, &operands.map(|operand| operand.term), span);
        let size = operands.iter().fold(1, |size: u64, operand| size.saturating_add(operand.size));
        Node { term, size, is_logical: false }
    }

    pub(super) fn with_linear_terms(&self, nonlinear: Node<'a>, terms: &[(Node<'a>, Term<'a>)]) -> Node<'a> {
        let span = nonlinear.term.span;
        let mut sum = Some(nonlinear).filter(|part| !matches!(part.term.kind, Kind::Int(0)));
        for &(variable, coefficient) in terms {
            let product = || self.apply("*", [coefficient.into(), variable], span);
            sum = match (sum, coefficient.kind) {
                (_, Kind::Int(0)) => sum,
                (None, Kind::Int(1)) => Some(variable),
                (None, Kind::Int(-1)) => Some(self.apply("-", [variable], span)),
                (None, _) => Some(product()),
                (Some(sum), Kind::Int(1)) => Some(self.apply("+", [sum, variable], span)),
                (Some(sum), Kind::Int(-1)) => Some(self.apply("-", [sum, variable], span)),
                (Some(sum), _) => Some(self.apply("+", [sum, product()], span)),
            };
        }
        sum.unwrap_or(nonlinear)
    }
}
