//! Random constraints, each posted to a model and also written out as a plain test of a point.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use crate::{Lit, Model, Task, Term, Var};

/// The value of a term at the point in hand.
type Values<'a> = &'a dyn Fn(Term) -> i64;
type Definition = Box<dyn Fn(Values) -> bool>;
pub type Generator = fn(&mut Case, &mut Rng) -> Definition;

/// No case has more points.
const MOST_POINTS: i64 = 2000;

pub struct Case {
    pub model: Model,
    pub vars: Vec<Var>,
    ranges: Vec<[i64; 2]>,
    definitions: Vec<Definition>,
}

impl Case {
    pub fn new(generators: &[Generator], rng: &mut Rng) -> Self {
        let mut case =
            Self { model: Model::new(), vars: Vec::new(), ranges: Vec::new(), definitions: Vec::new() };
        case.definitions = generators.iter().map(|generate| generate(&mut case, rng)).collect();
        case
    }

    /// A new variable, with fewer values if the points are getting too many.
    fn fresh(&mut self, lo: i64, hi: i64) -> Term {
        let points: i64 = self.ranges.iter().map(|[lo, hi]| hi - lo + 1).product();
        let hi = hi.min(lo + MOST_POINTS / points - 1);
        self.vars.push(self.model.variable(lo, hi));
        self.ranges.push([lo, hi]);
        self.vars[self.vars.len() - 1].into()
    }

    /// A new or an old variable, perhaps negated.
    fn any(&mut self, rng: &mut Rng) -> Var {
        let var = match self.vars.len() {
            count if rng.usize(..5) < count => self.vars[rng.usize(..count)],
            _ => self.fresh(rng.i64(-3..1), rng.i64(1..4)).var,
        };
        if rng.bool() { var } else { -var }
    }

    fn guard(&mut self, rng: &mut Rng) -> Lit {
        if rng.bool() { Lit::TRUE } else { self.any(rng).at_least(rng.i64(-1..2)) }
    }

    pub fn solutions(&self) -> BTreeSet<Vec<i64>> {
        let extend = |points: Vec<Vec<i64>>, &[lo, hi]: &[i64; 2]| {
            points
                .iter()
                .flat_map(|point| (lo..=hi).map(move |value| [&point[..], &[value]].concat()))
                .collect()
        };
        let holds = |point: &Vec<i64>| {
            let value = |term: Term| {
                let own = self.vars.iter().position(|var| var.number() == term.var.number());
                own.map_or(0, |at| if term.var.is_negated() { -point[at] } else { point[at] }) + term.offset
            };
            self.definitions.iter().all(|holds| holds(&value))
        };
        self.ranges.iter().fold(vec![Vec::new()], extend).into_iter().filter(holds).collect()
    }

    /// Tasks that crowd a horizon, of which a few have a variable duration or demand.
    fn tasks(&mut self, rng: &mut Rng, shortest: i64, most: i64) -> Vec<Task> {
        let (count, stretch) = (rng.usize(3..6), if rng.u8(..4) == 0 { 12 } else { 1 });
        let mut amounts = Vec::new();
        for index in 0..count {
            let mut amount = |lo: i64, hi: i64| match rng.u8(..7) {
                0 => self.fresh(lo, lo + rng.i64(1..3)),
                1 => self.fresh(1, 2),
                _ => Term::constant(rng.i64(1..=hi)),
            };
            let duration = amount(shortest, 3);
            amounts.push((if index == 0 { duration + 3 * (stretch - 1) } else { duration }, amount(0, most)));
        }
        let task = |(index, (duration, demand))| {
            let release = rng.i64(0..4);
            let start = self.fresh(release, release + rng.i64(1..7) * if index == 1 { stretch } else { 1 });
            self.model.task(start, duration, demand)
        };
        amounts.into_iter().enumerate().map(task).collect()
    }
}

fn is_true(lit: Lit, value: Values) -> bool {
    value(lit.var().into()) >= lit.value()
}

pub fn linear(case: &mut Case, rng: &mut Rng) -> Definition {
    let heaviest = rng.i64(1..5);
    let terms: Vec<(i64, Var)> =
        (0..rng.usize(2..5)).map(|_| (rng.i64(1..=heaviest), case.any(rng))).collect();
    let (guard, bound) = (case.guard(rng), rng.i64(-3..3));
    case.model.linear(guard, &terms, bound.into());
    Box::new(move |value| {
        !is_true(guard, value)
            || terms.iter().map(|&(weight, var)| weight * value(var.into())).sum::<i64>() <= bound
    })
}

pub fn holes(case: &mut Case, rng: &mut Rng) -> Definition {
    let (var, values) = (case.any(rng), (-9..9).filter(|_| rng.u8(..4) > 0).collect::<Vec<i64>>());
    case.model.restrict(var, &values);
    Box::new(move |value| values.contains(&value(var.into())))
}

pub fn product(case: &mut Case, rng: &mut Rng) -> Definition {
    let (vars, guard) = ([(); 3].map(|()| case.any(rng)), case.guard(rng));
    let narrow = |bounds: &mut [[i64; 2]]| {
        let [xs, ys, zs] = [0, 1, 2].map(|at| bounds[at][0]..=bounds[at][1]);
        bounds.fill([i64::MAX, i64::MIN + 1]);
        for point in xs.flat_map(|x| ys.clone().map(move |y| [x, y, x * y])).filter(|it| zs.contains(&it[2]))
        {
            bounds.iter_mut().zip(point).for_each(|(ends, at)| *ends = [ends[0].min(at), ends[1].max(at)]);
        }
        true
    };
    case.model.function(guard, &vars, Arc::new(narrow));
    Box::new(move |value| {
        !is_true(guard, value) || value(vars[0].into()) * value(vars[1].into()) == value(vars[2].into())
    })
}

pub fn all_different(case: &mut Case, rng: &mut Rng) -> Definition {
    let term = |_| case.fresh(rng.i64(0..3), rng.i64(2..6)) + rng.i64(0..2);
    let terms: Vec<Term> = (0..5).map(term).collect();
    case.model.all_different(&terms);
    Box::new(move |value| terms.iter().map(|&term| value(term)).collect::<BTreeSet<_>>().len() == terms.len())
}

pub fn no_overlap(case: &mut Case, rng: &mut Rng) -> Definition {
    let tasks = case.tasks(rng, -1, 1);
    case.model.no_overlap(&tasks);
    Box::new(move |value| {
        let precedes =
            |a: usize, b: usize| value(tasks[a].start) + value(tasks[a].duration) <= value(tasks[b].start);
        (0..tasks.len()).all(|a| (0..a).all(|b| precedes(a, b) || precedes(b, a)))
    })
}

pub fn cumulative(case: &mut Case, rng: &mut Rng) -> Definition {
    let most = rng.i64(1..5);
    let capacity = if rng.u8(..4) == 0 { case.fresh(most - 1, most + 1) } else { Term::constant(most) };
    let tasks = case.tasks(rng, 0, most.min(3));
    case.model.cumulative(&tasks, capacity);
    Box::new(move |value| {
        let runs = |task: &Task, time| (0..value(task.duration)).contains(&(time - value(task.start)));
        let load =
            |time| tasks.iter().filter(|task| runs(task, time)).map(|task| value(task.demand)).sum::<i64>();
        tasks.iter().all(|task| load(value(task.start)) <= value(capacity))
    })
}

pub fn circuit(case: &mut Case, rng: &mut Rng) -> Definition {
    let count = rng.i64(1..7);
    let mut successor =
        || case.fresh(rng.i64(0..=count / 3), count - rng.i64(0..=count / 3) - i64::from(count > 3));
    let successors: Vec<Term> = (0..count).map(|_| successor()).collect();
    case.model.circuit(&successors);
    Box::new(move |value| {
        let next = |&node: &i64| successors.get(node as usize).map(|&term| value(term));
        let tour: Vec<i64> = std::iter::successors(next(&0), next).take(count as usize).collect();
        tour.iter().position(|&node| node == 0) == Some(count as usize - 1)
    })
}
