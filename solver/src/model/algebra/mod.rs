//! Bounds all roots of a small system of polynomial equalities, by exact algebra.
//!
//! Curves that run side by side to infinity, as those of `x^3 - y^3 = 7` and `x^2 y - x y^2 = 2` do, cannot
//! be told apart there in floats. But if the system has finitely many complex roots, a Gröbner basis gives
//! a matrix for each variable, of which the variable's value at each root is an eigenvalue.

mod groebner;
mod polynomial;

use dashu::rational::RBig;
use ncsp_interval::{Interval, Relation, Unary};
use rustc_hash::FxHashMap;

use self::groebner::Basis;
use self::polynomial::{Effort, MAX_VARIABLES, Monomial, Polynomial};
use crate::model::{Graph, Model, Term, TermId};

/// Some tens of milliseconds of rational arithmetic.
const EFFORT: usize = 300_000;
/// The order of the rational matrices that are squared, and the rows that the effort can afford.
const MAX_ROOTS: usize = 64;
const MAX_EQUALITIES: usize = 16;
/// The matrix is squared this often, since the norm of a power bounds the eigenvalues more closely.
const SQUARINGS: usize = 4;

/// Columns, each with a range that holds its value at every solution. It is empty if there is none.
pub(crate) fn root_bounds(model: &Model) -> Vec<(usize, Interval)> {
    let mut system =
        System { graph: model.graph(), unknowns: Vec::new(), equations: Vec::new(), effort: Effort(EFFORT) };
    for row in model.rows().iter().filter(|row| row.relation == Relation::Eq).take(MAX_EQUALITIES) {
        let before = (system.unknowns.len(), system.equations.len());
        // Leaving a row out only lets more roots in.
        if system.add(row.term).is_none() {
            system.unknowns.truncate(before.0);
            system.equations.truncate(before.1);
        }
    }
    system.bounds().unwrap_or_default()
}

/// A variable of the polynomials.
#[derive(Clone, Copy, PartialEq)]
enum Unknown {
    /// A column, a square root or an absolute value.
    Term(TermId),
    InverseOf(TermId),
}

struct System<'a> {
    graph: &'a Graph,
    unknowns: Vec<Unknown>,
    equations: Vec<Polynomial>,
    effort: Effort,
}

impl System<'_> {
    fn add(&mut self, root: TermId) -> Option<()> {
        let mut known: FxHashMap<TermId, Polynomial> = FxHashMap::default();
        for id in self.graph.reachable([root]) {
            let polynomial = self.translate(id, &known)?;
            known.insert(id, polynomial);
        }
        self.equations.push(known.remove(&root)?);
        Some(())
    }

    fn translate(&mut self, id: TermId, known: &FxHashMap<TermId, Polynomial>) -> Option<Polynomial> {
        match self.graph.term(id) {
            Term::Variable(_) => Some(self.unknown(Unknown::Term(id))?.0),
            Term::Sum(sum) => {
                let mut total = Polynomial::constant(sum.constant.clone());
                for (term, by) in &sum.terms {
                    total.add_multiple(&known[term], Monomial::ONE, by, &mut self.effort)?;
                }
                Some(total)
            }
            Term::Product(factors) => {
                factors.iter().try_fold(Polynomial::constant(RBig::ONE), |total, &(factor, power)| {
                    let base = if power > 0 {
                        known[&factor].clone()
                    } else {
                        self.inverse(factor, &known[&factor])?
                    };
                    (0..power.unsigned_abs()).try_fold(total, |total, _| total.times(&base, &mut self.effort))
                })
            }
            Term::Unary(op @ (Unary::Sqrt | Unary::Abs), operand) => {
                let (value, is_new) = self.unknown(Unknown::Term(id))?;
                let operand = &known[operand];
                if is_new {
                    let square = if *op == Unary::Abs {
                        operand.times(operand, &mut self.effort)?
                    } else {
                        operand.clone()
                    };
                    self.equate(&value, &value, &square)?;
                }
                Some(value)
            }
            _ => None,
        }
    }

    fn inverse(&mut self, id: TermId, divisor: &Polynomial) -> Option<Polynomial> {
        let (inverse, is_new) = self.unknown(Unknown::InverseOf(id))?;
        if is_new {
            self.equate(&inverse, divisor, &Polynomial::constant(RBig::ONE))?;
        }
        Some(inverse)
    }

    /// Adds `left * right = product`.
    fn equate(&mut self, left: &Polynomial, right: &Polynomial, product: &Polynomial) -> Option<()> {
        let mut equation = left.times(right, &mut self.effort)?;
        equation.add_multiple(product, Monomial::ONE, &RBig::NEG_ONE, &mut self.effort)?;
        self.equations.push(equation);
        Some(())
    }

    /// The unknown as a polynomial, and whether it is new.
    fn unknown(&mut self, unknown: Unknown) -> Option<(Polynomial, bool)> {
        let known = self.unknowns.iter().position(|other| *other == unknown);
        let index = known.or(Some(self.unknowns.len()).filter(|index| *index < MAX_VARIABLES))?;
        self.unknowns.extend(known.is_none().then_some(unknown));
        Some((Polynomial::monomial(Monomial::variable(index)), known.is_none()))
    }

    fn bounds(mut self) -> Option<Vec<(usize, Interval)>> {
        let basis = Basis::of(self.equations, &mut self.effort)?;
        let standard = basis.standard_monomials(self.unknowns.len(), MAX_ROOTS)?;
        let mut bounds = Vec::new();
        for (index, unknown) in self.unknowns.iter().enumerate() {
            let Unknown::Term(id) = unknown else { continue };
            let Term::Variable(column) = self.graph.term(*id) else { continue };
            let mut matrix: Vec<Vec<Interval>> = Vec::new();
            for monomial in &standard {
                let product = basis.reduce(
                    Polynomial::monomial(monomial.times(Monomial::variable(index))?),
                    &mut self.effort,
                )?;
                matrix.push(
                    standard
                        .iter()
                        .map(|it| product.coefficient(it).map_or(Interval::ZERO, Interval::from_rational))
                        .collect(),
                );
            }
            bounds.push((
                *column as usize,
                if standard.is_empty() { Interval::EMPTY } else { eigenvalues(matrix) },
            ));
        }
        Some(bounds)
    }
}

/// A range that holds the real eigenvalues: `|x|^k` is at most the norm of the `k`th power.
fn eigenvalues(mut matrix: Vec<Vec<Interval>>) -> Interval {
    let mut reach = f64::INFINITY;
    for squarings in 0..=SQUARINGS {
        let row_sum = |row: &Vec<Interval>| row.iter().fold(Interval::ZERO, |sum, entry| sum + entry.abs());
        let norm = matrix.iter().map(row_sum).fold(Interval::ZERO, Interval::max);
        reach = reach.min((0..squarings).fold(norm, |norm, _| norm.sqrt()).hi());
        let entry = |row: &[Interval], at: usize| {
            row.iter().zip(&matrix).fold(Interval::ZERO, |sum, (a, b)| sum + *a * b[at])
        };
        matrix = matrix.iter().map(|row| (0..row.len()).map(|at| entry(row, at)).collect()).collect();
    }
    Interval::new(-reach, reach)
}
