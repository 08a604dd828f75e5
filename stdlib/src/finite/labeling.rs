//! The choices of `labeling/2`. The search itself is in `lib/clpfd.pl`.

use ncsp_vm::{Cell, Machine};

use super::int::Int;
use super::network::{Network, Step, inspect, update};
use super::variable::Var;
use crate::builtin::{Outcome, Terms};

/// `'$fd_choose'(Variables, Selection, Rest, Variable)`. `Rest` starts at the first that has no value, and
/// is `[]` if there is none. `Selection` counts `leftmost`, `ff`, `ffc`, `min` and `max` from zero.
pub(super) fn choose(m: &mut Machine) -> Outcome {
    let mut rest = m.arg(0);
    while let Some((_, later)) = m.heap.uncons(rest).filter(|(first, _)| !first.is_var()) {
        rest = later;
    }
    let chosen = match (m.heap.uncons(rest), m.arg(1).address()) {
        (None, _) => Cell::NIL,
        (Some((first, _)), 0) => first,
        (_, selection) => inspect(m, |network| network.best(rest, selection)),
    };
    Ok(m.unify_arg(2, rest)? && m.unify_arg(3, chosen)?)
}

/// `'$fd_branch'(Variable, Way, Side)` takes the left side of a choice, 0, or the right.
/// `Way` counts the least value, the greatest, the lower half and the upper half from zero.
pub(super) fn branch(m: &mut Machine) -> Outcome {
    let (way, is_left) = (m.arg(1).address(), m.arg(2) == Cell::count(0));
    update(m, |network| {
        let term = network.m.arg(0);
        // Both sides must see the same domain, so nothing is taken from a real first.
        let var = network.attribute(term).ok_or_else(|| network.m.instantiation_error())?;
        network.take_side(var, way, is_left)
    })
}

impl Network<'_> {
    fn best(&self, mut list: Cell, selection: usize) -> Cell {
        let mut best: Option<(Int, Var)> = None;
        while let Some((term, rest)) = self.m.heap.uncons(list) {
            list = rest;
            let Some(var) = self.attribute(term) else { continue };
            let key = match selection {
                1 | 2 => self.size(var),
                3 => self.min(var),
                _ => -self.max(var),
            };
            let is_better = best.as_ref().is_none_or(|(least, other)| {
                key < *least || (selection == 2 && key == *least && self.degree(var) > self.degree(*other))
            });
            if is_better {
                best = Some((key, var));
            }
        }
        best.map_or(Cell::NIL, |(_, var)| self.term(var))
    }

    pub fn degree(&self, var: Var) -> usize {
        self.all_watchers(var).filter(|&watcher| self.is_shown(watcher)).count()
    }

    fn take_side(&mut self, var: Var, way: usize, is_left: bool) -> Step {
        let (lo, hi) = self.bounds(var);
        if way < 2 {
            let value = if way == 0 { lo } else { hi };
            return if is_left { self.fix(var, value) } else { self.remove(var, value) };
        }
        let middle = (lo + &hi).truncated_div(&2.into()).min(hi - 1);
        if is_left == (way == 2) { self.at_most(var, middle) } else { self.at_least(var, middle + 1) }
    }
}
