//! What a Minibex expression evaluates to: a matrix of numbers and intervals.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use super::scalar::Scalar;
use super::{Fallible, Model};
use crate::{Diagnostic, Span, Term, limits};

#[derive(Clone, Copy)]
pub(super) enum Entry<'a> {
    Scalar(Scalar<'a>),
    /// An index into [`Model::enclosures`].
    Enclosure(usize),
}

/// A matrix, row by row. A vector has one column and a scalar has one entry.
#[derive(Clone)]
pub(super) struct Value<'a> {
    rows: usize,
    columns: usize,
    pub entries: Rc<[Entry<'a>]>,
}

impl<'a> From<Entry<'a>> for Value<'a> {
    fn from(entry: Entry<'a>) -> Self {
        Self { rows: 1, columns: 1, entries: Rc::new([entry]) }
    }
}

impl<'a> From<Scalar<'a>> for Value<'a> {
    fn from(scalar: Scalar<'a>) -> Self {
        Entry::Scalar(scalar).into()
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}×{}", self.rows, self.columns)
    }
}

impl<'a> Value<'a> {
    pub fn new(rows: usize, columns: usize, entries: Vec<Entry<'a>>) -> Self {
        Self { rows, columns, entries: entries.into() }
    }

    pub fn only(&self, span: Span) -> Fallible<Entry<'a>> {
        match self.entries[..] {
            [only] => Ok(only),
            _ => Err(Diagnostic::error(format!("expected one number, found {self} components")).at(span, "")),
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub fn at(&self, row: usize, column: usize) -> Entry<'a> {
        self.entries[row * self.columns + column]
    }

    pub fn part(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let entries = rows.clone().flat_map(|row| columns.clone().map(move |column| self.at(row, column)));
        Self::new(rows.len(), columns.len(), entries.collect())
    }

    pub fn transposed(&self) -> Self {
        let entries =
            (0..self.columns).flat_map(|column| (0..self.rows).map(move |row| self.at(row, column)));
        Self::new(self.columns, self.rows, entries.collect())
    }

    /// Points a scalar at the place that uses it, not the place that declares it.
    pub fn placed(self, span: Span) -> Self {
        match self.entries[..] {
            [Entry::Scalar(scalar)] => Scalar { term: Term { span, ..scalar.term }, ..scalar }.into(),
            _ => self,
        }
    }
}

impl<'a> Model<'_, 'a> {
    /// Builds a matrix from its entries, charging `cost` for each.
    pub(super) fn tabulate(
        &mut self,
        (rows, columns): (usize, usize),
        cost: usize,
        mut entry: impl FnMut(&mut Self, usize, usize) -> Fallible<Entry<'a>>,
    ) -> Fallible<Value<'a>> {
        self.check_components(rows * columns)?;
        self.charge((rows * columns).saturating_mul(cost))?;
        let entries = (0..rows * columns).map(|index| entry(self, index / columns, index % columns));
        Ok(Value::new(rows, columns, entries.collect::<Fallible<_>>()?))
    }

    fn check_components(&self, count: usize) -> Fallible {
        if count <= limits::MODEL_COMPONENTS {
            return Ok(());
        }
        let message = format!("this has more than {} components", limits::MODEL_COMPONENTS);
        Err(Diagnostic::error(message).at(self.previous(), ""))
    }

    pub(super) fn negated(&mut self, value: &Value<'a>, span: Span) -> Fallible<Value<'a>> {
        self.tabulate(value.shape(), 1, |model, row, column| {
            model.operate("-", &[value.at(row, column)], span)
        })
    }

    pub(super) fn combine(
        &mut self,
        sign: &'a str,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Fallible<Value<'a>> {
        let pair = |model: &mut Self, left, right| model.operate(sign, &[left, right], span);
        match (sign, &left.entries[..], &right.entries[..]) {
            (_, &[left], &[right]) => pair(self, left, right).map(Value::from),
            ("*", &[factor], _) => {
                self.tabulate(right.shape(), 1, |model, i, j| pair(model, factor, right.at(i, j)))
            }
            ("*" | "/", _, &[factor]) => {
                self.tabulate(left.shape(), 1, |model, i, j| pair(model, left.at(i, j), factor))
            }
            ("+" | "-", ..) if left.shape() == right.shape() => {
                self.tabulate(left.shape(), 1, |model, i, j| pair(model, left.at(i, j), right.at(i, j)))
            }
            ("*", ..) if left.columns == right.rows => {
                self.tabulate((left.rows, right.columns), 2 * left.columns, |model, i, j| {
                    let mut sum = pair(model, left.at(i, 0), right.at(0, j))?;
                    for k in 1..left.columns {
                        let product = pair(model, left.at(i, k), right.at(k, j))?;
                        sum = model.operate("+", &[sum, product], span)?;
                    }
                    Ok(sum)
                })
            }
            _ => Err(Diagnostic::error(format!("`{sign}` does not apply to {left} and {right} components"))
                .at(span, "")),
        }
    }

    /// Puts matrices side by side, or one above the other.
    pub(super) fn joined(
        &mut self,
        mut parts: Vec<Value<'a>>,
        side_by_side: bool,
        span: Span,
    ) -> Fallible<Value<'a>> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let count = parts.iter().map(|part| part.entries.len()).sum();
        self.check_components(count)?;
        self.charge(count)?;
        if side_by_side {
            parts = parts.iter().map(Value::transposed).collect();
        }
        let columns = parts[0].columns;
        if parts.iter().any(|part| part.columns != columns) {
            return Err(Diagnostic::error("the parts of this matrix differ in size").at(span, ""));
        }
        let stacked = Value::new(
            count / columns,
            columns,
            parts.iter().flat_map(|part| part.entries.iter().copied()).collect(),
        );
        Ok(if side_by_side { stacked.transposed() } else { stacked })
    }
}
