//! The exact simplex method, for `library(clpq)` and `library(clpr)`.
//!
//! A row is `row(IsStrict, Constant, Terms)` and says that a sum is at most zero, or below it. A term is
//! `Key-Factor`, whose key is a variable.

use dashu::rational::RBig;
use ncsp_solver::prove::linear::{Infimum, Row, infimum};
use ncsp_vm::{Builtin, Cell, Machine, Stop, atom};
use rustc_hash::FxHashMap;

use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] =
    &[pure("$simplex_check", 2, check), pure("$simplex_infimum", 3, least)];

#[derive(Default)]
struct Unknowns(FxHashMap<Cell, u32>);

impl Unknowns {
    fn terms(&mut self, m: &mut Machine, list: Cell) -> Result<Vec<(u32, RBig)>, Stop> {
        let mut terms = Vec::new();
        for term in m.must_be_list(list)? {
            let [key, factor] =
                m.heap.arguments_of(term, atom::MINUS).ok_or_else(|| m.expected("pair", term))?;
            let next = self.0.len() as u32;
            terms.push((*self.0.entry(key).or_insert(next), rational(m, factor)?));
        }
        terms.sort_by_key(|term| term.0);
        terms.dedup_by_key(|term| term.0);
        terms.retain(|term| !term.1.is_zero());
        Ok(terms)
    }

    fn rows(&mut self, m: &mut Machine, list: Cell) -> Result<Vec<Row>, Stop> {
        let (name, mut rows) = (m.atoms.intern("row"), Vec::new());
        for row in m.must_be_list(list)? {
            let [is_strict, constant, terms] =
                m.heap.arguments_of(row, name).ok_or_else(|| m.expected("row", row))?;
            let is_strict = is_strict == Cell::atom(atom::TRUE);
            rows.push(Row { is_strict, constant: rational(m, constant)?, terms: self.terms(m, terms)? });
        }
        Ok(rows)
    }
}

fn rational(m: &mut Machine, term: Cell) -> Result<RBig, Stop> {
    let is_exact = term.is_number() && m.heap.as_float(term).is_none();
    if is_exact { Ok(m.heap.exact(term)) } else { Err(m.expected("rational", term)) }
}

fn solve(m: &mut Machine, rows: &[Row], objective: Vec<(u32, RBig)>) -> Result<Infimum, Stop> {
    infimum(rows, objective, &m.search_budget()).map_err(|_| m.stopped())
}

/// `'$simplex_check'(Rows, Tight)` fails if the rows have no solution. `Tight` is the position, from 1, of
/// one that every solution meets with equality, or 0 if there is none.
fn check(m: &mut Machine) -> Outcome {
    let mut rows = Unknowns::default().rows(m, m.arg(0))?;
    let mut is_feasible = |rows: &[Row]| Ok(solve(m, rows, Vec::new())? != Infimum::Infeasible);
    let interior: Vec<Row> = rows.iter().map(|row| Row { is_strict: true, ..row.clone() }).collect();
    let mut tight = 0;
    if !is_feasible(&interior)? {
        if !is_feasible(&rows)? {
            return Ok(false);
        }
        // Rows that can each be slack can be so together, so the first that spoils it is tight.
        while tight == 0 || is_feasible(&rows)? {
            rows[tight].is_strict = true;
            tight += 1;
        }
    }
    m.unify_arg(1, Cell::count(tight))
}

/// `'$simplex_infimum'(Rows, Terms, Infimum)` fails if the sum of the terms has no lower bound.
fn least(m: &mut Machine) -> Outcome {
    let mut unknowns = Unknowns::default();
    let (rows, objective) = (unknowns.rows(m, m.arg(0))?, unknowns.terms(m, m.arg(1))?);
    let Infimum::Value(value) = solve(m, &rows, objective)? else { return Ok(false) };
    let value = m.heap.rational(&value);
    m.unify_arg(2, value)
}
