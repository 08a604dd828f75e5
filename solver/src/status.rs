//! How much is proved about a box.

use serde::{Deserialize, Serialize};

/// What is proved about the solutions in a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Status {
    /// The box is not refuted.
    Possible,
    /// At least one solution lies in the box.
    Exists,
    /// Every point of the box is a solution.
    All,
    /// Exactly one solution lies in the box.
    Unique,
}

impl Status {
    /// The word that answers show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Possible => "possible",
            Self::Exists => "exists",
            Self::All => "all",
            Self::Unique => "unique",
        }
    }

    /// Whether a solution is known to exist.
    pub fn is_proved(self) -> bool {
        self != Self::Possible
    }

    /// The status of the product of two boxes that no constraint links.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Possible, _) | (_, Self::Possible) => Self::Possible,
            _ if self == other => self,
            _ => Self::Exists,
        }
    }
}
