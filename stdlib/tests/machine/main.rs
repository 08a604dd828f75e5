//! Tests of the machine as a whole, with the library loaded: search, control, memory and modules.

mod certainty;
mod control;
mod differential;
mod fair;
mod indexing;
mod memory;
mod metamorphic;
mod native;
mod programs;

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_compiler::{Compiler, Program, StepKind};
use ncsp_interval::{Engine, Mode};
use ncsp_syntax::Dialect;
use ncsp_vm::write::{WriteOptions, write_term_with};
use ncsp_vm::{Cell, End, Event, Machine, Options, Query};

/// What the last query of a program did.
#[derive(Debug, Default, PartialEq, Clone)]
struct Run {
    /// The variables whose names do not start with `_`, written with spaces between them.
    answers: Vec<String>,
    output: String,
    end: String,
}

struct Harness {
    machine: Machine,
    limit: usize,
    through_bytecode: bool,
    /// Whether an answer that is not proved gets a `?` in front.
    marks_unproved: bool,
    patience: Duration,
}

/// Only a fault makes a test run this long.
const PATIENCE: Duration = Duration::from_secs(120);

impl Harness {
    fn new(options: Options) -> Harness {
        Harness::on(Engine::interpreter(), options)
    }

    /// Every clause is compiled before it first runs, or under stress by the profile of its first run.
    fn native(options: Options) -> Harness {
        Harness::on(Engine::new(if options.stress { Mode::Auto } else { Mode::Always }, None), options)
    }

    fn on(engine: Engine, options: Options) -> Harness {
        let machine = ncsp_stdlib::machine(engine, options);
        Harness {
            machine,
            limit: usize::MAX,
            through_bytecode: false,
            marks_unproved: false,
            patience: PATIENCE,
        }
    }

    fn run(&mut self, text: &str, dialect: Dialect) -> Run {
        let mut compiler = Compiler::new(&self.machine);
        compiler.add_text("test", text, dialect);
        let compiled = compiler.finish();
        assert!(!compiled.has_errors(), "{text}\n{:?}", compiled.diagnostics);
        let program = match self.through_bytecode {
            true => {
                Program::decode(&compiled.program.encode()).unwrap_or_else(|error| panic!("{text}\n{error}"))
            }
            false => compiled.program,
        };
        let (mut last, marks_unproved) = (Run::default(), self.marks_unproved);
        for goal in self.machine.load(Arc::new(program)).unwrap() {
            self.machine.options.deadline = Some(Instant::now() + self.patience);
            let limit = if goal.step().kind == StepKind::Query { self.limit } else { 1 };
            let mut query = Query::start(&mut self.machine, &goal);
            let mut read = |m: &mut Machine, cells: &[Cell]| {
                let mut mark = "";
                if marks_unproved {
                    let Some(status) = m.answer_status(cells)? else { return Ok(None) };
                    mark = if status.is_proved() { "" } else { "?" };
                }
                let shown =
                    cells.iter().zip(&goal.step().variables).filter(|(_, name)| !name.starts_with('_'));
                Ok(Some(format!("{mark}{}", text_of(m, shown.map(|(&cell, _)| cell)))))
            };
            last = Run { end: "limit".into(), ..Run::default() };
            while last.answers.len() < limit {
                match query.next(&mut self.machine, &mut read) {
                    Event::Answer(answer) => last.answers.push(answer),
                    Event::Output(_, text) => last.output += &text,
                    Event::End(end) => {
                        last.end = describe(&self.machine, end);
                        break;
                    }
                }
            }
        }
        last
    }
}

fn describe(machine: &Machine, end: End) -> String {
    match end {
        End::Complete => "complete".into(),
        End::Undecided(_) => "undecided".into(),
        End::Error(uncaught) => {
            let calls: Vec<&str> = uncaught.calls.iter().map(|place| place.predicate.as_str()).collect();
            format!("{} in {calls:?}", text_of(machine, [uncaught.ball].into_iter()))
        }
        other => format!("{other:?}"),
    }
}

/// Names variables in order of appearance, so that their addresses do not show.
fn text_of(machine: &Machine, terms: impl Iterator<Item = Cell>) -> String {
    let mut seen = Vec::new();
    let mut name = |cell: Cell| {
        if cell.is_var() && !seen.contains(&cell) {
            seen.push(cell);
        }
        seen.iter().position(|&other| other == cell).map(|index| format!("_{index}"))
    };
    let options = WriteOptions::quoted(Dialect::Prolog);
    terms.map(|term| write_term_with(machine, term, &options, &mut name)).collect::<Vec<_>>().join(" ")
}

/// Runs a program normally and with a collection at every call, which must make no difference.
fn run_first(limit: usize, text: &str, dialect: Dialect) -> Run {
    let [normal, stressed] = [false, true].map(|stress| {
        Harness { limit, ..Harness::new(Options { stress, ..Options::default() }) }.run(text, dialect)
    });
    assert_eq!(normal, stressed);
    normal
}

fn run(text: &str, dialect: Dialect) -> Run {
    run_first(usize::MAX, text, dialect)
}

/// The answers of a query that must run to its end.
fn answers(text: &str, dialect: Dialect) -> Vec<String> {
    let run = run(text, dialect);
    assert_eq!(run.end, "complete");
    run.answers
}
