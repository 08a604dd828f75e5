//! Calling, cutting and throwing, and arithmetic goals that are called as terms.

use std::cmp::Ordering;

use ncsp_wam::Level;

use crate::term::{Cell, atom, order_atom};
use crate::{Builtin, Effect, Machine, State, Stop};

const fn pure(name: &'static str, arity: u16, run: fn(&mut Machine) -> Result<bool, Stop>) -> Builtin {
    Builtin::new(name, arity, run).with(Effect::Pure)
}

pub(super) const BUILTINS: &[Builtin] = &[
    pure("call", 1, call::<0>),
    pure("call", 2, call::<1>),
    pure("call", 3, call::<2>),
    pure("call", 4, call::<3>),
    pure("call", 5, call::<4>),
    pure("call", 6, call::<5>),
    pure("call", 7, call::<6>),
    pure("call", 8, call::<7>),
    pure("$call_in", 2, |m| m.call_goal(m.arg(0), m.arg(1).as_atom().unwrap_or(atom::USER), 0)),
    pure("$cut", 1, |m| m.cut(Level::of(m.arg(0)).choices as usize)),
    pure("$raise_flag", 1, raise_flag),
    pure("$guard", 2, Machine::push_guard),
    pure("$lift_guard", 2, Machine::lift_guard),
    pure("catch", 3, Machine::catch),
    pure("throw", 1, throw),
    Builtin::new("halt", 0, |_| Err(Stop::Halt(0))).on(State::Nothing),
    Builtin::new("halt", 1, halt).on(State::Nothing),
    pure("garbage_collect", 0, garbage_collect),
    pure("compare", 3, compare),
    pure("is", 2, is),
    pure("<", 2, |m| values(m).map(Ordering::is_lt)),
    pure(">", 2, |m| values(m).map(Ordering::is_gt)),
    pure("=<", 2, |m| values(m).map(Ordering::is_le)),
    pure(">=", 2, |m| values(m).map(Ordering::is_ge)),
    pure("=:=", 2, |m| values(m).map(Ordering::is_eq)),
    pure("=\\=", 2, |m| values(m).map(Ordering::is_ne)),
];

fn call<const EXTRA: usize>(m: &mut Machine) -> Result<bool, Stop> {
    m.call_goal(m.arg(0), atom::USER, EXTRA)
}

/// Tells the else-branch of a soft cut that its condition has succeeded.
fn raise_flag(m: &mut Machine) -> Result<bool, Stop> {
    let Some(flag) = m.heap.as_compound(m.arg(0)) else { return Err(m.expected("compound", m.arg(0))) };
    let is_raised = m.heap.args(flag) == [Cell::atom(atom::TRUE)];
    Ok(is_raised || m.set_arg_for_good(flag, 0, Cell::atom(atom::TRUE), "a soft cut")?)
}

fn throw(m: &mut Machine) -> Result<bool, Stop> {
    Err(if m.arg(0).is_var() { m.instantiation_error() } else { Stop::Throw(m.arg(0)) })
}

fn halt(m: &mut Machine) -> Result<bool, Stop> {
    match m.arg(0).as_small() {
        Some(status) => Err(Stop::Halt(i32::try_from(status).unwrap_or(i32::MAX))),
        None => Err(m.expected("integer", m.arg(0))),
    }
}

fn garbage_collect(m: &mut Machine) -> Result<bool, Stop> {
    m.collect_garbage(0);
    Ok(true)
}

fn compare(m: &mut Machine) -> Result<bool, Stop> {
    let order = m.arg(0);
    match order.as_atom() {
        Some(atom::LESS | atom::EQUAL | atom::GREATER) => {}
        Some(_) => return Err(m.domain_error("order", order)),
        None if order.is_var() => {}
        None => return Err(m.type_error("atom", order)),
    }
    m.unify(order, order_atom(m.compare(m.arg(1), m.arg(2))))
}

fn is(m: &mut Machine) -> Result<bool, Stop> {
    let value = m.evaluate(m.arg(1), m.dialect)?;
    m.unify(m.arg(0), value)
}

fn values(m: &mut Machine) -> Result<Ordering, Stop> {
    m.compare_values(m.arg(0), m.arg(1), m.dialect)
}
