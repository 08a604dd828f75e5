//! The DRO of `circuit`: the successors all differ, and no chain of them closes before it has every node.

use ncsp_interval::Interval;

use super::{View, all_different};
use crate::Operand;

/// The node, counted from 0, that a successor is known to be.
fn known(successor: Operand, count: usize, view: &View) -> Option<usize> {
    let domain = view.domain(successor);
    (domain.is_integer() && (1.0..=count as f64).contains(&domain.lo())).then(|| domain.lo() as usize - 1)
}

pub(super) fn narrow(successors: &[Operand], view: &mut View) -> bool {
    let count = successors.len();
    view.work += 10 * count as u64;
    let is_node = |&next: &Operand| view.narrow(next, Interval::new(1.0, count as f64));
    if !successors.iter().all(is_node) || !all_different::narrow(successors, view) {
        return false;
    }
    let next: Vec<Option<usize>> = successors.iter().map(|&it| known(it, count, view)).collect();
    let mut is_entered = vec![false; count];
    if next.iter().flatten().any(|&node| std::mem::replace(&mut is_entered[node], true)) {
        return false;
    }
    let mut on_chains = 0;
    for first in (0..count).filter(|&node| !is_entered[node]) {
        let chain = std::iter::successors(Some(first), |&node| next[node]);
        let (length, last) = chain.fold((0, first), |(length, _), node| (length + 1, node));
        on_chains += length;
        if length < count && !exclude(successors[last], first, view) {
            return false;
        }
    }
    // The nodes that are on no chain are on closed tours.
    on_chains == count || holds(successors, view)
}

fn exclude(successor: Operand, node: usize, view: &mut View) -> bool {
    let Operand::Variable(variable) = successor else {
        return !view.domain(successor).contains(node as f64 + 1.0);
    };
    let value = view.domain(successor).intersect(Interval::point(node as f64 + 1.0));
    let candidates = view.choices[variable as usize].candidates(value, true).filter(|_| !value.is_empty());
    let positions: Vec<i64> = candidates.into_iter().flatten().map(|candidate| candidate.position).collect();
    view.remove(variable, &positions)
}

pub(super) fn holds(successors: &[Operand], view: &mut View) -> bool {
    let count = successors.len();
    let step = |&node: &usize| known(successors[node], count, view);
    count == 0
        || std::iter::successors(step(&0), step).take(count).position(|node| node == 0) == Some(count - 1)
}
