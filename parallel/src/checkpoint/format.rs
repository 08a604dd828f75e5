//! The file: a magic number, a format version, a 128-bit checksum, then the contents in postcard.

use std::collections::BTreeMap;
use std::fmt;

use ncsp_interval::Interval;
use ncsp_solver::search::Paving;
use ncsp_solver::search::optimise::SavedSearch;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{fingerprint, format1};
use crate::frontier::State;
use crate::job::Kind;
use crate::{deriving, encode, optimising, solving};

pub(super) const MAGIC: &[u8; 8] = b"\x89NCK\r\n\x1a\n";
/// Raise it, and migrate, when the encoding of a [`Content`] that outlives a release changes.
const VERSION: u32 = 2;
pub(crate) const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// Why a checkpoint was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FormatError {
    NotCheckpoint,
    Newer { version: u32 },
    Damaged,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FormatError::NotCheckpoint => write!(f, "it is not an ncsp checkpoint"),
            FormatError::Newer { version } => {
                write!(f, "it has format {version}, from a newer ncsp; this one reads up to format {VERSION}")
            }
            FormatError::Damaged => write!(f, "it is cut short or damaged"),
        }
    }
}

impl std::error::Error for FormatError {}

/// What a checkpoint holds under one name. It is stored by position, so new ones go last.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Content {
    /// The exact state of a search, which means something only to the solver and the machine that made it.
    State(Kind),
    Paving,
    Optimisation,
    Format1Roots,
    Format1Optimisation,
}

impl From<Kind> for Content {
    fn from(kind: Kind) -> Self {
        Self::State(kind)
    }
}

impl Content {
    fn outlives_release(self) -> bool {
        !matches!(self, Self::State(Kind::Solving | Kind::Optimising | Kind::Deriving))
    }

    fn is_readable(self, bytes: &[u8]) -> bool {
        match self {
            Self::State(Kind::Solving) => read::<State<solving::Solving>>(bytes).is_some(),
            Self::State(Kind::Deriving) => read::<State<deriving::Deriving>>(bytes).is_some(),
            Self::State(Kind::Optimising) => read::<optimising::Saved>(bytes).is_some(),
            Self::Paving => read::<Paving>(bytes).is_some(),
            Self::Optimisation => read::<SavedSearch>(bytes).is_some(),
            Self::Format1Roots => read::<Vec<Vec<Interval>>>(bytes).is_some(),
            Self::Format1Optimisation => read::<format1::SharedOptimisation>(bytes).is_some(),
        }
    }
}

/// The searches of one run.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    /// The fingerprint of the program, its queries and the options that shape their answers.
    pub program: u128,
    pub(super) searches: BTreeMap<u128, (Content, Vec<u8>)>,
    /// How many searches of the file that was read must be searched again, because another release wrote it.
    #[serde(skip)]
    pub repeated: usize,
}

impl Checkpoint {
    pub fn new(program: u128) -> Self {
        Self { program, searches: BTreeMap::new(), repeated: 0 }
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
        let checkpoint = if version == 1 { format1::migrate(rest) } else { read::<Self>(rest) };
        let mut checkpoint = checkpoint.ok_or(FormatError::Damaged)?;
        if release != RELEASE {
            let contents = checkpoint.searches.values().map(|(content, _)| *content);
            checkpoint.repeated += contents.filter(|content| *content == Kind::Deriving.into()).count();
            checkpoint.searches.retain(|_, (content, _)| content.outlives_release());
        }
        let is_readable = checkpoint.searches.values().all(|(content, bytes)| content.is_readable(bytes));
        is_readable.then_some(checkpoint).ok_or(FormatError::Damaged)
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
    fn a_newer_format_says_so() {
        let mut newer = Checkpoint::new(7).encode();
        newer[MAGIC.len()] += 1;
        assert_eq!(Checkpoint::decode(&newer).err(), Some(FormatError::Newer { version: VERSION + 1 }));
    }

    #[test]
    fn another_release_keeps_what_is_in_terms_of_the_problem() {
        let mut checkpoint = Checkpoint::new(7);
        checkpoint.searches.insert(1, (Kind::Solving.into(), vec![200]));
        checkpoint.searches.insert(2, (Content::Paving, encode(&Paving::default())));
        checkpoint.searches.insert(3, (Kind::Deriving.into(), vec![200]));
        let read = Checkpoint::decode(&Checkpoint::seal(&encode(&("0.0.0", checkpoint)))).unwrap();
        assert_eq!((read.searches.into_keys().collect::<Vec<_>>(), read.repeated), (vec![2], 1));
    }

    #[test]
    fn an_unreadable_search_is_refused() {
        let mut checkpoint = Checkpoint::new(7);
        checkpoint.searches.insert(1, (Kind::Solving.into(), vec![200]));
        assert_eq!(Checkpoint::decode(&checkpoint.encode()).err(), Some(FormatError::Damaged));
    }
}
