//! `op/3` and `current_op/3`, on the operators of the query's dialect.

use ncsp_syntax::{OperatorError, Specifier};
use ncsp_vm::term::{Cell, atom};
use ncsp_vm::{Builtin, Machine, State, Stop};

use crate::builtin::{Outcome, Terms, changes, reads};

pub(crate) const BUILTINS: &[Builtin] =
    &[changes("op", 3, define).on(State::Settings), reads("$current_op", 4, list).on(State::Settings)];

fn priority(m: &mut Machine, cell: Cell) -> Result<u16, Stop> {
    match cell.as_small() {
        Some(priority @ 0..=1200) => Ok(priority as u16),
        _ => Err(m.domain_error("operator_priority", cell)),
    }
}

fn specifier(m: &mut Machine, cell: Cell) -> Result<Specifier, Stop> {
    m.name_of(cell).and_then(Specifier::from_name).ok_or_else(|| m.domain_error("operator_specifier", cell))
}

fn define(m: &mut Machine) -> Outcome {
    m.must_be_integer(m.arg(0))?;
    m.must_be_atom(m.arg(1))?;
    let (priority, specifier) = (priority(m, m.arg(0))?, specifier(m, m.arg(1))?);
    // Operators belong to no module.
    let given = m.heap.arguments_of(m.arg(2), atom::COLON).map_or(m.arg(2), |[_, names]| names);
    let names = if given.as_atom().is_some() { vec![given] } else { m.must_be_list(given)? };
    let names = names.into_iter().map(|name| m.must_be_atom(name)).collect::<Result<Vec<_>, _>>()?;
    for name in names {
        let text = m.atoms.shared_name(name);
        m.syntax_mut(m.dialect()).operators.define(priority, specifier, &text).map_err(|error| {
            let action = if error == OperatorError::Reserved { "modify" } else { "create" };
            m.permission_error(action, "operator", Cell::atom(name))
        })?;
    }
    Ok(true)
}

/// `'$current_op'(Priority, Specifier, Name, Operators)` checks the first three and lists `op/3` terms.
fn list(m: &mut Machine) -> Outcome {
    if !m.arg(0).is_var() {
        priority(m, m.arg(0))?;
    }
    if !m.arg(1).is_var() {
        specifier(m, m.arg(1))?;
    }
    if !m.arg(2).is_var() {
        m.must_be_atom(m.arg(2))?;
    }
    let wanted = m.name_of(m.arg(2));
    let known = m
        .syntax(m.dialect())
        .operators
        .iter()
        .filter(|&(name, _)| wanted.is_none_or(|wanted| wanted == name));
    let mut found: Vec<_> =
        known.map(|(name, op)| (op.priority, op.specifier.name(), name.to_owned())).collect();
    found.sort();
    let mut terms = Vec::new();
    for (priority, specifier, name) in found {
        let args = [Cell::count(priority.into()), m.symbol(specifier), m.symbol(&name)];
        terms.push(m.make("op", &args));
    }
    let terms = m.heap.list(&terms);
    m.unify_arg(3, terms)
}
