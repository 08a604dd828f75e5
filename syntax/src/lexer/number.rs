//! Number literals: integers in any radix, character codes, fractions and decimals.

use std::borrow::Cow;

use dashu::integer::{IBig, UBig};
use dashu::rational::RBig;

use super::{Lexer, Token, TokenKind};
use crate::chars::{is_alphanumeric, is_minus};
use crate::{Arena, Diagnostic, Dialect, Kind, Span, Term, limits};

/// A literal, which has no sign.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Int(i64),
    Float(f64),
    Exact(Box<RBig>),
}

impl Number {
    /// No float is infinite here, so `1.0Inf` reads as the name that stands for it in a bound.
    pub(super) fn into_token<'t>(self) -> TokenKind<'t> {
        match self {
            Number::Float(f64::INFINITY) => TokenKind::Name("inf".into()),
            number => TokenKind::Number(number),
        }
    }

    pub fn term<'a>(&self, negative: bool, arena: &'a Arena, span: Span) -> Term<'a> {
        match *self {
            Number::Int(value) => Term { kind: Kind::Int(if negative { -value } else { value }), span },
            Number::Float(value) => Term { kind: Kind::Float(if negative { -value } else { value }), span },
            Number::Exact(ref value) => {
                arena.exact(if negative { -&**value } else { (**value).clone() }, span)
            }
        }
    }
}

/// The rational that an unsigned decimal such as `12`, `1.5e-3`, `.5` or `1.e8` spells.
pub fn exact_decimal(text: &str) -> Result<RBig, String> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let magnitude = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    if [&digits, magnitude].iter().any(|part| part.is_empty() || !part.bytes().all(|b| b.is_ascii_digit())) {
        return Err("this is not a decimal number".to_owned());
    }
    if digits.len() > limits::FRACTION_DIGITS {
        return Err(format!("a decimal may have at most {} digits", limits::FRACTION_DIGITS));
    }
    let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() <= limits::DECIMAL_EXPONENT);
    let exponent =
        exponent.ok_or_else(|| format!("an exponent may be at most ±{}", limits::DECIMAL_EXPONENT))?;
    let scale = exponent - fraction.len() as i32;
    let value = digits.parse::<UBig>().map_err(|error| error.to_string())?;
    let power = UBig::from(10u8).pow(scale.unsigned_abs() as usize);
    Ok(if scale < 0 { RBig::from_parts(value.into(), power) } else { RBig::from(value * power) })
}

/// The power of ten of an SI prefix, such as the `k` of `4.7k`. Micro is `u`, the micro sign or the Greek letter.
pub fn prefix_exponent(prefix: &str) -> Option<isize> {
    Some(match prefix {
        "f" => -15,
        "p" => -12,
        "n" => -9,
        "u" | "\u{b5}" | "\u{3bc}" => -6,
        "m" => -3,
        "k" => 3,
        "M" => 6,
        "G" => 9,
        "T" => 12,
        _ => return None,
    })
}

impl<'t> Lexer<'t> {
    pub(super) fn number(&mut self) -> Result<Number, Diagnostic> {
        let start = self.position;
        if let Some(code) = self.character_literal()? {
            return Ok(Number::Int(u32::from(code).into()));
        }
        self.numeral().map_err(|message| Diagnostic::error(message).at(self.span_from(start), ""))
    }

    /// Extends an exact number by the SI prefix that touches it, if `is_free` says that name is no operator.
    pub fn metric_suffix(&mut self, token: &mut Token<'t>, is_free: impl FnOnce(&str) -> bool) {
        let mut ahead = *self;
        let suffix = ahead.take_while(is_alphanumeric);
        let Some(exponent) = prefix_exponent(suffix).filter(|_| is_free(suffix)) else { return };
        let factor = RBig::from(10).pow(exponent);
        let value = match &token.kind {
            TokenKind::Number(Number::Int(value)) => factor * RBig::from(*value),
            TokenKind::Number(Number::Exact(value)) => factor * &**value,
            _ => return,
        };
        *self = ahead;
        token.kind = TokenKind::Number(Number::Exact(value.into()));
        token.span.end = self.position as u32;
    }

    fn character_literal(&mut self) -> Result<Option<char>, Diagnostic> {
        let start = self.position;
        if !self.eat("0'") {
            return Ok(None);
        }
        let code = match self.peek() {
            Some('\\') => self.escape()?,
            Some('\'') => self.eat("''").then_some('\''),
            _ => self.bump().filter(|&c| c != '\n'),
        };
        if code.is_none() {
            self.position = start;
        }
        Ok(code)
    }

    /// Moves past `mark` if a digit follows it.
    fn mark_before_digit(&mut self, mark: &str, radix: u32) -> bool {
        let digit_follows = |rest: &str| rest.starts_with(|c: char| c.is_digit(radix));
        self.rest().strip_prefix(mark).is_some_and(digit_follows) && self.eat(mark)
    }

    /// Digits, which underscores may group.
    fn digits(&mut self, radix: u32) -> Cow<'t, str> {
        let mut digits = Cow::Borrowed(self.take_while(|c| c.is_digit(radix)));
        while self.mark_before_digit("_", radix) {
            digits.to_mut().push_str(self.take_while(|c| c.is_digit(radix)));
        }
        digits
    }

    fn numeral(&mut self) -> Result<Number, String> {
        for (mark, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
            if self.mark_before_digit(mark, radix) {
                return integer(&self.digits(radix), radix);
            }
        }
        let whole = self.digits(10);
        if self.peek() == Some('\'')
            && let Ok(radix @ 2..=36) = whole.parse()
            && self.mark_before_digit("'", radix)
        {
            return integer(&self.digits(radix), radix);
        }
        if self.mark_before_digit("r", 10) {
            return fraction(&whole, &self.digits(10));
        }
        let fraction = self.mark_before_digit(".", 10).then(|| self.digits(10));
        if whole == "1" && fraction.as_deref() == Some("0") && self.eat("Inf") {
            return Ok(Number::Float(f64::INFINITY));
        }
        let exponent = self.exponent();
        if fraction.is_none() && exponent.is_none() {
            self.refuse_bare_point(&whole)?;
            return integer(&whole, 10);
        }
        let mantissa = format!("{whole}.{}", fraction.unwrap_or_default());
        let text = format!("{mantissa}e{}", exponent.as_deref().unwrap_or("0"));
        match self.dialect {
            Dialect::Clp => Ok(Number::Exact(exact_decimal(&text)?.into())),
            Dialect::Prolog => match text.parse::<f64>() {
                Ok(value)
                    if value.is_finite()
                        && (value != 0.0 || mantissa.trim_matches(['0', '.']).is_empty()) =>
                {
                    Ok(Number::Float(value))
                }
                _ => {
                    Err("this number is beyond the range of a float; decimals in .clp files are exact".into())
                }
            },
        }
    }

    fn exponent(&mut self) -> Option<String> {
        let mut ahead = *self;
        ahead.bump().filter(|c| matches!(c, 'e' | 'E'))?;
        let negative = ahead.peek().is_some_and(is_minus);
        if negative || ahead.peek() == Some('+') {
            ahead.bump();
        }
        let digits = ahead.take_while(|c| c.is_ascii_digit());
        (!digits.is_empty()).then(|| {
            *self = ahead;
            format!("{}{digits}", if negative { "-" } else { "" })
        })
    }

    /// `1.e8` would otherwise be read, in silence, as the list `[1|e8]`.
    fn refuse_bare_point(&mut self, whole: &str) -> Result<(), String> {
        let mut ahead = *self;
        if ahead.eat(".")
            && let Some(exponent) = ahead.exponent()
            && !ahead.peek().is_some_and(is_alphanumeric)
        {
            *self = ahead;
            return Err(format!("a decimal point needs a digit after it: write `{whole}.0e{exponent}`"));
        }
        Ok(())
    }
}

fn integer(digits: &str, radix: u32) -> Result<Number, String> {
    if let Ok(small) = i64::from_str_radix(digits, radix) {
        return Ok(Number::Int(small));
    }
    if digits.len() > limits::INTEGER_DIGITS {
        return Err(format!("an integer may have at most {} digits", limits::INTEGER_DIGITS));
    }
    let value = UBig::from_str_radix(digits, radix).map_err(|error| error.to_string())?;
    Ok(Number::Exact(RBig::from(value).into()))
}

fn fraction(numerator: &str, denominator: &str) -> Result<Number, String> {
    if numerator.len().max(denominator.len()) > limits::FRACTION_DIGITS {
        return Err(format!("each part of a fraction may have at most {} digits", limits::FRACTION_DIGITS));
    }
    match (numerator.parse::<IBig>(), denominator.parse::<UBig>()) {
        (Ok(above), Ok(below)) if !below.is_zero() => {
            Ok(Number::Exact(RBig::from_parts(above, below).into()))
        }
        _ => Err("the denominator of a fraction cannot be zero".to_owned()),
    }
}
