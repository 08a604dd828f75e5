//! Reads one clause at a time, so that operators and flags can change in between.

use serde::{Deserialize, Serialize};

use crate::chars::is_minus;
use crate::lexer::{Lexer, TokenKind};
use crate::parser::{Mode, Parser};
use crate::{Arena, Diagnostic, Dialect, Operators, Span, Term};

/// What text in double quotes reads as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum DoubleQuotes {
    #[default]
    Codes,
    Chars,
    Atom,
}

/// Everything that decides how text reads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Syntax {
    pub dialect: Dialect,
    pub operators: Operators,
    pub double_quotes: DoubleQuotes,
}

impl Syntax {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, operators: Operators::new(dialect), double_quotes: DoubleQuotes::default() }
    }
}

/// A variable of a clause.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    /// `_` when it is anonymous.
    pub name: &'a str,
    /// Its first use.
    pub span: Span,
    pub uses: u32,
}

/// A term and its variables, which [`crate::Kind::Var`] indexes.
#[derive(Clone, Debug)]
pub struct Clause<'a> {
    pub term: Term<'a>,
    pub variables: Vec<Variable<'a>>,
}

/// Each way of reading gives `None` at the end of the text, and after an error goes on at the next clause.
pub struct Reader<'t> {
    lexer: Lexer<'t>,
    lenient: bool,
    warnings: Vec<Diagnostic>,
}

type Read<'a> = Option<Result<Clause<'a>, Diagnostic>>;

impl<'t> Reader<'t> {
    pub fn new(text: &'t str, file: u32) -> Self {
        Self { lexer: Lexer::new(text, file, Dialect::Prolog), lenient: false, warnings: Vec::new() }
    }

    /// A reader for which the last full stop may be missing.
    pub fn lenient(text: &'t str, file: u32) -> Self {
        Self { lenient: true, ..Self::new(text, file) }
    }

    /// A clause of a program. In `.clp` its label is dropped, and a body `C ; G` is `'$body'(C, G)`.
    pub fn clause<'a>(&mut self, arena: &'a Arena, syntax: &Syntax) -> Read<'a> {
        self.read(Mode::Clause, arena, syntax)
    }

    /// A body by itself, with or without `:-` or `?-` in front.
    pub fn query<'a>(&mut self, arena: &'a Arena, syntax: &Syntax) -> Read<'a> {
        self.read(Mode::Query, arena, syntax)
    }

    /// A term that is only data.
    pub fn term<'a>(&mut self, arena: &'a Arena, syntax: &Syntax) -> Read<'a> {
        self.read(Mode::Term, arena, syntax)
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> usize {
        self.lexer.position
    }

    fn read<'a>(&mut self, mode: Mode, arena: &'a Arena, syntax: &Syntax) -> Read<'a> {
        self.lexer.dialect = syntax.dialect;
        if let Err(error) = self.lexer.skip_layout() {
            return Some(Err(error));
        }
        self.lexer.peek()?;
        let mut parser = Parser::new(self.lexer, arena, syntax, mode, self.lenient);
        let clause = parser.clause();
        self.lexer = parser.lexer;
        self.warnings.append(&mut parser.warnings);
        Some(clause)
    }
}

/// The offset just past the first full stop, or `None` if the clause needs more text.
pub fn clause_end(text: &str, dialect: Dialect) -> Option<usize> {
    let mut lexer = Lexer::new(text, 0, dialect);
    lexer.skip_clause().then_some(lexer.position)
}

/// Reads text that is one number, perhaps with a sign and with layout in front.
pub fn read_number<'a>(text: &str, arena: &'a Arena, dialect: Dialect) -> Result<Term<'a>, Diagnostic> {
    let mut lexer = Lexer::new(text, 0, dialect);
    lexer.skip_layout()?;
    let sign = lexer.peek().filter(|&c| is_minus(c) || c == '+');
    lexer.position += sign.map_or(0, char::len_utf8);
    let start = lexer.position;
    let token = lexer.token()?;
    match token.kind {
        TokenKind::Number(number) if token.span.range() == (start..text.len()) => {
            Ok(number.term(sign.is_some_and(is_minus), arena, token.span))
        }
        _ => Err(Diagnostic::error("this is not a number").at(token.span, "")),
    }
}
