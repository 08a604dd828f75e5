//! The tokens of a Minibex model.

use dashu::rational::RBig;

use crate::chars::{is_alphanumeric, is_layout, is_minus, plain_sign};
use crate::{Arena, Diagnostic, Span, Term, exact_decimal};

#[derive(Clone, Copy, Debug)]
pub(super) enum Token<'t, 'a> {
    Word(&'t str),
    Number(Term<'a>),
    Sign(&'static str),
    End,
}

const SIGNS: &[&str] =
    &["<=", ">=", "+", "-", "*", "/", "^", "'", "(", ")", "[", "]", ",", ";", ":", "=", "<", ">"];
const FOREIGN: &[(&str, &str)] = &[("**", "^"), ("==", "="), ("=<", "<="), ("=>", ">="), ("%", "//")];

pub(super) fn tokens<'t, 'a>(
    text: &'t str,
    file: u32,
    arena: &'a Arena,
) -> Result<Vec<(Token<'t, 'a>, Span)>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start_matches(is_layout);
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let span = |length: usize| Span { file, start: start as u32, end: (start + length) as u32 };
        let run =
            |skip: usize| skip + rest[skip..].find(|c| !is_alphanumeric(c)).unwrap_or(rest.len() - skip);
        let (token, length) = if rest.starts_with("//") {
            (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || Diagnostic::error("this comment never ends").at(span(2), "no `*/` follows");
            (None, comment.find("*/").ok_or_else(unclosed)? + 4)
        } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            let length = decimal_length(rest);
            let value = exact_decimal(&rest[..length].replace(is_minus, "-"));
            let value = value.map_err(|why| Diagnostic::error(why).at(span(length), ""))?;
            (Some(Token::Number(arena.exact(value, span(length)))), length)
        } else if first == '#' {
            let bits = u64::from_str_radix(&rest[1..run(1)], 16).ok();
            let value = bits.and_then(|bits| RBig::try_from(f64::from_bits(bits)).ok()).ok_or_else(|| {
                Diagnostic::error("expected the bits of a finite float after `#`")
                    .at(span(run(1)), "")
                    .help("a comment starts with `//`")
            })?;
            (Some(Token::Number(arena.exact(value, span(run(1))))), run(1))
        } else if is_alphanumeric(first) {
            (Some(Token::Word(&rest[..run(0)])), run(0))
        } else if let Some(&(foreign, ours)) = FOREIGN.iter().find(|(foreign, _)| rest.starts_with(foreign)) {
            let span = span(foreign.len());
            let error = Diagnostic::error(format!("Minibex has no `{foreign}`")).at(span, "");
            return Err(error.fix(format!("it is written `{ours}`"), [(span, ours)]));
        } else if let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
            (Some(Token::Sign(sign)), sign.len())
        } else {
            let token = match (first, plain_sign(&rest[..first.len_utf8()])) {
                ('∞', _) => Token::Word("oo"),
                ('∈', _) => Token::Word("in"),
                ('’' | '′', _) => Token::Sign("'"),
                (_, Some("=<")) => Token::Sign("<="),
                (_, Some(sign @ (">=" | "*" | "/"))) => Token::Sign(sign),
                _ if is_minus(first) => Token::Sign("-"),
                _ => {
                    let message = format!("`{}` means nothing in Minibex", first.escape_debug());
                    return Err(Diagnostic::error(message).at(span(first.len_utf8()), ""));
                }
            };
            (Some(token), first.len_utf8())
        };
        tokens.extend(token.map(|token| (token, span(length))));
        rest = rest[length..].trim_start_matches(is_layout);
    }
    let last = tokens.last().map_or(Span { file, start: 0, end: 0 }, |(_, span)| span.after());
    tokens.push((Token::End, last));
    Ok(tokens)
}

/// The words that a text starts with, comments and the star of a mutable constant aside.
pub(super) fn opening_words(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            rest = rest.trim_start_matches(|c| is_layout(c) || c == '*');
            rest = match (rest.strip_prefix("//"), rest.strip_prefix("/*")) {
                (Some(comment), _) => comment.split_once(['\n', '\r'])?.1,
                (_, Some(comment)) => comment.split_once("*/")?.1,
                _ => break,
            };
        }
        let word;
        (word, rest) = rest.split_at(rest.find(|c| !is_alphanumeric(c)).unwrap_or(rest.len()));
        (!word.is_empty()).then_some(word)
    })
}

fn decimal_length(text: &str) -> usize {
    fn after_digits(text: &str) -> &str {
        text.trim_start_matches(|c: char| c.is_ascii_digit())
    }
    let rest = after_digits(text);
    let rest = rest.strip_prefix('.').map_or(rest, after_digits);
    let exponent = rest
        .strip_prefix(['e', 'E'])
        .map(|signed| signed.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(signed));
    let rest =
        exponent.filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit())).map_or(rest, after_digits);
    text.len() - rest.len()
}
