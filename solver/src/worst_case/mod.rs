//! The worst case of a model over its tolerances: the lower level of robust design.
//!
//! A conjunction is solved for its dependent variables, which leaves a box of independent ones. A branch and
//! bound over that box then needs few splits, since most outputs are monotone in most tolerances.
//!
//! | file | job |
//! |---|---|
//! | `quantity` | one variable, and the values that it may take for certain |
//! | `system` | a conjunction as one graph, with moving ranges turned into fixed ones |
//! | `dependents` | which variables the equations determine |
//! | `form`, `fragment` | the solved form with its derivatives, and parts of its tape |
//! | `affine` | ranges by affine arithmetic |
//! | `linear`, `implicit` | the variables that are roots of equations |
//! | `examine`, `probe`, `search` | one box, one point, and the branch and bound |
//! | `tracking` | how a worst case moves with the design |
//! | `requirement`, `dro` | `for_all` as a constraint |

mod affine;
mod dependents;
mod dro;
mod examine;
mod form;
mod fragment;
mod implicit;
mod linear;
mod probe;
mod quantity;
mod requirement;
mod search;
mod system;
mod tracking;

pub(crate) use self::dependents::Matching;
pub(crate) use self::dro::ForAll;
pub(crate) use self::examine::Examiner;
pub(crate) use self::form::Form;
pub(crate) use self::fragment::{Fragment, fragment, negation};
pub(crate) use self::probe::Point;
pub(crate) use self::requirement::Case;
pub use self::requirement::Requirement;
pub(crate) use self::search::Limits;
pub(crate) use self::system::{Role, System};
pub(crate) use self::tracking::Track;
