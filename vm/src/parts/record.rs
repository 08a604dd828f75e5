//! Copies of terms that live outside the heap, for `findall/3`, exceptions and the database.

use ncsp_store::Part;
use ncsp_wam::term::{Atom, Cell, Tag};
use serde::{Deserialize, Serialize};

/// A term laid out as on a heap of its own, with the term itself in the first cell.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub(crate) cells: Box<[Cell]>,
    pub(crate) constraints: Option<Box<Constraints>>,
}

/// What the record's variables carry, by their addresses in it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Constraints {
    pub reals: Vec<usize>,
    pub part: Option<Part>,
    /// The variable, and the cell that holds its attributes.
    pub attributes: Vec<(usize, usize)>,
    pub is_doubted: bool,
}

impl Record {
    pub fn bytes(&self) -> usize {
        const REAL_BYTES: usize = 128;
        let reals = self.constraints.as_ref().map_or(0, |constraints| constraints.reals.len());
        size_of::<Record>() + size_of_val(&*self.cells) + reals * REAL_BYTES
    }

    /// Whether it is not proved to have a solution, whatever becomes of its constraints.
    pub fn is_doubted(&self) -> bool {
        self.constraints.as_ref().is_some_and(|constraints| constraints.is_doubted)
    }

    /// Whatever reads it later is no surer than the unproved branch that made it.
    pub(crate) fn doubt(&mut self) {
        self.constraints.get_or_insert_default().is_doubted = true;
    }

    /// Whether it holds a real or an attributed variable.
    pub fn has_constraints(&self) -> bool {
        self.constraints.is_some()
    }

    /// Replaces its atoms and the names of its structures.
    pub(crate) fn rename(&mut self, mut rename: impl FnMut(Atom) -> Atom) {
        for cell in &mut self.cells {
            if cell.tag() == Tag::Header {
                *cell = Cell::header(rename(cell.header_name()), cell.header_arity());
            } else if let Some(atom) = cell.as_atom() {
                *cell = Cell::atom(rename(atom));
            }
        }
    }

    /// Its atoms and the names of its structures.
    pub(crate) fn names(&self) -> impl Iterator<Item = Atom> {
        let name =
            |cell: &Cell| if cell.tag() == Tag::Header { Some(cell.header_name()) } else { cell.as_atom() };
        self.cells.iter().filter_map(name)
    }
}
