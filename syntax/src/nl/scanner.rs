//! The fields of a `.nl` file, line by line. A binary file has the same fields with no separators.
//!
//! The scanner lists each line as text when it reads it, so that a message can show it.

use std::fmt::{Display, Write};

use dashu::integer::UBig;
use dashu::rational::RBig;

use super::Fallible;
use crate::{Diagnostic, Span, exact_decimal};

/// A longer line is damage. The longest decimal that may be read is shorter.
const LONGEST_LINE: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A number of the file, which may be infinite where it is a bound.
pub(super) enum Number {
    Finite(RBig),
    Infinite { is_negative: bool },
}

pub(super) struct Scanner<'t> {
    pub encoding: Encoding,
    /// What follows the current line of text, or the last binary field.
    rest: &'t [u8],
    /// The fields of the current line of text that are still unread.
    fields: &'t [u8],
    listing: String,
    line_start: usize,
    file: u32,
}

impl<'t> Scanner<'t> {
    pub fn new(bytes: &'t [u8], file: u32) -> Self {
        let rest = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        Self { encoding: Encoding::Text, rest, fields: &[], listing: String::new(), line_start: 0, file }
    }

    pub fn into_listing(self) -> String {
        self.listing
    }

    /// The current line.
    pub fn span(&self) -> Span {
        Span { file: self.file, start: self.line_start as u32, end: self.listing.len() as u32 }
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        let error = Diagnostic::error(message).at(self.span(), "");
        if self.encoding == Encoding::Text {
            error
        } else {
            error.note("the file is binary, and is shown as text")
        }
    }

    pub fn remaining(&self) -> &'t [u8] {
        self.rest
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty() || self.encoding == Encoding::Text && self.rest.trim_ascii_start().is_empty()
    }

    pub fn cut_short(&self) -> Diagnostic {
        self.error("the file is cut short")
    }

    /// Moves to the next line.
    pub fn line(&mut self) -> Fallible {
        if self.rest.is_empty() {
            return Err(self.cut_short());
        }
        if self.has_field() {
            return Err(self.error("this line has too many fields"));
        }
        if self.listing.len() > i32::MAX as usize {
            return Err(self.error("the model is too large"));
        }
        self.listing.extend((!self.listing.is_empty()).then_some('\n'));
        self.line_start = self.listing.len();
        if self.encoding != Encoding::Text {
            return Ok(());
        }
        let length = self.rest.iter().take(LONGEST_LINE).position(|&byte| byte == b'\n');
        let line = self.rest[..length.unwrap_or(self.rest.len().min(80))].trim_ascii_end();
        let printable = |c: char| if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c };
        self.listing.extend(String::from_utf8_lossy(line).chars().map(printable));
        let Some(length) = length else {
            // A number that has lost its last digits would still be read.
            let is_last = self.rest.len() < LONGEST_LINE;
            let error = if is_last { self.cut_short() } else { self.error("this line is too long") };
            return Err(error.note("every line ends with a line break"));
        };
        self.fields = line.split(|&byte| byte == b'#').next().unwrap_or_default();
        self.rest = &self.rest[length + 1..];
        Ok(())
    }

    /// Moves to the next line, and reads the character that says what it is.
    pub fn key(&mut self) -> Fallible<u8> {
        self.line()?;
        if self.encoding != Encoding::Text {
            let [key] = self.bytes()?;
            self.listing.extend(key.escape_ascii().map(char::from));
            return Ok(key);
        }
        let (&key, rest) =
            self.fields.trim_ascii_start().split_first().ok_or_else(|| self.error("this line is empty"))?;
        self.fields = rest;
        Ok(key)
    }

    /// Adds a comment to the current line, unless it has one.
    pub fn annotate(&mut self, comment: &str) {
        if !self.listing[self.line_start..].contains('#') {
            let _ = write!(self.listing, "\t# {comment}");
        }
    }

    pub fn has_field(&self) -> bool {
        !self.fields.trim_ascii_start().is_empty()
    }

    /// Ignores what is left of a line of text.
    pub fn skip_fields(&mut self) {
        self.fields = &[];
    }

    fn field(&mut self, what: &str) -> Fallible<&'t str> {
        let fields = self.fields.trim_ascii_start();
        let field;
        (field, self.fields) =
            fields.split_at(fields.iter().position(u8::is_ascii_whitespace).unwrap_or(fields.len()));
        str::from_utf8(field)
            .ok()
            .filter(|field| !field.is_empty())
            .ok_or_else(|| self.error(format!("expected {what}")))
    }

    /// Binary data, least significant byte first.
    fn bytes<const N: usize>(&mut self) -> Fallible<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or_else(|| self.cut_short())?;
        self.rest = rest;
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn list(&mut self, field: impl Display) {
        let is_first = matches!(self.listing.as_bytes()[self.line_start..], [] | [b'A'..=b'z']);
        let _ = write!(self.listing, "{}{field}", if is_first { "" } else { " " });
    }

    pub fn integer(&mut self) -> Fallible<i64> {
        if self.encoding == Encoding::Text {
            let field = self.field("an integer")?;
            return field
                .parse()
                .map_err(|_| self.error(format!("expected an integer, found `{field:.40}`")));
        }
        let integer = i32::from_le_bytes(self.bytes()?);
        self.list(integer);
        Ok(integer.into())
    }

    /// An integer that a binary file keeps in two bytes.
    pub fn short(&mut self) -> Fallible<i64> {
        if self.encoding == Encoding::Text {
            return self.integer();
        }
        let integer = i16::from_le_bytes(self.bytes()?);
        self.list(integer);
        Ok(integer.into())
    }

    /// The number of one of `count` things.
    pub fn index(&mut self, count: usize, thing: &str) -> Fallible<usize> {
        let index = self.integer()?;
        let found = usize::try_from(index).ok().filter(|&index| index < count);
        found.ok_or_else(|| self.error(format!("there is no {thing} {index}: the header declares {count}")))
    }

    /// How many items follow. Each takes some room in the file.
    pub fn count(&mut self) -> Fallible<usize> {
        let count = self.integer()?;
        let found = usize::try_from(count).ok().filter(|&count| count <= self.rest.len());
        found.ok_or_else(|| self.error(format!("the rest of the file cannot hold {count} items")))
    }

    pub fn name(&mut self) -> Fallible<String> {
        if self.encoding == Encoding::Text {
            return self.field("a name").map(str::to_owned);
        }
        let length = usize::try_from(i32::from_le_bytes(self.bytes()?)).unwrap_or(usize::MAX);
        let (name, rest) = self.rest.split_at_checked(length).ok_or_else(|| self.cut_short())?;
        self.rest = rest;
        let name = name[..length.min(200)].escape_ascii().to_string();
        self.list(&name);
        Ok(name)
    }

    /// Passes over a number whose value does not matter.
    pub fn skip_number(&mut self) -> Fallible {
        if self.encoding == Encoding::Text {
            self.field("a number").map(drop)
        } else {
            self.float().map(drop)
        }
    }

    fn float(&mut self) -> Fallible<f64> {
        let float = f64::from_le_bytes(self.bytes()?);
        if !float.is_finite() || float.fract() == 0.0 && float.abs() < 1e15 {
            self.list(float);
        } else {
            // A hexadecimal float is exact and short.
            let (exponent, fraction) =
                ((float.to_bits() >> 52 & 0x7ff) as i32, float.to_bits() & ((1 << 52) - 1));
            let sign = if float < 0.0 { "-" } else { "" };
            self.list(format_args!("{sign}0x{}.{fraction:013x}p{}", exponent.min(1), exponent.max(1) - 1023));
        }
        Ok(float)
    }

    pub fn number(&mut self) -> Fallible<Number> {
        if self.encoding == Encoding::Text {
            let field = self.field("a number")?;
            return spelt(field).map_err(|why| self.error(format!("cannot read `{field:.40}`: {why}")));
        }
        match self.float()? {
            float if float.is_infinite() => Ok(Number::Infinite { is_negative: float < 0.0 }),
            float => RBig::try_from(float).map(Number::Finite).map_err(|_| self.error("NaN is not a number")),
        }
    }

    pub fn finite_number(&mut self) -> Fallible<RBig> {
        match self.number()? {
            Number::Finite(value) => Ok(value),
            Number::Infinite { .. } => Err(self.error("only a bound may be infinite")),
        }
    }
}

/// Exactly the number that a field spells, in any notation of C's `strtod`.
fn spelt(field: &str) -> Result<Number, String> {
    if let Ok(integer) = field.parse::<i64>() {
        return Ok(Number::Finite(integer.into()));
    }
    let (is_negative, size) = (field.starts_with('-'), field.strip_prefix(['-', '+']).unwrap_or(field));
    if ["inf", "infinity"].iter().any(|word| size.eq_ignore_ascii_case(word)) {
        return Ok(Number::Infinite { is_negative });
    }
    let size = match size.strip_prefix("0x") {
        Some(digits) => hexadecimal(digits).ok_or("this is not a hexadecimal float")?,
        None => exact_decimal(size)?,
    };
    Ok(Number::Finite(if is_negative { -size } else { size }))
}

fn hexadecimal(text: &str) -> Option<RBig> {
    const MOST_DIGITS: usize = 32;
    let (mantissa, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) =
        mantissa.split_once('.').filter(|_| mantissa.len() <= MOST_DIGITS).unwrap_or((mantissa, ""));
    let digits = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i32;
    let power = UBig::ONE << exponent.unsigned_abs() as usize;
    Some(if exponent < 0 { RBig::from_parts(digits.into(), power) } else { RBig::from(power * digits) })
}
