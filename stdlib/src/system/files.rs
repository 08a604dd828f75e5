//! The file system and the environment. Every way to them passes [`refuse_in_sandbox`].

use std::path::Path;
use std::sync::Arc;
use std::{env, fs, io};

use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, State, Stop};

use crate::builtin::{Outcome, Terms, changes, new_list, pure, reads};
use crate::text::{any_text, unify_atom};

pub(crate) const BUILTINS: &[Builtin] = &[
    reads("exists_file", 1, |m| Ok(Path::new(&*path_of(m, "access", m.arg(0))?).is_file())).on(State::Files),
    reads("exists_directory", 1, |m| Ok(Path::new(&*path_of(m, "access", m.arg(0))?).is_dir()))
        .on(State::Files),
    reads("size_file", 2, size_file).on(State::Files),
    reads("directory_files", 2, directory_files).on(State::Files),
    reads("absolute_file_name", 2, absolute_file_name).on(State::Files),
    changes("delete_file", 1, |m| on_path(m, "delete", |path| fs::remove_file(path)).map(|()| true))
        .on(State::Files),
    changes("make_directory", 1, |m| on_path(m, "create", |path| fs::create_dir(path)).map(|()| true))
        .on(State::Files),
    changes("delete_directory", 1, |m| on_path(m, "delete", |path| fs::remove_dir(path)).map(|()| true))
        .on(State::Files),
    changes("rename_file", 2, rename_file).on(State::Files),
    reads("getenv", 2, getenv).on(State::Files),
    pure("file_base_name", 2, |m| path_part(m, |path| path.file_name()?.to_str(), "")),
    pure("file_directory_name", 2, |m| {
        path_part(m, |path| path.parent()?.to_str().filter(|name| !name.is_empty()), ".")
    }),
];

pub(crate) fn refuse_in_sandbox(
    m: &mut Machine,
    action: &str,
    kind: &str,
    culprit: Cell,
) -> Result<(), Stop> {
    if !m.options.sandbox {
        return Ok(());
    }
    let (action, kind) = (m.symbol(action), m.symbol(kind));
    let formal = m.make("permission_error", &[action, kind, culprit]);
    Err(m.explained_error(formal, "the sandbox allows no access to files, processes or the environment"))
}

/// The path that a term names, if the program may reach files.
pub(crate) fn path_of(m: &mut Machine, action: &str, name: Cell) -> Result<Arc<str>, Stop> {
    if !name.is_var() && name.as_atom().is_none() && m.heap.uncons(name).is_none() {
        return Err(m.domain_error("source_sink", name));
    }
    let path = any_text(m, name)?;
    let culprit = m.symbol(&path);
    refuse_in_sandbox(m, action, "source_sink", culprit)?;
    Ok(path)
}

pub(crate) fn file_error(m: &mut Machine, action: &str, path: &str, error: &io::Error) -> Stop {
    let [action, kind, path] = [action, "source_sink", path].map(|name| m.symbol(name));
    let formal = match error.kind() {
        io::ErrorKind::NotFound => m.make("existence_error", &[kind, path]),
        _ => m.make("permission_error", &[action, kind, path]),
    };
    m.explained_error(formal, &error.to_string())
}

fn on_path<T>(m: &mut Machine, action: &str, act: impl FnOnce(&str) -> io::Result<T>) -> Result<T, Stop> {
    let path = path_of(m, action, m.arg(0))?;
    act(&path).map_err(|error| file_error(m, action, &path, &error))
}

fn size_file(m: &mut Machine) -> Outcome {
    let size = on_path(m, "access", |path| fs::metadata(path))?.len();
    let size = m.heap.big_integer(&size.into());
    m.unify_arg(1, size)
}

fn directory_files(m: &mut Machine) -> Outcome {
    let list =
        |path: &str| fs::read_dir(path)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>();
    let mut names = on_path(m, "access", list)?;
    names.extend([".".into(), "..".into()]);
    names.sort();
    let names: Vec<Cell> = names.iter().map(|name| m.symbol(&name.to_string_lossy())).collect();
    let names = new_list(m, &names)?;
    m.unify_arg(1, names)
}

fn absolute_file_name(m: &mut Machine) -> Outcome {
    let path = on_path(m, "access", |path| std::path::absolute(path))?;
    unify_atom(m, 1, &path.to_string_lossy())
}

fn rename_file(m: &mut Machine) -> Outcome {
    let new = path_of(m, "rename", m.arg(1))?;
    on_path(m, "rename", |old| fs::rename(old, &*new)).map(|()| true)
}

fn getenv(m: &mut Machine) -> Outcome {
    let name = any_text(m, m.arg(0))?;
    refuse_in_sandbox(m, "access", "environment", m.arg(0))?;
    env::var_os(&*name).map_or(Ok(false), |value| unify_atom(m, 1, &value.to_string_lossy()))
}

fn path_part(m: &mut Machine, part: fn(&Path) -> Option<&str>, otherwise: &str) -> Outcome {
    let path = any_text(m, m.arg(0))?;
    unify_atom(m, 1, part(Path::new(&*path)).unwrap_or(otherwise))
}
