//! What can be asked about a stream, and moving within one.

use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, State, Stop};

use super::stream::EOF_ACTIONS;
use super::{Direction, STANDARD_NAMES, StreamId, Streams, USER_INPUT, io_error};
use crate::builtin::{Outcome, Terms, changes, reads};

pub(crate) const BUILTINS: &[Builtin] = &[
    reads("$stream_property", 3, stream_properties).on(State::Files),
    changes("set_stream_position", 2, set_stream_position).on(State::Files),
    reads("at_end_of_stream", 0, |m| at_end_of_stream(m, None)).on(State::Files),
    reads("at_end_of_stream", 1, |m| at_end_of_stream(m, Some(m.arg(0)))).on(State::Files),
];

const PROPERTIES: &[&str] = &[
    "file_name",
    "mode",
    "alias",
    "position",
    "end_of_stream",
    "eof_action",
    "reposition",
    "type",
    "line_count",
];

/// `'$stream_property'(Stream, Property, Pairs)` checks the first two, and lists `Stream-Property`.
fn stream_properties(m: &mut Machine) -> Outcome {
    let (named, property) = (m.arg(0), m.arg(1));
    let ids = match StreamId::find(m, named) {
        Some(id) => vec![id],
        None if named.is_var() => m.host::<Streams>().open.keys().copied().collect(),
        None => return Err(m.domain_error("stream", named)),
    };
    let is_known =
        m.heap.as_callable(property).is_some_and(|term| match (m.atoms.name(term.name), term.arity) {
            (name, 1) => PROPERTIES.contains(&name),
            (name, arity) => arity == 0 && matches!(name, "input" | "output"),
        });
    if !is_known && !property.is_var() {
        return Err(m.domain_error("stream_property", property));
    }
    let mut pairs = Vec::new();
    for id in ids {
        let stream = if named.is_var() { id.term(m) } else { named };
        for property in properties_of(m, id) {
            pairs.push(m.pair(stream, property));
        }
    }
    let pairs = m.heap.list(&pairs);
    m.unify_arg(2, pairs)
}

fn properties_of(m: &mut Machine, id: StreamId) -> Vec<Cell> {
    let stream = id.get(m);
    let (direction, file_name, position) = (stream.direction(), stream.file_name, stream.position());
    let line = stream.input().map(|input| input.line);
    let mut words = vec![
        ("mode", stream.mode),
        ("reposition", if stream.reposition { "true" } else { "false" }),
        ("type", if stream.binary { "binary" } else { "text" }),
    ];
    let action = EOF_ACTIONS.iter().find(|(_, action)| *action == stream.eof_action);
    words.extend(action.map(|(name, _)| ("eof_action", *name)));
    words.extend(STANDARD_NAMES.get(id.0).map(|&name| ("alias", name)));
    words.extend(stream.input().map(|input| {
        // Looking ahead on standard input would wait for the user.
        let is_at_end = id != USER_INPUT && matches!(input.peek_byte(), Ok(None));
        (
            "end_of_stream",
            if input.is_past_end {
                "past"
            } else if is_at_end {
                "at"
            } else {
                "not"
            },
        )
    }));

    let mut values: Vec<(&str, Cell)> =
        file_name.map(|name| ("file_name", Cell::atom(name))).into_iter().collect();
    values.extend(words.into_iter().map(|(name, word)| (name, m.symbol(word))));
    let aliases = m.host::<Streams>().aliases.iter().filter(|(_, named)| **named == id);
    values.extend(aliases.map(|(&alias, _)| ("alias", Cell::atom(alias))));
    values.extend(line.map(|line| ("line_count", Cell::count(line))));
    if let Some(position) = position {
        let parts = [position as usize, line.unwrap_or(0)].map(Cell::count);
        values.push(("position", m.make("$stream_position", &parts)));
    }
    let mut properties = vec![m.symbol(direction.name())];
    properties.extend(values.into_iter().map(|(name, value)| m.make(name, &[value])));
    properties
}

fn position_of(m: &mut Machine, term: Cell) -> Result<(u64, usize), Stop> {
    let name = m.atoms.intern("$stream_position");
    let parts = m.heap.arguments_of(term, name).and_then(|[offset, line]| {
        Some((offset.as_small()?.try_into().ok()?, line.as_small()?.try_into().ok()?))
    });
    parts.ok_or_else(|| {
        if term.is_var() { m.instantiation_error() } else { m.domain_error("stream_position", term) }
    })
}

fn set_stream_position(m: &mut Machine) -> Outcome {
    let id = StreamId::of(m, m.arg(0))?;
    let (offset, line) = position_of(m, m.arg(1))?;
    let stream = id.get(m);
    if stream.file_name.is_none() || stream.mode == "append" {
        return Err(m.permission_error("reposition", "stream", m.arg(0)));
    }
    if let Some(input) = stream.input() {
        input.line = line;
    }
    stream.seek(offset).map_err(|error| io_error(m, "reposition", id, &error))?;
    Ok(true)
}

fn at_end_of_stream(m: &mut Machine, named: Option<Cell>) -> Outcome {
    let id = match named {
        Some(cell) => StreamId::of(m, cell)?,
        None => StreamId::checked(m, None, Direction::Input, None)?,
    };
    match id.get(m).input().map(|input| input.is_past_end) {
        Some(false) => {
            id.input(m)?.peek_byte().map(|next| next.is_none()).map_err(|e| io_error(m, "read", id, &e))
        }
        is_past_end => Ok(is_past_end.is_some()),
    }
}
