//! Rounding a guess to a value for everything discrete, with propagation after each choice.

use ncsp_interval::Interval;

use crate::Budget;
use crate::model::lifted::{Choice, Empty, Lifted, Point, Propagator, is_on};
use crate::model::task::Task;

/// In a larger model a choice that fails ends the dive, as saving the box for each would take quadratic time.
const MOST_COLUMNS_SAVED: usize = 4000;

pub(crate) struct Dive {
    bounds: Vec<Interval>,
    saved: Vec<Interval>,
    propagator: Propagator,
    misses: Misses,
}

impl Dive {
    pub fn new(task: &Task) -> Self {
        let propagator = Propagator::new(&task.lifted, task.model.engine());
        Self { bounds: Vec::new(), saved: Vec::new(), propagator, misses: Misses::new(&task.lifted) }
    }

    pub fn bounds(&self) -> &[Interval] {
        &self.bounds
    }

    pub fn work(&self) -> u64 {
        self.propagator.work
    }

    /// Narrows a copy of the box until every choice is made and every discrete variable has one value.
    pub fn round(
        &mut self,
        task: &Task,
        bounds: &[Interval],
        guess: &[f64],
        budget: &Budget,
    ) -> Result<(), Empty> {
        let lifted = &task.lifted;
        self.bounds.clear();
        self.bounds.extend_from_slice(bounds);
        self.misses.measure(lifted, bounds, guess);
        for choice in &lifted.choices {
            while let Some((guard, _)) = self.misses.nearest_open(choice, &self.bounds) {
                budget.check().map_err(|_| Empty)?;
                self.choose(lifted, guard, Interval::ONE, Interval::ZERO)?;
            }
        }
        for (index, &column) in lifted.variables.iter().enumerate() {
            let column = column as usize;
            for attempt in 0.. {
                let range = self.bounds[column];
                if !task.is_discrete[column] || task.model.is_decided(index, range) {
                    break;
                }
                if attempt == 4 || budget.check().is_err() {
                    return Err(Empty);
                }
                let value = nearest_value(task, index, range, guess[column]);
                let is_below = if guess[column] == value.lo() {
                    value.lo() > range.lo()
                } else {
                    guess[column] < value.lo()
                };
                let rest = if (is_below || value.hi() >= range.hi()) && value.lo() > range.lo() {
                    Interval::new(range.lo(), value.lo().next_down())
                } else {
                    Interval::new(value.hi().next_up(), range.hi())
                };
                self.choose(lifted, column, value, rest)?;
            }
        }
        Ok(())
    }

    /// Goes on to fix every variable in turn, as near to the guess as propagation allows. It first asks for a value
    /// at the box's lower bound, which along chains of precedences is attained.
    pub fn fix_all(&mut self, task: &Task, guess: &[f64], budget: &Budget) -> Result<(), Empty> {
        let (start, least) = (self.bounds.clone(), task.range(&self.bounds).lo());
        let near = Interval::new(f64::NEG_INFINITY, least + 0.5 * task.gap_at(least)).scale(task.sign);
        self.propagator.is_thorough = true;
        let outcome =
            self.fix(&task.lifted, task.objective, near).and_then(|()| self.fix_in_turn(task, guess, budget));
        let outcome = outcome.or_else(|Empty| {
            self.bounds = start;
            self.fix_in_turn(task, guess, budget)
        });
        self.propagator.is_thorough = false;
        outcome
    }

    fn fix_in_turn(&mut self, task: &Task, guess: &[f64], budget: &Budget) -> Result<(), Empty> {
        for &column in &task.lifted.variables {
            let (range, guess) = (self.bounds[column as usize], guess[column as usize]);
            if range.width() > 1e-9 * range.mig() {
                budget.check().map_err(|_| Empty)?;
                // The ends of a propagated range are rounded outward, and so often just infeasible.
                let inset = (1e-12 * guess.abs().max(range.mig()).max(1e-3)).min(0.5 * range.width());
                let value = guess.max(range.lo() + inset).min(range.hi() - inset);
                self.fix(&task.lifted, column as usize, Interval::new(value, value))?;
            }
        }
        Ok(())
    }

    fn fix(&mut self, lifted: &Lifted, column: usize, range: Interval) -> Result<(), Empty> {
        self.propagator.narrow(lifted, &mut self.bounds, column, range)?;
        self.propagator.run(lifted, &mut self.bounds)
    }

    fn choose(
        &mut self,
        lifted: &Lifted,
        column: usize,
        first: Interval,
        second: Interval,
    ) -> Result<(), Empty> {
        if lifted.len() > MOST_COLUMNS_SAVED {
            return self.fix(lifted, column, first);
        }
        self.saved.clone_from(&self.bounds);
        self.propagator.work += lifted.len() as u64 / 4;
        self.fix(lifted, column, first).or_else(|Empty| {
            self.bounds.clone_from(&self.saved);
            self.fix(lifted, column, second)
        })
    }
}

/// The value of a discrete variable that is nearest to `guess` within `range`.
pub(crate) fn nearest_value(task: &Task, variable: usize, range: Interval, guess: f64) -> Interval {
    let guess = guess.max(range.lo()).min(range.hi());
    let Some(values) = task.model.choices(variable, range) else {
        return Interval::new(guess.round(), guess.round());
    };
    let above = values.partition_point(|value| value.enclosure.hi() < guess);
    let neighbours = values[above.saturating_sub(1)..].iter().take(2).map(|value| value.enclosure);
    neighbours
        .min_by(|a, b| (a.mid() - guess).abs().total_cmp(&(b.mid() - guess).abs()))
        .unwrap_or(Interval::EMPTY)
}

/// How far a guess is from satisfying the conditions of each guard.
pub(crate) struct Misses {
    point: Point,
    by_guard: Vec<f64>,
}

impl Misses {
    pub fn new(lifted: &Lifted) -> Self {
        Self { point: Point::new(lifted), by_guard: Vec::new() }
    }

    pub fn measure(&mut self, lifted: &Lifted, bounds: &[Interval], guess: &[f64]) {
        if lifted.choices.is_empty() {
            return;
        }
        lifted
            .unknowns
            .iter()
            .for_each(|&column| self.point.values[column as usize] = guess[column as usize]);
        self.point.evaluate(lifted);
        self.by_guard.clear();
        self.by_guard.resize(lifted.len(), 0.0);
        for condition in &lifted.conditions {
            let (value, allowed) = (self.point.values[condition.column as usize], condition.outer());
            let miss = (allowed.lo() - value).max(value - allowed.hi()).max(0.0);
            // On the edge of a strict condition the miss is nothing, but the guess still fails it.
            let least =
                if value.is_finite() && condition.holds(Interval::point(value)) { 0.0 } else { 1e-300 };
            self.by_guard[condition.guard as usize] += if value.is_nan() { 1e100 } else { miss.max(least) };
        }
        // An inner choice comes after the one that guards it.
        for choice in lifted.choices.iter().rev() {
            let possible = choice.alternatives.clone().filter(|&guard| bounds[guard as usize].hi() > 0.0);
            self.by_guard[choice.guard as usize] +=
                possible.map(|guard| self.by_guard[guard as usize]).fold(1e100, f64::min);
        }
    }

    /// The alternative that the guess misses least, and by how much, if the choice is yet to be made.
    pub fn nearest_open(&self, choice: &Choice, bounds: &[Interval]) -> Option<(usize, f64)> {
        if !is_on(choice.guard, bounds) || choice.alternatives.clone().any(|guard| is_on(guard, bounds)) {
            return None;
        }
        let open =
            choice.alternatives.clone().map(|guard| guard as usize).filter(|&guard| bounds[guard].hi() > 0.0);
        open.map(|guard| (guard, self.by_guard[guard])).min_by(|a, b| a.1.total_cmp(&b.1))
    }
}
