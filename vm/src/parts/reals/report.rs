//! What a query has to report about its constraints: the closest conflicts, and a likely misspelling.

use std::any::Any;

use crate::stop::Place;

/// A term such as `hypotenuse(X, 3)` that failed to unify with a number. It may be a misspelt function.
#[derive(Clone, Debug)]
pub struct UnknownFunction {
    pub name: String,
    pub arity: usize,
    pub place: Option<Place>,
}

/// A constraint as it was posted, with the values that its variables had. A real shows as `_R` and its number.
#[derive(Clone, Debug)]
pub struct Culprit {
    pub text: String,
    pub place: Option<Place>,
}

/// Constraints that have no solution together, though they may have without any one of them.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub members: Vec<Culprit>,
    /// How many constraints the derivation had got to.
    pub progress: usize,
    /// By what share of their size the values missed each other, where that is known.
    pub miss: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Report {
    pub is_on: bool,
    pub explains: bool,
    /// A [`crate::reals::Tracer`], whose type names the machine.
    pub tracer: Option<Box<dyn Any + Send>>,
    pub conflicts: Vec<Conflict>,
    pub failures: u64,
    pub attempts: usize,
    /// A goal is being posted, so unifications are part of it.
    pub is_posting: bool,
    /// The mark and the number of reals just before the transfer at hand.
    pub before: Option<(ncsp_store::Mark, usize)>,
}

impl Report {
    pub fn start_query(&mut self) {
        (self.failures, self.attempts, self.is_posting, self.before) = (0, 0, false, None);
        self.conflicts.clear();
    }
}
