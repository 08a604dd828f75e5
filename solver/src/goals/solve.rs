//! Enumerates boxes that together hold every solution of a problem.
//!
//! Independent parts are searched separately, and the answers are the combinations of theirs.

use std::cell::OnceCell;
use std::sync::Arc;

use ncsp_interval::{Engine, Interval};
use serde::{Deserialize, Serialize};

use super::optimise::branch_and_bound;
use crate::budget::{Budget, Progress, Stopped};
use crate::goals::certify::{Verdict, certify};
use crate::helpers::{Saving, SolveQuestion, UnitOutputs};
use crate::learning::{self, Assignment, Enumeration};
use crate::model::Evaluator;
use crate::model::parts::independent_parts;
use crate::problem::Problem;
use crate::prove::RootCount;
use crate::prove::linear::refutes_model;
use crate::search::{Finding, Search, Task, UnitOutput, Worker};
use crate::status::Status;

/// About the square root of the rounding error, below which a double root cannot be located.
pub const DEFAULT_PRECISION: f64 = 1e-8;
/// A finite problem that has given no answer after this much work, some 50 milliseconds, goes to conflict learning.
const FRUITLESS_WORK: u64 = 30_000_000;
/// Roots are counted once that would take at most this multiple of the search's work so far. It bounds the loss
/// where the search was about to end, or the last path fails.
const COUNTING_LEAD: u64 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SolveOptions {
    /// The relative width at which splitting stops. Without one it is [`DEFAULT_PRECISION`], and a curve
    /// or a region may get a coarser cover.
    pub precision: Option<f64>,
    /// Whether touching boxes are one answer.
    pub merge: bool,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self { precision: None, merge: true }
    }
}

/// One box, over all the problem's variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub status: Status,
    /// The bounds that pick this answer's solutions out of the problem's.
    pub bounds: Vec<Interval>,
    /// Encloses the solutions within `bounds`. For a root it is far thinner, so that the root can be
    /// proved again from `bounds`.
    pub domains: Vec<Interval>,
}

/// Prepares to enumerate the solutions, as far as the variables in `shown` tell them apart.
pub fn solve(problem: &Problem, shown: &[u32], options: &SolveOptions, engine: &Engine) -> Solutions {
    let mut is_shown = vec![false; problem.variables.len()];
    shown.iter().for_each(|&variable| is_shown[variable as usize] = true);
    let part = |part: crate::model::parts::Part| {
        let shown = (0..)
            .zip(&part.places)
            .filter(|(_, place)| is_shown[**place as usize])
            .map(|(own, _)| own)
            .collect();
        let stage = Stage::Waiting { problem: part.problem, shown };
        Part { places: part.places, stage, answers: Vec::new(), at: 0 }
    };
    let parts = independent_parts(problem).into_iter().map(part).collect();
    let context =
        Context { options: options.clone(), engine: engine.clone(), boxes: 0, answers: 0, is_coarse: false };
    Solutions { parts, context, variables: problem.variables.len(), unsettled: Some(0), is_finished: false }
}

/// The answers of [`solve`], found as they are asked for.
pub struct Solutions {
    parts: Vec<Part>,
    context: Context,
    variables: usize,
    /// The first part that may not yet have the answer it is at. `None` once the combination is given out.
    unsettled: Option<usize>,
    is_finished: bool,
}

struct Context {
    options: SolveOptions,
    engine: Engine,
    boxes: u64,
    answers: u64,
    is_coarse: bool,
}

struct Part {
    places: Vec<u32>,
    stage: Stage,
    answers: Vec<Answer>,
    at: usize,
}

enum Stage {
    Waiting { problem: Problem, shown: Vec<u32> },
    Searching(Box<Searching>),
    Learning(Box<Enumeration>),
    Finished,
}

struct Searching {
    task: Arc<Task>,
    search: Search,
    worker: Worker,
    evaluator: Evaluator,
    /// Until it is given to helpers, who then send the outputs.
    question: Option<SolveQuestion>,
    outputs: Option<Box<dyn UnitOutputs>>,
    /// The problem and its shown variables, while conflict learning may still take the search over.
    fruitless: Option<(Problem, Vec<u32>)>,
    successor: Option<Stage>,
    saving: Saving,
    /// Until it has been tried. It is made only for a search that outlasts its first unit.
    root_count: OnceCell<Option<RootCount>>,
}

impl Solutions {
    /// The next answer. After `Stopped`, another call goes on from there.
    pub fn next(&mut self, budget: &Budget) -> Result<Option<Answer>, Stopped> {
        if self.is_finished {
            return Ok(None);
        }
        // The parts turn like an odometer, the last one fastest.
        let mut turning = match (self.unsettled, self.parts.last_mut()) {
            (Some(unsettled), _) => unsettled,
            (None, Some(last)) => {
                last.at += 1;
                self.parts.len() - 1
            }
            (None, None) => return Ok(None),
        };
        while turning < self.parts.len() {
            self.unsettled = Some(turning);
            if self.parts[turning].reach_answer(&mut self.context, budget)? {
                turning += 1;
            } else if turning == 0 || self.parts[turning].answers.is_empty() {
                self.is_finished = true;
                return Ok(None);
            } else {
                self.parts[turning].at = 0;
                turning -= 1;
                self.parts[turning].at += 1;
            }
        }
        self.unsettled = None;
        self.context.answers += 1;
        let answer = self.combine();
        if let Some(first) = self.parts.first_mut() {
            // The first part never turns back.
            first.answers.drain(..std::mem::take(&mut first.at));
        }
        Ok(Some(answer))
    }

    fn combine(&self) -> Answer {
        let everything = vec![Interval::ENTIRE; self.variables];
        let mut whole = Answer { status: Status::Unique, bounds: everything.clone(), domains: everything };
        let mut status: Option<Status> = None;
        for part in &self.parts {
            let answer = &part.answers[part.at];
            for (own, &place) in part.places.iter().enumerate() {
                whole.bounds[place as usize] = answer.bounds[own];
                whole.domains[place as usize] = answer.domains[own];
            }
            // A single point is both `unique` and `all`, so it changes neither.
            if !answer.status.is_proved() || !answer.domains.iter().all(|domain| domain.is_point()) {
                status = Some(status.map_or(answer.status, |others| others.and(answer.status)));
            }
        }
        Answer {
            status: status.unwrap_or(if self.variables == 0 { Status::Exists } else { Status::Unique }),
            ..whole
        }
    }

    /// Whether some curve or region has got a coarser cover than the precision asks.
    pub fn is_coarse(&self) -> bool {
        self.context.is_coarse
    }

    /// The boxes that have been examined.
    pub fn boxes(&self) -> u64 {
        self.context.boxes
    }
}

impl Part {
    /// Searches until the part has the answer that it is at, or has no more.
    fn reach_answer(&mut self, context: &mut Context, budget: &Budget) -> Result<bool, Stopped> {
        while self.at >= self.answers.len() {
            match &mut self.stage {
                Stage::Waiting { problem, shown } if shown.is_empty() => {
                    if let Verdict::Holds(status) = certify(problem, &context.engine, budget)? {
                        let domains: Vec<Interval> =
                            problem.variables.iter().map(|variable| variable.domain).collect();
                        self.answers.push(Answer {
                            status,
                            bounds: vec![Interval::ENTIRE; domains.len()],
                            domains,
                        });
                    }
                    self.stage = Stage::Finished;
                }
                Stage::Waiting { problem, shown } => {
                    if learning::is_schedule(problem)
                        && let Some(stage) = Stage::learning(problem, shown, context, budget)?
                    {
                        self.stage = stage;
                        continue;
                    }
                    let task = Task::new(problem, shown, &context.options, &context.engine, budget)?;
                    // Newton's method and the LP do as well on a square system, and exact arithmetic is slow.
                    let is_refuted =
                        !task.model.is_square_and_bounded() && refutes_model(&task.model, budget);
                    budget.check()?;
                    let (problem, shown) = (std::mem::take(problem), std::mem::take(shown));
                    let question = SolveQuestion { problem, shown, options: context.options.clone() };
                    self.stage = if is_refuted {
                        Stage::Finished
                    } else {
                        Stage::Searching(Searching::start(task, question))
                    };
                }
                Stage::Searching(searching) => match searching.next(context, budget)? {
                    Some(answer) => self.answers.push(answer),
                    None => self.stage = searching.successor.take().unwrap_or(Stage::Finished),
                },
                Stage::Learning(enumeration) => {
                    let before = enumeration.boxes();
                    let next = enumeration.next(budget);
                    context.boxes += enumeration.boxes() - before;
                    match next? {
                        Some(Assignment { status, bounds, domains }) => {
                            self.answers.push(Answer { status, bounds, domains })
                        }
                        None => self.stage = Stage::Finished,
                    }
                }
                Stage::Finished => return Ok(false),
            }
        }
        Ok(true)
    }
}

impl Stage {
    fn learning(
        problem: &Problem,
        shown: &[u32],
        context: &Context,
        budget: &Budget,
    ) -> Result<Option<Self>, Stopped> {
        let enumeration = learning::enumerate(problem, shown, &context.engine, branch_and_bound, budget)?;
        Ok(enumeration.map(|enumeration| Self::Learning(Box::new(enumeration))))
    }
}

impl Searching {
    fn start(task: Task, question: SolveQuestion) -> Box<Self> {
        let task = Arc::new(task);
        let evaluator = Evaluator::new(&task.model, &Budget::unlimited());
        let (search, worker) = (Search::new(&task), Worker::new(&task));
        let fruitless = learning::has_logic(&question.problem)
            .then(|| (question.problem.clone(), question.shown.clone()));
        Box::new(Self {
            search,
            worker,
            evaluator,
            task,
            question: Some(question),
            outputs: None,
            fruitless,
            successor: None,
            saving: Saving::Off,
            root_count: OnceCell::new(),
        })
    }

    fn next(&mut self, context: &mut Context, budget: &Budget) -> Result<Option<Answer>, Stopped> {
        loop {
            while let Some(finding) = self.search.next_finding() {
                if let Some(answer) = self.answer(finding) {
                    self.fruitless = None;
                    return Ok(Some(answer));
                }
            }
            if self.search.is_finished() {
                return Ok(None);
            }
            if let Some((problem, shown)) =
                self.fruitless.as_ref().filter(|_| self.search.work() > FRUITLESS_WORK)
            {
                self.successor = Stage::learning(problem, shown, context, budget)?;
                self.fruitless = None;
                if self.successor.is_some() {
                    return Ok(None);
                }
            }
            if self.search.work() > 0 && self.count_roots(budget)? {
                continue;
            }
            let Some(output) = self.output(budget)? else {
                self.search.take_back();
                continue;
            };
            context.boxes += output.boxes;
            self.search.deliver(output);
            context.is_coarse |= self.search.is_coarse();
            budget.report(&Progress {
                done: self.search.done(),
                boxes: context.boxes,
                answers: context.answers,
                ..Progress::default()
            });
        }
    }

    /// Tries to find all complex roots, once the search has taken a good share of what that would. Returns whether
    /// only their boxes are now left to search.
    fn count_roots(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        let model = &self.task.model;
        let count = self
            .root_count
            .get_or_init(|| self.task.has_only_roots().then(|| RootCount::new(model)).flatten());
        let is_due = |count: &&RootCount| count.work() <= COUNTING_LEAD * self.search.work();
        let Some(count) = count.as_ref().filter(is_due) else { return Ok(false) };
        let roots = count.real_roots(&mut Evaluator::new(model, budget))?;
        self.root_count = OnceCell::from(None);
        let Some(mut roots) = roots else { return Ok(false) };
        let start = model.start();
        roots.retain(|root| {
            root.iter().zip(&start).all(|(value, domain)| !value.intersect(*domain).is_empty())
        });
        roots.sort_by(|a, b| a[0].lo().total_cmp(&b[0].lo()));
        (self.question, self.outputs) = (None, None);
        self.search.restart(roots);
        Ok(true)
    }

    /// The next output, from this thread or from helpers. `None` when they have no more.
    fn output(&mut self, budget: &Budget) -> Result<Option<UnitOutput>, Stopped> {
        let work = self.search.work();
        if let Some((helpers, question)) = budget.helpers().zip(self.question.as_ref()) {
            if self.search.boxes() == 0 {
                self.saving = helpers.saving(question);
            }
            let is_wanted = helpers.want(work) || matches!(self.saving, Saving::Resumed);
            if let Some(question) = self.question.take_if(|_| is_wanted) {
                let saving = std::mem::replace(&mut self.saving, Saving::Off);
                self.outputs = Some(helpers.solve(question, &self.task, self.search.hand_over(), saving));
            }
        }
        if let Some(outputs) = &mut self.outputs {
            return outputs.next(budget);
        }
        let Some(unit) = self.search.take() else { return Ok(None) };
        let output = self.worker.process(&unit, budget).inspect_err(|_| self.search.put_back(unit))?;
        if let Saving::Fresh(so_far) = &mut self.saving {
            so_far.append(&output);
        }
        Ok(Some(output))
    }

    /// A finding in terms of the problem's variables, unless their own domains rule it out.
    fn answer(&mut self, finding: Finding) -> Option<Answer> {
        let domains = self.evaluator.expand(&finding.domains);
        let region = finding.region.as_ref().unwrap_or(&finding.domains);
        let bound =
            |variable| self.task.model.column(variable).map_or(Interval::ENTIRE, |column| region[column]);
        let bounds = (0..domains.len() as u32).map(bound).collect();
        domains.iter().all(|domain| !domain.is_empty()).then_some(Answer {
            status: finding.status,
            bounds,
            domains,
        })
    }
}
