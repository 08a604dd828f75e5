//! Every function that an expression can hold: its name, its range, its DRO, where it is regular,
//! and its derivative.
//!
//! A new function of one argument is one row in `table.rs`, and the code that the row names.

mod angle;
mod binary;
mod domain;
mod exact_power;
mod modulo;
mod monotone;
mod periodic;
mod power;
mod quick;
mod roots;
mod special;
mod steps;
mod table;

use serde::{Deserialize, Serialize};

pub use binary::Binary;
pub use domain::{Region, Side};
pub(crate) use power::LARGEST_MULTIPLIED;
pub use table::Unary;

/// What is proved of a function on a whole box. Each level implies those before it, `Nowhere` aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
pub enum Regularity {
    /// It is defined at no point.
    Nowhere,
    /// Nothing is proved: it may be undefined at some points, or at all.
    Partly,
    /// It is defined at every point.
    Defined,
    /// It is continuous on the box, but may have a kink or a vertical tangent.
    Continuous,
    /// It has a continuous derivative.
    Smooth,
}
