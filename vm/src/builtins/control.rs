//! Calling, cutting and throwing, and arithmetic goals that are called as terms.

use std::cmp::Ordering;

use super::Effect::{Change, Pure};
use super::{Builtin, builtin};
use crate::term::{Cell, atom, order_atom};
use crate::{Machine, Stop};

pub(super) const BUILTINS: &[Builtin] = &[
    builtin("call", 1, Pure, call::<0>),
    builtin("call", 2, Pure, call::<1>),
    builtin("call", 3, Pure, call::<2>),
    builtin("call", 4, Pure, call::<3>),
    builtin("call", 5, Pure, call::<4>),
    builtin("call", 6, Pure, call::<5>),
    builtin("call", 7, Pure, call::<6>),
    builtin("call", 8, Pure, call::<7>),
    builtin("$call_in", 2, Pure, |m| m.call_goal(m.arg(0), m.arg(1).as_atom().unwrap_or(atom::USER), 0)),
    builtin("$cut", 1, Pure, |m| m.cut(m.arg(0).address())),
    builtin("$raise_flag", 1, Pure, raise_flag),
    builtin("$guard", 2, Pure, Machine::push_guard),
    builtin("$lift_guard", 2, Pure, Machine::lift_guard),
    builtin("catch", 3, Pure, Machine::catch),
    builtin("throw", 1, Pure, throw),
    builtin("halt", 0, Change, |_| Err(Stop::Halt(0))),
    builtin("halt", 1, Change, halt),
    builtin("garbage_collect", 0, Pure, garbage_collect),
    builtin("compare", 3, Pure, compare),
    builtin("is", 2, Pure, is),
    builtin("<", 2, Pure, |m| values(m).map(Ordering::is_lt)),
    builtin(">", 2, Pure, |m| values(m).map(Ordering::is_gt)),
    builtin("=<", 2, Pure, |m| values(m).map(Ordering::is_le)),
    builtin(">=", 2, Pure, |m| values(m).map(Ordering::is_ge)),
    builtin("=:=", 2, Pure, |m| values(m).map(Ordering::is_eq)),
    builtin("=\\=", 2, Pure, |m| values(m).map(Ordering::is_ne)),
];

fn call<const EXTRA: usize>(m: &mut Machine) -> Result<bool, Stop> {
    m.call_goal(m.arg(0), atom::USER, EXTRA)
}

/// Tells the else-branch of a soft cut that its condition has succeeded.
fn raise_flag(m: &mut Machine) -> Result<bool, Stop> {
    let Some(flag) = m.heap.as_compound(m.arg(0)) else { return Err(m.expected("compound", m.arg(0))) };
    let is_raised = m.heap.args(flag) == [Cell::atom(atom::TRUE)];
    if !is_raised && !m.may_change_for_good(flag, "a soft cut")? {
        return Ok(false);
    }
    m.set_arg_for_good(flag, 0, Cell::atom(atom::TRUE));
    Ok(true)
}

fn throw(m: &mut Machine) -> Result<bool, Stop> {
    Err(if m.arg(0).is_var() { m.instantiation_error() } else { Stop::Throw(m.arg(0)) })
}

fn halt(m: &mut Machine) -> Result<bool, Stop> {
    match m.arg(0).as_small() {
        Some(status) => Err(Stop::Halt(status as i32)),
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
