//! Taking terms apart and building them.

use std::hash::BuildHasher;
use std::ops::ControlFlow;

use ncsp_vm::number::evaluate;
use ncsp_vm::term::{Cell, atom};
use ncsp_vm::{Builtin, Machine, Stop};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::matching::variant_key;
use crate::builtin::{Outcome, Terms, new_list, pure, remembers};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("=..", 2, univ),
    pure("compound_name_arguments", 3, compound_name_arguments),
    pure("compound_name_arity", 3, compound_name_arity),
    pure("term_variables", 2, |m| term_variables(m, Cell::NIL)),
    pure("term_variables", 3, |m| term_variables(m, m.arg(2))),
    pure("ground", 1, |m| Ok(m.heap.is_ground(m.arg(0)))),
    pure("is_list", 1, |m| Ok(m.heap.skip_list(m.arg(0)).1 == Cell::NIL)),
    pure("rational", 1, |m| Ok(m.arg(0).is_number() && m.heap.as_float(m.arg(0)).is_none())),
    pure("nonground", 2, nonground),
    pure("acyclic_term", 1, |m| Ok(!m.heap.is_cyclic(m.arg(0)))),
    pure("cyclic_term", 1, |m| Ok(m.heap.is_cyclic(m.arg(0)))),
    pure("same_term", 2, same_term),
    pure("setarg", 3, |m| set_argument(m, true)),
    remembers("nb_setarg", 3, |m| set_argument(m, false)),
    pure("numbervars", 1, |m| number_variables(m, 0).map(|end| end.is_some())),
    pure("numbervars", 3, numbervars),
    pure("term_hash", 2, term_hash),
    pure("$skip_list", 3, skip_list),
    pure("$fresh_list", 2, fresh_list),
    pure("$extend_goal", 3, extend_goal),
    pure("$free_variables", 4, free_variables),
    pure("$variable_names", 2, variable_names),
    pure("$evaluate", 2, evaluate_in_dialect),
];

fn univ(m: &mut Machine) -> Outcome {
    let (term, list) = (m.arg(0), m.arg(1));
    if !term.is_var() {
        m.may_be_list(list)?;
        let parts = match m.heap.as_compound(term) {
            Some(compound) => [&[Cell::atom(compound.name)], m.heap.args(compound)].concat(),
            None => vec![term],
        };
        let parts = new_list(m, &parts)?;
        return m.unify(list, parts);
    }
    let built = match m.must_be_list(list)?[..] {
        [] => return Err(m.domain_error("non_empty_list", list)),
        [only] if only.is_atomic() => only,
        [only] => return Err(m.expected("atomic", only)),
        [name, ref args @ ..] => {
            let name = m.must_be_atom(name)?;
            m.reserve(args.len())?;
            m.heap.compound(name, args)
        }
    };
    m.unify(term, built)
}

fn compound_name_arguments(m: &mut Machine) -> Outcome {
    if let Some(compound) = m.heap.as_compound(m.arg(0)) {
        let args = m.heap.args(compound).to_vec();
        let args = new_list(m, &args)?;
        return Ok(m.unify_arg(1, Cell::atom(compound.name))? && m.unify_arg(2, args)?);
    }
    if !m.arg(0).is_var() {
        return Err(m.type_error("compound", m.arg(0)));
    }
    let (name, args) = (m.must_be_atom(m.arg(1))?, m.must_be_list(m.arg(2))?);
    let built = m.heap.compound(name, &args);
    m.unify_arg(0, built)
}

fn compound_name_arity(m: &mut Machine) -> Outcome {
    if let Some(compound) = m.heap.as_compound(m.arg(0)) {
        return Ok(m.unify_arg(1, Cell::atom(compound.name))? && m.unify_arg(2, Cell::count(compound.arity))?);
    }
    if !m.arg(0).is_var() {
        return Err(m.type_error("compound", m.arg(0)));
    }
    let (name, arity) = (m.must_be_atom(m.arg(1))?, m.must_be_count(m.arg(2))?);
    if arity > Cell::MAX_ARITY {
        return Err(m.representation_error("max_arity"));
    }
    m.reserve(arity)?;
    let built = m.heap.skeleton(name, arity);
    m.unify_arg(0, built)
}

fn term_variables(m: &mut Machine, tail: Cell) -> Outcome {
    if tail == Cell::NIL {
        m.may_be_list(m.arg(1))?;
    }
    let variables = m.heap.variables(m.arg(0));
    m.reserve(2 * variables.len())?;
    let list = m.heap.list_with_tail(&variables, tail);
    m.unify_arg(1, list)
}

fn nonground(m: &mut Machine) -> Outcome {
    m.heap.each_variable(m.arg(0), ControlFlow::Break).map_or(Ok(false), |var| m.unify_arg(1, var))
}

fn same_term(m: &mut Machine) -> Outcome {
    let (a, b) = (m.arg(0), m.arg(1));
    Ok(a == b || a.is_number() && m.compare(a, b).is_eq())
}

fn set_argument(m: &mut Machine, undoable: bool) -> Outcome {
    let position = m.must_be_count(m.arg(0))?;
    let compound = m.heap.as_compound(m.arg(1)).ok_or_else(|| m.expected("compound", m.arg(1)))?;
    if !(1..=compound.arity).contains(&position) {
        return Ok(false);
    }
    if !undoable {
        return m.set_arg_for_good(compound, position - 1, m.arg(2), "a count of answers, or nb_setarg/3,");
    }
    m.set_arg(compound, position - 1, m.arg(2));
    Ok(true)
}

fn numbervars(m: &mut Machine) -> Outcome {
    let start = m.must_be_integer(m.arg(1))?;
    let Some(end) = number_variables(m, start)? else { return Ok(false) };
    let end = m.heap.integer(end);
    m.unify_arg(2, end)
}

/// The next unused number, unless a variable refused to be bound.
fn number_variables(m: &mut Machine, mut next: i64) -> Result<Option<i64>, Stop> {
    for var in m.heap.variables(m.arg(0)) {
        if m.real(var).is_some() {
            return Err(m.type_error("free_of_attvar", m.arg(0)));
        }
        let number = m.heap.integer(next);
        let marker = m.make("$VAR", &[number]);
        if !m.unify(var, marker)? {
            return Ok(None);
        }
        next = next.checked_add(1).ok_or_else(|| m.representation_error("max_integer"))?;
    }
    Ok(Some(next))
}

fn term_hash(m: &mut Machine) -> Outcome {
    const HASH_BITS: u32 = 24;
    if !m.heap.is_ground(m.arg(0)) {
        return Ok(true);
    }
    let hash = FxBuildHasher.hash_one(variant_key(m, m.arg(0))?);
    m.unify_arg(1, Cell::count((hash % (1 << HASH_BITS)) as usize))
}

fn skip_list(m: &mut Machine) -> Outcome {
    let (length, tail) = m.heap.skip_list(m.arg(0));
    Ok(m.unify_arg(1, Cell::count(length))? && m.unify_arg(2, tail)?)
}

fn fresh_list(m: &mut Machine) -> Outcome {
    let length = m.must_be_count(m.arg(0))?;
    m.reserve(length.saturating_mul(2))?;
    let list = m.heap.fresh_list(length);
    m.unify_arg(1, list)
}

/// A goal without its module, and the innermost module that it named.
fn unqualified(m: &Machine, mut goal: Cell, mut bound: Option<&mut Vec<Cell>>) -> (Option<Cell>, Cell) {
    let mut module = None;
    // The count ends a cyclic chain of qualifiers.
    for _ in 0..m.heap.top() {
        if let Some([name, inner]) = m.heap.arguments_of(goal, atom::COLON) {
            (module, goal) = (Some(name), inner);
        } else if let (Some([variables, inner]), Some(bound)) =
            (m.heap.arguments_of(goal, atom::CARET), &mut bound)
        {
            bound.push(variables);
            goal = inner;
        } else {
            break;
        }
    }
    (module, goal)
}

fn qualified(m: &mut Machine, module: Option<Cell>, goal: Cell) -> Cell {
    module.map_or(goal, |module| m.heap.compound(atom::COLON, &[module, goal]))
}

/// A goal with more arguments.
pub(super) fn extended(m: &mut Machine, goal: Cell, extra: &[Cell]) -> Result<Cell, Stop> {
    let (module, goal) = unqualified(m, goal, None);
    let callable = m.heap.as_callable(goal).ok_or_else(|| m.expected("callable", goal))?;
    let args = [m.heap.args(callable), extra].concat();
    let goal = m.heap.compound(callable.name, &args);
    Ok(qualified(m, module, goal))
}

/// `'$extend_goal'(Goal, Arguments, Extended)`
fn extend_goal(m: &mut Machine) -> Outcome {
    let extra = m.must_be_list(m.arg(1))?;
    let goal = extended(m, m.arg(0), &extra)?;
    m.unify_arg(2, goal)
}

/// `'$free_variables'(Template, Quantified, Goal, Free)`: the variables of a goal that neither the
/// template nor `^` binds.
fn free_variables(m: &mut Machine) -> Outcome {
    let mut binders = vec![m.arg(0)];
    let (module, goal) = unqualified(m, m.arg(1), Some(&mut binders));
    let bound: FxHashSet<Cell> = binders.into_iter().flat_map(|term| m.heap.variables(term)).collect();
    let mut free = m.heap.variables(goal);
    free.retain(|var| !bound.contains(var));
    let (goal, free) = (qualified(m, module, goal), new_list(m, &free)?);
    Ok(m.unify_arg(2, goal)? && m.unify_arg(3, free)?)
}

/// `'$variable_names'(Term, Names)`: `A`, `B` and so on, and `_` for a variable that occurs once.
/// A real's name has its bounds around it.
fn variable_names(m: &mut Machine) -> Outcome {
    let mut repeats: FxHashMap<Cell, bool> = FxHashMap::default();
    // A long walk passes over shared parts, so it cannot tell that a variable occurs only once.
    const COUNTED_EXACTLY: usize = 1000;
    m.heap.each_variable(m.arg(0), |var| {
        repeats.entry(var).and_modify(|again| *again = true).or_insert(false);
        ControlFlow::<()>::Continue(())
    });
    let is_small = super::matching::has_at_most(&m.heap, m.arg(0), COUNTED_EXACTLY);
    let (mut names, mut named) = (Vec::new(), 0);
    for var in m.heap.variables(m.arg(0)) {
        let mut name = "_".to_owned();
        if !is_small || repeats[&var] {
            name = ncsp_vm::write::letter_name(named);
            named += 1;
        }
        let name = m.symbol(&ncsp_vm::write::variable_text(m, var, &name));
        names.push(m.heap.compound(atom::EQUAL, &[name, var]));
    }
    let names = new_list(m, &names)?;
    m.unify_arg(1, names)
}

/// `'$evaluate'(Expression, Value)` computes as the query's dialect does, whereas a library's `is` is ISO's.
fn evaluate_in_dialect(m: &mut Machine) -> Outcome {
    let value = evaluate(m, m.arg(0), m.dialect())?.put(&mut m.heap);
    m.unify_arg(1, value)
}
