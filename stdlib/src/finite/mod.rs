//! The engine of `library(clpfd)`: constraints on integers of any size, with holes in their domains.
//!
//! Domains and propagators are terms on the heap, changed in place under the trail. So backtracking, the
//! collector, copying and the memory budget treat them as any other term. A variable that is also a real
//! passes its bounds to the store and back.

mod domain;
mod encoding;
mod expression;
mod formula;
mod function;
mod int;
mod labeling;
mod learning;
mod narrow;
mod network;
mod propagators;
mod residual;
mod unify;
mod variable;

use ncsp_vm::{Builtin, Cell, Machine};

use self::domain::{Domain, bound_term};
use self::expression::{Sum, quick_value};
use self::formula::Comparison;
use self::int::{Int, ZERO};
use self::network::{Network, Step, require, update};
use self::variable::Var;
use crate::builtin::{Outcome, Terms, pure};

pub(crate) use residual::goals;

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("$fd_equal", 2, |m| compare(m, Comparison::Equal)),
    pure("$fd_unequal", 2, |m| compare(m, Comparison::Unequal)),
    pure("$fd_less", 2, |m| compare(m, Comparison::Less)),
    pure("$fd_at_most", 2, |m| compare(m, Comparison::AtMost)),
    pure("$fd_formula", 1, |m| update(m, |network| network.require_formula(network.m.arg(0)))),
    pure("$fd_in", 2, |m| update(m, restrict_all)),
    pure("$fd_scalar_product", 4, |m| update(m, scalar_product)),
    pure("$fd_different", 1, |m| on_list(m, |network, vars| network.post_different(vars))),
    pure("$fd_distinct", 1, |m| on_list(m, |network, vars| network.post_distinct(vars))),
    pure("$fd_circuit", 1, |m| on_list(m, |network, vars| network.post_circuit(vars))),
    pure("$fd_lexical", 1, |m| on_list(m, lexical)),
    pure("$fd_cumulative", 1, |m| on_list(m, cumulative)),
    pure("$fd_count", 3, |m| on_list(m, count)),
    pure("$fd_element", 3, element),
    pure("$fd_tuples", 2, |m| update(m, |network| network.post_tuples(network.m.arg(0), network.m.arg(1)))),
    pure("$fd_unified", 2, |m| update(m, unified)),
    pure("$fd_link", 1, |m| link(m, m.arg(0))),
    pure("$fd_finite", 1, |m| on_list(m, require_finite)),
    pure("$fd_choose", 4, labeling::choose),
    pure("$fd_branch", 3, labeling::branch),
    pure("$fd_work", 1, |m| m.unify_arg(0, Cell::count(m.work() as usize))),
    pure("$fd_learn", 5, learning::minimise),
    pure("$fd_oracle", 2, learning::make_oracle),
    pure("$fd_consult", 2, learning::consult),
    pure("$fd_bounds", 4, |m| update(m, bounds)),
    pure("$fd_domain", 2, |m| update(m, domain)),
    pure("$fd_degree", 2, |m| update(m, degree)),
    pure("$fd_set", 4, combine_sets),
];

#[inline(always)]
fn compare(m: &mut Machine, comparison: Comparison) -> Outcome {
    let (left, right) = (m.arg(0), m.arg(1));
    match (quick_value(m, left), quick_value(m, right)) {
        (Some(left), Some(right)) => Ok(comparison.holds(left, right)),
        (Some(value), None) | (None, Some(value))
            if comparison == Comparison::Equal && (left.is_var() || right.is_var()) =>
        {
            let value = m.heap.integer(value);
            m.unify(if left.is_var() { left } else { right }, value)
        }
        _ => update(m, |network| network.compare(comparison, left, right)),
    }
}

/// Tells a variable's domain, if it has one, that the variable has become a real or got another attribute.
pub(crate) fn link(m: &mut Machine, var: Cell) -> Outcome {
    if m.atoms.find("$fd").is_none() {
        return Ok(true);
    }
    update(m, |network| network.attribute(var).map_or(Ok(()), |_| network.variable(var).map(drop)))
}

fn on_list(m: &mut Machine, post: fn(&mut Network, &[Var]) -> Step) -> Outcome {
    update(m, |network| {
        let vars = network.variables(network.m.arg(0))?;
        post(network, &vars)
    })
}

/// `'$fd_in'(Variables, Domain)`
fn restrict_all(network: &mut Network) -> Step {
    let domain = Domain::read(network.m, network.m.arg(1))?;
    network.variables(network.m.arg(0))?.into_iter().try_for_each(|var| network.restrict(var, &domain))
}

/// `'$fd_scalar_product'(Factors, Variables, Comparison, Expression)`
fn scalar_product(network: &mut Network) -> Step {
    let [factors, vars, name, expression] = [0, 1, 2, 3].map(|index| network.m.arg(index));
    let (factors, vars) = (network.m.must_be_list(factors)?, network.variables(vars)?);
    network.m.must_be_atom(name)?;
    let comparison = network.m.name_of(name).and_then(Comparison::named);
    let comparison = comparison.ok_or_else(|| network.m.domain_error("scalar_product_relation", name))?;
    require(factors.len() == vars.len())?;
    let mut sum = Sum::from(ZERO);
    for (factor, var) in factors.into_iter().zip(vars) {
        sum.terms.push((
            var,
            Int::of(&network.m.heap, factor).ok_or_else(|| network.m.expected("integer", factor))?,
        ));
    }
    let (relation, sum) = comparison.normal_form(sum, network.sum(expression, None)?);
    network.post_linear(relation, sum)
}

fn lexical(network: &mut Network, pairs: &[Var]) -> Step {
    require(pairs.len().is_multiple_of(2)).map(|()| network.post_lexical(pairs))
}

fn cumulative(network: &mut Network, operands: &[Var]) -> Step {
    require(operands.len() % 3 == 1).map(|()| network.post_cumulative(operands))
}

/// `'$fd_count'(Items, Value, Count)`
fn count(network: &mut Network, items: &[Var]) -> Step {
    network.m.must_be_integer(network.m.arg(1))?;
    let (value, count) = (network.variable(network.m.arg(1))?, network.variable(network.m.arg(2))?);
    network.post_count(value, count, items);
    Ok(())
}

/// `'$fd_element'(Index, Items, Value)`
fn element(m: &mut Machine) -> Outcome {
    let (index, list, value) = (m.arg(0), m.arg(1), m.arg(2));
    if let Some(position) = index.as_small().filter(|_| m.heap.skip_list(list).1 == Cell::NIL) {
        let mut cells = std::iter::successors(m.heap.uncons(list), |&(_, rest)| m.heap.uncons(rest));
        let Some((item, _)) = usize::try_from(position - 1).ok().and_then(|at| cells.nth(at)) else {
            return Ok(false);
        };
        return update(m, |network| {
            network.variable(item)?;
            require(network.m.unify_only(item, value)?)
        });
    }
    update(m, |network| {
        let (index, items, value) =
            (network.variable(index)?, network.variables(list)?, network.variable(value)?);
        network.post_element(index, &items, value)
    })
}

/// `'$fd_unified'(Attribute, Other)`
fn unified(network: &mut Network) -> Step {
    let attribute = network.m.arg(0);
    network
        .m
        .heap
        .arguments_of::<{ variable::FIELDS }>(attribute, network.names.variable)
        .ok_or_else(|| network.m.type_error("clpfd_attribute", attribute))?;
    network.unified(Var(attribute), network.m.arg(1))
}

fn require_finite(network: &mut Network, vars: &[Var]) -> Step {
    if vars.iter().all(|&var| network.min(var).is_finite() && network.max(var).is_finite()) {
        return Ok(());
    }
    let formal = network.m.symbol("instantiation_error");
    Err(network
        .m
        .explained_error(formal, "a variable needs a finite domain here: bound it with in/2 or ins/2")
        .into())
}

/// The first argument, unless it is a variable without a domain, which reading must leave as it is.
fn observed(network: &mut Network) -> Step<Option<Var>> {
    let term = network.m.arg(0);
    if term.is_var() && network.attribute(term).is_none() {
        Ok(None)
    } else {
        network.variable(term).map(Some)
    }
}

/// `'$fd_bounds'(X, Min, Max, Size)`
fn bounds(network: &mut Network) -> Step {
    let values = match observed(network)? {
        Some(var) => [network.min(var), network.max(var), network.size(var)],
        None => [Int::Inf, Int::Sup, Int::Sup],
    };
    values.iter().zip(1..).try_for_each(|(value, index)| {
        let term = bound_term(network.m, value);
        require(network.m.unify_arg(index, term)?)
    })
}

fn domain(network: &mut Network) -> Step {
    let domain = observed(network)?.map_or(Domain::range(Int::Inf, Int::Sup), |var| network.domain(var));
    let term = domain.put(network.m);
    require(network.m.unify_arg(1, term)?)
}

fn degree(network: &mut Network) -> Step {
    let var = observed(network)?.filter(|&var| !network.is_fixed(var));
    let degree = var.map_or(0, |var| network.degree(var));
    require(network.m.unify_arg(1, Cell::count(degree))?)
}

/// `'$fd_set'(Operation, A, B, Set)` gives the intersection of two domains, or else the first without the second.
fn combine_sets(m: &mut Machine) -> Outcome {
    let (a, b) = (Domain::read(m, m.arg(1))?, Domain::read(m, m.arg(2))?);
    let set = a.intersect(&if m.name_of(m.arg(0)) == Some("and") { b } else { b.complement() }).put(m);
    m.unify_arg(3, set)
}
