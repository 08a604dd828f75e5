//! What a Minibex expression evaluates to: a matrix of terms, with exact arithmetic folded.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use dashu::base::BitTest;
use dashu::rational::RBig;

use super::{Fallible, Model};
use crate::{Diagnostic, Kind, Span, Term, limits};

/// Larger numbers are left for interval arithmetic, so that folding stays cheap.
const FOLDED_BITS: usize = 512;

#[derive(Clone, Copy)]
pub(super) struct Scalar<'a> {
    pub term: Term<'a>,
    /// Its operations, counting a shared part each time it is used.
    pub size: u64,
    pub constant: bool,
}

impl<'a> Scalar<'a> {
    pub fn constant(term: Term<'a>) -> Self {
        Self { term, size: 0, constant: true }
    }

    pub fn variable(term: Term<'a>) -> Self {
        Self { term, size: 0, constant: false }
    }

    pub fn infinity(span: Span) -> Self {
        Self::constant(Term { kind: Kind::Atom("inf"), span })
    }

    pub fn is_infinite(&self) -> bool {
        matches!(
            self.term.kind,
            Kind::Atom("inf") | Kind::Compound("-", [Term { kind: Kind::Atom("inf"), .. }])
        )
    }

    fn number(&self) -> Option<RBig> {
        match self.term.kind {
            Kind::Int(value) => Some(value.into()),
            Kind::Exact(value) => Some(value.clone()),
            _ => None,
        }
    }
}

/// An interval such as `[1,2]`. It is a domain, until arithmetic needs the unknown number inside it.
#[derive(Clone, Copy)]
pub(super) struct Enclosure<'a> {
    ends: [Scalar<'a>; 2],
    span: Span,
    unknown: Option<Term<'a>>,
}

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

impl<'a> From<Scalar<'a>> for Value<'a> {
    fn from(scalar: Scalar<'a>) -> Self {
        Self { rows: 1, columns: 1, entries: Rc::new([Entry::Scalar(scalar)]) }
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

    pub fn constant(term: Term<'a>) -> Self {
        Scalar::constant(term).into()
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    fn at(&self, row: usize, column: usize) -> Entry<'a> {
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

fn fold(name: &str, operands: &[Scalar]) -> Option<RBig> {
    let bits = |number: &RBig| number.numerator().bit_len().max(number.denominator().bit_len());
    let small = |scalar: &Scalar| scalar.number().filter(|number| bits(number) <= FOLDED_BITS);
    let [left, right] = operands else {
        return operands[0].number().filter(|_| name == "-").map(|number| -number);
    };
    let (left, exponent, right) = (small(left)?, right.term.kind, small(right)?);
    match (name, exponent) {
        ("+", _) => Some(left + right),
        ("-", _) => Some(left - right),
        ("*", _) => Some(left * right),
        ("/", _) if !right.is_zero() => Some(left / right),
        ("min", _) => Some(left.min(right)),
        ("max", _) => Some(left.max(right)),
        ("^", Kind::Int(power @ 0..=512)) if bits(&left) * power as usize <= FOLDED_BITS => {
            Some(left.pow(power as isize))
        }
        _ => None,
    }
}

impl<'a> Model<'_, 'a> {
    pub(super) fn apply(&self, name: &'a str, operands: &[Scalar<'a>], span: Span) -> Scalar<'a> {
        let constant = operands.iter().all(|operand| operand.constant);
        if let Some(folded) = constant.then(|| fold(name, operands)).flatten() {
            return Scalar::constant(self.arena.exact(folded, span));
        }
        let terms: Vec<Term> = operands.iter().map(|operand| operand.term).collect();
        let size = operands.iter().fold(1u64, |size, operand| size.saturating_add(operand.size));
        Scalar { term: self.arena.compound(name, &terms, span), size, constant }
    }

    pub(super) fn negate(&self, operand: Scalar<'a>, span: Span) -> Scalar<'a> {
        self.apply("-", &[operand], span)
    }

    pub(super) fn enclosure(&mut self, ends: [Scalar<'a>; 2], span: Span) -> Fallible<Value<'a>> {
        if !ends.iter().all(|end| end.constant) {
            return Err(Diagnostic::error("the ends of an interval must be constant")
                .at(span, "")
                .help("a vector is written `(a; b)`"));
        }
        if ends[0].number().is_some_and(|lower| Some(lower) == ends[1].number()) {
            return Ok(ends[0].into());
        }
        self.enclosures.push(Enclosure { ends, span, unknown: None });
        Ok(Value::new(1, 1, vec![Entry::Enclosure(self.enclosures.len() - 1)]))
    }

    /// The same entry, but an interval that may hold another number than the original does.
    pub(super) fn independent(&mut self, entry: Entry<'a>) -> Entry<'a> {
        let Entry::Enclosure(index) = entry else { return entry };
        self.enclosures.push(Enclosure { unknown: None, ..self.enclosures[index] });
        Entry::Enclosure(self.enclosures.len() - 1)
    }

    pub(super) fn ends(&self, entry: Entry<'a>) -> [Scalar<'a>; 2] {
        match entry {
            Entry::Scalar(scalar) => [scalar; 2],
            Entry::Enclosure(index) => self.enclosures[index].ends,
        }
    }

    /// An interval in arithmetic is a hidden variable, so answers cover every value that it may have.
    pub(super) fn scalar(&mut self, entry: Entry<'a>) -> Fallible<Scalar<'a>> {
        let index = match entry {
            Entry::Scalar(scalar) => return Ok(scalar),
            Entry::Enclosure(index) => index,
        };
        let Enclosure { ends: [lower, upper], span, unknown } = self.enclosures[index];
        if let Some(unknown) = unknown {
            return Ok(Scalar::variable(unknown));
        }
        let unknown = self.new_variable("_", span)?;
        self.enclosures[index].unknown = Some(unknown);
        self.bound(lower, unknown, upper, span)?;
        Ok(Scalar::variable(unknown))
    }

    pub(super) fn only_scalar(&mut self, value: &Value<'a>, span: Span) -> Fallible<Scalar<'a>> {
        match value.entries[..] {
            [only] => self.scalar(only),
            _ => {
                Err(Diagnostic::error(format!("expected one number, found {value} components")).at(span, ""))
            }
        }
    }

    /// Builds a matrix from its entries, charging `cost` for each.
    fn tabulate(
        &mut self,
        (rows, columns): (usize, usize),
        cost: usize,
        mut entry: impl FnMut(&mut Self, usize, usize) -> Fallible<Scalar<'a>>,
    ) -> Fallible<Value<'a>> {
        self.check_components(rows * columns)?;
        self.charge((rows * columns).saturating_mul(cost))?;
        let entries =
            (0..rows * columns).map(|index| entry(self, index / columns, index % columns).map(Entry::Scalar));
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
            let operand = model.scalar(value.at(row, column))?;
            Ok(model.negate(operand, span))
        })
    }

    pub(super) fn combine(
        &mut self,
        sign: &'a str,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Fallible<Value<'a>> {
        let pair = |model: &mut Self, left, right| {
            let operands = [model.scalar(left)?, model.scalar(right)?];
            Ok(model.apply(sign, &operands, span))
        };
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
                        sum = model.apply("+", &[sum, product], span);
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
