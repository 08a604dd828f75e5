//! Copies of terms that live outside the heap, for `findall/3`, exceptions and the database.

use ncsp_store::{Commit, Part, RealId};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Atom, Cell, Tag};
use crate::{Machine, Stop};

/// A term laid out as on a heap of its own, with the term itself in the first cell.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    cells: Box<[Cell]>,
    constraints: Option<Box<Constraints>>,
}

/// What the record's variables carry, by their addresses in it.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Constraints {
    reals: Vec<usize>,
    part: Option<Part>,
    /// The variable, and the cell that holds its attributes.
    attributes: Vec<(usize, usize)>,
    is_doubted: bool,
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

#[derive(Default)]
struct Copier {
    cells: Vec<Cell>,
    /// Variables that now hold the address of their copy, to be restored.
    forwarded: Vec<Cell>,
    constraints: Constraints,
    reals: Vec<RealId>,
    /// The copy of each compound, once the term has proved to be shared or cyclic.
    copies: Option<FxHashMap<Cell, Cell>>,
}

impl Machine {
    /// Copies a term with its attributes, and its reals with their domains and constraints.
    pub fn record(&mut self, term: Cell) -> Result<Record, Stop> {
        self.record_with(term, true)
    }

    /// Copies a term with plain variables in place of reals and attributed ones.
    pub fn record_plain(&mut self, term: Cell) -> Result<Record, Stop> {
        self.record_with(term, false)
    }

    /// Copies a term to keep after this branch. If the branch's constraints are only not refuted, whatever
    /// later reads it is no surer than that. None if they are refuted after all.
    pub fn record_finding(&mut self, term: Cell) -> Result<Option<Record>, Stop> {
        let since = self.choices[0].mark;
        let commit =
            if self.reals.store.has_changed(since) { self.check_commit(since)? } else { Commit::Proved };
        let mut record = self.record(term)?;
        if commit == Commit::Unproved {
            record.constraints.get_or_insert_default().is_doubted = true;
        }
        Ok((commit != Commit::Refuted).then_some(record))
    }

    fn record_with(&mut self, term: Cell, constrained: bool) -> Result<Record, Stop> {
        let mut copier = Copier::default();
        if !self.copy_out(term, &mut copier, constrained) {
            copier = Copier { copies: Some(FxHashMap::default()), ..Copier::default() };
            self.copy_out(term, &mut copier, constrained);
        }
        let mut constraints = copier.constraints;
        if !copier.reals.is_empty() {
            constraints.part = Some(self.reals.store.export(&copier.reals));
            constraints.is_doubted = self.leaves_goals_behind(&copier.reals);
        }
        let is_constrained = constraints.part.is_some() || !constraints.attributes.is_empty();
        Ok(Record { cells: copier.cells.into(), constraints: is_constrained.then(|| Box::new(constraints)) })
    }

    /// Copies breadth-first. Gives up once the copy outgrows the heap, which takes sharing or a cycle.
    fn copy_out(&mut self, term: Cell, copier: &mut Copier, constrained: bool) -> bool {
        let limit = if copier.copies.is_some() { usize::MAX } else { 2 * self.heap.top() };
        copier.cells.push(term);
        let mut scan = 0;
        while scan < copier.cells.len() && copier.cells.len() <= limit {
            let cell = self.heap.deref(copier.cells[scan]);
            copier.cells[scan] = match cell.tag() {
                // No real header has no arguments, so this is a forwarded variable.
                Tag::Header if cell.header_arity() == 0 => {
                    Cell::pointer(Tag::Ref, cell.header_name().0 as usize)
                }
                Tag::Header | Tag::Atom | Tag::Small => cell,
                Tag::Ref | Tag::Attributed => {
                    if constrained && cell.tag() == Tag::Attributed {
                        self.copy_constraints(cell, scan, copier);
                    }
                    self.heap.cells[cell.address()] = Cell::header(Atom(scan as u32), 0);
                    copier.forwarded.push(cell);
                    Cell::pointer(Tag::Ref, scan)
                }
                Tag::Structure | Tag::List | Tag::Boxed => {
                    let fresh = cell.moved_to(copier.cells.len());
                    let copy =
                        copier.copies.as_mut().map_or(fresh, |copies| *copies.entry(cell).or_insert(fresh));
                    if copy == fresh {
                        let parts = self.heap.parts(cell);
                        copier
                            .cells
                            .extend_from_slice(&self.heap.cells[cell.address()..parts.first + parts.arity]);
                    }
                    copy
                }
            };
            scan += 1;
        }
        for var in copier.forwarded.drain(..) {
            self.heap.cells[var.address()] = var;
        }
        scan == copier.cells.len()
    }

    fn copy_constraints(&self, var: Cell, address: usize, copier: &mut Copier) {
        if let Some(real) = self.real(var) {
            copier.reals.push(real);
            copier.constraints.reals.push(address);
        }
        let attributes = self.attributes(var);
        if attributes != Cell::NIL {
            copier.constraints.attributes.push((address, copier.cells.len()));
            copier.cells.push(attributes);
        }
    }

    /// A fresh copy of a record on the heap.
    pub fn instantiate(&mut self, record: &Record) -> Result<Cell, Stop> {
        self.reserve(record.cells.len())?;
        let base = self.heap.top();
        let offset = (base as u64) << 3;
        self.heap
            .cells
            .extend(record.cells.iter().map(|&cell| Cell(cell.0 + offset * u64::from(cell.is_pointer()))));
        if let Some(constraints) = &record.constraints {
            if constraints.is_doubted {
                self.deepen();
                self.reals.store.doubt();
            }
            let reals = constraints.part.as_ref().map(|part| self.import_reals(part)).unwrap_or_default();
            for (&address, real) in constraints.reals.iter().zip(reals) {
                self.heap.cells[base + address] = real;
            }
            for &(address, attributes) in &constraints.attributes {
                self.set_attributes(self.heap.cells[base + address], self.heap.cells[base + attributes]);
            }
        }
        Ok(self.heap.deref(self.heap.cells[base]))
    }
}
