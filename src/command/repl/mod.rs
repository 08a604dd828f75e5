//! `ncsp repl`: asks queries one at a time.

mod editor;
mod manual;

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use crate::{Error, Notation, Options, Outcome, Session};
use console::{Key, Style, Term};
use signal_hook::consts::SIGINT;

use crate::command::arguments::{ANSWERS_FOR_PEOPLE, Format, Repl};
use crate::command::console::Console;
use crate::command::exit::Exit;
use crate::command::report::{Hints, Shared};
use crate::command::watchdog::{Limits, Watchdog};
use crate::command::{files, run};
use editor::Editor;

const HELP: &str = "\
Type a query and end it with a full stop. It may take several lines.

    X^2 = 2; solve(X).      in .clp, constraints come first, then `;`, then goals
    help(solve).            what the manual says about a predicate
    load('design.clp').     load a file
    reload.                 read the loaded files again
    halt.                   leave (or Ctrl-D)

After an answer, Space or `;` gives the next, `a` gives all, and Enter stops.
Tab completes a name, the arrow keys bring back earlier queries, and Ctrl-C stops a search.";

struct Toplevel {
    options: Options,
    files: Vec<PathBuf>,
    session: Session,
    report: Shared,
    editor: Editor,
}

pub fn repl(repl: &Repl) -> Result<Exit, Error> {
    let mut options = repl.settings.options();
    options.notation = Notation::InPlace;
    // A second Ctrl-C, before the search has heeded the first, ends the process.
    let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, 3, options.cancel.clone());
    let _ = signal_hook::flag::register(SIGINT, options.cancel.clone());
    let (report, editor) = (Shared::new(Format::Text, Hints::Repl, false), Editor::new());
    if editor.is_terminal() {
        let version = env!("CARGO_PKG_VERSION");
        report.lock().console.line(&format!("ncsp {version}. Type `help.` for help, and `halt.` to leave."));
    }
    let watchdog = Watchdog::start(report.clone(), Limits::default());
    let mut session = Session::new(options.clone());
    report.listen_to(&mut session);
    let mut toplevel = Toplevel { options, files: Vec::new(), session, report, editor };
    let exit = toplevel.read_eval_print(repl.files.clone());
    watchdog.stop();
    toplevel.report.lock().finish();
    exit
}

impl Toplevel {
    fn read_eval_print(&mut self, files: Vec<PathBuf>) -> Result<Exit, Error> {
        if let Some(missing) = files.iter().find(|file| !file.exists()) {
            return Err(Error::new(format!(
                "`{}` is neither a command nor a file; see `ncsp --help`",
                missing.display()
            )));
        }
        let mut reply = self.load(files);
        let mut exit = Exit::Success;
        loop {
            match reply {
                Ok(Outcome::Halt(status)) => return Ok(if status == 0 { exit } else { Exit::Halt(status) }),
                Ok(_) => {}
                Err(ref error) => self.report.lock().console.error(error),
            }
            // A script has nobody to see an error and try again.
            if !self.editor.is_terminal() && matches!(reply, Ok(Outcome::Error) | Err(_)) {
                exit = Exit::Error;
            }
            if self.editor.is_terminal() {
                self.editor.offer(self.session.predicates().into_iter().map(|(name, _)| name));
            }
            self.report.lock().console.flush();
            let Some(text) = self.editor.query(self.session.dialect())? else { return Ok(exit) };
            self.options.cancel.store(false, Ordering::SeqCst);
            reply = self.evaluate(&text);
        }
    }

    fn evaluate(&mut self, text: &str) -> Result<Outcome, Error> {
        let command = text.strip_suffix('.').unwrap_or(text).trim();
        let argument = |name: &str| command.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')');
        let help =
            argument("help").map(manual::help).or_else(|| (command == "help").then(|| HELP.to_owned()));
        if let Some(help) = help {
            self.report.lock().console.line(&help);
            return Ok(Outcome::Complete);
        }
        let file = match argument("load") {
            Some(name) if self.options.sandbox => self.sandboxed_file(name)?,
            name => name.and_then(named_file),
        };
        match (command, file) {
            ("quit" | "exit", _) => Ok(Outcome::Halt(0)),
            ("reload" | "make", _) => self.load(self.files.clone()),
            (_, Some(file)) if self.files.contains(&file) => self.load(self.files.clone()),
            (_, Some(file)) => self.load([&self.files[..], &[file]].concat()),
            _ => self.ask(text),
        }
    }

    /// In the sandbox, `load` may name only a file that is loaded already, or be the program's own predicate.
    fn sandboxed_file(&self, argument: &str) -> Result<Option<PathBuf>, Error> {
        let name = PathBuf::from(argument.trim().trim_matches(['\'', '"']));
        let loaded = self.files.iter().find(|file| **file == name || file.with_extension("") == name);
        if loaded.is_none() && !self.session.predicates().contains(&("load".to_owned(), 1)) {
            return Err(Error::new(
                "the sandbox does not let `load` read files: name them on the command line",
            ));
        }
        Ok(loaded.cloned())
    }

    /// Starts afresh with these files. If they have errors, the old program stays.
    fn load(&mut self, files: Vec<PathBuf>) -> Result<Outcome, Error> {
        self.files = files.iter().filter(|file| file.is_file()).cloned().collect();
        let mut session = Session::new(self.options.clone());
        self.report.listen_to(&mut session);
        let loaded = files::load(&mut session, &files, None)?;
        self.session = session;
        self.report.lock().console.messages(&loaded.warnings);
        for step in loaded.steps.iter().filter(|step| step.is_directive()) {
            let deadline = self.options.timeout.map(|timeout| Instant::now() + timeout);
            let outcome = run::directive(&mut self.session, &self.report, step, deadline).outcome;
            if outcome.is_budget() || matches!(outcome, Outcome::Halt(_)) {
                return Ok(outcome);
            }
        }
        if self.editor.is_terminal() && !files.is_empty() {
            let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
            self.report.lock().console.line(&format!("Loaded {}.", names.join(", ")));
        }
        Ok(Outcome::Complete)
    }

    fn ask(&mut self, text: &str) -> Result<Outcome, Error> {
        let query = self.session.prepare(text)?;
        self.report.lock().console.messages(query.warnings());
        self.report.lock().begin_query(1, &query);
        self.session.set_timeout(self.options.timeout);
        let mut answers = self.session.run(&query);
        let mut wanted = if self.editor.is_terminal() { 1 } else { ANSWERS_FOR_PEOPLE };
        while let Some(answer) = answers.next() {
            let mut report = self.report.lock();
            report.answer(&answer);
            wanted -= 1;
            if wanted == 0 && answers.may_have_more() {
                wanted = if self.editor.is_terminal() { report.wait_for(more_wanted) } else { 0 };
                if wanted == 0 {
                    break;
                }
            }
            wanted = wanted.max(1);
        }
        let end = answers.finish();
        self.report.lock().end(&end);
        Ok(end.outcome)
    }
}

/// The file that the argument of `load` names. Its extension may be left out.
fn named_file(argument: &str) -> Option<PathBuf> {
    let name = argument.trim().trim_matches(['\'', '"']);
    let found = ["", ".clp", ".pl"]
        .iter()
        .map(|extension| PathBuf::from(format!("{name}{extension}")))
        .find(|file| file.is_file());
    found.or_else(|| (name != argument.trim() && !name.contains(['\'', '"'])).then(|| name.into()))
}

/// Asks how many more answers to show.
fn more_wanted(console: &mut Console) -> u64 {
    let terminal = Term::stderr();
    let prompt = console.styled(Style::new().dim(), "Space for the next answer, a for all, Enter to stop");
    console.aside(&prompt);
    let wanted = loop {
        match terminal.read_key_raw() {
            Ok(Key::Char(' ' | ';' | 'n') | Key::Tab) => break 1,
            Ok(Key::Char('a')) => break u64::MAX,
            Ok(Key::Enter | Key::Escape | Key::CtrlC | Key::Unknown | Key::Char('.' | 'q' | '\u{4}'))
            | Err(_) => break 0,
            Ok(_) => {}
        }
    };
    console.aside(&format!("\r{}\r", " ".repeat(console::measure_text_width(&prompt))));
    wanted
}
