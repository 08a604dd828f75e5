//! Loads files while a program runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ncsp_compiler::{Compiler, Environment, Program, StepKind};
use ncsp_syntax::{Dialect, FileKind};
use rustc_hash::FxHashSet;

use crate::term::{Cell, atom};
use crate::{Builtin, Channel, Machine, Stop};

pub(super) const BUILTINS: &[Builtin] = &[Builtin::new("$load", 3, load)];

#[derive(Default)]
struct Consulted(FxHashSet<PathBuf>);

/// `'$load'(+File, +Again, -Directives)`. The caller runs the directives.
fn load(m: &mut Machine) -> Result<bool, Stop> {
    let (_, specification) = m.strip_module(m.arg(0), atom::USER);
    let library = m.atoms.intern("library");
    let program = match m.heap.arguments_of(specification, library) {
        Some([name]) => import(m, name, specification)?,
        None => {
            let path = locate(m, specification)?;
            let is_new = m.host::<Consulted>().0.insert(path.canonicalize().unwrap_or_else(|_| path.clone()));
            if !is_new && m.arg(1) != Cell::atom(atom::TRUE) {
                return m.unify(m.arg(2), Cell::NIL);
            }
            read(m, &path)?
        }
    };
    let goals = m.load(Arc::new(program)).map_err(|error| refuse(m, &error.to_string()))?;
    let mut directives = Vec::new();
    for goal in goals.iter().filter(|goal| goal.step().kind == StepKind::Directive) {
        let (module, name) = (m.registry[goal.procedure].module, m.registry[goal.procedure].name);
        let call = m.heap.skeleton(name, 1);
        directives.push(m.heap.compound(atom::COLON, &[Cell::atom(module), call]));
    }
    let list = m.heap.list(&directives);
    m.unify(m.arg(2), list)
}

fn import(m: &mut Machine, name: Cell, specification: Cell) -> Result<Program, Stop> {
    let Some(name) = name.as_atom().map(|name| m.atoms.name(name)).filter(|name| m.library(name).is_some())
    else {
        return Err(m.existence_error("source_sink", specification));
    };
    let mut compiler = Compiler::new(m);
    compiler.add_text("use_module/1", &format!(":- use_module(library('{name}'))."), Dialect::Prolog);
    Ok(compiler.finish().program)
}

fn locate(m: &mut Machine, specification: Cell) -> Result<PathBuf, Stop> {
    let Some(name) = specification.as_atom() else { return Err(m.expected("atom", specification)) };
    if m.options.sandbox {
        return Err(m.permission_error("open", "source_sink", specification));
    }
    let paths =
        ["", ".pl", ".clp", ".ncb"].map(|ending| PathBuf::from(format!("{}{ending}", m.atoms.name(name))));
    paths
        .into_iter()
        .find(|path| path.is_file())
        .ok_or_else(|| m.existence_error("source_sink", specification))
}

fn read(m: &mut Machine, path: &Path) -> Result<Program, Stop> {
    if matches!(FileKind::of(path), Some(FileKind::Bytecode)) {
        let decoded = std::fs::read(path).map_err(|error| error.to_string());
        let decoded = decoded.and_then(|bytes| Program::decode(&bytes).map_err(|error| error.to_string()));
        return decoded.map_err(|cause| refuse(m, &format!("{}: {cause}", path.display())));
    }
    let mut compiler = Compiler::new(m);
    compiler.add_file(path);
    let compiled = compiler.finish();
    let rendered =
        compiled.diagnostics.iter().map(|diagnostic| diagnostic.render(&compiled.program.sources, false));
    let report: String = rendered.map(|text| format!("{}\n", text.trim_end())).collect();
    if compiled.has_errors() {
        return Err(refuse(m, &report));
    }
    m.emit(Channel::Error, &report);
    Ok(compiled.program)
}

fn refuse(m: &mut Machine, report: &str) -> Stop {
    let report = m.make(report, &[]);
    let formal = m.make("load_error", &[report]);
    m.error(formal)
}
