//! The master problem: the user's, with finitely many scenarios in the place of each requirement.
//!
//! A scenario fixes the independent variables of a case. Its cut says that the design does not fail there, which
//! every robust design satisfies, so the master is a relaxation. Each cut also asks for a margin, which is one more
//! variable. With a positive margin the master's solutions come to be robust (Mitsos's restriction).

use std::sync::Arc;

use ncsp_interval::{Constant, Engine, Interval, Relation};

use super::lower_level::{Finding, Purpose};
use super::{add_constant, add_variable};
use crate::goals::always::compare;
use crate::worst_case::{Examiner, Point};
use crate::{Budget, Constraint, Operand, Problem, Requirement, Stopped, Variable};

/// After this many cuts, and at each doubling, a requirement also gets one that follows its worst case. Those slow
/// the master so much that they pay only where fixed scenarios have failed to converge.
const FIXED_CUTS: u32 = 32;

pub(super) struct Master {
    pub problem: Problem,
    /// The first variable that is not the user's.
    pub margin: u32,
    pub engine: Engine,
    pub boxes: u64,
    /// The most that a claim has been missed by.
    pub largest_miss: f64,
    requirements: Vec<Posted>,
}

struct Posted {
    requirement: Arc<Requirement>,
    operands: Vec<Operand>,
    /// One for each case that has a solved form.
    examiners: Vec<Option<Examiner>>,
    cuts: u32,
}

/// What came of checking a design.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Check {
    Robust,
    Undecided,
    /// It fails, and the master now excludes it.
    Cut,
}

impl Master {
    pub fn new(problem: &Problem, engine: &Engine) -> Self {
        let (mut problem, mut requirements) = (problem.clone(), Vec::new());
        problem.constraints.retain(|constraint| {
            let Constraint::ForAll { requirement, operands } = constraint else { return true };
            let examiner = |case| requirement.form(case).map(|form| Examiner::new(form, engine));
            let examiners = requirement.cases.iter().map(examiner).collect();
            requirements.push(Posted {
                requirement: Arc::clone(requirement),
                cuts: 0,
                operands: operands.clone(),
                examiners,
            });
            false
        });
        let margin = add_variable(&mut problem, Variable::between(0.0, 0.0));
        let mut master =
            Self { problem, margin, engine: engine.clone(), boxes: 0, largest_miss: 0.0, requirements };
        master.bound_design();
        master
    }

    /// Whether no design variable can move a little, so that a margin would find nothing new.
    pub fn is_discrete(&self) -> bool {
        self.requirements.iter().all(|posted| self.is_discrete_design(&posted.operands))
    }

    fn is_discrete_design(&self, operands: &[Operand]) -> bool {
        operands.iter().all(|&operand| match operand {
            Operand::Variable(at) => {
                self.problem.variables[at as usize].integer || self.values(at).next().is_some()
            }
            Operand::Constant(_) => true,
        })
    }

    fn values(&self, at: u32) -> impl Iterator<Item = &Constant> {
        let list = self.problem.constraints.iter().find_map(move |constraint| match constraint {
            Constraint::OneOf { variable, values } if *variable == at => Some(values.iter()),
            _ => None,
        });
        list.into_iter().flatten()
    }

    pub fn domain(&self, operand: Operand) -> Interval {
        match operand {
            Operand::Variable(variable) => self.problem.variables[variable as usize].domain,
            Operand::Constant(constant) => self.problem.constants[constant as usize].enclosure,
        }
    }

    /// The value of an operand in the solution that a thin box holds. A stock value is known exactly.
    fn value(&self, operand: Operand, point: &[Interval]) -> Constant {
        let at = match operand {
            Operand::Variable(variable) => variable,
            Operand::Constant(constant) => return self.problem.constants[constant as usize].clone(),
        };
        let range = point[at as usize].intersect(self.domain(operand));
        let mut listed = self.values(at).filter(|value| !value.enclosure.intersect(range).is_empty());
        listed.next().filter(|_| listed.next().is_none()).cloned().unwrap_or(Constant::enclosed(range))
    }

    /// Only the requirements may keep an unbounded design from running off, so some scenarios are spread at once.
    fn bound_design(&mut self) {
        let mut requirements = std::mem::take(&mut self.requirements);
        for Posted { requirement, operands, examiners, .. } in &mut requirements {
            let domains: Vec<Interval> = operands.iter().map(|&operand| self.domain(operand)).collect();
            if domains.iter().all(|domain| domain.is_bounded()) {
                continue;
            }
            let certain = examiners.iter_mut().zip(&requirement.cases).filter(|(_, case)| case.is_certain);
            for examiner in certain.filter_map(|(examiner, _)| examiner.as_mut()) {
                let (form, last) = (Arc::clone(&examiner.form), 2 * operands.len() + 1);
                let start = form.start();
                for step in (0..=last).filter(|_| form.equations.is_empty()) {
                    // The first parameter is stepped evenly, and the others by multiples of the golden ratio.
                    let guess = |at: usize| {
                        let share = match at.checked_sub(form.design) {
                            Some(0) => step as f64 / last as f64,
                            place => (0.618_034 * (step * place.unwrap_or(0).pow(2)) as f64).fract(),
                        };
                        if start[at].is_bounded() {
                            start[at].lo() + share * start[at].width()
                        } else {
                            share
                        }
                    };
                    if let Some(scenario) = examiner.probe(&start, guess) {
                        self.add_cut(examiner, &Point { truth: None, ..scenario }, operands);
                    }
                }
            }
        }
        self.requirements = requirements;
    }

    /// Checks the design in a thin box against every requirement, and adds a cut for each case that it fails.
    pub fn check(&mut self, point: &[Interval], purpose: Purpose, budget: &Budget) -> Result<Check, Stopped> {
        let mut requirements = std::mem::take(&mut self.requirements);
        let check = requirements.iter_mut().try_fold(Check::Robust, |check, posted| {
            self.check_one(posted, point, purpose, budget).map(|own| check.max(own))
        });
        self.requirements = requirements;
        check
    }

    fn check_one(
        &mut self,
        posted: &mut Posted,
        point: &[Interval],
        purpose: Purpose,
        budget: &Budget,
    ) -> Result<Check, Stopped> {
        let Posted { requirement, operands, examiners, cuts } = posted;
        let design: Vec<Constant> = operands.iter().map(|&operand| self.value(operand, point)).collect();
        let mut check = if requirement.is_complete { Check::Robust } else { Check::Undecided };
        for (case, examiner) in requirement.cases.iter().zip(examiners) {
            let context = (&self.engine, budget);
            let finding =
                requirement.search(case, examiner.as_mut(), &design, purpose, context, &mut self.boxes)?;
            let is_cut = match (finding, examiner) {
                (Finding::Refuted, _) => continue,
                _ if !case.is_certain => false,
                (Finding::Found(scenario), Some(examiner)) => {
                    self.largest_miss = self.largest_miss.max(scenario.score.lo());
                    *cuts += 1;
                    if *cuts >= FIXED_CUTS && cuts.is_power_of_two() && !self.is_discrete_design(operands) {
                        self.add_tracking_cut(examiner, &scenario, operands);
                    }
                    self.add_cut(examiner, &scenario, operands)
                }
                (Finding::Witnessed(_), _) => self.exclude_design(&design, operands),
                // This cut excludes nothing yet, but the next candidate will keep a margin from it.
                (Finding::Undecided(Some(tie)), Some(examiner)) if purpose == Purpose::Cut => {
                    self.add_cut(examiner, &tie, operands);
                    false
                }
                _ => false,
            };
            check = check.max(if is_cut { Check::Cut } else { Check::Undecided });
        }
        Ok(check)
    }

    /// The cut of last resort, which helps only among separate values.
    fn exclude_design(&mut self, design: &[Constant], operands: &[Operand]) -> bool {
        let is_known = |(operand, value): (&Operand, &Constant)| {
            matches!(operand, Operand::Constant(_)) || value.value().is_some()
        };
        let applies = self.is_discrete_design(operands) && operands.iter().zip(design).all(is_known);
        if applies {
            let variables = operands.iter().zip(design).filter(|(it, _)| matches!(it, Operand::Variable(_)));
            let differs = |(&operand, value): (&Operand, &Constant)| {
                vec![compare(Relation::Ne, operand, &[add_constant(&mut self.problem, value.clone())])]
            };
            let cut = Constraint::AnyOf(variables.map(differs).collect());
            self.problem.constraints.push(cut);
        }
        applies
    }
}
