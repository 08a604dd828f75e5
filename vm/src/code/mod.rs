//! The code area: operations made from bytecode on demand, and the way back to their source.

mod fuse;
mod index;
mod link;
mod op;
mod template;

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_compiler::bytecode::{Clause, Instruction, Place, flow};
use ncsp_compiler::constraints::Posting;
use rustc_hash::FxHashMap;

pub(crate) use self::index::{Table, key_of};
pub(crate) use self::op::{Op, Service, boot};
pub(crate) use self::template::Template;
use crate::program::Registry;
use crate::term::Cell;

/// A clause of a loaded program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ClauseId {
    pub unit: u32,
    pub predicate: u32,
    pub clause: u32,
}

/// The clause, among the linked ones, and the first instruction that an operation was made from.
#[derive(Clone, Copy)]
struct Origin {
    clause: u32,
    position: u32,
}

const NO_ORIGIN: Origin = Origin { clause: u32::MAX, position: 0 };

/// What a `Post` operation posts.
pub(crate) struct Post {
    pub posting: Arc<Posting>,
    pub operands: Box<[Place]>,
}

pub(crate) struct Code {
    pub ops: Vec<Op>,
    pub tables: Vec<Table>,
    pub templates: Vec<Template>,
    pub targets: Vec<[u32; 4]>,
    /// Boxed numbers, as their cells lie on the heap.
    pub numbers: Vec<Box<[Cell]>>,
    /// None only while it is being posted.
    pub posts: Vec<Option<Post>>,
    origins: Vec<Origin>,
    clauses: Vec<ClauseId>,
    nodes: Vec<Option<index::Node>>,
    trap: Option<(u32, Op)>,
    live: FxHashMap<u32, Arc<[Place]>>,
}

impl Default for Code {
    fn default() -> Self {
        Code {
            ops: boot::OPS.to_vec(),
            tables: Vec::new(),
            templates: Vec::new(),
            targets: Vec::new(),
            numbers: Vec::new(),
            posts: Vec::new(),
            origins: vec![NO_ORIGIN; boot::OPS.len()],
            clauses: Vec::new(),
            nodes: Vec::new(),
            trap: None,
            live: FxHashMap::default(),
        }
    }
}

impl Code {
    pub fn top(&self) -> u32 {
        self.ops.len() as u32
    }

    /// Adds an operation that comes from no clause, and returns its address.
    pub fn push(&mut self, op: Op) -> u32 {
        self.ops.push(op);
        self.origins.push(NO_ORIGIN);
        self.top() - 1
    }

    pub fn origin(&self, address: u32) -> Option<(ClauseId, usize)> {
        let origin = self.origins[address as usize];
        Some((*self.clauses.get(origin.clause as usize)?, origin.position as usize))
    }

    fn source<'r>(&self, registry: &'r Registry, address: u32) -> Option<(&'r Program, &'r Clause, usize)> {
        let (id, position) = self.origin(address)?;
        let program = &*registry.units[id.unit as usize].program;
        Some((program, &program.predicates[id.predicate as usize].clauses[id.clause as usize], position))
    }

    pub fn has_environment(&self, registry: &Registry, address: u32) -> bool {
        self.source(registry, address)
            .is_some_and(|(_, clause, position)| flow::has_environment(clause, position))
    }

    pub fn is_last_call(&self, address: u32) -> bool {
        matches!(self.ops[address as usize], Op::Execute { .. } | Op::DeallocateAndExecute { .. })
    }

    /// The registers and then the slots that the code from `address` on may read.
    pub fn live_places(&mut self, registry: &Registry, address: u32) -> Arc<[Place]> {
        if let Some(places) = self.live.get(&address) {
            return places.clone();
        }
        let places: Arc<[Place]> = match self.source(registry, address) {
            Some((program, clause, position)) => flow::live_places(program, clause, position).into(),
            // The machine's own continuations have one slot.
            None => [Place::Y(0)].into(),
        };
        self.live.insert(address, places.clone());
        places
    }

    /// Sets the trap on the first operation from `address` on that is not part of a unification.
    pub fn set_trap(&mut self, registry: &Registry, mut address: u32) {
        self.remove_trap();
        while self.source(registry, address).is_some_and(|(_, clause, position)| {
            clause.code[position].is_unification() || clause.code[position] == Instruction::Propagate
        }) {
            address += 1;
        }
        self.set_trap_at(address);
    }

    pub fn set_trap_at(&mut self, address: u32) {
        self.remove_trap();
        let op = std::mem::replace(&mut self.ops[address as usize], boot::OPS[boot::TRAP as usize]);
        self.trap = Some((address, op));
    }

    pub fn remove_trap(&mut self) {
        if let Some((address, op)) = self.trap.take() {
            self.ops[address as usize] = op;
        }
    }

    /// Makes every call look for its predicate again.
    pub fn unlink_calls(&mut self) {
        self.remove_trap();
        for op in &mut self.ops {
            if let Op::Call { entry, .. }
            | Op::Execute { entry, .. }
            | Op::DeallocateAndExecute { entry, .. } = op
            {
                *entry = boot::RESOLVE;
            }
        }
    }
}
