//! Built-ins that take terms apart, copy, match, sort and collect them.

pub(crate) mod attributes;
pub(crate) mod bags;
pub(crate) mod copying;
pub(crate) mod inspection;
pub(crate) mod matching;
pub(crate) mod pending;
pub(crate) mod residual;
pub(crate) mod sorting;
