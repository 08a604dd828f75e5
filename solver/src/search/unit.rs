//! What a search is asked, the pieces that it is cut into, and what comes of each.

use std::sync::Arc;

use ncsp_interval::{Engine, Interval, Relation};
use serde::{Deserialize, Serialize};

use crate::budget::{Budget, Stopped};
use crate::contract::Tuning;
use crate::goals::solve::SolveOptions;
use crate::model::{Model, Role};
use crate::problem::{Constraint, Problem};
use crate::status::Status;

/// A model and the question about it. The same problem and options always give the same task.
pub struct Task {
    pub model: Arc<Model>,
    /// The columns that the caller asked about.
    pub shown: Vec<bool>,
    pub options: SolveOptions,
}

impl Task {
    pub fn new(
        problem: &Problem,
        shown: &[u32],
        options: &SolveOptions,
        engine: &Engine,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        // A precision is about the variable itself, so it must stay a column wherever one is in force.
        let role =
            if options.precision.is_none() && is_determined(problem) { Role::Aliased } else { Role::Shown };
        let mut roles = vec![Role::Hidden; problem.variables.len()];
        shown.iter().for_each(|&variable| roles[variable as usize] = role);
        let model = Model::freeze_within(problem, roles, engine, budget);
        budget.check()?;
        let mut columns = vec![false; model.variables().len()];
        for &variable in shown {
            model
                .graph()
                .variables(model.definition(variable))
                .into_iter()
                .for_each(|at| columns[at as usize] = true);
        }
        Ok(Self { model, shown: columns, options: options.clone() })
    }

    /// Whether its solutions are expected to be isolated roots, with nothing discrete about them.
    pub(crate) fn has_only_roots(&self) -> bool {
        let model = &self.model;
        model.discrete().is_empty()
            && (0..self.shown.len()).all(|column| !model.is_discrete(column))
            && model.degrees_of_freedom() == 0
    }
}

/// Whether there are as many equalities as variables, all of them continuous.
fn is_determined(problem: &Problem) -> bool {
    let equalities = problem.constraints.iter().map(|constraint| match constraint {
        Constraint::Tape { tape, .. } => {
            Some(tape.roots.iter().filter(|root| root.relation == Relation::Eq).count())
        }
        _ => None,
    });
    equalities.sum::<Option<usize>>().is_some_and(|count| count >= problem.variables.len())
        && problem.variables.iter().all(|variable| !variable.integer)
}

/// A unit's place in the order of a search. The units that come of one all follow it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    /// How often an unbounded box was put behind all others, so that it starves none of them.
    pub(super) deferrals: u32,
    pub(super) path: Vec<u32>,
}

/// A box that is still to be searched.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    pub key: Key,
    /// The alternative that is chosen of each disjunction that has been taken apart.
    pub(super) case: Vec<u32>,
    pub(super) domains: Vec<Interval>,
    /// Its share of the search tree.
    pub(super) share: f64,
    /// The work that went into the boxes before it under the same parent.
    pub(super) elder_work: f32,
    pub(super) history: History,
}

/// What the search before a unit has shown.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct History {
    pub tuning: Tuning,
    /// Boxes that reached the precision undecided. Many suggest a curve.
    pub undecided: u32,
    /// Coarse covers. Each makes the next smaller.
    pub covers: u32,
}

impl Unit {
    pub(super) fn new(key: Key, domains: Vec<Interval>, share: f64) -> Self {
        Self { key, case: Vec::new(), domains, share, elder_work: 0.0, history: History::default() }
    }

    /// A unit for each box. Together they are this `share` of the search tree.
    pub(super) fn in_order(boxes: Vec<Vec<Interval>>, share: f64) -> Vec<Self> {
        let share = share / boxes.len() as f64;
        let unit = |(place, domains)| Self::new(Key { deferrals: 0, path: vec![place] }, domains, share);
        (0..).zip(boxes).map(unit).collect()
    }
}

/// A box that may hold solutions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub status: Status,
    pub domains: Vec<Interval>,
    /// A wider box that holds the same solutions.
    pub region: Option<Vec<Interval>>,
    /// Whether it can touch no other finding.
    pub(super) is_apart: bool,
    pub(super) case: Vec<u32>,
}

impl Finding {
    pub(super) fn new(status: Status, domains: Vec<Interval>) -> Self {
        Self { status, domains, region: None, is_apart: false, case: Vec::new() }
    }
}

/// Every solution of a unit lies in one of these findings or units.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UnitOutput {
    /// The unit that it came from.
    pub key: Key,
    pub findings: Vec<Finding>,
    pub units: Vec<Unit>,
    pub boxes: u64,
    pub work: u64,
    /// The share of the search tree that it finishes.
    pub done: f64,
    pub is_coarse: bool,
}

impl UnitOutput {
    /// Adds the findings and the counts of the next unit.
    pub fn append(&mut self, next: &Self) {
        self.findings.extend_from_slice(&next.findings);
        self.boxes += next.boxes;
        self.work += next.work;
        self.done += next.done;
        self.is_coarse |= next.is_coarse;
    }
}
