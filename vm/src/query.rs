//! Runs a query, and hands out its answers and output in order.

use std::any::Any;
use std::marker::PhantomData;

use ncsp_syntax::Dialect;

use crate::machine::fixed;
use crate::parts::outbox::Item;
use crate::run::Exit;
use crate::term::atom;
use crate::{Cell, Channel, Doubt, Goal, Limit, Machine, Place, Search, Stop};
use ncsp_wam::code::boot;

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
pub struct Uncaught {
    /// Valid until the machine starts another query.
    pub ball: Cell,
    pub calls: Vec<Place>,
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
        machine.dialect = step.dialect;
        machine.start_naming(&step.variables);
        machine.start_search(machine.options.search.unwrap_or(default), goal.procedure);
        machine.wam.x[0] = machine.heap.skeleton(atom::V, step.variables.len());
        machine.heap.cells[fixed::QUERY] = machine.wam.x[0];
        machine.wam.next = machine.entry(goal.procedure, true);
        Query { end: None, has_answered: false, answers: PhantomData }
    }

    /// The query's variables, in the order of their names in its step.
    pub fn variables(&self, machine: &Machine) -> Vec<Cell> {
        machine.query_variables()
    }

    /// Whether it is already known that no answer or output follows.
    pub fn is_exhausted(&self, machine: &Machine) -> bool {
        !machine.outbox.has_ready()
            && (self.end.is_some() || machine.wam.next == boot::FAIL && machine.has_no_choice())
    }

    /// The first branch dropped without proof so far.
    pub fn doubt<'m>(&self, machine: &'m Machine) -> Option<&'m Doubt> {
        machine.certainty.first_doubt()
    }

    pub fn next(&mut self, machine: &mut Machine, read: &mut AnswerReader<'_, A>) -> Event<A> {
        loop {
            match (machine.outbox.receive(), &self.end) {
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
                machine.certainty.note_exhausted();
                self.end = Some(match machine.certainty.first_doubt().cloned() {
                    // A program may catch the error, but that proves nothing.
                    _ if machine.budget.ran_out_of_memory() && !self.has_answered => {
                        End::Limit(Limit::Memory)
                    }
                    Some(doubt) => End::Undecided(doubt),
                    None => End::Complete,
                });
                return;
            }
            Ok(Exit::Answer) => {
                machine.wam.next = boot::FAIL;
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
            Stop::Throw(ball) => End::Error(Uncaught { ball, calls: machine.take_thrown_from() }),
            Stop::Halt(status) => End::Halt(status),
            Stop::Limit(limit) => End::Limit(limit),
            Stop::Postponed => unreachable!("the machine backtracks from a postponed branch"),
        });
    }
}

impl Machine {
    pub(crate) fn query_variables(&self) -> Vec<Cell> {
        let holder = self.heap.as_compound(self.heap.cells[fixed::QUERY]);
        holder.map_or_else(Vec::new, |holder| (0..holder.arity).map(|i| self.heap.arg(holder, i)).collect())
    }

    /// Writes to standard output or error, unless fair search is going over old ground.
    pub fn emit(&mut self, channel: Channel, text: &str) {
        // On a helper's machine the next call raises the stop.
        self.note_effect().ok();
        self.certainty.note_side_effect(channel == Channel::Out);
        if !text.is_empty() && self.wam.depth.is_new_ground() {
            self.send(Item::Output(channel, text.to_owned()));
        }
    }

    fn send(&mut self, item: Item) {
        match self.guesses_if_tentative() {
            Some(guesses) => self.outbox.hold(guesses, item),
            None if matches!(item, Item::Answer(_)) && !self.is_unsent() => {}
            None => {
                self.outbox.send(item);
                self.attention = true;
            }
        }
    }

    pub(crate) fn is_out_of_memory(&self, ball: Cell) -> bool {
        let formal =
            self.heap.arguments_of(ball, atom::ERROR).and_then(|[formal, _]| self.heap.as_compound(formal));
        self.budget.ran_out_of_memory()
            && formal.is_some_and(|formal| self.atoms.name(formal.name) == "resource_error")
    }
}
