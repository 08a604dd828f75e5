//! One worker's view of a model: kernels, scratch space, and the count of work done.

use std::sync::Arc;

use ncsp_interval::{Evaluator as Kernel, Interval, Node, Regularity, Tape};

use super::Model;
use crate::budget::Budget;
use crate::discrete::Discrete;

/// The work between two polls of the budget, about 100 microseconds.
const POLL_INTERVAL: u64 = 50_000;

pub struct Evaluator {
    model: Arc<Model>,
    budget: Budget,
    work: u64,
    next_poll: u64,
    stopped: bool,
    values: Option<Kernel>,
    jacobian: Option<Kernel>,
    guards: Option<Kernel>,
    definitions: Option<Kernel>,
    discrete: Option<Discrete>,
    scratch: Vec<Interval>,
}

/// The values and the derivatives of a model's rows on a box.
#[derive(Clone, Debug, Default)]
pub struct Jacobian {
    /// For each row, its value and then its derivatives.
    entries: Vec<Interval>,
    starts: Vec<usize>,
    smooth: Vec<bool>,
}

impl Jacobian {
    pub fn value(&self, row: usize) -> Interval {
        self.entries[self.starts[row]]
    }

    /// The derivatives in the row's columns.
    pub fn row(&self, row: usize) -> &[Interval] {
        &self.entries[self.starts[row] + 1..self.starts[row + 1]]
    }

    /// Whether `f(x) - f(y)` lies in `row * (x - y)` for all `x` and `y` in the box.
    pub fn is_smooth(&self, row: usize) -> bool {
        self.smooth[row]
    }
}

impl Evaluator {
    pub fn new(model: &Arc<Model>, budget: &Budget) -> Self {
        Self {
            model: Arc::clone(model),
            budget: budget.clone(),
            work: 0,
            next_poll: 0,
            stopped: false,
            values: None,
            jacobian: None,
            guards: None,
            definitions: None,
            discrete: None,
            scratch: Vec::new(),
        }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Goes on under another budget.
    pub fn set_budget(&mut self, budget: &Budget) {
        (self.budget, self.stopped, self.next_poll) = (budget.clone(), false, self.work);
    }

    /// Counts work. One unit is about one interval operation.
    pub fn charge(&mut self, work: u64) {
        self.work += work;
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Whether the budget has run out. Once it has, this stays true.
    pub fn is_stopped(&mut self) -> bool {
        if self.work >= self.next_poll {
            self.next_poll = self.work + POLL_INTERVAL;
            self.stopped |= self.budget.check().is_err();
        }
        self.stopped
    }

    /// Encloses each row where it is defined.
    pub fn values(&mut self, domains: &[Interval], out: &mut Vec<Interval>) {
        let model = &self.model;
        let kernel = self.values.get_or_insert_with(|| model.engine.evaluator(model.values_tape()));
        out.resize(model.rows.len(), Interval::ENTIRE);
        kernel.evaluate(&domains[..model.variables.len()], out);
        self.work += kernel.work();
    }

    pub fn jacobian(&mut self, domains: &[Interval], out: &mut Jacobian) {
        let model = &self.model;
        let (tape, domains) = (model.jacobian_tape(), &domains[..model.variables.len()]);
        let kernel = self.jacobian.get_or_insert_with(|| model.engine.evaluator(tape));
        out.starts.clear();
        out.starts.push(0);
        out.starts.extend(model.rows.iter().scan(0, |end, row| {
            *end += 1 + row.columns.len();
            Some(*end)
        }));
        out.entries.resize(tape.outputs.len(), Interval::ENTIRE);
        let regularity = kernel.evaluate(domains, &mut out.entries);
        self.work += kernel.work();
        out.smooth.clear();
        if regularity >= Regularity::Continuous {
            out.smooth.resize(model.rows.len(), true);
        } else {
            let continuous = continuous_nodes(tape, domains, &mut self.scratch);
            let outputs = out.starts.windows(2).map(|ends| &tape.outputs[ends[0]..ends[1]]);
            out.smooth.extend(outputs.map(|nodes| nodes.iter().all(|&node| continuous[node as usize])));
            self.work += 4 * kernel.work();
        }
    }

    /// Whether every expression of the problem is defined on the whole box.
    pub fn is_defined(&mut self, domains: &[Interval]) -> bool {
        let model = &self.model;
        if model.graph.guards.is_empty() {
            return true;
        }
        let kernel = self.guards.get_or_insert_with(|| model.engine.evaluator(model.guards_tape()));
        self.scratch.resize(model.graph.guards.len(), Interval::ENTIRE);
        self.work += kernel.work();
        kernel.evaluate(&domains[..model.variables.len()], &mut self.scratch) >= Regularity::Defined
    }

    /// The domains of all the problem's variables, given those of the columns.
    pub fn expand(&mut self, domains: &[Interval]) -> Vec<Interval> {
        let (model, origin) = (&self.model, &self.model.origin);
        let mut all = domains[..model.variables.len()].to_vec();
        if all.len() < origin.columns.len() {
            let kernel =
                self.definitions.get_or_insert_with(|| model.engine.evaluator(model.definitions_tape()));
            all.resize(origin.columns.len(), Interval::ENTIRE);
            kernel.evaluate(&domains[..model.variables.len()], &mut all);
        }
        all.iter_mut().zip(&origin.domains).for_each(|(domain, known)| *domain = domain.intersect(*known));
        all
    }

    /// Narrows by the discrete constraints, once each. False means that no solution is left.
    pub(crate) fn narrow_discrete(&mut self, domains: &mut [Interval]) -> bool {
        self.with_discrete(|discrete, columns| discrete.narrow(&mut domains[..columns]))
    }

    /// Whether the discrete constraints hold on the whole box.
    pub(crate) fn discrete_holds(&mut self, domains: &[Interval]) -> bool {
        self.with_discrete(|discrete, columns| discrete.holds(&domains[..columns]))
    }

    /// Whether one discrete constraint holds on the whole box.
    pub(crate) fn discrete_holds_at(&mut self, index: usize, domains: &[Interval]) -> bool {
        self.with_discrete(|discrete, columns| discrete.holds_at(index, &domains[..columns]))
    }

    fn with_discrete(&mut self, run: impl FnOnce(&mut Discrete, usize) -> bool) -> bool {
        let model = &self.model;
        if model.discrete.is_empty() {
            return true;
        }
        let discrete = self.discrete.get_or_insert_with(|| {
            let integer: Vec<bool> = model.variables.iter().map(|variable| variable.integer).collect();
            Discrete::new(&model.discrete, &model.constants, &integer, &model.engine)
        });
        let result = run(discrete, model.variables.len());
        self.work += discrete.take_work();
        result
    }
}

/// Which nodes, with all that they read, are defined and continuous on the box.
fn continuous_nodes(tape: &Tape, inputs: &[Interval], values: &mut Vec<Interval>) -> Vec<bool> {
    tape.evaluate(inputs, values);
    let mut continuous: Vec<bool> = Vec::with_capacity(tape.nodes.len());
    for node in &tape.nodes {
        continuous.push(match *node {
            Node::Input(_) | Node::Literal(_) => true,
            Node::Unary(op, x) => {
                continuous[x as usize] && op.regularity(values[x as usize]) >= Regularity::Continuous
            }
            Node::Binary(op, x, y) => {
                let (x, y) = (x as usize, y as usize);
                continuous[x]
                    && continuous[y]
                    && op.regularity(values[x], values[y]) >= Regularity::Continuous
            }
        });
    }
    continuous
}
