//! Terms as the reader gives them. They live in an arena, so dropping a deep term does not recurse.

use bumpalo::Bump;
use dashu::rational::RBig;
use serde::{Deserialize, Serialize};

/// Which language a text is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Dialect {
    /// The paper's language: decimals are exact and search is fair.
    Clp,
    /// ISO Prolog.
    Prolog,
}

/// A range of bytes in the decoded text of one source file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The empty span at the start.
    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The empty span at the end.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A term and where it was written.
#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

/// A list cell is the compound `'.'/2`, and the empty list is the atom `[]`.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    /// Numbered from zero within a clause. Each `_` has a number of its own.
    Var(u32),
    Atom(&'a str),
    Int(i64),
    /// Always finite.
    Float(f64),
    /// A fraction, or an integer too large for [`Kind::Int`].
    Exact(&'a RBig),
    Compound(&'a str, &'a [Term<'a>]),
}

impl<'a> Term<'a> {
    /// The name and arguments of an atom or a compound.
    pub fn callable(&self) -> Option<(&'a str, &'a [Term<'a>])> {
        match self.kind {
            Kind::Atom(name) => Some((name, &[])),
            Kind::Compound(name, args) => Some((name, args)),
            _ => None,
        }
    }
}

/// Holds the terms of one compilation.
#[derive(Default)]
pub struct Arena {
    bump: Bump,
    // Big numbers own heap memory, which a bump arena would leak.
    numbers: typed_arena::Arena<RBig>,
}

impl Arena {
    pub fn text(&self, text: &str) -> &str {
        self.bump.alloc_str(text)
    }

    /// An atom when there are no arguments.
    pub fn compound<'a>(&'a self, name: &'a str, args: &[Term<'a>], span: Span) -> Term<'a> {
        let kind = match args {
            [] => Kind::Atom(name),
            _ => Kind::Compound(name, self.bump.alloc_slice_copy(args)),
        };
        Term { kind, span }
    }

    /// The list of `items` that ends in `tail`.
    pub fn list<'a>(&'a self, items: &[Term<'a>], tail: Term<'a>) -> Term<'a> {
        items
            .iter()
            .rev()
            .fold(tail, |rest, &item| self.compound(".", &[item, rest], item.span.to(rest.span)))
    }

    /// An exact number in its smallest form.
    pub fn exact(&self, value: RBig, span: Span) -> Term<'_> {
        let small = value.denominator().is_one().then(|| i64::try_from(value.numerator()).ok()).flatten();
        let kind = small.map_or_else(|| Kind::Exact(self.numbers.alloc(value)), Kind::Int);
        Term { kind, span }
    }
}
