//! The machine as the sum of its parts, and what a built-in predicate is.

use std::any::{Any, TypeId};

use ncsp_compiler::Expander;
use ncsp_interval::Engine;
use ncsp_jit::{ClauseCounters, Tiers};
use ncsp_syntax::{Dialect, Syntax};
use ncsp_wam::Wam;
use ncsp_wam::code::ProcedureId;
use ncsp_wam::term::{Atoms, Cell, Heap};
use rustc_hash::FxHashMap;

use crate::code::{Code, Index};
use crate::options::Options;
use crate::parts::budget::Budget;
use crate::parts::certainty::Certainty;
use crate::parts::effect::{Effect, Effects, State, Subject};
use crate::parts::generators::Generators;
use crate::parts::guards::Guards;
use crate::parts::outbox::Outbox;
use crate::parts::reals::Reals;
use crate::parts::registry::Registry;
use crate::parts::rounds::Rounds;
use crate::share::state::Sharing;
use crate::stop::{Place, Stop};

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
    /// Anything but `[]` if the branch was reached through something that is not proved.
    pub const DOUBTED: usize = 5;
    /// How many unbound variables have attributes, or `[]` for none.
    pub const ATTRIBUTED: usize = 6;
    /// How many propagators on integers are open.
    pub const PROPAGATORS: usize = 7;
    /// How many tables are being evaluated.
    pub const TABLES: usize = 8;
    pub const CELLS: usize = 9;
}

type MakeExpander = fn(&Machine) -> Box<dyn Expander>;

/// A predicate written in Rust. It reads its arguments with [`Machine::arg`].
#[derive(Clone, Copy)]
pub struct Builtin {
    pub name: &'static str,
    pub arity: u16,
    pub run: fn(&mut Machine) -> Result<bool, Stop>,
    pub(crate) effect: Effect,
    pub(crate) state: State,
    pub(crate) subject: Option<fn(&mut Machine) -> Subject>,
}

impl Builtin {
    /// Until it declares less, it is taken to read and change anything, which is always safe.
    pub const fn new(name: &'static str, arity: u16, run: fn(&mut Machine) -> Result<bool, Stop>) -> Builtin {
        Builtin { name, arity, run, effect: Effect::Change, state: State::Anything, subject: None }
    }

    pub const fn with(self, effect: Effect) -> Builtin {
        Builtin { effect, ..self }
    }

    /// Its effect is on this state alone.
    pub const fn on(self, state: State) -> Builtin {
        Builtin { state, ..self }
    }

    /// Its effect is on the piece of its state that `subject` finds from its arguments, which are unchecked.
    pub const fn about(self, subject: fn(&mut Machine) -> Subject) -> Builtin {
        Builtin { subject: Some(subject), ..self }
    }

    pub fn effect(&self) -> Effect {
        self.effect
    }

    pub fn state(&self) -> State {
        self.state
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
    /// Makes the machine on which a program's expansion hooks run while it is compiled.
    pub expander: Option<MakeExpander>,

    // The program.
    pub(crate) registry: Registry,
    pub(crate) builtins: Vec<Builtin>,
    pub(crate) code: Code,
    pub(crate) index: Index,
    syntaxes: [Syntax; 2],
    hosts: FxHashMap<TypeId, Box<dyn Any + Send>>,

    // The search.
    pub(crate) wam: Box<Wam>,
    pub(crate) rounds: Rounds,
    pub(crate) generators: Generators,
    pub(crate) guards: Guards,
    pub(crate) certainty: Certainty,
    pub(crate) sharing: Sharing,
    pub(crate) budget: Budget,
    pub(crate) outbox: Outbox,

    // The running query.
    pub(crate) query: ProcedureId,
    pub(crate) query_effects: Option<Effects>,
    pub(crate) possible_effects: Option<Effects>,
    pub(crate) dialect: Dialect,
    /// The built-in that is running, which errors name.
    pub(crate) builtin: Option<u32>,
    /// Goals are woken, or there is something for the caller of the machine.
    pub(crate) attention: bool,
    /// The calls that led to an exception which no catch took, from before the stack was unwound.
    pub(crate) thrown_from: Option<Vec<Place>>,
}

impl Machine {
    pub(crate) fn of_parts(engine: Engine, options: Options) -> Machine {
        Machine {
            heap: Heap::default(),
            atoms: Atoms::default(),
            code: Code::new(Tiers::new(engine.mode(), options.stress)),
            options,
            reals: Reals::new(engine),
            fail_on_unknown: false,
            prefers_rationals: false,
            drop_scratch: |_| {},
            expander: None,
            registry: Registry::default(),
            builtins: Vec::new(),
            index: Index::default(),
            syntaxes: [Syntax::new(Dialect::Clp), Syntax::new(Dialect::Prolog)],
            hosts: FxHashMap::default(),
            wam: Wam::new(),
            rounds: Rounds::default(),
            generators: Generators::default(),
            guards: Guards::default(),
            certainty: Certainty::default(),
            sharing: Sharing::default(),
            budget: Budget::default(),
            outbox: Outbox::default(),
            query: ProcedureId::default(),
            query_effects: None,
            possible_effects: None,
            dialect: Dialect::Clp,
            builtin: None,
            attention: false,
            thrown_from: None,
        }
    }

    pub fn clause_counters(&self) -> ClauseCounters {
        self.code.tiers.counters()
    }

    /// The calls made so far, natively or not.
    pub fn calls(&self) -> u64 {
        self.wam.meter.calls()
    }

    /// Every built-in that is defined, with its declaration.
    pub fn builtins(&self) -> &[Builtin] {
        &self.builtins
    }

    /// A built-in's argument, counted from zero and dereferenced.
    #[inline]
    pub fn arg(&self, index: usize) -> Cell {
        self.heap.deref(self.wam.x[index])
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
        self.wam.assign(&mut self.heap, fixed::GLOBAL, term);
    }

    /// How many evaluations of tables this branch is inside. Backtracking and exceptions restore it.
    pub fn table_depth(&self) -> usize {
        self.heap.cells[fixed::TABLES].as_small().map_or(0, |depth| depth as usize)
    }

    pub fn set_table_depth(&mut self, depth: usize) {
        self.wam.assign(&mut self.heap, fixed::TABLES, Cell::count(depth));
    }

    /// Makes a term from a name, which it interns.
    pub fn make(&mut self, name: &str, args: &[Cell]) -> Cell {
        let name = self.atoms.intern(name);
        self.heap.compound(name, args)
    }
}
