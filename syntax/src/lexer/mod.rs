//! Cuts text into tokens. Every call moves forward, errors included, so a caller can skip past a fault.

mod number;
mod quoted;

use std::borrow::Cow;

pub(crate) use number::Number;
pub use number::{exact_decimal, prefix_exponent};

use crate::chars::{is_alphanumeric, is_layout, is_minus, is_symbol, starts_atom, starts_variable};
use crate::{Diagnostic, Dialect, Span};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TokenKind<'t> {
    Name(Cow<'t, str>),
    QuotedName(Cow<'t, str>),
    Variable(&'t str),
    Number(Number),
    /// A number with `%` attached, after `+-`.
    Percent(Number),
    DoubleQuoted(Cow<'t, str>),
    BackQuoted(Cow<'t, str>),
    /// One of `()[]{},|`.
    Punctuation(char),
    FullStop,
    EndOfText,
}

#[derive(Clone, Debug)]
pub(crate) struct Token<'t> {
    pub kind: TokenKind<'t>,
    pub span: Span,
}

impl Token<'_> {
    pub fn name(&self) -> Option<&str> {
        match &self.kind {
            TokenKind::Name(name) | TokenKind::QuotedName(name) => Some(name),
            _ => None,
        }
    }

    pub fn is(&self, punctuation: char) -> bool {
        matches!(self.kind, TokenKind::Punctuation(c) if c == punctuation)
    }

    pub fn ends_clause(&self) -> bool {
        matches!(self.kind, TokenKind::FullStop | TokenKind::EndOfText)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Lexer<'t> {
    pub text: &'t str,
    pub position: usize,
    pub dialect: Dialect,
    file: u32,
    after_tolerance: bool,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, file: u32, dialect: Dialect) -> Self {
        Self { text, position: 0, dialect, file, after_tolerance: false }
    }

    pub fn rest(&self) -> &'t str {
        &self.text[self.position..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn bump(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.position += c.len_utf8();
        Some(c)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.position += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn span_from(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.position as u32 }
    }

    pub fn skip_line(&mut self) {
        self.take_while(|c| c != '\n');
    }

    pub fn skip_layout(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.take_while(is_layout);
            let start = self.position;
            if self.eat("%") || (start == 0 && self.eat("#!")) {
                self.skip_line();
            } else if self.eat("/*") {
                let opening = self.span_from(start);
                let Some(length) = self.rest().find("*/") else {
                    self.position = self.text.len();
                    return Err(Diagnostic::error("this comment never ends").at(opening, "no `*/` follows"));
                };
                self.position += length + 2;
            } else {
                return Ok(());
            }
        }
    }

    pub fn token(&mut self) -> Result<Token<'t>, Diagnostic> {
        self.skip_layout()?;
        let start = self.position;
        let after_tolerance = std::mem::take(&mut self.after_tolerance);
        let kind = match self.peek() {
            None => TokenKind::EndOfText,
            Some(c @ ('(' | ')' | '[' | ']' | '{' | '}' | ',' | '|')) => {
                self.bump();
                TokenKind::Punctuation(c)
            }
            Some('0'..='9') => match self.number()? {
                number if after_tolerance && self.eat("%") => TokenKind::Percent(number),
                number => number.into_token(),
            },
            Some(c) if starts_atom(c) => TokenKind::Name(self.take_while(is_alphanumeric).into()),
            Some(c) if starts_variable(c) => TokenKind::Variable(self.take_while(is_alphanumeric)),
            Some(c) if is_symbol(c) || is_minus(c) => self.symbols(),
            Some('\'') => TokenKind::QuotedName(self.quoted('\'')?),
            Some('‘') => TokenKind::QuotedName(self.quoted('’')?),
            Some('"') => TokenKind::DoubleQuoted(self.quoted('"')?),
            Some('“') => TokenKind::DoubleQuoted(self.quoted('”')?),
            Some('`') => TokenKind::BackQuoted(self.quoted('`')?),
            Some(c) => {
                self.bump();
                self.check_solo(c, start)?;
                TokenKind::Name(self.text[start..self.position].into())
            }
        };
        self.after_tolerance = self.dialect == Dialect::Clp
            && matches!(&kind, TokenKind::Name(name) if name == "+-" || name == "±");
        Ok(Token { kind, span: self.span_from(start) })
    }

    fn symbols(&mut self) -> TokenKind<'t> {
        let mut run = self.take_while(|c| is_symbol(c) || is_minus(c));
        let at_gap = self.peek().is_none_or(|c| is_layout(c) || c == '%');
        if run == "." && at_gap {
            return TokenKind::FullStop;
        }
        // `<0|X|1>.` ends a clause, where Prolog would see the atom `>.`.
        if self.dialect == Dialect::Clp && at_gap && run.ends_with('.') && !run.ends_with("..") {
            run = &run[..run.len() - 1];
            self.position -= 1;
        }
        TokenKind::Name(if run.is_ascii() { run.into() } else { run.replace(is_minus, "-").into() })
    }

    /// Any other character is an atom by itself, unless it can only be a slip.
    fn check_solo(&self, c: char, start: usize) -> Result<(), Diagnostic> {
        let span = self.span_from(start);
        if let Some(power) = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|raised| raised == c) {
            let error = Diagnostic::error("a raised digit is not an exponent").at(span, "");
            return Err(error.fix("write the power with `^`", [(span, format!("^{power}"))]));
        }
        if matches!(c, '’' | '”' | '„' | '´') {
            let plain = if matches!(c, '’' | '´') { "'" } else { "\"" };
            let error = Diagnostic::error("a typographic quote that opens nothing").at(span, "");
            return Err(error.fix("use plain quotes", [(span, plain)]));
        }
        if c.is_control() {
            let message = format!("the control character U+{:04X} cannot stand in a program", u32::from(c));
            return Err(Diagnostic::error(message).at(span, "remove this"));
        }
        Ok(())
    }

    /// Moves past the next full stop, and says whether there was one.
    pub fn skip_clause(&mut self) -> bool {
        loop {
            match self.token() {
                Ok(token) if token.ends_clause() => return token.kind == TokenKind::FullStop,
                _ => {}
            }
        }
    }
}
