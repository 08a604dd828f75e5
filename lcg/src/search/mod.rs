//! The search: runs of conflict-driven descent, of which some prove, some probe and some improve.
//!
//! It finds solutions one at a time, and its caller says what to exclude next. So the same search minimises,
//! enumerates, or serves as the master problem of a decomposition.

mod activity;
mod brancher;
mod descent;
mod neighbourhood;

use std::sync::Arc;

use fastrand::Rng;

use self::descent::{Descent, Pause};
use self::neighbourhood::Neighbourhoods;
use crate::{LIMIT, Lit, Model, Term, Var};

/// The work of one call of [`Search::advance`]: some 100 microseconds.
const SLICE: u64 = 100_000;
/// The conflicts of a leap or a neighbourhood, and the unit of the restarts.
const SHORT_RUN: u64 = 100;
/// Probes that fail get one part in this many of the work. They matter only if the search is cut short.
const PROBING_SHARE: u64 = 20;
/// Neighbourhoods that have stopped improving get one part in this many of what the proof gets.
const IMPROVING_SHARE: u64 = 10;

/// The bounds of all variables at a leaf. Only a relaxed variable may have more than one value.
#[derive(Clone, Debug)]
pub struct Solution(Arc<[i64]>);

impl Solution {
    /// For a relaxed variable, the lower bound.
    pub fn value(&self, term: impl Into<Term>) -> i64 {
        let term = term.into();
        self.0[term.var.index()] + term.offset
    }

    pub fn bounds(&self, term: impl Into<Term>) -> [i64; 2] {
        let term = term.into();
        [self.value(term), -self.value(-term)]
    }

    pub fn holds(&self, lit: Lit) -> bool {
        self.value(lit.var()) >= lit.value()
    }

    /// A form that means the same solution in every copy of a model.
    pub fn to_words(&self) -> Vec<i64> {
        self.0.to_vec()
    }

    /// `None` if they are not of this model.
    pub fn from_words(words: &[i64], model: &Model) -> Option<Self> {
        (words.len() == 2 * model.roles.len()).then(|| Self(words.into()))
    }
}

/// What a little more search came to.
#[derive(Debug)]
pub enum Step {
    /// It may be found again until a clause excludes it.
    Solution(Solution),
    /// No solution satisfies the model, the clauses that were required, and what it is confined to.
    Exhausted,
    Paused,
    /// A limit on size was passed, so nothing is proved.
    GaveUp,
}

/// What the run in progress is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    Plain,
    /// It assumes an objective well below the best, since improvements have been coming easily.
    Leap,
    /// It assumes an objective near the lower bound, to refute that and so raise the bound.
    Probe,
    Neighbourhood,
}

pub struct Search {
    /// The complete search, which alone proves anything.
    main: Descent,
    /// What each neighbourhood starts from: the model and the required clauses, with nothing learnt.
    fresh: Option<Descent>,
    local: Option<Descent>,
    neighbourhoods: Neighbourhoods,
    objective: Option<Var>,
    rng: Rng,
    run: Run,
    restarts: u64,
    /// How far below the best the next leap aims, and how far above the bound the next probe.
    leap: i64,
    probe: i64,
    /// The work that went into probes, and into neighbourhoods.
    probing: u64,
    improving: u64,
    /// The work of the main search when the current run started.
    run_started: u64,
    /// The work in all when the last solution was accepted.
    improved_at: u64,
    local_conflicts: u64,
    seed: u64,
}

impl Search {
    /// A search that tries to make `objective` small. Searches with different seeds go different ways.
    pub fn new(model: &Model, objective: Option<Var>, seed: u64) -> Self {
        let mut model = model.clone();
        objective.inspect(|&objective| model.solver.shave(objective));
        if model.solver.settle() {
            model.solver.reduce(0);
        }
        let mut rng = Rng::with_seed(seed);
        let mut main = Descent::new(&model, objective, &mut rng);
        let neighbourhoods = Neighbourhoods::new(&model, objective);
        let fresh = (objective.is_some() && !neighbourhoods.is_empty()).then(|| main.clone());
        main.brancher.is_greedy = true;
        main.deadline = SHORT_RUN;
        Self {
            main,
            fresh,
            local: None,
            neighbourhoods,
            objective,
            rng,
            run: Run::Plain,
            restarts: 0,
            leap: 0,
            probe: 0,
            probing: 0,
            improving: 0,
            run_started: 0,
            improved_at: 0,
            local_conflicts: 0,
            seed,
        }
    }

    /// Searches for a moment.
    pub fn advance(&mut self) -> Step {
        if self.main.solver.is_refuted || self.main.solver.is_overrun {
            return if self.main.solver.is_overrun { Step::GaveUp } else { Step::Exhausted };
        }
        let descent = self.local.as_mut().unwrap_or(&mut self.main);
        match descent.run(descent.solver.trail.work + SLICE) {
            Pause::Solution(solution) => return Step::Solution(solution),
            Pause::OutOfWork => {}
            Pause::Closed if self.local.is_none() => return self.advance(),
            Pause::Denied if self.objective.is_none() => return Step::Exhausted,
            Pause::Closed | Pause::Denied => self.next_run(true),
            Pause::OutOfConflicts => self.next_run(false),
        }
        Step::Paused
    }

    /// Makes a solution the one to search near.
    pub fn accept(&mut self, solution: &Solution) {
        let is_easy = self.run == Run::Leap || self.work() - self.improved_at < 50 * SLICE;
        self.leap = if is_easy { (2 * self.leap + 1).min(LIMIT) } else { 0 };
        self.improved_at = self.work();
        for descent in [Some(&mut self.main), self.fresh.as_mut(), self.local.as_mut()].into_iter().flatten()
        {
            descent.brancher.guide = Some(solution.clone());
            descent.brancher.is_greedy = false;
        }
        if self.local.is_none() {
            self.run = Run::Plain;
            self.main.restart(0);
        }
    }

    /// Excludes all that breaks a clause, from now on.
    pub fn require(&mut self, clause: &[Lit]) {
        for descent in [Some(&mut self.main), self.fresh.as_mut(), self.local.as_mut()].into_iter().flatten()
        {
            descent.backtrack(0);
            descent.solver.add_clause(clause, 0);
        }
    }

    /// Looks only where all of `lits` hold, until it is told others. It must have no objective.
    pub fn confine(&mut self, lits: &[Lit]) {
        assert!(self.objective.is_none(), "a search with an objective makes its own assumptions");
        self.main.assume(lits);
    }

    /// Takes the short clauses that it has learnt since it was last asked.
    pub fn take_learnt(&mut self) -> Vec<Vec<Lit>> {
        std::mem::take(&mut self.main.shared)
    }

    /// Adds a clause that another search of the same model has learnt.
    pub fn import(&mut self, clause: &[Lit]) {
        self.main.backtrack(0);
        self.main.solver.add_clause(clause, 2);
    }

    /// No solution that the required clauses allow has a smaller value.
    pub fn lower_bound(&self, var: Var) -> i64 {
        self.main.solver.trail.root_lower(var)
    }

    pub fn conflicts(&self) -> u64 {
        self.main.solver.conflicts
            + self.local_conflicts
            + self.local.as_ref().map_or(0, |it| it.solver.conflicts)
    }

    /// Counts steps of a nanosecond or two, the same in every run.
    pub fn work(&self) -> u64 {
        self.main.solver.trail.work
            + self.improving
            + self.local.as_ref().map_or(0, |it| it.solver.trail.work)
    }

    /// Closes the books on a run, which either refuted what it assumed or ran out, and starts the next.
    fn next_run(&mut self, was_refuted: bool) {
        match self.run {
            Run::Plain => {}
            Run::Leap => self.leap = 0,
            Run::Probe => {
                self.probe = if was_refuted { 2 * self.probe + 1 } else { self.probe / 4 };
                // A probe that raises the bound has earned the next one.
                self.probing +=
                    (self.main.solver.trail.work - self.run_started) / if was_refuted { 4 } else { 1 };
            }
            Run::Neighbourhood => self.neighbourhoods.adapt(was_refuted),
        }
        if let Some(local) = self.local.take() {
            self.improving += local.solver.trail.work;
            self.local_conflicts += local.solver.conflicts;
        }
        if self.objective.is_some() {
            self.main.assume(&[]);
        }
        self.main.backtrack(0);
        self.main.solver.settle();
        self.run_started = self.main.solver.trail.work;
        let has_guide = self.main.brancher.guide.is_some();
        let Some(objective) = self.objective.filter(|_| has_guide) else { return self.start_plain() };
        let trail = &self.main.solver.trail;
        let (lower, upper) = (trail.lower(objective), trail.upper(objective));
        let half = (upper - lower) / 2;
        (self.leap, self.probe) = (self.leap.min(half), self.probe.min(half));
        if self.leap > 0 {
            self.run = Run::Leap;
            self.main.brancher.is_guided = true;
            self.main.assume(&[objective.at_most(upper - self.leap.max(half / 64))]);
            self.main.restart(SHORT_RUN);
        } else if self.probing < self.work() / PROBING_SHARE && lower < upper {
            self.run = Run::Probe;
            self.probe = self.probe.max(half / 64);
            self.main.assume(&[objective.at_most(lower + self.probe)]);
            self.main.restart(3 * SHORT_RUN);
        } else if self.is_neighbourhood_due() {
            self.start_neighbourhood();
        } else {
            self.start_plain();
        }
    }

    fn start_plain(&mut self) {
        self.run = Run::Plain;
        self.restarts += 1;
        let brancher = &mut self.main.brancher;
        brancher.is_greedy = brancher.guide.is_none() && self.restarts.is_multiple_of(8);
        // The best solution is a good guide to better ones, and a poor one to a proof.
        brancher.is_guided = self.rng.bool();
        self.main.restart(SHORT_RUN * luby(self.restarts));
    }

    /// Neighbourhoods get much of the work while solutions still improve, and little once they have stopped.
    fn is_neighbourhood_due(&self) -> bool {
        let eagerness = if self.seed % 2 == 1 { 3 } else { 1 };
        let earned = self.improved_at / 2 + self.main.solver.trail.work / IMPROVING_SHARE;
        self.fresh.is_some() && self.improving < eagerness * earned
    }

    fn start_neighbourhood(&mut self) {
        let (Some(fresh), Some(centre)) = (&mut self.fresh, &self.main.brancher.guide) else { return };
        fresh.solver.settle();
        let mut local = fresh.clone();
        local.solver.trail.work = 150 * local.solver.trail.variables() as u64;
        self.neighbourhoods.confine(&mut local.solver, centre, &mut self.rng);
        if local.solver.settle() {
            local.solver.reduce(0);
        }
        local.restart(SHORT_RUN);
        (self.run, self.local) = (Run::Neighbourhood, Some(local));
    }
}

/// Term `index` of Luby's sequence 1, 1, 2, 1, 1, 2, 4, ..., counted from 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
