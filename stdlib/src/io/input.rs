//! Buffered input with any amount of look-ahead, as bytes or as characters.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use ncsp_syntax::limits::FILE_BYTES;

const CHUNK_BYTES: usize = 1 << 16;

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

pub(super) struct Input {
    /// `None` for standard input.
    source: Option<Box<dyn Seekable>>,
    buffer: Vec<u8>,
    /// How much of the buffer has been consumed.
    used: usize,
    /// The position of the buffer in the source.
    start: u64,
    is_drained: bool,
    latin: bool,
    /// Whether the end has been reported.
    pub is_past_end: bool,
    pub line: usize,
}

impl Input {
    pub fn standard() -> Input {
        Input {
            source: None,
            buffer: Vec::new(),
            used: 0,
            start: 0,
            is_drained: false,
            latin: false,
            is_past_end: false,
            line: 1,
        }
    }

    /// A file read byte for byte.
    pub fn bytes(file: File) -> Input {
        Input { source: Some(Box::new(file)), latin: true, ..Input::standard() }
    }

    /// A file of text. A byte-order mark is dropped, and one for UTF-16 has the file converted.
    pub fn text(file: File) -> io::Result<Input> {
        let is_regular = file.metadata()?.is_file();
        let mut input = Input { latin: false, ..Input::bytes(file) };
        match *if is_regular { input.ahead(0, 3)? } else { &[] } {
            [0xef, 0xbb, 0xbf, ..] => input.used = 3,
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
                let text = ncsp_syntax::decode(input.ahead(0, FILE_BYTES as usize)?);
                let text = text.map_err(|error| io::Error::other(error.to_string()))?;
                input = Input { source: Some(Box::new(Cursor::new(text))), ..Input::standard() };
            }
            _ => {}
        }
        Ok(input)
    }

    /// The bytes from `skip` on, of which there are at least `count` unless the source ends.
    fn ahead(&mut self, skip: usize, count: usize) -> io::Result<&[u8]> {
        while self.buffered() < skip + count && !self.is_drained {
            self.start += self.used as u64;
            self.buffer.drain(..std::mem::take(&mut self.used));
            let filled = self.buffer.len();
            self.buffer.resize(filled + CHUNK_BYTES, 0);
            let room = &mut self.buffer[filled..];
            let read = match &mut self.source {
                Some(source) => source.read(room),
                None => io::stdin().read(room),
            };
            self.buffer.truncate(filled + read.as_ref().map_or(0, |&count| count));
            self.is_drained = read? == 0;
        }
        Ok(self.buffer.get(self.used + skip..).unwrap_or_default())
    }

    /// How many bytes can be had without waiting.
    pub fn buffered(&self) -> usize {
        self.buffer.len() - self.used
    }

    pub fn peek_byte(&mut self) -> io::Result<Option<u8>> {
        Ok(self.ahead(0, 1)?.first().copied())
    }

    /// The character that starts `skip` bytes ahead, and its size. A byte that is not UTF-8 is Windows-1252.
    pub fn peek_char(&mut self, skip: usize) -> io::Result<Option<(char, usize)>> {
        let Some(&first) = self.ahead(skip, 1)?.first() else { return Ok(None) };
        if first.is_ascii() || self.latin {
            return Ok(Some((first.into(), 1)));
        }
        let size = first.leading_ones() as usize;
        let encoded = self.ahead(skip, size)?.get(..size).and_then(|bytes| str::from_utf8(bytes).ok());
        Ok(Some(match encoded.and_then(|text| text.chars().next()) {
            Some(c) => (c, size),
            None => (
                ncsp_syntax::decode(&[first])
                    .ok()
                    .and_then(|text| text.chars().next())
                    .unwrap_or(first.into()),
                1,
            ),
        }))
    }

    /// Moves past bytes that have been peeked at.
    pub fn consume(&mut self, count: usize) {
        self.line += self.buffer[self.used..][..count].iter().filter(|&&byte| byte == b'\n').count();
        self.used += count;
    }

    pub fn next_char(&mut self) -> io::Result<Option<char>> {
        let found = self.peek_char(0)?;
        self.consume(found.map_or(0, |(_, size)| size));
        Ok(found.map(|(c, _)| c))
    }

    pub fn forget_end(&mut self) {
        (self.is_drained, self.is_past_end) = (false, false);
    }

    pub fn position(&self) -> u64 {
        self.start + self.used as u64
    }

    pub fn seek(&mut self, position: u64) -> io::Result<()> {
        self.source.as_mut().ok_or(io::ErrorKind::Unsupported)?.seek(SeekFrom::Start(position))?;
        self.buffer.clear();
        (self.used, self.start) = (0, position);
        self.forget_end();
        Ok(())
    }
}
