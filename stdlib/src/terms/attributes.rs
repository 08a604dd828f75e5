//! Attributed variables. A variable's attributes are a list of `Module-Value`.

use std::collections::VecDeque;

use ncsp_vm::term::{Cell, Compound, atom};
use ncsp_vm::{Builtin, Machine};
use rustc_hash::FxHashSet;

use super::matching::unifier;
use crate::builtin::{Outcome, Terms, new_list, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("attvar", 1, |m| Ok(m.arg(0).is_var() && is_constrained(m, m.arg(0)))),
    pure("get_attr", 3, get_attr),
    pure("put_attr", 3, |m| replace(m, Some(m.arg(2)))),
    pure("del_attr", 2, |m| if m.arg(0).is_var() { replace(m, None) } else { Ok(true) }),
    pure("term_attvars", 2, term_attvars),
    pure("$attributes", 2, |m| {
        m.unify_arg(1, if m.arg(0).is_var() { m.attributes(m.arg(0)) } else { Cell::NIL })
    }),
    pure("$reachable_variables", 2, reachable_variables),
    pure("$waiting_goals", 2, list_waiting_goals),
    pure("$constraint_goals", 2, list_constraints),
];

/// Whether a variable is a real or has attributes.
pub(super) fn is_constrained(m: &Machine, var: Cell) -> bool {
    m.real(var).is_some() || m.heap.deref(m.attributes(var)) != Cell::NIL
}

fn attribute(m: &Machine, var: Cell, module: Cell) -> Option<Cell> {
    let mut rest = m.attributes(var);
    loop {
        let (pair, later) = m.heap.uncons(rest)?;
        match m.heap.arguments_of(pair, atom::MINUS)? {
            [name, value] if name == module => return Some(value),
            _ => rest = later,
        }
    }
}

fn get_attr(m: &mut Machine) -> Outcome {
    m.must_be_atom(m.arg(1))?;
    match m.arg(0).is_var().then(|| attribute(m, m.arg(0), m.arg(1))).flatten() {
        Some(value) => m.unify_arg(2, value),
        None => Ok(false),
    }
}

fn replace(m: &mut Machine, value: Option<Cell>) -> Outcome {
    let (var, module) = (m.arg(0), m.arg(1));
    m.must_be_atom(module)?;
    if !var.is_var() {
        let formal = m.make("uninstantiation_error", &[var]);
        return Err(m.error(formal));
    }
    let mut pairs = m.heap.list_items(m.attributes(var)).0;
    let is_replaced =
        |&pair: &Cell| m.heap.arguments_of(pair, atom::MINUS).is_some_and(|[name, _]| name == module);
    let place = pairs.iter().position(is_replaced).map_or(pairs.len()..pairs.len(), |at| at..at + 1);
    pairs.splice(place, value.map(|value| m.pair(module, value)));
    let list = m.heap.list(&pairs);
    m.set_attributes(var, list);
    if pairs.len() < 2 {
        return Ok(true);
    }
    // These libraries decide their own constraints, which proves nothing once others share a variable.
    let decides = |name| m.atoms.find(name).is_some_and(|name| attribute(m, var, Cell::atom(name)).is_some());
    if decides("clpb") || decides("linear_store") {
        m.prepare_store();
        m.reals.store.doubt();
    }
    crate::finite::link(m, var)
}

/// The constrained variables in the terms, and those in their attributes. It looks at no further term once it has
/// found `enough` with attributes.
fn constrained_variables(m: &Machine, terms: &[Cell], enough: usize) -> Vec<Cell> {
    walk_attributes(m, terms, enough, |_| {})
}

/// The same, and it visits each compound in those attributes once.
pub(super) fn walk_attributes(
    m: &Machine,
    terms: &[Cell],
    mut enough: usize,
    mut visit: impl FnMut(Compound),
) -> Vec<Cell> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: VecDeque<Cell> = terms.iter().copied().collect();
    // Attributes share most of their parts, so each is walked once for all of them.
    let (mut parts, mut walked) = (Vec::new(), FxHashSet::default());
    let mut roots = terms.len();
    while let Some(term) = pending.pop_front().filter(|_| enough > 0) {
        if roots > 0 {
            parts.extend(m.heap.variables(term).into_iter().rev());
            roots -= 1;
        } else {
            parts.push(term);
        }
        while let Some(part) = parts.pop().map(|part| m.heap.deref(part)) {
            if let Some(compound) = m.heap.as_compound(part).filter(|_| walked.insert(part)) {
                visit(compound);
                parts.extend(m.heap.args(compound).iter().rev());
            } else if part.is_var() && is_constrained(m, part) && seen.insert(part) {
                found.push(part);
                pending.push_back(m.attributes(part));
                enough = enough.saturating_sub(usize::from(m.attributes(part) != Cell::NIL));
            }
        }
    }
    found
}

fn term_attvars(m: &mut Machine) -> Outcome {
    let variables = constrained_variables(m, &[m.arg(0)], usize::MAX);
    let list = new_list(m, &variables)?;
    m.unify_arg(1, list)
}

/// The variables that a goal can constrain: its own, those of the backtrackable global variables, and
/// the reals in their attributes.
fn reachable_variables(m: &mut Machine) -> Outcome {
    let roots = m.heap.compound(atom::MINUS, &[m.arg(0), m.global_slot()]);
    let mut variables = m.heap.variables(roots);
    let known: FxHashSet<Cell> = variables.iter().copied().collect();
    let further = constrained_variables(m, &[roots], usize::MAX).into_iter();
    variables.extend(further.filter(|var| !known.contains(var) && m.real(*var).is_some()));
    let list = new_list(m, &variables)?;
    m.unify_arg(1, list)
}

/// The calls of `freeze/2`, `dif/2` and `when/2` that still wait for variables of these terms.
///
/// An answer holds only if they do.
pub fn waiting_goals(m: &Machine, terms: &[Cell]) -> Vec<Cell> {
    let (Some(module), Some(waiting)) = (m.atoms.find("$waiting"), m.atoms.find("waiting")) else {
        return Vec::new();
    };
    let is_settled = |goal| {
        let sides = m.atoms.find("dif").and_then(|dif| m.heap.arguments_of(goal, dif));
        sides.is_some_and(|[a, b]| unifier(m, a, b).is_none())
    };
    let (mut goals, mut seen) = (Vec::new(), FxHashSet::default());
    for var in constrained_variables(m, terms, m.most_attributed()) {
        let Some(entries) = attribute(m, var, Cell::atom(module)) else { continue };
        for entry in m.heap.list_items(entries).0.into_iter().rev() {
            if let Some([woken, goal, _]) = m.heap.arguments_of(entry, waiting)
                && woken.is_var()
                && seen.insert(woken)
                && !is_settled(goal)
            {
                goals.push(goal);
            }
        }
    }
    goals
}

fn list_waiting_goals(m: &mut Machine) -> Outcome {
    let goals = waiting_goals(m, &[m.arg(0)]);
    let list = new_list(m, &goals)?;
    m.unify_arg(1, list)
}

/// `'$constraint_goals'(Term, Goals)`: a goal in braces for each open constraint on the term's reals.
fn list_constraints(m: &mut Machine) -> Outcome {
    let constraints = m.constraints_on(m.arg(0));
    let goals: Vec<Cell> =
        constraints.into_iter().map(|term| m.heap.compound(atom::CURLY, &[term])).collect();
    let list = new_list(m, &goals)?;
    m.unify_arg(1, list)
}
