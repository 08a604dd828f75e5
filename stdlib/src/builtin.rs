//! What every built-in is made from: its declaration, and checked access to its arguments.

use ncsp_vm::number::Number;
use ncsp_vm::term::{Atom, Cell, atom};
use ncsp_vm::{Builtin, Effect, Machine, Stop};

/// Whether the built-in succeeded.
pub(crate) type Outcome = Result<bool, Stop>;
type Run = fn(&mut Machine) -> Outcome;

pub(crate) const fn pure(name: &'static str, arity: u16, run: Run) -> Builtin {
    Builtin::new(name, arity, run).with(Effect::Pure)
}

pub(crate) const fn remembers(name: &'static str, arity: u16, run: Run) -> Builtin {
    Builtin::new(name, arity, run).with(Effect::Remember)
}

pub(crate) const fn output(name: &'static str, arity: u16, run: Run) -> Builtin {
    Builtin::new(name, arity, run).with(Effect::Output)
}

/// It may read anything, unless it goes on to name its state.
pub(crate) const fn reads(name: &'static str, arity: u16, run: Run) -> Builtin {
    Builtin::new(name, arity, run).with(Effect::Read)
}

/// It may change anything, unless it goes on to name its state.
pub(crate) const fn changes(name: &'static str, arity: u16, run: Run) -> Builtin {
    Builtin::new(name, arity, run)
}

/// Reading and making terms. Cells given to these must be dereferenced; failures are ISO's errors.
pub(crate) trait Terms {
    fn unify_arg(&mut self, index: usize, value: Cell) -> Outcome;
    /// An atom, made without a look at the memory budget.
    fn symbol(&mut self, name: &str) -> Cell;
    fn pair(&mut self, key: Cell, value: Cell) -> Cell;
    /// The name of an atom, or `None` for any other term.
    fn name_of(&self, cell: Cell) -> Option<&str>;
    fn must_be_atom(&mut self, cell: Cell) -> Result<Atom, Stop>;
    /// An integer, saturated to 64 bits.
    fn must_be_integer(&mut self, cell: Cell) -> Result<i64, Stop>;
    fn must_be_count(&mut self, cell: Cell) -> Result<usize, Stop>;
    fn must_be_list(&mut self, cell: Cell) -> Result<Vec<Cell>, Stop>;
    /// Accepts a list, or a term that could become one.
    fn may_be_list(&mut self, cell: Cell) -> Result<(), Stop>;
    /// A list of `Name(Value)`, as the name, the value and the whole option.
    fn must_be_options(&mut self, cell: Cell, domain: &str) -> Result<Vec<Setting>, Stop>;
}

pub(crate) struct Setting {
    pub name: String,
    pub value: Cell,
    pub whole: Cell,
}

impl Setting {
    /// The meaning of the atom that is this option's value.
    pub fn choice<T: Copy>(&self, m: &mut Machine, domain: &str, choices: &[(&str, T)]) -> Result<T, Stop> {
        match choices.iter().find(|(name, _)| Some(*name) == m.name_of(self.value)) {
            Some(&(_, meaning)) => Ok(meaning),
            None if self.value.is_var() => Err(m.instantiation_error()),
            None => Err(m.domain_error(domain, self.whole)),
        }
    }

    pub fn boolean(&self, m: &mut Machine, domain: &str) -> Result<bool, Stop> {
        self.choice(m, domain, &[("true", true), ("false", false)])
    }
}

impl Terms for Machine {
    fn unify_arg(&mut self, index: usize, value: Cell) -> Outcome {
        self.unify(self.arg(index), value)
    }

    fn symbol(&mut self, name: &str) -> Cell {
        Cell::atom(self.atoms.intern(name))
    }

    fn pair(&mut self, key: Cell, value: Cell) -> Cell {
        self.heap.compound(atom::MINUS, &[key, value])
    }

    fn name_of(&self, cell: Cell) -> Option<&str> {
        cell.as_atom().map(|atom| self.atoms.name(atom))
    }

    fn must_be_atom(&mut self, cell: Cell) -> Result<Atom, Stop> {
        cell.as_atom().ok_or_else(|| self.expected("atom", cell))
    }

    fn must_be_integer(&mut self, cell: Cell) -> Result<i64, Stop> {
        match Number::of(&self.heap, cell) {
            Some(Number::Int(value)) => Ok(value),
            Some(big @ Number::Big(_)) => Ok(if big.is_negative() { i64::MIN } else { i64::MAX }),
            _ => Err(self.expected("integer", cell)),
        }
    }

    fn must_be_count(&mut self, cell: Cell) -> Result<usize, Stop> {
        usize::try_from(self.must_be_integer(cell)?)
            .map_err(|_| self.domain_error("not_less_than_zero", cell))
    }

    fn must_be_list(&mut self, cell: Cell) -> Result<Vec<Cell>, Stop> {
        match self.heap.list_items(cell) {
            (items, Cell::NIL) => Ok(items),
            (_, tail) if tail.is_var() => Err(self.instantiation_error()),
            _ => Err(self.type_error("list", cell)),
        }
    }

    fn may_be_list(&mut self, cell: Cell) -> Result<(), Stop> {
        let (_, tail) = self.heap.skip_list(cell);
        if tail == Cell::NIL || tail.is_var() { Ok(()) } else { Err(self.type_error("list", cell)) }
    }

    fn must_be_options(&mut self, cell: Cell, domain: &str) -> Result<Vec<Setting>, Stop> {
        let items = self.must_be_list(cell)?;
        let setting = |whole: Cell| match self.heap.as_compound(whole) {
            Some(option) if option.arity == 1 => Ok(Setting {
                name: self.atoms.name(option.name).into(),
                value: self.heap.arg(option, 0),
                whole,
            }),
            _ if whole.is_var() => Err(self.instantiation_error()),
            _ => Err(self.domain_error(domain, whole)),
        };
        items.into_iter().map(setting).collect()
    }
}

/// A list made within the memory budget.
pub(crate) fn new_list(m: &mut Machine, items: &[Cell]) -> Result<Cell, Stop> {
    m.reserve(2 * items.len())?;
    Ok(m.heap.list(items))
}
