//! Opening, choosing and closing streams.

use std::fs::File;
use std::io::{self, BufWriter};

use ncsp_vm::term::{Atom, Cell};
use ncsp_vm::{Builtin, Effect, Machine, State, Stop};

use super::input::Input;
use super::stream::{Capture, Device, EOF_ACTIONS, EofAction, Stream};
use super::{
    CURRENT_OUTPUT, Direction, Sink, StreamId, Streams, USER_ERROR, USER_INPUT, USER_OUTPUT, io_error,
};
use crate::builtin::{Outcome, Terms, changes, output, reads};
use crate::system::files::{file_error, path_of};
use crate::text::unify_atom;

pub(crate) const BUILTINS: &[Builtin] = &[
    changes("open", 3, |m| open(m, Cell::NIL)).on(State::Files),
    changes("open", 4, |m| open(m, m.arg(3))).on(State::Files),
    changes("close", 1, |m| close(m, Cell::NIL)).on(State::Files),
    changes("close", 2, |m| close(m, m.arg(1))).on(State::Files),
    reads("current_input", 1, |m| current(m, Direction::Input)).on(State::Files),
    reads("current_output", 1, |m| current(m, Direction::Output)).on(State::Files),
    changes("set_input", 1, |m| make_current(m, Direction::Input)).on(State::Files),
    changes("set_output", 1, |m| make_current(m, Direction::Output))
        .on(State::Files)
        .about(|_| CURRENT_OUTPUT),
    reads("is_stream", 1, |m| Ok(StreamId::find(m, m.arg(0)).is_some())).on(State::Files),
    output("flush_output", 0, |m| flush_output(m, None)),
    output("flush_output", 1, |m| flush_output(m, Some(m.arg(0)))),
    output("ttyflush", 0, |m| flush_output(m, None)),
    // A capture keeps its own certainty, and leaves nothing behind.
    changes("$open_capture", 2, open_capture).on(State::Nothing),
    changes("$close_capture", 2, close_capture).on(State::Nothing),
];

struct OpenOptions {
    binary: bool,
    latin: bool,
    reposition: bool,
    eof_action: EofAction,
    aliases: Vec<Atom>,
}

impl OpenOptions {
    fn of(m: &mut Machine, list: Cell) -> Result<OpenOptions, Stop> {
        const DOMAIN: &str = "stream_option";
        const ENCODINGS: &[(&str, bool)] =
            &[("utf8", false), ("text", false), ("ascii", false), ("iso_latin_1", true), ("octet", true)];
        let mut options = OpenOptions {
            binary: false,
            latin: false,
            reposition: false,
            eof_action: EofAction::Error,
            aliases: Vec::new(),
        };
        for setting in m.must_be_options(list, DOMAIN)? {
            match (&*setting.name, setting.value.as_atom()) {
                ("type", _) => {
                    options.binary = setting.choice(m, DOMAIN, &[("text", false), ("binary", true)])?
                }
                ("encoding", _) => options.latin = setting.choice(m, DOMAIN, ENCODINGS)?,
                ("reposition", _) => options.reposition = setting.boolean(m, DOMAIN)?,
                ("eof_action", _) => options.eof_action = setting.choice(m, DOMAIN, EOF_ACTIONS)?,
                ("alias", Some(alias)) if StreamId::of_alias(m, alias).is_some() => {
                    return Err(m.permission_error("open", "source_sink", setting.whole));
                }
                ("alias", Some(alias)) => options.aliases.push(alias),
                ("alias", None) if setting.value.is_var() => return Err(m.instantiation_error()),
                _ => return Err(m.domain_error(DOMAIN, setting.whole)),
            }
        }
        Ok(options)
    }

    fn device(&self, path: &str, mode: &str) -> io::Result<Device> {
        if mode != "read" {
            let mut options = File::options();
            options.create(true).write(true).append(mode == "append").truncate(mode == "write");
            return Ok(Device::File(BufWriter::new(options.open(path)?)));
        }
        let file = File::open(path)?;
        if file.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(Device::Input(if self.binary || self.latin { Input::bytes(file) } else { Input::text(file)? }))
    }
}

fn open(m: &mut Machine, options: Cell) -> Outcome {
    let (source, result) = (m.arg(0), m.arg(2));
    if source.is_var() {
        return Err(m.instantiation_error());
    }
    let mode = m.must_be_atom(m.arg(1))?;
    let options = OpenOptions::of(m, options)?;
    if !result.is_var() {
        let formal = m.make("uninstantiation_error", &[result]);
        return Err(m.error(formal));
    }
    let mode = ["read", "write", "append", "update"].into_iter().find(|&known| known == m.atoms.name(mode));
    let mode = mode.ok_or_else(|| m.domain_error("io_mode", m.arg(1)))?;
    let path = path_of(m, "open", source)?;
    if options.reposition && mode == "append" {
        let yes = m.symbol("true");
        let culprit = m.make("reposition", &[yes]);
        return Err(m.permission_error("open", "source_sink", culprit));
    }
    let device = options.device(&path, mode).map_err(|error| file_error(m, "open", &path, &error))?;
    let OpenOptions { binary, latin, reposition, eof_action, aliases } = options;
    let file_name = Some(m.atoms.intern(&path));
    let streams = m.host::<Streams>();
    let id =
        streams.add(Stream { file_name, mode, binary, latin, reposition, eof_action, ..Stream::new(device) });
    streams.aliases.extend(aliases.into_iter().map(|alias| (alias, id)));
    let stream = id.term(m);
    m.unify(result, stream)
}

fn close(m: &mut Machine, options: Cell) -> Outcome {
    const DOMAIN: &str = "close_option";
    if m.arg(0).is_var() {
        return Err(m.instantiation_error());
    }
    let mut force = false;
    for setting in m.must_be_options(options, DOMAIN)? {
        match &*setting.name {
            "force" => force = setting.boolean(m, DOMAIN)?,
            _ => return Err(m.domain_error(DOMAIN, setting.whole)),
        }
    }
    let id = StreamId::of(m, m.arg(0))?;
    match remove(m, id).map_or(Ok(()), |mut stream| stream.flush()) {
        Err(error) if !force => Err(io_error(m, "write", id, &error)),
        _ => Ok(true),
    }
}

/// Takes a stream out of the table. The standard streams stay.
fn remove(m: &mut Machine, id: StreamId) -> Option<Stream> {
    if id <= USER_ERROR {
        return None;
    }
    let streams = m.host::<Streams>();
    streams.aliases.retain(|_, named| *named != id);
    for (current, standard) in [(&mut streams.input, USER_INPUT), (&mut streams.output, USER_OUTPUT)] {
        if *current == id {
            *current = standard;
        }
    }
    streams.open.remove(&id)
}

fn current(m: &mut Machine, direction: Direction) -> Outcome {
    if !m.arg(0).is_var() && StreamId::of_term(m, m.arg(0)).is_none() {
        return Err(m.domain_error("stream", m.arg(0)));
    }
    let stream = StreamId::checked(m, None, direction, None)?.term(m);
    m.unify_arg(0, stream)
}

fn make_current(m: &mut Machine, direction: Direction) -> Outcome {
    let id = StreamId::checked(m, Some(m.arg(0)), direction, None)?;
    let streams = m.host::<Streams>();
    *if direction == Direction::Input { &mut streams.input } else { &mut streams.output } = id;
    Ok(true)
}

fn flush_output(m: &mut Machine, named: Option<Cell>) -> Outcome {
    let id = StreamId::checked(m, named, Direction::Output, None)?;
    id.get(m).flush().map_err(|error| io_error(m, "write", id, &error))?;
    Ok(true)
}

/// `'$open_capture'(Sink, Stream)` makes the new stream the current output.
fn open_capture(m: &mut Machine) -> Outcome {
    Sink::of(m, m.arg(0))?;
    let since = m.reals.store.mark();
    let streams = m.host::<Streams>();
    let capture = Capture { text: String::new(), outer: streams.output.0, since, is_proved: true };
    streams.output = streams.add(Stream::new(Device::Capture(capture)));
    let stream = streams.output.term(m);
    m.unify_arg(1, stream)
}

/// `'$close_capture'(Stream, Text)` goes back to the output that was current before.
fn close_capture(m: &mut Machine) -> Outcome {
    m.pass_gate(Effect::Read, CURRENT_OUTPUT)?;
    let id = StreamId::of(m, m.arg(0))?;
    let Some(Device::Capture(capture)) = remove(m, id).map(|stream| stream.device) else { return Ok(false) };
    let (streams, outer) = (m.host::<Streams>(), StreamId(capture.outer));
    streams.output = if streams.open.contains_key(&outer) { outer } else { USER_OUTPUT };
    if !capture.is_proved {
        m.doubt_branch("text was captured from a branch that is not proved");
    }
    unify_atom(m, 1, &capture.text)
}
