//! What `for_all` requires of a design: that none of its ways to fail has a solution.

use std::sync::{Arc, OnceLock};

use ncsp_interval::Interval;
use serde::{Deserialize, Serialize};

use super::dependents::Matching;
use super::form::Form;
use super::system::System;
use crate::problem::Problem;

/// A constraint on some design variables, which holds where no case has a solution.
#[derive(Debug, Serialize, Deserialize)]
pub struct Requirement {
    /// The domains that the design had. The cases say nothing of designs outside them.
    pub(crate) domains: Vec<Interval>,
    pub(crate) cases: Vec<Case>,
    /// Whether the cases are all the ways to fail. If not, the requirement can be refuted but never proved.
    pub(crate) is_complete: bool,
}

/// One way to fail, as a conjunction whose solutions are counterexamples.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Case {
    /// Its first variables are the design.
    pub problem: Problem,
    /// How many of its constraints are premises. The others say that the claim fails.
    pub premises: usize,
    /// False if it comes from an answer that is in doubt, so that a solution is no proof of failure.
    pub is_certain: bool,
    /// The variables that a counterexample shows.
    pub names: Vec<(u32, String)>,
    #[serde(skip)]
    pub form: OnceLock<Option<Arc<Form>>>,
}

impl Requirement {
    /// How many design variables it has.
    pub fn arity(&self) -> usize {
        self.domains.len()
    }

    /// The solved form of a case, if it has one.
    pub(crate) fn form<'r>(&'r self, case: &'r Case) -> Option<&'r Arc<Form>> {
        let solve = || {
            let design: Vec<u32> = (0..self.arity() as u32).collect();
            let mut system = System::import(&case.problem, case.premises, &design)?;
            system.fix_moving_ranges();
            let matching = Matching::new(&system);
            Form::new(system, &matching).map(Arc::new)
        };
        case.form.get_or_init(solve).as_ref()
    }
}
