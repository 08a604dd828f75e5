//! A problem's relations in normal form, while they are being simplified.

use dashu::base::Signed;
use dashu::rational::RBig;
use ncsp_interval::{Constant, Relation};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Sum, Term, TermId, bits};
use super::identities::{apply_pythagoras, split_at_kink};
use crate::problem::{Constraint, Operand, Problem, Variable};

/// Products of coefficients this long with small integers are still exact as floats.
const MAX_FACTOR_BITS: usize = 30;
/// Nested kinks double the rows at each level.
const MAX_SPLITS: usize = 16;

/// Rows `term REL 0` that, with the graph's guards and the variables' bounds, say what the tapes said.
pub(crate) struct System {
    pub graph: Graph,
    pub rows: Vec<(Relation, TermId)>,
    pub variables: Vec<Variable>,
    /// Each variable of the problem, in terms of those that are left.
    pub definitions: Vec<TermId>,
    pub eliminated: Vec<bool>,
}

impl System {
    pub fn import(problem: &Problem) -> Self {
        let mut graph = Graph::default();
        let count = problem.variables.len();
        let definitions: Vec<TermId> =
            (0..count as u32).map(|index| graph.intern(Term::Variable(index))).collect();
        let variables = problem.variables.clone();
        let mut system =
            Self { graph, rows: Vec::new(), variables, definitions, eliminated: vec![false; count] };
        system.import_tapes(&problem.constraints, &problem.constants);
        system
    }

    /// Adds the rows of those constraints that are tapes.
    pub fn import_tapes(&mut self, constraints: &[Constraint], constants: &[Constant]) {
        let mut known: FxHashMap<u32, TermId> = FxHashMap::default();
        for constraint in constraints {
            let Constraint::Tape { tape, operands } = constraint else { continue };
            let term = |operand: &Operand| match *operand {
                Operand::Variable(index) => self.graph.intern(Term::Variable(index)),
                Operand::Constant(index) => {
                    *known.entry(index).or_insert_with(|| self.graph.constant(&constants[index as usize]))
                }
            };
            let inputs: Vec<TermId> = operands.iter().map(term).collect();
            for (relation, term) in self.graph.import_tape(tape, &inputs) {
                self.add_row(relation, term);
            }
        }
    }

    /// Adds rows that say `term REL 0`.
    pub fn add_row(&mut self, relation: Relation, term: TermId) {
        let is_inequality = matches!(relation, Relation::Le | Relation::Lt);
        let (mut open, mut splits) = (vec![term], 0..MAX_SPLITS);
        while let Some(term) = open.pop() {
            let term = apply_pythagoras(&mut self.graph, term);
            let may_split = is_inequality && splits.next().is_some();
            match may_split.then(|| split_at_kink(&mut self.graph, term)).flatten() {
                Some(sides) => open.extend(sides),
                None => self.add_plain_row(relation, term),
            }
        }
    }

    /// Adds a row, unless it is plainly true or is a bound on one variable.
    fn add_plain_row(&mut self, relation: Relation, term: TermId) {
        if let Some(number) = self.graph.number(term) {
            if !holds(relation, number) {
                self.rows.push((Relation::Eq, self.graph.seal(Sum::number(RBig::ONE))));
            }
        } else if let (Relation::Le, Some((variable, slope, root))) = (relation, self.as_univariate(term)) {
            let variable = &mut self.variables[variable as usize];
            if slope.is_negative() {
                variable.impose_lower(Constant::rational(root));
            } else {
                variable.impose_upper(Constant::rational(root));
            }
        } else {
            self.rows.push((relation, term));
        }
    }

    /// Clears small denominators. Integer coefficients are exact as floats, and keep integer rows integer.
    pub fn clear_denominators(&mut self) {
        for (_, term) in &mut self.rows {
            let Term::Sum(sum) = self.graph.term(*term) else { continue };
            let mut factor = RBig::ONE;
            for coefficient in sum.terms.iter().map(|(_, coefficient)| coefficient).chain([&sum.constant]) {
                if bits(&factor) <= MAX_FACTOR_BITS {
                    factor *= RBig::from((coefficient * &factor).denominator().clone());
                }
            }
            let is_integer = |variable: u32| self.variables[variable as usize].integer;
            if !factor.is_one()
                && bits(&factor) <= MAX_FACTOR_BITS
                && self.graph.variables(*term).into_iter().all(is_integer)
            {
                let mut sum = sum.clone();
                sum.scale(&factor);
                *term = self.graph.seal(sum);
            }
        }
    }

    /// A term of the form `slope * (variable - root)`.
    pub fn as_univariate(&self, term: TermId) -> Option<(u32, RBig, RBig)> {
        match self.graph.term(term) {
            Term::Variable(variable) => Some((*variable, RBig::ONE, RBig::ZERO)),
            Term::Sum(Sum { constant, terms }) => match (&terms[..], self.graph.term(terms.first()?.0)) {
                ([(_, slope)], Term::Variable(variable)) => {
                    Some((*variable, slope.clone(), -(constant / slope)))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

/// Whether `value REL 0`.
pub(crate) fn holds(relation: Relation, value: &RBig) -> bool {
    match relation {
        Relation::Eq => value.is_zero(),
        Relation::Ne => !value.is_zero(),
        Relation::Le => value.is_zero() || value.is_negative(),
        Relation::Lt => value.is_negative(),
    }
}
