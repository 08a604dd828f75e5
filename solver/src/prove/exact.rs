//! A proof of feasibility in rational arithmetic, for points at which Newton's method has nothing to work with:
//! a vertex where more constraints meet than there are variables, or equalities that depend on each other.
//!
//! Rows that hold on a small box around the point need no more thought. Variables are fixed at simple fractions
//! until the others are linear, and the exact simplex then looks for a solution of those inside the box.

use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval, Relation};
use rustc_hash::FxHashMap;

use crate::model::{Evaluator, Graph, Model, Sum, Term, TermId, exact};
use crate::problem::exact_value;
use crate::prove::linear::{Allowance, Inequalities, Limits, Value, exact_limit, limits_of, outer_limits};

const ALLOWANCE: usize = 200_000;

/// A variable as `centre + d`, where the limits are those of the unknown `d`.
struct Shifted {
    centre: RBig,
    limits: Limits,
    is_fixed: bool,
}

/// A thin box that is proved to hold a solution, with each variable within `radius` of its magnitude of `point`.
pub(crate) fn exists_exactly(evaluator: &mut Evaluator, point: &[f64], radius: f64) -> Option<Vec<Interval>> {
    let (model, budget) = (evaluator.model().clone(), evaluator.budget().clone());
    let (graph, mut allowance) = (model.graph(), Allowance::new(ALLOWANCE, &budget));
    let (mut around, mut variables) = (Vec::new(), Vec::new());
    for (column, &value) in point.iter().enumerate() {
        let (range, shifted) = surround(&model, column, value, radius)?;
        around.push(range);
        variables.push(shifted);
    }
    evaluator.charge(500 * point.len() as u64);
    let mut values = Vec::new();
    evaluator.values(&around, &mut values);
    let tight: Vec<_> =
        model.rows().iter().zip(values).filter(|(row, value)| !holds(row.relation, *value)).collect();
    let terms = graph.reachable(tight.iter().map(|(row, _)| row.term));
    let forms = loop {
        allowance.spend(terms.len())?;
        evaluator.charge(200 * terms.len() as u64);
        match linear_forms(graph, &terms, &variables) {
            Ok(forms) => break forms,
            Err(term) => {
                let open =
                    graph.variables(term).into_iter().filter(|&column| !variables[column as usize].is_fixed);
                let simplest =
                    open.min_by_key(|&column| variables[column as usize].centre.denominator().clone())?;
                variables[simplest as usize].fix()?;
            }
        }
    };
    let mut system = Inequalities::default();
    for variable in &variables {
        system.add_unknown(variable.limits.clone());
    }
    for (row, _) in tight {
        let Sum { constant, terms } = forms[&row.term].clone();
        // Either side of the excluded value will do.
        let is_above = row.relation == Relation::Ne && constant > RBig::ZERO;
        let limits = match row.relation {
            Relation::Ne if is_above => limits_of(Relation::Lt, &-constant).scaled(&RBig::NEG_ONE),
            Relation::Ne => limits_of(Relation::Lt, &constant),
            relation => limits_of(relation, &constant),
        };
        system.add_row(terms, limits);
    }
    let shifts = system.solve(&mut allowance);
    evaluator.charge(30 * (ALLOWANCE - allowance.left()) as u64);
    let enclose = |((variable, shift), range): ((&Shifted, &Value), &Interval)| {
        let value = Interval::from_rational(&(&variable.centre + &shift.real));
        let widened = Interval::new(value.lo().next_down(), value.hi().next_up());
        if shift.tiny.is_zero() { value } else { widened.intersect(*range) }
    };
    let proved: Vec<Interval> = variables.iter().zip(&shifts??).zip(&around).map(enclose).collect();
    (evaluator.is_defined(&proved) && evaluator.discrete_holds(&proved)).then_some(proved)
}

/// Whether `value REL 0` for all of `value`.
fn holds(relation: Relation, value: Interval) -> bool {
    !value.is_empty()
        && match relation {
            Relation::Eq => value == Interval::ZERO,
            Relation::Ne => !value.contains(0.0),
            Relation::Le => value.hi() <= 0.0,
            Relation::Lt => value.hi() < 0.0,
        }
}

/// The box of a variable, and its values in that box that its bounds allow for certain.
fn surround(model: &Model, column: usize, value: f64, radius: f64) -> Option<(Interval, Shifted)> {
    let variable = &model.variables()[column];
    let reach = radius * value.abs().max(1e-3 * variable.domain.width().min(1.0));
    let near = Interval::new(value - reach, value + reach).intersect(variable.outer());
    let mut limits = outer_limits(near);
    let (lo, hi) = (limits.lower.clone()?.real, limits.upper.clone()?.real);
    let centre = match model.choices(column, near) {
        Some(values) => exact_value(values.first()?)?,
        None if variable.integer => RBig::try_from(value.round()).ok()?,
        None => [RBig::simplest_in(lo.clone(), hi.clone()), lo, hi]
            .into_iter()
            .min_by_key(|it| it.denominator().clone())?,
    };
    let certain = |bound: &Option<Constant>, edge: fn(Interval) -> f64| match bound {
        Some(bound) => exact_limit(bound)
            .or_else(|| RBig::try_from(edge(bound.enclosure)).ok().map(Value::closed))
            .map(Some),
        None => Some(None),
    };
    limits.intersect(Limits {
        lower: certain(&variable.lower, Interval::hi)?,
        upper: certain(&variable.upper, Interval::lo)?,
    });
    let shift = |limit: Option<Value>| limit.map(|limit| Value::closed(limit.real - &centre));
    let limits = Limits { lower: shift(limits.lower), upper: shift(limits.upper) };
    let is_whole = !variable.integer || centre.is_int();
    let mut shifted = Shifted { centre, limits, is_fixed: false };
    if model.is_discrete(column) {
        shifted.fix().filter(|()| is_whole)?;
    }
    Some((near, shifted))
}

impl Shifted {
    /// `None` if the centre is out of bounds.
    fn fix(&mut self) -> Option<()> {
        let zero = Some(Value::default());
        self.limits.intersect(Limits { lower: zero.clone(), upper: zero.clone() });
        self.is_fixed = true;
        (self.limits.lower == zero && self.limits.upper == zero).then_some(())
    }
}

/// Each term as a sum over the variables' shifts, or else the first term that is no such sum.
fn linear_forms(
    graph: &Graph,
    terms: &[TermId],
    variables: &[Shifted],
) -> Result<FxHashMap<TermId, Sum>, TermId> {
    let mut forms: FxHashMap<TermId, Sum> = FxHashMap::default();
    for &term in terms {
        let number = |term: &TermId| {
            Some(&forms[term]).filter(|form| form.terms.is_empty()).map(|form| &form.constant)
        };
        let form = match graph.term(term) {
            Term::Variable(column) => {
                let variable = &variables[*column as usize];
                let terms = if variable.is_fixed { Vec::new() } else { vec![(*column, RBig::ONE)] };
                Some(Sum { constant: variable.centre.clone(), terms })
            }
            Term::Symbol(_) => None,
            Term::Sum(sum) => {
                Some(sum.terms.iter().fold(Sum::number(sum.constant.clone()), |mut total, (term, by)| {
                    let mut part = forms[term].clone();
                    part.scale(by);
                    total.add(part);
                    total
                }))
            }
            Term::Product(factors)
                if factors.iter().any(|(term, power)| *power > 0 && number(term) == Some(&RBig::ZERO)) =>
            {
                Some(Sum::default())
            }
            Term::Product(factors) => {
                factors.iter().try_fold(Sum::number(RBig::ONE), |mut total, (factor, power)| {
                    if let Some(value) = number(factor) {
                        total.scale(&exact::power(value, *power)?);
                        return Some(total);
                    }
                    let mut product =
                        Some(forms[factor].clone()).filter(|_| *power == 1 && total.terms.is_empty())?;
                    product.scale(&total.constant);
                    Some(product)
                })
            }
            Term::Unary(op, x) => number(x).and_then(|x| exact::unary(*op, x)).map(Sum::number),
            Term::Binary(op, x, y) => {
                number(x).zip(number(y)).and_then(|(x, y)| exact::binary(*op, x, y)).map(Sum::number)
            }
        };
        let mut form = form.ok_or(term)?;
        form.collect();
        forms.insert(term, form);
    }
    Ok(forms)
}
