//! The functions that Minibex has built in.

use super::scalar::Scalar;
use super::value::{Entry, Value};
use super::{Fallible, Model};
use crate::{Diagnostic, Span};

pub(super) const UNARY: &[&str] = &[
    "abs", "sign", "sqrt", "sqr", "exp", "ln", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh",
    "tanh", "asinh", "acosh", "atanh", "floor", "ceil",
];
pub(super) const OTHERS: &[&str] =
    &["min", "max", "atan2", "pow", "inf", "mid", "sup", "chi", "diff", "trace", "cross"];
/// Operators that IBEX has as plug-ins.
pub(super) const UNSUPPORTED: &[&str] = &["sinc", "saw", "atanhc", "atanhccc"];

impl<'a> Model<'_, 'a> {
    pub(super) fn function(
        &mut self,
        name: &'static str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Fallible<Value<'a>> {
        match (name, arguments) {
            ("diff", [value, by @ ..]) if !by.is_empty() => self.jacobian(value, by, span),
            ("trace", [matrix]) if matrix.shape().0 == matrix.shape().1 => {
                let mut diagonal = (1..matrix.shape().0).map(|at| matrix.at(at, at));
                diagonal
                    .try_fold(matrix.at(0, 0), |sum, next| self.operate("+", &[sum, next], span))
                    .map(Value::from)
            }
            ("cross", [a, b]) if a.entries.len() == 3 && b.entries.len() == 3 => {
                self.tabulate((3, 1), 3, |model, row, _| {
                    let [i, j] = [(row + 1) % 3, (row + 2) % 3];
                    let first = model.operate("*", &[a.entries[i], b.entries[j]], span)?;
                    let second = model.operate("*", &[a.entries[j], b.entries[i]], span)?;
                    model.operate("-", &[first, second], span)
                })
            }
            ("trace", _) => Err(Diagnostic::error("`trace` takes a square matrix").at(span, "")),
            ("cross", _) => {
                Err(Diagnostic::error("`cross` takes two vectors of three components").at(span, ""))
            }
            _ => {
                let entries =
                    arguments.iter().map(|argument| argument.only(span)).collect::<Fallible<Vec<_>>>()?;
                self.scalar_function(name, &entries, span).map(Value::from)
            }
        }
    }

    fn scalar_function(
        &mut self,
        name: &'static str,
        entries: &[Entry<'a>],
        span: Span,
    ) -> Fallible<Entry<'a>> {
        let two = Scalar::integer(2, span);
        match (name, entries) {
            ("inf" | "mid" | "sup", &[only]) => {
                let ends = self.ends(only);
                let is_unbounded = ends.iter().any(|end| end.infinite().is_some());
                if !ends[0].is_constant() || (name == "mid" && is_unbounded) {
                    let kind = if name == "mid" { "constant, bounded" } else { "constant" };
                    return Err(Diagnostic::error(format!("`{name}` takes a {kind} interval")).at(span, ""));
                }
                Ok(Entry::Scalar(match name {
                    "inf" => ends[0],
                    "sup" => ends[1],
                    _ => self.apply("/", &[self.apply("+", &ends, span), two], span),
                }))
            }
            ("chi", &[test, then, otherwise]) => {
                let operands = [self.scalar(test)?, self.scalar(then)?, self.scalar(otherwise)?];
                Ok(Entry::Scalar(self.chi(operands, span)))
            }
            ("sqr", &[base]) => self.operate("^", &[base, Entry::Scalar(two)], span),
            ("ln", [_]) => self.operate("log", entries, span),
            ("ceil", [_]) => self.operate("ceiling", entries, span),
            ("pow", [_, _]) => self.operate("^", entries, span),
            ("atan2", [_, _]) => self.operate(name, entries, span),
            ("min" | "max", [first, rest @ ..]) if !rest.is_empty() => {
                rest.iter().try_fold(*first, |left, &right| self.operate(name, &[left, right], span))
            }
            (_, [_]) if UNARY.contains(&name) => self.operate(name, entries, span),
            _ => Err(Diagnostic::error(format!("the wrong number of arguments for `{name}`")).at(span, "")),
        }
    }
}
