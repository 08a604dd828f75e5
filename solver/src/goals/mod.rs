//! The goals that the solver answers. Each is a short policy over the search.

mod always;
pub(crate) mod certify;
mod optimise;
mod robust;
pub(crate) mod solve;
mod tighten;
mod witness;

pub use self::always::{Always, always};
pub use self::certify::{Verdict, certify};
pub use self::optimise::{optimize, optimize_from, prepare};
pub use self::robust::{Counterexample, Instance, Judgement, Sensitivities, sensitivities};
pub use self::solve::{Answer, DEFAULT_PRECISION, Solutions, SolveOptions, solve};
pub use self::tighten::{Tightened, tighten};
pub use self::witness::{Witness, witness};
