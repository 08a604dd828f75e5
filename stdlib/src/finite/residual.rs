//! The domains and the open propagators of some variables, as goals that would post them again.

use ncsp_vm::{Cell, Machine};
use rustc_hash::FxHashSet;

use super::expression::Sum;
use super::function::Function;
use super::int::{Int, ONE, ZERO};
use super::network::{Network, Propagator, inspect};
use super::propagators::{Connective, Kind};
use super::variable::Var;

/// What `library(clpfd)` still asks of some variables: their domains, and the constraints between them.
pub(crate) fn goals(m: &mut Machine, variables: &[Cell]) -> Vec<Cell> {
    inspect(m, |network| {
        let (mut domains, mut propagators) = (Vec::new(), FxHashSet::default());
        for &term in variables {
            let Some(var) = network.attribute(term) else { continue };
            let domain = network.domain(var);
            propagators.extend(network.all_watchers(var).filter(|&watcher| network.is_shown(watcher)));
            if domain.ranges() != [(Int::Inf, Int::Sup)] || network.degree(var) == 0 {
                let domain = domain.put(network.m);
                domains.push(network.m.make("in", &[term, domain]));
            }
        }
        let mut propagators: Vec<Propagator> = propagators.into_iter().collect();
        propagators.sort_unstable_by_key(|propagator| propagator.0);
        domains.extend(propagators.into_iter().map(|propagator| network.goal(propagator)));
        domains
    })
}

impl Network<'_> {
    /// The others only strengthen one that is shown, or say what the domains say.
    pub fn is_shown(&self, propagator: Propagator) -> bool {
        !matches!(self.kind(propagator), Kind::Link | Kind::Distinct)
    }

    fn goal(&mut self, propagator: Propagator) -> Cell {
        let kind = self.kind(propagator);
        if matches!(kind, Kind::Equation | Kind::Inequality) {
            return self.linear_goal(propagator, kind == Kind::Equation);
        }
        let (data, first) = (self.operand(propagator, 0).0, usize::from(has_data(kind)));
        let args: Vec<Cell> = self.operands(propagator, first).map(|var| self.term(var)).collect();
        let (name, args) = match kind {
            Kind::Function => {
                let (_, name, arity) = Function::ALL[data.address()];
                ("#=", vec![self.m.make(name, &args[..arity]), args[2]])
            }
            Kind::Connective => {
                let formula = self.m.make(Connective::name_of(data), &args[..2]);
                return self.with_truth(formula, args[2]);
            }
            Kind::Membership => ("#<==>", vec![self.m.make("in", &[args[0], data]), args[1]]),
            Kind::Different => ("all_different", vec![self.m.heap.list(&args)]),
            Kind::Circuit => ("circuit", vec![self.m.heap.list(&args)]),
            Kind::Element => ("element", vec![args[0], self.m.heap.list(&args[2..]), args[1]]),
            Kind::Lexical => {
                let side = |first| args.iter().skip(first).step_by(2).copied().collect();
                ("lex_chain", vec![self.matrix(&[side(0), side(1)])])
            }
            Kind::Table => {
                let row =
                    |row| (0..args.len()).map(|column| self.term(Var(self.field(row, column)))).collect();
                let rows: Vec<Vec<Cell>> = self.m.heap.list_items(data).0.into_iter().map(row).collect();
                ("tuples_in", vec![self.matrix(&[args]), self.matrix(&rows)])
            }
            Kind::Count => ("$fd_count", vec![self.m.heap.list(&args[2..]), args[0], args[1]]),
            _ => {
                let mut tasks = Vec::new();
                for &[start, duration, demand] in args[1..].as_chunks().0 {
                    let [end, name] = [(); 2].map(|()| self.m.heap.new_var());
                    tasks.push(self.m.make("task", &[start, duration, end, demand, name]));
                }
                let limit = self.m.make("limit", &[args[0]]);
                ("cumulative", vec![self.m.heap.list(&tasks), self.m.heap.list(&[limit])])
            }
        };
        self.m.make(name, &args)
    }

    fn matrix(&mut self, rows: &[Vec<Cell>]) -> Cell {
        let rows: Vec<Cell> = rows.iter().map(|row| self.m.heap.list(row)).collect();
        self.m.heap.list(&rows)
    }

    fn with_truth(&mut self, formula: Cell, truth: Cell) -> Cell {
        if truth == Var::TRUE.0 { formula } else { self.m.make("#<==>", &[formula, truth]) }
    }

    /// Positive terms go on the left, and negative ones on the right.
    fn linear_goal(&mut self, propagator: Propagator, is_equation: bool) -> Cell {
        let (truth, mut sum) = (self.operand(propagator, 0), self.linear_sum(propagator));
        self.normalise(&mut sum);
        let is_denied = self.truth(truth) == Some(false);
        let name = match (is_equation, is_denied) {
            (true, false) => "#=",
            (true, true) => "#\\=",
            (false, true) => "#>",
            (false, false) if sum.constant == ONE => "#<",
            (false, false) => "#=<",
        };
        if name == "#<" {
            sum.constant = ZERO;
        }
        let sides = [1, -1].map(|sign| self.side(&sum, sign));
        let goal = self.m.make(name, &sides);
        if is_denied { goal } else { self.with_truth(goal, self.term(truth)) }
    }

    fn side(&mut self, sum: &Sum, sign: i64) -> Cell {
        let mut parts = Vec::new();
        for (var, factor) in sum.terms.iter().filter(|term| term.1.signum() == sign) {
            let product = [factor.abs().put(&mut self.m.heap), self.term(*var)];
            parts.push(if factor.abs() == ONE { product[1] } else { self.m.make("*", &product) });
        }
        parts.extend((sum.constant.signum() == sign).then(|| sum.constant.abs().put(&mut self.m.heap)));
        parts.into_iter().reduce(|left, right| self.m.make("+", &[left, right])).unwrap_or(Cell::count(0))
    }
}

/// Whether the first operand is no variable.
fn has_data(kind: Kind) -> bool {
    matches!(kind, Kind::Function | Kind::Connective | Kind::Membership | Kind::Different | Kind::Table)
}
