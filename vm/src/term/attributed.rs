//! Variables that are reals, or have goals waiting on them, or both.
//!
//! Such a variable takes three cells: itself, the number of its real or `[]`, and its attributes.

use ncsp_store::RealId;
use ncsp_wam::term::{ATTRIBUTES, Cell, REAL, Tag};

use crate::machine::fixed;
use crate::{Machine, Stop};

impl Machine {
    /// The real that a term is, if it is an unbound one.
    #[inline]
    pub fn real(&self, term: Cell) -> Option<RealId> {
        let var = self.heap.deref(term);
        let id = (var.tag() == Tag::Attributed).then(|| self.heap.cells[var.address() + REAL]);
        id?.as_small().map(|id| RealId(id as u32))
    }

    /// Makes an unbound variable stand for a real. Returns its home, whose address the store keeps.
    pub fn make_real(&mut self, var: Cell, id: RealId) -> Cell {
        let home = self.make_attributed(var);
        self.assign(home.address() + REAL, Cell::count(id.0 as usize));
        if self.heap.cells[home.address() + ATTRIBUTES] != Cell::NIL {
            self.note_awaited(home);
            let goal = self.make("$fd_link", &[home]);
            self.wake_goal(goal);
        }
        home
    }

    /// A new variable that stands for a real.
    #[inline]
    pub fn new_real_cell(&mut self, id: RealId) -> Cell {
        self.new_attributed(Cell::count(id.0 as usize))
    }

    /// The variable whose home is at `address`. It may have been bound since.
    pub fn real_at(&self, address: u32) -> Cell {
        Cell::pointer(Tag::Attributed, address as usize)
    }

    /// The list of a variable's attributes. `[]` for any other term.
    #[inline]
    pub fn attributes(&self, term: Cell) -> Cell {
        let var = self.heap.deref(term);
        match var.tag() {
            Tag::Attributed => self.heap.deref(self.heap.cells[var.address() + ATTRIBUTES]),
            _ => Cell::NIL,
        }
    }

    /// Replaces the attributes of an unbound variable, until backtracking.
    pub fn set_attributes(&mut self, var: Cell, attributes: Cell) {
        let home = self.make_attributed(var);
        if self.real(home).is_some() && self.attributes(home) == Cell::NIL {
            self.note_awaited(home);
        }
        self.count_attributed(self.attributes(home), self.heap.deref(attributes));
        self.assign(home.address() + ATTRIBUTES, attributes);
    }

    /// The most variables with attributes that any terms can hold, so that a search for them can end early.
    pub fn most_attributed(&self) -> usize {
        let count = self.heap.cells[fixed::ATTRIBUTED].as_small().unwrap_or(0);
        if self.reals.has_copied_attributes { usize::MAX } else { count as usize }
    }

    fn count_attributed(&mut self, old: Cell, new: Cell) {
        if (old == Cell::NIL) != (new == Cell::NIL) {
            let count = self.heap.cells[fixed::ATTRIBUTED].as_small().unwrap_or(0) as usize;
            self.assign(
                fixed::ATTRIBUTED,
                Cell::count(if old == Cell::NIL { count + 1 } else { count.saturating_sub(1) }),
            );
        }
    }

    /// A list that holds every unbound real on which a goal waits, and is empty if there is none.
    /// The store's proofs know nothing of those goals.
    pub fn awaited_reals(&mut self) -> Cell {
        let mut list = self.heap.cells[fixed::AWAITED];
        while let Some((_, rest)) =
            self.heap.uncons(list).filter(|&(real, _)| self.attributes(real) == Cell::NIL)
        {
            list = rest;
        }
        if list != self.heap.cells[fixed::AWAITED] {
            self.assign(fixed::AWAITED, list);
        }
        list
    }

    #[cold]
    fn note_awaited(&mut self, real: Cell) {
        let older = self.awaited_reals();
        let list = self.heap.list_with_tail(&[real], older);
        self.assign(fixed::AWAITED, list);
    }

    /// Binds the home of a real or attributed variable, and wakes its goals. The store is not told.
    pub fn bind_attributed(&mut self, var: Cell, value: Cell) {
        let attributes = self.attributes(var);
        self.assign(var.address(), value);
        if attributes != Cell::NIL {
            self.count_attributed(attributes, Cell::NIL);
            let goal = self.make("$wake", &[attributes, value]);
            self.wake_goal(goal);
        }
    }

    fn wake_goal(&mut self, goal: Cell) {
        let woken = self.heap.list_with_tail(&[goal], self.heap.cells[fixed::WOKEN]);
        self.assign(fixed::WOKEN, woken);
        self.attention = true;
    }

    /// `other` is dereferenced, and is no plain variable.
    #[cold]
    pub(super) fn unify_attributed(&mut self, var: Cell, other: Cell) -> Result<bool, Stop> {
        self.deepen();
        match (self.real(var), self.real(other)) {
            (Some(_), Some(_)) => return self.unify_real(var, other),
            (Some(_), None) if other.is_var() => self.bind_attributed(other, var),
            (Some(_), None) => return self.unify_real(var, other),
            (None, None) if other.is_var() => self.bind_attributed(var.max(other), var.min(other)),
            (None, _) => self.bind_attributed(var, other),
        }
        Ok(true)
    }

    fn make_attributed(&mut self, var: Cell) -> Cell {
        let var = self.heap.deref(var);
        assert!(var.is_var(), "only an unbound variable takes attributes");
        if var.tag() == Tag::Attributed {
            return var;
        }
        let home = self.new_attributed(Cell::NIL);
        self.bind(var, home);
        home
    }

    #[inline]
    fn new_attributed(&mut self, real: Cell) -> Cell {
        let home = Cell::pointer(Tag::Attributed, self.heap.top());
        self.heap.cells.extend_from_slice(&[home, real, Cell::NIL]);
        home
    }
}
