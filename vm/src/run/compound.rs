//! The unification steps of compiled clauses: matching and building compounds.
//!
//! `next` is the operation after the one running. Goals that a binding wakes run from there on.

use std::cmp::Ordering;

use crate::code::Op;
use crate::term::{Cell, Tag, View, atom};
use crate::{Machine, Stop};

impl Machine {
    #[inline(always)]
    pub(super) fn unify_before(&mut self, a: Cell, b: Cell, next: u32) -> Result<bool, Stop> {
        let (a, b) = (self.heap.deref(a), self.heap.deref(b));
        match (a.tag(), b.tag()) {
            _ if a == b => {}
            (Tag::Ref, Tag::Ref) => self.bind(a.max(b), a.min(b)),
            (Tag::Ref, _) => self.bind(a, b),
            (_, Tag::Ref) => self.bind(b, a),
            (Tag::Atom | Tag::Small, Tag::Atom | Tag::Small) => return Ok(false),
            _ => return self.unify_in_full(a, b, next),
        }
        Ok(true)
    }

    #[inline(never)]
    fn unify_in_full(&mut self, a: Cell, b: Cell, next: u32) -> Result<bool, Stop> {
        self.site = next - 1;
        let unified = self.unify(a, b)?;
        if self.attention {
            self.trap_woken_goals(next);
        }
        Ok(unified)
    }

    /// Binds a dereferenced variable of either kind.
    #[inline(always)]
    pub(super) fn bind_before(&mut self, var: Cell, value: Cell, next: u32) -> Result<bool, Stop> {
        if var.tag() != Tag::Ref {
            return self.unify_in_full(var, value, next);
        }
        self.bind(var, value);
        Ok(true)
    }

    #[inline(always)]
    pub(super) fn get_constant(&mut self, term: Cell, constant: Cell, next: u32) -> Result<bool, Stop> {
        let term = self.heap.deref(term);
        Ok(term == constant || term.is_var() && self.bind_before(term, constant, next)?)
    }

    #[inline(always)]
    pub(super) fn pair(&self, list: Cell) -> [Cell; 2] {
        let cells = &self.heap.cells[list.address()..list.address() + 2];
        [cells[0], cells[1]]
    }

    #[inline(always)]
    pub(super) fn push_list(&mut self, pair: [Cell; 2]) -> Cell {
        let list = Cell::pointer(Tag::List, self.heap.top());
        self.heap.cells.extend_from_slice(&pair);
        list
    }

    #[inline(always)]
    pub(super) fn push_header(&mut self, header: Cell) -> Cell {
        let structure = Cell::pointer(Tag::Structure, self.heap.top());
        self.heap.cells.push(header);
        structure
    }

    /// Writes four arguments and keeps as many as the header says, which needs no loop.
    #[inline(always)]
    pub(super) fn push_structure(&mut self, header: Cell, [a, b, c, d]: [Cell; 4]) -> Cell {
        let top = self.heap.top();
        self.heap.cells.extend_from_slice(&[header, a, b, c, d]);
        self.heap.cells.truncate(top + 1 + header.header_arity());
        Cell::pointer(Tag::Structure, top)
    }

    #[inline(always)]
    pub(super) fn get_list_with_head(
        &mut self,
        term: Cell,
        head: Cell,
        tail: u16,
        next: u32,
    ) -> Result<bool, Stop> {
        if term.tag() == Tag::List {
            let [first, rest] = self.pair(term);
            self.x[usize::from(tail)] = rest;
            return self.unify_before(first, head, next);
        }
        if !term.is_var() {
            return Ok(false);
        }
        let rest = Cell::pointer(Tag::Ref, self.heap.top() + 1);
        self.x[usize::from(tail)] = rest;
        let list = self.push_list([head, rest]);
        self.bind_before(term, list, next)
    }

    #[inline(always)]
    pub(super) fn get_variables(
        &mut self,
        term: Cell,
        header: Cell,
        to: [u16; 4],
        next: u32,
    ) -> Result<bool, Stop> {
        let (address, arity) = (term.address(), header.header_arity());
        if term.tag() == Tag::Structure {
            if self.heap.cells[address] != header {
                return Ok(false);
            }
            let args = &self.heap.cells[address + 1..address + 1 + arity];
            args.iter().zip(to).for_each(|(&arg, to)| self.x[usize::from(to)] = arg);
            return Ok(true);
        }
        if !term.is_var() {
            return Ok(false);
        }
        let fresh = [1, 2, 3, 4].map(|index| Cell::pointer(Tag::Ref, self.heap.top() + index));
        fresh.iter().zip(to).take(arity).for_each(|(&arg, to)| self.x[usize::from(to)] = arg);
        let structure = self.push_structure(header, fresh);
        self.bind_before(term, structure, next)
    }

    #[inline(always)]
    pub(super) fn get_list(&mut self, term: Cell, next: &mut u32) -> Result<bool, Stop> {
        if term.tag() == Tag::List {
            return self.read_arguments(next, term.address(), 2);
        }
        if !term.is_var() {
            return Ok(false);
        }
        let list = Cell::pointer(Tag::List, self.heap.top());
        *next = self.write_arguments(*next, 2);
        self.bind_before(term, list, *next)
    }

    #[inline(always)]
    pub(super) fn get_structure(&mut self, term: Cell, header: Cell, next: &mut u32) -> Result<bool, Stop> {
        if term.tag() == Tag::Structure {
            let matches = self.heap.cells[term.address()] == header;
            return Ok(matches && self.read_arguments(next, term.address() + 1, header.header_arity())?);
        }
        if !term.is_var() {
            return Ok(false);
        }
        let structure = self.push_header(header);
        *next = self.write_arguments(*next, header.header_arity());
        self.bind_before(term, structure, *next)
    }

    /// Runs the argument operations at `next` against the cells from `address` on.
    #[inline(always)]
    fn read_arguments(&mut self, next: &mut u32, mut address: usize, count: usize) -> Result<bool, Stop> {
        let end = address + count;
        while address < end {
            let (op, arg) = (&self.code.ops[*next as usize], self.heap.cells[address]);
            (*next, address) = (*next + 1, address + 1);
            if let Op::ArgVariable { to } = *op {
                self.x[usize::from(to)] = arg;
                continue;
            }
            let value = match *op {
                Op::ArgValue { from } => self.x[usize::from(from)],
                Op::ArgConstant { constant } => constant,
                Op::ArgSavedValue { slot } => *self.slot(slot),
                Op::ArgSavedVariable { slot } => {
                    *self.slot(slot) = arg;
                    continue;
                }
                Op::ArgVoid { count } => {
                    address += count as usize - 1;
                    continue;
                }
                _ => unreachable!("the verifier has counted the arguments"),
            };
            if !self.unify_before(arg, value, *next)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Pushes the arguments that the operations at `next` stand for. Returns the operation after them.
    #[inline(always)]
    pub(super) fn write_arguments(&mut self, mut next: u32, count: usize) -> u32 {
        let end = self.heap.top() + count;
        while self.heap.top() < end {
            let fresh = Cell::pointer(Tag::Ref, self.heap.top());
            let arg = match self.code.ops[next as usize] {
                Op::ArgValue { from } => self.x[usize::from(from)],
                Op::ArgVariable { to } => {
                    self.x[usize::from(to)] = fresh;
                    fresh
                }
                Op::ArgConstant { constant } => constant,
                Op::ArgSavedValue { slot } => *self.slot(slot),
                Op::ArgSavedVariable { slot } => {
                    *self.slot(slot) = fresh;
                    fresh
                }
                Op::ArgVoid { count } => self.push_variables(count - 1),
                _ => unreachable!("the verifier has counted the arguments"),
            };
            self.heap.cells.push(arg);
            next += 1;
        }
        next
    }

    /// Returns what the next cell must hold to be one more.
    #[cold]
    fn push_variables(&mut self, count: u32) -> Cell {
        (0..count).for_each(|_| _ = self.heap.new_var());
        Cell::pointer(Tag::Ref, self.heap.top())
    }

    pub(crate) fn order_atom(&self, left: Cell, right: Cell) -> Cell {
        Cell::atom(match self.compare(left, right) {
            Ordering::Less => atom::LESS,
            Ordering::Equal => atom::EQUAL,
            Ordering::Greater => atom::GREATER,
        })
    }

    /// `arg/3`, on dereferenced terms.
    #[inline(always)]
    pub(super) fn argument(&mut self, index: Cell, term: Cell) -> Result<Option<Cell>, Stop> {
        let Some(index) = index.as_small().filter(|&index| index >= 0 && term.is_compound()) else {
            return self.odd_argument(index, term);
        };
        Ok(self.heap.args(self.heap.parts(term)).get((index as usize).wrapping_sub(1)).copied())
    }

    #[cold]
    fn odd_argument(&mut self, index: Cell, term: Cell) -> Result<Option<Cell>, Stop> {
        if !self.heap.is_integer(index) {
            return Err(self.expected("integer", index));
        }
        if !term.is_compound() {
            return Err(self.expected("compound", term));
        }
        if self.compare(index, Cell::count(0)).is_lt() {
            return Err(self.domain_error("not_less_than_zero", index));
        }
        Ok(None)
    }

    /// `functor/3`, with `term` dereferenced.
    #[inline(never)]
    pub(super) fn functor(&mut self, term: Cell, name: Cell, arity: Cell, next: u32) -> Result<bool, Stop> {
        if !term.is_var() {
            let parts = self.heap.as_compound(term);
            let (own_name, own_arity) =
                parts.map_or((term, 0), |parts| (Cell::atom(parts.name), parts.arity));
            return Ok(self.unify_before(name, own_name, next)?
                && self.get_constant(arity, Cell::count(own_arity), next)?);
        }
        let (name, arity) = (self.heap.deref(name), self.heap.deref(arity));
        let made = match (self.heap.view(name), arity.as_small()) {
            (View::Var(_), _) => return Err(self.instantiation_error()),
            _ if !self.heap.is_integer(arity) => return Err(self.expected("integer", arity)),
            (View::Compound(_), _) => return Err(self.type_error("atomic", name)),
            (_, Some(0)) => name,
            (_, Some(..0)) => return Err(self.domain_error("not_less_than_zero", arity)),
            (View::Atom(name), Some(count)) if count as usize <= Cell::MAX_ARITY => {
                self.reserve(count as usize)?;
                self.heap.skeleton(name, count as usize)
            }
            (View::Atom(_), _) => return Err(self.representation_error("max_arity")),
            _ => return Err(self.type_error("atom", name)),
        };
        self.bind_before(term, made, next)
    }
}
