//! What each operator code means, in the functions and relations of constraints.

use super::Model;
use super::expression::Node;
use crate::{Kind, Span, Term};

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Function(&'static str),
    Relation(&'static str),
    Connective(&'static str),
    Not,
    Square,
    Log10,
    /// `max(a - b, 0)`.
    Less,
    Quotient,
    Remainder,
    /// To a number of decimal places: to the nearest, with halves away from zero, or else toward zero.
    Round {
        is_nearest: bool,
    },
    If,
    ImpliesElse,
    Iff,
    Count,
    /// How many of the later operands equal the first.
    NumberOf,
    AllDifferent {
        holds: bool,
    },
    /// Slopes with the breakpoints between them, then the argument. It is zero at zero.
    PiecewiseLinear,
}

pub(super) enum Arity {
    Fixed(usize),
    /// The next line has a count of at least `least`, and there are `each` operands for each.
    Counted {
        least: usize,
        each: usize,
    },
}

/// The functions of one argument, from code 37 on. Those that are not have no name here.
const ELEMENTARY: [&str; 17] = [
    "tanh", "tan", "sqrt", "sinh", "sin", "", "log", "exp", "cosh", "cos", "atanh", "", "atan", "asinh",
    "asin", "acosh", "acos",
];

impl Operator {
    pub fn of(code: i64) -> Result<(Operator, Arity), String> {
        use Operator::*;
        let [one, two, three] = [1, 2, 3].map(Arity::Fixed);
        let list = |least| Arity::Counted { least, each: 1 };
        Ok(match code {
            0..=3 => (Function(["+", "-", "*", "/"][code as usize]), two),
            4 => (Remainder, two),
            5 | 76 | 78 => (Function("^"), two),
            6 => (Less, two),
            11 => (Function("min"), list(1)),
            12 => (Function("max"), list(1)),
            13..=16 => (Function(["floor", "ceiling", "abs", "-"][code as usize - 13]), one),
            20 => (Connective("or"), two),
            21 => (Connective("and"), two),
            // Codes 62 to 69 compare a limit with a count: `atleast`, `atmost`, `exactly` and their negations.
            22 | 68 => (Relation("<"), two),
            23 | 62 => (Relation("=<"), two),
            24 | 66 => (Relation("=="), two),
            28 | 63 => (Relation(">="), two),
            29 | 67 => (Relation(">"), two),
            30 | 69 => (Relation("=\\="), two),
            34 => (Not, one),
            35 => (If, three),
            42 => (Log10, one),
            48 => (Function("atan2"), two),
            37..=53 => (Function(ELEMENTARY[code as usize - 37]), one),
            54 => (Function("+"), list(1)),
            55 => (Quotient, two),
            56 => return Err("the function `precision` is not supported".into()),
            57 | 58 => (Round { is_nearest: code == 57 }, two),
            59 => (Count, list(1)),
            60 => (NumberOf, list(1)),
            61 | 65 => return Err("strings are not supported".into()),
            64 => (PiecewiseLinear, Arity::Counted { least: 1, each: 2 }),
            70 => (Connective("and"), list(1)),
            71 => (Connective("or"), list(1)),
            72 => (ImpliesElse, three),
            73 => (Iff, two),
            74 | 75 => (AllDifferent { holds: code == 74 }, list(1)),
            77 => (Square, one),
            _ => return Err(format!("there is no operator {code}")),
        })
    }
}

/// Builds the terms of one operator.
struct Builder<'m, 's, 't, 'a> {
    model: &'m Model<'s, 't, 'a>,
    span: Span,
}

impl<'a> Builder<'_, '_, '_, 'a> {
    fn int(&self, value: i64) -> Node<'a> {
        Term { kind: Kind::Int(value), span: self.span }.into()
    }

    fn unary(&self, name: &'a str, x: Node<'a>) -> Node<'a> {
        self.model.apply(name, [x], self.span)
    }

    fn binary(&self, x: Node<'a>, name: &'a str, y: Node<'a>) -> Node<'a> {
        self.model.apply(name, [x, y], self.span)
    }

    fn logical(&self, x: Node<'a>, name: &'a str, y: Node<'a>) -> Node<'a> {
        Node { is_logical: true, ..self.binary(x, name, y) }
    }

    /// A number is true unless it is zero.
    fn truth(&self, x: Node<'a>) -> Node<'a> {
        if x.is_logical { x } else { self.logical(x, "=\\=", self.int(0)) }
    }

    fn not(&self, x: Node<'a>) -> Node<'a> {
        Node { is_logical: true, ..self.unary("not", self.truth(x)) }
    }

    fn fold(&self, name: &'a str, operands: impl Iterator<Item = Node<'a>>) -> Node<'a> {
        operands.reduce(|x, y| self.binary(x, name, y)).unwrap_or(self.int(0))
    }

    /// `x` toward zero, after its magnitude has grown by `nudge`.
    fn truncated(&self, x: Node<'a>, nudge: Option<Node<'a>>) -> Node<'a> {
        let magnitude = self.fold("+", [self.unary("abs", x)].into_iter().chain(nudge));
        self.binary(self.unary("sign", x), "*", self.unary("floor", magnitude))
    }

    fn if_else(&self, condition: Node<'a>, then: Node<'a>, otherwise: Node<'a>) -> Node<'a> {
        let then = self.logical(self.truth(condition), "and", self.truth(then));
        self.logical(then, "or", self.logical(self.not(condition), "and", self.truth(otherwise)))
    }

    /// Each breakpoint adds a hinge, by the change of slope there.
    fn piecewise_linear(&self, numbers: &[Node<'a>], x: Node<'a>) -> Node<'a> {
        let hinge = |piece: &[Node<'a>]| {
            let [at_x, at_zero] = [x, self.int(0)].map(|point| self.binary(point, "max", piece[1]));
            self.binary(self.binary(piece[2], "-", piece[0]), "*", self.binary(at_x, "-", at_zero))
        };
        self.fold(
            "+",
            [self.binary(numbers[0], "*", x)].into_iter().chain(numbers.windows(3).step_by(2).map(hinge)),
        )
    }

    fn all_different(&self, operands: &[Node<'a>]) -> Node<'a> {
        let nil = self.model.apply("[]", [], self.span);
        let list = operands.iter().rfold(nil, |rest, &item| self.binary(item, ".", rest));
        Node { is_logical: true, ..self.unary("all_different", list) }
    }
}

impl<'a> Model<'_, '_, 'a> {
    pub(super) fn truth(&self, value: Node<'a>) -> Node<'a> {
        Builder { model: self, span: value.term.span }.truth(value)
    }

    /// There are as many operands as the operator's arity asks for, and at least one.
    pub(super) fn operation(&self, operator: Operator, operands: &[Node<'a>], span: Span) -> Node<'a> {
        let b = Builder { model: self, span };
        let (x, y, all) = (operands[0], operands[operands.len() - 1], operands.iter().copied());
        match operator {
            Operator::Function("+" | "min" | "max") if operands.len() == 1 => x,
            Operator::Function(name) if operands.len() == 1 => b.unary(name, x),
            Operator::Function(name) => b.fold(name, all),
            Operator::Relation(name) => b.logical(x, name, y),
            Operator::Connective(name) => Node { is_logical: true, ..b.fold(name, all.map(|x| b.truth(x))) },
            Operator::Not => b.not(x),
            Operator::Square => b.binary(x, "^", b.int(2)),
            Operator::Log10 => b.binary(b.unary("log", x), "/", b.unary("log", b.int(10))),
            Operator::Less => b.binary(b.binary(x, "-", y), "max", b.int(0)),
            Operator::Quotient => b.truncated(b.binary(x, "/", y), None),
            Operator::Remainder => b.binary(x, "-", b.binary(y, "*", b.truncated(b.binary(x, "/", y), None))),
            Operator::Round { is_nearest } => {
                let (scale, half) = (b.binary(b.int(10), "^", y), b.binary(b.int(1), "/", b.int(2)));
                b.binary(b.truncated(b.binary(x, "*", scale), is_nearest.then_some(half)), "/", scale)
            }
            Operator::If => self.apply("if", [b.truth(x), operands[1], y], span),
            Operator::ImpliesElse => b.if_else(x, operands[1], y),
            Operator::Iff => b.if_else(x, y, b.not(y)),
            Operator::Count => Node { is_logical: false, ..b.fold("+", all.map(|x| b.truth(x))) },
            Operator::NumberOf => b.fold("+", all.skip(1).map(|other| b.binary(other, "==", x))),
            Operator::AllDifferent { holds: true } => b.all_different(operands),
            Operator::AllDifferent { holds: false } => b.not(b.all_different(operands)),
            Operator::PiecewiseLinear => b.piecewise_linear(&operands[..operands.len() - 1], y),
        }
    }
}
