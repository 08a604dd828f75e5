//! A running query: the search for its next answer, and its end.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_interval::with_default_float_mode;
use ncsp_syntax::Diagnostic;
use ncsp_vm::{Cell, Event, Limit, Machine, Stop};

use crate::{
    Answer, Channel, Counterexample, End, Error, Message, Outcome, Query, Session, Stats, capture, explain,
    notes, tolerance, wire,
};

enum State {
    Running(ncsp_vm::Query<Answer>),
    Ended(Outcome, Vec<Message>),
}

impl State {
    fn error(message: &str) -> Self {
        State::Ended(Outcome::Error, Error::new(message).messages().to_vec())
    }
}

/// A running query that does not borrow its session, for a host that keeps the two side by side.
///
/// A session runs one query at a time. Once another starts, this one ends with an error.
pub struct Cursor {
    query: Query,
    /// The session points to it until another query starts.
    token: Arc<()>,
    labels: Vec<Option<String>>,
    state: State,
    count: u64,
    spent: Duration,
    /// The session's counters at the start.
    before: Stats,
    sampler: Option<ncsp_jit::Sampler>,
}

impl Cursor {
    pub(crate) fn start(session: &mut Session, query: &Query) -> Self {
        let (before, token) = (session.counters(), Arc::new(()));
        let sampler = session.options.samples_native_share.then(ncsp_jit::Sampler::start);
        let state = if Arc::ptr_eq(&query.owner, &session.identity) {
            session.running = Arc::downgrade(&token);
            session.sweep();
            session.machine.options.deadline = None;
            with_default_float_mode(|| Self::enter(session, query))
        } else {
            State::error("this query belongs to another session")
        };
        let (query, labels) = (query.clone(), query.labels());
        Self { query, token, labels, state, count: 0, spent: Duration::ZERO, before, sampler }
    }

    fn enter(session: &mut Session, query: &Query) -> State {
        let running = ncsp_vm::Query::start(&mut session.machine, &query.goal);
        let m = &mut session.machine;
        m.reals.is_coarse = false;
        m.reals.unknown_function = None;
        let variables = running.variables(m);
        match bind_inputs(m, query, &variables) {
            Ok(()) => {
                // A model has one derivation, so there are no branches of it to share.
                if query.model.is_none() {
                    m.offer_query(wire::style(query.labels(), &session.options), wire::decode);
                }
                State::Running(running)
            }
            Err(Stop::Limit(limit)) => State::Ended(outcome_of(limit), Vec::new()),
            Err(_) => State::Ended(Outcome::Memory, Vec::new()),
        }
    }

    /// Whether the session's machine still holds this query.
    fn is_current(&self, session: &Session) -> bool {
        session.running.as_ptr() == Arc::as_ptr(&self.token)
    }

    /// Searches for the next answer. It also gives none on an error or a budget: [`finish`](Self::finish) says why.
    pub fn next(&mut self, session: &mut Session) -> Option<Answer> {
        if !self.is_current(session) && matches!(self.state, State::Running(_)) {
            self.state = State::error("the session is no longer running this query");
        }
        let started = Instant::now();
        let time_left = session.options.timeout.map(|timeout| timeout.saturating_sub(self.spent));
        session.machine.options.deadline = time_left.and_then(|left| started.checked_add(left));
        let answer = with_default_float_mode(|| self.search(session));
        self.spent += started.elapsed();
        self.count += u64::from(answer.is_some());
        answer
    }

    /// Ends the query. If its answers have not run out, the outcome is [`Outcome::Limit`].
    pub fn finish(self, session: &mut Session) -> End {
        let is_current = self.is_current(session);
        let m = &mut session.machine;
        let (mut outcome, mut messages) = match self.state {
            State::Ended(outcome, messages) => (outcome, messages),
            State::Running(running) => (
                Outcome::Limit,
                running.doubt(m).filter(|_| is_current).map(explain::doubt).into_iter().collect(),
            ),
        };
        if !is_current {
            return End { answers: self.count, messages, ..End::new(outcome) };
        }
        let has_failed = self.count == 0 && matches!(outcome, Outcome::Complete | Outcome::Undecided);
        let found = has_failed.then(|| with_default_float_mode(|| m.take_counterexample())).flatten();
        let (counterexample, place) = found.map(|(found, place)| (Counterexample::new(found), place)).unzip();
        if self.count == 0 && outcome == Outcome::Complete && self.query.is_directive() {
            let warning = Diagnostic::warning("this directive failed").at(self.query.goal.step().span, "");
            messages.push(Message::new(warning, &Arc::new(self.query.program.code.sources.clone())));
        } else if self.count == 0 && outcome != Outcome::Error && session.options.explain {
            messages
                .extend(counterexample.as_ref().map(|found| explain::counterexample(found, place.flatten())));
            if counterexample.is_none() || !m.reals.conflicts().is_empty() {
                messages.extend(explain::conflicts(m));
            }
        }
        messages.extend(notes::unknown_function(m));
        if self.count == 0 && outcome == Outcome::Complete && !self.query.is_directive() {
            messages.extend(notes::negated_constraint(&self.query.goal));
            messages.extend(tolerance::advice(&self.query, &session.options, self.spent));
        }
        m.stop_sharing();
        if let Err(error) = ncsp_stdlib::flush(m) {
            outcome = Outcome::Error;
            messages.push(Message::placeless(Diagnostic::error(format!(
                "cannot write to a file that the program opened: {error}"
            ))));
        }
        let coarse = m.reals.is_coarse;
        let native_share = self.sampler.as_ref().and_then(ncsp_jit::Sampler::native_share);
        let stats = Stats { native_share, ..session.counters().since(&self.before, self.spent) };
        End {
            outcome,
            answers: self.count,
            coarse,
            feastol: session.options.feastol,
            messages,
            counterexample,
            stats,
        }
    }

    fn search(&mut self, session: &mut Session) -> Option<Answer> {
        let State::Running(running) = &mut self.state else { return None };
        let Session { machine, options, output, .. } = session;
        let (names, is_model) = (&self.labels, self.query.model.is_some());
        let mut read = |m: &mut Machine, cells: &[Cell]| match is_model {
            true => capture::answer(m, names, &m.heap.list_items(cells[0]).0, options),
            false => capture::answer(m, names, cells, options),
        };
        let end = loop {
            match running.next(machine, &mut read) {
                Event::Answer(answer) => return Some(answer),
                Event::Output(ncsp_vm::Channel::Out, text) => output(Channel::Output, &text),
                Event::Output(_, text) => output(Channel::Error, &text),
                Event::End(end) => break end,
            }
        };
        self.state = match end {
            ncsp_vm::End::Complete => State::Ended(Outcome::Complete, Vec::new()),
            ncsp_vm::End::Undecided(doubt) => State::Ended(Outcome::Undecided, vec![explain::doubt(&doubt)]),
            ncsp_vm::End::Limit(limit) => State::Ended(outcome_of(limit), Vec::new()),
            ncsp_vm::End::Halt(status) => State::Ended(Outcome::Halt(status), Vec::new()),
            ncsp_vm::End::Error(error) => {
                State::Ended(Outcome::Error, vec![explain::uncaught(machine, &error, &self.query.goal)])
            }
        };
        None
    }
}

fn outcome_of(limit: Limit) -> Outcome {
    match limit {
        Limit::Time => Outcome::Timeout,
        Limit::Memory => Outcome::Memory,
        Limit::Interrupt => Outcome::Interrupted,
    }
}

fn bind_inputs(m: &mut Machine, query: &Query, variables: &[Cell]) -> Result<(), Stop> {
    let model = query.model.as_ref().map(|model| model.terms(m)).transpose()?;
    for (&variable, term) in variables.iter().zip(model.into_iter().flatten()) {
        m.unify(variable, term)?;
    }
    query.inputs.iter().try_for_each(|(position, value)| {
        let term = capture::term(m, value)?;
        m.unify(variables[*position], term).map(drop)
    })
}

/// A running query. The iterator also stops on an error or a budget: [`finish`](Self::finish) says why.
pub struct Answers<'s> {
    pub(crate) cursor: Cursor,
    pub(crate) session: &'s mut Session,
}

impl Answers<'_> {
    /// False if it is already known that no answer follows.
    pub fn may_have_more(&self) -> bool {
        matches!(&self.cursor.state, State::Running(running) if !running.is_exhausted(&self.session.machine))
    }

    /// Ends the query. If the iterator has not run out, the outcome is [`Outcome::Limit`].
    pub fn finish(self) -> End {
        self.cursor.finish(self.session)
    }
}

impl Iterator for Answers<'_> {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        self.cursor.next(self.session)
    }
}
