//! Errors and warnings, together with the source text that they point into.

use std::fmt;
use std::sync::Arc;

use ncsp_syntax::{Diagnostic, Sources};

/// One error, warning or explanation. It displays as one line that starts with its place.
#[derive(Clone)]
pub struct Message {
    diagnostic: Diagnostic,
    sources: Arc<Sources>,
}

impl Message {
    pub(crate) fn new(diagnostic: Diagnostic, sources: &Arc<Sources>) -> Self {
        Self { diagnostic, sources: sources.clone() }
    }

    /// A message that points at no source text.
    pub(crate) fn placeless(diagnostic: Diagnostic) -> Self {
        Self::new(diagnostic, &Arc::default())
    }

    /// Whether it stopped the work.
    pub fn is_error(&self) -> bool {
        self.diagnostic.is_error()
    }

    /// The file that it points into, with the line and the column, which count from one.
    pub fn place(&self) -> Option<(String, usize, usize)> {
        let location = self.sources.location(self.diagnostic.span()?)?;
        Some((location.file, location.line, location.column))
    }

    /// The whole report: the source lines, the cause and any fix, with terminal colours if wanted.
    pub fn render(&self, colour: bool) -> String {
        self.diagnostic.render(&self.sources, colour)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(location) = self.diagnostic.span().and_then(|span| self.sources.location(span)) {
            write!(f, "{location}: ")?;
        }
        f.write_str(&self.diagnostic.message)
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// Why something could not be done: at least one error, with any warnings found on the way.
#[derive(Clone, Debug)]
pub struct Error {
    messages: Vec<Message>,
}

impl Error {
    /// An error that points at no source text.
    pub fn new(message: impl Into<String>) -> Self {
        Self::from_messages(vec![Message::placeless(Diagnostic::error(message))])
    }

    pub(crate) fn from_messages(messages: Vec<Message>) -> Self {
        Self { messages }
    }

    /// The errors and warnings, in the order that they were found.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let errors = self.messages.iter().filter(|message| message.is_error());
        f.write_str(&errors.map(Message::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}
