//! Bounds on an objective over a box: relaxations, cuts and the LP.

mod cuts;
pub(crate) mod far;
pub(crate) mod lp;
pub mod relaxation;
