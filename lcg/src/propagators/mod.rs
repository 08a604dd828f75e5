//! The constraints that are neither clauses nor precedences. Each explains whatever it concludes.

mod circuit;
mod cumulative;
mod disjunctive;
mod energy;
mod function;
mod linear;
mod throttle;

pub(crate) use self::circuit::Circuit;
pub(crate) use self::cumulative::TimeTable;
pub(crate) use self::disjunctive::EdgeFinder;
pub(crate) use self::energy::EnergyCheck;
pub(crate) use self::function::Function;
pub use self::function::Narrow;
pub(crate) use self::linear::Linear;
use crate::trail::{Propagation, Trail};
use crate::{Lit, Task, Term, Var};

/// A propagator runs only when those of lower priority have nothing to do.
pub(crate) const PRIORITIES: usize = 3;

#[derive(Clone)]
pub(crate) enum Propagator {
    Linear(Linear),
    Function(Function),
    TimeTable(Box<TimeTable>),
    EnergyCheck(Box<EnergyCheck>),
    EdgeFinder(Box<EdgeFinder>),
    Circuit(Box<Circuit>),
}

impl Propagator {
    /// The variables whose rise wakes it.
    pub fn triggers(&self) -> Vec<Var> {
        let of_resource = |tasks: &[Task], capacity: Term| {
            let own = |task: &Task| {
                [task.start, -task.start, task.end, -task.end, task.duration, task.demand]
                    .map(|term| term.var)
            };
            tasks.iter().flat_map(own).chain([-capacity.var]).collect()
        };
        match self {
            Self::Linear(it) => it.terms.iter().map(|term| term.1).chain([it.guard.var()]).collect(),
            Self::Function(it) => it.sides().chain([it.guard.var()]).collect(),
            Self::TimeTable(it) => of_resource(&it.tasks, it.capacity),
            Self::EnergyCheck(it) => of_resource(&it.tasks, it.capacity),
            Self::EdgeFinder(it) => of_resource(&it.tasks, Term::constant(1)),
            Self::Circuit(it) => {
                it.arcs.iter().flatten().flat_map(|arc| [arc.1.var(), -arc.1.var()]).collect()
            }
        }
    }

    pub fn priority(&self) -> u8 {
        match self {
            Self::Linear(_) => 0,
            Self::Function(_) | Self::TimeTable(_) | Self::Circuit(_) => 1,
            Self::EnergyCheck(_) | Self::EdgeFinder(_) => 2,
        }
    }

    #[inline]
    pub fn propagate(&mut self, id: u32, trail: &mut Trail) -> Propagation {
        match self {
            Self::Linear(it) => it.propagate(id, trail),
            Self::Function(it) => it.propagate(id, trail),
            Self::TimeTable(it) => it.propagate(trail),
            Self::EnergyCheck(it) => it.propagate(trail),
            Self::EdgeFinder(it) => it.propagate(trail),
            Self::Circuit(it) => it.propagate(trail),
        }
    }

    pub fn explain(&self, lit: Lit, time: u32, trail: &Trail, reasons: &mut Vec<Lit>) {
        match self {
            Self::Linear(it) => it.explain(lit, time, trail, reasons),
            Self::Function(it) => it.explain(lit, time, trail, reasons),
            _ => unreachable!("the others store their explanations"),
        }
    }

    /// A variable and a weight such that `from + weight =< var` under the `conditions` that it appends.
    pub fn as_precedence(&self, var: Var, trail: &Trail, conditions: &mut Vec<Lit>) -> Option<(Var, i128)> {
        let Self::Linear(linear) = self else { return None };
        linear.as_precedence(var, trail, conditions)
    }
}
