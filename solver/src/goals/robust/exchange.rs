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
const MOST_ROUNDS: u32 = 2_000;
/// While its solutions are still being cut off, a master gets only this many polls of the budget. Its best point so
/// far gives as good a cut as its proved optimum, so the long search is made about once.
const HASTY_POLLS: u64 = 150;
/// The search for the widest margin gets the first many polls, and up to the second if the exchange stalls on it.
const MARGIN_POLLS: [u64; 2] = [500, 50_000];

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
    margin_polls: u64,
    /// Whether the last search for a margin was given up.
    lacks_polls: bool,
}

impl Master {
    pub fn optimize(&mut self, objective: Option<&Objective>, budget: &Budget) -> Optimum {
        let sign = if objective.is_some_and(|objective| objective.maximize) { -1.0 } else { 1.0 };
        let (lower, best) = (f64::NEG_INFINITY, None);
        let mut exchange = Exchange {
            master: self,
            objective,
            budget,
            sign,
            lower,
            best,
            rounds: 0,
            margin_polls: MARGIN_POLLS[0],
            lacks_polls: false,
        };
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
    fn value(&self, point: &[Interval]) -> f64 {
        self.objective.map_or(0.0, |objective| point[objective.variable as usize].scale(self.sign).hi())
    }

    fn upper(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(_, value)| *value)
    }

    /// A stage's relative and absolute gap.
    fn gaps(&self, stage: f64) -> (f64, f64) {
        self.objective.map_or((0.0, 0.0), |it| {
            ((stage * it.relative_gap).min(it.relative_gap.max(0.05)).min(0.5), stage * it.absolute_gap)
        })
    }

    /// The gap that a stage allows beside a value.
    fn gap(&self, stage: f64, value: f64) -> f64 {
        let (relative, absolute) = self.gaps(stage);
        (relative / (1.0 + relative) * value.abs()).max(absolute)
    }

    fn is_closed(&self, stage: f64) -> bool {
        let is_within =
            self.lower.is_finite() && round::sub_up(self.upper(), self.lower) <= self.gap(stage, self.lower);
        self.best.is_some() && (self.objective.is_none() || is_within)
    }

    fn run(&mut self) -> Result<OptimumEnd, Stopped> {
        let is_discrete = self.master.is_discrete();
        let stages = if self.objective.is_some() && !is_discrete { &STAGES[..] } else { &[1.0] };
        for &stage in stages {
            let mut is_hasty = self.objective.is_some();
            while !self.is_closed(stage) && self.rounds < MOST_ROUNDS {
                let (end, point) = self.relax(stage, is_hasty)?;
                let is_cut_short = matches!(end, OptimumEnd::Stopped(_));
                // Without a proved bound, the master's best value stands in for one.
                let reached = point.as_ref().filter(|_| is_cut_short).map(|point| self.value(point));
                let aim = reached.map_or(self.lower, |value| value - MASTER_SHARE * self.gap(stage, value));
                let mut check =
                    self.consider(point, if is_discrete { Purpose::Proof } else { Purpose::Cut })?;
                match end {
                    OptimumEnd::Infeasible | OptimumEnd::NoBetter if self.best.is_none() => return Ok(end),
                    OptimumEnd::Unbounded if check == Check::Robust => return Ok(end),
                    _ => {}
                }
                let has_aim = !is_discrete && (reached.is_some() || !is_cut_short);
                if has_aim
                    && !self.is_closed(stage)
                    && (self.best.is_none() || self.upper() > aim + self.gap(stage, aim))
                {
                    check = check.max(self.restrict(aim + CANDIDATE_SHARE * self.gap(stage, aim))?);
                }
                if check != Check::Cut && !is_cut_short && !self.is_closed(stage) {
                    if !self.lacks_polls || self.margin_polls >= MARGIN_POLLS[1] {
                        break;
                    }
                    self.margin_polls *= 10;
                }
                is_hasty = self.objective.is_some() && check == Check::Cut;
            }
        }
        if self.is_closed(1.0) {
            return Ok(OptimumEnd::Closed);
        }
        // Nothing within the gap could be proved, so a design further off is better than none.
        for slack in [1e2, 1e4, f64::INFINITY].map(|factor| factor * self.gap(1.0, self.lower)) {
            self.rounds = self.rounds.min(MOST_ROUNDS - 50);
            while self.upper() > self.lower + slack || self.best.is_none() {
                if self.rounds >= MOST_ROUNDS || self.restrict(self.lower + slack)? != Check::Cut {
                    break;
                }
            }
        }
        Ok(OptimumEnd::Undecided)
    }

    /// Solves the master, which raises the lower bound.
    fn relax(&mut self, stage: f64, is_hasty: bool) -> Result<(OptimumEnd, Option<Vec<Interval>>), Stopped> {
        let Master { problem, engine, .. } = &*self.master;
        let (relative, absolute) = self.gaps(stage);
        let (end, point, boxes) = match self.objective {
            Some(objective) => {
                let (relative_gap, absolute_gap) = (MASTER_SHARE * relative, MASTER_SHARE * absolute);
                // What is no better than the best design by most of the gap need not be looked at.
                let beaten = self.upper() - (CANDIDATE_SHARE - MASTER_SHARE) * self.gap(stage, self.upper());
                let given = objective.cutoff.map(|cutoff| self.sign * cutoff);
                let cutoff =
                    given.into_iter().chain(Some(beaten).filter(|it| it.is_finite())).reduce(f64::min);
                let objective = Objective {
                    relative_gap,
                    absolute_gap,
                    cutoff: cutoff.map(|it| self.sign * it),
                    ..*objective
                };
                let budget = if is_hasty { limited(self.budget, HASTY_POLLS) } else { self.budget.clone() };
                let Optimum { bounds, point, end, boxes } = optimize(problem, &objective, engine, &budget);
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
        self.master.boxes += boxes;
        self.budget.check().map(|()| (end, point))
    }

    /// Tries the design with the widest margin among those that are no worse than `target`.
    fn restrict(&mut self, target: f64) -> Result<Check, Stopped> {
        let (mut problem, margin) = (self.master.problem.clone(), self.master.margin);
        problem.variables[margin as usize] =
            Variable::between(0.0, self.master.largest_miss.clamp(1e-6, 1e100));
        if let Some(objective) = self.objective.filter(|_| target.is_finite()) {
            let allowed = Interval::new(f64::NEG_INFINITY, target).scale(self.sign);
            problem.variables[objective.variable as usize].impose(allowed);
        }
        if problem.variables.iter().any(|variable| variable.domain.is_empty()) {
            return Ok(Check::Undecided);
        }
        let widest = Objective { relative_gap: 0.5, absolute_gap: 1e-15, ..Objective::maximize(margin) };
        let budget = limited(self.budget, self.margin_polls);
        let optimum = optimize(&problem, &widest, &self.master.engine, &budget);
        self.master.boxes += optimum.boxes;
        self.lacks_polls = matches!(optimum.end, OptimumEnd::Stopped(_));
        self.budget.check()?;
        self.consider(optimum.point, Purpose::Proof)
    }

    /// Checks a solution of the master, and keeps it if it is the best robust one.
    fn consider(&mut self, point: Option<Vec<Interval>>, purpose: Purpose) -> Result<Check, Stopped> {
        self.rounds += 1;
        let Some(mut point) = point else { return Ok(Check::Undecided) };
        point.truncate(self.master.margin as usize);
        let check = self.master.check(&point, purpose, self.budget)?;
        let value = self.value(&point);
        if check == Check::Robust && (self.best.is_none() || value < self.upper()) {
            self.best = Some((point, value));
        }
        Ok(check)
    }
}
