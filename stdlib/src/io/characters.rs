//! Input and output of characters, bytes and lines.

use ncsp_vm::number::{Number, evaluate};
use ncsp_vm::term::Cell;
use ncsp_vm::{Builtin, Machine, State, Stop};

use super::{Direction, StreamId, io_error};
use crate::builtin::{Outcome, Terms, changes, output, reads};
use crate::text::{Form, reserve_text, unify_atom};

use Take::{Get, Peek};

/// Declares a built-in twice: for the current stream, and with a stream in front.
macro_rules! on_streams {
    ($($effect:ident($name:literal, $arity:literal, $run:expr),)*) => {
        &[$(
            $effect($name, $arity, |m| ($run)(m, None::<Cell>, 0usize)).on(ncsp_vm::State::Files),
            $effect($name, $arity + 1, |m| {
                let stream = m.arg(0);
                ($run)(m, Some(stream), 1usize)
            }).on(ncsp_vm::State::Files),
        )*]
    };
}
pub(super) use on_streams;

pub(crate) const BUILTINS: &[Builtin] = on_streams![
    changes("get_char", 1, |m, stream, at| character(m, stream, at, Form::Char, Get)),
    changes("get_code", 1, |m, stream, at| character(m, stream, at, Form::Code, Get)),
    changes("get0", 1, |m, stream, at| character(m, stream, at, Form::Code, Get)),
    reads("peek_char", 1, |m, stream, at| character(m, stream, at, Form::Char, Peek)),
    reads("peek_code", 1, |m, stream, at| character(m, stream, at, Form::Code, Peek)),
    changes("get_byte", 1, |m, stream, at| byte(m, stream, at, Get)),
    reads("peek_byte", 1, |m, stream, at| byte(m, stream, at, Peek)),
    output("put_char", 1, |m, stream, at| put_character(m, stream, at, Form::Char)),
    output("put_code", 1, |m, stream, at| put_character(m, stream, at, Form::Code)),
    output("put", 1, put),
    output("put_byte", 1, put_byte),
    output("nl", 0, |m: &mut Machine, stream, _| StreamId::text_output(m, stream)?
        .put(m, "\n")
        .map(|()| true)),
    output("tab", 1, tab),
];

pub(crate) const LINE_BUILTINS: &[Builtin] = &[
    changes("read_line_to_string", 2, read_line_to_string).on(State::Files),
    changes("read_line_to_codes", 2, read_line_to_codes).on(State::Files),
    changes("read_stream_to_codes", 2, read_stream_to_codes).on(State::Files),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Take {
    Get,
    Peek,
}

fn end_marker(m: &mut Machine, form: Form) -> Cell {
    if form == Form::Char { m.symbol("end_of_file") } else { m.heap.integer(-1) }
}

fn character(m: &mut Machine, named: Option<Cell>, at: usize, form: Form, take: Take) -> Outcome {
    let id = StreamId::checked(m, named, Direction::Input, Some(false))?;
    let (result, end) = (m.arg(at), end_marker(m, form));
    if !result.is_var() && result != end && form.get(m, result).is_none() {
        return Err(match form {
            Form::Char => m.type_error("in_character", result),
            Form::Code if m.heap.is_integer(result) => m.representation_error("in_character_code"),
            Form::Code => m.type_error("integer", result),
        });
    }
    let input = id.input(m)?;
    let found =
        if take == Get { input.next_char() } else { input.peek_char(0).map(|found| found.map(|(c, _)| c)) };
    input.is_past_end |= take == Get && matches!(found, Ok(None));
    let found = found.map_err(|error| io_error(m, "read", id, &error))?.map_or(end, |c| form.put(m, c));
    m.unify(result, found)
}

fn byte(m: &mut Machine, named: Option<Cell>, at: usize, take: Take) -> Outcome {
    let id = StreamId::checked(m, named, Direction::Input, Some(true))?;
    let result = m.arg(at);
    if !result.is_var() && !matches!(result.as_small(), Some(-1..=255)) {
        return Err(m.type_error("in_byte", result));
    }
    let input = id.input(m)?;
    let found = input.peek_byte();
    match found {
        Ok(Some(_)) if take == Get => input.consume(1),
        Ok(None) if take == Get => input.is_past_end = true,
        _ => {}
    }
    let found = found.map_err(|error| io_error(m, "read", id, &error))?;
    let found = m.heap.integer(found.map_or(-1, i64::from));
    m.unify(result, found)
}

fn put_character(m: &mut Machine, named: Option<Cell>, at: usize, form: Form) -> Outcome {
    let id = StreamId::text_output(m, named)?;
    let c = form.must_get(m, m.arg(at))?;
    id.put(m, c.encode_utf8(&mut [0; 4])).map(|()| true)
}

fn put(m: &mut Machine, named: Option<Cell>, at: usize) -> Outcome {
    put_character(m, named, at, if m.arg(at).is_number() { Form::Code } else { Form::Char })
}

fn put_byte(m: &mut Machine, named: Option<Cell>, at: usize) -> Outcome {
    let id = StreamId::checked(m, named, Direction::Output, Some(true))?;
    let byte = m.arg(at).as_small().and_then(|value| u8::try_from(value).ok());
    let byte = byte.ok_or_else(|| m.expected("byte", m.arg(at)))?;
    id.put_bytes(m, &[byte]).map(|()| true)
}

fn tab(m: &mut Machine, named: Option<Cell>, at: usize) -> Outcome {
    let id = StreamId::text_output(m, named)?;
    let count = evaluate(m, m.arg(at), m.dialect())?;
    let count = if count.is_negative() { Number::Int(0) } else { count }.put(&mut m.heap);
    let count = m.must_be_count(count)?;
    reserve_text(m, count)?;
    id.put(m, &" ".repeat(count)).map(|()| true)
}

/// The text up to `delimiter` or the end, or `None` if the stream is at its end.
fn read_until(m: &mut Machine, delimiter: Option<char>) -> Result<Option<String>, Stop> {
    const CHARS_PER_CHECK: usize = 1 << 16;
    let id = StreamId::checked(m, Some(m.arg(0)), Direction::Input, None)?;
    let mut text = String::new();
    loop {
        reserve_text(m, text.len())?;
        let input = id.input(m)?;
        for _ in 0..CHARS_PER_CHECK {
            match input.next_char() {
                Ok(None) => return Ok(Some(text).filter(|text| !text.is_empty())),
                Ok(c) if c == delimiter => {
                    text.truncate(text.strip_suffix('\r').unwrap_or(&text).len());
                    return Ok(Some(text));
                }
                Ok(Some(c)) => text.push(c),
                Err(error) => return Err(io_error(m, "read", id, &error)),
            }
        }
    }
}

fn read_line_to_string(m: &mut Machine) -> Outcome {
    let line = read_until(m, Some('\n'))?;
    unify_atom(m, 1, line.as_deref().unwrap_or("end_of_file"))
}

fn read_line_to_codes(m: &mut Machine) -> Outcome {
    let line = match read_until(m, Some('\n'))? {
        Some(line) => Form::Code.put_all(m, &line)?,
        None => m.symbol("end_of_file"),
    };
    m.unify_arg(1, line)
}

fn read_stream_to_codes(m: &mut Machine) -> Outcome {
    let text = read_until(m, None)?.unwrap_or_default();
    let codes = Form::Code.put_all(m, &text)?;
    m.unify_arg(1, codes)
}
