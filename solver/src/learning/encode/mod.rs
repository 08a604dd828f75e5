//! Encodes a problem for the engine, as a relaxation: every solution of the problem is one of the model.
//!
//! A variable on a lattice becomes an integer exactly. Any other real becomes the cell of a fine grid that it
//! lies in. What cannot be encoded is left out, since each solution is checked against the problem itself.

mod affine;
mod choices;
mod resources;
mod tapes;

use ncsp_interval::{Interval, Relation};
use ncsp_lcg::{Lit, Model, Order, Var};
use rustc_hash::FxHashMap;

use self::affine::Affine;
pub(super) use self::affine::{Quantity, rational, saturated};
pub(super) use self::resources::Shared;
use super::lattice::{MOST_STEPS, common, denominator, denominators, of_operand};
use crate::{Budget, Constraint, Operand, Problem, Stopped};

/// A grid has a multiple of the constants' denominators, as far as they go into this.
const LARGEST_UNIT: u64 = 1 << 20;
/// Among reals, an integer with more values than this is left to the interval solver.
const MOST_BRANCHED_VALUES: f64 = 16.0;

/// Which literals say how a constraint is met.
pub(super) enum Link {
    Whole,
    /// One for each alternative of a disjunction, or each value of a list.
    Choice(Vec<Lit>),
    Orders(Vec<Order>),
    Shared(Shared),
}

pub(super) struct Encoding {
    pub model: Model,
    pub quantities: Vec<Quantity>,
    /// For each variable, whether the engine gives it its one exact value.
    pub is_valued: Vec<bool>,
    /// For each constraint.
    pub links: Vec<Link>,
}

struct Encoder<'p> {
    problem: &'p Problem,
    denominators: &'p [Option<u64>],
    model: Model,
    quantities: Vec<Quantity>,
    unit: f64,
    /// The scale of the starts and durations that are on a grid.
    time_scale: f64,
    /// The copy of a variable on another scale, by the bits of that.
    rescaled: FxHashMap<(Var, u64), Var>,
    value_clauses: usize,
}

/// How the constraints use a variable.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_time: bool,
    /// It takes part in a constraint that the engine decides by values.
    is_choice: bool,
    /// It starts a task on a resource that the engine decides by orders.
    is_ordered: bool,
}

impl Encoding {
    /// `None` if a domain is too wide, or the model too large.
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Option<Self>, Stopped> {
        let denominators = &denominators(problem);
        let widen = |unit, next| common([Some(unit), next]).filter(|&it| it <= LARGEST_UNIT).unwrap_or(unit);
        let unit =
            problem.constants.iter().map(denominator).chain(denominators.iter().copied()).fold(1, widen)
                as f64;
        let (model, quantities, rescaled) = Default::default();
        let mut encoder = Encoder {
            problem,
            denominators,
            model,
            quantities,
            unit,
            time_scale: unit,
            rescaled,
            value_clauses: 0,
        };
        let Some(is_valued) = encoder.add_variables() else { return Ok(None) };
        encoder.name_ends();
        let mut links: Vec<Link> = problem.constraints.iter().map(|_| Link::Whole).collect();
        // The bounds that the simpler constraints leave make the others smaller.
        for is_global in [false, true] {
            for (link, constraint) in links.iter_mut().zip(&problem.constraints) {
                if is_global != matches!(constraint, Constraint::Tape { .. } | Constraint::OneOf { .. }) {
                    budget.check()?;
                    *link = encoder.constraint(constraint, Lit::TRUE);
                }
            }
            encoder.model.propagate();
        }
        let Encoder { model, quantities, .. } = encoder;
        Ok((!model.is_overrun()).then_some(Self { model, quantities, is_valued, links }))
    }
}

impl Encoder<'_> {
    fn usages(&self) -> Vec<Usage> {
        let mut usages = vec![Usage::default(); self.problem.variables.len()];
        let mut mark = |operands: &[Operand], set: &dyn Fn(&mut Usage)| {
            for operand in operands {
                if let Operand::Variable(variable) = operand {
                    set(&mut usages[*variable as usize]);
                }
            }
        };
        let choice = &|usage: &mut Usage| usage.is_choice = true;
        for constraint in &self.problem.constraints {
            match constraint {
                Constraint::NoOverlap { starts, durations }
                | Constraint::Cumulative { starts, durations, .. } => {
                    mark(&[&starts[..], durations].concat(), &|usage| usage.is_time = true);
                    let is_exact = |&it: &Operand| of_operand(it, self.problem, self.denominators).is_some();
                    if matches!(constraint, Constraint::Cumulative { .. }) && durations.iter().all(is_exact) {
                        mark(&[&starts[..], durations].concat(), choice);
                    } else {
                        mark(starts, &|usage| usage.is_ordered = true);
                    }
                }
                Constraint::AllDifferent(operands) | Constraint::Circuit(operands) => mark(operands, choice),
                Constraint::OneOf { variable, .. } if self.denominators[*variable as usize].is_some() => {
                    mark(&[Operand::Variable(*variable)], choice);
                }
                _ => {}
            }
        }
        usages
    }

    fn add_variables(&mut self) -> Option<Vec<bool>> {
        let (usages, is_mixed) = (self.usages(), self.denominators.contains(&None));
        let domains = || self.problem.variables.iter().map(|it| it.domain.intersect(it.outer()));
        let times = domains().zip(&usages).filter(|(_, usage)| usage.is_time);
        self.time_scale =
            self.grid_scale(times.fold(Interval::ZERO, |hull, (domain, _)| hull.hull(domain)))?;
        let mut is_valued = Vec::new();
        for (index, (domain, usage)) in domains().zip(usages).enumerate() {
            let exact = self.denominators[index].map(|it| it as f64);
            let scale = exact.or(usage.is_time.then_some(self.time_scale)).or(self.grid_scale(domain))?;
            if domain.is_empty() || domain.mag() * scale > MOST_STEPS {
                return None;
            }
            let (is_exact, [lo, hi]) = (exact.is_some(), Quantity::cells(scale, exact.is_some(), domain));
            let is_narrow = is_exact && domain.width() * scale < MOST_BRANCHED_VALUES && !usage.is_ordered;
            let is_branched = !is_mixed || is_narrow || (usage.is_choice && (is_exact || usage.is_time));
            let var = if is_branched {
                self.model.variable(lo, hi.max(lo))
            } else {
                self.model.relaxed(lo, hi.max(lo))
            };
            self.model.clause(&[var.at_most(hi)]);
            self.quantities.push(Quantity { var, scale, is_exact });
            is_valued.push(is_branched && is_exact);
            self.impose_bounds(index);
        }
        Some(is_valued)
    }

    /// An exact bound may be tighter than the floats of the domain.
    fn impose_bounds(&mut self, index: usize) {
        let (variable, own) = (&self.problem.variables[index], Affine::from(self.quantities[index]));
        let inexact = |bound: &Option<ncsp_interval::Constant>| {
            bound.as_ref().filter(|it| !it.enclosure.is_point()).and_then(Affine::of_constant)
        };
        let (below, above) = (inexact(&variable.lower), inexact(&variable.upper));
        for excess in
            [below.map(|it| it.minus(own.clone())), above.map(|it| own.minus(it))].into_iter().flatten()
        {
            self.relate(excess, Relation::Le, Lit::TRUE);
        }
    }

    /// The finest scale at which a range fits: the unit, times a power of two.
    fn grid_scale(&self, range: Interval) -> Option<f64> {
        let power = (MOST_STEPS / (self.unit * range.mag().max(1e-6))).log2().floor() - 1.0;
        (power > -200.0).then(|| self.unit * 2_f64.powi(power as i32))
    }

    fn operand(&self, operand: Operand) -> Option<Affine> {
        match operand {
            Operand::Variable(variable) => Some(self.quantities[variable as usize].into()),
            Operand::Constant(constant) => Affine::of_constant(&self.problem.constants[constant as usize]),
        }
    }

    /// `guard` implies the constraint, or as much of it as can be stated.
    fn constraint(&mut self, constraint: &Constraint, guard: Lit) -> Link {
        let whole = |_| None;
        match constraint {
            Constraint::Tape { tape, operands } => {
                self.tape(tape, operands, guard);
                None
            }
            Constraint::AnyOf(alternatives) => Some(self.any_of(alternatives, guard)),
            Constraint::OneOf { variable, values } => Some(self.one_of(*variable, values, guard)),
            Constraint::AllDifferent(operands) => whole(self.all_different(operands, guard)),
            Constraint::Element { index, list, value } => whole(self.element(*index, list, *value, guard)),
            Constraint::ForAll { .. } => None,
            _ if guard != Lit::TRUE => None,
            Constraint::NoOverlap { starts, durations } => self.no_overlap(starts, durations),
            Constraint::Cumulative { starts, durations, demands, capacity } => {
                self.cumulative([starts, durations, demands], *capacity)
            }
            Constraint::Circuit(successors) => whole(self.circuit(successors)),
        }
        .unwrap_or(Link::Whole)
    }

    fn element(&mut self, index: Operand, list: &[Operand], value: Operand, guard: Lit) -> Option<()> {
        for ((place, &item), lit) in (1_usize..).zip(list).zip(self.alternatives(list.len(), guard)) {
            let place = Affine { constant: place.into(), ..Affine::default() };
            self.relate(self.operand(index)?.minus(place), Relation::Eq, lit);
            self.relate(self.operand(value)?.minus(self.operand(item)?), Relation::Eq, lit);
        }
        Some(())
    }
}
