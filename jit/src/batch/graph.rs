//! Records what a segment computes as a graph of vector operations, with equal ones shared.

use ncsp_interval::batch::{Plan, Segment, Vectors, run};
use ncsp_interval::kernel::Slot;
use rustc_hash::FxHashMap;

use super::encode::{Address, Arithmetic, Comparison};

/// The position of an operation in its graph.
pub(super) type Value = usize;

/// A mask is named by its test. It is computed again wherever it has left its register.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mask(pub Comparison, pub Value, pub Value);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// What is at an address when the segment starts.
    Load(Address),
    /// An operation of one operand has it twice.
    Arithmetic(Arithmetic, Value, Value),
    Select(Mask, Value, Value),
    Wake(Mask, u64),
    Store(Address, Value),
}

impl Operation {
    pub fn operands(self) -> impl Iterator<Item = Value> + Clone {
        let (all, count) = match self {
            Self::Load(_) => ([0; 4], 0),
            Self::Store(_, a) => ([a; 4], 1),
            Self::Arithmetic(_, a, b) | Self::Wake(Mask(_, a, b), _) => ([a, b, 0, 0], 2),
            Self::Select(Mask(_, a, b), c, d) => ([a, b, c, d], 4),
        };
        all.into_iter().take(count)
    }
}

pub(super) struct Graph<'a> {
    /// Operands come first, and all stores last.
    pub operations: Vec<Operation>,
    known: FxHashMap<Operation, Value>,
    written: FxHashMap<(Slot, usize), Value>,
    /// The bits of the constants, which the segments of a plan share.
    constants: &'a mut Vec<u64>,
}

impl<'a> Graph<'a> {
    pub fn new(plan: &Plan, segment: &Segment, constants: &'a mut Vec<u64>) -> Self {
        let (known, written) = Default::default();
        let mut graph = Self { operations: Vec::new(), known, written, constants };
        run(&mut graph, &segment.steps, plan.control());
        let is_read_later =
            |slot: Slot| !segment.is_last || (slot as usize) < plan.state_len() || slot == plan.control();
        let mut stores: Vec<_> =
            graph.written.drain().filter(|((slot, _), _)| is_read_later(*slot)).collect();
        // Only a temporary can get the bare copy of another slot, so those go before the domains are overwritten.
        stores.sort_unstable_by(|a, b| b.cmp(a));
        let store = |((slot, side), value)| Operation::Store(Address::of_slot(slot, side), value);
        graph.operations.extend(stores.into_iter().map(store));
        graph
    }

    fn intern(&mut self, operation: Operation) -> Value {
        *self.known.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            self.operations.len() - 1
        })
    }

    fn constant(&mut self, bits: u64) -> Value {
        let index = self.constants.iter().position(|&known| known == bits).unwrap_or_else(|| {
            self.constants.push(bits);
            self.constants.len() - 1
        });
        self.intern(Operation::Load(Address::of_constant(index)))
    }
}

macro_rules! arithmetic {
    ($($name:ident($a:ident $(, $b:ident)?) = $op:ident($second:ident);)*) => {$(
        fn $name(&mut self, $a: Value $(, $b: Value)?) -> Value {
            self.intern(Operation::Arithmetic(Arithmetic::$op, $a, $second))
        }
    )*};
}

impl Vectors for Graph<'_> {
    type Vector = Value;
    type Mask = Mask;

    arithmetic! {
        add(a, b) = Add(b);
        mul(a, b) = Mul(b);
        div(a, b) = Div(b);
        min(a, b) = Min(b);
        max(a, b) = Max(b);
        sqrt(a) = Sqrt(a);
        floor(a) = Floor(a);
    }

    fn splat(&mut self, value: f64) -> Value {
        self.constant(value.to_bits())
    }

    fn load(&mut self, slot: Slot, side: usize) -> Value {
        let written = self.written.get(&(slot, side)).copied();
        written.unwrap_or_else(|| self.intern(Operation::Load(Address::of_slot(slot, side))))
    }

    fn store(&mut self, slot: Slot, side: usize, value: Value) {
        self.written.insert((slot, side), value);
    }

    fn neg(&mut self, a: Value) -> Value {
        let sign = self.constant(1 << 63);
        self.intern(Operation::Arithmetic(Arithmetic::Xor, a, sign))
    }

    fn abs(&mut self, a: Value) -> Value {
        let size = self.constant(!(1 << 63));
        self.intern(Operation::Arithmetic(Arithmetic::And, a, size))
    }

    fn less(&mut self, a: Value, b: Value) -> Mask {
        Mask(Comparison::Less, a, b)
    }

    fn at_most(&mut self, a: Value, b: Value) -> Mask {
        Mask(Comparison::AtMost, a, b)
    }

    fn is_negative(&mut self, a: Value) -> Mask {
        Mask(Comparison::Negative, a, a)
    }

    fn select(&mut self, mask: Mask, then: Value, otherwise: Value) -> Value {
        self.intern(Operation::Select(mask, then, otherwise))
    }

    fn wake(&mut self, mask: Mask, groups: u64) {
        self.intern(Operation::Wake(mask, groups));
    }
}
