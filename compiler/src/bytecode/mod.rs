//! The compiled form of a program, and what can be learnt by reading it.

mod disassembly;
pub mod flow;
mod format;
mod instruction;
mod operand;
pub mod selection;
mod verify;

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_syntax::{Dialect, Sources, Span, Specifier, Syntax};
use serde::{Deserialize, Serialize};

pub use disassembly::disassemble;
pub use format::FormatError;
pub use instruction::Instruction;
pub use operand::{
    Access, Comparison, ConstantId, FunctorId, Label, Operand, Operator, Place, PostingId, Register, Source,
    TypeTest,
};

use crate::constraints::Posting;

/// The most arguments that a predicate can have.
pub const MAX_ARITY: usize = 1024;
/// Registers from this number on are the machine's own.
pub const REGISTERS: usize = 65_000;

/// Everything that one compilation produced. It names predicates, and so links to any later library.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    /// Kept so that a run-time error can show its line.
    pub sources: Sources,
    /// The first file's dialect, in which a query against this program is read.
    pub dialect: Dialect,
    pub names: Vec<String>,
    pub functors: Vec<Functor>,
    pub constants: Vec<Constant>,
    pub postings: Vec<Arc<Posting>>,
    pub operators: Vec<OperatorDeclaration>,
    pub modules: Vec<Module>,
    pub predicates: Vec<Predicate>,
    /// What to run after loading, in order.
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Functor {
    /// An index into [`Program::names`].
    pub name: u32,
    pub arity: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    /// An index into [`Program::names`].
    Atom(u32),
    Int(i64),
    /// The bits of a finite float.
    Float(u64),
    Exact(#[serde(with = "format::rational")] RBig),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OperatorDeclaration {
    pub priority: u16,
    pub specifier: String,
    pub name: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    pub exports: Vec<FunctorId>,
    /// The operators that importing it declares.
    pub operators: Vec<OperatorDeclaration>,
    /// The modules whose exports it sees.
    pub imports: Vec<String>,
    /// Whether every module sees its exports, as with most of the library.
    pub autoload: bool,
    /// Each meta-predicate, with a bit for each argument that is a goal or names a predicate.
    pub meta_predicates: Vec<(FunctorId, u32)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Predicate {
    /// An index into [`Program::modules`].
    pub module: u32,
    pub functor: FunctorId,
    pub kind: PredicateKind,
    /// Whether it runs depth-first even when fair search calls it.
    pub depth_first: bool,
    /// A bit for each argument on a strict subterm of which every recursive call is made.
    pub descending: u32,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PredicateKind {
    Static,
    /// Declared dynamic, with no clauses in this program.
    Dynamic,
    /// Dynamic, with clauses that this program's steps assert in place of any it had.
    Refilled,
    /// Made for a control construct of the predicate named, or for a step.
    Hidden(Option<FunctorId>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clause {
    pub dialect: Dialect,
    pub code: Vec<Instruction>,
    /// Where the code from each of these positions on was written, in rising order.
    pub spans: Vec<(u32, Span)>,
}

/// A directive or a query.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub kind: StepKind,
    /// An index into [`Program::predicates`]. Its one argument is a term that holds the variables.
    pub predicate: u32,
    pub variables: Vec<String>,
    pub span: Span,
    pub dialect: Dialect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StepKind {
    /// Run for its first answer, which is not shown.
    Directive,
    Query,
}

impl Program {
    pub fn name(&self, functor: FunctorId) -> &str {
        &self.names[self.functors[functor.0 as usize].name as usize]
    }

    pub fn arity(&self, functor: FunctorId) -> usize {
        self.functors[functor.0 as usize].arity as usize
    }

    pub fn constant(&self, constant: ConstantId) -> &Constant {
        &self.constants[constant.0 as usize]
    }

    /// `name/arity`.
    pub fn indicator(&self, functor: FunctorId) -> String {
        format!("{}/{}", self.name(functor), self.arity(functor))
    }
}

impl Constant {
    /// Whether an integer fits in a cell of the machine.
    pub fn fits(value: i64) -> bool {
        (value << 3) >> 3 == value
    }

    /// Whether it needs no room on the heap.
    pub fn is_immediate(&self) -> bool {
        match *self {
            Constant::Atom(_) => true,
            Constant::Int(value) => Constant::fits(value),
            Constant::Float(_) | Constant::Exact(_) => false,
        }
    }
}

impl Clause {
    pub fn head_span(&self) -> Span {
        self.spans.first().map_or_else(Span::default, |&(_, span)| span)
    }

    /// Where the instruction at `position` was written.
    pub fn span(&self, position: usize) -> Span {
        let after = self.spans.partition_point(|&(start, _)| start as usize <= position);
        self.spans.get(after.saturating_sub(1)).map_or_else(Span::default, |&(_, span)| span)
    }
}

impl OperatorDeclaration {
    /// Whether the syntax can take it.
    pub fn apply(&self, syntax: &mut Syntax) -> bool {
        let specifier = Specifier::from_name(&self.specifier);
        specifier
            .is_some_and(|specifier| syntax.operators.define(self.priority, specifier, &self.name).is_ok())
    }
}
