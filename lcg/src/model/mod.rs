//! States constraints as clauses, precedences and propagators.

mod resources;
mod values;

use rustc_hash::FxHashMap;

pub(crate) use self::resources::Resource;
pub use self::resources::{Order, Task};
use crate::literal::MOST_VARIABLES;
use crate::propagators::{Function, Linear, Narrow, Propagator};
use crate::solver::{Edge, Solver};
use crate::{LIMIT, Lit, Term, Var};

/// What the search may do with a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// It is branched on, and a neighbourhood may keep its value.
    Decision,
    /// It is branched on.
    Auxiliary,
    /// It gets its value last, once the others leave it little choice.
    Dependent,
    /// It is only propagated.
    Relaxed,
}

/// Variables and constraints. One that passes a limit on size is searched with [`crate::Step::GaveUp`].
#[derive(Clone)]
pub struct Model {
    pub(crate) solver: Solver,
    pub(crate) roles: Vec<Role>,
    pub(crate) resources: Vec<Resource>,
    equalities: FxHashMap<(Var, i64), Lit>,
    /// By the start and the end of two tasks that never overlap, the literal that they come in that order.
    orders: FxHashMap<[Term; 4], Lit>,
    ordered_pairs: usize,
    /// The variable that is the sum of two others.
    sums: FxHashMap<(Var, Var), Var>,
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl Model {
    pub fn new() -> Self {
        let (solver, roles, resources, equalities, orders, sums) = Default::default();
        let mut model = Self { solver, roles, resources, equalities, orders, ordered_pairs: 0, sums };
        model.add(0, 0, Role::Dependent);
        model
    }

    fn add(&mut self, lo: i64, hi: i64, role: Role) -> Var {
        let fits = -LIMIT <= lo && hi <= LIMIT && self.roles.len() < MOST_VARIABLES;
        if lo > hi || !fits {
            *if lo > hi { &mut self.solver.is_refuted } else { &mut self.solver.is_overrun } = true;
            return Var::ZERO;
        }
        self.roles.push(role);
        self.solver.add_variable(lo, hi)
    }

    /// A variable that the search branches on.
    pub fn variable(&mut self, lo: i64, hi: i64) -> Var {
        self.add(lo, hi, Role::Decision)
    }

    /// A variable whose value mostly follows from the others.
    pub fn dependent(&mut self, lo: i64, hi: i64) -> Var {
        self.add(lo, hi, Role::Dependent)
    }

    /// A variable that gets no value. A solution has only bounds for it, which propagation does not refute.
    pub fn relaxed(&mut self, lo: i64, hi: i64) -> Var {
        self.add(lo, hi, Role::Relaxed)
    }

    /// A variable that gets a value only if all of `vars` do.
    fn derived(&mut self, lo: i64, hi: i64, vars: &[Var]) -> Var {
        let is_relaxed = vars.iter().any(|&var| self.is_relaxed(var));
        self.add(lo, hi, if is_relaxed { Role::Relaxed } else { Role::Dependent })
    }

    pub fn boolean(&mut self) -> Lit {
        self.add(0, 1, Role::Auxiliary).at_least(1)
    }

    /// The least and the greatest value that a term is known to have.
    pub fn bounds(&self, term: impl Into<Term>) -> [i64; 2] {
        let term = term.into();
        [self.solver.trail.min(term), self.solver.trail.max(term)]
    }

    pub fn is_relaxed(&self, var: Var) -> bool {
        self.roles[var.number()] == Role::Relaxed
    }

    /// The count of variables, which is a fair measure of its size.
    pub fn variables(&self) -> usize {
        self.roles.len()
    }

    /// Whether it has passed a limit on size.
    pub fn is_overrun(&self) -> bool {
        self.solver.is_overrun
    }

    /// Narrows the bounds by the constraints so far, so that those to come can be stated more briefly.
    pub fn propagate(&mut self) {
        self.solver.settle();
    }

    /// The bounds that propagation leaves to `vars` once `lits` are true. `None` if it refutes them.
    pub fn bounds_given(&mut self, lits: &[Lit], vars: &[Var]) -> Option<Vec<[i64; 2]>> {
        let solver = &mut self.solver;
        let holds = solver.settle()
            && lits.iter().all(|&lit| {
                !solver.trail.is_false(lit) && {
                    solver.decide(lit);
                    solver.propagate().is_ok()
                }
            });
        let bounds = holds.then(|| vars.iter().map(|&var| self.bounds(var)).collect());
        self.solver.backtrack(0, |_| {});
        bounds
    }

    pub fn clause(&mut self, lits: &[Lit]) {
        self.solver.add_clause(lits, 0);
    }

    /// `guard` implies `first =< second`.
    pub fn precedence(&mut self, guard: Lit, first: Term, second: Term) {
        self.linear(guard, &[(1, first.var), (-1, second.var)], (second.offset - first.offset).into());
    }

    /// `guard` implies that the weighted sum is at most `bound`.
    pub fn linear(&mut self, guard: Lit, terms: &[(i64, Var)], bound: i128) {
        let Some((mut short, bound)) = self.normalise(terms, bound).filter(|(terms, _)| terms.len() <= 3)
        else {
            return self.post_linear(guard, terms, bound);
        };
        let sum_of = |(a, b): (usize, usize)| {
            let (first, second) = (short[a], short[b]);
            Some((a, b, *self.sums.get(&(first.1, second.1)).filter(|_| first.0 == second.0)?))
        };
        if let Some((a, b, sum)) =
            [(0, 1), (0, 2), (1, 2)].into_iter().filter(|pair| pair.1 < short.len()).find_map(sum_of)
        {
            short[a].1 = sum;
            short.remove(b);
        }
        self.post_linear(guard, &short, bound);
    }

    fn post_linear(&mut self, guard: Lit, terms: &[(i64, Var)], bound: i128) {
        let Some((terms, bound)) = self.normalise(terms, bound) else {
            self.solver.is_overrun = true;
            return;
        };
        let extreme = |side: usize| -> i128 {
            terms.iter().map(|&(weight, var)| i128::from(weight) * i128::from(self.bounds(var)[side])).sum()
        };
        if extreme(1) <= bound {
            return;
        }
        if extreme(0) > bound {
            return self.clause(&[!guard]);
        }
        match terms[..] {
            [(1, var)] => self.clause(&[!guard, var.at_most(bound as i64)]),
            [(1, from), (1, to)] => {
                let guard = self.apart_from(guard, [from, to]);
                self.solver.add_edge(Edge { from, to: -to, weight: -bound as i64, guard });
            }
            _ => {
                let guard = self.apart_from(guard, terms.iter().map(|term| term.1));
                self.solver.add_propagator(Propagator::Linear(Linear { guard, terms, bound }));
            }
        }
    }

    /// Gives each open variable once, with positive weights that have no common factor. `None` on overflow.
    fn normalise(&self, terms: &[(i64, Var)], bound: i128) -> Option<(Vec<(i64, Var)>, i128)> {
        let signed = |&(weight, var): &(i64, Var)| {
            (var.number(), i128::from(weight) * if var.is_negated() { -1 } else { 1 })
        };
        let mut sorted: Vec<(usize, i128)> = terms.iter().map(signed).collect();
        sorted.sort_unstable();
        let (mut merged, mut bound, mut factor) = (Vec::new(), bound, 0);
        for same in sorted.chunk_by(|a, b| a.0 == b.0) {
            let (var, weight) = (Var::numbered(same[0].0), same.iter().map(|term| term.1).sum::<i128>());
            let [lo, hi] = self.bounds(var);
            if lo == hi {
                bound = bound.checked_sub(weight.checked_mul(lo.into())?)?;
            } else if weight != 0 {
                let size = i64::try_from(weight.abs()).ok()?;
                factor = gcd(factor, size);
                merged.push((size, if weight < 0 { -var } else { var }));
            }
        }
        merged.iter_mut().for_each(|term| term.0 /= factor);
        Some((merged, bound.div_euclid(factor.max(1).into())))
    }

    /// A literal that `guard` implies, and that is no bound on any of `vars`.
    fn apart_from(&mut self, guard: Lit, vars: impl IntoIterator<Item = Var>) -> Lit {
        if self.solver.trail.is_true(guard) {
            return Lit::TRUE;
        }
        if vars.into_iter().all(|var| var.number() != guard.var().number()) {
            return guard;
        }
        let copy = self.boolean();
        self.clause(&[!guard, copy]);
        self.clause(&[guard, !copy]);
        copy
    }

    /// `guard` implies a relation between one, two or three variables.
    pub fn function(&mut self, guard: Lit, vars: &[Var], narrow: Narrow) {
        assert!((1..=3).contains(&vars.len()), "a function relates up to three variables");
        let mut distinct: Vec<Var> = Vec::new();
        for &var in vars {
            let is_taken = var.number() == 0 || distinct.iter().any(|other| other.number() == var.number());
            distinct.push(if is_taken { self.copy(var) } else { var });
        }
        let guard = self.apart_from(guard, distinct.iter().copied());
        self.solver.add_propagator(Propagator::Function(Function { guard, vars: distinct, narrow }));
    }

    fn copy(&mut self, var: Var) -> Var {
        let [lo, hi] = self.bounds(var);
        let copy = self.derived(lo, hi, &[var]);
        self.precedence(Lit::TRUE, var.into(), copy.into());
        self.precedence(Lit::TRUE, copy.into(), var.into());
        copy
    }
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
