//! The inner loop: the common case of each operation, on a view of the machine that fits in registers.
//!
//! No closure here may capture `self`: if one is not inlined, the whole view stays in memory.
//! It raises no error and calls nothing of the machine's. For anything rare it pauses, and `run` takes over.

mod arithmetic;
mod choice;
mod compound;
mod dispatch;
mod unify;

use ncsp_store::Store;

pub(crate) use self::arithmetic::{outcome_bit, small_operation};
pub(crate) use self::unify::Unifier;
use crate::Machine;
use crate::code::{Code, Op};
use crate::control::{Choice, Fair, Shallow, Trailed};
use crate::machine::REGISTER_FILE;
use crate::term::{Arena, Cell};

/// Why the inner loop stopped. The machine's `next` says where.
#[derive(Clone, Copy)]
pub(crate) enum Pause {
    /// The operation there needs the whole machine.
    Step,
    /// The operation there needs so many more cells of heap.
    HeapFull(usize),
    /// The fuel ran out at a call with so many arguments.
    Housekeeping(usize),
    /// The operation before has left unifications of attributed variables.
    Deferred,
}

pub(crate) struct Cpu<'m> {
    /// Emptying it stops the loop after the running operation, at no cost to the others.
    ops: &'m [Op],
    x: &'m mut [Cell; REGISTER_FILE],
    /// The heap with the room above its top.
    heap: &'m mut [Cell],
    top: usize,
    code: &'m Code,
    stack: &'m mut Vec<Cell>,
    environment: &'m mut u32,
    continuation: &'m mut u32,
    cut_level: &'m mut u32,
    site: &'m mut u32,
    library_call: &'m mut (u32, (u32, u32)),
    choices: &'m mut Vec<Choice>,
    saved: &'m mut Arena,
    trail: &'m mut Vec<Trailed>,
    heap_barrier: &'m mut u32,
    stack_barrier: &'m mut u32,
    shallow: &'m mut Shallow,
    fair: &'m mut Fair,
    fuel: u32,
    store: &'m mut Store,
    unifier: &'m mut Unifier,
    /// A cut that reaches this choice point needs more than dropping it.
    guard_level: usize,
    /// Backtracking to a choice point below this concerns a shared search.
    fence: usize,
}

impl Machine {
    #[inline(always)]
    pub(crate) fn with_cpu<T>(&mut self, work: impl FnOnce(&mut Cpu<'_>) -> T) -> T {
        let mut cpu = Cpu {
            ops: &self.code.ops,
            x: &mut self.x,
            heap: &mut self.heap.cells.room,
            top: self.heap.cells.top,
            code: &self.code,
            stack: &mut self.stack,
            environment: &mut self.environment,
            continuation: &mut self.continuation,
            cut_level: &mut self.cut_level,
            site: &mut self.site,
            library_call: &mut self.library_call,
            choices: &mut self.choices,
            saved: &mut self.saved,
            trail: &mut self.trail,
            heap_barrier: &mut self.heap_barrier,
            stack_barrier: &mut self.stack_barrier,
            shallow: &mut self.shallow,
            guard_level: self.fair.root_level.max(self.guards.newest).max(self.sharing.fence),
            fence: self.sharing.fence,
            fair: &mut self.fair,
            fuel: self.meter.fuel,
            store: &mut self.reals.store,
            unifier: &mut self.unifier,
        };
        let result = work(&mut cpu);
        (self.heap.cells.top, self.meter.fuel) = (cpu.top, cpu.fuel);
        result
    }

    #[inline(never)]
    pub(crate) fn dispatch(&mut self) -> Pause {
        let start = self.next as usize;
        let (pause, next) = self.with_cpu(
            #[inline(always)]
            |cpu| cpu.dispatch(start),
        );
        self.next = next as u32;
        pause
    }
}

impl Cpu<'_> {
    #[inline(always)]
    fn deref(&self, cell: Cell) -> Cell {
        cell.deref_in(self.heap)
    }

    /// The dereferenced term in a register.
    #[inline(always)]
    fn value(&self, register: u16) -> Cell {
        self.deref(self.x[usize::from(register)])
    }

    #[inline(always)]
    fn slot(&mut self, slot: u32) -> &mut Cell {
        &mut self.stack[Machine::slot_address(*self.environment, slot)]
    }

    #[inline(always)]
    fn load<const N: usize>(&mut self, pairs: &[[u8; 2]; N]) {
        let (stack, environment) = (self.stack.as_slice(), *self.environment);
        for &[to, slot] in pairs {
            self.x[usize::from(to)] = stack[Machine::slot_address(environment, slot.into())];
        }
    }

    #[inline(always)]
    fn allocate_and_save<const N: usize>(&mut self, slots: u32, from: &[u8; N]) {
        let mut values = [Cell(0); N];
        for index in 0..N {
            values[N - 1 - index] = self.x[usize::from(from[index])];
        }
        self.allocate::<N>(slots).copy_from_slice(&values);
    }

    /// Pushes an environment, and returns its first `N` slots, the last of them first.
    #[inline(always)]
    pub fn allocate<const N: usize>(&mut self, slots: u32) -> &mut [Cell] {
        let end = (*self.environment).max(*self.stack_barrier) as usize + slots as usize + 1;
        if end > self.stack.len() {
            grow_stack(self.stack, end);
        }
        let (link, slots) = self.stack[end - 1 - N..end].split_last_mut().expect("the link is there");
        *link = Cell(u64::from(*self.continuation) << 32 | u64::from(*self.environment));
        *self.environment = end as u32;
        slots
    }

    #[inline(always)]
    fn deallocate(&mut self) {
        (*self.continuation, *self.environment) = Machine::link_in(self.stack, *self.environment);
    }
}

#[cold]
#[inline(never)]
fn grow_stack(stack: &mut Vec<Cell>, end: usize) {
    const SPARE: usize = 4096;
    stack.resize(end + SPARE, Cell::NIL);
}
