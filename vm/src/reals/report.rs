//! What `--trace` and `--explain` show: the transitions of the store, and the closest conflicts.
//!
//! While either is on, each goal is posted and propagated alone, so that it can be named.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use ncsp_compiler::constraints::{Posting, constant_text};
use ncsp_interval::Interval;
use ncsp_solver::{Budget, Verdict, Watch, Witness, certify, witness};
use ncsp_store::{RealId, Store};
use ncsp_syntax::Span;

use crate::parts::reals::Reals;
use crate::parts::reals::report::{Conflict, Culprit, Report};
use crate::{Cell, Machine, Place, Stop};

/// How many conflicts are kept.
const CLOSEST: usize = 3;
/// How many are worked out in one query, as each takes many replays.
const MAX_ATTEMPTS: usize = 500;
/// How long a search may try to refute a part of a conflict, in polls of its budget.
const REFUTATION_POLLS: u32 = 2_000;

/// The paper's transitions of the store.
#[derive(Clone, Debug)]
pub enum TraceEvent {
    /// A predicate of the user's is called.
    Resolution { goal: Cell, place: Option<Place> },
    /// A constraint moves to the store.
    Transfer(Culprit),
    /// Inference has narrowed a real.
    Inference { real: RealId, from: Interval, to: Interval },
    /// The test of consistency.
    Test { is_consistent: bool },
}

pub type Tracer = Box<dyn FnMut(&mut Machine, TraceEvent) + Send>;

impl Reals {
    /// Chooses what the following queries report.
    pub fn watch(&mut self, explains: bool, tracer: Option<Tracer>) {
        self.store.keep_journal(explains);
        let tracer = tracer.map(|tracer| Box::new(tracer) as Box<dyn Any + Send>);
        self.report = Report { is_on: explains || tracer.is_some(), explains, tracer, ..Report::default() };
    }

    /// The conflicts of the last query that came closest to an answer, closest first.
    pub fn conflicts(&self) -> &[Conflict] {
        &self.report.conflicts
    }

    /// How many derivations of the last query the store has refuted, while it was watched.
    pub fn failures(&self) -> u64 {
        self.report.failures
    }
}

struct PollLimit(AtomicU32, Budget);

impl Watch for PollLimit {
    fn should_stop(&self) -> bool {
        self.0.fetch_add(1, Relaxed) > REFUTATION_POLLS || self.1.check().is_err()
    }
}

impl Machine {
    /// Posts goal by goal. Only a compiled posting knows where its goals were written.
    pub(super) fn post_in_view(
        &mut self,
        posting: &Posting,
        operands: &[Cell],
        is_compiled: bool,
    ) -> Result<bool, Stop> {
        // Equalities come first, as they do when nobody watches.
        let first = posting.equalities.iter().flat_map(|step| step.goals.iter().copied());
        let mut goals: Vec<(bool, u32)> = (0..posting.goals.len() as u32).map(|goal| (true, goal)).collect();
        first.for_each(|goal| goals[goal as usize].0 = false);
        goals.sort_unstable();
        for (_, index) in goals {
            let goal = posting.goals[index as usize];
            let term = self.build_goals(posting, &[index], operands);
            self.open_transfer();
            self.reals.report.is_posting = true;
            let cause = Arc::new(std::sync::OnceLock::new());
            self.reals.store.set_cause(Some(cause.clone()));
            let before: Vec<String> = posting
                .templates
                .variables(goal.template)
                .map(|x| self.operand_text(operands[x as usize]))
                .collect();
            let outcome = self.post_goals(vec![term], posting.dialect);
            self.reals.report.is_posting = false;
            // A variable gets its name as a real only by being posted.
            let names: rustc_hash::FxHashMap<u32, String> = (posting
                .templates
                .variables(goal.template)
                .zip(before))
            .map(|(x, text)| (x, if text == "_" { self.variable_text(operands[x as usize]) } else { text }))
            .collect();
            let text = posting.templates.text(goal.template, &|variable| names[&variable].clone());
            let culprit = self.culprit(text, is_compiled.then_some(goal.span));
            self.trace(|| TraceEvent::Transfer(culprit.clone()));
            _ = cause.set(culprit);
            let survives = match outcome? {
                true if self.reals.store.is_pending() => self.propagate()?,
                survives => self.tested(survives),
            };
            if !survives {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn variable_text(&self, var: Cell) -> String {
        self.real(var).map_or("_".to_string(), |real| format!("_R{}", real.0))
    }

    fn operand_text(&mut self, term: Cell) -> String {
        if let Some(value) = self.heap.as_float(self.heap.deref(term)) {
            return format!("{value:?}");
        }
        if let Some(constant) = self.constant_of(term) {
            return constant_text(&constant);
        }
        if self.heap.deref(term).is_var() {
            return self.variable_text(term);
        }
        // Lowering a unification gives the term's template, which can be written.
        let wrapper = self.make("$term", &[term]);
        let equation = self.make("=", &[wrapper, wrapper]);
        let Ok((posting, operands)) = self.lower_term(equation, self.dialect()) else {
            return "...".to_string();
        };
        let inner = |template| posting.templates.callable(template).map_or(template, |(_, args)| args[0]);
        let root = inner(inner(posting.goals[0].template));
        let text = posting.templates.text(root, &|variable| self.variable_text(operands[variable as usize]));
        if text.contains(' ') && !text.ends_with([')', ']']) { format!("({text})") } else { text }
    }

    fn culprit(&self, text: String, span: Option<Span>) -> Culprit {
        let mut place = self.current_place();
        if let (Some(place), Some(span)) = (&mut place, span.filter(|_| self.is_in_user_code())) {
            place.span = span;
        }
        Culprit { text, place }
    }

    fn open_transfer(&mut self) {
        self.reals.report.before = Some((self.reals.store.mark(), self.reals.store.len()));
    }

    /// Whether `--trace` or `--explain` wants to hear what a built-in tells the store.
    pub fn is_watched(&self) -> bool {
        self.reals.report.is_on
    }

    /// Names what the store is told next.
    pub fn announce(&mut self, text: String, span: Option<Span>) {
        let culprit = self.culprit(text, span);
        self.trace(|| TraceEvent::Transfer(culprit.clone()));
        self.reals.store.set_cause(Some(Arc::new(std::sync::OnceLock::from(culprit))));
        if self
            .reals
            .report
            .before
            .is_none_or(|(mark, _)| !self.reals.store.is_pending() || mark > self.reals.store.mark())
        {
            self.open_transfer();
        }
    }

    pub(super) fn announce_unification(&mut self, var: Cell, other: Cell) {
        if !self.reals.report.is_posting && (other.is_var() || other.is_number()) {
            let text = format!("{} = {}", self.variable_text(var), self.operand_text(other));
            self.announce(text, None);
        }
    }

    /// Passes on the result of the consistency test.
    #[inline]
    pub fn tested(&mut self, is_consistent: bool) -> bool {
        if self.reals.report.is_on && !self.reals.report.is_posting {
            self.report_test(is_consistent, false);
        }
        is_consistent
    }

    /// Says that a search has proved the store to have no solution.
    pub fn refuted_by_search(&mut self) -> bool {
        if self.reals.report.is_on {
            self.report_test(false, true);
        }
        false
    }

    #[cold]
    fn report_test(&mut self, is_consistent: bool, by_search: bool) {
        let before = self.reals.report.before.take();
        if let Some((mark, older)) =
            before.filter(|&(mark, _)| is_consistent && self.reals.store.has_changed(mark))
        {
            let store = &self.reals.store;
            let new = (older..store.len()).map(|real| (RealId(real as u32), Interval::ENTIRE));
            let named = new.filter(|&(real, from)| store.owner(real).is_some() && store.domain(real) != from);
            for (real, from) in store.narrowed_since(mark).into_iter().chain(named).collect::<Vec<_>>() {
                let to = self.reals.store.domain(real);
                self.trace(|| TraceEvent::Inference { real, from, to });
            }
        }
        if before.is_some() || !is_consistent {
            self.trace(|| TraceEvent::Test { is_consistent });
        }
        if !is_consistent && self.reals.report.explains {
            self.explain(by_search);
        }
    }

    /// Whether the query is being traced or explained.
    pub(crate) fn is_reporting(&self) -> bool {
        self.reals.report.is_on
    }

    pub(crate) fn is_traced(&self) -> bool {
        self.reals.report.tracer.is_some()
    }

    pub(crate) fn trace(&mut self, event: impl FnOnce() -> TraceEvent) {
        if let Some(mut tracer) = self.reals.report.tracer.take() {
            if let Some(tracer) = tracer.downcast_mut::<Tracer>() {
                tracer(self, event());
            }
            self.reals.report.tracer = Some(tracer);
        }
    }

    fn explain(&mut self, by_search: bool) {
        let budget = self.search_budget();
        let Reals { store, report, .. } = &mut self.reals;
        let mut conflict =
            Conflict { members: Vec::new(), progress: store.causes(), miss: store.take_miss() };
        let rank = |conflict: &Conflict| {
            (std::cmp::Reverse(conflict.progress), conflict.miss.unwrap_or(1.0).to_bits())
        };
        report.failures += 1;
        let is_close = report.conflicts.get(CLOSEST - 1).is_none_or(|last| rank(&conflict) < rank(last));
        if !is_close || report.attempts >= MAX_ATTEMPTS {
            return;
        }
        report.attempts += 1;
        let refuter = |store: &Store| {
            let all: Vec<RealId> = (0..store.len() as u32).map(RealId).collect();
            let (problem, engine) = (store.freeze(&all).problem, store.engine());
            let patience = Budget::new(Arc::new(PollLimit(AtomicU32::new(0), budget.clone())));
            matches!(certify(&problem, engine, &budget), Ok(Verdict::Refuted))
                || (by_search && matches!(witness(&problem, engine, &patience).0, Witness::Refuted))
        };
        let causes = store.conflict(&refuter, &budget).unwrap_or_else(|| Vec::from_iter(store.cause()));
        conflict.members = causes.iter().filter_map(Culprit::of).cloned().collect();
        let texts = |conflict: &Conflict| {
            conflict.members.iter().map(|member| member.text.clone()).collect::<Vec<_>>()
        };
        if !conflict.members.is_empty()
            && report.conflicts.iter().all(|known| texts(known) != texts(&conflict))
        {
            report.conflicts.push(conflict);
            report.conflicts.sort_by_key(rank);
            report.conflicts.truncate(CLOSEST);
            self.note_refused_design();
        }
    }
}
