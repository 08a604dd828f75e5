//! What the fuzz targets do with their input: compile it, and run whatever is accepted.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_compiler::{Compiler, Program, disassemble};
use ncsp_interval::{Engine, Mode};
use ncsp_vm::{Event, Machine, Options, Query};

const MOST_EVENTS: usize = 50;

fn machine(mode: Mode) -> Machine {
    let options =
        Options { sandbox: true, stress: mode == Mode::Auto, memory: 32 << 20, ..Options::default() };
    ncsp_stdlib::machine(Engine::new(mode, None), options)
}

thread_local! {
    /// Only ever asked about the library, so that one input cannot affect the next.
    static LIBRARY: Machine = machine(Mode::Off);
}

/// Compiles what `add` gives the compiler. Every diagnostic must render, and the code must verify.
pub fn compile(add: impl FnOnce(&mut Compiler<'_>)) -> Option<Program> {
    let compiled = LIBRARY.with(|library| {
        let mut compiler = Compiler::new(library);
        compiler.forbid_files();
        add(&mut compiler);
        compiler.finish()
    });
    for diagnostic in &compiled.diagnostics {
        assert!(!diagnostic.render(&compiled.program.sources, false).is_empty());
    }
    (!compiled.has_errors())
        .then(|| Program::decode(&compiled.program.encode()).expect("compiled code verifies"))
}

/// Lists a program, and runs its steps for a moment, interpreted, as native code, and as code made from a profile.
pub fn run(program: Program) {
    disassemble(&program);
    if program.steps.is_empty() {
        return;
    }
    let program = Arc::new(program);
    [Mode::Off, Mode::Always, Mode::Auto]
        .into_iter()
        .for_each(|mode| run_steps(machine(mode), program.clone()));
}

fn run_steps(mut machine: Machine, program: Arc<Program>) {
    machine.options.deadline = Some(Instant::now() + Duration::from_millis(20));
    for goal in machine.load(program).unwrap_or_default() {
        let mut query = Query::start(&mut machine, &goal);
        for _ in 0..MOST_EVENTS {
            if let Event::End(_) =
                query.next(&mut machine, &mut |machine, shown| machine.answer_status(shown))
            {
                break;
            }
        }
    }
}
