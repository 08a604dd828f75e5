//! Runs a query, and hands out its answers and output in order.

use std::any::Any;
use std::collections::VecDeque;
use std::marker::PhantomData;

use ncsp_syntax::Dialect;

use crate::code::boot;
use crate::machine::fixed;
use crate::run::Exit;
use crate::term::atom;
use crate::{Cell, Goal, Limit, Machine, Place, Search, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Out,
    Error,
}

#[derive(Debug)]
pub enum Event<A> {
    Answer(A),
    Output(Channel, String),
    End(End),
}

#[derive(Clone, Debug)]
pub enum End {
    Complete,
    /// The search ended, but a branch was dropped without proof.
    Undecided(Doubt),
    Limit(Limit),
    Halt(i32),
    Error(Uncaught),
}

#[derive(Clone, Debug)]
pub struct Doubt {
    pub reason: String,
    pub place: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct Uncaught {
    /// Valid until the machine starts another query.
    pub ball: Cell,
    pub calls: Vec<Place>,
}

pub(crate) enum Item {
    Answer(Box<dyn Any + Send>),
    Output(Channel, String),
}

#[derive(Default)]
pub(crate) struct Outbox {
    pub ready: VecDeque<Item>,
    /// From a round of fair search that may yet be abandoned, each with its number of guesses.
    pub held: Vec<(i64, Item)>,
    /// The calls that led to an exception which no catch took, from before the stack was unwound.
    pub thrown_from: Option<Vec<u32>>,
}

impl Outbox {
    pub fn release(&mut self) {
        self.held.sort_by_key(|&(guesses, _)| guesses);
        self.ready.extend(self.held.drain(..).map(|(_, item)| item));
    }
}

/// Reads an answer off the heap, given the query's variables. None refutes it after all.
pub type AnswerReader<'r, A> = dyn FnMut(&mut Machine, &[Cell]) -> Result<Option<A>, Stop> + 'r;

/// A running query. Starting another on the same machine abandons it.
pub struct Query<A> {
    end: Option<End>,
    has_answered: bool,
    answers: PhantomData<fn() -> A>,
}

impl<A: Any + Send> Query<A> {
    pub fn start(machine: &mut Machine, goal: &Goal) -> Query<A> {
        let step = goal.step();
        let default = if step.dialect == Dialect::Clp { Search::Fair } else { Search::Depth };
        machine.reset();
        (machine.drop_scratch)(machine);
        machine.dialect = step.dialect;
        machine.start_search(machine.options.search.unwrap_or(default), goal.procedure);
        let name = machine.atoms.intern("v");
        machine.x[0] = machine.heap.skeleton(name, step.variables.len());
        machine.heap.cells[fixed::QUERY] = machine.x[0];
        machine.next = machine.entry(goal.procedure, true);
        Query { end: None, has_answered: false, answers: PhantomData }
    }

    /// The query's variables, in the order of their names in its step.
    pub fn variables(&self, machine: &Machine) -> Vec<Cell> {
        let holder = machine.heap.as_compound(machine.heap.cells[fixed::QUERY]);
        holder
            .map_or_else(Vec::new, |holder| (0..holder.arity).map(|i| machine.heap.arg(holder, i)).collect())
    }

    /// Whether it is already known that no answer or output follows.
    pub fn is_exhausted(&self, machine: &Machine) -> bool {
        machine.outbox.ready.is_empty()
            && (self.end.is_some() || machine.next == boot::FAIL && machine.has_no_choice())
    }

    /// The first branch dropped without proof so far.
    pub fn doubt<'m>(&self, machine: &'m Machine) -> Option<&'m Doubt> {
        machine.doubt.as_ref()
    }

    pub fn next(&mut self, machine: &mut Machine, read: &mut AnswerReader<'_, A>) -> Event<A> {
        loop {
            match (machine.outbox.ready.pop_front(), &self.end) {
                (Some(Item::Output(channel, text)), _) => return Event::Output(channel, text),
                (Some(Item::Answer(answer)), _) => {
                    if let Ok(answer) = answer.downcast() {
                        self.has_answered = true;
                        return Event::Answer(*answer);
                    }
                }
                (None, Some(end)) => return Event::End(end.clone()),
                (None, None) => self.advance(machine, read),
            }
        }
    }

    fn advance(&mut self, machine: &mut Machine, read: &mut AnswerReader<'_, A>) {
        let stop = match machine.run() {
            Ok(Exit::Yield) => return,
            Ok(Exit::Exhausted) => {
                self.end = Some(match machine.doubt.clone() {
                    // A program may catch the error, but that proves nothing.
                    _ if machine.meter.ran_out_of_memory && !self.has_answered => End::Limit(Limit::Memory),
                    Some(doubt) => End::Undecided(doubt),
                    None => End::Complete,
                });
                return;
            }
            Ok(Exit::Answer) => {
                machine.next = boot::FAIL;
                match read(machine, &self.variables(machine)) {
                    Ok(Some(answer)) => return machine.send(Item::Answer(Box::new(answer))),
                    Ok(None) | Err(Stop::Postponed) => return,
                    Err(stop) => stop,
                }
            }
            Err(stop) => stop,
        };
        machine.outbox.release();
        self.end = Some(match stop {
            Stop::Throw(ball) if machine.is_out_of_memory(ball) => End::Limit(Limit::Memory),
            Stop::Throw(ball) => {
                let sites =
                    machine.outbox.thrown_from.take().unwrap_or_else(|| machine.call_sites().collect());
                let calls = [std::mem::take(&mut machine.sharing.thrown_at), machine.places(sites)].concat();
                End::Error(Uncaught { ball, calls })
            }
            Stop::Halt(status) => End::Halt(status),
            Stop::Limit(limit) => End::Limit(limit),
            Stop::Postponed => unreachable!("the machine backtracks from a postponed branch"),
        });
    }
}

impl Machine {
    /// Writes to standard output or error, unless fair search is going over old ground.
    pub fn emit(&mut self, channel: Channel, text: &str) {
        // On a helper's machine the next call raises the stop.
        self.note_effect().ok();
        if !text.is_empty() && self.is_new_ground() {
            self.send(Item::Output(channel, text.to_owned()));
        }
    }

    /// Notes that a branch was dropped without proof, so the query ends undecided.
    pub fn doubt(&mut self, reason: &str) {
        self.doubts += 1;
        if self.doubt.is_none() {
            self.doubt = Some(Doubt { reason: reason.to_owned(), place: self.current_place() });
        }
    }

    /// How many branches have been dropped without proof. An all-solutions goal watches it.
    pub fn doubt_count(&self) -> u64 {
        self.doubts
    }

    fn send(&mut self, item: Item) {
        match self.fair.guesses_if_tentative() {
            Some(guesses) => self.outbox.held.push((guesses, item)),
            None if matches!(item, Item::Answer(_)) && !self.is_unsent() => {}
            None => {
                self.outbox.ready.push_back(item);
                self.attention = true;
            }
        }
    }

    pub(crate) fn is_out_of_memory(&self, ball: Cell) -> bool {
        let formal =
            self.heap.arguments_of(ball, atom::ERROR).and_then(|[formal, _]| self.heap.as_compound(formal));
        self.meter.ran_out_of_memory
            && formal.is_some_and(|formal| self.atoms.name(formal.name) == "resource_error")
    }

    /// Empties every area, leaving one choice point that ends the search.
    pub(crate) fn reset(&mut self) {
        const KEPT_CELLS: usize = 1 << 20;
        if let Some(first) = self.choices.first() {
            self.reals.store.undo(first.mark);
        }
        self.reset_reals();
        self.reset_sharing();
        self.code.remove_trap();
        self.heap.cells.reset(KEPT_CELLS);
        self.saved.reset(KEPT_CELLS);
        self.stack = Vec::new();
        self.heap.cells.extend_from_slice(&[Cell::NIL; fixed::CELLS]);
        (self.choices, self.trail, self.guards) = Default::default();
        (self.shallow, self.generators, self.outbox, self.fair) = Default::default();
        (self.environment, self.stack_barrier, self.continuation) = (0, 0, boot::ANSWER);
        (self.site, self.doubt, self.attention, self.builtin) = (boot::ANSWER, None, false, None);
        self.library_call = (0, (0, 0));
        self.meter.start_query();
        self.push_choice(boot::EXHAUSTED, 0);
        self.cut_level = 1;
    }
}
