//! What the interpreter has seen of each operation, so that native code can leave out the cases that never arise.

use crate::code::{Code, Op};
use crate::state::Wam;
use crate::term::{Cell, Tag};

/// The forms that an operand has had, a bit for each.
#[derive(Clone, Copy, PartialEq)]
pub struct Forms(u8);

impl Forms {
    /// It was no variable, bound or not.
    pub const DIRECT: Forms = Forms(1);
    const INDIRECT: Forms = Forms(2);
    /// It was itself a plain unbound variable.
    pub const FRESH: Forms = Forms(4);
    const OTHER_UNBOUND: Forms = Forms(8);
    pub const ANY: Forms = Forms(15);

    fn of(heap: &[Cell], cell: Cell) -> Forms {
        match cell.deref_in(heap) {
            _ if !cell.is_var() => Forms::DIRECT,
            term if !term.is_var() => Forms::INDIRECT,
            term if term == cell && term.tag() == Tag::Ref => Forms::FRESH,
            _ => Forms::OTHER_UNBOUND,
        }
    }

    pub fn may_be_bound(self) -> bool {
        self.0 & (Forms::DIRECT.0 | Forms::INDIRECT.0) != 0
    }

    pub fn may_be_unbound(self) -> bool {
        self.0 & (Forms::FRESH.0 | Forms::OTHER_UNBOUND.0) != 0
    }
}

/// The operands that an operation can have.
#[derive(Clone, Copy)]
pub enum Role {
    First,
    Second,
    /// The two sides of a unification: what was found, and what it must be.
    Found,
    Wanted,
}

#[derive(Clone, Copy, Default)]
pub struct Seen(u32);

impl Seen {
    pub const EVERYTHING: Seen = Seen(u32::MAX);
    const WALK: u32 = 1 << 16;

    /// An operand that has never been looked at may be anything.
    pub fn forms(self, role: Role) -> Forms {
        let forms = (self.0 >> (4 * role as u32)) as u8 & Forms::ANY.0;
        if forms == 0 { Forms::ANY } else { Forms(forms) }
    }

    /// Whether its unification has needed more than binding a variable or comparing two cells.
    pub fn has_walked(self) -> bool {
        self.0 & Seen::WALK != 0
    }

    fn add(&mut self, role: Role, forms: Forms) {
        self.0 |= u32::from(forms.0) << (4 * role as u32);
    }
}

#[derive(Default)]
pub struct Profile {
    /// For each operation, about how often it has run, and what it has seen.
    operations: Vec<(u16, Seen)>,
    /// How many runs each one that is observed stands for.
    pub weight: u16,
}

impl Profile {
    #[inline]
    pub fn count(&self, address: u32) -> u16 {
        self.operations.get(address as usize).map_or(0, |&(count, _)| count)
    }

    pub fn seen(&self, address: u32) -> Seen {
        self.operations.get(address as usize).map_or(Seen::EVERYTHING, |&(_, seen)| seen)
    }

    /// How many operations have run at least so often.
    pub fn number_with_count(&self, least: u16) -> usize {
        self.operations.iter().filter(|&&(count, _)| count >= least).count()
    }

    /// Gives up foreseeing the operands of these operations.
    pub fn generalise(&mut self, addresses: std::ops::Range<usize>) {
        let operations = self.operations.iter_mut().take(addresses.end).skip(addresses.start);
        operations.for_each(|operation| *operation = (operation.0.max(1), Seen::EVERYTHING));
    }

    pub(crate) fn cover(&mut self, code: &Code) {
        self.operations.resize(code.ops.len(), Default::default());
    }

    /// Looks at the operands of the operation that is about to run.
    #[inline(never)]
    pub(crate) fn observe(&mut self, wam: &Wam, heap: &[Cell], code: &Code, address: usize) {
        let count = &mut self.operations[address].0;
        *count = count.saturating_add(self.weight);
        let mut observer = Observer { wam, heap, seen: &mut self.operations[address..] };
        observer.operation(&code.ops[address..]);
    }
}

struct Observer<'o> {
    wam: &'o Wam,
    heap: &'o [Cell],
    /// From the operation's own entry on.
    seen: &'o mut [(u16, Seen)],
}

impl Observer<'_> {
    fn x(&self, register: u16) -> Cell {
        self.wam.x[usize::from(register)]
    }

    /// Gives the term dereferenced.
    fn look(&mut self, role: Role, register: u16) -> Cell {
        let cell = self.x(register);
        self.seen[0].1.add(role, Forms::of(self.heap, cell));
        cell.deref_in(self.heap)
    }

    /// Only a small integer counts as direct here, so that one test can check both.
    fn integer(&mut self, role: Role, register: u16) {
        let is_direct = self.x(register).tag() == Tag::Small;
        self.seen[0].1.add(role, if is_direct { Forms::DIRECT } else { Forms::ANY });
    }

    /// `offset` is that of the operation which unifies.
    fn unify(&mut self, offset: usize, found: Cell, wanted: Cell) {
        let (seen, heap) = (&mut self.seen[offset].1, self.heap);
        seen.add(Role::Found, Forms::of(heap, found));
        seen.add(Role::Wanted, Forms::of(heap, wanted));
        let (a, b) = (found.deref_in(heap), wanted.deref_in(heap));
        if a != b && a.tag() != Tag::Ref && b.tag() != Tag::Ref && (a.is_pointer() || b.is_pointer()) {
            seen.0 |= Seen::WALK;
        }
    }

    fn head_of(&self, list: Cell) -> Option<Cell> {
        (list.tag() == Tag::List).then(|| self.heap[list.address()])
    }

    fn operation(&mut self, ops: &[Op]) {
        use Op::*;
        match ops[0] {
            GetValue { left, right } => self.unify(0, self.x(left), self.x(right)),
            GetConstant { from, constant } => self.unify(0, self.x(from), constant),
            GetListWithValue { from, head, .. } => self.list_with_head(Role::First, from, self.x(head)),
            GetListWithConstant { from, head, .. } => self.list_with_head(Role::First, from, head),
            PassHead { from, head, tail, to, .. } => {
                let list = self.look(Role::First, from);
                match self.head_of(list).filter(|_| to != head && to != tail) {
                    Some(own) => self.list_with_head(Role::Second, to, own),
                    None => self.seen[0].1 = Seen::EVERYTHING,
                }
            }
            GetList { from } => {
                let term = self.look(Role::First, from);
                self.arguments(&ops[1..if term.tag() == Tag::List { 3 } else { 1 }], term.address());
            }
            GetStructure { from, header } => {
                let term = self.look(Role::First, from);
                if term.tag() == Tag::Structure && self.heap[term.address()] == header {
                    self.arguments(&ops[1..=header.header_arity()], term.address() + 1);
                }
            }
            GetTemplate { from, .. }
            | GetListOfVariables { from, .. }
            | GetStructure2 { from, .. }
            | GetStructure4 { from, .. }
            | Switch { argument: from, .. }
            | Evaluate { from, .. }
            | TestConstant { left: from, .. }
            | TestTag { term: from, .. }
            | TestType { term: from, .. }
            | Functor { term: from, .. } => _ = self.look(Role::First, from),
            TestIdentical { left, right, .. } => {
                _ = (self.look(Role::First, left), self.look(Role::Second, right))
            }
            Arg { index, term, .. } => _ = (self.integer(Role::First, index), self.look(Role::Second, term)),
            Offset { left, .. }
            | ComputeWithConstant { left, .. }
            | CompareWithSmall { left, .. }
            | SwitchOnSmall { left, .. } => self.integer(Role::First, left),
            Add { left, right, .. }
            | Subtract { left, right, .. }
            | Compute { left, right, .. }
            | Compare { left, right, .. }
            | TestOrder { left, right, .. }
            | Order { left, right, .. }
            | SwitchOnOrder { left, right, .. } => {
                self.integer(Role::First, left);
                self.integer(Role::Second, right);
            }
            _ => {}
        }
    }

    fn list_with_head(&mut self, role: Role, register: u16, head: Cell) {
        let list = self.look(role, register);
        self.head_of(list).into_iter().for_each(|found| self.unify(0, found, head));
    }

    /// A place that an earlier argument sets is not set yet, so the argument itself is looked at.
    fn arguments(&mut self, ops: &[Op], first: usize) {
        const MOST_OBSERVED: usize = 16;
        for (index, op) in ops.iter().enumerate() {
            let sets = |earlier: &Op| match (*earlier, *op) {
                (Op::ArgVariable { to }, Op::ArgValue { from }) => to == from,
                (Op::Argument { slot, is_new: true, .. }, Op::Argument { slot: own, .. }) => slot == own,
                _ => false,
            };
            let wanted = match *op {
                _ if index >= MOST_OBSERVED => {
                    self.seen[index + 1].1 = Seen::EVERYTHING;
                    continue;
                }
                Op::Argument { constant, .. } if constant != Cell(0) => constant,
                _ if let Some(earlier) = ops[..index].iter().rposition(sets) => self.heap[first + earlier],
                Op::ArgValue { from } => self.x(from),
                Op::Argument { slot, is_new: false, .. } => self.wam.slot_of(self.wam.environment, slot),
                _ => continue,
            };
            self.unify(index + 1, self.heap[first + index], wanted);
        }
    }
}
