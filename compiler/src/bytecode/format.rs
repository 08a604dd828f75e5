//! The `.ncb` file: a magic number, a format version, a CRC-32, then the program in postcard.

use std::fmt;

use super::Program;
use super::verify::verify;

const MAGIC: &[u8; 8] = b"\x89NCB\r\n\x1a\n";
/// Raise it when the encoding of anything in [`Program`] changes, and keep reading the older ones.
const VERSION: u32 = 1;

/// Why bytecode was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FormatError {
    NotBytecode,
    Newer { version: u32 },
    Damaged,
    Invalid(String),
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FormatError::NotBytecode => write!(f, "this is not an ncsp bytecode file"),
            FormatError::Newer { version } => write!(
                f,
                "this bytecode has format {version}, from a newer ncsp; this one reads up to format {VERSION}"
            ),
            FormatError::Damaged => write!(f, "this bytecode is cut short or damaged; compile it again"),
            FormatError::Invalid(fault) => write!(f, "this bytecode is invalid: {fault}"),
        }
    }
}

impl std::error::Error for FormatError {}

impl Program {
    pub fn encode(&self) -> Vec<u8> {
        let body = postcard::to_stdvec(self).expect("a program has only sequences of known length");
        Program::seal(&body)
    }

    /// Puts the header before an encoded program.
    pub fn seal(body: &[u8]) -> Vec<u8> {
        [MAGIC.as_slice(), &VERSION.to_le_bytes(), &crc32fast::hash(body).to_le_bytes(), body].concat()
    }

    /// Reads a bytecode file and checks that it is safe to run.
    pub fn decode(bytes: &[u8]) -> Result<Program, FormatError> {
        let program = Program::decode_trusted(bytes)?;
        program.verify()?;
        Ok(program)
    }

    /// Reads bytecode that this very build compiled, such as its own library.
    pub fn decode_trusted(bytes: &[u8]) -> Result<Program, FormatError> {
        let cut_in_magic = !bytes.is_empty() && MAGIC.starts_with(bytes);
        let unknown = if cut_in_magic { FormatError::Damaged } else { FormatError::NotBytecode };
        let rest = bytes.strip_prefix(MAGIC).ok_or(unknown)?;
        let (version, rest) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return Err(FormatError::Newer { version });
        }
        let (checksum, body) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        if version == 0 || crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(FormatError::Damaged);
        }
        match postcard::take_from_bytes(body) {
            Ok((program, [])) => Ok(program),
            Ok(_) => Err(FormatError::Invalid("bytes follow the program".into())),
            Err(error) => Err(FormatError::Invalid(error.to_string())),
        }
    }

    /// Checks that the program is safe to run.
    pub fn verify(&self) -> Result<(), FormatError> {
        verify(self).map_err(FormatError::Invalid)
    }
}

/// Spelled out here so that the format does not depend on the big-number library.
pub(super) mod rational {
    use dashu::base::Sign;
    use dashu::integer::{IBig, UBig};
    use dashu::rational::RBig;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(value: &RBig, serializer: S) -> Result<S::Ok, S::Error> {
        let (sign, magnitude) = value.numerator().clone().into_parts();
        (sign == Sign::Negative, magnitude.to_le_bytes(), value.denominator().to_le_bytes())
            .serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<RBig, D::Error> {
        let (negative, numerator, denominator) = <(bool, Vec<u8>, Vec<u8>)>::deserialize(deserializer)?;
        let sign = if negative { Sign::Negative } else { Sign::Positive };
        let denominator = UBig::from_le_bytes(&denominator);
        if denominator.is_zero() {
            return Err(D::Error::custom("a denominator is zero"));
        }
        Ok(RBig::from_parts(IBig::from_parts(sign, UBig::from_le_bytes(&numerator)), denominator))
    }
}
