//! Interns the names, functors, constants and postings that instructions refer to by number.

use std::hash::Hash;
use std::sync::Arc;

use ncsp_syntax::{Kind, Term};
use rustc_hash::FxHashMap;

use crate::bytecode::{Constant, ConstantId, Functor, FunctorId, PostingId};
use crate::constraints::Posting;

pub(crate) struct Table<T> {
    pub items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Hash + Eq> Table<T> {
    fn intern(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

#[derive(Default)]
pub(crate) struct Pool {
    pub names: Table<String>,
    pub functors: Table<Functor>,
    pub constants: Table<Constant>,
    pub postings: Vec<Arc<Posting>>,
}

impl Pool {
    fn name(&mut self, name: &str) -> u32 {
        self.names.numbers.get(name).copied().unwrap_or_else(|| self.names.intern(name.to_owned()))
    }

    pub fn functor(&mut self, name: &str, arity: usize) -> FunctorId {
        let name = self.name(name);
        FunctorId(self.functors.intern(Functor { name, arity: arity as u32 }))
    }

    pub fn spelling(&self, functor: FunctorId) -> (&str, usize) {
        let Functor { name, arity } = self.functors.items[functor.0 as usize];
        (&self.names.items[name as usize], arity as usize)
    }

    /// None for a variable or a compound.
    pub fn constant(&mut self, term: Term<'_>) -> Option<ConstantId> {
        let constant = match term.kind {
            Kind::Atom(name) => Constant::Atom(self.name(name)),
            Kind::Int(value) => Constant::Int(value),
            Kind::Float(value) => Constant::Float(value.to_bits()),
            Kind::Exact(value) => Constant::Exact(value.clone()),
            Kind::Var(_) | Kind::Compound(..) => return None,
        };
        Some(ConstantId(self.constants.intern(constant)))
    }

    /// A constant that needs no room on the heap.
    pub fn immediate(&mut self, term: Term<'_>) -> Option<ConstantId> {
        match term.kind {
            Kind::Atom(_) => self.constant(term),
            Kind::Int(value) if Constant::fits(value) => self.constant(term),
            _ => None,
        }
    }

    pub fn posting(&mut self, posting: Posting) -> PostingId {
        self.postings.push(Arc::new(posting));
        PostingId(self.postings.len() as u32 - 1)
    }
}
