//! Proofs that solutions exist. `docs/proofs.md` gives the theorems.
//!
//! | file | proves |
//! |---|---|
//! | `candidate` | that the constraints hold at one point, known by enclosures and exact values |
//! | `root` | that a square system has exactly one root in a region |
//! | `near` | that any system has a solution near a guess |
//! | `spans` | that a tree of constraints has a solution, in linear time |

mod bezout;
mod candidate;
mod exact;
pub mod linear;
mod near;
mod root;
mod spans;

use ncsp_interval::Interval;

pub use self::bezout::RootCount;
pub(crate) use self::candidate::{Candidate, simplest};
pub(crate) use self::exact::exists_exactly;
pub use self::near::exists_near;
pub(crate) use self::near::settle;
pub use self::root::{Root, isolate};
pub(crate) use self::spans::exists_by_spans;
use crate::model::Evaluator;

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
