//! The values at which a claim of `always` or `for_all` fails.

use ncsp_interval::Interval;

use crate::Bounds;

/// Where a claim is proved to fail. It is the worst case that a short search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The variables that the program names. Those inside the predicates that it calls need [`crate::Options::explain`].
    pub values: Vec<(String, Bounds)>,
    /// How far the two sides of the relation that fails are apart, if it is one relation.
    pub miss: Option<Bounds>,
}

impl Counterexample {
    pub(crate) fn new(found: ncsp_vm::reals::Counterexample) -> Self {
        let bounds = |range: Interval| Bounds::new(range.lo(), range.hi(), [None, None]);
        let values = found.values.into_iter().map(|(name, range)| (name, bounds(range))).collect();
        Self { values, miss: found.miss.map(bounds) }
    }
}
