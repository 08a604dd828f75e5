//! The lower level of a semi-infinite program: the worst case of one design.
//!
//! The search over the solved form comes first. Where premises cut through its box, or it has no solved form,
//! the general optimiser takes over, with its relaxations and local search.

use ncsp_interval::{Constant, Engine, Input, Interval, NodeId, Relation, Root, TapeBuilder};

use super::{Instance, add_constant, add_variable, constraint, limited};
use crate::goals::always::compare;
use crate::goals::{Witness, optimize, witness};
use crate::worst_case::{Case, Examiner, Form, Limits, Point, Role, fragment};
use crate::{Budget, Constraint, Objective, Operand, OptimumEnd, Problem, Requirement, Stopped, Variable};

/// A scenario this near to the worst cuts about as deep, and is far cheaper to find.
const CUTTING_GAP: f64 = 0.02;
/// A counterexample that is shown to a person is this near to the worst.
const SHOWN_GAP: f64 = 1e-6;
/// When the search of a solved form gives up, in boxes, and when the general optimiser does, in polls.
const MOST_BOXES: u64 = 300_000;
const MOST_HASTY_BOXES: u64 = 5_000;
const MOST_REFINING_BOXES: u64 = 200;
const MOST_CONSTRAINED_BOXES: u64 = 400;
const MOST_POLLS: u64 = 100_000;
const REPORT_POLLS: u64 = 20_000;

/// Why a design is examined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It lies on the edge of the master's solutions, where a proof is unlikely. It is to give a cut.
    Cut,
    /// It is to be proved, or else to give a cut.
    Proof,
    /// The user has given it.
    Verdict,
    /// The user is to see its worst case.
    Report,
}

/// What is proved of one case at one design.
pub(super) enum Finding {
    Refuted,
    Found(Point),
    /// A case without a solved form has a solution in this box of its variables.
    Witnessed(Vec<Interval>),
    /// Perhaps with a point that rounding left undecided.
    Undecided(Option<Point>),
}

/// Whether a design meets a requirement.
#[derive(Clone, Debug, PartialEq)]
pub enum Judgement {
    Holds,
    Fails(Counterexample),
    Undecided,
}

/// Values at which a claim fails.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counterexample {
    pub values: Vec<(String, Interval)>,
    /// How far the sides of the relation that fails are apart.
    pub miss: Option<Interval>,
}

impl Requirement {
    /// Decides the requirement for one design. Also returns the number of boxes.
    pub fn judge(
        &self,
        design: &[Constant],
        engine: &Engine,
        budget: &Budget,
    ) -> Result<(Judgement, u64), Stopped> {
        self.examine(design, Purpose::Verdict, engine, budget)
    }

    /// The worst counterexample to a design that a short search finds.
    pub fn worst_case(
        &self,
        design: &[Constant],
        engine: &Engine,
        budget: &Budget,
    ) -> Option<Counterexample> {
        match self.examine(design, Purpose::Report, engine, &limited(budget, REPORT_POLLS)) {
            Ok((Judgement::Fails(found), _)) => Some(found),
            _ => None,
        }
    }

    fn examine(
        &self,
        design: &[Constant],
        purpose: Purpose,
        engine: &Engine,
        budget: &Budget,
    ) -> Result<(Judgement, u64), Stopped> {
        let mut judgement = if self.is_complete { Judgement::Holds } else { Judgement::Undecided };
        let (mut boxes, mut worst) = (0, f64::NEG_INFINITY);
        for case in &self.cases {
            let mut examiner = self.form(case).map(|form| Examiner::new(form, engine));

            let finding =
                match self.search(case, examiner.as_mut(), design, purpose, (engine, budget), &mut boxes) {
                    Err(_) if matches!(judgement, Judgement::Fails(_)) => break,
                    finding => finding?,
                };
            let found = match (finding, examiner) {
                (Finding::Refuted, _) => continue,
                (Finding::Found(point), Some(examiner)) => {
                    let failures = examiner.form.conditions.iter().zip(&point.excesses);
                    let misses =
                        failures.filter(|(it, _)| it.role == Role::Failure).map(|(_, excess)| excess.abs());
                    Some(Counterexample::new(&case.names, &point.originals, misses.reduce(Interval::min)))
                }
                (Finding::Witnessed(point), _) => Some(Counterexample::new(&case.names, &point, None)),
                _ => None,
            };
            let miss = found.as_ref().and_then(|found| found.miss).map_or(0.0, Interval::hi);
            match found.filter(|_| case.is_certain) {
                Some(found) if miss > worst => (worst, judgement) = (miss, Judgement::Fails(found)),
                _ if judgement == Judgement::Holds => judgement = Judgement::Undecided,
                _ => {}
            }
            if purpose == Purpose::Verdict && matches!(judgement, Judgement::Fails(_)) {
                break;
            }
        }
        Ok((judgement, boxes))
    }

    pub(super) fn search(
        &self,
        case: &Case,
        examiner: Option<&mut Examiner>,
        design: &[Constant],
        purpose: Purpose,
        (engine, budget): (&Engine, &Budget),
        boxes: &mut u64,
    ) -> Result<Finding, Stopped> {
        if !design.iter().zip(&self.domains).all(|(value, domain)| value.enclosure.is_subset(*domain)) {
            return Ok(Finding::Undecided(None));
        }
        let Some(examiner) = examiner else {
            let (found, count) =
                witness(&at_design(&case.problem, design), engine, &limited(budget, MOST_POLLS));
            *boxes += count;
            return budget.check().map(|()| match found {
                Witness::Refuted => Finding::Refuted,
                Witness::Found(point) => Finding::Witnessed(point),
                _ => Finding::Undecided(None),
            });
        };
        let fixed: Vec<_> = design.iter().map(|value| (value.enclosure, Some(value.clone()))).collect();
        let limits = Limits { constrained_boxes: MOST_CONSTRAINED_BOXES, ..Limits::any(MOST_BOXES) };
        let cutting = Limits {
            relative_gap: CUTTING_GAP,
            absolute_gap: 0.0,
            refining_boxes: MOST_REFINING_BOXES,
            ..limits
        };
        let limits = match purpose {
            Purpose::Cut => Limits { boxes: MOST_HASTY_BOXES, ..cutting },
            Purpose::Proof => cutting,
            Purpose::Verdict => limits,
            Purpose::Report => {
                Limits { relative_gap: SHOWN_GAP, refining_boxes: MOST_HASTY_BOXES, ..cutting }
            }
        };
        let worst = examiner.search(&fixed, limits, budget);
        *boxes += worst.boxes;
        if worst.is_refuted() {
            return Ok(Finding::Refuted);
        }
        let mut best = worst.best;
        // Exact reasoning may yet decide a tie, if the design is known exactly.
        let is_exact = design.iter().all(|value| value.value().is_some());
        let may_tie = best.is_none() && purpose != Purpose::Cut && is_exact;
        if !worst.is_closed
            && (worst.constrained_boxes >= MOST_CONSTRAINED_BOXES || may_tie)
            && worst.stopped.is_none()
        {
            let (problem, score) = as_problem(&examiner.form, design);
            let objective = Objective {
                relative_gap: limits.relative_gap.max(SHOWN_GAP),
                absolute_gap: 1e-14,
                ..Objective::maximize(score)
            };
            let optimum = optimize(&problem, &objective, engine, &limited(budget, MOST_POLLS));
            *boxes += optimum.boxes;
            if optimum.end == OptimumEnd::Infeasible {
                return Ok(Finding::Refuted);
            }
            let found = optimum.point.map(|point| examiner.solution_within(&point[..score as usize]));
            best = best.into_iter().chain(found).max_by(|a, b| a.score.lo().total_cmp(&b.score.lo()));
        }
        best.map_or_else(
            || budget.check().map(|()| Finding::Undecided(worst.tie)),
            |point| Ok(Finding::Found(point)),
        )
    }
}

impl Instance {
    /// The worst counterexample to its claim that a short search finds, or else the one in the thin box `point`.
    pub fn worst_case(&self, point: &[Interval], engine: &Engine, budget: &Budget) -> Counterexample {
        let worst = Requirement::new(Vec::new(), vec![self.clone()]).worst_case(&[], engine, budget);
        worst.unwrap_or_else(|| Counterexample::new(&self.names, point, None))
    }
}

impl Counterexample {
    /// The named variables of a thin box.
    fn new(names: &[(u32, String)], point: &[Interval], miss: Option<Interval>) -> Self {
        Self { values: names.iter().map(|(at, name)| (name.clone(), point[*at as usize])).collect(), miss }
    }
}

/// A case's problem with constants in the place of its design.
fn at_design(problem: &Problem, design: &[Constant]) -> Problem {
    let mut problem = problem.clone();
    let values: Vec<Operand> = design.iter().map(|value| add_constant(&mut problem, value.clone())).collect();
    let equal = |(&value, variable)| compare(Relation::Eq, Operand::Variable(variable), &[value]);
    problem.constraints.extend(values.iter().zip(0..).map(equal));
    problem.variables[..design.len()].fill(Variable::FREE);
    problem
}

/// A solved form at one design as a problem, and its last variable, which is at most the score.
fn as_problem(form: &Form, design: &[Constant]) -> (Problem, u32) {
    let mut problem = Problem::default();
    let mut operands: Vec<Operand> =
        design.iter().map(|value| add_constant(&mut problem, value.clone())).collect();
    problem.variables.resize(design.len(), Variable::between(0.0, 0.0));
    for (at, quantity) in form.quantities.iter().enumerate().skip(form.design) {
        let variable = add_variable(&mut problem, quantity.variable.clone());
        problem
            .constraints
            .extend(quantity.values.clone().map(|values| Constraint::OneOf { variable, values }));
        operands.push(Operand::Variable(at as u32));
    }
    operands.extend(form.constants.iter().map(|constant| add_constant(&mut problem, constant.clone())));
    let is_scored = form.conditions.iter().any(|condition| condition.weight.is_some());
    let score =
        add_variable(&mut problem, Variable::between(0.0, if is_scored { f64::INFINITY } else { 0.0 }));
    operands.push(Operand::Variable(score));
    problem.constraints.push(constraint(form.whole.clone(), &operands));
    for condition in &form.conditions {
        problem
            .constraints
            .extend(condition.weight.map(|weight| with_margin(form, condition.root, weight, &operands)));
    }
    (problem, score)
}

/// That an inequality of a form holds with a margin, which is the last of `operands` divided by `weight`.
pub(super) fn with_margin(form: &Form, root: Root, weight: f64, operands: &[Operand]) -> Constraint {
    let sides = fragment(&form.tape.nodes, &form.tape.inputs, &[], &[root.left, root.right]);
    let mut builder = TapeBuilder::new();
    let inputs: Vec<NodeId> = sides.tape.inputs.iter().map(|&input| builder.add_input(input)).collect();
    let nodes = builder.import(&sides.tape, &inputs);
    let [left, right] = [0, 1].map(|side| nodes[sides.tape.outputs[side] as usize]);
    let (margin, factor) = (builder.add_input(Input::REAL), builder.number(weight.recip()));
    let margin = builder.mul(margin, factor);
    let left = builder.add(left, margin);
    builder.relate(root.relation, left, right);
    let operands = sides.inputs.iter().map(|&input| operands[input as usize]).chain(operands.last().copied());
    Constraint::Tape { tape: builder.finish().into(), operands: operands.collect() }
}
