//! The built-in predicates of ncsp, and its libraries, which `build.rs` compiles from `lib/`.
#![forbid(unsafe_code)]

mod boolean;
mod builtin;
mod expansion;
mod finite;
mod format;
mod io;
mod linear;
mod messages;
mod reals;
mod system;
mod tabling;
mod terms;
mod text;

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_interval::Engine;
use ncsp_vm::{Builtin, Machine, Options};

pub use io::flush;
pub use messages::{Message, describe_error};
pub use terms::attributes::waiting_goals;
pub use terms::residual::{Residual, residual};

const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/library.ncb"));

const BUILTINS: &[&[Builtin]] = &[
    boolean::BUILTINS,
    finite::BUILTINS,
    format::BUILTINS,
    io::characters::BUILTINS,
    io::characters::LINE_BUILTINS,
    io::open::BUILTINS,
    io::properties::BUILTINS,
    io::read::BUILTINS,
    io::read::STREAM_BUILTINS,
    io::write::BUILTINS,
    linear::BUILTINS,
    messages::BUILTINS,
    reals::domains::BUILTINS,
    reals::models::BUILTINS,
    reals::optimise::BUILTINS,
    reals::robust::BUILTINS,
    reals::search::BUILTINS,
    reals::table::BUILTINS,
    system::clocks::BUILTINS,
    system::files::BUILTINS,
    system::flags::BUILTINS,
    system::globals::BUILTINS,
    system::operators::BUILTINS,
    tabling::BUILTINS,
    terms::attributes::BUILTINS,
    terms::bags::BUILTINS,
    terms::copying::BUILTINS,
    terms::inspection::BUILTINS,
    terms::matching::BUILTINS,
    terms::pending::BUILTINS,
    terms::residual::BUILTINS,
    terms::sorting::BUILTINS,
    text::atoms::BUILTINS,
    text::characters::BUILTINS,
    text::strings::BUILTINS,
];

/// A machine with every built-in defined and the libraries loaded.
pub fn machine(engine: Engine, options: Options) -> Machine {
    let mut machine = Machine::new(engine, options);
    machine.drop_scratch = terms::bags::drop_abandoned;
    machine.expander = Some(expansion::expander);
    for table in BUILTINS {
        machine.define_builtins(table);
    }
    let library = Program::decode_trusted(LIBRARY).expect("the build compiled the library");
    machine.load_library(Arc::new(library));
    machine
}
