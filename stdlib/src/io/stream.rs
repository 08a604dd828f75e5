//! One open stream.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use ncsp_vm::Channel;
use ncsp_vm::term::Atom;

use super::input::Input;

/// The text of a `with_output_to/2`.
pub(super) struct Capture {
    pub text: String,
    /// The number of the stream that was current before it.
    pub outer: usize,
    /// The store when it was opened, and whether each branch that has written was proved from there on.
    pub since: ncsp_store::Mark,
    pub is_proved: bool,
}

pub(super) enum Device {
    Input(Input),
    File(BufWriter<File>),
    /// Text for the host, which decides where it goes.
    Terminal(Channel),
    /// Text for `with_output_to/2`.
    Capture(Capture),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
}

impl Direction {
    pub fn name(self) -> &'static str {
        if self == Direction::Input { "input" } else { "output" }
    }
}

/// What reading does after it has reported the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EofAction {
    Error,
    EofCode,
    Reset,
}

pub(super) const EOF_ACTIONS: &[(&str, EofAction)] =
    &[("error", EofAction::Error), ("eof_code", EofAction::EofCode), ("reset", EofAction::Reset)];

pub(super) struct Stream {
    pub device: Device,
    pub file_name: Option<Atom>,
    pub mode: &'static str,
    pub binary: bool,
    /// One byte to a character, where the default is UTF-8.
    pub latin: bool,
    pub reposition: bool,
    pub eof_action: EofAction,
    pub column: usize,
    /// The last character written.
    pub last: Option<char>,
}

impl Stream {
    pub fn new(device: Device) -> Stream {
        Stream {
            mode: if matches!(device, Device::Input(_)) { "read" } else { "append" },
            device,
            file_name: None,
            binary: false,
            latin: false,
            reposition: false,
            eof_action: EofAction::Reset,
            column: 0,
            last: None,
        }
    }

    pub fn standard_input() -> Stream {
        Stream::new(Device::Input(Input::standard()))
    }

    pub fn direction(&self) -> Direction {
        if matches!(self.device, Device::Input(_)) { Direction::Input } else { Direction::Output }
    }

    pub fn input(&mut self) -> Option<&mut Input> {
        if let Device::Input(input) = &mut self.device { Some(input) } else { None }
    }

    pub fn may_read(&mut self) -> bool {
        let action = self.eof_action;
        let Some(input) = self.input().filter(|input| input.is_past_end) else { return true };
        if action == EofAction::Reset {
            input.forget_end();
        }
        action != EofAction::Error
    }

    pub fn count_written(&mut self, text: &str) {
        self.column = advance_column(self.column, text);
        self.last = text.chars().next_back().or(self.last);
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Device::File(file) = &mut self.device { file.write_all(bytes) } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if let Device::File(file) = &mut self.device { file.flush() } else { Ok(()) }
    }

    /// In bytes from the start.
    pub fn position(&mut self) -> Option<u64> {
        match &mut self.device {
            Device::Input(input) => Some(input.position()),
            Device::File(file) => file.stream_position().ok(),
            _ => None,
        }
    }

    pub fn seek(&mut self, position: u64) -> io::Result<()> {
        match &mut self.device {
            Device::Input(input) => input.seek(position),
            Device::File(file) => file.seek(SeekFrom::Start(position)).map(drop),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

/// The column after writing `text` from `column`.
pub(crate) fn advance_column(column: usize, text: &str) -> usize {
    const TAB_WIDTH: usize = 8;
    let (column, line) = text.rsplit_once('\n').map_or((column, text), |(_, line)| (0, line));
    line.chars()
        .fold(column, |column, c| if c == '\t' { (column / TAB_WIDTH + 1) * TAB_WIDTH } else { column + 1 })
}
