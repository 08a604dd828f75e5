//! Copies of terms with fresh variables.

use ncsp_vm::term::{Cell, Compound, atom};
use ncsp_vm::{Builtin, Machine, Stop};
use rustc_hash::FxHashMap;

use super::attributes::is_constrained;
use super::inspection::extended;
use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] = &[
    pure("copy_term", 2, copy_term),
    pure("duplicate_term", 2, duplicate_term),
    pure("copy_term_nat", 2, copy_without_attributes),
    pure("$rename", 3, rename),
    pure("$substitute", 4, replace_variables),
    pure("$lambda", 4, apply_lambda),
];

fn copy_term(m: &mut Machine) -> Outcome {
    if m.heap.is_ground(m.arg(0)) { m.unify_arg(1, m.arg(0)) } else { duplicate_term(m) }
}

fn duplicate_term(m: &mut Machine) -> Outcome {
    let record = m.record(m.arg(0))?;
    let copy = m.instantiate(&record)?;
    m.unify_arg(1, copy)
}

/// Reals keep their constraints even here: a copy that lost them could claim what is not so.
fn copy_without_attributes(m: &mut Machine) -> Outcome {
    let mut reals = m.heap.variables(m.arg(0));
    reals.retain(|&var| m.real(var).is_some());
    let list = m.heap.list(&reals);
    let record = m.record(list)?;
    let copies = m.instantiate(&record)?;
    let values = reals.into_iter().zip(m.heap.list_items(copies).0).collect();
    let copy = Renamer { values, keeps_constrained: false }.copy(m, m.arg(0))?;
    m.unify_arg(1, copy)
}

/// `'$rename'(Shared, Term, Copy)`
fn rename(m: &mut Machine) -> Outcome {
    let copy = Renamer::sharing(m, m.arg(0)).copy(m, m.arg(1))?;
    m.unify_arg(2, copy)
}

/// `'$substitute'(Variables, Values, Term, Copy)` leaves the other variables as they are.
fn replace_variables(m: &mut Machine) -> Outcome {
    let pairs = m.must_be_list(m.arg(0))?.into_iter().zip(m.must_be_list(m.arg(1))?);
    let mut renamer = Renamer { keeps_constrained: false, ..Renamer::sharing(m, m.arg(2)) };
    renamer.values.extend(pairs.filter(|(var, _)| var.is_var()));
    let copy = renamer.copy(m, m.arg(2))?;
    m.unify_arg(3, copy)
}

/// `'$lambda'(Head, Body, Arguments, Goal)` binds a copy of the parameters, and gives the goal to call.
fn apply_lambda(m: &mut Machine) -> Outcome {
    let [shared, parameters] = m.heap.arguments_of(m.arg(0), atom::SLASH).unwrap_or([Cell::NIL, m.arg(0)]);
    let (parameters, arguments) = (m.must_be_list(parameters)?, m.must_be_list(m.arg(2))?);
    let Some(extra) = arguments.get(parameters.len()..) else {
        let lambda = m.make(">>", &[m.arg(0), m.arg(1)]);
        return Err(m.domain_error("lambda_parameters", lambda));
    };
    let mut renamer = Renamer::sharing(m, shared);
    let mut pairs = Vec::new();
    for (parameter, &argument) in parameters.into_iter().zip(&arguments) {
        // A parameter that is a new variable needs no copy: its argument takes its place.
        if parameter.is_var() && !is_constrained(m, parameter) && !renamer.values.contains_key(&parameter) {
            renamer.values.insert(parameter, argument);
        } else {
            pairs.push((renamer.copy(m, parameter)?, argument));
        }
    }
    let body = renamer.copy(m, m.arg(1))?;
    for (parameter, argument) in pairs {
        if !m.unify(parameter, argument)? {
            return Ok(false);
        }
    }
    let goal = if extra.is_empty() { body } else { extended(m, body, extra)? };
    m.unify_arg(3, goal)
}

/// Copies terms with fresh variables. Parts that do not change are shared.
struct Renamer {
    /// What stands for each variable that has been met.
    values: FxHashMap<Cell, Cell>,
    keeps_constrained: bool,
}

enum Step {
    Enter(Cell),
    /// The copies of a compound's arguments are done. Its own copy is the value of the variable.
    Leave(Cell, Compound, Option<Cell>),
}

impl Renamer {
    /// Renames the variables that are neither constrained nor in `shared`.
    fn sharing(m: &Machine, shared: Cell) -> Renamer {
        let values = m.heap.variables(shared).into_iter().map(|var| (var, var)).collect();
        Renamer { values, keeps_constrained: true }
    }

    fn copy(&mut self, m: &mut Machine, term: Cell) -> Result<Cell, Stop> {
        // Only a term with shared parts or cycles has more compounds than the heap has cells.
        match self.walk(m, term, Some(m.heap.top()))? {
            Some(copy) => Ok(copy),
            None => Ok(self.walk(m, term, None)?.expect("a walk without a limit ends")),
        }
    }

    /// Gives up after `limit` compounds. Without a limit, remembers each so as to copy it only once.
    fn walk(&mut self, m: &mut Machine, term: Cell, limit: Option<usize>) -> Result<Option<Cell>, Stop> {
        const COMPOUNDS_PER_POLL: usize = 1 << 16;
        let (mut steps, mut copies) = (Vec::with_capacity(16), Vec::with_capacity(16));
        let (mut known, mut entered) = (FxHashMap::default(), 0usize);
        steps.push(Step::Enter(term));
        while let Some(step) = steps.pop() {
            match step {
                Step::Enter(cell) => match m.heap.as_compound(cell) {
                    None => copies.push(self.leaf(m, cell)),
                    Some(_) if let Some(&copy) = known.get(&cell) => copies.push(copy),
                    Some(_) if Some(entered) == limit => return Ok(None),
                    Some(compound) => {
                        let placeholder =
                            limit.is_none().then(|| *known.entry(cell).or_insert(m.heap.new_var()));
                        steps.push(Step::Leave(cell, compound, placeholder));
                        steps.extend(
                            (0..compound.arity).rev().map(|index| Step::Enter(m.heap.arg(compound, index))),
                        );
                        entered += 1;
                        if entered.is_multiple_of(COMPOUNDS_PER_POLL) {
                            m.poll()?;
                        }
                    }
                },
                Step::Leave(cell, compound, placeholder) => {
                    let first = copies.len() - compound.arity;
                    let args = &copies[first..];
                    let is_same =
                        args.iter().enumerate().all(|(index, &arg)| arg == m.heap.arg(compound, index));
                    let copy = if is_same { cell } else { m.heap.compound(compound.name, args) };
                    copies.truncate(first);
                    copies.push(copy);
                    if let Some(placeholder) = placeholder {
                        m.unify(placeholder, copy)?;
                        known.insert(cell, copy);
                    }
                }
            }
        }
        Ok(copies.pop())
    }

    fn leaf(&mut self, m: &mut Machine, cell: Cell) -> Cell {
        if !cell.is_var() || self.keeps_constrained && is_constrained(m, cell) {
            return cell;
        }
        *self.values.entry(cell).or_insert_with(|| m.heap.new_var())
    }
}
