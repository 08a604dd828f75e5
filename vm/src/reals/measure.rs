//! `delta`, `midpoint` and `median` of a real's domain, which clpBNR programs use in `is`.

use dashu::rational::RBig;
use ncsp_interval::Interval;

use crate::number::Number;
use crate::{Compound, Machine};

impl Machine {
    /// `None` unless the term is one of these functions, of a real or a number.
    pub(crate) fn measure(&self, term: Compound) -> Option<Number> {
        let argument = (term.arity == 1).then(|| self.heap.arg(term, 0))?;
        let name = self.atoms.name(term.name);
        let Some(real) = self.real(argument) else {
            let number = Number::of(&self.heap, argument)?;
            return match name {
                "delta" => Some(Number::Int(0)),
                "midpoint" | "median" => Some(number),
                _ => None,
            };
        };
        let domain = self.reals.store.domain(real);
        let (lo, hi) = (domain.lo().max(f64::MIN), domain.hi().min(f64::MAX));
        // A domain with whole ends has exact measures, as integers need.
        let is_whole = [lo, hi].iter().all(|&end| Interval::point(end).is_integer() && end.abs() < 1e17);
        Some(match name {
            "delta" if is_whole => Number::Int(hi as i64 - lo as i64),
            "delta" => Number::Float(domain.width()),
            "midpoint" if is_whole => RBig::from_parts((lo as i64 + hi as i64).into(), 2u8.into()).into(),
            "midpoint" => Number::Float(lo / 2.0 + hi / 2.0),
            "median" if lo < 0.0 && hi > 0.0 => Number::Float(0.0),
            // The geometric mean has about as many floats on either side.
            "median" => {
                let [a, b] = [lo, hi].map(|end| end.abs().max(0f64.next_up()).sqrt());
                Number::Float((a * b).copysign(lo + hi).clamp(lo, hi))
            }
            _ => return None,
        })
    }
}
