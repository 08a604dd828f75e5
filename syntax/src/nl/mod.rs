//! AMPL's `.nl` files, text and binary, read into the terms of one `.clp` query.
//!
//! The format is that of D. M. Gay's report "Writing .nl Files": a `header`, then `segments` in any
//! order, some of which hold an `expression` in prefix form. `query` puts them together.

mod expression;
mod header;
mod operators;
mod query;
mod scanner;
mod segments;

use crate::{Arena, Clause, Diagnostic, Kind, Span, Term};
use expression::Node;
pub use header::NlHeader;
use scanner::Scanner;

type Fallible<T = ()> = Result<T, Diagnostic>;

/// A model's bytes, and what goes with them.
#[derive(Clone, Copy, Default)]
pub struct NlInput<'t> {
    pub bytes: &'t [u8],
    /// The text of the `.col` file: the name of one variable on each line.
    pub columns: Option<&'t str>,
    /// The text of the `.row` file: the names of the constraints, then of the objectives.
    pub rows: Option<&'t str>,
    /// Whether a model with no objective asks for one solution, and not for all of them.
    pub wants_one_point: bool,
}

/// What a `.nl` file reads as.
pub struct NlModel<'a> {
    /// The text that spans point into: the file in the text format, with its rows named in comments.
    pub listing: String,
    /// The body `Constraints ; Goal`. Its first variables are the model's, in the file's order.
    pub query: Result<Clause<'a>, Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Reads a model. Its spans have the number `file`, under which the caller keeps the listing.
pub fn read_nl<'a>(input: NlInput<'_>, file: u32, arena: &'a Arena) -> NlModel<'a> {
    let (mut scanner, mut warnings) = (Scanner::new(input.bytes, file), Vec::new());
    let query = NlHeader::scan(&mut scanner).and_then(|header| {
        let mut names = |text, count: usize, ending: &str| {
            let names: Vec<&str> =
                Option::<&str>::into_iter(text).flat_map(str::lines).map(str::trim).collect();
            if text.is_some() && names.len() < count {
                let message =
                    format!("the {ending} file has {} names, and the model needs {count}", names.len());
                warnings
                    .push(Diagnostic::warning(message).at(header.span, "").note("its names are not used"));
                return Vec::new();
            }
            names
        };
        let columns = names(input.columns, header.variables, ".col");
        let row_names = names(input.rows, header.constraints + header.logical_constraints, ".row");
        if header.objectives > 1 {
            let message =
                format!("the model has {} objectives, and only the first is optimised", header.objectives);
            warnings.push(Diagnostic::warning(message).at(header.span, ""));
        }
        let mut model = Model::new(&mut scanner, header, row_names, arena);
        model.segments()?;
        model.query(&columns, input.wants_one_point)
    });
    NlModel { listing: scanner.into_listing(), query, warnings }
}

/// The ends of a range. An open end is `None`.
#[derive(Clone, Copy)]
struct Range<'a> {
    lower: Option<Term<'a>>,
    upper: Option<Term<'a>>,
    span: Span,
}

/// A constraint or an objective: the sum of a nonlinear and a linear part.
#[derive(Clone, Default)]
struct Row<'a> {
    nonlinear: Option<Node<'a>>,
    /// Each variable with its coefficient.
    linear: Option<Vec<(Node<'a>, Term<'a>)>>,
    is_maximised: bool,
}

/// The segments that have been read.
struct Model<'s, 't, 'a> {
    scanner: &'s mut Scanner<'t>,
    header: NlHeader,
    row_names: Vec<&'t str>,
    arena: &'a Arena,
    constraints: Vec<Row<'a>>,
    objectives: Vec<Row<'a>>,
    logical: Vec<Option<Node<'a>>>,
    defined: Vec<Option<Node<'a>>>,
    /// The value of each hidden variable. They are numbered after the model's own.
    hidden: Vec<Node<'a>>,
    ranges: Option<Vec<Range<'a>>>,
    bounds: Option<Vec<Range<'a>>>,
    /// Each variable that has an initial value, with that value.
    start: Vec<(Term<'a>, Term<'a>)>,
}

impl<'s, 't, 'a> Model<'s, 't, 'a> {
    fn new(
        scanner: &'s mut Scanner<'t>,
        header: NlHeader,
        row_names: Vec<&'t str>,
        arena: &'a Arena,
    ) -> Self {
        Self {
            scanner,
            row_names,
            arena,
            constraints: vec![Row::default(); header.constraints],
            objectives: vec![Row::default(); header.objectives],
            logical: vec![None; header.logical_constraints],
            defined: vec![None; header.defined_variables],
            hidden: Vec::new(),
            ranges: None,
            bounds: None,
            start: Vec::new(),
            header,
        }
    }

    /// The next number, exactly.
    fn number(&mut self) -> Fallible<Term<'a>> {
        let value = self.scanner.finite_number()?;
        Ok(self.arena.exact(value, self.scanner.span()))
    }
}

fn variable<'a>(number: usize, span: Span) -> Term<'a> {
    Term { kind: Kind::Var(number as u32), span }
}
