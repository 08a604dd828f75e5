//! Quoted text and its escape sequences.

use std::borrow::Cow;

use super::Lexer;
use crate::Diagnostic;

impl<'t> Lexer<'t> {
    /// Reads from an opening quote to `close`. After a bad escape it still reads on to the end.
    pub(super) fn quoted(&mut self, close: char) -> Result<Cow<'t, str>, Diagnostic> {
        let start = self.position;
        self.bump();
        let opening = self.span_from(start);
        let plain = |c| c != close && c != '\\' && c != '\n';
        let mut text = Cow::Borrowed(self.take_while(plain));
        let mut fault = None;
        loop {
            match self.peek() {
                Some('\\') => match self.escape() {
                    Ok(c) => text.to_mut().extend(c),
                    Err(error) => fault = fault.or(Some(error)),
                },
                Some(c) if c == close => {
                    self.bump();
                    if self.peek() != Some(close) {
                        return fault.map_or(Ok(text), Err);
                    }
                    self.bump();
                    text.to_mut().push(close);
                }
                _ => {
                    // A full stop at the end of the line most likely ends the clause.
                    let line = self.text[start..self.position].trim_end();
                    if line.ends_with('.') {
                        self.position = start + line.len() - 1;
                    }
                    return Err(Diagnostic::error("this quote is not closed on its line")
                        .at(opening, format!("no {close} follows"))
                        .help(
                            "write a line break as `\\n`, or end the line with `\\` to continue the text",
                        ));
                }
            }
            let more = self.take_while(plain);
            text.to_mut().push_str(more);
        }
    }

    /// Reads from a backslash. Gives nothing for an escape that only continues the line.
    pub(super) fn escape(&mut self) -> Result<Option<char>, Diagnostic> {
        let start = self.position;
        self.bump();
        let code = if self.peek().is_some_and(|c| c.is_digit(8)) {
            self.character_code(8)
        } else {
            match self.bump() {
                Some('\n') => return Ok(None),
                Some('c') => {
                    self.take_while(char::is_whitespace);
                    return Ok(None);
                }
                Some('x') => self.character_code(16),
                Some('u') => self.fixed_code(4),
                Some('U') => self.fixed_code(8),
                Some('a') => Some('\x07'),
                Some('b') => Some('\x08'),
                Some('e') => Some('\x1b'),
                Some('f') => Some('\x0c'),
                Some('n') => Some('\n'),
                Some('r') => Some('\r'),
                Some('s') => Some(' '),
                Some('t') => Some('\t'),
                Some('v') => Some('\x0b'),
                c => c.filter(|c| matches!(c, '\\' | '\'' | '"' | '`')),
            }
        };
        code.map(Some).ok_or_else(|| {
            let span = self.span_from(start);
            Diagnostic::error("unknown escape sequence")
                .at(span, "")
                .fix("for a backslash itself, write two", [(span.before(), "\\")])
        })
    }

    fn character_code(&mut self, radix: u32) -> Option<char> {
        let digits = self.take_while(|c| c.is_digit(radix));
        self.eat("\\");
        char::from_u32(u32::from_str_radix(digits, radix).ok()?)
    }

    fn fixed_code(&mut self, length: usize) -> Option<char> {
        let digits =
            self.rest().get(..length).filter(|digits| digits.chars().all(|c| c.is_ascii_hexdigit()))?;
        self.position += length;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }
}
