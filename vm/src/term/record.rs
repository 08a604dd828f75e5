//! Copies terms from the heap into records, and back.

use ncsp_store::RealId;
use ncsp_wam::term::{Atom, Cell, Tag};
use rustc_hash::FxHashMap;

use crate::parts::record::{Constraints, Record};
use crate::{Machine, Stop};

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
        let mut limit = if copier.copies.is_some() { usize::MAX } else { 2 * self.heap.top() };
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
                        // Attributes are changed in place, so what they share must stay shared.
                        if copier.copies.is_none() && !copier.constraints.attributes.is_empty() {
                            limit = 0;
                        }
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
                self.reals.has_copied_attributes = true;
                self.set_attributes(self.heap.cells[base + address], self.heap.cells[base + attributes]);
            }
            self.count_copied_propagators(base);
        }
        Ok(self.heap.deref(self.heap.cells[base]))
    }
}
