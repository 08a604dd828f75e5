//! `solve` on a problem that is all on lattices: each assignment of the shown variables, once.
//!
//! After each solution the rest of the space is cut into disjoint parts, as in Lawler's method. So no clause
//! piles up, and the memory does not grow with the number of answers.

use std::sync::Arc;

use ncsp_interval::Interval;
use ncsp_lcg::{Lit, Model, Search, Solution, Step, Var};

use super::region::Region;
use super::task::Task;
use crate::discrete::Discrete;
use crate::{Budget, OptimumEnd, Progress, Status, Stopped};

/// A part of the space that is still to be searched.
struct Part {
    /// It satisfies so many literals of the path, and then `lit`.
    depth: usize,
    lit: Lit,
    /// The first shown variable that it leaves open.
    next: usize,
}

/// One assignment of the shown variables.
pub(crate) struct Assignment {
    pub status: Status,
    /// Picks the assignment out, and leaves the other variables free.
    pub bounds: Vec<Interval>,
    /// Encloses its solutions.
    pub domains: Vec<Interval>,
}

pub(crate) struct Enumeration {
    task: Arc<Task>,
    shown: Vec<u32>,
    search: Search,
    /// Propagates an assignment, to see what it leaves to the other variables.
    probe: Model,
    checker: Discrete,
    /// The literals of the part in hand.
    path: Vec<Lit>,
    next: usize,
    parts: Vec<Part>,
    is_finished: bool,
    answers: u64,
}

impl Enumeration {
    pub(super) fn new(task: Arc<Task>, shown: &[u32]) -> Self {
        let probe = task.encoding.model.clone();
        let (search, checker) = (Search::new(&probe, None, 0), task.checker());
        let (path, parts) = Default::default();
        Self {
            task,
            shown: shown.to_vec(),
            search,
            probe,
            checker,
            path,
            next: 0,
            parts,
            is_finished: false,
            answers: 0,
        }
    }

    /// Conflicts and answers.
    pub fn boxes(&self) -> u64 {
        self.search.conflicts() + self.answers
    }

    /// After `Stopped`, another call goes on from there.
    pub fn next(&mut self, budget: &Budget) -> Result<Option<Assignment>, Stopped> {
        while !self.is_finished {
            budget.check()?;
            match self.search.advance() {
                Step::Solution(solution) => {
                    if let Some(status) = self.status(&solution, budget)? {
                        self.answers += 1;
                        let assignment = self.assignment(&solution, status);
                        self.split_around(&solution);
                        self.enter_next_part();
                        return Ok(Some(assignment));
                    }
                }
                Step::Exhausted => self.enter_next_part(),
                Step::Paused => budget.report(&Progress {
                    boxes: self.boxes(),
                    answers: self.answers,
                    ..Progress::default()
                }),
                Step::GaveUp => {
                    // One unproved box holds all that has not been given.
                    self.is_finished = true;
                    let domains: Vec<Interval> =
                        self.task.question.problem.variables.iter().map(|it| it.domain).collect();
                    let bounds = vec![Interval::ENTIRE; domains.len()];
                    return Ok(Some(Assignment { status: Status::Possible, bounds, domains }));
                }
            }
        }
        Ok(None)
    }

    /// `None` if the problem refutes the solution, which is then excluded.
    fn status(&mut self, solution: &Solution, budget: &Budget) -> Result<Option<Status>, Stopped> {
        if self.task.corner(solution, &mut self.checker).is_some() {
            return Ok(Some(Status::Exists));
        }
        let clause = match Region::new(&self.task.question.problem, &self.task.encoding, solution) {
            Ok(region) => {
                match self.task.solve_part(&region.problem(&region.precedences), None, budget).end {
                    OptimumEnd::Infeasible => region.exclusion(&region.precedences),
                    OptimumEnd::Stopped(stopped) => return Err(stopped),
                    OptimumEnd::Closed => return Ok(Some(Status::Exists)),
                    _ => return Ok(Some(Status::Possible)),
                }
            }
            Err(clause) => clause,
        };
        self.search.require(&clause);
        Ok(None)
    }

    /// The bounds that give the shown variable at `position` its value.
    fn fixing(&self, position: usize, solution: &Solution) -> [Lit; 2] {
        let var = self.task.encoding.quantities[self.shown[position] as usize].var;
        [var.at_least(solution.value(var)), var.at_most(solution.value(var))]
    }

    fn assignment(&mut self, solution: &Solution, status: Status) -> Assignment {
        let quantities = &self.task.encoding.quantities;
        let vars: Vec<Var> = quantities.iter().map(|quantity| quantity.var).collect();
        let cells = if self.shown.len() == vars.len() {
            vars.iter().map(|&var| solution.bounds(var)).collect()
        } else {
            let lits: Vec<Lit> = (0..self.shown.len()).flat_map(|at| self.fixing(at, solution)).collect();
            let widest = vars.iter().map(|&var| self.probe.bounds(var)).collect();
            self.probe.bounds_given(&lits, &vars).unwrap_or(widest)
        };
        let domains: Vec<Interval> =
            quantities.iter().zip(&cells).map(|(it, &cells)| it.range(cells)).collect();
        let mut bounds = vec![Interval::ENTIRE; vars.len()];
        for variable in self.shown.iter().map(|&variable| variable as usize) {
            bounds[variable] = quantities[variable].range(solution.bounds(vars[variable]));
        }
        let is_alone = status.is_proved() && cells.iter().all(|[lo, hi]| lo == hi);
        Assignment { status: if is_alone { Status::Unique } else { status }, bounds, domains }
    }

    fn split_around(&mut self, solution: &Solution) {
        for next in self.next..self.shown.len() {
            for lit in self.fixing(next, solution) {
                if self.probe.bounds(lit.var())[0] < lit.value() {
                    self.parts.push(Part { depth: self.path.len(), lit: !lit, next });
                    self.path.push(lit);
                }
            }
        }
    }

    fn enter_next_part(&mut self) {
        self.is_finished = self.parts.is_empty();
        let Some(Part { depth, lit, next }) = self.parts.pop() else { return };
        self.path.truncate(depth);
        // A bound replaces a weaker one just before it, so that counting through a domain keeps the path short.
        let is_needed = self.parts.last().is_some_and(|part| part.depth == depth);
        self.path.pop_if(|last| last.var() == lit.var() && last.value() <= lit.value() && !is_needed);
        self.path.push(lit);
        self.next = next;
        self.search.confine(&self.path);
    }
}
