//! The part of a problem that one solution of the engine stands for: its choices made, and its reals left open.

use std::sync::Arc;

use ncsp_interval::{Constant, Interval, Relation};
use ncsp_lcg::{Lit, Order, Solution};

use super::encode::{Encoding, Link, Shared};
use crate::{Constraint, Operand, Problem};

/// The search for tasks that overload a resource together gives up after this many steps.
const MOST_CLIQUE_STEPS: u32 = 100_000;

/// `start + duration =< next`, which a literal stands for.
#[derive(Clone, Copy)]
pub(super) struct Precedence {
    lit: Lit,
    start: Operand,
    duration: Operand,
    next: Operand,
}

/// With all its precedences, every solution of a region is one of the whole problem.
pub(super) struct Region {
    base: Problem,
    /// The literals that `base` rests on.
    commitments: Vec<Lit>,
    pub precedences: Vec<Precedence>,
}

impl Region {
    /// An error is a clause that the problem implies and the solution breaks.
    pub fn new(problem: &Problem, encoding: &Encoding, solution: &Solution) -> Result<Self, Vec<Lit>> {
        let base = Problem {
            variables: problem.variables.clone(),
            constants: problem.constants.clone(),
            constraints: Vec::new(),
        };
        let mut region = Self { base, commitments: Vec::new(), precedences: Vec::new() };
        for (index, quantity) in encoding.quantities.iter().enumerate().filter(|it| encoding.is_valued[it.0])
        {
            let cell = solution.value(quantity.var);
            region.commitments.extend([quantity.var.at_least(cell), quantity.var.at_most(cell)]);
            let (value, variable) =
                (Constant::rational(quantity.value(cell)), &mut region.base.variables[index]);
            variable.impose_lower(value.clone());
            variable.impose_upper(value);
        }
        for (constraint, link) in problem.constraints.iter().zip(&encoding.links) {
            let mut is_decided = true;
            constraint.for_each_variable(|variable| is_decided &= encoding.is_valued[variable as usize]);
            region.add(constraint, if is_decided { &Link::Whole } else { link }, solution)?;
        }
        Ok(region)
    }

    fn add(&mut self, constraint: &Constraint, link: &Link, solution: &Solution) -> Result<(), Vec<Lit>> {
        let mut choose = |lits: &[Lit]| {
            let chosen =
                lits.iter().position(|&lit| solution.holds(lit)).expect("a clause requires a choice");
            self.commitments.push(lits[chosen]);
            chosen
        };
        match (constraint, link) {
            (Constraint::AnyOf(alternatives), Link::Choice(lits)) => {
                self.base.constraints.extend_from_slice(&alternatives[choose(lits)]);
            }
            (Constraint::OneOf { variable, values }, Link::Choice(lits)) => {
                let values = Arc::from([values[choose(lits)].clone()]);
                self.base.constraints.push(Constraint::OneOf { variable: *variable, values });
            }
            (Constraint::NoOverlap { starts, durations }, Link::Orders(orders)) => {
                self.order(starts, durations, orders, solution);
            }
            (Constraint::Cumulative { starts, durations, demands, capacity }, Link::Shared(shared)) => {
                let precedes = self.order(starts, durations, &shared.orders, solution);
                let amounts = durations.iter().chain(demands).chain([capacity]);
                let has_signs = amounts.copied().all(|amount| self.domain(amount).lo() >= 0.0);
                if !(self.is_met_by_orders(shared, &precedes, solution)? && has_signs) {
                    self.base.constraints.push(constraint.clone());
                }
            }
            _ => self.base.constraints.push(constraint.clone()),
        }
        Ok(())
    }

    fn domain(&self, operand: Operand) -> Interval {
        match operand {
            Operand::Variable(variable) => self.base.variables[variable as usize].domain,
            Operand::Constant(constant) => self.base.constants[constant as usize].enclosure,
        }
    }

    /// Adds the orders that hold, less those that follow from two others, and returns them all as a matrix.
    fn order(
        &mut self,
        starts: &[Operand],
        durations: &[Operand],
        orders: &[Order],
        solution: &Solution,
    ) -> Vec<Vec<bool>> {
        let mut precedes = vec![vec![false; starts.len()]; starts.len()];
        let chosen = || orders.iter().filter(|order| solution.holds(order.lit));
        chosen().for_each(|order| precedes[order.first][order.second] = true);
        // Tasks of no duration may be ordered in a cycle, which two orders would then excuse each other from.
        let all_last = durations.iter().all(|&duration| self.domain(duration).lo() > 0.0);
        let rank: Vec<usize> = precedes.iter().map(|row| row.iter().filter(|&&it| it).count()).collect();
        for &Order { first, second, lit } in chosen() {
            let is_between = |at: usize| {
                precedes[first][at]
                    && precedes[at][second]
                    && rank[first] > rank[at]
                    && rank[at] > rank[second]
            };
            if !all_last || !(0..starts.len()).any(is_between) {
                self.precedences.push(Precedence {
                    lit,
                    start: starts[first],
                    duration: durations[first],
                    next: starts[second],
                });
            }
        }
        precedes
    }

    /// Whether no tasks that are free to run together can overload the resource. If some surely do, two of them
    /// must be ordered, since intervals that overlap in pairs share a point. That clause is the error.
    fn is_met_by_orders(
        &self,
        shared: &Shared,
        precedes: &[Vec<bool>],
        solution: &Solution,
    ) -> Result<bool, Vec<Lit>> {
        let Shared { tasks, capacity, orders, is_exact } = shared;
        let [least, most] = solution.bounds(*capacity);
        let sure = |task: &ncsp_lcg::Task| {
            if solution.value(task.duration) > 0 { solution.value(task.demand) } else { 0 }
        };
        if let Some(Some(clique)) = heavy_clique(&tasks.iter().map(sure).collect::<Vec<_>>(), most, precedes)
        {
            let inside = orders.iter().filter(|it| clique.contains(&it.first) && clique.contains(&it.second));
            let mut clause: Vec<Lit> =
                inside.map(|order| order.lit).chain([!capacity.at_most(most)]).collect();
            for task in clique.iter().map(|&at| &tasks[at]) {
                clause.extend([task.duration.at_most(0), !task.demand.at_least(sure(task))]);
            }
            return Err(clause);
        }
        let possible: Vec<i64> =
            tasks.iter().map(|task| solution.bounds(task.demand)[1] + i64::from(!is_exact)).collect();
        let is_met = heavy_clique(&possible, least, precedes) == Some(None);
        Ok(is_met && self.has_amounts(shared, solution))
    }

    /// The bounds that showed a resource to be met must be the region's own, and not only the engine's.
    fn has_amounts(&self, shared: &Shared, solution: &Solution) -> bool {
        let amounts = shared.tasks.iter().map(|task| task.demand).chain([shared.capacity]);
        amounts.into_iter().all(|amount| {
            amount.var == ncsp_lcg::Var::ZERO
                || self.commitments.contains(&amount.at_most(solution.value(amount)))
        })
    }

    /// The problem with some of the precedences.
    pub fn problem(&self, precedences: &[Precedence]) -> Problem {
        let mut problem = self.base.clone();
        let state = |it: &Precedence| Constraint::compare(&[it.start, it.duration], Relation::Le, &[it.next]);
        problem.constraints.extend(precedences.iter().map(state));
        problem
    }

    /// The clause that excludes all of [`Self::problem`].
    pub fn exclusion(&self, precedences: &[Precedence]) -> Vec<Lit> {
        self.commitments.iter().chain(precedences.iter().map(|it| &it.lit)).map(|&lit| !lit).collect()
    }

    /// The precedences that leave next to no time to spare at a point.
    pub fn critical(&self, point: &[Interval]) -> Vec<Precedence> {
        let at = |operand: Operand| match operand {
            Operand::Variable(variable) => point[variable as usize].mid(),
            Operand::Constant(_) => self.domain(operand).mid(),
        };
        let is_tight = |it: &&Precedence| at(it.next) - at(it.start) <= 1.02 * at(it.duration);
        self.precedences.iter().filter(is_tight).copied().collect()
    }
}

/// Tasks of which no two are ordered and whose weights exceed `limit`, if there are any. `None` if it gave up.
fn heavy_clique(weights: &[i64], limit: i64, precedes: &[Vec<bool>]) -> Option<Option<Vec<usize>>> {
    let mut all: Vec<usize> = (0..weights.len()).filter(|&at| weights[at] > 0).collect();
    all.sort_by_key(|&at| weights[at]);
    // Each entry is a clique, and the tasks that could join it, the heaviest last.
    let mut open = vec![(Vec::new(), all)];
    for _ in 0..MOST_CLIQUE_STEPS {
        let Some((clique, mut rest)) = open.pop() else { return Some(None) };
        let total = |tasks: &[usize]| tasks.iter().map(|&at| weights[at]).sum::<i64>();
        if total(&clique) > limit {
            return Some(Some(clique));
        }
        if total(&clique) + total(&rest) > limit
            && let Some(next) = rest.pop()
        {
            let joinable =
                rest.iter().copied().filter(|&at| !precedes[at][next] && !precedes[next][at]).collect();
            let larger = [&clique[..], &[next]].concat();
            open.extend([(clique, rest), (larger, joinable)]);
        }
    }
    None
}
