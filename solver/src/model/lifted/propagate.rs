//! Propagation on the factorable form. Unlike HC4 it keeps a domain for every column, so what the LP or a cutoff
//! proves of a subexpression is not lost, and the relaxation is built on the tightest bounds known.

use ncsp_interval::{Binary, Engine, Interval, Regularity};

use super::{Comparison, Condition, Definition, Lifted, ONE, is_on, times};
use crate::discrete::Discrete;

/// A domain that loses less than this share of its width wakes nobody.
const SIGNIFICANT: f64 = 0.05;
/// The most sweeps in one call: `A >= B + 1, B >= A + 1` would creep for years.
const MOST_SWEEPS: usize = 40;

/// The box holds no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Empty;

/// The agenda and the scratch space of propagation.
pub(crate) struct Propagator {
    /// A bit for each column whose definition is to be revised.
    agenda: Vec<u64>,
    /// The conditions that are more than a bound in the starting box.
    watched: Vec<u32>,
    guarded: Vec<u32>,
    integer: Vec<bool>,
    partial_sums: Vec<(Interval, Interval)>,
    before: Vec<Interval>,
    discrete: Option<Discrete>,
    has_rounded: bool,
    /// Whether every change is followed up, however small.
    pub is_thorough: bool,
    pub work: u64,
}

impl Propagator {
    pub fn new(lifted: &Lifted, engine: &Engine) -> Self {
        let is_watched = |condition: &Condition| {
            condition.guard != ONE
                || matches!(condition.comparison, Comparison::Below | Comparison::Above | Comparison::Differs)
        };
        let integer: Vec<bool> = lifted.columns.iter().map(|column| column.integer).collect();
        let has_discrete = !lifted.discrete.is_empty();
        Self {
            agenda: vec![0; lifted.len().div_ceil(64)],
            watched: (0..).zip(&lifted.conditions).filter(|(_, c)| is_watched(c)).map(|(at, _)| at).collect(),
            guarded: (0..).zip(&lifted.columns).filter(|(_, c)| c.guard != ONE).map(|(at, _)| at).collect(),
            discrete: has_discrete
                .then(|| Discrete::new(&lifted.discrete, &lifted.constants, &integer, engine)),
            integer,
            partial_sums: Vec::new(),
            before: Vec::new(),
            has_rounded: false,
            is_thorough: false,
            work: 0,
        }
    }

    /// The propagated box of all columns, from a box of the model's variables.
    pub fn start(&mut self, lifted: &Lifted, variables: &[Interval]) -> Result<Vec<Interval>, Empty> {
        let mut bounds = Vec::new();
        self.restart(lifted, variables, &mut bounds).map(|()| bounds)
    }

    /// [`Self::start`], into a buffer.
    pub fn restart(
        &mut self,
        lifted: &Lifted,
        variables: &[Interval],
        bounds: &mut Vec<Interval>,
    ) -> Result<(), Empty> {
        bounds.clone_from(&lifted.start);
        if bounds.iter().any(|range| range.is_empty()) {
            return Err(Empty);
        }
        self.wake_all(lifted);
        for (&column, &range) in lifted.variables.iter().zip(variables) {
            self.narrow(lifted, bounds, column as usize, range)?;
        }
        self.run(lifted, bounds)
    }

    pub fn wake_all(&mut self, lifted: &Lifted) {
        (0..lifted.len()).for_each(|column| self.schedule(column));
    }

    fn schedule(&mut self, column: usize) {
        self.agenda[column / 64] |= 1 << (column % 64);
    }

    fn unschedule(&mut self, column: usize) {
        self.agenda[column / 64] &= !(1 << (column % 64));
    }

    /// Schedules the definitions that involve a column.
    pub fn wake(&mut self, lifted: &Lifted, column: usize) {
        if lifted.columns[column].definition != Definition::Unknown {
            self.schedule(column);
        }
        lifted.users(column).iter().for_each(|&user| self.schedule(user as usize));
    }

    /// Narrows one column, for the next [`Self::run`] to follow up.
    #[inline]
    pub fn narrow(
        &mut self,
        lifted: &Lifted,
        bounds: &mut [Interval],
        column: usize,
        range: Interval,
    ) -> Result<(), Empty> {
        let old = bounds[column];
        if old.is_subset(range) {
            return Ok(());
        }
        let integer = self.integer[column];
        let new = if integer { old.intersect(range).integers() } else { old.intersect(range) };
        if new.is_empty() {
            return Err(Empty);
        }
        bounds[column] = new;
        self.has_rounded |= integer;
        if integer || self.is_thorough || is_significant(old, new) {
            self.wake(lifted, column);
        }
        Ok(())
    }

    /// Revises the agenda until nothing changes much.
    pub fn run(&mut self, lifted: &Lifted, bounds: &mut [Interval]) -> Result<(), Empty> {
        let outcome = self.run_sweeps(lifted, bounds);
        self.agenda.fill(0);
        outcome
    }

    fn run_sweeps(&mut self, lifted: &Lifted, bounds: &mut [Interval]) -> Result<(), Empty> {
        let has_logic = !(self.watched.is_empty() && lifted.discrete.is_empty());
        for _ in 0..MOST_SWEEPS {
            self.sweep_up(lifted, bounds)?;
            self.sweep_down(lifted, bounds)?;
            if has_logic {
                self.check_conditions(lifted, bounds)?;
                if self.is_idle() {
                    self.narrow_discrete(lifted, bounds)?;
                }
            }
            if self.is_idle() {
                break;
            }
        }
        Ok(())
    }

    fn is_idle(&self) -> bool {
        self.agenda.iter().all(|&word| word == 0)
    }

    /// Narrows columns to the images of their operands. One stays on the agenda if it can narrow them in turn.
    fn sweep_up(&mut self, lifted: &Lifted, bounds: &mut [Interval]) -> Result<(), Empty> {
        for word in 0..self.agenda.len() {
            let mut unseen = u64::MAX;
            while self.agenda[word] & unseen != 0 {
                let bit = (self.agenda[word] & unseen).trailing_zeros();
                unseen = (u64::MAX << bit) << 1;
                let column = word * 64 + bit as usize;
                let ((image, regularity), is_live) =
                    (lifted.evaluate(column, bounds), lifted.is_live(column, bounds));
                self.work += cost(lifted.columns[column].definition);
                if self.narrow(lifted, bounds, column, image).is_err() {
                    self.narrow(lifted, bounds, lifted.columns[column].guard as usize, Interval::ZERO)?;
                }
                if !is_live || (bounds[column] == image && regularity >= Regularity::Defined) {
                    self.unschedule(column);
                } else if lifted.users(column).is_empty()
                    && matches!(lifted.columns[column].definition, Definition::Sum(..))
                {
                    // So a chain of rows is crossed in one sweep, whichever way it runs.
                    self.settle(lifted, bounds, column)?;
                }
            }
        }
        Ok(())
    }

    fn sweep_down(&mut self, lifted: &Lifted, bounds: &mut [Interval]) -> Result<(), Empty> {
        for word in (0..self.agenda.len()).rev() {
            let mut unseen = u64::MAX;
            while self.agenda[word] & unseen != 0 {
                let bit = 63 - (self.agenda[word] & unseen).leading_zeros();
                unseen = !(u64::MAX << bit);
                let column = word * 64 + bit as usize;
                if lifted.is_live(column, bounds) {
                    self.settle(lifted, bounds, column)?;
                }
            }
        }
        Ok(())
    }

    /// Revises a definition, and takes it off the agenda unless rounding to integers has given it more to do.
    fn settle(&mut self, lifted: &Lifted, bounds: &mut [Interval], column: usize) -> Result<(), Empty> {
        self.has_rounded = false;
        self.revise(lifted, bounds, column)?;
        if !self.has_rounded {
            self.unschedule(column);
        }
        Ok(())
    }

    /// Narrows a column and its operands to each other.
    fn revise(&mut self, lifted: &Lifted, bounds: &mut [Interval], column: usize) -> Result<(), Empty> {
        let definition = lifted.columns[column].definition;
        self.work += 3 * cost(definition);
        if let Definition::Sum(start, end) = definition {
            return self.revise_sum(lifted, bounds, column, start, end);
        }
        self.narrow(lifted, bounds, column, lifted.image(column, bounds))?;
        let (op, a, b) = match definition {
            Definition::Unary(op, a) => {
                let narrowed = op.narrow(bounds[a as usize], bounds[column]);
                return self.narrow(lifted, bounds, a as usize, narrowed);
            }
            Definition::Binary(op, a, b) => (op, a as usize, b as usize),
            Definition::Entropy(x, log) => (Binary::Mul, x as usize, log as usize),
            Definition::Unknown | Definition::Sum(..) => return Ok(()),
        };
        let (left, right) = op.narrow(bounds[a], bounds[b], bounds[column]);
        self.narrow(lifted, bounds, a, left)?;
        self.narrow(lifted, bounds, b, right)
    }

    fn revise_sum(
        &mut self,
        lifted: &Lifted,
        bounds: &mut [Interval],
        column: usize,
        start: u32,
        end: u32,
    ) -> Result<(), Empty> {
        let terms = lifted.sum(start, end);
        self.partial_sums.clear();
        let mut total = Interval::ZERO;
        for &(operand, coefficient) in terms {
            let term = times(coefficient, bounds[operand as usize]);
            self.partial_sums.push((total, term));
            total += term;
        }
        self.narrow(lifted, bounds, column, total)?;
        let mut rest = bounds[column];
        if rest == total {
            return Ok(());
        }
        for (index, &(operand, coefficient)) in terms.iter().enumerate().rev() {
            let (earlier, term) = self.partial_sums[index];
            let room = rest - earlier;
            if !term.is_subset(room) {
                let narrowed = bounds[operand as usize].mul_rev(coefficient, room);
                self.narrow(lifted, bounds, operand as usize, narrowed)?;
            }
            rest -= term;
        }
        Ok(())
    }

    /// Enforces the watched conditions whose guards are on, and turns off the guards of those that cannot hold.
    fn check_conditions(&mut self, lifted: &Lifted, bounds: &mut [Interval]) -> Result<(), Empty> {
        self.work += 2 * self.watched.len() as u64;
        for index in 0..self.watched.len() {
            let condition = &lifted.conditions[self.watched[index] as usize];
            let (column, guard) = (condition.column as usize, condition.guard as usize);
            if bounds[guard].hi() <= 0.0 {
                continue;
            }
            let allowed = allowed(condition, bounds[column], self.integer[column]);
            if allowed.is_empty() {
                self.narrow(lifted, bounds, guard, Interval::ZERO)?;
            } else if is_on(condition.guard, bounds) {
                self.narrow(lifted, bounds, column, allowed)?;
            }
        }
        for index in 0..self.guarded.len() {
            let column = self.guarded[index] as usize;
            if !lifted.is_live(column, bounds) {
                // Only the upward sweep has anything to say of it, and that has been done or is due anyway.
                if lifted.image(column, bounds).intersect(bounds[column]).is_empty() {
                    self.narrow(lifted, bounds, lifted.columns[column].guard as usize, Interval::ZERO)?;
                }
            } else if lifted.evaluate(column, bounds).1 < Regularity::Defined {
                self.revise(lifted, bounds, column)?;
            }
        }
        Ok(())
    }

    fn narrow_discrete(&mut self, lifted: &Lifted, bounds: &mut [Interval]) -> Result<(), Empty> {
        let Some(discrete) = &mut self.discrete else { return Ok(()) };
        self.before.clear();
        self.before.extend(lifted.variables.iter().map(|&column| bounds[column as usize]));
        let is_kept = discrete.narrow(bounds);
        self.work += discrete.take_work() + self.before.len() as u64;
        for (index, &column) in lifted.variables.iter().enumerate() {
            if bounds[column as usize] != self.before[index] {
                self.wake(lifted, column as usize);
            }
        }
        if is_kept { Ok(()) } else { Err(Empty) }
    }
}

/// The part of `range` that a condition allows, as a closed interval.
fn allowed(condition: &Condition, range: Interval, integer: bool) -> Interval {
    let (bound, closed) = (condition.bound, range.intersect(condition.outer()));
    let closed = if integer { closed.integers() } else { closed };
    let excluded = match condition.comparison {
        Comparison::Below => bound.hi(),
        Comparison::Above => bound.lo(),
        Comparison::Differs if bound.is_point() => bound.lo(),
        _ => return closed,
    };
    if closed.is_empty() || closed == Interval::point(excluded) {
        Interval::EMPTY
    } else if integer && closed.lo() == excluded {
        closed.intersect(closed + Interval::ONE)
    } else if integer && closed.hi() == excluded {
        closed.intersect(closed - Interval::ONE)
    } else {
        closed
    }
}

fn is_significant(old: Interval, new: Interval) -> bool {
    let width = old.hi() - old.lo();
    if width.is_finite() {
        // Beside a huge width, a move of the small end still matters.
        let moved = |old: f64, new: f64| width > 1e4 && (new - old).abs() > 0.5 * old.abs().max(1.0);
        return new.hi() - new.lo() < (1.0 - SIGNIFICANT) * width
            || moved(old.lo(), new.lo())
            || moved(old.hi(), new.hi());
    }
    let moved =
        |old: f64, new: f64| old != new && (old.is_infinite() || (new - old).abs() > SIGNIFICANT * old.abs());
    moved(old.lo(), new.lo()) || moved(old.hi(), new.hi())
}

/// The work of evaluating a definition once.
pub(super) fn cost(definition: Definition) -> u64 {
    use ncsp_interval::Unary::{Abs, Inv, Powi, Sqr, Sqrt};
    match definition {
        Definition::Unknown => 1,
        Definition::Sum(start, end) => 3 + 2 * u64::from(end - start),
        Definition::Unary(Abs | Inv | Sqr | Sqrt | Powi(_), _) => 6,
        Definition::Binary(Binary::Mul | Binary::Div | Binary::Min | Binary::Max, ..) => 6,
        Definition::Unary(..) | Definition::Binary(..) | Definition::Entropy(..) => 25,
    }
}
