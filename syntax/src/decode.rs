//! Turns the bytes of a file, as any common editor saves them, into text with plain line ends.

use std::fmt;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Diagnostic, limits};

/// Why some bytes are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// There are NUL bytes, and not in the pattern of UTF-16.
    Binary,
    Utf32,
    BrokenUtf16,
    /// The text is UTF-8 in places, but not on this line.
    Mixed {
        line: usize,
    },
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Binary => write!(f, "it holds binary data, not text"),
            Self::Utf32 => write!(f, "it is encoded as UTF-32; save it as UTF-8"),
            Self::BrokenUtf16 => write!(f, "it starts as UTF-16 but is cut short or damaged"),
            Self::Mixed { line } => {
                write!(f, "it mixes UTF-8 with another encoding on line {line}; save it as UTF-8")
            }
        }
    }
}

impl std::error::Error for DecodeError {}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(DecodeError::Utf32);
    }
    let text = match Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0))) {
        Some((encoding, mark)) if encoding == UTF_8 => eight_bit(&bytes[mark..])?,
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or(DecodeError::BrokenUtf16)?
            .into_owned(),
        None => eight_bit(bytes)?,
    };
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Programs are mostly ASCII, which in UTF-16 makes every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(512)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    match bytes.len() % 2 {
        0 if odd > sample.len() / 4 && even * 8 < odd => Some(UTF_16LE),
        0 if even > sample.len() / 4 && odd * 8 < even => Some(UTF_16BE),
        _ => None,
    }
}

fn eight_bit(bytes: &[u8]) -> Result<String, DecodeError> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(_) if bytes.contains(&0) => Err(DecodeError::Binary),
        Err(_) if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
            Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
        }
        Err(error) => {
            let breaks = bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            Err(DecodeError::Mixed { line: breaks + 1 })
        }
    }
}

fn unreadable(path: &Path, why: &dyn fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: {why}", path.display()))
}

/// Reads and decodes a file.
pub fn read_text(path: &Path) -> Result<String, Diagnostic> {
    decode(&read_bytes(path)?).map_err(|error| unreadable(path, &error))
}

/// Reads a file, unless it is too large.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let refuse = |why: &dyn fmt::Display| unreadable(path, why);
    let too_large = || refuse(&format_args!("it is larger than {} MiB", limits::FILE_BYTES >> 20));
    let file = std::fs::File::open(path).map_err(|error| refuse(&error))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limits::FILE_BYTES) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| refuse(&error))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}
