//! The engine of `library(clpb)`, which decides Boolean constraints with decision diagrams.

mod diagram;
mod formula;

use dashu::integer::IBig;
use ncsp_vm::{Builtin, Cell, Machine};

use self::diagram::{FALSE, TRUE};
use self::formula::Formula;
use crate::builtin::{Outcome, Terms, pure};

pub(crate) const BUILTINS: &[Builtin] =
    &[pure("$bdd_solve", 3, solve), pure("$bdd_count", 3, count), pure("$bdd_maximum", 4, maximum)];

/// `'$bdd_solve'(Expression, Forced, Diagram)` fails unless there is a solution for all values of the atoms.
/// `Forced` pairs the variables that have one value with it, and `Diagram` is about the others.
fn solve(m: &mut Machine) -> Outcome {
    let (expression, mut formula) = (m.arg(0), Formula::new(m));
    let root = formula.read(expression)?;
    let Formula { diagram, symbols, .. } = &mut formula;
    let has_atoms = symbols.iter().any(|symbol| !symbol.is_var());
    if root == FALSE || (has_atoms && diagram.exists(root, |level| symbols[level as usize].is_var())? != TRUE)
    {
        return Ok(false);
    }
    let forced = diagram.forced(root, symbols.len() as u32);
    let pair = |(&symbol, value): (&Cell, &Option<bool>)| {
        Some(diagram.m.pair(symbol, Cell::count((*value)?.into())))
    };
    let pairs: Vec<Cell> = symbols.iter().zip(&forced).filter_map(pair).collect();
    let rest = if pairs.is_empty() {
        root
    } else {
        diagram.exists(root, |level| forced[level as usize].is_some())?
    };
    let (rest, pairs) = (formula.write(rest)?, m.heap.list(&pairs));
    Ok(m.unify_arg(1, pairs)? && m.unify_arg(2, rest)?)
}

/// `'$bdd_count'(Constraints, Expression, Count)` counts the values of the expression's own variables and
/// atoms that satisfy it, and that some values of the other variables extend to the constraints.
fn count(m: &mut Machine) -> Outcome {
    let (constraints, expression) = (m.arg(0), m.arg(1));
    let mut formula = Formula::new(m);
    let known = formula.read(constraints)?;
    let own = formula.read(expression)?;
    let mut alone = Formula::new(formula.diagram.m);
    alone.read(expression)?;
    let counted: rustc_hash::FxHashSet<Cell> = alone.symbols.into_iter().collect();
    let Formula { diagram, symbols, .. } = &mut formula;
    let both = diagram.choose(known, own, FALSE)?;
    let root = diagram.exists(both, |level| !counted.contains(&symbols[level as usize]))?;
    // Each node has half the solutions of each child.
    let leaves = [IBig::ZERO, IBig::ONE << counted.len()];
    let count = diagram.fold(root, leaves, |_, _, low, high| Ok((low + high) >> 1))?;
    let count = m.heap.big_integer(&count);
    m.unify_arg(2, count)
}

/// `'$bdd_maximum'(Constraints, Weights, Variables, Maximum)`: the greatest weighted sum in any solution.
fn maximum(m: &mut Machine) -> Outcome {
    let (weights, variables) = (m.must_be_list(m.arg(1))?, m.must_be_list(m.arg(2))?);
    let (constraints, mut formula) = (m.arg(0), Formula::new(m));
    let root = formula.read(constraints)?;
    let (mut total, mut by_level) = (IBig::ZERO, rustc_hash::FxHashMap::<u32, IBig>::default());
    for (weight, variable) in weights.into_iter().zip(variables) {
        formula.diagram.m.must_be_integer(weight)?;
        let weight = formula.diagram.m.heap.exact(weight).into_parts().0;
        match formula.read(variable)? {
            FALSE => {}
            TRUE => total += weight,
            _ => *by_level.entry(formula.level(variable)).or_default() += weight,
        }
    }
    // A path loses what a variable that it sets against its weight would have gained.
    total += by_level.values().filter(|&weight| *weight > IBig::ZERO).sum::<IBig>();
    let least_loss = formula.diagram.fold(root, [None, Some(IBig::ZERO)], |_, node, low, high| {
        let weight = by_level.get(&node.level).cloned().unwrap_or_default();
        let losses = [
            low.map(|loss| loss + weight.clone().max(IBig::ZERO)),
            high.map(|loss| loss - weight.min(IBig::ZERO)),
        ];
        Ok(losses.into_iter().flatten().min())
    })?;
    let Some(loss) = least_loss else { return Ok(false) };
    let best = m.heap.big_integer(&(total - loss));
    m.unify_arg(3, best)
}
