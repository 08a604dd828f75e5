//! What the fuzz targets do with their input: compile it, and run whatever is accepted.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_compiler::{Compiler, Program, disassemble};
use ncsp_interval::Engine;
use ncsp_vm::{Event, Machine, Options, Query};

const MOST_EVENTS: usize = 50;

fn machine() -> Machine {
    let options = Options { sandbox: true, memory: 32 << 20, ..Options::default() };
    ncsp_stdlib::machine(Engine::interpreter(), options)
}

thread_local! {
    /// Only ever asked about the library, so that one input cannot affect the next.
    static LIBRARY: Machine = machine();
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

/// Lists a program, and runs its steps for a moment.
pub fn run(program: Program) {
    disassemble(&program);
    if program.steps.is_empty() {
        return;
    }
    let mut machine = machine();
    machine.options.deadline = Some(Instant::now() + Duration::from_millis(20));
    for goal in machine.load(Arc::new(program)).unwrap_or_default() {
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
