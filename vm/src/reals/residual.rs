//! The constraints that an answer still carries, as terms.

use ncsp_interval::{Binary, Constant, Interval, Node, Regularity, Tape, Unary};
use ncsp_solver::{Constraint, Operand};
use ncsp_store::{RealId, Rule};
use rustc_hash::FxHashMap;

use super::number::float_meaning;
use crate::{Cell, Machine};

/// The operands of one propagator.
struct Scope<'s> {
    reals: &'s [RealId],
    constants: &'s [Constant],
}

struct Describer<'m> {
    machine: &'m mut Machine,
    /// Variables for the reals that had none.
    strangers: FxHashMap<RealId, Cell>,
}

impl Machine {
    /// The constraints of the whole store that are not yet entailed, and the lists of values that the
    /// reals in `shown` have left. The terms are for printing only.
    pub fn residual(&mut self, shown: &[Cell]) -> Vec<Cell> {
        let mut reals: Vec<RealId> = shown.iter().flat_map(|&term| self.reals_in(term)).collect();
        let residue = self.reals.store.residue(None);
        reals.extend(residue.iter().flat_map(|(_, operands)| operands));
        self.describe(reals, &residue)
    }

    /// The same for the constraints that are linked to the reals in a term.
    pub fn constraints_on(&mut self, term: Cell) -> Vec<Cell> {
        let reals = self.reals_in(term);
        let residue = self.reals.store.residue(Some(&reals));
        self.describe(Vec::new(), &residue)
    }

    fn describe(
        &mut self,
        mut reals: Vec<RealId>,
        residue: &[(std::sync::Arc<Rule>, Vec<RealId>)],
    ) -> Vec<Cell> {
        let mut describer = Describer { machine: self, strangers: FxHashMap::default() };
        reals.sort_unstable();
        reals.dedup();
        let mut terms: Vec<Cell> = reals.into_iter().filter_map(|real| describer.kind_of(real)).collect();
        for (rule, reals) in residue {
            match rule.constraint() {
                Some((constraint, constants)) => {
                    terms.extend(describer.conjuncts(&constraint, &Scope { reals, constants }))
                }
                None => {
                    let sides = [reals[0], reals[1]].map(|real| describer.real(real));
                    terms.push(describer.machine.make("<=", &sides));
                }
            }
        }
        terms
    }
}

impl Describer<'_> {
    fn kind_of(&mut self, real: RealId) -> Option<Cell> {
        let store = &self.machine.reals.store;
        if store.value(real).is_some() {
            return None;
        }
        if store.is_listed(real) {
            let values: Vec<Constant> = store.candidates(real)?.collect();
            let values: Vec<Cell> = values.iter().map(|value| self.constant(value)).collect();
            let args = [self.real(real), self.machine.heap.list(&values)];
            return Some(self.machine.make("one_of", &args));
        }
        store.is_integer(real).then(|| {
            let real = self.real(real);
            self.machine.make("int", &[real])
        })
    }

    /// Recurses on the nesting of disjunctions, which lowering limits.
    fn conjuncts(&mut self, constraint: &Constraint, scope: &Scope) -> Vec<Cell> {
        let (name, args) = match constraint {
            Constraint::Tape { tape, operands } => return self.relations(tape, operands, scope),
            Constraint::AnyOf(alternatives) => {
                let mut cases = Vec::new();
                for alternative in alternatives {
                    let parts = alternative.iter().flat_map(|part| self.conjuncts(part, scope)).collect();
                    cases.push(self.join("and", "true", parts));
                }
                return vec![self.join("or", "false", cases)];
            }
            Constraint::OneOf { variable, .. } => {
                return Vec::from_iter(self.kind_of(scope.reals[*variable as usize]));
            }
            Constraint::ForAll { operands, .. } => {
                let (design, omitted) = (self.list(operands, scope), self.machine.make("...", &[]));
                ("for_all", vec![omitted, omitted, self.machine.make("holds_for", &[design])])
            }
            Constraint::AllDifferent(operands) => ("all_different", vec![self.list(operands, scope)]),
            Constraint::Element { index, list, value } => (
                "element",
                vec![self.operand(*index, scope), self.list(list, scope), self.operand(*value, scope)],
            ),
            Constraint::NoOverlap { starts, durations } => {
                ("no_overlap", vec![self.list(starts, scope), self.list(durations, scope)])
            }
        };
        vec![self.machine.make(name, &args)]
    }

    fn join(&mut self, connective: &str, neutral: &str, parts: Vec<Cell>) -> Cell {
        let joined =
            parts.into_iter().rev().reduce(|rest, first| self.machine.make(connective, &[first, rest]));
        joined.unwrap_or_else(|| self.machine.make(neutral, &[]))
    }

    fn relations(&mut self, tape: &Tape, operands: &[Operand], scope: &Scope) -> Vec<Cell> {
        let domain = |operand: &Operand| match *operand {
            Operand::Variable(position) => self.machine.reals.store.domain(scope.reals[position as usize]),
            Operand::Constant(constant) => scope.constants[constant as usize].enclosure,
        };
        let inputs: Vec<Interval> = operands.iter().map(domain).collect();
        let mut values = Vec::new();
        let is_defined = tape.evaluate(&inputs, &mut values) >= Regularity::Defined;
        let mut terms: Vec<Cell> = Vec::with_capacity(tape.nodes.len());
        for &node in &tape.nodes {
            let term = match node {
                Node::Input(input) => self.operand(operands[input as usize], scope),
                Node::Literal(value) => self.constant(&Constant::enclosed(value)),
                Node::Unary(op, x) => self.unary(op, terms[x as usize]),
                Node::Binary(op, x, y) => {
                    let name = if op == Binary::Pow { "^" } else { op.name() };
                    self.machine.make(name, &[terms[x as usize], terms[y as usize]])
                }
            };
            terms.push(term);
        }
        let mut relations = Vec::new();
        for root in &tape.roots {
            let (left, right) = (root.left as usize, root.right as usize);
            if !is_defined || root.relation.truth(values[left], values[right]) != Some(true) {
                relations.push(self.machine.make(root.relation.name(), &[terms[left], terms[right]]));
            }
        }
        relations
    }

    fn unary(&mut self, op: Unary, x: Cell) -> Cell {
        let heap = &mut self.machine.heap;
        let (name, args) = match op {
            Unary::Neg => ("-", vec![x]),
            Unary::Inv => ("/", vec![Cell::count(1), x]),
            Unary::Sqr => ("^", vec![x, Cell::count(2)]),
            Unary::Powi(n) => ("^", vec![x, heap.integer(n.into())]),
            Unary::Rational(p, q) => {
                ("^", vec![x, heap.rational(&dashu::rational::RBig::from_parts(p.into(), q.into()))])
            }
            _ => (op.name(), vec![x]),
        };
        self.machine.make(name, &args)
    }

    fn list(&mut self, operands: &[Operand], scope: &Scope) -> Cell {
        let items: Vec<Cell> = operands.iter().map(|&operand| self.operand(operand, scope)).collect();
        self.machine.heap.list(&items)
    }

    fn operand(&mut self, operand: Operand, scope: &Scope) -> Cell {
        match operand {
            Operand::Variable(position) => self.real(scope.reals[position as usize]),
            Operand::Constant(constant) => self.constant(&scope.constants[constant as usize]),
        }
    }

    fn real(&mut self, real: RealId) -> Cell {
        let real = self.machine.reals.store.representative(real);
        if let Some(home) = self.machine.home(real) {
            return home;
        }
        match self.machine.reals.store.value(real) {
            Some(value) => self.constant(&value),
            None => *self.strangers.entry(real).or_insert_with(|| self.machine.new_real_cell(real)),
        }
    }

    /// A constant that has no spelling is a real with its enclosure as the domain.
    fn constant(&mut self, constant: &Constant) -> Cell {
        if let Some(number) = self.machine.number_of(constant) {
            return number;
        }
        let is_prolog = self.machine.dialect() == ncsp_syntax::Dialect::Prolog;
        match float_meaning(constant.enclosure).filter(|_| is_prolog) {
            _ if constant.enclosure == Interval::PI => self.machine.make("pi", &[]),
            _ if constant.enclosure == Interval::E => self.machine.make("e", &[]),
            Some(float) => self.machine.heap.float(float),
            None => {
                let real = self.machine.reals.store.constant(constant.clone());
                self.machine.new_home(real)
            }
        }
    }
}
