//! The start of a term: a constant, a variable, an opening bracket or a prefix operator.

use super::{Operand, Parser, Waiting};
use crate::lexer::TokenKind;
use crate::{Diagnostic, DoubleQuotes, Kind, Operator, Span, Term, Variable};

type Started<'a> = Result<Option<Operand<'a>>, Diagnostic>;

impl<'t, 'a> Parser<'t, 'a, '_> {
    /// Gives `None` after opening a frame, which needs an operand in its turn.
    pub(super) fn operand(&mut self) -> Started<'a> {
        let (arena, span) = (self.arena, self.token.span);
        if self.at_empty_side() {
            let span = if self.token.ends_clause() { self.previous.after() } else { span.before() };
            return Ok(Some((Term { kind: Kind::Atom("true"), span }, 0)));
        }
        let term = match &self.token.kind {
            TokenKind::Name(_) | TokenKind::QuotedName(_) => return self.named(),
            &TokenKind::Punctuation(bracket @ ('(' | '[' | '{')) => return self.bracket(bracket),
            &TokenKind::Variable(name) => self.variable(name, span),
            TokenKind::Number(number) => number.term(false, arena, span),
            TokenKind::Percent(number) => arena.compound("percent", &[number.term(false, arena, span)], span),
            TokenKind::DoubleQuoted(text) => self.text(text, self.syntax.double_quotes),
            TokenKind::BackQuoted(text) => self.text(text, DoubleQuotes::Codes),
            _ => return Err(self.missing_term()),
        };
        self.advance()?;
        Ok(Some((term, 0)))
    }

    /// Either side of the `;` in a `.clp` body may be empty.
    fn at_empty_side(&self) -> bool {
        match self.token.kind {
            TokenKind::Name(ref name) => name == ";" && self.in_body(),
            _ => {
                self.token.ends_clause()
                    && self
                        .frames
                        .last()
                        .is_some_and(|top| matches!(top.waiting, Waiting::Infix { name: "$body", .. }))
            }
        }
    }

    fn variable(&mut self, name: &'t str, span: Span) -> Term<'a> {
        let fresh = self.variables.len() as u32;
        let number = if name == "_" { fresh } else { *self.numbers.entry(name).or_insert(fresh) };
        if number == fresh {
            self.variables.push(Variable { name: self.arena.text(name), span, uses: 0 });
        }
        self.variables[number as usize].uses += 1;
        Term { kind: Kind::Var(number), span }
    }

    fn text(&self, text: &str, reading: DoubleQuotes) -> Term<'a> {
        let term = |kind| Term { kind, span: self.token.span };
        let item = |c: char| match reading {
            DoubleQuotes::Chars => term(Kind::Atom(self.arena.text(c.encode_utf8(&mut [0; 4])))),
            _ => term(Kind::Int(u32::from(c).into())),
        };
        match reading {
            DoubleQuotes::Atom => term(Kind::Atom(self.arena.text(text))),
            _ => self.arena.list(&text.chars().map(item).collect::<Vec<_>>(), term(Kind::Atom("[]"))),
        }
    }

    fn bracket(&mut self, bracket: char) -> Started<'a> {
        let span = self.advance()?;
        let waiting = match bracket {
            '[' if self.token.is(']') => return self.empty_brackets("[]", span),
            '{' if self.token.is('}') => return self.empty_brackets("{}", span),
            '[' => Waiting::List { first: self.items.len() },
            '{' => Waiting::Braces,
            _ => Waiting::Parentheses,
        };
        self.open(waiting, span);
        Ok(None)
    }

    fn empty_brackets(&mut self, name: &'a str, opening: Span) -> Started<'a> {
        let span = opening.to(self.advance()?);
        self.atom_or_compound(name, span)
    }

    fn named(&mut self) -> Started<'a> {
        if self.at_bounds() {
            let span = self.advance_within(1)?;
            self.open(Waiting::Bounds { first: self.items.len() }, span);
            return Ok(None);
        }
        let quoted = matches!(self.token.kind, TokenKind::QuotedName(_));
        let mut name = self.arena.text(self.token.name().unwrap_or_default());
        let span = if self.is_clp() && self.at_neck() {
            name = &name[..2];
            self.advance_within(2)?
        } else {
            self.advance()?
        };
        let touching = self.token.span.start == span.end;
        if touching && self.token.is('(') {
            return self.atom_or_compound(name, span);
        }
        if let ("-", false, true, TokenKind::Number(number)) = (name, quoted, touching, &self.token.kind) {
            let term = number.term(true, self.arena, span.to(self.token.span));
            self.advance()?;
            self.warn_of_negated_base(term.span);
            return Ok(Some((term, 0)));
        }
        if let Some(operator) = self.syntax.operators.prefix(name)
            && self.prefix_applies(name, operator)
        {
            // As other Prologs do, accept `X = \+ a`, where the standard wants parentheses.
            let priority = operator.priority.min(self.context.priority);
            self.open(Waiting::Prefix { name, priority }, span);
            self.context.priority = operator.right().min(priority);
            return Ok(None);
        }
        let name = match name {
            "nil" if self.is_clp() => "[]",
            "π" if self.is_clp() && !quoted => "pi",
            "∞" if self.is_clp() && !quoted => "inf",
            _ => name,
        };
        self.atom_or_compound(name, span)
    }

    fn atom_or_compound(&mut self, name: &'a str, span: Span) -> Started<'a> {
        if self.token.is('(') && self.token.span.start == span.end {
            let span = span.to(self.advance()?);
            self.open(Waiting::Arguments { name, first: self.items.len() }, span);
            return Ok(None);
        }
        Ok(Some((Term { kind: Kind::Atom(name), span }, 0)))
    }

    /// Whether the prefix operator just read has an operand, or is a plain atom as in `- = X` and `[table-1]`.
    fn prefix_applies(&self, prefix: &str, operator: Operator) -> bool {
        let operators = &self.syntax.operators;
        match &self.token.kind {
            TokenKind::Punctuation(c) => matches!(c, '(' | '[' | '{'),
            TokenKind::FullStop | TokenKind::EndOfText => false,
            TokenKind::Name(name) if name == ";" && self.is_clp() && self.frames.is_empty() => {
                matches!(prefix, ":-" | "?-")
            }
            TokenKind::Name(name) if operators.infix(name).is_some() || (name == "." && self.is_clp()) => {
                let fits =
                    operator.priority <= if self.context.in_items { 999 } else { self.context.priority };
                self.at_bounds()
                    || (name != "." && self.lexer.peek() == Some('('))
                    || ((fits || prefix == "\\+" || prefix == "-") && operators.prefix(name).is_some())
            }
            _ => true,
        }
    }

    /// Tells the `<` of `<a|X|b>` from the atom in `compare(<, A, B)`, `[<|T]` or `<(A, B)`.
    pub(super) fn at_bounds(&self) -> bool {
        if !self.context.bounds || !self.at_symbol('<') {
            return false;
        }
        let mut ahead = self.lexer;
        ahead.position = self.token.span.start as usize + 1;
        let (mut depth, mut bars, mut length) = (0usize, 0, 0);
        while let Ok(token) = ahead.token() {
            match token.kind {
                // Nothing else can follow the atom, so a fault further on is a fault in bounds.
                TokenKind::Number(_) | TokenKind::Variable(_) if length == 0 => return true,
                TokenKind::Punctuation('(' | '[' | '{') => depth += 1,
                TokenKind::Punctuation(')' | ']' | '}') if depth > 0 => depth -= 1,
                TokenKind::Punctuation(_) if depth > 0 => {}
                TokenKind::Punctuation('|') if length > 0 && bars == 0 => bars = 1,
                TokenKind::Punctuation('|') => return bars == 1,
                TokenKind::Punctuation(_) | TokenKind::FullStop | TokenKind::EndOfText => return false,
                // Stopping at the next `<` keeps the looking ahead linear.
                TokenKind::Name(name) if name.starts_with(['<', ';']) => return false,
                _ => {}
            }
            length += 1;
        }
        length == 0
            && ahead.text[self.token.span.end as usize..]
                .trim_start()
                .starts_with(|c: char| c.is_ascii_digit())
    }
}
