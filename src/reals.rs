//! Reals and proofs, in the library's public terms.

use dashu::rational::RBig;
use ncsp_interval::Interval;
use ncsp_vm::{Cell, Machine, Stop, View};

use crate::{Bounds, Status};

/// The bounds of a dereferenced cell that is a real.
pub(crate) fn real_bounds(m: &Machine, cell: Cell) -> Option<Bounds> {
    let (store, real) = (&m.reals.store, m.real(cell)?);
    let domain = store.domain(real);
    let [lower, upper] = store.bounds(real).map(|bound| bound?.exact.as_deref());
    // An imposed bound replaces the end of the domain only where it is the tighter.
    let lower = lower.filter(|&exact| RBig::try_from(domain.lo()).is_ok_and(|lo| lo < *exact));
    let upper = upper.filter(|&exact| RBig::try_from(domain.hi()).is_ok_and(|hi| *exact < hi));
    Some(Bounds::new(domain.lo(), domain.hi(), [lower.cloned(), upper.cloned()]))
}

/// The bounds of a dereferenced cell that is a number.
pub(crate) fn number_bounds(m: &Machine, cell: Cell) -> Option<Bounds> {
    let exact = match m.heap.view(cell) {
        View::Int(integer) => RBig::from(integer),
        View::Exact(number) => m.heap.exact(number),
        View::Float(float) if float.is_finite() => {
            let meaning = ncsp_compiler::constraints::float_constant(float).enclosure;
            return Some(Bounds::new(meaning.lo(), meaning.hi(), [None, None]));
        }
        _ => return None,
    };
    Some(exact_bounds(exact))
}

pub(crate) fn exact_bounds(exact: RBig) -> Bounds {
    let enclosure = Interval::from_rational(&exact);
    Bounds::new(enclosure.lo(), enclosure.hi(), [Some(exact.clone()), Some(exact)])
}

/// What is proved about an answer that shows `terms` and leaves `waiting` goals. `None` refutes it.
pub(crate) fn status(m: &mut Machine, terms: &[Cell], waiting: &[Cell]) -> Result<Option<Status>, Stop> {
    let status = m.answer_status(terms)?.map(|status| match status {
        ncsp_solver::Status::All if terms.iter().any(|&term| shows_enclosed_value(m, term)) => Status::Exists,
        ncsp_solver::Status::Unique => Status::Unique,
        ncsp_solver::Status::All => Status::All,
        ncsp_solver::Status::Exists => Status::Exists,
        ncsp_solver::Status::Possible => Status::Possible,
    });
    // Terms without reals can always be made to differ. Any other waiting goal may yet fail.
    let is_satisfiable = |&goal: &Cell| {
        m.heap.as_compound(goal).is_some_and(|goal| m.atoms.name(goal.name) == "dif")
            && m.reals_in(goal).is_empty()
    };
    Ok(if waiting.iter().all(is_satisfiable) { status } else { status.map(|_| Status::Possible) })
}

/// Whether a term holds a real, such as an optimum, that is one value somewhere in its range.
fn shows_enclosed_value(m: &mut Machine, term: Cell) -> bool {
    let (reals, store) = (m.reals_in(term), &m.reals.store);
    reals.into_iter().any(|real| store.value(real).is_some() && !store.domain(real).is_point())
}

pub(crate) fn new_real(m: &mut Machine, bounds: &Bounds) -> Result<Cell, Stop> {
    let [lo, hi] = [(0, bounds.lo()), (1, bounds.hi())].map(|(side, float)| match &bounds.exact[side] {
        Some(exact) => m.heap.rational(exact),
        None => m.exact_number(float),
    });
    let real = m.heap.new_var();
    let constraint = m.make("$bounds", &[lo, real, hi]);
    let holds = m.post_term(constraint, ncsp_syntax::Dialect::Clp)?;
    debug_assert!(holds, "bounds are never empty");
    Ok(real)
}
