//! Builds a term from tokens by operator precedence.
//!
//! The parser alternates between reading an operand and extending it with operators. What waits for
//! the term being read is kept on a stack of frames, so depth costs heap and never the Rust stack.

mod extend;
mod faults;
mod operand;

use rustc_hash::FxHashMap;

use crate::lexer::{Lexer, Token, TokenKind};
use crate::{Arena, Clause, Diagnostic, Dialect, Kind, Span, Syntax, Term, Variable};

const TOP_PRIORITY: u16 = 1200;
/// Below that of `>`, which ends the bounds.
const BOUND_PRIORITY: u16 = 699;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Clause,
    Query,
    Term,
}

/// What is waiting for the term being read. Each `first` indexes [`Parser::items`].
#[derive(Clone, Copy)]
enum Waiting<'a> {
    Prefix { name: &'a str, priority: u16 },
    Infix { name: &'a str, priority: u16, left: Term<'a> },
    Arguments { name: &'a str, first: usize },
    List { first: usize },
    ListTail { first: usize },
    Parentheses,
    Braces,
    Bounds { first: usize },
}

#[derive(Clone, Copy)]
struct Frame<'a> {
    waiting: Waiting<'a>,
    /// The operator or the opening bracket.
    span: Span,
    /// The context to go back to.
    outer: Context,
}

/// What may stand where the parser is.
#[derive(Clone, Copy)]
struct Context {
    priority: u16,
    /// Commas and bars separate items here, and are not operators.
    in_items: bool,
    /// `<a|X|b>` is read here.
    bounds: bool,
}

/// A finished term and the priority of its main operator.
type Operand<'a> = (Term<'a>, u16);

pub(crate) struct Parser<'t, 'a, 's> {
    /// Stands just past `token`.
    pub lexer: Lexer<'t>,
    pub warnings: Vec<Diagnostic>,
    token: Token<'t>,
    previous: Span,
    arena: &'a Arena,
    syntax: &'s Syntax,
    mode: Mode,
    lenient: bool,
    context: Context,
    frames: Vec<Frame<'a>>,
    items: Vec<Term<'a>>,
    variables: Vec<Variable<'a>>,
    numbers: FxHashMap<&'t str, u32>,
}

impl<'t, 'a, 's> Parser<'t, 'a, 's> {
    pub fn new(lexer: Lexer<'t>, arena: &'a Arena, syntax: &'s Syntax, mode: Mode, lenient: bool) -> Self {
        Self {
            lexer,
            warnings: Vec::new(),
            token: Token { kind: TokenKind::Punctuation('('), span: Span::default() },
            previous: Span::default(),
            arena,
            syntax,
            mode,
            lenient,
            context: Context {
                priority: TOP_PRIORITY,
                in_items: false,
                bounds: syntax.dialect == Dialect::Clp,
            },
            frames: Vec::new(),
            items: Vec::new(),
            variables: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    /// Reads through the full stop, whether or not the clause is well formed.
    pub fn clause(&mut self) -> Result<Clause<'a>, Diagnostic> {
        let term = self.term();
        if !self.token.ends_clause() {
            self.lexer.skip_clause();
        }
        Ok(Clause { term: term?, variables: std::mem::take(&mut self.variables) })
    }

    fn term(&mut self) -> Result<Term<'a>, Diagnostic> {
        self.advance()?;
        self.previous = self.token.span.before();
        self.skip_lead_in()?;
        let mut operand = None;
        loop {
            operand = match operand {
                None => self.operand()?,
                Some(left) => match self.extend(left)? {
                    extend::Extended::Opened => None,
                    extend::Extended::Grown(grown) => Some(grown),
                    extend::Extended::Not => match self.frames.pop() {
                        Some(frame) => self.close(frame, left.0)?,
                        None => return self.finish(left.0),
                    },
                },
            };
        }
    }

    /// Skips the label of a clause, or the sign in front of a query.
    fn skip_lead_in(&mut self) -> Result<(), Diagnostic> {
        let labelled =
            self.is_clp() && self.mode == Mode::Clause && matches!(self.token.kind, TokenKind::Number(_));
        if labelled && self.lookahead().is_some_and(|next| next.name() == Some(":")) {
            self.advance()?;
            self.advance()?;
        } else if self.mode == Mode::Query && self.at_neck() {
            self.advance_within(2)?;
        }
        Ok(())
    }

    /// Whether the token is `:-` or `?-`, perhaps run together with the `<` of bounds.
    fn at_neck(&self) -> bool {
        matches!(&self.token.kind, TokenKind::Name(name)
            if name.strip_prefix(":-").or(name.strip_prefix("?-")).is_some_and(|rest| rest.is_empty() || rest.starts_with('<')))
    }

    fn finish(&mut self, term: Term<'a>) -> Result<Term<'a>, Diagnostic> {
        match self.token.kind {
            TokenKind::FullStop => Ok(term),
            TokenKind::EndOfText if self.lenient => Ok(term),
            _ => Err(self.stray_token(None)),
        }
    }

    fn is_clp(&self) -> bool {
        self.syntax.dialect == Dialect::Clp
    }

    /// Whether the parser is directly in the body of a `.clp` clause, where `;` ends the constraints.
    fn in_body(&self) -> bool {
        self.is_clp()
            && match (self.mode, &self.frames[..]) {
                (Mode::Query, []) => true,
                (Mode::Clause, [only]) => {
                    matches!(
                        only.waiting,
                        Waiting::Prefix { name: ":-" | "?-", .. } | Waiting::Infix { name: ":-", .. }
                    )
                }
                _ => false,
            }
    }

    /// Moves to the next token, and gives the span of the one left behind.
    fn advance(&mut self) -> Result<Span, Diagnostic> {
        let mut next = self.lexer.token()?;
        if self.is_clp() && matches!(next.kind, TokenKind::Number(_)) {
            // A program that declares `k` as an operator keeps its `5k`.
            let operators = &self.syntax.operators;
            self.lexer
                .metric_suffix(&mut next, |name| operators.infix(name).or(operators.postfix(name)).is_none());
        }
        self.previous = std::mem::replace(&mut self.token, next).span;
        Ok(self.previous)
    }

    /// Takes only the first characters of a run of symbols, and reads the rest again.
    fn advance_within(&mut self, characters: usize) -> Result<Span, Diagnostic> {
        if let Some((length, _)) = self.source(self.token.span).char_indices().nth(characters) {
            self.token.span.end = self.token.span.start + length as u32;
            self.lexer.position = self.token.span.end as usize;
        }
        self.advance()
    }

    fn lookahead(&self) -> Option<Token<'t>> {
        let mut ahead = self.lexer;
        ahead.token().ok()
    }

    fn source(&self, span: Span) -> &'t str {
        &self.lexer.text[span.range()]
    }

    fn open(&mut self, waiting: Waiting<'a>, span: Span) {
        let outer = self.context;
        self.frames.push(Frame { waiting, span, outer });
        self.context = match waiting {
            Waiting::Prefix { .. } | Waiting::Infix { .. } => outer,
            Waiting::Parentheses => Context { priority: TOP_PRIORITY, in_items: false, ..outer },
            Waiting::Braces => Context { priority: TOP_PRIORITY, in_items: false, bounds: true },
            Waiting::Bounds { .. } => Context { priority: BOUND_PRIORITY, in_items: true, ..outer },
            _ => Context { priority: TOP_PRIORITY, in_items: true, ..outer },
        };
    }

    /// Hands a finished term to the frame that waits for it. Gives `None` if the frame wants another.
    fn close(&mut self, frame: Frame<'a>, term: Term<'a>) -> Result<Option<Operand<'a>>, Diagnostic> {
        let (arena, whole) = (self.arena, frame.span.to(self.token.span));
        let closed = match frame.waiting {
            Waiting::Prefix { name, priority } => {
                self.context = frame.outer;
                return Ok(Some((arena.compound(name, &[term], frame.span.to(term.span)), priority)));
            }
            Waiting::Infix { name, priority, left } => {
                self.context = frame.outer;
                return Ok(Some((arena.compound(name, &[left, term], left.span.to(term.span)), priority)));
            }
            Waiting::Arguments { .. } | Waiting::List { .. } if self.token.is(',') => {
                return self.next_item(frame, term);
            }
            Waiting::List { first } if self.token.is('|') => {
                return self.next_item(Frame { waiting: Waiting::ListTail { first }, ..frame }, term);
            }
            Waiting::Bounds { first } if self.token.is('|') && self.items.len() < first + 2 => {
                return self.next_item(frame, term);
            }
            Waiting::Bounds { first } if self.items.len() == first + 2 && self.at_symbol('>') => {
                let span = frame.span.to(self.advance_within(1)?);
                self.context = frame.outer;
                return Ok(Some((self.gather("$bounds", first, term, span), 0)));
            }
            Waiting::Arguments { name, first } if self.token.is(')') => self.gather(name, first, term, whole),
            Waiting::List { first } if self.token.is(']') => {
                self.items.push(term);
                self.list(first, Term { kind: Kind::Atom("[]"), span: self.token.span })
            }
            Waiting::ListTail { first } if self.token.is(']') => self.list(first, term),
            Waiting::Parentheses if self.token.is(')') => term,
            Waiting::Braces if self.token.is('}') => arena.compound("{}", &[term], whole),
            _ => return Err(self.stray_token(Some(frame))),
        };
        self.advance()?;
        self.context = frame.outer;
        if matches!(frame.waiting, Waiting::Arguments { name: "-", .. }) {
            self.warn_of_negated_base(whole);
        }
        Ok(Some((Term { span: whole, ..closed }, 0)))
    }

    fn next_item(&mut self, frame: Frame<'a>, term: Term<'a>) -> Result<Option<Operand<'a>>, Diagnostic> {
        self.items.push(term);
        self.frames.push(frame);
        self.advance()?;
        Ok(None)
    }

    fn gather(&mut self, name: &'a str, first: usize, last: Term<'a>, span: Span) -> Term<'a> {
        self.items.push(last);
        let term = self.arena.compound(name, &self.items[first..], span);
        self.items.truncate(first);
        term
    }

    fn list(&mut self, first: usize, tail: Term<'a>) -> Term<'a> {
        let list = self.arena.list(&self.items[first..], tail);
        self.items.truncate(first);
        list
    }

    /// Whether the token is a run of symbols that starts with `first`.
    fn at_symbol(&self, first: char) -> bool {
        matches!(&self.token.kind, TokenKind::Name(name) if name.starts_with(first))
    }
}
