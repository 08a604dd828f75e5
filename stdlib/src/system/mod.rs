//! The machine's settings and state, and the world outside it.

pub(crate) mod clocks;
pub(crate) mod files;
pub(crate) mod flags;
pub(crate) mod globals;
pub(crate) mod operators;
