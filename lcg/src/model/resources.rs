//! Tasks, and the resources that they share.

use super::{Model, Role};
use crate::propagators::{EdgeFinder, EnergyCheck, Propagator, TimeTable};
use crate::{Lit, Term, Var};

/// A model orders no more pairs of tasks than this by literals. Each takes about 700 bytes in each search.
const MOST_ORDERS: usize = 150_000;
/// The propagators whose time is quadratic in the tasks are left out above this many.
const MOST_QUADRATIC: usize = 2000;

/// Something that demands part of a resource from its start until its end.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub start: Term,
    pub duration: Term,
    pub end: Term,
    pub demand: Term,
}

/// A literal which implies that one task of a resource ends before another starts.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub first: usize,
    pub second: usize,
    pub lit: Lit,
}

/// What a neighbourhood needs to know of a resource.
#[derive(Clone)]
pub(crate) struct Resource {
    pub tasks: Vec<Task>,
    pub orders: Vec<Order>,
    /// Whether `orders` decide all that the resource asks.
    pub is_ordered: bool,
}

impl Model {
    /// Sums that are stated later use its end, which makes precedences of them.
    pub fn task(&mut self, start: Term, duration: Term, demand: Term) -> Task {
        let ([earliest, latest], [shortest, longest]) = (self.bounds(start), self.bounds(duration));
        if shortest == longest {
            return Task { start, duration, end: start + shortest, demand };
        }
        let offset = start.offset + duration.offset;
        let (a, b) = (start.var, duration.var);
        let var = self.sums.get(&(a, b)).copied().unwrap_or_else(|| {
            let sum = self.derived(earliest + shortest - offset, latest + longest - offset, &[a, b]);
            self.post_linear(Lit::TRUE, &[(1, a), (1, b), (-1, sum)], 0);
            self.post_linear(Lit::TRUE, &[(-1, a), (-1, b), (1, sum)], 0);
            self.sums.extend([((a, b), sum), ((b, a), sum), ((-a, -b), -sum), ((-b, -a), -sum)]);
            sum
        });
        Task { start, duration, end: Term { var, offset }, demand }
    }

    /// Of any two tasks, one ends before the other starts. Their demands are ignored.
    /// Returns both orders of every pair, of which at least one is true.
    pub fn no_overlap(&mut self, tasks: &[Task]) -> Vec<Order> {
        let one = Term::constant(1);
        let tasks: Vec<Task> = tasks.iter().map(|&task| Task { demand: one, ..task }).collect();
        if !self.can_order(tasks.len()) {
            self.solver.is_overrun |= tasks.iter().any(|task| self.bounds(task.duration)[0] <= 0);
            self.cumulative(&tasks, one);
            return Vec::new();
        }
        let mut orders = Vec::new();
        for (first, second) in pairs(tasks.len()) {
            let lit = self.either_order(&tasks[first], &tasks[second]);
            orders.extend([Order { first, second, lit }, Order { first: second, second: first, lit: !lit }]);
        }
        self.limit_load(&tasks);
        self.add_unary(tasks, orders.clone());
        orders
    }

    /// Tasks that run one at a time must fit between the earliest start and the latest end, which bounds
    /// their durations from above.
    fn limit_load(&mut self, tasks: &[Task]) {
        let release = tasks.iter().map(|task| self.bounds(task.start)[0]).min();
        let deadline = tasks.iter().map(|task| self.bounds(task.end)[1]).max();
        if let Some((release, deadline)) = release.zip(deadline)
            && tasks.iter().all(|task| self.bounds(task.duration)[0] >= 0)
        {
            let terms: Vec<(i64, Var)> = tasks.iter().map(|task| (1, task.duration.var)).collect();
            let offsets: i64 = tasks.iter().map(|task| task.duration.offset).sum();
            self.linear(Lit::TRUE, &terms, (deadline - release - offsets).into());
        }
    }

    fn can_order(&self, tasks: usize) -> bool {
        self.ordered_pairs + tasks * tasks / 2 <= MOST_ORDERS
    }

    fn add_unary(&mut self, tasks: Vec<Task>, orders: Vec<Order>) {
        for task in &tasks {
            let role = &mut self.roles[task.start.var.number()];
            *role = if *role == Role::Decision { Role::Dependent } else { *role };
        }
        if tasks.len() > 2 {
            self.solver.add_propagator(Propagator::EdgeFinder(Box::new(EdgeFinder::new(tasks.clone()))));
        }
        self.resources.push(Resource { tasks, orders, is_ordered: true });
    }

    /// A literal that puts `a` before `b`, and whose negation puts `b` before `a`.
    fn either_order(&mut self, a: &Task, b: &Task) -> Lit {
        let known = |a: &Task, b: &Task| self.orders.get(&[a.start, a.end, b.start, b.end]).copied();
        if let Some(lit) = known(a, b).or_else(|| known(b, a).map(|reverse| !reverse)) {
            return lit;
        }
        let lit = self.boolean();
        self.precedence(lit, a.end, b.start);
        self.precedence(!lit, b.end, a.start);
        // Only with positive durations do the times decide the literal, whatever resource it is for.
        if self.bounds(a.duration)[0] > 0 && self.bounds(b.duration)[0] > 0 {
            self.orders.insert([a.start, a.end, b.start, b.end], lit);
        }
        self.ordered_pairs += 1;
        lit
    }

    /// The orders of two tasks that cannot overlap, unless one has no demand or no duration.
    fn separate(&mut self, tasks: &[Task], first: usize, second: usize) -> [Order; 2] {
        let (a, b) = (&tasks[first], &tasks[second]);
        let mut escapes = [a.demand, a.duration, b.demand, b.duration].map(|term| term.at_most(0)).to_vec();
        escapes.retain(|&lit| !self.solver.trail.is_false(lit));
        let lits = if escapes.is_empty() {
            let lit = self.either_order(a, b);
            [lit, !lit]
        } else {
            let lits = [self.boolean(), self.boolean()];
            self.precedence(lits[0], a.end, b.start);
            self.precedence(lits[1], b.end, a.start);
            for &escape in &escapes {
                lits.iter().for_each(|&lit| self.clause(&[!lit, !escape]));
            }
            self.clause(&[!lits[0], !lits[1]]);
            self.clause(&[&escapes[..], &lits].concat());
            self.ordered_pairs += 2;
            lits
        };
        [Order { first, second, lit: lits[0] }, Order { first: second, second: first, lit: lits[1] }]
    }

    /// At no time do the running tasks demand more than the capacity. No duration, demand or capacity is
    /// negative. Returns the orders of the pairs that can never run together.
    pub fn cumulative(&mut self, tasks: &[Task], capacity: Term) -> Vec<Order> {
        for term in tasks.iter().flat_map(|task| [task.duration, task.demand]).chain([capacity]) {
            self.clause(&[term.at_least(0)]);
        }
        if self.solver.is_refuted {
            return Vec::new();
        }
        let [least, most] = self.bounds(capacity);
        // What each task demands if it demands anything.
        let sizes: Vec<i64> = tasks.iter().map(|task| self.bounds(task.demand)[0].max(1)).collect();
        let mut orders = Vec::new();
        if self.can_order(tasks.len()) {
            for (first, second) in pairs(tasks.len()).filter(|&(a, b)| sizes[a] + sizes[b] > most) {
                orders.extend(self.separate(tasks, first, second));
            }
        }
        let each_fits = tasks.iter().all(|task| self.bounds(task.demand)[1] <= least);
        if each_fits && orders.len() == tasks.len() * tasks.len().saturating_sub(1) {
            self.add_unary(tasks.to_vec(), orders.clone());
            return orders;
        }
        let table = TimeTable::new(tasks.to_vec(), capacity, &self.solver.trail);
        self.solver.add_propagator(Propagator::TimeTable(Box::new(table)));
        if tasks.len() <= MOST_QUADRATIC {
            self.solver.add_propagator(Propagator::EnergyCheck(Box::new(EnergyCheck::new(
                tasks.to_vec(),
                capacity,
            ))));
        }
        self.resources.push(Resource { tasks: tasks.to_vec(), orders: orders.clone(), is_ordered: false });
        orders
    }

    /// The starts that a time-table constrains, which no literal of order decides.
    pub(crate) fn unordered_starts(&self) -> impl Iterator<Item = Var> {
        let shared = self.resources.iter().filter(|resource| !resource.is_ordered);
        let starts = shared.flat_map(|resource| &resource.tasks).map(|task| task.start.var);
        starts.filter(|var| self.roles[var.number()] != Role::Relaxed)
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|second| (0..second).map(move |first| (first, second)))
}
