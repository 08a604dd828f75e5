//! Proves or refutes a design whose unknowns are coupled.
//!
//! Sequential linear programming looks for parameters that meet every inequality with room to spare, and the
//! interval Newton test proves that the equations have a root there. Where there is no room, the dual solution
//! combines the inequalities into one that the slope form may refute (Farkas' lemma). If it does not, it still
//! cuts the box down to the best corner, where the slopes are tighter. Failing that, the box is bisected.

mod find;
mod refute;

use ncsp_interval::{Interval, Relation};

use super::System;
use super::linear::Linear;
use super::minimax::Minimax;

/// The table is dense, so a larger design is left to the solver.
const MOST_ENTRIES: usize = 128 * 128;
/// The search gives up after tables with this many entries in all, which take a few milliseconds.
const ALLOWANCE: usize = 1 << 19;
/// What a table costs besides its entries.
const TABLE_COST: usize = 512;

/// An inequality, as a row of the table that is at most zero, or a bound of that row's pivot.
#[derive(Clone, Copy)]
struct Limit {
    row: usize,
    sign: f64,
    /// For a bound of a pivot, its variable and the bound.
    bound: Option<(usize, Interval)>,
    weight: f64,
}

enum Guess {
    Proved,
    /// The linear program has no feasible point, and the limits have its weights.
    Infeasible,
}

#[derive(Default)]
pub(super) struct Search {
    linear: Linear,
    /// For the proof, which must not disturb the search if it fails.
    checker: Linear,
    minimax: Minimax,
    point: Vec<f64>,
    /// The box in hand, and those that wait.
    domains: Vec<Interval>,
    open: Vec<Interval>,
    /// How far each variable can move.
    reach: Vec<f64>,
    limits: Vec<Limit>,
    /// The linear program: the limit and the scale of each function, the functions, and each parameter's range.
    active: Vec<(usize, f64)>,
    functions: Vec<f64>,
    steps: Vec<[f64; 2]>,
    /// Work space for boxes and for rows.
    spare: Vec<Interval>,
    form: Vec<Interval>,
    work: usize,
}

/// A domain this wide says nothing of where the solutions are.
fn is_vague(domain: Interval) -> bool {
    domain.hi() - domain.lo() > 1e6 * domain.mig().max(1.0)
}

fn first_guess(domain: Interval) -> f64 {
    match is_vague(domain) {
        true if domain.hi() <= 1.0 => domain.hi() - domain.hi().abs().max(1.0),
        true if domain.lo() < 0.0 => 1.0,
        true => domain.lo() + domain.lo().max(1.0),
        // Products have no slope at zero.
        false if domain.contains(0.0) => domain.lo() + 0.618 * domain.width(),
        false => domain.mid(),
    }
}

impl Search {
    pub fn decide(&mut self, system: &System) -> Option<bool> {
        let count = system.unknowns.len();
        if count == 0
            || count * system.trees.len() > MOST_ENTRIES
            || system.unknowns.iter().any(|it| it.integer)
        {
            return None;
        }
        self.work = 0;
        self.open.clear();
        self.open.extend(system.unknowns.iter().map(|unknown| unknown.domain));
        self.point.clear();
        self.point.extend(self.open.iter().map(|&domain| first_guess(domain)));
        while let Some(first) = self.open.len().checked_sub(count) {
            self.domains.clear();
            self.domains.extend(self.open.drain(first..));
            if let Guess::Proved = self.look_for_solution(system)? {
                return Some(true);
            }
            if !self.refute(system)? {
                self.bisect()?;
            }
        }
        Some(false)
    }

    fn charge(&mut self, system: &System) -> Option<()> {
        self.work += TABLE_COST + system.unknowns.len() * system.trees.len();
        (self.work < ALLOWANCE).then_some(())
    }

    /// The inequalities and the bounds of the pivots.
    fn list_limits(&mut self, system: &System) {
        self.limits.clear();
        for (row, (tree, pivot)) in system.trees.iter().zip(&self.linear.pivots).enumerate() {
            let limit = |sign, bound| Limit { row, sign, bound, weight: 0.0 };
            match *pivot {
                // The pivot is its centre less the row.
                Some(variable) => {
                    let unknown = &system.unknowns[variable];
                    self.limits.extend(unknown.lower.map(|lower| limit(1.0, Some((variable, lower)))));
                    self.limits.extend(unknown.upper.map(|upper| limit(-1.0, Some((variable, upper)))));
                }
                None if tree.relation == Relation::Ne => {}
                None => self.limits.push(limit(1.0, None)),
            }
        }
    }

    /// The slopes of a limit, but for their sign, and its value at the centre.
    fn affine(&self, limit: Limit) -> (&[Interval], Interval) {
        let (slopes, constant) = self.linear.row(limit.row);
        let value = limit
            .bound
            .map_or(constant, |(variable, bound)| bound - Interval::point(self.point[variable]) + constant);
        (slopes, if limit.sign < 0.0 { -value } else { value })
    }
}
