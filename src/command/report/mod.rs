//! Tells what queries find, as text, JSON Lines or CSV.

mod csv;
mod json;
mod text;

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::{Answer, Channel, End, Error, Outcome, Progress, Query, Session};

pub use self::csv::{as_text, spreadsheet};
use crate::command::arguments::Format;
use crate::command::console::Console;
pub use text::{Hints, counted, stats};

/// Progress is not worth showing for a query that ends sooner.
const QUIET_TIME: Duration = Duration::from_secs(1);

/// The query that is running.
struct Running {
    /// Zero for a directive.
    number: usize,
    started: Instant,
    answers: u64,
    progress: Option<Progress>,
    passes_always: bool,
}

pub struct Report {
    pub console: Console,
    format: Format,
    hints: Hints,
    stats: bool,
    running: Option<Running>,
    table: csv::Table,
    /// The last answer printed took several lines.
    after_block: bool,
}

/// The search writes to the report, and so does the watchdog on its own thread.
#[derive(Clone)]
pub struct Shared(Arc<Mutex<Report>>);

impl Shared {
    pub fn new(format: Format, hints: Hints, stats: bool) -> Self {
        let (console, table) = (Console::new(), csv::Table::default());
        Self(Arc::new(Mutex::new(Report {
            console,
            format,
            hints,
            stats,
            running: None,
            table,
            after_block: false,
        })))
    }

    pub fn lock(&self) -> MutexGuard<'_, Report> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Takes in what the session's programs write, and how far its searches have come.
    pub fn listen_to(&self, session: &mut Session) {
        let (for_output, for_progress) = (self.clone(), self.clone());
        session.on_output(move |channel, text| for_output.lock().output(channel, text));
        session.on_progress(move |progress| {
            if let Some(running) = &mut for_progress.lock().running {
                running.progress = Some(progress);
            }
        });
    }
}

impl Report {
    /// Starts query `number`, counted from one, or a directive if it is zero.
    pub fn begin(&mut self, number: usize) {
        self.running = Some(Running {
            number,
            started: Instant::now(),
            answers: 0,
            progress: None,
            passes_always: false,
        });
        self.after_block = false;
    }

    pub fn begin_query(&mut self, number: usize, query: &Query) {
        self.begin(number);
        if let Some(running) = &mut self.running {
            running.passes_always = query.passes_always();
        }
    }

    /// Shows people which of a file's queries comes next.
    pub fn announce(&mut self, query: &Query, first: bool) {
        if self.format == Format::Text {
            text::heading(&mut self.console, query, first);
        }
    }

    /// Counts an answer that is not printed.
    pub fn count_answer(&mut self) {
        if let Some(running) = &mut self.running {
            running.answers += 1;
        }
    }

    pub fn answer(&mut self, answer: &Answer) {
        self.count_answer();
        let (number, count) =
            self.running.as_ref().map_or((0, 0), |running| (running.number, running.answers));
        match self.format {
            Format::Text => {
                let always = self.running.as_ref().is_some_and(|running| running.passes_always);
                self.after_block =
                    text::answer(&mut self.console, answer, always, count == 1, self.after_block)
            }
            Format::Json => self.console.line(&json::answer(number, answer)),
            Format::Csv => self.table.push(number, count, answer),
        }
    }

    fn output(&mut self, channel: Channel, text: &str) {
        match (channel, self.format) {
            (Channel::Output, Format::Text) => self.console.write(text),
            (Channel::Output, Format::Json) => self.console.line(&json::output(text)),
            _ => self.console.aside(text),
        }
    }

    pub fn end(&mut self, end: &End) {
        let number = self.running.take().map_or(0, |running| running.number);
        self.console.hide_progress();
        let is_query = number > 0;
        let stopped = !matches!(
            end.outcome,
            Outcome::Complete | Outcome::Limit | Outcome::Undecided | Outcome::Halt(_)
        );
        match (self.format, text::verdict(end, self.hints).filter(|_| is_query || stopped)) {
            (Format::Json, _) if is_query || stopped => self.console.line(&json::end(number, end)),
            (Format::Text, Some(verdict)) => text::closing(&mut self.console, &verdict, self.after_block),
            (Format::Csv, Some(verdict))
                if end.outcome != Outcome::Complete
                    || end.answers == 0
                    || end.coarse
                    || end.feastol.is_some() =>
            {
                self.console.aside(&format!("query {number}: {verdict}\n"));
            }
            _ => {}
        }
        self.console.messages(&end.messages);
        if self.stats && is_query {
            self.console.aside(&text::stats(&end.stats));
        }
    }

    /// Ends the running query from outside, when it does not answer a request to stop.
    pub fn abandon(&mut self, outcome: Outcome) {
        let mut end = End::new(outcome);
        if let Some(running) = &self.running {
            end.answers = running.answers;
            end.stats.seconds = running.started.elapsed().as_secs_f64();
            end.stats.boxes = running.progress.map_or(0, |progress| progress.boxes);
        }
        self.end(&end);
    }

    /// Accounts for queries that never started, because a budget ran out before them.
    pub fn skip(&mut self, numbers: std::ops::Range<usize>, outcome: Outcome) {
        match numbers.len() {
            0 => {}
            _ if self.format == Format::Json => {
                numbers.for_each(|number| self.console.line(&json::end(number, &End::new(outcome))))
            }
            1 => self.console.aside("1 later query did not run.\n"),
            count => self.console.aside(&format!("{count} later queries did not run.\n")),
        }
    }

    /// Reports that the files did not load.
    pub fn refuse(&mut self, error: &Error) {
        if self.format == Format::Json {
            let mut end = End::new(Outcome::Error);
            end.messages = error.messages().to_vec();
            self.console.line(&json::end(0, &end));
        }
        self.console.error(error);
    }

    /// Lets buffered answers out, and redraws the progress line.
    pub fn tick(&mut self) {
        self.console.flush();
        if let Some(running) = self.running.as_ref().filter(|running| running.started.elapsed() >= QUIET_TIME)
        {
            self.console.show_progress(text::progress(
                running.started.elapsed(),
                running.answers,
                running.progress,
            ));
        }
    }

    /// Holds the progress line back while a person decides what to do.
    pub fn wait_for<T>(&mut self, decision: impl FnOnce(&mut Console) -> T) -> T {
        let result = decision(&mut self.console);
        if let Some(running) = &mut self.running {
            running.started = Instant::now();
        }
        result
    }

    pub fn finish(&mut self) {
        self.console.hide_progress();
        if self.format == Format::Csv {
            std::mem::take(&mut self.table).write(|text| self.console.write(text));
        }
        self.console.flush();
    }
}
