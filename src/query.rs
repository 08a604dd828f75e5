//! A compiled query, and the iterator that runs it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ncsp_interval::with_default_float_mode;
use ncsp_syntax::{Diagnostic, FileKind};
use ncsp_vm::{Event, Goal, Limit, Stop};

use crate::{
    Answer, Channel, End, Error, Message, Outcome, Program, Session, Stats, Value, capture, explain, notes,
    wire,
};

/// A query or a directive, ready to run any number of times in the session that made it.
#[derive(Clone)]
pub struct Query {
    pub(crate) goal: Goal,
    pub(crate) program: Program,
    /// Shared with the session, whose procedures the goal refers to by number.
    pub(crate) owner: Arc<()>,
    pub(crate) inputs: Vec<(usize, Value)>,
}

impl Query {
    /// Gives a variable a value, in place of any that it was given before.
    pub fn bind(mut self, variable: &str, value: impl Into<Value>) -> Result<Self, Error> {
        let position = self.goal.step().variables.iter().position(|name| name == variable);
        let position =
            position.ok_or_else(|| Error::new(format!("the query has no variable `{variable}`")))?;
        let value = value.into();
        value.check(0)?;
        self.inputs.retain(|(other, _)| *other != position);
        self.inputs.push((position, value));
        Ok(self)
    }

    /// Whether it is a directive, which is run once for its effects.
    pub fn is_directive(&self) -> bool {
        self.goal.step().kind == ncsp_compiler::StepKind::Directive
    }

    /// The variables that its answers show.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.goal.step().variables.iter().map(String::as_str).filter(|name| self.shows(name))
    }

    /// In a model, `_x` is a name like any other.
    fn shows(&self, variable: &str) -> bool {
        if self.model_file().is_some() { variable != "_" } else { !variable.starts_with('_') }
    }

    /// The name of each of its variables, unless that is hidden.
    fn labels(&self) -> Vec<Option<String>> {
        self.goal.step().variables.iter().map(|name| self.shows(name).then(|| name.clone())).collect()
    }

    fn model_file(&self) -> Option<&str> {
        let (sources, file) = (&self.program.code.sources, self.goal.step().span.file);
        let is_model = match FileKind::of(sources.name(file).as_ref()) {
            Some(kind) => matches!(kind, FileKind::Minibex | FileKind::Nl),
            None => ncsp_syntax::is_minibex(&sources.text(file)),
        };
        is_model.then(|| sources.name(file))
    }

    /// Its source text, or the name of its file if it is a whole Minibex or AMPL model.
    pub fn text(&self) -> &str {
        self.model_file()
            .or_else(|| self.program.code.sources.snippet(self.goal.step().span))
            .unwrap_or_default()
    }

    /// Whether every answer has passed `always/1`, whose constraint is then proved whatever the status is.
    pub fn passes_always(&self) -> bool {
        notes::passes_always(&self.goal)
    }

    /// The warnings about the program that it is part of.
    pub fn warnings(&self) -> &[Message] {
        self.program.warnings()
    }
}

impl std::fmt::Debug for Query {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Query").field(&self.text()).finish()
    }
}

enum State {
    Running(ncsp_vm::Query<Answer>),
    Ended(Outcome, Vec<Message>),
}

/// A running query. The iterator also stops on an error or a budget: [`finish`](Self::finish) says why.
pub struct Answers<'s> {
    session: &'s mut Session,
    query: Query,
    labels: Vec<Option<String>>,
    state: State,
    count: u64,
    spent: Duration,
    /// The session's counters at the start.
    before: Stats,
}

impl<'s> Answers<'s> {
    pub(crate) fn start(session: &'s mut Session, query: &Query) -> Self {
        let before = session.counters();
        let state = if Arc::ptr_eq(&query.owner, &session.identity) {
            session.machine.options.deadline = None;
            with_default_float_mode(|| Self::enter(session, query))
        } else {
            State::Ended(
                Outcome::Error,
                Error::new("this query belongs to another session").messages().to_vec(),
            )
        };
        Self {
            session,
            query: query.clone(),
            labels: query.labels(),
            state,
            count: 0,
            spent: Duration::ZERO,
            before,
        }
    }

    fn enter(session: &mut Session, query: &Query) -> State {
        let running = ncsp_vm::Query::start(&mut session.machine, &query.goal);
        let m = &mut session.machine;
        m.reals.is_coarse = false;
        m.reals.unknown_function = None;
        let variables = running.variables(m);
        let bound = query.inputs.iter().try_for_each(|(position, value)| {
            let term = capture::term(m, value)?;
            m.unify(variables[*position], term).map(drop)
        });
        match bound {
            Ok(()) => {
                m.offer_query(wire::style(query.labels(), &session.options), wire::decode);
                State::Running(running)
            }
            Err(Stop::Limit(limit)) => State::Ended(outcome_of(limit), Vec::new()),
            Err(_) => State::Ended(Outcome::Memory, Vec::new()),
        }
    }

    /// False if it is already known that no answer follows.
    pub fn may_have_more(&self) -> bool {
        matches!(&self.state, State::Running(running) if !running.is_exhausted(&self.session.machine))
    }

    /// Ends the query. If the iterator has not run out, the outcome is [`Outcome::Limit`].
    pub fn finish(self) -> End {
        let m = &mut self.session.machine;
        let (mut outcome, mut messages) = match self.state {
            State::Ended(outcome, messages) => (outcome, messages),
            State::Running(running) => {
                (Outcome::Limit, running.doubt(m).map(explain::doubt).into_iter().collect())
            }
        };
        if self.count == 0 && outcome == Outcome::Complete && self.query.is_directive() {
            let warning = Diagnostic::warning("this directive failed").at(self.query.goal.step().span, "");
            messages.push(Message::new(warning, &Arc::new(self.query.program.code.sources.clone())));
        } else if self.count == 0 && outcome != Outcome::Error && self.session.options.explain {
            messages.extend(explain::conflicts(m));
        }
        messages.extend(notes::unknown_function(m));
        if self.count == 0 && outcome == Outcome::Complete && !self.query.is_directive() {
            messages.extend(notes::negated_constraint(&self.query.goal));
        }
        m.stop_sharing();
        if let Err(error) = ncsp_stdlib::flush(m) {
            outcome = Outcome::Error;
            messages.push(Message::placeless(Diagnostic::error(format!(
                "cannot write to a file that the program opened: {error}"
            ))));
        }
        let coarse = m.reals.is_coarse;
        let stats = self.session.counters().since(&self.before, self.spent);
        End { outcome, answers: self.count, coarse, messages, stats }
    }

    fn search(&mut self) -> Option<Answer> {
        let State::Running(running) = &mut self.state else { return None };
        let Session { machine, options, output, .. } = &mut *self.session;
        let names = &self.labels;
        let end = loop {
            match running.next(machine, &mut |m, cells| capture::answer(m, names, cells, options)) {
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

impl Iterator for Answers<'_> {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        let started = Instant::now();
        let time_left = self.session.options.timeout.map(|timeout| timeout.saturating_sub(self.spent));
        self.session.machine.options.deadline = time_left.and_then(|left| started.checked_add(left));
        let answer = with_default_float_mode(|| self.search());
        self.spent += started.elapsed();
        self.count += u64::from(answer.is_some());
        answer
    }
}
