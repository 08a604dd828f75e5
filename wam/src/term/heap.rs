//! The heap: an arena of cells that backtracking cuts back. Every variable lives here.

use super::atom::{self, Atom};
use super::cell::{Cell, Tag};
use crate::area::Area;

/// The cells that follow an attributed variable: the number of its real or `[]`, and its attributes.
pub const REAL: usize = 1;
pub const ATTRIBUTES: usize = 2;

#[derive(Default)]
pub struct Heap {
    pub cells: Area<Cell>,
}

/// A structure or a list cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Compound {
    pub name: Atom,
    pub arity: usize,
    /// The address of the first argument, which also identifies the term.
    pub first: usize,
}

/// What a term is, one level deep.
#[derive(Clone, Copy, Debug)]
pub enum View {
    Var(Cell),
    Atom(Atom),
    /// An integer of up to 61 bits.
    Int(i64),
    Float(f64),
    /// A larger integer or a fraction; see [`Heap::exact`].
    Exact(Cell),
    Compound(Compound),
}

impl Heap {
    /// The number of cells in use.
    #[inline(always)]
    pub fn top(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    pub fn deref(&self, cell: Cell) -> Cell {
        cell.deref_in(self.cells.room())
    }

    #[inline]
    pub fn view(&self, cell: Cell) -> View {
        let cell = self.deref(cell);
        match cell.tag() {
            Tag::Ref | Tag::Attributed | Tag::Header => View::Var(cell),
            Tag::Atom => View::Atom(Atom(cell.address() as u32)),
            Tag::Small => View::Int(cell.signed()),
            Tag::Boxed => self.as_float(cell).map_or(View::Exact(cell), View::Float),
            Tag::Structure | Tag::List => View::Compound(self.parts(cell)),
        }
    }

    #[inline]
    pub fn as_compound(&self, cell: Cell) -> Option<Compound> {
        let cell = self.deref(cell);
        cell.is_compound().then(|| self.parts(cell))
    }

    /// An atom counts as a compound with no arguments.
    #[inline]
    pub fn as_callable(&self, cell: Cell) -> Option<Compound> {
        match self.view(cell) {
            View::Atom(name) => Some(Compound { name, arity: 0, first: 0 }),
            View::Compound(compound) => Some(compound),
            _ => None,
        }
    }

    /// The arguments of a term with this name and `N` of them.
    #[inline]
    pub fn arguments_of<const N: usize>(&self, cell: Cell, name: Atom) -> Option<[Cell; N]> {
        let compound = self.as_compound(cell).filter(|c| c.name == name && c.arity == N)?;
        Some(std::array::from_fn(|index| self.arg(compound, index)))
    }

    /// The layout of a dereferenced structure, list cell or boxed number.
    #[inline(always)]
    pub fn parts(&self, cell: Cell) -> Compound {
        if cell.tag() == Tag::List {
            return Compound { name: atom::DOT, arity: 2, first: cell.address() };
        }
        let header = self.cells[cell.address()];
        Compound { name: header.header_name(), arity: header.header_arity(), first: cell.address() + 1 }
    }

    /// An argument, counted from zero and dereferenced.
    #[inline(always)]
    pub fn arg(&self, compound: Compound, index: usize) -> Cell {
        self.deref(self.cells[compound.first + index])
    }

    /// The arguments, not dereferenced.
    #[inline]
    pub fn args(&self, compound: Compound) -> &[Cell] {
        &self.cells[compound.first..compound.first + compound.arity]
    }

    /// The head and tail of a list cell, dereferenced.
    #[inline]
    pub fn uncons(&self, cell: Cell) -> Option<(Cell, Cell)> {
        let cell = self.deref(cell);
        let at = cell.address();
        (cell.tag() == Tag::List).then(|| (self.deref(self.cells[at]), self.deref(self.cells[at + 1])))
    }

    /// The length of a list and what ends it: `[]`, a variable, another term, or a list cell if cyclic.
    pub fn skip_list(&self, list: Cell) -> (usize, Cell) {
        let mut rest = self.deref(list);
        let (mut length, mut landmark) = (0usize, rest);
        while rest.tag() == Tag::List {
            rest = self.deref(self.cells[rest.address() + 1]);
            length += 1;
            if rest == landmark {
                break;
            }
            // Brent's cycle test.
            if length.is_power_of_two() {
                landmark = rest;
            }
        }
        (length, rest)
    }

    /// The dereferenced items of a list, and what ends it as in [`Heap::skip_list`].
    pub fn list_items(&self, list: Cell) -> (Vec<Cell>, Cell) {
        let (length, end) = self.skip_list(list);
        let mut items = Vec::with_capacity(length);
        let mut rest = list;
        while let Some((item, tail)) = self.uncons(rest).filter(|_| items.len() < length) {
            items.push(item);
            rest = tail;
        }
        (items, end)
    }

    #[inline(always)]
    pub fn new_var(&mut self) -> Cell {
        let var = Cell::pointer(Tag::Ref, self.cells.len());
        self.cells.push(var);
        var
    }

    /// Starts a compound whose arguments the caller pushes next.
    #[inline]
    pub fn open_compound(&mut self, name: Atom, arity: usize) -> Cell {
        let at = self.cells.len();
        if name == atom::DOT && arity == 2 {
            return Cell::pointer(Tag::List, at);
        }
        self.cells.push(Cell::header(name, arity));
        Cell::pointer(Tag::Structure, at)
    }

    /// An atom when there are no arguments.
    pub fn compound(&mut self, name: Atom, args: &[Cell]) -> Cell {
        if args.is_empty() {
            return Cell::atom(name);
        }
        let compound = self.open_compound(name, args.len());
        self.cells.extend_from_slice(args);
        compound
    }

    /// A compound whose arguments are fresh variables.
    pub fn skeleton(&mut self, name: Atom, arity: usize) -> Cell {
        if arity == 0 {
            return Cell::atom(name);
        }
        let compound = self.open_compound(name, arity);
        let first = self.cells.len();
        self.cells.extend((first..first + arity).map(|at| Cell::pointer(Tag::Ref, at)));
        compound
    }

    /// A list of fresh variables.
    pub fn fresh_list(&mut self, length: usize) -> Cell {
        let start = self.cells.len();
        let cell = |at| [Cell::pointer(Tag::Ref, at), Cell::pointer(Tag::List, at + 2)];
        (start..start + 2 * length).step_by(2).for_each(|at| self.cells.extend_from_slice(&cell(at)));
        let Some(last) = self.cells[start..].last_mut() else { return Cell::NIL };
        *last = Cell::NIL;
        Cell::pointer(Tag::List, start)
    }

    pub fn list(&mut self, items: &[Cell]) -> Cell {
        self.list_with_tail(items, Cell::NIL)
    }

    pub fn list_with_tail(&mut self, items: &[Cell], tail: Cell) -> Cell {
        if items.is_empty() {
            return tail;
        }
        let start = self.cells.len();
        self.cells.reserve(2 * items.len());
        for (index, &item) in items.iter().enumerate() {
            self.cells.extend_from_slice(&[item, Cell::pointer(Tag::List, start + 2 * index + 2)]);
        }
        self.cells[start + 2 * items.len() - 1] = tail;
        Cell::pointer(Tag::List, start)
    }
}
