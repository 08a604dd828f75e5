//! The spelling of atoms and numbers, and the spaces that keep tokens apart.

use std::borrow::Cow;
use std::fmt::Write;

use dashu::base::{BitTest, UnsignedAbs};
use dashu::integer::UBig;
use dashu::rational::RBig;
use ncsp_syntax::Dialect;
use ncsp_syntax::chars::{is_alphanumeric, is_symbol, starts_atom};

use crate::number::Number;

/// The atom as `writeq/1` spells it.
pub fn quote_atom(name: &str) -> Cow<'_, str> {
    if reads_unquoted(name) {
        return name.into();
    }
    let mut text = String::with_capacity(name.len() + 2);
    text.push('\'');
    for c in name.chars() {
        match c {
            '\'' => text.push_str("\\'"),
            '\\' => text.push_str("\\\\"),
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            '\r' => text.push_str("\\r"),
            '\x07' => text.push_str("\\a"),
            '\x08' => text.push_str("\\b"),
            '\x0b' => text.push_str("\\v"),
            '\x0c' => text.push_str("\\f"),
            _ if c.is_control() => drop(write!(text, "\\x{:x}\\", u32::from(c))),
            _ => text.push(c),
        }
    }
    text.push('\'');
    text.into()
}

fn reads_unquoted(name: &str) -> bool {
    match name.chars().next() {
        Some(first) if starts_atom(first) => name.chars().all(is_alphanumeric),
        Some(first) if is_symbol(first) => {
            name.chars().all(is_symbol) && name != "." && !name.starts_with("/*")
        }
        _ => matches!(name, "[]" | "{}" | "!" | ";"),
    }
}

/// `A` to `Z`, then `A1` to `Z1`, and so on.
pub fn letter_name(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

pub fn number_text(number: &Number, dialect: Dialect) -> String {
    match number {
        Number::Int(value) => value.to_string(),
        Number::Big(value) => value.to_string(),
        Number::Float(value) => float_text(*value),
        Number::Fraction(value) => (dialect == Dialect::Clp)
            .then(|| decimal_text(value))
            .flatten()
            .unwrap_or_else(|| format!("{}r{}", value.numerator(), value.denominator())),
    }
}

/// The shortest decimal that reads back as this float. It always has a point.
pub fn float_text(value: f64) -> String {
    if value.is_nan() {
        return "nan".into();
    }
    if value.is_infinite() {
        return value.to_string();
    }
    let is_plain = value == 0.0 || (1e-4..1e15).contains(&value.abs());
    let mut text = if is_plain { value.to_string() } else { format!("{value:e}") };
    if !text.contains('.') {
        text.insert_str(text.find('e').unwrap_or(text.len()), ".0");
    }
    text
}

/// The decimal that spells a fraction exactly, if there is one.
fn decimal_text(value: &RBig) -> Option<String> {
    const MOST_LEADING_ZEROS: usize = 6;
    let twos = value.denominator().trailing_zeros()?;
    let odd_part = value.denominator() >> twos;
    let fives = ((odd_part.bit_len() - 1) as f64 / 5f64.log2()).ceil() as usize;
    let five = UBig::from(5u8);
    if five.pow(fives) != odd_part {
        return None;
    }
    let places = twos.max(fives);
    let digits =
        ((value.numerator().unsigned_abs() * five.pow(places - fives)) << (places - twos)).to_string();
    let sign = if *value < RBig::ZERO { "-" } else { "" };
    Some(match places.checked_sub(digits.len()) {
        None => {
            let (whole, part) = digits.split_at(digits.len() - places);
            format!("{sign}{whole}.{part}")
        }
        Some(zeros) if zeros <= MOST_LEADING_ZEROS => format!("{sign}0.{}{digits}", "0".repeat(zeros)),
        Some(zeros) => {
            let (first, rest) = digits.split_at(1);
            format!("{sign}{first}.{rest:0<1}e-{}", zeros + 1)
        }
    })
}

/// Text under construction, with a space wherever two tokens would read as something else.
#[derive(Default)]
pub(super) struct Tokens {
    pub text: String,
    last: Option<char>,
    after_prefix: bool,
}

impl Tokens {
    pub fn push(&mut self, token: &str) {
        let Some(next) = token.chars().next() else { return };
        if self.last.is_some_and(|last| self.would_join(last, next)) {
            self.text.push(' ');
        }
        self.push_joined(token);
    }

    /// For a token that must touch the one before it.
    pub fn push_joined(&mut self, token: &str) {
        self.text.push_str(token);
        self.last = token.chars().next_back();
        self.after_prefix = false;
    }

    pub fn push_prefix(&mut self, operator: &str) {
        self.push(operator);
        self.after_prefix = true;
    }

    fn would_join(&self, last: char, next: char) -> bool {
        // After a prefix operator, `(` would start its arguments and a digit a signed number.
        let misread = next == '(' || next.is_ascii_digit() && matches!(last, '-' | '+');
        self.after_prefix && misread
            || is_alphanumeric(last) && is_alphanumeric(next)
            || is_symbol(last) && is_symbol(next)
            || next == '\'' && (last == '\'' || last.is_ascii_digit())
    }
}
