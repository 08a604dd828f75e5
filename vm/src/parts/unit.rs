//! A loaded program.

use std::sync::Arc;

use ncsp_compiler::Program;
use ncsp_compiler::bytecode::{Constant, ConstantId, FunctorId};
use ncsp_wam::term::{Atom, Atoms, Cell, Heap};

/// A loaded program, with this machine's atom for each of its names.
pub(crate) struct Unit {
    pub program: Arc<Program>,
    pub is_library: bool,
    pub modules: Vec<Atom>,
    atoms: Vec<Atom>,
}

impl Unit {
    pub fn new(program: Arc<Program>, is_library: bool, modules: Vec<Atom>, atoms: &mut Atoms) -> Unit {
        let atoms = program.names.iter().map(|name| atoms.intern(name)).collect();
        Unit { program, is_library, modules, atoms }
    }

    pub fn header(&self, functor: FunctorId) -> Cell {
        let functor = self.program.functors[functor.0 as usize];
        Cell::header(self.atoms[functor.name as usize], functor.arity as usize)
    }

    pub fn key(&self, functor: FunctorId) -> (Atom, usize) {
        let header = self.header(functor);
        (header.header_name(), header.header_arity())
    }

    pub fn constant(&self, constant: ConstantId, heap: &mut Heap) -> Cell {
        match *self.program.constant(constant) {
            Constant::Atom(name) => Cell::atom(self.atoms[name as usize]),
            Constant::Float(bits) => heap.float(f64::from_bits(bits)),
            Constant::Int(value) => heap.integer(value),
            Constant::Exact(ref value) => heap.rational(value),
        }
    }

    /// None for a number that needs room on the heap.
    pub fn immediate(&self, constant: ConstantId) -> Option<Cell> {
        match *self.program.constant(constant) {
            Constant::Atom(name) => Some(Cell::atom(self.atoms[name as usize])),
            Constant::Int(value) => Cell::small(value),
            Constant::Float(_) | Constant::Exact(_) => None,
        }
    }
}
