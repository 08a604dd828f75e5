//! The interpreter's view of the machine, which fits in the processor's registers.
//!
//! No closure may capture it: if one is not inlined, the whole view stays in memory.

use crate::code::{Code, Op};
use crate::state::Wam;
use crate::term::{Cell, Tag};

/// Why the inner loop stopped. The register `next` says where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// The operation there needs the whole machine.
    Step,
    /// The operation there needs so many more cells of heap.
    HeapFull(usize),
    /// The fuel ran out at a call with so many arguments.
    Housekeeping(usize),
    /// The operation before has left unifications of attributed variables.
    Deferred,
    /// Woken goals must run before the operation there.
    Trap,
}

pub(super) struct Cpu<'m> {
    /// Cutting it short stops the loop there, at no cost to the other operations.
    pub ops: &'m [Op],
    pub wam: &'m mut Wam,
    /// The heap with the room above its top.
    pub heap: &'m mut [Cell],
    pub top: usize,
    pub code: &'m Code,
    pub fuel: u32,
}

impl Cpu<'_> {
    #[inline(always)]
    pub fn deref(&self, cell: Cell) -> Cell {
        cell.deref_in(self.heap)
    }

    /// The dereferenced term in a register.
    #[inline(always)]
    pub fn value(&self, register: u16) -> Cell {
        self.deref(self.wam.x[usize::from(register)])
    }

    #[inline(always)]
    pub fn load<const N: usize>(&mut self, pairs: &[[u8; 2]; N]) {
        let (stack, environment) = (self.wam.areas.stack.room(), self.wam.environment);
        for &[to, slot] in pairs {
            self.wam.x[usize::from(to)] = stack[crate::environment::slot_address(environment, slot.into())];
        }
    }

    #[inline(always)]
    pub fn allocate_and_save<const N: usize>(&mut self, slots: u32, from: &[u8; N]) {
        let mut values = [Cell(0); N];
        for index in 0..N {
            values[N - 1 - index] = self.wam.x[usize::from(from[index])];
        }
        self.wam.allocate::<N>(slots).copy_from_slice(&values);
    }

    #[inline(always)]
    pub fn unify(&mut self, a: Cell, b: Cell) -> bool {
        match self.wam.unify_leaves(self.heap, a, b) {
            Ok(unified) => unified,
            Err((a, b)) => {
                let unified = self.wam.unify_trees_apart(self.heap, a, b);
                if self.wam.has_deferred() {
                    self.ops = &[];
                }
                unified
            }
        }
    }

    /// Unifies a dereferenced variable of either kind with a term that is none.
    #[inline(always)]
    pub fn instantiate(&mut self, var: Cell, value: Cell) {
        if var.tag() == Tag::Ref {
            self.wam.bind_in(self.heap, var, value);
        } else {
            std::hint::cold_path();
            self.wam.areas.deferred.push((var, value));
            self.ops = &[];
        }
    }

    #[inline(always)]
    pub fn get_constant(&mut self, term: Cell, constant: Cell) -> bool {
        let term = self.deref(term);
        if term.is_var() {
            self.instantiate(term, constant);
        }
        term == constant || term.is_var()
    }
}
