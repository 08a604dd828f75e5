//! The parts of the machine. Each keeps its own state, and none knows the machine or what is built on it.

pub(crate) mod budget;
pub(crate) mod certainty;
pub(crate) mod column;
pub(crate) mod effect;
pub(crate) mod generators;
pub(crate) mod guards;
pub(crate) mod outbox;
pub(crate) mod reals;
pub(crate) mod record;
pub(crate) mod registry;
pub(crate) mod rounds;
pub(crate) mod table;
pub(crate) mod unit;
