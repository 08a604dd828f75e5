//! The linear relaxation: convex envelopes of every operation, solved by the LP with safe bounds.
//!
//! | file | job |
//! |---|---|
//! | `curve`, `envelope` | the planes around one operation on one box |
//! | `program` | the LP over all columns of the factorable form, and cuts at its vertices |
//! | `project` | the smaller LP over the unknowns alone |
//! | `cutting` | rounds of cuts |
//! | `warm` | what a box hands down to its halves |
//! | `hull` | narrowing a box to the LP's hull |

mod curve;
mod cutting;
mod envelope;
mod hull;
mod program;
mod project;
mod warm;

use ncsp_interval::Interval;

use crate::Budget;
use crate::contract::{Contraction, Contractor};
use crate::model::lifted::{Empty, Lifted, Propagator};
use crate::model::{Evaluator, Model};
pub(crate) use cutting::{Aim, WHOLE};
pub(crate) use program::{Relaxation, Space};
pub(crate) use warm::WarmStart;

/// The contractor that narrows each variable to the hull of the linear relaxation.
pub struct LinearHull {
    lifted: Lifted,
    propagator: Propagator,
    relaxation: Relaxation,
    targets: Vec<u32>,
    bounds: Vec<Interval>,
}

impl LinearHull {
    pub fn new(model: &Model) -> Self {
        let (lifted, _) = Lifted::new(model, None);
        let relaxation = Relaxation::fitting(&lifted, None);
        let is_target = |column: &u32| relaxation.has_column(*column as usize);
        let targets = lifted.variables.iter().copied().filter(is_target).collect();
        let propagator = Propagator::new(&lifted, model.engine());
        Self { lifted, propagator, relaxation, targets, bounds: Vec::new() }
    }

    fn narrow(&mut self, domains: &mut [Interval], budget: &Budget) -> Result<(), Empty> {
        let Self { lifted, propagator, relaxation, targets, bounds } = self;
        propagator.restart(lifted, domains, bounds)?;
        relaxation.load(lifted, bounds, None, None);
        relaxation.hull(lifted, bounds, targets, budget)?;
        relaxation.export(lifted, bounds, propagator)?;
        domains
            .iter_mut()
            .zip(&lifted.variables)
            .for_each(|(domain, &column)| *domain = bounds[column as usize]);
        Ok(())
    }
}

impl Contractor for LinearHull {
    fn contract(&mut self, evaluator: &mut Evaluator, domains: &mut [Interval]) -> Contraction {
        let outcome = self.narrow(domains, evaluator.budget());
        let work = self.relaxation.take_work();
        evaluator.charge(work + std::mem::take(&mut self.propagator.work));
        if outcome.is_ok() { Contraction::Kept } else { Contraction::Empty }
    }
}
