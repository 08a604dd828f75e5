//! Standard output and standard error, and the progress line that shares a terminal with them.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Stdout, Write};

use crate::{Error, Message};
use console::Style;
use indicatif::{ProgressBar, ProgressStyle};

use crate::command::exit::Exit;

pub struct Console {
    out: BufWriter<Stdout>,
    out_is_terminal: bool,
    colour_out: bool,
    colour_error: bool,
    shows_progress: bool,
    progress: Option<ProgressBar>,
    /// The last text written did not end its line.
    in_line: bool,
}

impl Console {
    pub fn new() -> Self {
        let capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let colour = capable && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let (out_is_terminal, error_is_terminal) = (io::stdout().is_terminal(), io::stderr().is_terminal());
        Self {
            out: BufWriter::with_capacity(1 << 16, io::stdout()),
            out_is_terminal,
            colour_out: colour && out_is_terminal,
            colour_error: colour && error_is_terminal,
            shows_progress: capable && error_is_terminal,
            progress: None,
            in_line: false,
        }
    }

    pub fn styled(&self, style: Style, text: &str) -> String {
        style.force_styling(self.colour_out).apply_to(text).to_string()
    }

    /// Writes to standard output.
    pub fn write(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        self.in_line = !text.ends_with('\n');
        if self.out_is_terminal {
            self.hide_progress();
        }
        written(self.out.write_all(text.as_bytes()));
        if self.out_is_terminal {
            self.flush();
        }
    }

    /// Writes a line of its own, even after a program left one unfinished.
    pub fn line(&mut self, text: &str) {
        self.write(&format!("{}{text}\n", if self.in_line { "\n" } else { "" }));
    }

    pub fn flush(&mut self) {
        written(self.out.flush());
    }

    /// Writes to standard error, after all that went to standard output.
    pub fn aside(&mut self, text: &str) {
        self.hide_progress();
        if self.out_is_terminal && self.in_line {
            self.write("\n");
        }
        self.flush();
        written(io::stderr().write_all(text.as_bytes()));
    }

    /// Shows the first of many messages, errors before warnings if they do not all fit.
    pub fn messages(&mut self, messages: &[Message]) {
        const MOST: usize = 50;
        let mut shown: Vec<&Message> = messages.iter().collect();
        if shown.len() > MOST {
            shown.sort_by_key(|message| !message.is_error());
        }
        for message in shown.iter().take(MOST) {
            let gap = if messages.len() > 1 { "\n" } else { "" };
            self.aside(&format!("{}\n{gap}", message.render(self.colour_error)));
        }
        if messages.len() > MOST {
            self.aside(&format!("… and {} more\n", messages.len() - MOST));
        }
    }

    pub fn error(&mut self, error: &Error) {
        self.messages(error.messages());
    }

    pub fn show_progress(&mut self, text: String) {
        // Drawing would wipe a line that the program has left unfinished, such as a prompt.
        if self.shows_progress && !(self.in_line && self.out_is_terminal) {
            let style = || ProgressStyle::with_template("{wide_msg}").expect("the template is well formed");
            self.progress
                .get_or_insert_with(|| ProgressBar::new_spinner().with_style(style()))
                .set_message(text);
        }
    }

    pub fn hide_progress(&mut self) {
        if let Some(progress) = self.progress.take() {
            progress.finish_and_clear();
        }
    }
}

/// Nobody wants more once a pipe has closed. Any other failure loses output, and must be heard of.
fn written(result: io::Result<()>) {
    match result {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Exit::Success.now(),
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: cannot write the output: {error}");
            Exit::Error.now()
        }
    }
}
