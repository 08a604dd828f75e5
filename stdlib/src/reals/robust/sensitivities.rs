//! `sensitivities/3`.

use ncsp_interval::{Constant, Interval};
use ncsp_solver::Sensitivities;
use ncsp_vm::{Cell, Machine, Stop};

use crate::builtin::{Outcome, Terms, new_list};
use crate::reals::{count_boxes, freeze};

/// A message names at most this many variables.
const MOST_NAMED: usize = 6;

pub(super) fn sensitivities(m: &mut Machine) -> Outcome {
    if !m.settle()? {
        return Ok(false);
    }
    let inputs = m.must_be_list(m.arg(1))?;
    m.may_be_list(m.arg(2))?;
    for &input in &inputs {
        if m.real(input).is_none_or(|real| m.reals.store.value(real).is_some()) {
            let culprit = [m.symbol("real"), input];
            let formal = m.make("type_error", &culprit);
            let advice =
                "each input must be a real that still has a range: give it a tolerance, however small";
            return Err(if input.is_var() && m.real(input).is_none() {
                m.instantiation_error()
            } else {
                m.explained_error(formal, advice)
            });
        }
    }
    let Some(slopes) = m.tentatively(|m| differentiate(m, &inputs))? else { return Ok(false) };
    m.prepare_store();
    // Each is one real somewhere in its range, so what follows must hold for whichever it is.
    let mut results = Vec::new();
    for slope in slopes {
        let var = m.heap.new_var();
        let real = m.ensure_real(var, m.dialect());
        if !m.reals.store.fix(real, Constant::enclosed(slope)) {
            return Ok(false);
        }
        results.push(var);
    }
    let list = new_list(m, &results)?;
    Ok(m.propagate()? && m.unify_arg(2, list)?)
}

/// `None` if the store has no solution.
fn differentiate(m: &mut Machine, inputs: &[Cell]) -> Result<Option<Vec<Interval>>, Stop> {
    let output = m.heap.new_var();
    let equation = m.make("==", &[output, m.arg(0)]);
    let asked = m.make("sensitivities", &[m.arg(0), m.arg(1), m.arg(2)]);
    let all = m.make(",", &[m.arg(1), equation]);
    if !m.post_term(equation, m.dialect())? {
        return Ok(None);
    }
    let Some((frozen, _)) = freeze(m, all)? else { return Ok(None) };
    let variable = |term: Cell| frozen.variable(&m.reals.store, m.real(term)?);
    let Some(places) = inputs.iter().map(|&input| variable(input)).collect::<Option<Vec<u32>>>() else {
        return Err(refuse(
            m,
            "independent_inputs",
            "an input has only one value at which the output is defined",
        ));
    };
    let Some(output) = variable(output) else {
        let is_linked = |&input: &Cell| m.real(input).is_some_and(|real| m.reals.store.degree(real) > 0);
        if inputs.iter().any(is_linked) {
            return Err(refuse(
                m,
                "independent_inputs",
                "the output has only one value, which may tie the inputs together",
            ));
        }
        return Ok(Some(vec![Interval::ZERO; inputs.len()]));
    };
    let mut distinct = places.clone();
    distinct.sort_unstable();
    distinct.dedup();
    let (result, boxes) = ncsp_solver::sensitivities(
        &frozen.problem,
        output,
        &distinct,
        m.reals.store.engine(),
        &m.search_budget(),
    );
    count_boxes(m, boxes);
    match result {
        Sensitivities::Slopes { slopes, sharp } => {
            m.reals.is_coarse |= !sharp;
            Ok(Some(
                places.iter().map(|place| slopes[distinct.partition_point(|other| other < place)]).collect(),
            ))
        }
        Sensitivities::Empty => Ok(None),
        Sensitivities::Undetermined(others) => {
            let place = m.current_place();
            let named = m
                .name_variables(&frozen, asked, place.as_ref())
                .into_iter()
                .filter(|(at, _)| others.contains(at))
                .map(|(_, name)| name);
            let named: Vec<String> = named.take(MOST_NAMED).collect();
            let which = match (named.len(), others.len()) {
                (0, 1) => "one more real, which is free".to_owned(),
                (0, count) => format!("{count} more reals, which are free"),
                _ => named.join(", "),
            };
            let advice = format!(
                "the inputs do not determine the output, as it also depends on {which}: list every free real as an input"
            );
            Err(refuse(m, "determining_inputs", &advice))
        }
        Sensitivities::Tied => Err(refuse(
            m,
            "independent_inputs",
            "an equation ties the inputs together, so one cannot move while the others are held",
        )),
        Sensitivities::TooLarge => Err(m.resource_error("equations")),
        Sensitivities::Stopped(_) => Err(m.stopped()),
    }
}

fn refuse(m: &mut Machine, domain: &str, advice: &str) -> Stop {
    let culprit = [m.symbol(domain), m.arg(1)];
    let formal = m.make("domain_error", &culprit);
    m.explained_error(formal, advice)
}
