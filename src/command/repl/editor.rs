//! Reads queries: with editing, history and completion on a terminal, and plainly from a pipe.

use std::io::IsTerminal;
use std::path::PathBuf;

use crate::{Dialect, Error};
use ncsp_syntax::chars::is_alphanumeric;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::{FileHistory, History};
use rustyline::{CompletionType, Config, Context};

use super::manual;

/// Completes predicates, and file names inside quotes.
struct Names<'a>(&'a [String]);

impl Completer for Names<'_> {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        if before.matches('\'').count() % 2 == 1 {
            return FilenameCompleter::new().complete_path(line, position);
        }
        let start = before.trim_end_matches(is_alphanumeric).len();
        let names = self.0.iter().filter(|name| start < position && name.starts_with(&before[start..]));
        Ok((start, names.map(|name| Pair { display: name.clone(), replacement: name.clone() }).collect()))
    }
}

impl rustyline::hint::Hinter for Names<'_> {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names<'_> {}
impl rustyline::validate::Validator for Names<'_> {}
impl rustyline::Helper for Names<'_> {}

pub struct Editor {
    /// `None` when the input is not a terminal.
    history: Option<FileHistory>,
    names: Vec<String>,
    /// Text that has been read but not yet asked.
    pending: String,
}

fn config() -> Config {
    const REMEMBERED_QUERIES: usize = 2000;
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(REMEMBERED_QUERIES);
    config.expect("the size is not zero").build()
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("ncsp/history"))
}

impl Editor {
    pub fn new() -> Self {
        let mut history = std::io::stdin().is_terminal().then(|| FileHistory::with_config(&config()));
        if let Some((history, file)) = history.as_mut().zip(history_file()) {
            // There is no history on the first run.
            let _ = history.load(&file);
        }
        Self { history, names: Vec::new(), pending: String::new() }
    }

    pub fn is_terminal(&self) -> bool {
        self.history.is_some()
    }

    /// Sets the predicates to complete, besides the manual's topics and the REPL's own commands.
    pub fn offer(&mut self, predicates: impl Iterator<Item = String>) {
        let fixed = manual::topics().into_iter().chain(["help", "reload", "load"]);
        self.names = predicates.chain(fixed.map(String::from)).collect();
        self.names.sort_unstable();
        self.names.dedup();
    }

    /// The next query, through its full stop, or `None` at the end of the input.
    pub fn query(&mut self, dialect: Dialect) -> Result<Option<String>, Error> {
        let dialect =
            if dialect == Dialect::Clp { ncsp_syntax::Dialect::Clp } else { ncsp_syntax::Dialect::Prolog };
        loop {
            // Someone who is lost should not need to know about the full stop.
            let is_plea = matches!(self.pending.trim(), "help" | "halt" | "quit" | "exit");
            if let Some(end) =
                ncsp_syntax::clause_end(&self.pending, dialect).or(is_plea.then_some(self.pending.len()))
            {
                let query = self.pending.drain(..end).collect::<String>().trim().to_owned();
                self.remember(&query);
                return Ok(Some(query));
            }
            if self.pending.lines().all(|line| line.trim().is_empty() || line.trim().starts_with('%')) {
                self.pending.clear();
            }
            match self.line() {
                Ok(line) => self.pending += &(line + "\n"),
                Err(ReadlineError::Interrupted) => self.pending.clear(),
                Err(ReadlineError::Eof) if self.is_terminal() || self.pending.is_empty() => return Ok(None),
                Err(ReadlineError::Eof) => return Ok(Some(std::mem::take(&mut self.pending))),
                Err(error) => return Err(Error::new(format!("cannot read a query: {error}"))),
            }
        }
    }

    fn line(&mut self) -> rustyline::Result<String> {
        let Some(history) = &mut self.history else {
            return Ok(std::io::stdin().lines().next().ok_or(ReadlineError::Eof)??);
        };
        // A line editor takes Ctrl-C for itself as long as it lives, so it must not outlive the line.
        let mut editor = rustyline::Editor::with_history(config(), std::mem::take(history))?;
        editor.set_helper(Some(Names(&self.names)));
        let line = editor.readline(if self.pending.is_empty() { "?- " } else { " | " });
        *history = std::mem::take(editor.history_mut());
        line
    }

    /// History is a convenience, so a failure to keep it is not worth an error.
    fn remember(&mut self, query: &str) {
        if let Some(history) = &mut self.history
            && history.add(query).is_ok()
            && let Some(file) = history_file()
            && file.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok())
        {
            let _ = history.append(&file);
        }
    }
}
