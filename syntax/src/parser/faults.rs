//! Says why a clause does not parse, and guesses what its writer meant.

use super::{Frame, Parser, Waiting};
use crate::chars::{is_alphanumeric, starts_variable};
use crate::lexer::{TokenKind, prefix_exponent};
use crate::{Diagnostic, Span, nearest};

/// A misspelt operator is compared with this many, so that many faults among many operators stay cheap.
const MAX_COMPARED: usize = 200;

/// Operators of other languages, and ours.
const FOREIGN: &[(&str, &str)] = &[
    ("<=", "=<"),
    ("=>", ">="),
    ("!==", "\\=="),
    ("!=", "=\\="),
    ("/=", "=\\="),
    ("~=", "=\\="),
    ("<>", "=\\="),
    ("===", "=="),
    ("&&", ","),
    ("&", ","),
    ("←", ":-"),
    ("+/-", "+-"),
];

impl Parser<'_, '_, '_> {
    /// Prolog takes the sign of `-2^2` and `-(X)^2` as part of the base, against the custom of mathematics.
    pub(super) fn warn_of_negated_base(&mut self, base: Span) {
        let Some(power) = self.token.name().filter(|name| name.starts_with('^') || name.starts_with("**"))
        else {
            return;
        };
        let text = self.source(base);
        let shown = if text.len() <= 30 { text } else { "-(…)" };
        let sign = Span { end: base.start + text.chars().next().map_or(0, char::len_utf8) as u32, ..base };
        self.warnings.push(
            Diagnostic::warning(format!(
                "the minus sign is part of the base: this reads as `({shown}){power}…`"
            ))
            .at(base.to(self.token.span), "")
            .help(format!("if that is what you mean, write `({shown})`"))
            .fix("to negate the power, put a space after the sign", [(sign.after(), " ")]),
        );
    }

    fn found(&self) -> String {
        match self.token.kind {
            TokenKind::FullStop => "the full stop".to_owned(),
            TokenKind::EndOfText => "the end of the text".to_owned(),
            _ => {
                let text = self.source(self.token.span);
                let kept = text.floor_char_boundary(30);
                format!("`{}{}`", &text[..kept], if kept < text.len() { "…" } else { "" })
            }
        }
    }

    /// The token, or where the text stops if there is none.
    fn here(&self) -> Span {
        if self.token.kind == TokenKind::EndOfText { self.previous.after() } else { self.token.span }
    }

    pub(super) fn missing_term(&self) -> Diagnostic {
        let error = Diagnostic::error(format!("expected a term, found {}", self.found())).at(self.here(), "");
        match (self.source(self.previous), self.frames.last()) {
            (",", _) => error.fix("remove the comma", [(self.previous, "")]),
            ("(", Some(Frame { waiting: Waiting::Arguments { .. }, .. })) if self.token.is(')') => error.fix(
                "a name without arguments takes no parentheses",
                [(self.previous.to(self.token.span), "")],
            ),
            ("|", _) if self.token.is('|') => {
                error.fix("a disjunction is written `(A ; B)`", [(self.previous.to(self.token.span), ";")])
            }
            _ if self.token.is('|') => error.help("an absolute value is written `abs(X)`"),
            (_, Some(top)) if top.span == self.previous => {
                error.also(top.span, "this needs something after it")
            }
            _ => error,
        }
    }

    /// The token neither extends the term before it nor closes `frame`.
    pub(super) fn stray_token(&mut self, frame: Option<Frame>) -> Diagnostic {
        if let Some(error) = self.foreign_comment().or_else(|| self.foreign_habit()) {
            return error;
        }
        let separates = matches!(self.token.kind, TokenKind::Punctuation(')' | ']' | '}' | ',' | '|'));
        match frame {
            Some(frame @ Frame { waiting: Waiting::Bounds { .. }, .. }) => {
                Diagnostic::error(format!("expected the rest of the bounds, found {}", self.found()))
                    .at(self.here(), "")
                    .also(frame.span, "the bounds start here")
                    .help("bounds are written `<Low|X|High>`")
            }
            Some(frame) if separates || self.token.ends_clause() => self.unclosed(frame),
            None if separates => Diagnostic::error(format!("{} closes nothing", self.found()))
                .at(self.here(), "")
                .fix("remove it", [(self.token.span, "")]),
            None if self.token.ends_clause() => self.missing_full_stop(),
            None if self.starts_line() && self.infix().is_none_or(|(name, ..)| name == ":-") => {
                // The next clause starts here, and may have faults of its own.
                let error = self.missing_full_stop();
                self.lexer.position = self.token.span.start as usize;
                self.token.kind = TokenKind::FullStop;
                error
            }
            _ if self.infix().is_some() => self.clash(),
            _ => self.missing_operator(),
        }
    }

    fn starts_line(&self) -> bool {
        self.lexer.text[..self.token.span.start as usize].ends_with('\n')
    }

    fn missing_full_stop(&self) -> Diagnostic {
        Diagnostic::error("this clause has no full stop")
            .at(self.previous.after(), "expected `.`")
            .fix("end the clause", [(self.previous.after(), ".")])
    }

    fn unclosed(&self, frame: Frame) -> Diagnostic {
        let closer = match frame.waiting {
            Waiting::List { .. } | Waiting::ListTail { .. } => "]",
            Waiting::Braces => "}",
            _ => ")",
        };
        let error = Diagnostic::error(format!("expected `{closer}`, found {}", self.found()))
            .at(self.here(), "")
            .also(Span { start: frame.span.end - 1, ..frame.span }, "this is still open");
        if self.token.ends_clause() {
            error.fix("close it", [(self.previous.after(), closer)])
        } else {
            error
        }
    }

    fn clash(&self) -> Diagnostic {
        let error = Diagnostic::error(format!("{} cannot follow the operator before it", self.found()));
        let error = error.at(self.here(), "the priorities of the operators clash");
        match self.infix().map(|(_, operator, _)| operator.priority) {
            Some(700) => error.help("comparisons do not chain: write `A =< X, X =< B`"),
            Some(1200) => error.help("is the full stop missing after the clause before?"),
            _ => error.help("add parentheses to show the grouping"),
        }
    }

    fn missing_operator(&self) -> Diagnostic {
        let (before, text) = (self.source(self.previous), self.source(self.token.span));
        let gap = Span { start: self.previous.end, end: self.token.span.start, ..self.previous };
        let touching = gap.range().is_empty();
        let after_number = before.starts_with(|c: char| c.is_ascii_digit());
        let error =
            Diagnostic::error(format!("expected an operator, found {}", self.found())).at(self.here(), "");
        let operators = &self.syntax.operators;
        if self.source(gap).contains('\n') {
            error.fix("add a comma, or a full stop if the clause ends there", [(gap.before(), ",")])
        } else if self.token.is('(') && touching && before.starts_with(starts_variable) {
            error
                .note("a name that starts with a capital is a variable")
                .fix("functions and predicates start in lower case", [(self.previous, before.to_lowercase())])
        } else if self.token.is('(') && !touching && !after_number && before.ends_with(is_alphanumeric) {
            error.fix("no space goes between a name and its arguments", [(gap, "")])
        } else if let Some(exponent) = prefix_exponent(text).filter(|_| after_number && touching) {
            error.fix(
                "only .clp reads a prefix: write an exponent",
                [(self.token.span, format!("e{exponent}"))],
            )
        } else if after_number && touching && self.is_clp() && is_prefixed_unit(text) {
            error.help("a number takes one of the prefixes f p n u m k M G T, as in `4.7k`, and no unit")
        } else if after_number && !touching && text.starts_with(|c: char| c.is_ascii_digit()) {
            error.fix("digits are grouped with an underscore", [(gap, "_")])
        } else if touching
            && (after_number || before == ")")
            && self.token.name().is_none_or(|name| name.starts_with(is_alphanumeric))
        {
            error.fix("a product needs its `*`", [(gap, "*")])
        } else if text == "::" {
            error.help("`::` comes with `:- use_module(library(clpBNR)).`")
        } else if let Some((name, _)) = self.operator_in_run(text) {
            let split = Span { start: self.token.span.start + name.len() as u32, ..self.token.span };
            error.fix("symbols that touch read as one name: part them", [(split.before(), " ")])
        } else if let Some(name) = nearest(text, operators.iter().map(|(name, _)| name).take(MAX_COMPARED))
            .filter(|_| text.len() > 1)
        {
            error.fix(format!("did you mean `{name}`?"), [(self.token.span, name)])
        } else {
            error.help("is a comma or an operator missing?")
        }
    }

    /// A line that starts as a comment does in other languages. Only that line is skipped.
    fn foreign_comment(&mut self) -> Option<Diagnostic> {
        let is_mark = |span| {
            let text = self.source(span);
            let alone = self.lexer.text[..span.start as usize].trim_end_matches([' ', '\t']);
            (text.starts_with('#') || text.starts_with("//"))
                && (alone.is_empty() || alone.ends_with(['\n', '.', ',']))
        };
        let mark = [self.previous, self.token.span].into_iter().find(|&span| is_mark(span))?;
        if self.frames.is_empty() {
            self.lexer.position = mark.end as usize;
            self.lexer.skip_line();
            self.token.kind = TokenKind::FullStop;
        }
        Some(
            Diagnostic::error("this does not start a comment")
                .at(mark, "")
                .fix("a comment starts with `%`", [(mark, "%")]),
        )
    }

    fn foreign_habit(&self) -> Option<Diagnostic> {
        let span = self.token.span;
        let rest = &self.lexer.text[span.start as usize..];
        let digit_at =
            |offset: u32| self.lexer.text[offset as usize..].starts_with(|c: char| c.is_ascii_digit());
        let bare_point = [self.previous, span]
            .into_iter()
            .find(|&run| self.source(run).ends_with('.') && digit_at(run.end));
        if let Some(run) = bare_point {
            let point = Span { start: run.end - 1, ..run };
            let error = Diagnostic::error("a decimal point needs a digit before it").at(point, "");
            return Some(error.fix("add a zero", [(point.before(), "0")]));
        }
        if rest.starts_with('.')
            && !self.token.ends_clause()
            && self.previous.end == span.start
            && digit_at(self.previous.start)
        {
            let point = Span { end: span.start + 1, ..span };
            let error = Diagnostic::error("a decimal point needs a digit after it").at(point, "");
            return Some(error.fix("add a zero", [(point.after(), "0")]));
        }
        let &(foreign, ours) = FOREIGN.iter().find(|(foreign, _)| rest.starts_with(foreign))?;
        let span = Span { end: span.start + foreign.len() as u32, ..span };
        let error = Diagnostic::error(format!("`{foreign}` is not an operator here")).at(span, "");
        Some(error.fix(format!("it is written `{ours}`"), [(span, ours)]))
    }
}

/// Whether the text after a number looks like the `kHz` of `10kHz`, the `k7` of `4k7`, or a capital `K`.
fn is_prefixed_unit(suffix: &str) -> bool {
    let (prefix, rest) = suffix.split_at(suffix.chars().next().map_or(0, char::len_utf8));
    suffix == "K"
        || (prefix_exponent(prefix).is_some() && rest.starts_with(|c: char| !c.is_ascii_lowercase()))
}
