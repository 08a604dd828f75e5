//! `ncsp STUB -AMPL [OPTION=VALUE]...`: how AMPL, Pyomo and JuMP call a solver.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::{Error, Session};
use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::command::arguments::Settings;
use crate::command::console::Console;
use crate::command::exit::Exit;
use crate::command::files;

/// The options of `ncsp run` that apply, each with the names that other solvers have for it.
const OPTIONS: [(&str, &[&str]); 7] = [
    ("timeout", &["timelimit", "timelim", "time_limit", "maxtime"]),
    ("gap", &["mipgap"]),
    ("feastol", &[]),
    ("precision", &[]),
    ("memory", &[]),
    ("threads", &[]),
    ("jit", &[]),
];

#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true)]
struct Keywords {
    #[command(flatten)]
    settings: Settings,
}

/// `None` unless the arguments are those of the protocol.
pub fn obey(arguments: &[OsString]) -> Option<Result<Exit, Error>> {
    match arguments {
        [flag] if flag == "-v" => {
            let mut console = Console::new();
            console.line(concat!("ncsp ", env!("CARGO_PKG_VERSION")));
            console.flush();
            Some(Ok(Exit::Success))
        }
        [stub, flag, options @ ..] if flag == "-AMPL" => Some(solve(stub, options)),
        _ => None,
    }
}

/// Reads `name=value` and `name value`. Of two values for one name, the later counts.
fn settings(text: &str) -> Result<Settings, Error> {
    let mut words =
        text.split(|c: char| c.is_whitespace() || "=\"'".contains(c)).filter(|word| !word.is_empty());
    let mut flags = Vec::new();
    while let Some(word) = words.next() {
        let is_named = |name: &&str| word.eq_ignore_ascii_case(name);
        let Some((name, _)) =
            OPTIONS.iter().find(|(name, others)| is_named(name) || others.iter().any(is_named))
        else {
            let names = OPTIONS.map(|(name, _)| name).join(", ");
            return Err(Error::new(format!("there is no option `{word}`; the options are {names}")));
        };
        let value = words.next().ok_or_else(|| Error::new(format!("the option `{word}` needs a value")))?;
        flags.push(format!("--{name}={value}"));
    }
    let refuse = |error: clap::Error| {
        Error::new(
            error
                .to_string()
                .lines()
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
                .replace("'--", "'"),
        )
    };
    Ok(Keywords::try_parse_from(flags).map_err(refuse)?.settings)
}

fn solve(stub: &OsStr, options: &[OsString]) -> Result<Exit, Error> {
    let given = std::env::var_os("ncsp_options").into_iter().chain(options.iter().cloned());
    let options = settings(&given.collect::<Vec<_>>().join(" ".as_ref()).to_string_lossy())?.options();
    // AMPL leaves the extension out.
    let stub = Path::new(stub);
    let model =
        if files::has_extension(stub, "nl") { stub.to_owned() } else { stub.with_added_extension("nl") };
    let output: PathBuf = model.with_extension("sol");
    files::check_output(&output, std::slice::from_ref(&model))?;
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register(signal, options.cancel.clone());
    }
    let solution = Session::new(options).solve_ampl(&model)?;
    files::write_atomically(&output, solution.to_text().as_bytes())?;
    let mut console = Console::new();
    console.messages(&solution.warnings);
    console.line(&solution.message);
    console.flush();
    // The result is in the file. A caller takes any other status for a crash.
    Ok(Exit::Success)
}
