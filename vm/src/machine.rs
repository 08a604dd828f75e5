//! The machine's state, and what it offers to built-in predicates.

use std::any::{Any, TypeId};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use ncsp_interval::Engine;
use ncsp_syntax::{Dialect, Syntax};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::budget::Meter;
use crate::builtins::{self, Builtin};
use crate::code::Code;
use crate::control::{Choice, Fair, Generators, Guards, Shallow, Trailed};
use crate::cpu::Unifier;
use crate::program::Registry;
use crate::query::{Doubt, Outbox};
use crate::reals::Reals;
use crate::share::Sharing;
use crate::term::{Arena, Atoms, Cell, Heap};

/// Any `u16` names a register, so reading one needs no bounds check.
pub(crate) const REGISTER_FILE: usize = 1 << 16;

/// The heap starts with cells that hold the machine's own backtrackable terms.
pub(crate) mod fixed {
    /// The goals that bindings have woken, newest first.
    pub const WOKEN: usize = 0;
    pub const GLOBAL: usize = 1;
    /// The term that holds the query's variables.
    pub const QUERY: usize = 2;
    /// What the innermost optimisation over a goal prunes by.
    pub const OBJECTIVE: usize = 3;
    /// The reals that have had attributes, newest first. Some may be bound since.
    pub const AWAITED: usize = 4;
    pub const CELLS: usize = 5;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Search {
    Fair,
    Depth,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// Overrides the dialect's search.
    pub search: Option<Search>,
    /// The default precision of `solve`.
    pub precision: Option<f64>,
    /// The relative gap of `minimize`.
    pub gap: f64,
    pub deadline: Option<Instant>,
    /// In bytes.
    pub memory: usize,
    pub cancel: Arc<AtomicBool>,
    /// Refuse everything that reaches a file, a process or the environment.
    pub sandbox: bool,
    /// Collect garbage at every call, to test the collector.
    pub stress: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            search: None,
            precision: None,
            gap: 1e-6,
            deadline: None,
            memory: 2 << 30,
            cancel: Arc::default(),
            sandbox: false,
            stress: false,
        }
    }
}

/// A setting that changes what a pure goal does must also be copied to helpers, in `share/question.rs`.
pub struct Machine {
    pub heap: Heap,
    pub atoms: Atoms,
    pub options: Options,
    pub reals: Reals,
    /// The flag `unknown`: whether calling an undefined predicate fails in place of raising an error.
    pub fail_on_unknown: bool,
    /// Whether `/` and `**` on integers are exact in Prolog too.
    pub prefers_rationals: bool,
    /// Frees what built-ins held for choice points that an exception, or a new query, has removed.
    pub drop_scratch: fn(&mut Machine),

    pub(crate) x: Box<[Cell; REGISTER_FILE]>,
    /// Environments. One ends at its address, with its link in the last cell and its slots before.
    pub(crate) stack: Vec<Cell>,
    pub(crate) environment: u32,
    pub(crate) continuation: u32,
    /// The number of choice points when the current predicate was called.
    pub(crate) cut_level: u32,
    /// Where to go on: after a built-in, or when the machine runs again.
    pub(crate) next: u32,
    /// The last call made, or the instruction that raised an error.
    pub(crate) site: u32,
    /// The user's last call of the library, with the continuation and environment that it returns to.
    pub(crate) library_call: (u32, (u32, u32)),

    pub(crate) choices: Vec<Choice>,
    /// The arguments that choice points have saved.
    pub(crate) saved: Arena,
    pub(crate) trail: Vec<Trailed>,
    /// Changes to the heap below this are trailed.
    pub(crate) heap_barrier: u32,
    /// Environments below this are protected by a choice point.
    pub(crate) stack_barrier: u32,
    pub(crate) shallow: Shallow,
    pub(crate) generators: Generators,
    pub(crate) guards: Guards,
    pub(crate) fair: Fair,
    pub(crate) meter: Meter,
    pub(crate) sharing: Sharing,
    /// Goals are woken, or there is something for the caller of the machine.
    pub(crate) attention: bool,

    pub(crate) code: Code,
    pub(crate) registry: Registry,
    pub(crate) builtins: Vec<Builtin>,
    /// The built-in that is running, which errors name.
    pub(crate) builtin: Option<u32>,
    pub(crate) outbox: Outbox,
    pub(crate) doubt: Option<Doubt>,
    pub(crate) doubts: u64,
    pub(crate) dialect: Dialect,
    pub(crate) unifier: Unifier,
    syntaxes: [Syntax; 2],
    hosts: FxHashMap<TypeId, Box<dyn Any + Send>>,
}

impl Machine {
    /// A machine with only its own built-ins. It needs the standard library's `control.pl` too.
    pub fn new(engine: Engine, options: Options) -> Machine {
        let registers = vec![Cell(0); REGISTER_FILE].into_boxed_slice();
        let mut machine = Machine {
            heap: Heap::default(),
            atoms: Atoms::default(),
            options,
            reals: Reals::new(engine),
            fail_on_unknown: false,
            prefers_rationals: false,
            drop_scratch: |_| {},
            x: registers.try_into().expect("the length is the array's"),
            stack: Vec::new(),
            environment: 0,
            continuation: 0,
            cut_level: 0,
            next: 0,
            site: 0,
            library_call: (0, (0, 0)),
            choices: Vec::new(),
            saved: Arena::default(),
            trail: Vec::new(),
            heap_barrier: 0,
            stack_barrier: 0,
            shallow: Shallow::default(),
            generators: Generators::default(),
            guards: Guards::default(),
            fair: Fair::default(),
            meter: Meter::default(),
            sharing: Sharing::default(),
            attention: false,
            code: Code::default(),
            registry: Registry::default(),
            builtins: Vec::new(),
            builtin: None,
            outbox: Outbox::default(),
            doubt: None,
            doubts: 0,
            dialect: Dialect::Clp,
            unifier: Unifier::default(),
            syntaxes: [Syntax::new(Dialect::Clp), Syntax::new(Dialect::Prolog)],
            hosts: FxHashMap::default(),
        };
        machine.reset();
        builtins::TABLES.iter().for_each(|table| machine.define_builtins(table));
        machine
    }

    /// A built-in's argument, counted from zero and dereferenced.
    #[inline]
    pub fn arg(&self, index: usize) -> Cell {
        self.heap.deref(self.x[index])
    }

    /// The dialect of the running query.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn syntax(&self, dialect: Dialect) -> &Syntax {
        &self.syntaxes[dialect as usize]
    }

    pub fn syntax_mut(&mut self, dialect: Dialect) -> &mut Syntax {
        &mut self.syntaxes[dialect as usize]
    }

    /// This machine's one value of a type, for the state of built-ins.
    pub fn host<T: Any + Default + Send>(&mut self) -> &mut T {
        let value = self.hosts.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(T::default()));
        value.downcast_mut().expect("it is stored under its own type")
    }

    /// One term that backtracking restores. It starts each query as `[]`.
    pub fn global_slot(&self) -> Cell {
        self.heap.deref(self.heap.cells[fixed::GLOBAL])
    }

    pub fn set_global_slot(&mut self, term: Cell) {
        self.assign(fixed::GLOBAL, term);
    }

    /// Makes a term from a name, which it interns.
    pub fn make(&mut self, name: &str, args: &[Cell]) -> Cell {
        let name = self.atoms.intern(name);
        self.heap.compound(name, args)
    }
}
