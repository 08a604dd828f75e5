//! `diff`: symbolic derivatives, with IBEX's choices at the kinks of `abs`, `min` and `max`.

use rustc_hash::FxHashMap;

use super::scalar::Scalar;
use super::value::{Entry, Value};
use super::{Fallible, Model};
use crate::{Diagnostic, Kind, Span, Term};

/// A term, and its derivative unless that is zero.
type Dual<'a> = (Scalar<'a>, Option<Scalar<'a>>);

/// A variable, or a function's parameter, which is its argument under a `+` of its own.
fn is_same_symbol(term: Term<'_>, symbol: Term<'_>) -> bool {
    match (term.kind, symbol.kind) {
        (Kind::Var(one), Kind::Var(other)) => one == other,
        (Kind::Compound("+", one @ [_]), Kind::Compound("+", other @ [_])) => std::ptr::eq(one, other),
        _ => false,
    }
}

impl<'a> Model<'_, 'a> {
    /// The Jacobian matrix: a row for each component of `value`, and a column for each of the symbols'.
    pub(super) fn jacobian(
        &mut self,
        value: &Value<'a>,
        by: &[Value<'a>],
        span: Span,
    ) -> Fallible<Value<'a>> {
        let symbol = |entry: &Entry<'a>| match *entry {
            Entry::Scalar(Scalar { term, .. }) if is_same_symbol(term, term) => Ok(term),
            _ => Err(Diagnostic::error("`diff` differentiates by variables only").at(span, "")),
        };
        let symbols =
            by.iter().flat_map(|value| value.entries.iter()).map(symbol).collect::<Fallible<Vec<_>>>()?;
        if value.shape().0.min(value.shape().1) > 1 {
            return Err(Diagnostic::error("`diff` does not apply to a matrix").at(span, ""));
        }
        self.tabulate((value.entries.len(), symbols.len()), 1, |model, row, column| {
            let term = model.scalar(value.entries[row])?.term;
            let slope = model.derivative(term, symbols[column], span)?;
            Ok(Entry::Scalar(slope.unwrap_or(Scalar::integer(0, span))))
        })
    }

    /// Makes each component of an argument a symbol that `diff` can tell from any other.
    pub(super) fn symbolic(&mut self, value: &Value<'a>, span: Span) -> Fallible<Value<'a>> {
        self.tabulate(value.shape(), 1, |model, row, column| {
            let argument = model.scalar(value.at(row, column))?;
            Ok(Entry::Scalar(model.apply("+", &[argument], span)))
        })
    }

    fn derivative(&mut self, root: Term<'a>, symbol: Term<'a>, span: Span) -> Fallible<Option<Scalar<'a>>> {
        let mut known: FxHashMap<*const Term<'a>, Dual<'a>> = FxHashMap::default();
        let (mut open, mut done) = (vec![(root, false)], Vec::<Dual>::new());
        while let Some((term, is_expanded)) = open.pop() {
            let one = is_same_symbol(term, symbol).then(|| Scalar::integer(1, span));
            let dual = match term.kind {
                Kind::Compound(_, args) if let Some(&dual) = known.get(&args.as_ptr()) => dual,
                Kind::Compound(_, args) if !is_expanded => {
                    open.push((term, true));
                    open.extend(args.iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
                Kind::Compound(name, args) => {
                    self.charge(4)?;
                    let operands = done.split_off(done.len() - args.len());
                    let values: Vec<Scalar> = operands.iter().map(|&(value, _)| value).collect();
                    let value = Scalar { term, ..self.apply(name, &values, span) };
                    let slope =
                        if one.is_some() { one } else { self.chain_rule(name, value, &operands, span)? };
                    *known.entry(args.as_ptr()).or_insert((value, slope))
                }
                _ => (Scalar::leaf(term), one),
            };
            done.push(dual);
        }
        Ok(done[0].1)
    }

    fn chain_rule(
        &self,
        name: &str,
        z: Scalar<'a>,
        operands: &[Dual<'a>],
        span: Span,
    ) -> Fallible<Option<Scalar<'a>>> {
        let mut total = None;
        for (position, &(_, slope)) in operands.iter().enumerate() {
            let Some(slope) = slope else { continue };
            let (x, y) = (operands[0].0, operands[operands.len() - 1].0);
            let Some(partial) = self.partial((name, operands.len(), position), [x, y, z], span) else {
                let name = match name {
                    "=<" | "if" => "chi",
                    "ceiling" => "ceil",
                    name => name,
                };
                return Err(
                    Diagnostic::error(format!("`diff` does not apply to `{name}`, which jumps")).at(span, "")
                );
            };
            let term = match (partial.term.kind, slope.term.kind) {
                (Kind::Int(1), _) => slope,
                (_, Kind::Int(1)) => partial,
                _ => self.apply("*", &[partial, slope], span),
            };
            total = Some(total.map_or(term, |total| self.apply("+", &[total, term], span)));
        }
        Ok(total)
    }

    /// The derivative of `z = name(x)` or `z = name(x, y)` by the argument at a position.
    fn partial(
        &self,
        key: (&str, usize, usize),
        [x, y, z]: [Scalar<'a>; 3],
        span: Span,
    ) -> Option<Scalar<'a>> {
        let f = |name, x| self.apply(name, &[x], span);
        let op = |x, name, y| self.apply(name, &[x, y], span);
        let [zero, one, two] = [0, 1, 2].map(|value| Scalar::integer(value, span));
        let (square, inverse) = (|x| op(x, "^", two), |x| op(one, "/", x));
        Some(match key {
            ("+", ..) | ("-", 2, 0) => one,
            ("-", ..) => f("-", one),
            ("*", _, 0) => y,
            ("*", ..) => x,
            ("/", _, 0) => inverse(y),
            ("/", ..) => f("-", op(z, "/", y)),
            ("^", _, 0) if matches!(y.term.kind, Kind::Int(0)) => zero,
            ("^", _, 0) => op(y, "*", op(x, "^", op(y, "-", one))),
            ("^", ..) => op(z, "*", f("log", x)),
            ("max", _, 0) | ("min", _, 1) => self.chi([op(y, "-", x), one, zero], span),
            ("max" | "min", ..) => self.chi([op(x, "-", y), one, zero], span),
            ("atan2", _, position) => {
                op(if position == 0 { y } else { f("-", x) }, "/", op(square(x), "+", square(y)))
            }
            ("abs", ..) => f("sign", x),
            ("sqrt", ..) => inverse(op(two, "*", z)),
            ("exp", ..) => z,
            ("log", ..) => inverse(x),
            ("sin", ..) => f("cos", x),
            ("cos", ..) => f("-", f("sin", x)),
            ("tan", ..) => op(one, "+", square(z)),
            ("asin", ..) => inverse(f("sqrt", op(one, "-", square(x)))),
            ("acos", ..) => f("-", inverse(f("sqrt", op(one, "-", square(x))))),
            ("atan", ..) => inverse(op(one, "+", square(x))),
            ("sinh", ..) => f("cosh", x),
            ("cosh", ..) => f("sinh", x),
            ("tanh", ..) => op(one, "-", square(z)),
            ("asinh", ..) => inverse(f("sqrt", op(square(x), "+", one))),
            ("acosh", ..) => inverse(f("sqrt", op(square(x), "-", one))),
            ("atanh", ..) => inverse(op(one, "-", square(x))),
            _ => return None,
        })
    }
}
