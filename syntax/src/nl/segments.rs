//! The segments after the header. Each starts with a letter that says what it holds.

use super::expression::Node;
use super::header::unsupported;
use super::scanner::Number;
use super::{Fallible, Model, Range, variable};
use crate::Term;

impl<'a> Model<'_, '_, 'a> {
    pub(super) fn segments(&mut self) -> Fallible {
        let (mut last, mut has_columns) = (0, false);
        while !self.scanner.is_at_end() {
            last = self.scanner.key()?;
            has_columns |= last == b'k';
            let is_repeated = match last {
                b'C' => {
                    let index = self.named_row(0, self.constraints.len(), "constraint")?;
                    let body = self.body()?;
                    self.constraints[index].nonlinear.replace(body).map(|_| body.term.span)
                }
                b'L' => {
                    let index =
                        self.named_row(self.constraints.len(), self.logical.len(), "logical constraint")?;
                    let body = self.body()?;
                    self.logical[index].replace(body).map(|_| body.term.span)
                }
                b'O' => {
                    let first = self.constraints.len() + self.logical.len();
                    let index = self.scanner.index(self.objectives.len(), "objective")?;
                    self.objectives[index].is_maximised = self.scanner.integer()? != 0;
                    self.name_row(first + index);
                    let body = self.body()?;
                    self.objectives[index].nonlinear.replace(body).map(|_| body.term.span)
                }
                b'J' => {
                    let index = self.scanner.index(self.constraints.len(), "constraint")?;
                    let (count, span) = (self.scanner.count()?, self.scanner.span());
                    let terms = self.linear_terms(count)?;
                    self.constraints[index].linear.replace(terms).map(|_| span)
                }
                b'G' => {
                    let index = self.scanner.index(self.objectives.len(), "objective")?;
                    let (count, span) = (self.scanner.count()?, self.scanner.span());
                    let terms = self.linear_terms(count)?;
                    self.objectives[index].linear.replace(terms).map(|_| span)
                }
                key @ (b'r' | b'b') => {
                    let span = self.scanner.span();
                    let count = if key == b'r' { self.header.constraints } else { self.header.variables };
                    let ranges = (0..count)
                        .map(|row| self.range((key == b'r').then_some(row)))
                        .collect::<Fallible<_>>()?;
                    if key == b'r' { &mut self.ranges } else { &mut self.bounds }
                        .replace(ranges)
                        .map(|_| span)
                }
                key => self.other_segment(key).map(|()| None)?,
            };
            if let Some(span) = is_repeated {
                return Err(crate::Diagnostic::error("this segment is given twice").at(span, ""));
            }
        }
        if self.scanner.has_field() {
            return Err(self.scanner.error("this line has too many fields"));
        }
        // SCIP counts the variables of its nonlinear constraints, but writes no `J` or `k` segment for them.
        if last == b'G' && !has_columns {
            self.header.nonzeros[0] = 0;
        }
        self.check_whole()
    }

    fn other_segment(&mut self, key: u8) -> Fallible {
        match key {
            b'V' => self.defined_variable(),
            b'x' => (0..self.scanner.count()?).try_for_each(|_| self.initial_value()),
            b'd' => (0..self.scanner.count()?).try_for_each(|_| {
                self.scanner.line()?;
                self.scanner.integer()?;
                self.scanner.skip_number()
            }),
            b'k' | b'K' => (0..self.scanner.count()?).try_for_each(|_| {
                self.scanner.line()?;
                self.scanner.integer().map(drop)
            }),
            b'S' => self.suffix(),
            b'F' => {
                (0..3).try_for_each(|_| self.scanner.integer().map(drop))?;
                let name = self.scanner.name()?;
                Err(unsupported(self.scanner, &format!("imported functions, such as `{name:.40}`,")))
            }
            _ => Err(self.scanner.error(format!("no segment starts with `{}`", key.escape_ascii()))),
        }
    }

    /// Reads the number of one of `count` rows, which the `.row` file lists from `first` on.
    fn named_row(&mut self, first: usize, count: usize, thing: &str) -> Fallible<usize> {
        let index = self.scanner.index(count, thing)?;
        self.name_row(first + index);
        Ok(index)
    }

    fn name_row(&mut self, row: usize) {
        self.row_names.get(row).into_iter().for_each(|name| self.scanner.annotate(name));
    }

    /// The expression of a segment, placed at the segment's first line.
    fn body(&mut self) -> Fallible<Node<'a>> {
        let span = self.scanner.span();
        let body = self.expression()?;
        Ok(Node { term: Term { span, ..body.term }, ..body })
    }

    fn linear_terms(&mut self, count: usize) -> Fallible<Vec<(Node<'a>, Term<'a>)>> {
        let term = |_| {
            self.scanner.line()?;
            Ok((self.reference()?, self.number()?))
        };
        (0..count).map(term).collect()
    }

    fn defined_variable(&mut self) -> Fallible {
        let number = self.scanner.index(self.header.variables + self.defined.len(), "variable")?;
        let index = number.checked_sub(self.header.variables).filter(|&index| self.defined[index].is_none());
        let index = index.ok_or_else(|| self.scanner.error(format!("variable {number} exists already")))?;
        let count = self.scanner.count()?;
        self.scanner.integer()?;
        let linear = self.linear_terms(count)?;
        let nonlinear = self.expression()?;
        self.defined[index] = Some(self.with_linear_terms(nonlinear, &linear));
        Ok(())
    }

    /// A line of the `r` segment, for a row, or else of the `b` segment.
    fn range(&mut self, row: Option<usize>) -> Fallible<Range<'a>> {
        let (lower, upper) = match self.scanner.key()? {
            b'0' => (self.end(true)?, self.end(false)?),
            b'1' => (None, self.end(false)?),
            b'2' => (self.end(true)?, None),
            b'3' => (None, None),
            b'4' => self.number().map(|value| (Some(value), Some(value)))?,
            b'5' if row.is_some() => return Err(unsupported(self.scanner, "complementarity constraints")),
            _ => return Err(self.scanner.error("expected a kind of bound, from 0 to 4")),
        };
        row.into_iter().for_each(|row| self.name_row(row));
        Ok(Range { lower, upper, span: self.scanner.span() })
    }

    fn end(&mut self, is_lower: bool) -> Fallible<Option<Term<'a>>> {
        match self.scanner.number()? {
            Number::Finite(value) => Ok(Some(self.arena.exact(value, self.scanner.span()))),
            Number::Infinite { is_negative } if is_negative == is_lower => Ok(None),
            Number::Infinite { .. } => {
                Err(self.scanner.error("no real number lies beyond an infinite bound"))
            }
        }
    }

    fn initial_value(&mut self) -> Fallible {
        self.scanner.line()?;
        let index = self.scanner.index(self.header.variables, "variable")?;
        // It is only a hint, so one that is not a real number is passed over.
        if let Ok(value) = self.number() {
            self.start.push((variable(index, value.span), value));
        }
        Ok(())
    }

    /// Suffixes are hints, except those that put variables in special ordered sets.
    fn suffix(&mut self) -> Fallible {
        const REAL_VALUED: i64 = 4;
        let (kind, count, name) = (self.scanner.integer()?, self.scanner.count()?, self.scanner.name()?);
        if count > 0 && ["sos", "sosno"].contains(&name.as_str()) {
            return Err(unsupported(self.scanner, "special ordered sets (SOS)"));
        }
        (0..count).try_for_each(|_| {
            self.scanner.line()?;
            self.scanner.integer()?;
            if kind & REAL_VALUED == 0 && !self.scanner.has_field() {
                self.scanner.integer().map(drop)
            } else {
                self.scanner.skip_number()
            }
        })
    }

    /// A file that is cut between two segments must not pass for a smaller model.
    fn check_whole(&self) -> Fallible {
        let missing = |what: String| Err(self.scanner.cut_short().note(format!("it has no {what}")));
        let kinds = [(&self.constraints, "constraint"), (&self.objectives, "objective")];
        for ((rows, thing), declared) in kinds.into_iter().zip(self.header.nonzeros) {
            if let Some(index) = rows.iter().position(|row| row.nonlinear.is_none()) {
                return missing(format!("segment for {thing} {index}"));
            }
            let found: usize = rows.iter().flat_map(|row| &row.linear).map(Vec::len).sum();
            if found < declared {
                return missing(format!("more than {found} of the {declared} linear terms of its {thing}s"));
            }
        }
        match self.logical.iter().position(Option::is_none) {
            Some(index) => missing(format!("segment for logical constraint {index}")),
            None if self.ranges.is_none() && self.header.constraints > 0 => missing("`r` segment".into()),
            None if self.bounds.is_none() && self.header.variables > 0 => missing("`b` segment".into()),
            None => Ok(()),
        }
    }
}
