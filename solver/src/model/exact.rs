//! Exact rational values of terms, where they have them. `None` means unknown or undefined.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Exact, Unary};
use rustc_hash::FxHashMap;

use super::graph::{Graph, MAX_BITS, Term, TermId, bits};

pub(crate) fn small_integer(number: &RBig) -> Option<i32> {
    number
        .is_int()
        .then(|| i32::try_from(number.numerator()).ok())
        .flatten()
        .filter(|power| *power != i32::MIN)
}

pub(crate) fn power(base: &RBig, power: i32) -> Option<RBig> {
    if power == 1 {
        return Some(base.clone());
    }
    let times = power.unsigned_abs() as usize;
    let stays_small = bits(base) <= 2 || bits(base).saturating_mul(times) <= MAX_BITS;
    if !stays_small || (power < 0 && base.is_zero()) {
        return None;
    }
    let raised = base.pow(times as isize);
    Some(if power < 0 { RBig::ONE / raised } else { raised })
}

fn known(exact: Exact) -> Option<RBig> {
    if let Exact::Value(value) = exact { Some(value) } else { None }
}

pub(crate) fn unary(op: Unary, x: &RBig) -> Option<RBig> {
    known(op.exact(x))
}

pub(crate) fn binary(op: Binary, x: &RBig, y: &RBig) -> Option<RBig> {
    known(op.exact(x, y))
}

/// The value of `root` where each variable has the value that `variable` gives, if it gives one.
///
/// A factor that is exactly zero decides a product, so the caller must know that the term is defined.
pub(crate) fn evaluate(graph: &Graph, root: TermId, variable: impl Fn(u32) -> Option<RBig>) -> Option<RBig> {
    let mut values: FxHashMap<TermId, RBig> = FxHashMap::default();
    for id in graph.reachable([root]) {
        let is_zero =
            |&(factor, times): &(TermId, i32)| times > 0 && values.get(&factor).is_some_and(RBig::is_zero);
        let value = match graph.term(id) {
            Term::Variable(index) => variable(*index),
            Term::Symbol(_) => None,
            Term::Sum(sum) => sum
                .terms
                .iter()
                .try_fold(sum.constant.clone(), |total, (term, by)| Some(total + by * values.get(term)?)),
            Term::Product(factors) if factors.iter().any(is_zero) => Some(RBig::ZERO),
            Term::Product(factors) => factors.iter().try_fold(RBig::ONE, |total, (factor, times)| {
                Some(total * power(values.get(factor)?, *times)?)
            }),
            Term::Unary(op, x) => values.get(x).and_then(|x| unary(*op, x)),
            Term::Binary(op, x, y) => values.get(x).zip(values.get(y)).and_then(|(x, y)| binary(*op, x, y)),
        };
        if let Some(value) = value.filter(|value| bits(value) <= MAX_BITS) {
            values.insert(id, value);
        }
    }
    values.remove(&root)
}
