//! The general equality `=` on sides that the compiler could not read as a real equation.

use ncsp_compiler::constraints::{is_classic, is_function};
use rustc_hash::FxHashSet;

use crate::parts::reals::report::UnknownFunction;
use crate::{Cell, Machine, Stop};

impl Machine {
    /// Unifies the sides. `None`, with nothing done, if they are values that an equation must compare.
    pub(super) fn unify_sides(&mut self, left: Cell, right: Cell) -> Result<Option<bool>, Stop> {
        let [left, right] = [left, right].map(|side| self.heap.deref(side));
        if [left, right].iter().any(|&side| side.is_var() && self.real(side).is_none()) {
            return self.unify_only(left, right).map(Some);
        }
        if !self.are_same_data(left, right) && self.is_arithmetic(left) && self.is_arithmetic(right) {
            return Ok(None);
        }
        for (side, other) in [(left, right), (right, left)] {
            if self.reals.unknown_function.is_none() && self.is_arithmetic_at_top(other) {
                self.reals.unknown_function = self.unknown_call(side).filter(|_| self.is_arithmetic(other));
            }
        }
        self.unify_only(left, right).map(Some)
    }

    /// Two terms such as `gamma(_)`, whose name the program uses for data.
    fn are_same_data(&self, left: Cell, right: Cell) -> bool {
        let Some((x, y)) = self.heap.as_compound(left).zip(self.heap.as_compound(right)) else {
            return false;
        };
        let name = self.atoms.name(x.name);
        let mut args = self.heap.args(x).iter().chain(self.heap.args(y));
        (x.name, x.arity) == (y.name, y.arity)
            && !is_classic(name, x.arity)
            && (name != "complex" || args.all(|&arg| self.heap.as_compound(arg).is_none()))
    }

    fn is_arithmetic_at_top(&self, term: Cell) -> bool {
        self.heap.as_callable(term).is_none_or(|term| is_function(self.atoms.name(term.name), term.arity))
    }

    fn is_arithmetic(&self, term: Cell) -> bool {
        self.is_arithmetic_at_top(term) && self.foreign_part(term).is_none()
    }

    /// A part of a term that is no function of constraints.
    fn foreign_part(&self, term: Cell) -> Option<Cell> {
        let mut seen = FxHashSet::default();
        let mut open = vec![term];
        while let Some(term) = open.pop() {
            let Some(compound) = self.heap.as_callable(term) else { continue };
            let args = match (self.atoms.name(compound.name), compound.arity) {
                // Lowering checks the list, and the condition.
                ("sum", 1) if self.heap.uncons(self.heap.arg(compound, 0)).is_some() => &[],
                ("if", 3) => &self.heap.args(compound)[1..],
                (name, arity) if is_function(name, arity) => self.heap.args(compound),
                _ => return Some(term),
            };
            if seen.insert(compound.first) {
                open.extend(args);
            }
        }
        None
    }

    /// A pattern such as `plus(A, B)` holds only plain variables, and a call holds some value.
    fn unknown_call(&self, side: Cell) -> Option<UnknownFunction> {
        let call = self.heap.as_compound(self.foreign_part(side)?)?;
        let args = || self.heap.args(call).iter().map(|&arg| self.heap.deref(arg));
        let name = self.atoms.name(call.name);
        let is_call = name.starts_with(char::is_alphabetic)
            && args().any(|arg| !arg.is_var() || self.real(arg).is_some())
            && args().all(|arg| self.is_arithmetic(arg));
        is_call.then(|| UnknownFunction {
            name: name.to_owned(),
            arity: call.arity,
            place: self.current_place(),
        })
    }
}
