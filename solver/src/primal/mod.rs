//! From a box to a candidate point: rounding, dives and local search.

pub(crate) mod dive;
mod finder;
mod linear;
mod local;
mod proving;
mod quadratic;

pub(crate) use self::finder::Finder;
pub use self::finder::Incumbent;
