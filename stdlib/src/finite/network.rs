//! Propagators on the heap, and the queue that runs them to a fixpoint.
//!
//! A propagator is `'$propagator'(IsOpen, Kind, Operand...)`. It is closed once every value left in
//! its domains satisfies it, and the machine counts the open ones, so that no answer is called proved
//! while there are any.

use std::collections::VecDeque;

use ncsp_vm::{Atom, Cell, Machine, Stop};

use super::propagators::{Kind, Scratch};
use super::variable::{Event, Var};
use crate::builtin::Outcome;

const IS_OPEN: usize = 0;
const KIND: usize = 1;
const OPERANDS: usize = 2;
/// How often one goal may wake others for narrowing a domain that stays infinite. `X #> Y, Y #> X`
/// would do so for ever.
const INFINITE_STEPS: u32 = 2_000;
const RUNS_PER_POLL: u64 = 1 << 12;

/// Why propagation ends early.
pub(super) enum Halt {
    Fail,
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

pub(super) type Step<T = ()> = Result<T, Halt>;

#[inline(always)]
pub(super) fn require(condition: bool) -> Step {
    if condition { Ok(()) } else { Err(Halt::Fail) }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Propagator(pub Cell);

#[derive(Clone, Copy)]
pub(super) struct Names {
    pub module: Cell,
    pub variable: Atom,
    pub propagator: Atom,
    pub data: Atom,
}

/// What is kept between goals only to save allocating it.
struct Workspace {
    names: Names,
    /// The cheap propagators, which run first, and the costly ones.
    queues: [VecDeque<Propagator>; 2],
    /// A bit for every other heap address, set for the propagators in a queue.
    queued: Vec<u64>,
    scratch: Scratch,
}

/// The constraints on integers, for the length of one built-in.
pub(super) struct Network<'m> {
    pub m: &'m mut Machine,
    pub names: Names,
    pub is_changed: bool,
    /// The propagators that tie a variable to a real, and were met in this goal.
    pub links: Vec<Propagator>,
    workspace: Box<Workspace>,
    opened: isize,
    infinite_steps: u32,
}

/// Runs `change`, and then every propagator that it woke.
pub(super) fn update(m: &mut Machine, change: impl FnOnce(&mut Network) -> Step) -> Outcome {
    m.prepare_store();
    let mut network = Network::open(m);
    let outcome = change(&mut network).and_then(|()| network.propagate());
    if network.is_changed && outcome.is_ok() {
        network.m.count_open_propagators(network.opened);
    }
    network.close();
    match outcome {
        Ok(()) => Ok(true),
        Err(Halt::Fail) => Ok(false),
        Err(Halt::Stop(stop)) => Err(stop),
    }
}

/// Looks at the network, and changes nothing.
pub(super) fn inspect<T>(m: &mut Machine, look: impl FnOnce(&mut Network) -> T) -> T {
    let mut network = Network::open(m);
    let result = look(&mut network);
    network.close();
    result
}

impl<'m> Network<'m> {
    fn open(m: &'m mut Machine) -> Self {
        let workspace = m.host::<Option<Box<Workspace>>>().take().unwrap_or_else(|| {
            let [module, variable, propagator, data] =
                ["$clpfd", "$fd", ncsp_vm::term::PROPAGATOR, "$data"].map(|name| m.atoms.intern(name));
            let names = Names { module: Cell::atom(module), variable, propagator, data };
            Box::new(Workspace {
                names,
                queues: Default::default(),
                queued: Vec::new(),
                scratch: Scratch::default(),
            })
        });
        let (names, links) = (workspace.names, Vec::new());
        Network { m, names, is_changed: false, links, workspace, opened: 0, infinite_steps: 0 }
    }

    fn close(mut self) {
        while self.next().is_some() {}
        *self.m.host() = Some(self.workspace);
    }

    pub fn scratch(&mut self) -> &mut Scratch {
        &mut self.workspace.scratch
    }

    /// Adds a propagator that watches nothing yet. It runs before the goal ends.
    pub fn post(&mut self, kind: Kind, operands: impl IntoIterator<Item = Cell>) -> Propagator {
        let mut cells =
            smallvec::SmallVec::<[Cell; 16]>::from_slice(&[Var::TRUE.0, Cell::count(kind as usize)]);
        cells.extend(operands);
        let propagator = Propagator(self.m.heap.compound(self.names.propagator, &cells));
        (self.opened, self.is_changed) = (self.opened + 1, true);
        self.schedule(propagator);
        propagator
    }

    /// Adds a propagator that has `data` and then `vars` as operands, and waits for one event on them all.
    pub fn post_on(&mut self, kind: Kind, data: &[Cell], vars: &[Var], event: Event) {
        let propagator = self.post(kind, data.iter().copied().chain(vars.iter().map(|var| var.0)));
        vars.iter().for_each(|&var| self.watch(var, event, propagator));
    }

    pub fn watch(&mut self, var: Var, event: Event, propagator: Propagator) {
        if self.is_fixed(var) {
            return;
        }
        // Closed ones at the front are dropped, so that a loop over one variable leaves no litter.
        let mut rest = self.field(var.0, event as usize);
        while let Some((_, later)) =
            self.m.heap.uncons(rest).filter(|&(first, _)| !self.is_open(Propagator(first)))
        {
            rest = later;
        }
        let list = self.m.heap.list_with_tail(&[propagator.0], rest);
        self.set_field(var.0, event as usize, list);
    }

    /// The open propagators that wait for exactly this event, newest first.
    pub fn watchers(&self, var: Var, event: Event) -> impl Iterator<Item = Propagator> {
        let heap = &self.m.heap;
        std::iter::successors(heap.uncons(self.field(var.0, event as usize)), |&(_, rest)| heap.uncons(rest))
            .map(|(first, _)| Propagator(first))
            .filter(|&propagator| self.is_open(propagator))
    }

    pub fn all_watchers(&self, var: Var) -> impl Iterator<Item = Propagator> {
        [Event::Value, Event::Bounds, Event::Change]
            .into_iter()
            .flat_map(move |event| self.watchers(var, event))
    }

    #[inline(always)]
    pub fn is_open(&self, propagator: Propagator) -> bool {
        self.field(propagator.0, IS_OPEN) == Var::TRUE.0
    }

    /// Closes a propagator that has no more to say once its present run is over.
    #[inline]
    pub fn entail(&mut self, propagator: Propagator) {
        self.set_field(propagator.0, IS_OPEN, Var::FALSE.0);
        self.opened -= 1;
    }

    #[inline(always)]
    pub fn kind(&self, propagator: Propagator) -> Kind {
        Kind::ALL[self.field(propagator.0, KIND).address()]
    }

    #[inline(always)]
    pub fn operand(&self, propagator: Propagator, index: usize) -> Var {
        Var(self.field(propagator.0, OPERANDS + index))
    }

    #[inline(always)]
    pub fn set_operand(&mut self, propagator: Propagator, index: usize, value: Cell) {
        self.set_field(propagator.0, OPERANDS + index, value);
    }

    #[inline(always)]
    pub fn arity(&self, propagator: Propagator) -> usize {
        self.m.heap.as_compound(propagator.0).map_or(0, |compound| compound.arity - OPERANDS)
    }

    /// The operands from `first` on.
    pub fn operands(&self, propagator: Propagator, first: usize) -> impl Iterator<Item = Var> + Clone {
        (first..self.arity(propagator)).map(move |index| self.operand(propagator, index))
    }

    #[inline]
    pub fn wake(&mut self, var: Var, event: Event) {
        for field in event as usize..=Event::Change as usize {
            let mut rest = self.field(var.0, field);
            while let Some((first, later)) = self.m.heap.uncons(rest) {
                if self.is_open(Propagator(first)) {
                    self.schedule(Propagator(first));
                }
                rest = later;
            }
        }
    }

    #[inline]
    pub fn schedule(&mut self, propagator: Propagator) {
        let (word, bit) = queued_bit(propagator);
        let is_costly = self.kind(propagator).is_costly();
        let Workspace { queues, queued, .. } = &mut *self.workspace;
        if word >= queued.len() {
            queued.resize(2 * word + 1, 0);
        }
        if queued[word] & bit == 0 {
            queued[word] |= bit;
            queues[usize::from(is_costly)].push_back(propagator);
        }
    }

    #[inline]
    fn next(&mut self) -> Option<Propagator> {
        let Workspace { queues: [cheap, costly], queued, .. } = &mut *self.workspace;
        let propagator = cheap.pop_front().or_else(|| costly.pop_front())?;
        let (word, bit) = queued_bit(propagator);
        queued[word] &= !bit;
        Some(propagator)
    }

    pub fn may_chase_infinity(&mut self) -> bool {
        self.infinite_steps = self.infinite_steps.saturating_add(1);
        self.infinite_steps <= INFINITE_STEPS
    }

    /// Checks the time and the memory, as a long loop must now and then.
    pub fn poll(&mut self) -> Step {
        self.m.poll()?;
        Ok(self.m.reserve(RUNS_PER_POLL as usize)?)
    }

    pub fn propagate(&mut self) -> Step {
        let mut runs = 0u64;
        loop {
            while let Some(propagator) = self.next() {
                runs += 1;
                if runs.is_multiple_of(RUNS_PER_POLL) {
                    self.m.add_work(RUNS_PER_POLL);
                    self.poll()?;
                }
                if self.is_open(propagator) {
                    self.run(propagator)?;
                }
            }
            if !self.m.reals.store.is_pending() {
                return Ok(());
            }
            require(self.m.propagate()?)?;
            std::mem::take(&mut self.links).into_iter().for_each(|link| self.schedule(link));
        }
    }
}

#[inline(always)]
fn queued_bit(propagator: Propagator) -> (usize, u64) {
    let place = propagator.0.address() / 2;
    (place / 64, 1 << (place % 64))
}
