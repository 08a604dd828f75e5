//! The cutting-plane loop: solves the LP, adds rows that its vertex violates, and goes on while the bound rises.

use std::sync::Arc;

use ncsp_interval::Interval;

use super::program::{Relaxation, Space};
use super::warm::{Global, Inherited};
use crate::Budget;
use crate::bound::cuts::{Implications, View};
use crate::bound::lp::Bound;
use crate::model::lifted::{Empty, Lifted, ONE, Propagator};

/// The rounds in one box, each of which must close this share of the gap: beyond that, splitting gains more.
const ROUNDS: usize = 4;
const PAYING: f64 = 0.1;
/// The rounds at a vertex whose integers are all whole. It is a solution once its tangents have converged.
const ROUNDS_WHEN_WHOLE: usize = 12;
/// The rounds of cuts for the integers, the cuts in each, and the rounds without gain that end them.
const INTEGER_ROUNDS: usize = 40;
const CUTS_PER_ROUND: usize = 50;
const STALLS: usize = 3;
/// The work that those may take in one search, about 0.2 s.
const INTEGER_ALLOWANCE: u64 = 100_000_000;
/// An integer is whole within this.
pub(crate) const WHOLE: f64 = 1e-6;

/// To bound `sign * column` from below, where any bound above `ceiling` refutes the box.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub column: usize,
    pub sign: f64,
    pub ceiling: f64,
}

impl Aim {
    /// How far a bound is from refuting the box, or else its size.
    pub fn open_gap(&self, bound: f64) -> f64 {
        if self.ceiling.is_finite() { self.ceiling - bound } else { bound.abs() }
    }
}

impl Relaxation {
    /// Solves the LP as it stands, and reads its vertex into [`Self::solution`] if it has one.
    pub fn solve(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        aim: Aim,
        budget: &Budget,
    ) -> Result<f64, Empty> {
        self.add_column(lifted, aim.column, Interval::point(aim.sign));
        self.cost.clone_from(&self.row.entries);
        self.row.clear();
        match self.lp.minimize_below(&self.cost, aim.ceiling, budget) {
            Bound::AtLeast(bound) if bound <= aim.ceiling => {
                self.lp.restrict_by_ceiling(bound, aim.ceiling);
                self.read_solution(lifted, bounds);
                Ok(bound)
            }
            _ => Err(Empty),
        }
    }

    /// The same, with tangents and known cuts for as long as they pay.
    pub fn bound(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        aim: Aim,
        budget: &Budget,
    ) -> Result<f64, Empty> {
        let (mut last, mut best) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for round in 0.. {
            let bound = self.solve(lifted, bounds, aim, budget)?;
            best = best.max(bound);
            let is_paying = round < ROUNDS && bound - last > PAYING * aim.open_gap(bound);
            let is_near = round < ROUNDS_WHEN_WHOLE && !self.integers.is_empty() && !self.has_fraction();
            last = bound;
            if !(self.is_solved() && (is_paying || is_near) && self.add_known_cuts(lifted, bounds)) {
                break;
            }
        }
        Ok(best)
    }

    /// Whether the last solve reached an optimal vertex.
    pub fn is_solved(&self) -> bool {
        self.lp.is_solved()
    }

    /// Whether the vertex is still that of the last [`Self::solve`].
    pub fn is_at_optimum(&self) -> bool {
        !self.cost.is_empty()
    }

    fn has_fraction(&self) -> bool {
        self.integers
            .iter()
            .map(|&column| self.solution[column as usize])
            .any(|at| (at - at.round()).abs() > WHOLE)
    }

    /// Adds violated tangents, their perspective forms and violated cuts of the pool.
    fn add_known_cuts(&mut self, lifted: &Lifted, bounds: &[Interval]) -> bool {
        let rows = self.lp.row_count();
        self.add_tangents(lifted, bounds);
        if let Some(global) = self.global.clone() {
            self.read_values();
            let view = View { lp: &mut self.lp, is_integer: &self.is_integer, values: &self.values };
            if !global.implications.is_empty() && rows > 0 {
                self.separator.lift(&view, &global.implications, rows);
                self.add_found_cuts();
            }
            for cut in &global.pool {
                self.work += 2 + cut.entries.len() as u64;
                if cut.is_violated(&self.values) {
                    self.add_cut(Inherited { cut: Arc::clone(cut), column: ONE, age: 0 });
                }
            }
        }
        self.lp.row_count() > rows
    }

    fn read_values(&mut self) {
        self.values.clear();
        self.values.extend(self.kept.iter().map(|&column| self.solution[column as usize]));
    }

    fn add_found_cuts(&mut self) {
        let view = View { lp: &mut self.lp, is_integer: &self.is_integer, values: &self.values };
        for cut in self.separator.select(&view, CUTS_PER_ROUND) {
            self.add_cut(Inherited { cut: Arc::new(cut), column: ONE, age: 0 });
        }
    }

    /// Whether cuts for integers apply.
    pub fn has_integers(&self) -> bool {
        !self.integers.is_empty() && self.space() == Space::Lifted
    }

    /// Probes the binary columns of the first box, and narrows it.
    pub fn probe(
        &mut self,
        lifted: &Lifted,
        bounds: &mut [Interval],
        propagator: &mut Propagator,
        budget: &Budget,
    ) -> Result<(), Empty> {
        let implications = Arc::new(Implications::probe(lifted, &self.kept, bounds, propagator, budget)?);
        let pool = self.global.as_ref().map_or(Vec::new(), |global| global.pool.clone());
        self.global = Some(Arc::new(Global { implications, pool }));
        Ok(())
    }

    /// Raises the `bound` of the first box, whose LP is solved, by cuts for its integers.
    pub fn strengthen(
        &mut self,
        lifted: &Lifted,
        bounds: &[Interval],
        aim: Aim,
        bound: f64,
        budget: &Budget,
    ) -> Result<f64, Empty> {
        let (global, plain) = (self.global.clone().unwrap_or_default(), self.warm_start());
        let (mut best, mut stalls) = (bound, 0);
        for _ in 0..INTEGER_ROUNDS {
            let is_spent =
                self.integer_work > INTEGER_ALLOWANCE || stalls == STALLS || budget.check().is_err();
            if is_spent || !self.is_solved() || !self.has_fraction() {
                break;
            }
            let (before, rows) = (self.gather_work(), self.lp.row_count());
            self.read_values();
            let mut view = View { lp: &mut self.lp, is_integer: &self.is_integer, values: &self.values };
            if !global.implications.is_empty() {
                self.separator.lift(&view, &global.implications, 0);
            }
            self.separator.round(&mut view);
            self.add_found_cuts();
            self.add_tangents(lifted, bounds);
            if self.lp.row_count() == rows {
                break;
            }
            self.solve(lifted, bounds, aim, budget)?;
            // Loading again drops the cuts that have stayed slack.
            let start = self.warm_start_with(2);
            self.load(lifted, bounds, None, Some(&start));
            let raised = self.solve(lifted, bounds, aim, budget)?;
            let is_gain =
                raised - best > (0.01 * (best - bound)).max(1e-3 * aim.open_gap(best).min(1e-2 * best.abs()));
            (best, stalls) = (best.max(raised), if is_gain { 0 } else { stalls + 1 });
            self.integer_work += self.gather_work() - before;
        }
        // Cuts that leave the bound where it was would only slow every box.
        let is_gain = best - bound > 1e-2 * aim.open_gap(bound).min(1e-1 * bound.abs());
        let start = if is_gain { self.warm_start_with(0) } else { plain };
        self.load(lifted, bounds, None, Some(&start));
        if is_gain {
            let cuts = start.cuts.iter().filter(|it| it.column == ONE).map(|it| Arc::clone(&it.cut));
            self.global = Some(Arc::new(Global {
                implications: Arc::clone(&global.implications),
                pool: cuts.collect(),
            }));
        }
        Ok(best.max(self.bound(lifted, bounds, aim, budget)?))
    }

    /// Bounds the last solve's cost where `column` is in `range`, by a few pivots. Infinity if nothing there is
    /// below the ceiling.
    pub fn trial(&mut self, column: usize, range: Interval, ceiling: f64, pivots: usize) -> f64 {
        match self.lp.trial(self.places[column] as usize, range, &self.cost, ceiling, pivots) {
            Bound::AtLeast(bound) if bound <= ceiling => bound,
            _ => f64::INFINITY,
        }
    }
}
