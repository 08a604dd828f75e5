//! The REPL and the progress line, through a real terminal.

use std::io::Write;
use std::process::Stdio;

use rexpect::session::{PtySession, spawn_command};

use crate::support::{Ran, Scratch};

/// Only a hang takes this long.
const PATIENCE_MS: u64 = 60_000;

struct Terminal(PtySession);

impl Terminal {
    fn open(scratch: &Scratch, arguments: &str) -> Self {
        Self(spawn_command(scratch.command(arguments), Some(PATIENCE_MS)).unwrap())
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    /// Waits for the prompt first, as a person would.
    fn ask(&mut self, keys: &str) -> &mut Self {
        self.sees("?- ").press(keys)
    }

    fn sees(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }
}

#[test]
fn answers_come_one_key_at_a_time() {
    let scratch = Scratch::new();
    let mut terminal = Terminal::open(&scratch, "");
    terminal.ask("between(1,\r").sees(" | ").press("4, N).\r").sees("N = 1");
    terminal.sees("Enter to stop").press(";").sees("N = 2").sees("Enter to stop").press("a").sees("N = 4");
    terminal.sees("4 answers; there are no others.");
    terminal.ask("member(X, [a, b]).\r").sees("Enter to stop").press("\r").sees("Stopped after 1 answer");
    terminal.ask("X = done.\r").sees("1 answer; there are no others.");
    terminal.ask("halt.\r").0.exp_eof().unwrap();
}

#[test]
fn names_complete_and_history_outlives_the_session() {
    let scratch = Scratch::new().with("a.clp", "wavelength(532).\n");
    let mut terminal = Terminal::open(&scratch, "repl a.clp");
    terminal.ask("wavel\t(Nm).\r").sees("Nm = 532");
    terminal.ask("\x04").0.exp_eof().unwrap();
    // Up, then left twice, then a letter typed into the middle.
    Terminal::open(&scratch, "a.clp").ask("\x1b[A\x1b[D\x1b[Dx\r").sees("Nmx = 532");
}

#[test]
fn reloading_takes_in_edits_and_survives_errors() {
    let scratch = Scratch::new().with("a.clp", "size(1).\n");
    let mut terminal = Terminal::open(&scratch, "");
    terminal.ask("load(a).\r").sees("Loaded a.clp");
    scratch.write("a.clp", "size(.\n");
    terminal.ask("reload.\r").sees("expected a term").ask("size(X).\r").sees("X = 1");
    scratch.write("a.clp", "size(2).\n");
    terminal.ask("reload.\r").sees("Loaded").ask("size(X).\r").sees("X = 2").sees("no others");
}

#[test]
fn control_c_stops_the_query_and_not_the_program() {
    let scratch = Scratch::new().with("a.clp", "loop :- loop.\n");
    let mut terminal = Terminal::open(&scratch, "a.clp");
    terminal.ask("loop.\r").sees("0 answers so far").press("\x03").sees("Interrupted before any answer");
    terminal.ask("help(solve).\r").sees("solve(Vars").ask("X is 6*7.\r").sees("X = 42");
}

#[test]
fn colour_yields_to_no_color() {
    let scratch = Scratch::new();
    for (no_color, coloured) in [("", true), ("1", false)] {
        let mut command = scratch.command("run -q 'X = -2^2; nope'");
        command.env("NO_COLOR", no_color);
        let screen = spawn_command(command, Some(PATIENCE_MS)).unwrap().exp_eof().unwrap();
        assert_eq!(screen.contains('\x1b'), coloured, "{screen}");
    }
}

#[test]
fn a_pipe_gets_answers_and_no_prompts() {
    let scratch = Scratch::new();
    let mut child = scratch.command("").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"assertz(a(1)). assertz(a(2)).\na(\nX)").unwrap();
    let ran = Ran::of(child.wait_with_output().unwrap());
    assert!(
        ran.out.ends_with("X = 1\nX = 2\n2 answers; there are no others.\n") && !ran.out.contains("?-"),
        "{}",
        ran.out
    );
}
