//! Exit statuses.

use crate::{End, Outcome};

/// In rising order of precedence: of several queries, the greatest decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success,
    NoAnswer,
    Unfinished,
    Error,
    /// The program asked for this status.
    Halt(i32),
}

impl Exit {
    pub fn of(end: &End) -> Exit {
        match end.outcome {
            Outcome::Halt(0) => Exit::Success,
            Outcome::Halt(status) => Exit::Halt(status),
            Outcome::Error => Exit::Error,
            Outcome::Complete | Outcome::Limit | Outcome::Undecided if end.answers > 0 => Exit::Success,
            Outcome::Complete => Exit::NoAnswer,
            _ => Exit::Unfinished,
        }
    }

    pub fn now(self) -> ! {
        std::process::exit(match self {
            Exit::Success => 0,
            Exit::NoAnswer => 1,
            Exit::Error => 2,
            Exit::Unfinished => 3,
            // The system keeps only the low byte, which would turn 256 into success.
            Exit::Halt(status) => u8::try_from(status).unwrap_or(u8::MAX).into(),
        })
    }
}
