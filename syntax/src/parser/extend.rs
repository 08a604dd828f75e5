//! What can follow a term: an infix or postfix operator, or the dot of a `.clp` list.

use super::{Operand, Parser, Waiting};
use crate::chars::{is_symbol, plain_sign};
use crate::lexer::TokenKind;
use crate::{Diagnostic, Operator, Specifier};

pub(super) enum Extended<'a> {
    /// An infix operator waits for its right operand.
    Opened,
    /// A postfix operator was applied.
    Grown(Operand<'a>),
    /// The token does not extend the term here.
    Not,
}

/// Binds tighter than any operator, and groups to the right.
const LIST_DOT: Operator = Operator { priority: 0, specifier: Specifier::Xfy };
const COMMA: Operator = Operator { priority: 1000, specifier: Specifier::Xfy };

impl<'a> Parser<'_, 'a, '_> {
    pub(super) fn extend(&mut self, (left, priority): Operand<'a>) -> Result<Extended<'a>, Diagnostic> {
        let limit = self.context.priority;
        let fits = |operator: Operator| operator.priority <= limit && priority <= operator.left();
        if let Some((name, operator, characters)) = self.infix()
            && fits(operator)
        {
            let name = match name {
                ";" if self.in_body() => "$body",
                "|" => ";",
                name => self.arena.text(name),
            };
            let span = self.advance_within(characters)?;
            self.open(Waiting::Infix { name, priority: operator.priority, left }, span);
            self.context.priority = operator.right();
            return Ok(Extended::Opened);
        }
        if let Some(name) = self.token.name()
            && let Some(operator) = self.syntax.operators.postfix(name).filter(|&operator| fits(operator))
        {
            let term = self.arena.compound(self.arena.text(name), &[left], left.span.to(self.token.span));
            self.advance()?;
            return Ok(Extended::Grown((term, operator.priority)));
        }
        Ok(Extended::Not)
    }

    /// The infix operator that the token starts with, and at most how many characters it takes.
    pub(super) fn infix(&self) -> Option<(&str, Operator, usize)> {
        let whole = |name| Some((name, self.syntax.operators.infix(name)?, usize::MAX));
        match &self.token.kind {
            TokenKind::Punctuation(',') if !self.context.in_items => Some((",", COMMA, 1)),
            TokenKind::Punctuation('|') if !self.context.in_items => whole("|"),
            TokenKind::QuotedName(name) if name != "," && name != "|" => whole(name),
            TokenKind::Name(name) => whole(name).or_else(|| whole(plain_sign(name)?)).or_else(|| {
                let touching = self.previous.end == self.token.span.start;
                match name.as_ref() {
                    _ if !self.is_clp() => None,
                    "." | ".-" | ".+" if touching => Some((".", LIST_DOT, 1)),
                    name => self.operator_in_run(name).map(|(name, operator)| (name, operator, name.len())),
                }
            }),
            _ => None,
        }
    }

    /// The operator in a run such as the `=-` of `X=-1`, where a sign or the start of bounds follows it.
    pub(super) fn operator_in_run<'n>(&self, run: &'n str) -> Option<(&'n str, Operator)> {
        ["-", "+", "<", "<-", "<+"].iter().find_map(|opening| {
            let name = run.strip_suffix(opening).filter(|name| name.starts_with(is_symbol))?;
            let plausible = !opening.starts_with('<') || matches!(name, ":-" | "->" | "*->");
            Some((name, self.syntax.operators.infix(name).filter(|_| plausible)?))
        })
    }
}
