//! Reads whole numbers from lines of text, and says what was expected where one is missing.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::SplitWhitespace;

use crate::reals::data::Flaw;

/// No number in a schedule's file is larger.
pub(super) const LARGEST: usize = u32::MAX as usize;

pub(super) struct Scanner<'t> {
    /// The lines to come that are not blank or comments, with their numbers, the next one last.
    lines: Vec<(u64, &'t str)>,
    words: SplitWhitespace<'t>,
    line: u64,
    /// Whether a number may be looked for on the next line.
    pub spans_lines: bool,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str) -> Self {
        // Old files end in the control character with which DOS marked their end.
        let lines = (1..).zip(text.trim_end_matches(['\u{1a}', '\r', '\n']).lines().map(str::trim));
        let mut lines: Vec<_> =
            lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).collect();
        lines.reverse();
        Self { lines, words: "".split_whitespace(), line: 0, spans_lines: false }
    }

    pub fn flaw(&self, message: String) -> Flaw {
        Flaw { line: self.line, message }
    }

    pub fn peek_line(&self) -> Option<&'t str> {
        self.lines.last().map(|line| line.1)
    }

    /// Passes over the rest of this line, and goes to the next.
    pub fn skip_to_next_line(&mut self) -> Option<&'t str> {
        let (line, text) = self.lines.pop()?;
        (self.line, self.words) = (line, text.split_whitespace());
        Some(text)
    }

    pub fn start_line(&mut self, what: impl Display) -> Result<(), Flaw> {
        self.skip_to_next_line().map(drop).ok_or_else(|| self.flaw(format!("the file ends before {what}")))
    }

    /// Passes over the lines that do not start with a digit, such as headings.
    pub fn skip_headings(&mut self) {
        while self.peek_line().is_some_and(|line| !line.starts_with(|c: char| c.is_ascii_digit())) {
            self.skip_to_next_line();
        }
        self.words = "".split_whitespace();
    }

    /// Goes to the next line that starts with `label`, and past the colon on it.
    pub fn find(&mut self, label: &str) -> Result<(), Flaw> {
        while let Some(line) = self.skip_to_next_line() {
            if line.starts_with(label) {
                self.words = line.split_once(':').map_or("", |(_, rest)| rest).split_whitespace();
                return Ok(());
            }
        }
        Err(self.flaw(format!("the file ends before the line `{label}`")))
    }

    pub fn words_left(&self) -> usize {
        self.words.clone().count()
    }

    pub fn number(&mut self, range: RangeInclusive<usize>, what: impl Display) -> Result<usize, Flaw> {
        while self.spans_lines && self.words.clone().next().is_none() {
            self.start_line(&what)?;
        }
        let Some(word) = self.words.next() else {
            return Err(self.flaw(format!("the line ends before {what}")));
        };
        word.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
            let allowed = match (*range.start(), *range.end()) {
                (lo, hi) if lo == hi => lo.to_string(),
                (lo, hi) => format!("a whole number from {lo} to {hi}"),
            };
            self.flaw(format!("{what} must be {allowed}, but is `{word:.40}`"))
        })
    }

    pub fn end_line(&mut self, what: impl Display) -> Result<(), Flaw> {
        self.words
            .next()
            .map_or(Ok(()), |word| Err(self.flaw(format!("`{word:.40}` comes after the end of {what}"))))
    }

    pub fn end_file(&mut self, what: impl Display) -> Result<(), Flaw> {
        self.end_line(&what)?;
        self.skip_to_next_line();
        self.end_line(what)
    }
}
