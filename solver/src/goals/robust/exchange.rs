//! Semi-infinite optimisation by exchange (Blankenship and Falk), with bounds from both sides (Djelassi and Mitsos).
//!
//! The master's optimum is a bound that no robust design beats. The design with the widest margin, among those
//! within the gap of that bound, is the candidate. Each is checked, and its worst cases become cuts.

use ncsp_interval::{Interval, round};

use super::limited;
use super::lower_level::Purpose;
use super::master::{Check, Master};
use crate::goals::{Witness, optimize, witness};
use crate::{Budget, Objective, Optimum, OptimumEnd, Stopped, Variable};

/// The gap is closed in stages, each this multiple of the one that is asked for. Early masters are then cheap, and
/// a search that is cut short has a design to show.
const STAGES: [f64; 3] = [1e4, 1e2, 1.0];
/// The shares of a stage's gap that the master's own search may leave, and that a candidate may use.
const MASTER_SHARE: f64 = 0.25;
const CANDIDATE_SHARE: f64 = 0.9;
const MOST_ROUNDS: u32 = 1_000;
/// The search for the widest margin gets this many polls of the budget, and more after a long master.
const MARGIN_POLLS: u64 = 3_000;

/// The state of one optimisation. Values are as if it minimised.
struct Exchange<'e> {
    master: &'e mut Master,
    /// Without one, any robust design will do.
    objective: Option<&'e Objective>,
    budget: &'e Budget,
    sign: f64,
    lower: f64,
    /// The best robust design, and a value that it attains or beats.
    best: Option<(Vec<Interval>, f64)>,
    rounds: u32,
    last_boxes: u64,
}

impl Master {
    pub fn optimize(&mut self, objective: Option<&Objective>, budget: &Budget) -> Optimum {
        let sign = if objective.is_some_and(|objective| objective.maximize) { -1.0 } else { 1.0 };
        let (lower, best) = (f64::NEG_INFINITY, None);
        let mut exchange =
            Exchange { master: self, objective, budget, sign, lower, best, rounds: 0, last_boxes: 0 };
        let end = exchange.run().unwrap_or_else(OptimumEnd::Stopped);
        let upper = exchange.upper();
        let bounds = match end {
            OptimumEnd::Infeasible => Interval::EMPTY,
            _ => Interval::new(exchange.lower.min(upper).min(f64::MAX), upper).scale(sign),
        };
        Optimum {
            bounds,
            point: exchange.best.map(|(point, _)| point),
            end,
            boxes: std::mem::take(&mut self.boxes),
        }
    }
}

impl Exchange<'_> {
    fn upper(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(_, value)| *value)
    }

    /// A stage's relative and absolute gap.
    fn gaps(&self, stage: f64) -> (f64, f64) {
        self.objective.map_or((0.0, 0.0), |it| {
            ((stage * it.relative_gap).min(it.relative_gap.max(0.05)).min(0.5), stage * it.absolute_gap)
        })
    }

    fn gap(&self, stage: f64) -> f64 {
        let (relative, absolute) = self.gaps(stage);
        (relative / (1.0 + relative) * self.lower.abs()).max(absolute)
    }

    fn is_closed(&self, stage: f64) -> bool {
        let is_within = self.lower.is_finite() && round::sub_up(self.upper(), self.lower) <= self.gap(stage);
        self.best.is_some() && (self.objective.is_none() || is_within)
    }

    fn run(&mut self) -> Result<OptimumEnd, Stopped> {
        let is_discrete = self.master.is_discrete();
        let stages = if self.objective.is_some() && !is_discrete { &STAGES[..] } else { &[1.0] };
        for &stage in stages {
            while !self.is_closed(stage) && self.rounds < MOST_ROUNDS {
                let (end, point) = self.relax(stage)?;
                let mut check =
                    self.consider(point, if is_discrete { Purpose::Proof } else { Purpose::Cut })?;
                match end {
                    OptimumEnd::Infeasible | OptimumEnd::NoBetter if self.best.is_none() => return Ok(end),
                    OptimumEnd::Unbounded if check == Check::Robust => return Ok(end),
                    _ => {}
                }
                if !self.is_closed(stage) && !is_discrete {
                    check = check.max(self.restrict(CANDIDATE_SHARE * self.gap(stage))?);
                }
                if check != Check::Cut {
                    break;
                }
            }
        }
        if self.is_closed(1.0) {
            return Ok(OptimumEnd::Closed);
        }
        // Nothing within the gap could be proved, so a design further off is better than none.
        for slack in [1e2, 1e4, f64::INFINITY].map(|factor| factor * self.gap(1.0)) {
            self.rounds = self.rounds.min(MOST_ROUNDS - 50);
            while self.upper() > self.lower + slack || self.best.is_none() {
                if self.rounds >= MOST_ROUNDS || self.restrict(slack)? != Check::Cut {
                    break;
                }
            }
        }
        Ok(OptimumEnd::Undecided)
    }

    /// Solves the master, which raises the lower bound.
    fn relax(&mut self, stage: f64) -> Result<(OptimumEnd, Option<Vec<Interval>>), Stopped> {
        let Master { problem, engine, .. } = &*self.master;
        let (relative, absolute) = self.gaps(stage);
        let (end, point, boxes) = match self.objective {
            Some(objective) => {
                let (relative_gap, absolute_gap) = (MASTER_SHARE * relative, MASTER_SHARE * absolute);
                let objective = Objective { relative_gap, absolute_gap, ..*objective };
                let Optimum { bounds, point, end, boxes } =
                    optimize(problem, &objective, engine, self.budget);
                self.lower = self.lower.max(bounds.scale(self.sign).lo());
                (end, point, boxes)
            }
            None => match witness(problem, engine, self.budget) {
                (Witness::Found(point), boxes) => (OptimumEnd::Closed, Some(point), boxes),
                (Witness::Refuted, boxes) => (OptimumEnd::Infeasible, None, boxes),
                (Witness::Stopped(stopped), boxes) => (OptimumEnd::Stopped(stopped), None, boxes),
                (Witness::Undecided, boxes) => (OptimumEnd::Undecided, None, boxes),
            },
        };
        (self.master.boxes, self.last_boxes) = (self.master.boxes + boxes, boxes);
        if let OptimumEnd::Stopped(stopped) = end { Err(stopped) } else { Ok((end, point)) }
    }

    /// Tries the design with the widest margin among those that are at most `slack` worse than the lower bound.
    fn restrict(&mut self, slack: f64) -> Result<Check, Stopped> {
        let (mut problem, margin) = (self.master.problem.clone(), self.master.margin);
        problem.variables[margin as usize] =
            Variable::between(0.0, self.master.largest_miss.clamp(1e-6, 1e100));
        if let Some(objective) = self.objective.filter(|_| (self.lower + slack).is_finite()) {
            let allowed = Interval::new(f64::NEG_INFINITY, self.lower + slack).scale(self.sign);
            problem.variables[objective.variable as usize].impose(allowed);
        }
        if problem.variables.iter().any(|variable| variable.domain.is_empty()) {
            return Ok(Check::Undecided);
        }
        let widest = Objective { relative_gap: 0.5, absolute_gap: 1e-15, ..Objective::maximize(margin) };
        let budget = limited(self.budget, MARGIN_POLLS + 20 * self.last_boxes);
        let optimum = optimize(&problem, &widest, &self.master.engine, &budget);
        self.master.boxes += optimum.boxes;
        self.budget.check()?;
        self.consider(optimum.point, Purpose::Proof)
    }

    /// Checks a solution of the master, and keeps it if it is the best robust one.
    fn consider(&mut self, point: Option<Vec<Interval>>, purpose: Purpose) -> Result<Check, Stopped> {
        self.rounds += 1;
        let Some(mut point) = point else { return Ok(Check::Undecided) };
        point.truncate(self.master.margin as usize);
        let check = self.master.check(&point, purpose, self.budget)?;
        let value =
            self.objective.map_or(0.0, |objective| point[objective.variable as usize].scale(self.sign).hi());
        if check == Check::Robust && (self.best.is_none() || value < self.upper()) {
            self.best = Some((point, value));
        }
        Ok(check)
    }
}
