//! What the libraries of constraints on integers, Booleans and linear sums still ask of some variables.
//!
//! Those written in Prolog keep it in their attributes, as `'$residue'(IsLive, Module:Goal, Data)`.

use ncsp_vm::{Builtin, Cell, Machine, atom};

use super::attributes::walk_attributes;
use crate::builtin::{Outcome, Terms, new_list, pure};

pub(crate) const BUILTINS: &[Builtin] = &[pure("$residual_goals", 2, qualified_goals)];

#[derive(Default)]
pub struct Residual {
    /// Each with the module of its library.
    pub goals: Vec<(Cell, Cell)>,
    /// A library has found a solution of its own constraints, but one of their variables is a real too.
    pub is_undecided: bool,
}

pub fn residual(m: &mut Machine, terms: &[Cell]) -> Residual {
    let (name, mut records) = (m.atoms.find("$residue"), Vec::new());
    let enough = if m.most_attributed() == 0 { 0 } else { usize::MAX };
    let variables = walk_attributes(m, terms, enough, |compound| {
        if Some(compound.name) == name && compound.arity == 3 && m.heap.arg(compound, 0) == Cell::count(1) {
            records.push(compound);
        }
    });
    if variables.is_empty() {
        return Residual::default();
    }
    records.sort_unstable_by_key(|record| record.first);
    let is_undecided = !records.is_empty() && variables.iter().any(|&var| m.real(var).is_some());
    let module = m.symbol("clpfd");
    let mut goals: Vec<(Cell, Cell)> =
        crate::finite::goals(m, &variables).into_iter().map(|goal| (module, goal)).collect();
    let kept =
        records.into_iter().filter_map(|record| m.heap.arguments_of(m.heap.arg(record, 1), atom::COLON));
    goals.extend(kept.map(|[module, goal]| (module, goal)));
    Residual { goals, is_undecided }
}

fn qualified_goals(m: &mut Machine) -> Outcome {
    let goals = residual(m, &[m.arg(0)]).goals.into_iter();
    let goals: Vec<Cell> =
        goals.map(|(module, goal)| m.heap.compound(atom::COLON, &[module, goal])).collect();
    let list = new_list(m, &goals)?;
    m.unify_arg(1, list)
}
