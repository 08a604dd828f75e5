//! The exact infimum of a linear sum under linear inequalities.

use dashu::rational::RBig;
use ncsp_interval::Relation;

use super::{Allowance, Inequalities, Limits, limits_of};
use crate::{Budget, Stopped};

/// The sum of the terms and the constant is at most zero, or below it. No unknown occurs twice, and no
/// factor is zero.
#[derive(Clone)]
pub struct Row {
    pub terms: Vec<(u32, RBig)>,
    pub constant: RBig,
    pub is_strict: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Infimum {
    Infeasible,
    Unbounded,
    /// Under strict rows it may not be attained.
    Value(RBig),
}

/// The objective's unknowns ascend.
pub fn infimum(rows: &[Row], objective: Vec<(u32, RBig)>, budget: &Budget) -> Result<Infimum, Stopped> {
    let mut system = Inequalities::default();
    let unknowns = rows.iter().flat_map(|row| &row.terms).chain(&objective).map(|term| term.0 + 1);
    system.unknowns.resize(unknowns.max().unwrap_or(0) as usize, Limits::default());
    for row in rows {
        let relation = if row.is_strict { Relation::Lt } else { Relation::Le };
        system.add_row(row.terms.clone(), limits_of(relation, &row.constant));
    }
    system.minimise(objective, &mut Allowance::new(usize::MAX, budget)).ok_or(Stopped)
}
