//! Matching and building compounds. The caller has made sure of the room on the heap.

use ncsp_compiler::bytecode::Place;

use super::cpu::Cpu;
use crate::code::{Op, Template};
use crate::term::{Cell, Tag, atom};

impl Cpu<'_> {
    #[inline(always)]
    pub(super) fn fresh(&self, offset: usize) -> Cell {
        Cell::pointer(Tag::Ref, self.top + offset)
    }

    #[inline(always)]
    pub(super) fn cells<const N: usize>(&self, address: usize) -> [Cell; N] {
        self.heap[address..address + N].try_into().expect("the range has that length")
    }

    /// Writes all the cells and keeps the first `count`, which needs no loop. Returns a pointer to them.
    #[inline(always)]
    pub(super) fn push<const N: usize>(&mut self, tag: Tag, cells: [Cell; N], count: usize) -> Cell {
        let pointer = Cell::pointer(tag, self.top);
        self.heap[self.top..self.top + N].copy_from_slice(&cells);
        self.top += count;
        pointer
    }

    /// Matches `[Head|Tail]` with both new. `term` is dereferenced.
    #[inline(always)]
    pub(super) fn get_list_of_variables(&mut self, term: Cell, head: u16, tail: u16) -> bool {
        let pair = if term.tag() == Tag::List {
            self.cells(term.address())
        } else if term.is_var() {
            let fresh = [self.fresh(0), self.fresh(1)];
            let list = self.push(Tag::List, fresh, 2);
            self.instantiate(term, list);
            fresh
        } else {
            return false;
        };
        [self.wam.x[usize::from(head)], self.wam.x[usize::from(tail)]] = pair;
        true
    }

    /// Matches `[Head|Tail]` with the tail new.
    #[inline(always)]
    pub(super) fn get_list_with_head(&mut self, term: Cell, head: Cell, tail: u16) -> bool {
        if term.is_var() {
            let rest = self.fresh(1);
            self.wam.x[usize::from(tail)] = rest;
            let list = self.push(Tag::List, [head, rest], 2);
            self.instantiate(term, list);
            return true;
        }
        term.tag() == Tag::List && {
            let [first, rest] = self.cells(term.address());
            self.wam.x[usize::from(tail)] = rest;
            self.unify(first, head)
        }
    }

    /// Matches a structure of at most `N` arguments, all new. The spare registers are unwanted ones.
    #[inline(always)]
    pub(super) fn get_variables<const N: usize>(&mut self, term: Cell, header: Cell, to: [u16; N]) -> bool {
        let args: [Cell; N] = if term.tag() == Tag::Structure {
            if self.heap[term.address()] != header {
                return false;
            }
            self.cells(term.address() + 1)
        } else if term.is_var() {
            let first = self.top + 1;
            let fresh = std::array::from_fn(|index| Cell::pointer(Tag::Ref, first + index));
            let structure = self.push_structure(header, fresh);
            self.instantiate(term, structure);
            fresh
        } else {
            return false;
        };
        for index in 0..N {
            self.wam.x[usize::from(to[index])] = args[index];
        }
        true
    }

    #[inline(always)]
    pub(super) fn push_structure<const N: usize>(&mut self, header: Cell, args: [Cell; N]) -> Cell {
        let structure = Cell::pointer(Tag::Structure, self.top);
        let room = &mut self.heap[self.top..self.top + N + 1];
        room[0] = header;
        room[1..].copy_from_slice(&args);
        self.top += 1 + header.header_arity();
        structure
    }

    #[inline(always)]
    pub(super) fn get_list(&mut self, term: Cell, next: &mut usize) -> bool {
        if term.is_var() {
            let list = Cell::pointer(Tag::List, self.top);
            self.write_argument(next);
            self.write_argument(next);
            self.instantiate(term, list);
            return true;
        }
        term.tag() == Tag::List
            && self.read_argument(next, term.address())
            && self.read_argument(next, term.address() + 1)
    }

    #[inline(always)]
    pub(super) fn get_structure(&mut self, term: Cell, header: Cell, next: &mut usize) -> bool {
        if term.is_var() {
            let structure = self.put_structure(header, next);
            self.instantiate(term, structure);
            return true;
        }
        if term.tag() != Tag::Structure || self.heap[term.address()] != header {
            return false;
        }
        for offset in 0..header.header_arity() {
            if !self.read_argument(next, term.address() + 1 + offset) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub(super) fn put_structure(&mut self, header: Cell, next: &mut usize) -> Cell {
        let structure = self.push(Tag::Structure, [header], 1);
        for _ in 0..header.header_arity() {
            self.write_argument(next);
        }
        structure
    }

    /// Runs the argument operation at `next` against the cell at `address`.
    #[inline(always)]
    fn read_argument(&mut self, next: &mut usize, address: usize) -> bool {
        let (op, arg) = (&self.code.ops[*next], self.heap[address]);
        *next += 1;
        let value = match *op {
            Op::ArgVariable { to } => {
                self.wam.x[usize::from(to)] = arg;
                return true;
            }
            Op::ArgValue { from } => self.wam.x[usize::from(from)],
            Op::Argument { constant, .. } if constant != Cell(0) => return self.get_constant(arg, constant),
            Op::Argument { slot, is_new: true, .. } => {
                *self.wam.slot(slot) = arg;
                return true;
            }
            Op::Argument { slot, .. } => *self.wam.slot(slot),
            _ => unreachable!("the verifier has counted the arguments"),
        };
        self.unify(arg, value)
    }

    /// Pushes the argument that the operation at `next` stands for.
    #[inline(always)]
    pub(super) fn write_argument(&mut self, next: &mut usize) {
        let fresh = self.fresh(0);
        let arg = match self.code.ops[*next] {
            Op::ArgValue { from } => self.wam.x[usize::from(from)],
            Op::ArgVariable { to } => {
                self.wam.x[usize::from(to)] = fresh;
                fresh
            }
            Op::Argument { constant, .. } if constant != Cell(0) => constant,
            Op::Argument { slot, is_new: true, .. } => {
                *self.wam.slot(slot) = fresh;
                fresh
            }
            Op::Argument { slot, .. } => *self.wam.slot(slot),
            _ => unreachable!("the verifier has counted the arguments"),
        };
        self.push(Tag::Ref, [arg], 1);
        *next += 1;
    }

    #[inline(always)]
    pub(super) fn build(&mut self, template: &Template) {
        let (base, block) =
            ((self.top as u64) << 3, &mut self.heap[self.top..self.top + template.cells.len()]);
        self.top += block.len();
        for (cell, &[word, mask]) in block.iter_mut().zip(&template.cells) {
            *cell = Cell(word + (mask & base));
        }
        for &(offset, place) in &template.inputs {
            block[offset as usize] = match place {
                Place::X(register) => self.wam.x[usize::from(register)],
                Place::Y(slot) => *self.wam.slot(slot),
            };
        }
        for &(place, [word, mask]) in &template.outputs {
            *match place {
                Place::X(register) => &mut self.wam.x[usize::from(register)],
                Place::Y(slot) => self.wam.slot(slot),
            } = Cell(word + (mask & base));
        }
    }

    /// The name, as an atom, and the arity of a dereferenced compound, and where its arguments start.
    #[inline(always)]
    pub(super) fn parts(&self, compound: Cell) -> (Cell, usize, usize) {
        if compound.tag() == Tag::List {
            return (Cell::atom(atom::DOT), 2, compound.address());
        }
        let header = self.heap[compound.address()];
        (Cell::atom(header.header_name()), header.header_arity(), compound.address() + 1)
    }
}
