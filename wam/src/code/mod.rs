//! The code area: operations, and the tables that they refer to.

mod fuse;
mod op;
mod table;

use ncsp_compiler::bytecode::Place;

pub use self::fuse::fuse;
pub use self::op::{Op, ProcedureId, SCRATCH, Service, UNWANTED, boot};
pub use self::table::{ANY, BOXED, LIST, Table, key_of};
use crate::term::Cell;

/// A block of cells that stands for a run of instructions which build nested terms.
/// Its addresses count from the start of the block.
pub struct Template {
    /// Each cell, and all ones if it holds an address.
    pub cells: Box<[[u64; 2]]>,
    /// The cells that take a term from before the run.
    pub inputs: Box<[(u32, Place)]>,
    /// What the run leaves in each place.
    pub outputs: Box<[(Place, [u64; 2])]>,
    /// The outermost term, where the run starts by matching one.
    pub root: Cell,
}

/// Made only from verified bytecode. It grows, and only an `Expand` or a call's `entry` is ever replaced.
pub struct Code {
    pub ops: Vec<Op>,
    pub tables: Vec<Table>,
    pub templates: Vec<Template>,
    pub targets: Vec<[u32; 4]>,
    /// Boxed numbers, as their cells lie on the heap.
    pub numbers: Vec<Box<[Cell]>>,
}

impl Default for Code {
    fn default() -> Self {
        let (tables, templates, targets, numbers) = Default::default();
        Code { ops: boot::OPS.to_vec(), tables, templates, targets, numbers }
    }
}
