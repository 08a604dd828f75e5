//! The conflict-driven loop: decide, propagate, learn and jump back.

use std::sync::Arc;

use fastrand::Rng;

use super::Solution;
use super::brancher::Brancher;
use crate::model::Role;
use crate::solver::{Analysis, Solver};
use crate::trail::{Conflict, Reason};
use crate::{Lit, Model, Var};

/// A learnt clause this short is worth passing to other searches.
const LONGEST_SHARED: usize = 3;
const MOST_SHARED: usize = 2000;
/// The learnt clauses that are kept grow between these counts. More would prune more, and propagate slower.
const FEWEST_KEPT: usize = 1000;
const MOST_KEPT: usize = 30_000;

/// Why a descent returned.
pub(super) enum Pause {
    Solution(Solution),
    /// There is no solution, or a limit on size was passed.
    Closed,
    /// No solution satisfies the assumptions.
    Denied,
    OutOfConflicts,
    OutOfWork,
}

#[derive(Clone)]
pub(super) struct Descent {
    pub solver: Solver,
    pub brancher: Brancher,
    roles: Arc<[Role]>,
    analysis: Analysis,
    /// Short learnt clauses that nobody has taken yet.
    pub shared: Vec<Vec<Lit>>,
    /// The first decisions of every branch, one for each level.
    pub assumptions: Vec<Lit>,
    /// The count of conflicts at which this run ends.
    pub deadline: u64,
}

impl Descent {
    pub fn new(model: &Model, objective: Option<Var>, rng: &mut Rng) -> Self {
        Self {
            solver: model.solver.clone(),
            brancher: Brancher::new(model, objective, rng),
            roles: model.roles.as_slice().into(),
            analysis: Analysis::default(),
            shared: Vec::new(),
            assumptions: Vec::new(),
            deadline: 0,
        }
    }

    pub fn backtrack(&mut self, level: u32) {
        let from = self.solver.trail.level();
        self.solver.backtrack(level, |event| self.brancher.save(event));
        self.brancher.backtrack(level, from);
    }

    /// Replaces the assumptions, and keeps the levels of those that stay.
    pub fn assume(&mut self, assumptions: &[Lit]) {
        let shared = self.assumptions.iter().zip(assumptions).take_while(|(old, new)| old == new).count();
        self.backtrack(shared as u32);
        self.assumptions.truncate(shared);
        self.assumptions.extend_from_slice(&assumptions[shared..]);
    }

    /// Starts a run from the root, which ends after so many conflicts.
    pub fn restart(&mut self, conflicts: u64) {
        self.backtrack(0);
        self.deadline = self.solver.conflicts + conflicts;
        let kept = (FEWEST_KEPT + 10 * self.solver.conflicts.isqrt() as usize).min(MOST_KEPT);
        if self.solver.clauses.learnt > 2 * kept && self.solver.settle() {
            self.solver.reduce(kept);
        }
    }

    /// Goes on until there is something to tell, or the work done reaches `work`.
    pub fn run(&mut self, work: u64) -> Pause {
        loop {
            if self.solver.trail.level() == 0 {
                self.solver.settle();
            } else if let Err(conflict) = self.solver.propagate() {
                self.learn(conflict);
                if self.solver.trail.work >= work && !self.solver.is_refuted {
                    return Pause::OutOfWork;
                }
                if !self.solver.is_refuted {
                    continue;
                }
            }
            let trail = &mut self.solver.trail;
            let assumption = self.assumptions.get(trail.level() as usize).copied();
            if self.solver.is_refuted || self.solver.is_overrun {
                return Pause::Closed;
            } else if assumption.is_some_and(|lit| trail.is_false(lit)) {
                return Pause::Denied;
            } else if self.solver.conflicts >= self.deadline {
                return Pause::OutOfConflicts;
            } else if trail.work >= work {
                return Pause::OutOfWork;
            }
            trail.work += 30;
            match assumption.or_else(|| self.brancher.decide(&self.roles, trail)) {
                Some(lit) => self.solver.decide(lit),
                None => return Pause::Solution(Solution(trail.all_lower().into())),
            }
        }
    }

    fn learn(&mut self, conflict: Conflict) {
        self.solver.conflicts += 1;
        if !self.analysis.analyse(conflict, &mut self.solver) {
            self.solver.is_refuted = true;
            return;
        }
        self.brancher.learn(&self.analysis.involved, &self.solver.trail);
        self.backtrack(self.analysis.level);
        let Analysis { clause, glue, .. } = &self.analysis;
        if clause.len() <= LONGEST_SHARED && self.shared.len() < MOST_SHARED {
            self.shared.push(clause.clone());
        }
        let reason = match clause.len() {
            1 => Reason::Given,
            _ => Reason::Clause(self.solver.clauses.add(clause, *glue, self.solver.conflicts)),
        };
        self.solver.trail.set(clause[0], reason).expect("the asserted literal is open after the jump");
    }
}
