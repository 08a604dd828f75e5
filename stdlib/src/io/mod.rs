//! Streams: the table of open ones, and how a term names one.

pub(crate) mod characters;
mod input;
pub(crate) mod open;
pub(crate) mod properties;
pub(crate) mod read;
mod stream;
pub(crate) mod write;

use std::collections::BTreeMap;
use std::io;

use ncsp_vm::term::{Atom, Cell};
use ncsp_vm::{Channel, Effect, Machine, State, Stop, Subject};

use crate::builtin::{Outcome, Terms};
use crate::text::{Form, new_atom, reserve_text};
use input::Input;
use stream::{Device, Stream};
pub(crate) use stream::{Direction, advance_column};

/// A stream's number, which is never used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StreamId(usize);

const USER_INPUT: StreamId = StreamId(0);
const USER_OUTPUT: StreamId = StreamId(1);
const USER_ERROR: StreamId = StreamId(2);
const STANDARD_NAMES: [&str; 3] = ["user_input", "user_output", "user_error"];

/// The pieces of the files' state that change without opening or closing one.
const CONTENTS: Subject = Subject::one(State::Files, Cell::count(0));
const CURRENT_OUTPUT: Subject = Subject::one(State::Files, Cell::count(1));

struct Streams {
    open: BTreeMap<StreamId, Stream>,
    opened: usize,
    aliases: BTreeMap<Atom, StreamId>,
    input: StreamId,
    output: StreamId,
}

impl Default for Streams {
    fn default() -> Streams {
        let standard = [
            (USER_INPUT, Stream::standard_input()),
            (USER_OUTPUT, Stream::new(Device::Terminal(Channel::Out))),
            (USER_ERROR, Stream::new(Device::Terminal(Channel::Error))),
        ];
        let opened = standard.len();
        Streams {
            open: standard.into(),
            opened,
            aliases: BTreeMap::new(),
            input: USER_INPUT,
            output: USER_OUTPUT,
        }
    }
}

impl Streams {
    fn add(&mut self, stream: Stream) -> StreamId {
        let id = StreamId(self.opened);
        self.opened += 1;
        self.open.insert(id, stream);
        id
    }
}

impl StreamId {
    fn term(self, m: &mut Machine) -> Cell {
        m.make("$stream", &[Cell::count(self.0)])
    }

    /// The stream that a term of the form `'$stream'(N)` stands for, open or not.
    fn of_term(m: &Machine, cell: Cell) -> Option<StreamId> {
        let [number] = m.heap.arguments_of(cell, m.atoms.find("$stream")?)?;
        Some(StreamId(number.as_small()?.try_into().ok()?))
    }

    fn of_alias(m: &mut Machine, alias: Atom) -> Option<StreamId> {
        let standard = STANDARD_NAMES.iter().position(|&name| name == m.atoms.name(alias));
        standard.map(StreamId).or_else(|| m.host::<Streams>().aliases.get(&alias).copied())
    }

    fn find(m: &mut Machine, cell: Cell) -> Option<StreamId> {
        let id = StreamId::of_term(m, cell).or_else(|| StreamId::of_alias(m, cell.as_atom()?))?;
        m.host::<Streams>().open.contains_key(&id).then_some(id)
    }

    /// The open stream that a term or an alias names.
    fn of(m: &mut Machine, cell: Cell) -> Result<StreamId, Stop> {
        StreamId::find(m, cell).ok_or_else(|| match cell {
            _ if cell.is_var() => m.instantiation_error(),
            _ if cell.as_atom().is_some() || StreamId::of_term(m, cell).is_some() => {
                m.existence_error("stream", cell)
            }
            _ => m.domain_error("stream_or_alias", cell),
        })
    }

    /// The stream that is named, or else the current one, checked for its direction and its type.
    fn checked(
        m: &mut Machine,
        named: Option<Cell>,
        direction: Direction,
        binary: Option<bool>,
    ) -> Result<StreamId, Stop> {
        let id = match (named, direction) {
            (Some(cell), _) => StreamId::of(m, cell)?,
            (None, Direction::Input) => m.host::<Streams>().input,
            (None, Direction::Output) => m.host::<Streams>().output,
        };
        let stream = id.get(m);
        let kind = match binary {
            _ if stream.direction() != direction => "stream",
            Some(false) if stream.binary => "binary_stream",
            Some(true) if !stream.binary => "text_stream",
            _ => return Ok(id),
        };
        let culprit = named.unwrap_or_else(|| id.term(m));
        Err(m.permission_error(direction.name(), kind, culprit))
    }

    pub fn text_output(m: &mut Machine, named: Option<Cell>) -> Result<StreamId, Stop> {
        StreamId::checked(m, named, Direction::Output, Some(false))
    }

    fn get(self, m: &mut Machine) -> &mut Stream {
        m.host::<Streams>().open.get_mut(&self).expect("only open streams are looked up")
    }

    /// The input of a stream, ready to be read: the action for reading past its end has been taken.
    fn input(self, m: &mut Machine) -> Result<&mut Input, Stop> {
        if self == USER_INPUT {
            let culprit = m.symbol(STANDARD_NAMES[0]);
            crate::system::files::refuse_in_sandbox(m, "input", "stream", culprit)?;
        }
        if !self.get(m).may_read() {
            let culprit = self.term(m);
            return Err(m.permission_error("input", "past_end_of_stream", culprit));
        }
        Ok(self.get(m).input().expect("the direction was checked"))
    }

    pub fn put(self, m: &mut Machine, text: &str) -> Result<(), Stop> {
        let stream = self.get(m);
        stream.count_written(text);
        match &mut stream.device {
            Device::Terminal(channel) => {
                let channel = *channel;
                m.emit(channel, text);
                Ok(())
            }
            Device::Capture(capture) => {
                let (since, was_proved) = (capture.since, capture.is_proved);
                let is_proved = was_proved && m.is_proved_since(since)?;
                let Device::Capture(capture) = &mut self.get(m).device else { return Ok(()) };
                capture.text.push_str(text);
                capture.is_proved = is_proved;
                let size = capture.text.len();
                reserve_text(m, size)
            }
            _ if stream.latin => {
                let bytes: Result<Vec<u8>, _> = text.chars().map(u8::try_from).collect();
                let bytes = bytes.map_err(|_| m.representation_error("encoding"))?;
                self.put_bytes(m, &bytes)
            }
            _ => self.put_bytes(m, text.as_bytes()),
        }
    }

    fn put_bytes(self, m: &mut Machine, bytes: &[u8]) -> Result<(), Stop> {
        m.pass_gate(Effect::Add, CONTENTS)?;
        self.get(m).write(bytes).map_err(|error| io_error(m, "write", self, &error))
    }
}

fn io_error(m: &mut Machine, action: &str, id: StreamId, error: &io::Error) -> Stop {
    let (action, stream) = (m.symbol(action), id.term(m));
    let formal = m.make("io_error", &[action, stream]);
    m.explained_error(formal, &error.to_string())
}

/// Where text goes: to a stream, or into a term such as `atom(A)`.
#[derive(Clone, Copy)]
pub(crate) enum Sink {
    Stream(StreamId),
    Atom(Cell),
    List { form: Form, list: Cell, tail: Cell },
}

impl Sink {
    pub fn of(m: &mut Machine, cell: Cell) -> Result<Sink, Stop> {
        if let Some(compound) = m.heap.as_compound(cell) {
            let list = m.heap.arg(compound, 0);
            let tail = if compound.arity == 2 { m.heap.arg(compound, 1) } else { Cell::NIL };
            match (m.atoms.name(compound.name), compound.arity) {
                ("atom" | "string", 1) => return Ok(Sink::Atom(list)),
                ("codes", 1 | 2) => return Ok(Sink::List { form: Form::Code, list, tail }),
                ("chars", 1 | 2) => return Ok(Sink::List { form: Form::Char, list, tail }),
                _ => {}
            }
        }
        StreamId::text_output(m, Some(cell)).map(Sink::Stream)
    }

    pub fn column(self, m: &mut Machine) -> usize {
        if let Sink::Stream(id) = self { id.get(m).column } else { 0 }
    }

    pub fn deliver(self, m: &mut Machine, text: &str) -> Outcome {
        match self {
            Sink::Stream(id) => id.put(m, text).map(|()| true),
            Sink::Atom(result) => {
                let atom = new_atom(m, text)?;
                m.unify(result, atom)
            }
            Sink::List { form, list, tail } => {
                m.reserve(2 * text.len())?;
                let items: Vec<Cell> = text.chars().map(|c| form.put(m, c)).collect();
                let items = m.heap.list_with_tail(&items, tail);
                m.unify(list, items)
            }
        }
    }
}

/// Writes out what the program's open files have buffered. Dropping the machine does too, in silence.
pub fn flush(m: &mut Machine) -> io::Result<()> {
    m.host::<Streams>().open.values_mut().map(Stream::flush).fold(Ok(()), Result::and)
}
