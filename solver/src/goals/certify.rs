//! The cheap attempt at a proof that every answer gets.

use ncsp_interval::Engine;

use crate::budget::{Budget, Stopped};
use crate::model::parts::independent_parts;
use crate::model::{Model, Role};
use crate::problem::{Constraint, Operand, Problem, Variable};
use crate::prove::Design;
use crate::prove::linear::refutes_model;
use crate::search::probe_model;
use crate::status::Status;

/// The work that a part may take, about a millisecond, and what each of its rows adds.
const EFFORT: u64 = 300_000;
const EFFORT_PER_ROW: u64 = 3_000;

/// What is proved of a problem's solutions, all of which lie in its domains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Refuted,
    Holds(Status),
}

/// Proves what a little work can. The work is linear in the size of a tree of constraints.
pub fn certify(problem: &Problem, engine: &Engine, budget: &Budget) -> Result<Verdict, Stopped> {
    if problem.variables.iter().any(|variable| variable.domain.intersect(variable.outer()).is_empty()) {
        return Ok(Verdict::Refuted);
    }
    if let Some(status) = without_search(problem) {
        return Ok(Verdict::Holds(status));
    }
    let mut whole: Option<Status> = None;
    for part in independent_parts(problem).iter().map(|part| &part.problem) {
        budget.check()?;
        let status = match without_search(part) {
            Some(status) => status,
            None => match by_search(part, engine, budget)? {
                Verdict::Holds(status) => status,
                Verdict::Refuted => return Ok(Verdict::Refuted),
            },
        };
        // A single point is both `unique` and `all`, so it changes neither.
        if !status.is_proved() || !is_point(part) {
            whole = Some(whole.map_or(status, |others| others.and(status)));
        }
    }
    Ok(Verdict::Holds(whole.unwrap_or(if problem.variables.is_empty() {
        Status::Exists
    } else {
        Status::Unique
    })))
}

fn is_point(problem: &Problem) -> bool {
    problem.variables.iter().all(|variable| variable.domain.is_point())
}

fn without_search(problem: &Problem) -> Option<Status> {
    if is_entailed(problem) {
        let has_gaps =
            problem.variables.iter().any(|variable| variable.integer && !variable.domain.is_point());
        return Some(match is_point(problem) {
            _ if has_gaps || problem.variables.is_empty() => Status::Exists,
            true => Status::Unique,
            false => Status::All,
        });
    }
    (!is_thin(problem) && Design::of(problem)?.is_proved_by_spans()).then_some(Status::Exists)
}

/// Thin domains hint at a lone solution, which is worth the search for a stronger status.
fn is_thin(problem: &Problem) -> bool {
    problem.variables.iter().all(|variable| variable.domain.width() <= 1e-9 * variable.domain.mag().max(1.0))
}

fn is_entailed(problem: &Problem) -> bool {
    let is_within_bounds = problem.variables.iter().all(|variable| {
        let domain = variable.domain;
        domain.is_subset(variable.inner()) && (!variable.integer || domain.integers() == domain)
    });
    let holds = |constraint: &Constraint| {
        let Constraint::Tape { tape, operands } = constraint else { return false };
        let value = |operand: &Operand| match *operand {
            Operand::Variable(index) => problem.variables[index as usize].domain,
            Operand::Constant(index) => problem.constants[index as usize].enclosure,
        };
        tape.truth(&operands.iter().map(value).collect::<Vec<_>>()) == Some(true)
    };
    is_within_bounds && problem.constraints.iter().all(holds)
}

fn by_search(problem: &Problem, engine: &Engine, budget: &Budget) -> Result<Verdict, Stopped> {
    let mut design = Design::of(problem);
    let has_solution = design.as_mut().and_then(Design::has_solution);
    match has_solution {
        Some(false) => return Ok(Verdict::Refuted),
        // Its solutions then form a curve or a surface, so there is no stronger status.
        Some(true) if design.is_some_and(|design| design.is_underdetermined()) && !is_thin(problem) => {
            return Ok(Verdict::Holds(Status::Exists));
        }
        _ => {}
    }
    if let Some(verdict) = super::robust::certify(problem, engine, budget)? {
        return Ok(verdict);
    }
    let model = Model::freeze_within(problem, vec![Role::Hidden; problem.variables.len()], engine, budget);
    budget.check()?;
    if !model.is_square_and_bounded() && refutes_model(&model, budget) {
        return Ok(Verdict::Refuted);
    }
    let size = model.rows().len() + model.discrete().len();
    // A variable that the model has narrowed, or replaced by its value, has a wider domain here.
    let start = model.start();
    let is_loose = |(index, variable): (u32, &Variable)| match model.column(index) {
        Some(column) => !variable.domain.is_subset(start[column]),
        None => !variable.domain.is_point(),
    };
    let status = match probe_model(&model, EFFORT + EFFORT_PER_ROW * size as u64, budget)? {
        Verdict::Refuted => return Ok(Verdict::Refuted),
        Verdict::Holds(Status::All) if (0..).zip(&problem.variables).any(is_loose) => Status::Exists,
        Verdict::Holds(Status::Possible) if has_solution.is_some() => Status::Exists,
        Verdict::Holds(status) => status,
    };
    Ok(Verdict::Holds(status))
}
