//! Numbers on the heap as the store's constants, and back.

use dashu::rational::RBig;
use ncsp_compiler::constraints::float_constant;
use ncsp_interval::{Constant, Interval};
use ncsp_store::RealId;

use crate::{Cell, Machine, View};

/// Floats hold every integer up to this size.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

/// The Prolog float that means this enclosure in a constraint. Of two, the one that reads shorter.
pub(super) fn float_meaning(enclosure: Interval) -> Option<f64> {
    let means_it = |end: &f64| end.is_finite() && float_constant(*end).enclosure == enclosure;
    [enclosure.lo(), enclosure.hi()].into_iter().filter(means_it).min_by_key(|end| format!("{end:e}").len())
}

impl Machine {
    /// What a finite number means in a constraint.
    #[inline]
    pub fn constant_of(&mut self, term: Cell) -> Option<Constant> {
        Some(match self.heap.view(term) {
            View::Int(value) if value.unsigned_abs() <= 1 << 53 => {
                Constant::enclosed(Interval::point(value as f64))
            }
            View::Int(value) => Constant::rational(value.into()),
            View::Float(value) if value.is_finite() => Constant::enclosed(self.reals.floats.enclosure(value)),
            View::Exact(cell) => self.reals.fractions.constant(&self.heap, cell),
            _ => return None,
        })
    }

    /// A constant as a number, if it is a known rational.
    #[inline]
    pub fn number_of(&mut self, constant: &Constant) -> Option<Cell> {
        let point = constant.enclosure;
        if point.is_integer() && point.hi().abs() <= EXACT_INTEGERS {
            return Some(self.heap.integer(point.hi() as i64));
        }
        Some(self.heap.rational(&*constant.value()?))
    }

    /// A float as the integer or fraction that it is. Infinities are `inf` and `-inf`.
    pub fn exact_number(&mut self, value: f64) -> Cell {
        match RBig::try_from(value) {
            Ok(exact) => self.heap.rational(&exact),
            Err(_) => {
                let infinity = self.make("inf", &[]);
                if value > 0.0 { infinity } else { self.make("-", &[infinity]) }
            }
        }
    }

    /// The number for a real that has its value. There is none for a value such as pi.
    pub(super) fn value_of(&mut self, real: RealId) -> Option<Cell> {
        let value = self.reals.store.value(real)?;
        let (prefers_float, is_from_floats) = self.reals.store.float_hints(real);
        let enclosure = value.enclosure;
        let float = match enclosure.is_point() {
            true => (prefers_float && !enclosure.is_integer()).then_some(enclosure.hi()),
            false => (is_from_floats && value.exact.is_none()).then(|| float_meaning(enclosure)).flatten(),
        };
        match float {
            Some(float) => Some(self.heap.float(float)),
            None => self.number_of(&value),
        }
    }
}
