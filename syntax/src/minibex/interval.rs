//! Intervals such as `[1,2]`. One is a domain, until arithmetic needs the unknown number inside it.
//! Arithmetic on constant intervals also gives an interval, whose ends a domain or `sup` can use.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Interval, Unary};

use super::scalar::{Operation, Scalar};
use super::value::Entry;
use super::{Fallible, Model};
use crate::{Diagnostic, Span};

#[derive(Clone, Copy)]
pub(super) struct Enclosure<'a> {
    ends: [Scalar<'a>; 2],
    span: Span,
    /// The number inside: a hidden variable, or for a computed interval an expression of such variables.
    unknown: Option<Scalar<'a>>,
    is_computed: bool,
}

impl<'a> Model<'_, 'a> {
    /// The interval from the lower end of one constant to the upper end of another.
    pub(super) fn enclosure(&mut self, [first, last]: [Entry<'a>; 2], span: Span) -> Fallible<Entry<'a>> {
        let ends = [self.ends(first)[0], self.ends(last)[1]];
        if !ends.iter().all(Scalar::is_constant) {
            return Err(Diagnostic::error("the ends of an interval must be constant")
                .at(span, "")
                .help("a vector is written `(a; b)`"));
        }
        if ends[0].number().is_some_and(|lower| Some(lower) == ends[1].number()) {
            return Ok(Entry::Scalar(ends[0]));
        }
        Ok(self.add_enclosure(Enclosure { ends, span, unknown: None, is_computed: false }))
    }

    /// `<centre, radius>`.
    pub(super) fn ball(&mut self, centre: Entry<'a>, radius: Entry<'a>, span: Span) -> Fallible<Entry<'a>> {
        let ([lower, upper], radius) = (self.ends(centre), self.ends(radius)[1]);
        let ends = match radius.infinite() {
            Some(_) => [self.apply("-", &[radius], span), radius],
            None => [self.apply("-", &[lower, radius], span), self.apply("+", &[upper, radius], span)],
        };
        self.enclosure(ends.map(Entry::Scalar), span)
    }

    fn add_enclosure(&mut self, enclosure: Enclosure<'a>) -> Entry<'a> {
        self.enclosures.push(enclosure);
        Entry::Enclosure(self.enclosures.len() - 1)
    }

    /// The same entry, but an interval that may hold another number than the original does. One that
    /// is computed from others keeps its link to them, unless it `fills` several places.
    pub(super) fn independent(&mut self, entry: Entry<'a>, fills: bool) -> Entry<'a> {
        match entry {
            Entry::Enclosure(index) if fills || !self.enclosures[index].is_computed => {
                self.add_enclosure(Enclosure { unknown: None, is_computed: false, ..self.enclosures[index] })
            }
            _ => entry,
        }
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
        let Enclosure { ends: [lower, upper], span, unknown, .. } = self.enclosures[index];
        if let Some(unknown) = unknown {
            return Ok(unknown);
        }
        let unknown = self.new_variable("_", span)?;
        self.enclosures[index].unknown = Some(Scalar::leaf(unknown));
        self.bound(lower, unknown, upper, span)?;
        Ok(Scalar::leaf(unknown))
    }

    /// Applies a function of constraints.
    pub(super) fn operate(
        &mut self,
        name: &'a str,
        entries: &[Entry<'a>],
        span: Span,
    ) -> Fallible<Entry<'a>> {
        let operands = entries.iter().map(|&entry| self.scalar(entry)).collect::<Fallible<Vec<_>>>()?;
        let result = match (name, &operands[..]) {
            ("^", &[base, exponent]) => self.power(base, exponent, span),
            _ => self.apply(name, &operands, span),
        };
        let is_thick = entries.iter().any(|entry| matches!(entry, Entry::Enclosure(_)));
        Ok(match is_thick.then(|| self.image(name, entries, span)).flatten() {
            Some(ends) => {
                self.add_enclosure(Enclosure { ends, span, unknown: Some(result), is_computed: true })
            }
            None => Entry::Scalar(result),
        })
    }

    /// The ends of a function's range, if its operands are constant. They are exact for rational arithmetic.
    fn image(&self, name: &'a str, entries: &[Entry<'a>], span: Span) -> Option<[Scalar<'a>; 2]> {
        let operation = Operation::named(name, entries.len())?;
        let ends: Vec<[Scalar; 2]> = entries.iter().map(|&entry| self.ends(entry)).collect();
        let range = |[lower, upper]: &[Scalar; 2]| {
            let lo = lower.infinite().or(lower.range.map(Interval::lo))?;
            Some(Interval::new(lo, upper.infinite().or(upper.range.map(Interval::hi))?))
        };
        let ranges: Vec<Interval> = ends.iter().map(range).collect::<Option<_>>()?;
        let is_at_corners = match operation {
            Operation::Unary(Unary::Neg) => {
                return Some([ends[0][1], ends[0][0]].map(|end| self.apply("-", &[end], span)));
            }
            Operation::Unary(Unary::Abs) | Operation::Binary(Binary::Pow) => !ranges[0].contains(0.0),
            Operation::Unary(op) => matches!(op, Unary::Sqrt | Unary::Floor | Unary::Ceiling | Unary::Sign),
            Operation::Binary(Binary::Div) => !ranges[1].contains(0.0),
            Operation::Binary(op) => op != Binary::Atan2,
        };
        let corner = |choice: usize| {
            let numbers = ends.iter().enumerate().map(|(at, ends)| ends[choice >> at & 1].number());
            operation.exact(&numbers.collect::<Option<Vec<_>>>()?)
        };
        let has_one_branch = name != "^" || ranges[0].lo() > 0.0 || ranges[1].is_point();
        let corners: Option<Vec<RBig>> = (0..1 << ends.len()).map(corner).collect();
        let exact = |value: RBig| Scalar::leaf(self.arena.exact(value, span));
        if let Some(corners) = corners.filter(|_| is_at_corners && has_one_branch) {
            return Some([corners.iter().min()?, corners.iter().max()?].map(|end| exact(end.clone())));
        }
        let image = operation.evaluate(&ranges).0;
        let (lo, hi) = if image.is_empty() { (1.0, 0.0) } else { (image.lo(), image.hi()) };
        Some([lo, hi].map(|end| match RBig::try_from(end) {
            Ok(value) => exact(value),
            Err(_) if end > 0.0 => Scalar::infinity(span),
            Err(_) => self.apply("-", &[Scalar::infinity(span)], span),
        }))
    }
}
