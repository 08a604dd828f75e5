//! The file: a magic number, a format version, a 128-bit checksum, then the contents in postcard.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fingerprint;
use crate::frontier::State;
use crate::job::Kind;
use crate::{deriving, encode, optimising, solving};

pub(super) const MAGIC: &[u8; 8] = b"\x89NCK\r\n\x1a\n";
/// Raise it when the encoding of a search's state changes.
const VERSION: u32 = 1;
/// A unit means something only to the solver and the machine that made it.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// Why a checkpoint was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FormatError {
    NotCheckpoint,
    Newer { version: u32 },
    OtherRelease(String),
    Damaged,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FormatError::NotCheckpoint => write!(f, "it is not an ncsp checkpoint"),
            FormatError::Newer { version } => {
                write!(f, "it has format {version}, from a newer ncsp; this one reads up to format {VERSION}")
            }
            FormatError::OtherRelease(release) => {
                write!(
                    f,
                    "ncsp {release:.20} wrote it, and only that release can resume it; this is {RELEASE}"
                )
            }
            FormatError::Damaged => write!(f, "it is cut short or damaged"),
        }
    }
}

impl std::error::Error for FormatError {}

/// The searches of one run.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    /// The fingerprint of the program, its queries and the options that shape their answers.
    pub program: u128,
    pub(super) searches: BTreeMap<u128, (Kind, Vec<u8>)>,
}

impl Checkpoint {
    pub fn new(program: u128) -> Self {
        Self { program, searches: BTreeMap::new() }
    }

    pub fn encode(&self) -> Vec<u8> {
        Self::seal(&encode(&(RELEASE, self)))
    }

    /// Puts the header before encoded contents.
    pub fn seal(body: &[u8]) -> Vec<u8> {
        [MAGIC.as_slice(), &VERSION.to_le_bytes(), &fingerprint(body).to_le_bytes(), body].concat()
    }

    /// Reads a checkpoint, down to the state of each search.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        let cut_in_magic = !bytes.is_empty() && MAGIC.starts_with(bytes);
        let unknown = if cut_in_magic { FormatError::Damaged } else { FormatError::NotCheckpoint };
        let rest = bytes.strip_prefix(MAGIC).ok_or(unknown)?;
        let (version, rest) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return Err(FormatError::Newer { version });
        }
        let (checksum, body) = rest.split_first_chunk().ok_or(FormatError::Damaged)?;
        if version == 0 || fingerprint(body) != u128::from_le_bytes(*checksum) {
            return Err(FormatError::Damaged);
        }
        let (release, rest) = postcard::take_from_bytes::<&str>(body).map_err(|_| FormatError::Damaged)?;
        if release != RELEASE {
            return Err(FormatError::OtherRelease(release.to_owned()));
        }
        let is_readable = |(kind, state): &(Kind, Vec<u8>)| match kind {
            Kind::Solving => read::<State<solving::Solving>>(state).is_some(),
            Kind::Deriving => read::<State<deriving::Deriving>>(state).is_some(),
            Kind::Learning => read::<ncsp_solver::learning::Standing>(state).is_some(),
            Kind::Optimising => read::<optimising::Saved>(state).is_some(),
        };
        read::<Self>(rest).filter(|it| it.searches.values().all(is_readable)).ok_or(FormatError::Damaged)
    }
}

pub(super) fn read<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().and_then(|(value, rest)| rest.is_empty().then_some(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cut_and_every_flipped_bit_is_refused() {
        let bytes = Checkpoint::new(7).encode();
        assert_eq!(Checkpoint::decode(&bytes).map(|checkpoint| checkpoint.program), Ok(7));
        for at in 0..bytes.len() {
            assert!(Checkpoint::decode(&bytes[..at]).is_err());
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[at] ^= 1 << bit;
                assert!(Checkpoint::decode(&flipped).is_err());
            }
        }
    }

    #[test]
    fn another_format_or_release_says_so() {
        let mut newer = Checkpoint::new(7).encode();
        newer[MAGIC.len()] += 1;
        assert_eq!(Checkpoint::decode(&newer).err(), Some(FormatError::Newer { version: VERSION + 1 }));
        let other = Checkpoint::seal(&encode(&("0.0.0", Checkpoint::new(7))));
        assert_eq!(Checkpoint::decode(&other).err(), Some(FormatError::OtherRelease("0.0.0".into())));
    }

    #[test]
    fn an_unreadable_search_is_refused() {
        let mut checkpoint = Checkpoint::new(7);
        checkpoint.searches.insert(1, (Kind::Solving, vec![200]));
        assert_eq!(Checkpoint::decode(&checkpoint.encode()).err(), Some(FormatError::Damaged));
    }
}
