//! Proofs that solutions exist, and refutations that intervals miss. `docs/proofs.md` gives the theorems.
//!
//! | file | proves |
//! |---|---|
//! | `candidate` | that the constraints hold at one point, known by enclosures and exact values |
//! | `root` | that a square system has exactly one root in a region |
//! | `near` | that any system has a solution near a guess |
//! | `design` | that a tree of constraints or a small coupled design has a solution, or has none |
//! | `boundary`, `dependence` | that a solution lies exactly on some inequalities and bounds |
//! | `exact` | that a solution lies near a guess, by the simplex method in rationals |
//! | `linear` | that linear rows contradict each other |
//! | `corner` | that a thin box which touches a bound holds no solution |
//! | `overflow` | that a row is false where floats cannot hold its terms |
//! | `piecewise` | that a row is constant between its kinks |
//! | `bezout` | that a polynomial system has no roots but those found |

mod bezout;
mod boundary;
mod candidate;
mod corner;
mod dependence;
mod design;
mod exact;
pub mod linear;
mod near;
mod overflow;
mod piecewise;
mod root;

use ncsp_interval::Interval;

pub use self::bezout::RootCount;
pub(crate) use self::boundary::exists_on_boundary;
pub(crate) use self::candidate::{Candidate, convergents, simplest};
pub use self::design::{Design, Leaf, Trees};
pub(crate) use self::exact::exists_exactly;
pub use self::near::exists_near;
pub(crate) use self::near::settle;
pub(crate) use self::piecewise::Pieces;
pub use self::root::{Root, isolate};
use crate::model::{Evaluator, Jacobian};

/// Whether a box that survives only through rounding or overflow is empty. `jacobian` must have been taken on it.
pub(crate) fn refutes(evaluator: &mut Evaluator, jacobian: &Jacobian, domains: &[Interval]) -> bool {
    corner::refutes_at_corners(evaluator, jacobian, domains)
        || (overflow::may_overflow(evaluator, jacobian, domains)
            && overflow::refutes_by_scaling(evaluator, domains))
}

/// The same, for a caller that has no Jacobian.
pub(crate) fn refutes_box(evaluator: &mut Evaluator, domains: &[Interval]) -> bool {
    let mut jacobian = Jacobian::default();
    evaluator.jacobian(domains, &mut jacobian);
    refutes(evaluator, &jacobian, domains)
}

/// Whether every point of a box is a solution. A discrete column counts only with its own values.
pub fn all(evaluator: &mut Evaluator, domains: &[Interval]) -> bool {
    if domains.iter().any(|domain| domain.is_empty()) {
        return false;
    }
    let mut values = Vec::new();
    evaluator.values(domains, &mut values);
    let model = evaluator.model();
    model.variables().iter().zip(domains).all(|(variable, domain)| domain.is_subset(variable.inner()))
        && model
            .rows()
            .iter()
            .zip(&values)
            .all(|(row, value)| row.relation.truth(*value, Interval::ZERO) == Some(true))
        && evaluator.is_defined(domains)
        && evaluator.discrete_holds(domains)
}
