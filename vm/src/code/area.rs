//! The code area, with the clause and instruction that each operation was made from.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_compiler::bytecode::{Clause, Instruction, Place, flow};
use ncsp_compiler::constraints::Posting;
use ncsp_jit::Tiers;
use ncsp_wam::code::{Op, boot};
use rustc_hash::FxHashMap;

use crate::parts::registry::Registry;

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
    pub text: ncsp_wam::code::Code,
    /// The native code that has been made from `text`.
    pub tiers: Tiers,
    /// None only while it is being posted.
    pub posts: Vec<Option<Box<Post>>>,
    origins: Vec<Origin>,
    clauses: Vec<ClauseId>,
    live: FxHashMap<u32, Arc<[Place]>>,
}

impl Code {
    pub fn new(tiers: Tiers) -> Self {
        Code {
            text: ncsp_wam::code::Code::default(),
            tiers,
            posts: Vec::new(),
            origins: vec![NO_ORIGIN; boot::OPS.len()],
            clauses: Vec::new(),
            live: FxHashMap::default(),
        }
    }

    /// Drops every operation but the machine's own, and all native code.
    pub fn clear(&mut self) {
        self.tiers.forget();
        self.text = ncsp_wam::code::Code::default();
        self.origins.truncate(boot::OPS.len());
        (self.posts, self.clauses, self.live) = Default::default();
    }

    pub fn top(&self) -> u32 {
        self.text.ops.len() as u32
    }

    /// Adds an operation that comes from no clause, and returns its address.
    pub fn push(&mut self, op: Op) -> u32 {
        self.text.ops.push(op);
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

    pub fn is_call(&self, address: u32) -> bool {
        self.is_last_call(address) || matches!(self.text.ops[address as usize], Op::Call { .. })
    }

    pub fn is_last_call(&self, address: u32) -> bool {
        matches!(self.text.ops[address as usize], Op::Execute { .. } | Op::DeallocateAndExecute { .. })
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

    /// The first operation from `address` on that is not part of a unification.
    pub fn end_of_unification(&self, registry: &Registry, mut address: u32) -> u32 {
        while self.source(registry, address).is_some_and(|(_, clause, position)| {
            clause.code[position].is_unification() || clause.code[position] == Instruction::Propagate
        }) {
            address += 1;
        }
        address
    }

    /// Adds a clause's operations, each with the position of its first instruction. Returns their address.
    /// Their jumps hold positions too, or `u32::MAX` for failure.
    pub fn push_clause(&mut self, id: ClauseId, ops: impl Iterator<Item = (Op, u32)>) -> u32 {
        let (start, clause) = (self.top(), self.clauses.len() as u32);
        self.clauses.push(id);
        for (op, position) in ops {
            self.text.ops.push(op);
            self.origins.push(Origin { clause, position });
        }
        self.resolve_labels(start as usize);
        start
    }

    fn resolve_labels(&mut self, start: usize) {
        let origins = &self.origins[start..];
        for op in &mut self.text.ops[start..] {
            if let Op::Jump { to: label }
            | Op::GetTemplate { end: label, .. }
            | Op::Compare { otherwise: label, .. }
            | Op::CompareWithSmall { otherwise: label, .. }
            | Op::TestIdentical { otherwise: label, .. }
            | Op::TestConstant { otherwise: label, .. }
            | Op::TestOrder { otherwise: label, .. }
            | Op::TestTag { otherwise: label, .. }
            | Op::TestType { otherwise: label, .. } = op
            {
                let offset = origins.partition_point(|origin| origin.position < *label);
                *label = if *label == u32::MAX { boot::FAIL } else { (start + offset) as u32 };
            }
        }
    }

    /// Makes every call look for its predicate again.
    pub fn unlink_calls(&mut self) {
        self.tiers.forget();
        for op in &mut self.text.ops {
            if let Op::Call { entry, .. }
            | Op::Execute { entry, .. }
            | Op::DeallocateAndExecute { entry, .. } = op
            {
                *entry = boot::RESOLVE;
            }
        }
    }
}
