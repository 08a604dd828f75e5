//! Posting constraints from terms, and reading and declaring domains.

use ncsp_interval::{Constant, Interval};
use ncsp_store::{Commit, RealId};
use ncsp_syntax::Dialect;
use ncsp_vm::{Builtin, Cell, Machine, State, Stop};

use crate::builtin::{Outcome, Terms, changes, new_list, pure, reads};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("{}", 1, |m| m.post_widened(m.arg(0), m.dialect())),
    pure("bounds", 3, bounds),
    pure("$is_real", 1, |m| Ok(m.real(m.arg(0)).is_some())),
    pure("$is_expression", 1, |m| Ok(m.is_expression(m.arg(0)))),
    pure("$only_enclosed", 0, only_enclosed),
    pure("$is_refuted", 1, is_refuted),
    pure("$declare", 3, declare),
    pure("$domain", 4, domain),
    pure("$degree", 2, degree),
    pure("$constraints_on", 2, constraints_on),
    reads("$propagation", 4, propagation).on(State::Nothing),
    changes("$impose_for_good", 3, impose_for_good).on(State::Query),
];

/// Settling may bind the argument, so it is read afterwards.
fn settled_real(m: &mut Machine) -> Result<Option<Option<RealId>>, Stop> {
    Ok(m.settle()?.then(|| m.real(m.arg(0))))
}

/// Says that the constraints allow more than is true, so that their solutions prove nothing.
fn only_enclosed(m: &mut Machine) -> Outcome {
    m.prepare_store();
    m.reals.store.doubt();
    Ok(true)
}

/// Whether the quick attempt at a proof refutes a constraint, which is then taken back.
fn is_refuted(m: &mut Machine) -> Outcome {
    m.tentatively(|m| {
        let start = m.reals.store.mark();
        Ok(!m.post_term(m.arg(0), m.dialect())? || m.check_commit(start)? == Commit::Refuted)
    })
}

fn bounds(m: &mut Machine) -> Outcome {
    let Some(real) = settled_real(m)? else { return Ok(false) };
    let [lo, hi] = match (real, m.arg(0)) {
        (Some(real), _) => ends(m, real),
        (None, number) if number.is_number() => [number; 2],
        (None, var) if var.is_var() => [f64::NEG_INFINITY, f64::INFINITY].map(|end| end_of(m, end)),
        (None, expression) => match m.tentatively(|m| range_of(m, expression))? {
            Some(ends) => ends.map(|end| match end {
                Ok(exact) => m.number_of(&exact).unwrap_or(Cell::NIL),
                Err(float) => end_of(m, float),
            }),
            None => return Ok(false),
        },
    };
    Ok(m.unify_arg(1, lo)? && m.unify_arg(2, hi)?)
}

/// The exact value of an expression twice, or else the ends of its range. `None` if it has no value.
fn range_of(m: &mut Machine, expression: Cell) -> Result<Option<[Result<Constant, f64>; 2]>, Stop> {
    let value = m.heap.new_var();
    let equation = m.make("==", &[value, expression]);
    if !m.post_term(equation, m.dialect())? {
        return Ok(None);
    }
    Ok(match m.real(value).map(|real| m.reals.store.domain(real)) {
        Some(domain) => Some([Err(domain.lo()), Err(domain.hi())]),
        None => m.constant_of(value).map(|exact| [Ok(exact.clone()), Ok(exact)]),
    })
}

/// Where a domain ends at an exact bound, that bound is given, and not the float beyond it.
fn ends(m: &mut Machine, real: RealId) -> [Cell; 2] {
    let domain = m.reals.store.domain(real);
    let is_open = m.reals.store.value(real).is_none();
    let imposed = m.reals.store.bounds(real).map(|bound| bound.filter(|_| is_open).cloned());
    let is_integer = m.reals.store.is_integer(real);
    [(domain.lo(), &imposed[0]), (domain.hi(), &imposed[1])].map(|(end, imposed)| {
        let exact =
            imposed.as_ref().filter(|bound| bound.exact.is_some() && (!is_integer || bound.is_integer()));
        let is_whole = end.is_finite() && (is_integer || (end.fract() == 0.0 && end.abs() < 1e15));
        match exact.and_then(|bound| m.number_of(bound)) {
            Some(number) if m.dialect() == Dialect::Clp || m.heap.is_integer(number) => number,
            _ if is_whole => m.exact_number(end),
            _ => end_of(m, end),
        }
    })
}

fn end_of(m: &mut Machine, end: f64) -> Cell {
    if m.dialect() == Dialect::Clp { m.exact_number(end) } else { m.heap.float(end + 0.0) }
}

/// `'$domain'(X, Type, Lo, Hi)` fails for anything but a real.
fn domain(m: &mut Machine) -> Outcome {
    let Some(Some(real)) = settled_real(m)? else { return Ok(false) };
    let kind = m.symbol(if m.reals.store.is_integer(real) { "integer" } else { "real" });
    let [lo, hi] = ends(m, real);
    Ok(m.unify_arg(1, kind)? && m.unify_arg(2, lo)? && m.unify_arg(3, hi)?)
}

/// `'$declare'(Variables, Domain, IsDone)` is the quick way of `::`. It applies to `real(Lo, Hi)` and
/// `integer(Lo, Hi)` with two numbers, on a variable or a flat list of them.
fn declare(m: &mut Machine) -> Outcome {
    let Some((is_integer, ends)) = plain_domain(m).filter(|_| are_variables(m) && !m.is_watched()) else {
        return m.unify_arg(2, Cell::count(0));
    };
    m.prepare_store();
    let mut rest = m.arg(0);
    while rest != Cell::NIL {
        let var;
        (var, rest) = m.heap.uncons(rest).unwrap_or((rest, Cell::NIL));
        if !m.bound_real(var, Dialect::Prolog, ends)
            || (is_integer && m.real(var).is_some_and(|real| !m.reals.store.make_integer(real)))
        {
            return Ok(false);
        }
    }
    m.unify_arg(2, Cell::count(1))
}

fn plain_domain(m: &Machine) -> Option<(bool, [Cell; 2])> {
    let domain = m.heap.as_compound(m.arg(1)).filter(|domain| domain.arity == 2)?;
    let is_integer = match m.atoms.name(domain.name) {
        "real" => false,
        "integer" => true,
        _ => return None,
    };
    let ends = [0, 1].map(|end| m.heap.deref(m.heap.arg(domain, end)));
    let is_finite = |end: Cell| end.is_number() && m.heap.as_float(end).is_none_or(f64::is_finite);
    (is_finite(ends[0]) && is_finite(ends[1])).then_some((is_integer, ends))
}

fn are_variables(m: &Machine) -> bool {
    let mut items = std::iter::successors(m.heap.uncons(m.arg(0)), |&(_, tail)| m.heap.uncons(tail));
    m.arg(0).is_var() || (m.heap.skip_list(m.arg(0)).1 == Cell::NIL && items.all(|(item, _)| item.is_var()))
}

/// `'$propagation'(Runs, LongestRun, Propagators, Reset)`, where `reset` forgets the longest run.
fn propagation(m: &mut Machine) -> Outcome {
    let resets = m.name_of(m.arg(3)) == Some("reset");
    let store = &mut m.reals.store;
    let counts = [store.runs(), store.longest_run(resets), store.residue(None).len() as u64];
    for (index, count) in counts.into_iter().enumerate() {
        if !m.unify_arg(index, Cell::count(count as usize))? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn degree(m: &mut Machine) -> Outcome {
    let Some(real) = m.real(m.arg(0)) else { return Ok(false) };
    m.unify_arg(1, Cell::count(m.reals.store.degree(real)))
}

fn constraints_on(m: &mut Machine) -> Outcome {
    let constraints = m.constraints_on(m.arg(0));
    let list = new_list(m, &constraints)?;
    m.unify_arg(1, list)
}

/// `'$impose_for_good'(X, Lo, Hi)`: backtracking keeps these bounds. A bound that is no number is none.
fn impose_for_good(m: &mut Machine) -> Outcome {
    let Some(real) = m.real(m.arg(0)) else { return Ok(false) };
    let [lo, hi] =
        [1, 2].map(|index| m.constant_of(m.arg(index)).map_or(Interval::ENTIRE, |bound| bound.enclosure));
    Ok(m.reals.store.impose_for_good(real, Interval::new(lo.lo(), hi.hi())))
}
