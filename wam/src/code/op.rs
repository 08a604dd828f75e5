//! The operations that the machine dispatches on.
//!
//! They are instructions specialised to their operands and fused with their neighbours when a
//! clause is first needed. None is ever stored in a file, so they are free to change.

use ncsp_compiler::bytecode::{Operator, REGISTERS, TypeTest};
use ncsp_syntax::Dialect;

use crate::term::{Atom, Cell};

/// A predicate as one module names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ProcedureId(pub u32);

/// Where an operand goes that is not in a register, and where a value that nobody wants goes.
pub const SCRATCH: [u16; 2] = [REGISTERS as u16, REGISTERS as u16 + 1];
pub const UNWANTED: u16 = REGISTERS as u16 + 2;

/// Fields of type `u16` are registers unless their name says otherwise. Addresses are `u32`.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Op {
    Move { to: u16, from: u16 },
    Move2 { pairs: [[u16; 2]; 2] },
    Save { slot: u32, from: u16 },
    Load { to: u16, slot: u32 },
    /// Each pair is a register and the slot to load it from. Spare pairs repeat the last.
    Load2 { pairs: [[u8; 2]; 2] },
    Load4 { pairs: [[u8; 2]; 4] },
    PutVariable { to: u16 },
    PutSavedVariable { to: u16, slot: u32 },
    PutConstant { to: u16, constant: Cell },
    PutNumber { to: u16, number: u32 },
    PutList { to: u16 },
    PutListOfValues { to: u16, head: u16, tail: u16 },
    PutStructure { to: u16, header: Cell },
    /// These and their `Get` twins have at most so many arguments, all in registers.
    PutStructure2 { to: u16, header: Cell, args: [u16; 2] },
    PutStructure4 { to: u16, arity: u8, name: Atom, args: [u16; 4] },

    PutTemplate { template: u32 },
    /// If `from` is unbound, binds it to the template and goes to `end`, past the operations that it stands for.
    GetTemplate { from: u16, template: u32, end: u32 },
    GetValue { left: u16, right: u16 },
    GetConstant { from: u16, constant: Cell },
    GetList { from: u16 },
    GetListOfVariables { from: u16, head: u16, tail: u16 },
    GetListWithValue { from: u16, head: u16, tail: u16 },
    GetListWithConstant { from: u16, head: Cell, tail: u16 },
    GetStructure { from: u16, header: Cell },
    GetStructure2 { from: u16, header: Cell, args: [u16; 2] },
    GetStructure4 { from: u16, arity: u8, name: Atom, args: [u16; 4] },
    /// Takes a list cell apart, and starts another with the same head.
    PassHead { from: u16, head: u16, tail: u16, to: u16, rest: u16 },

    // These follow a get or put of a compound, which runs them itself. Three need no jump table.
    ArgVariable { to: u16 },
    ArgValue { from: u16 },
    /// A constant if that is not zero, and otherwise a slot.
    Argument { constant: Cell, slot: u32, is_new: bool },

    Allocate { slots: u32 },
    /// These also fill the first slots, the spare ones with whatever is in the first register.
    Allocate2 { slots: u32, from: [u8; 2] },
    Allocate4 { slots: u32, from: [u8; 4] },
    Allocate8 { slots: u32, from: [u8; 8] },
    Deallocate,
    Call { arity: u16, fair: bool, callee: ProcedureId, entry: u32 },
    Execute { arity: u16, fair: bool, callee: ProcedureId, entry: u32 },
    DeallocateAndExecute { arity: u16, fair: bool, callee: ProcedureId, entry: u32 },
    Proceed,
    DeallocateAndProceed,
    Jump { to: u32 },
    Fail,

    NeckCut,
    NeckCutAndProceed,
    GetLevel { to: u16 },
    EnterScope { to: u16 },
    EnterLoop,
    Cut { level: u16 },
    LeaveScope { level: u16 },

    Add { dialect: Dialect, to: u16, left: u16, right: u16 },
    Subtract { dialect: Dialect, to: u16, left: u16, right: u16 },
    /// Adds `amount`, as `operator` does with that number or its negation.
    Offset { dialect: Dialect, operator: Operator, to: u16, left: u16, amount: i32 },
    Compute { dialect: Dialect, operator: Operator, to: u16, left: u16, right: u16 },
    ComputeWithConstant { dialect: Dialect, operator: Operator, to: u16, left: u16, right: Cell },
    Evaluate { dialect: Dialect, to: u16, from: u16 },
    Compare { dialect: Dialect, mask: u8, left: u16, right: u16, otherwise: u32 },
    CompareWithSmall { dialect: Dialect, mask: u8, left: u16, right: i32, otherwise: u32 },
    TestIdentical { wanted: bool, left: u16, right: u16, otherwise: u32 },
    /// `constant` is an atom or a small integer.
    TestConstant { wanted: bool, left: u16, constant: Cell, otherwise: u32 },
    TestOrder { mask: u8, left: u16, right: u16, otherwise: u32 },
    /// `tags` has a bit for each tag that passes.
    TestTag { tags: u8, term: u16, otherwise: u32 },
    TestType { test: TypeTest, term: u16, otherwise: u32 },
    Order { to: u16, left: u16, right: u16 },
    Arg { to: u16, index: u16, term: u16 },
    Functor { term: u16, name: u16, arity: u16 },
    Post { post: u32, propagate: bool },
    Propagate,

    Switch { argument: u16, variable: u32, list: u32, table: u32 },
    /// Switches on a hash of an argument, or of the place inside it that has the number `inner`.
    SwitchInside { argument: u16, inner: Option<u8>, variable: u32, table: u32 },
    /// Goes to one of four targets: for less, equal, greater, or not both small integers.
    SwitchOnOrder { left: u16, right: u16, targets: u32 },
    SwitchOnSmall { left: u16, right: i32, targets: u32 },
    TryShallow { arity: u16, clause: u32, alternative: u32 },
    Try { arity: u16, is_guess: bool, clause: u32, alternative: u32, descending: u32 },
    Retry { clause: u32, alternative: u32 },
    Trust { clause: u32 },
    /// Part of an index that is not built yet.
    Expand { node: u32 },

    // The entries of predicates that are not just their clauses.
    /// Notes where the user's code called the library, which a last call would otherwise forget.
    EnterLibrary { entry: u32 },
    DepthFirst { entry: u32 },
    Qualify { mask: u32, module: Atom, entry: u32 },
    Trace { procedure: ProcedureId, entry: u32 },
    Builtin { builtin: u32 },
    Dynamic { procedure: ProcedureId },
    Undefined { procedure: ProcedureId },

    /// One of the machine's own rare operations.
    Service(Service),
}

const _: () = assert!(size_of::<Op>() == 16);

impl Op {
    /// How many operations after it are its arguments.
    pub fn argument_count(&self) -> usize {
        match *self {
            Op::GetList { .. } | Op::PutList { .. } => 2,
            Op::GetStructure { header, .. } | Op::PutStructure { header, .. } => header.header_arity(),
            _ => 0,
        }
    }

    /// Whether every case of it needs the whole machine.
    #[inline(always)]
    pub fn always_pauses(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Post { .. }
                | Propagate
                | Expand { .. }
                | SwitchInside { .. }
                | Qualify { .. }
                | Trace { .. }
                | Builtin { .. }
                | Dynamic { .. }
                | Undefined { .. }
                | Service(_)
        )
    }
}

macro_rules! services {
    ($($(#[$doc:meta])* $address:ident = $service:ident,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Service { $($(#[$doc])* $service,)* }

        /// The addresses of the operations that start all code.
        pub mod boot {
            use super::{Op, Service};

            $(pub const $address: u32 = Service::$service as u32;)*
            pub const FAIL: u32 = [$($address),*].len() as u32;
            /// Pops a choice point and fails.
            pub const DISCARD: u32 = FAIL + 1;
            /// As `DISCARD`, but marks the choice point as a catch.
            pub const CATCH: u32 = FAIL + 2;
            pub const NEXT_CLAUSE: u32 = FAIL + 3;
            /// As `DISCARD`, but marks the choice point as a guard.
            pub const GUARD: u32 = FAIL + 4;
            pub const END: u32 = FAIL + 5;

            pub const OPS: [Op; END as usize] = [
                $(Op::Service(Service::$service),)*
                Op::Fail,
                Op::Trust { clause: FAIL },
                Op::Trust { clause: FAIL },
                Op::Trust { clause: SEARCH },
                Op::Trust { clause: FAIL },
            ];
        }
    };
}

services! {
    /// Finds the predicate that a call means, the first time that it is made.
    RESOLVE = Resolve,
    /// The continuation of a query.
    ANSWER = Answer,
    /// The alternative of a query's first choice point.
    EXHAUSTED = Exhausted,
    /// The alternative of fair search's root.
    ROUND = Round,
    LEAVE_SCOPE = LeaveScope,
    REENTER_SCOPE = ReenterScope,
    LEAVE_CATCH = LeaveCatch,
    /// The continuation of woken goals.
    RESUME = Resume,
    /// The alternative of a built-in that has more answers.
    REDO = Redo,
    /// Tries the clauses of a dynamic predicate.
    SEARCH = Search,
    /// Comes before backtracking to a choice point that matters to a shared search.
    FENCE = Fence,
}
