//! The instruction set. Encoding, listing, data flow and the manual's table all come from here.

use serde::{Deserialize, Serialize};

use super::operand::{
    Access, Comparison, ConstantId, FunctorId, Label, Listed, Operand, Operator, Place, PostingId, Register,
    Source, TypeTest,
};

macro_rules! instructions {
    (@access) => { Access::Read };
    (@access out) => { Access::Write };
    ($(
        #[doc = $meaning:literal]
        $name:ident $mnemonic:literal $({ $($field:ident: $kind:ty $(=> $out:ident)?),* })?
    )*) => {
        /// An instruction's position in this list is its opcode, so new ones go at the end.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        pub enum Instruction {
            $(#[doc = $meaning] $name $({ $($field: $kind),* })?,)*
        }

        impl Instruction {
            /// Each instruction's mnemonic, operands and meaning, in order of opcode.
            pub const MANUAL: &[(&str, &[&str], &str)] =
                &[$(($mnemonic, &[$($(stringify!($field)),*)?], $meaning),)*];

            pub fn mnemonic(&self) -> &'static str {
                match self { $(Instruction::$name { .. } => $mnemonic,)* }
            }

            pub fn operands(&self, visit: &mut dyn FnMut(Operand)) {
                match self {
                    $(Instruction::$name { $($($field),*)? } => {
                        $($($field.list(instructions!(@access $($out)?), visit);)*)?
                    })*
                }
            }
        }
    };
}

instructions! {
    /// Copies `from` to `to`: a variable's first occurrence, or its move to the environment.
    GetVariable "get_variable" { to: Place => out, from: Register }
    /// Unifies `value` with `from`.
    GetValue "get_value" { value: Place, from: Register }
    /// Unifies `constant` with `from`.
    GetConstant "get_constant" { constant: ConstantId, from: Register }
    /// Unifies `from` with a structure, whose arguments follow as `unify` instructions.
    GetStructure "get_structure" { functor: FunctorId, from: Register }
    /// Unifies `from` with a list cell, whose head and tail follow.
    GetList "get_list" { from: Register }
    /// Sets `to` to a new variable.
    PutVariable "put_variable" { to: Register => out }
    /// Copies `value` to `to`.
    PutValue "put_value" { value: Place, to: Register => out }
    /// Sets `to` to `constant`.
    PutConstant "put_constant" { constant: ConstantId, to: Register => out }
    /// Sets `to` to a new structure, whose arguments follow as `unify` instructions.
    PutStructure "put_structure" { functor: FunctorId, to: Register => out }
    /// Sets `to` to a new list cell, whose head and tail follow.
    PutList "put_list" { to: Register => out }
    /// Sets `to` to the next argument, which is a new variable in a new term.
    UnifyVariable "unify_variable" { to: Place => out }
    /// Unifies the next argument with `value`.
    UnifyValue "unify_value" { value: Place }
    /// Unifies the next argument with `constant`, an atom or a small integer.
    UnifyConstant "unify_constant" { constant: ConstantId }
    /// Passes over `count` arguments.
    UnifyVoid "unify_void" { count: u32 }
    /// Pushes an environment with room for `slots` terms.
    Allocate "allocate" { slots: u32 }
    /// Pops the environment.
    Deallocate "deallocate"
    /// Calls `predicate` with the first registers as arguments, and comes back.
    Call "call" { predicate: FunctorId }
    /// Goes on with `predicate`: a last call.
    Execute "execute" { predicate: FunctorId }
    /// Returns to the caller.
    Proceed "proceed"
    /// Backtracks.
    Fail "fail"
    /// Goes on at `to`.
    Jump "jump" { to: Label }
    /// Commits to this clause, before it has made any call.
    NeckCut "neck_cut"
    /// Sets `to` to the level that a later cut goes back to, and suspends fair search.
    EnterScope "enter_scope" { to: Register => out }
    /// Suspends fair search for a failure-driven loop, if the query has effects.
    EnterLoop "enter_loop"
    /// Drops the choice points above `level`.
    Cut "cut" { level: Place }
    /// Resumes fair search, if the `enter_scope` that gave `level` suspended it.
    LeaveScope "leave_scope" { level: Place }
    /// Sets `to` to the value of the arithmetic expression `term`.
    Evaluate "evaluate" { term: Source, to: Register => out }
    /// Evaluates `left` and `right`, and sets `to` to `operator` of them.
    Compute "compute" { operator: Operator, left: Source, right: Source, to: Register => out }
    /// Evaluates `left` and `right`, and goes to `otherwise` unless `comparison` holds.
    Compare "compare" { comparison: Comparison, left: Source, right: Source, otherwise: Option<Label> }
    /// As `compare`, in the standard order of terms.
    TestOrder "test_order" { comparison: Comparison, left: Source, right: Source, otherwise: Option<Label> }
    /// Goes to `otherwise` unless `term` passes `test`.
    TestType "test_type" { test: TypeTest, term: Source, otherwise: Option<Label> }
    /// Sets `to` to `<`, `=` or `>`, as `compare/3` does.
    Order "order" { left: Source, right: Source, to: Register => out }
    /// Sets `to` to an argument of `term`, as `arg/3` does.
    Arg "arg" { index: Source, term: Source, to: Register => out }
    /// Does what `functor/3` does.
    Functor "functor" { term: Register, name: Register, arity: Register }
    /// Binds the inputs of the tapes of `posting` to `operands`, and adds them to the store.
    Post "post" { posting: PostingId, operands: Box<[Place]> }
    /// Narrows the domains to a fixpoint, and backtracks if one becomes empty.
    Propagate "propagate"
}

impl Instruction {
    /// Whether it only unifies, builds or moves terms.
    pub fn is_unification(&self) -> bool {
        use Instruction::*;
        self.is_argument()
            || matches!(
                self,
                GetVariable { .. }
                    | GetValue { .. }
                    | GetConstant { .. }
                    | GetStructure { .. }
                    | GetList { .. }
                    | PutVariable { .. }
                    | PutValue { .. }
                    | PutConstant { .. }
                    | PutStructure { .. }
                    | PutList { .. }
            )
    }

    /// Whether it stands for arguments of the compound before it.
    pub fn is_argument(&self) -> bool {
        use Instruction::*;
        matches!(self, UnifyVariable { .. } | UnifyValue { .. } | UnifyConstant { .. } | UnifyVoid { .. })
    }

    /// Whether control never reaches the next instruction from this one.
    pub fn is_final(&self) -> bool {
        use Instruction::*;
        matches!(self, Execute { .. } | Proceed | Fail | Jump { .. })
    }

    pub fn callee(&self) -> Option<FunctorId> {
        match *self {
            Instruction::Call { predicate } | Instruction::Execute { predicate } => Some(predicate),
            _ => None,
        }
    }

    /// Where it may jump to.
    pub fn target(&self) -> Option<usize> {
        let mut target = None;
        self.operands(&mut |operand| {
            if let Operand::Label(Some(label)) = operand {
                target = Some(label.0 as usize);
            }
        });
        target
    }

    /// Visits the places that it reads, or those that it writes. A call's arguments are not among them.
    pub fn places(&self, wanted: Access, mut visit: impl FnMut(Place)) {
        self.operands(&mut |operand| match operand {
            Operand::Place(place, access) if access == wanted => visit(place),
            _ => {}
        });
    }
}
