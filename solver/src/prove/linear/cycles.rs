//! Cycles of precedences. A row `y - x <= w` is an edge from `x` to `y` of weight `w`, and the rows along a cycle
//! add up to `0 <= its weight`. The simplex would find the same, but in quadratic time and space on a long one.

use dashu::rational::RBig;

use super::Allowance;
use super::simplex::{Inequalities, Value};

type Edges = Vec<Vec<(usize, Value)>>;

/// Whether the rows that are differences hold a cycle of negative weight. `None` if the allowance runs out.
pub(super) fn has_negative_cycle(system: &Inequalities, allowance: &mut Allowance) -> Option<bool> {
    let edges = edges(system);
    let mut order = depth_first_order(&edges);
    let mut distances = vec![Value::default(); edges.len()];
    let mut parents = vec![None; edges.len()];
    // Bellman and Ford's relaxation. Sweeping along the edges and back by turns settles a chain in two sweeps.
    loop {
        let mut has_changed = false;
        for &node in &order {
            allowance.spend(1 + edges[node].len())?;
            for (target, weight) in &edges[node] {
                let distance = distances[node].plus_multiple(&RBig::ONE, weight);
                if distance < distances[*target] {
                    (distances[*target], parents[*target], has_changed) = (distance, Some(node), true);
                }
            }
        }
        // Each parent shortened the way to its child, so a cycle of them is negative.
        if !has_changed || has_cycle(&parents) {
            return Some(has_changed);
        }
        order.reverse();
    }
}

fn edges(system: &Inequalities) -> Edges {
    let mut edges: Edges = vec![Vec::new(); system.unknowns.len()];
    for (terms, limits) in &system.rows {
        if let [(x, a), (y, b)] = &terms[..]
            && *a == -b
        {
            let difference = limits.clone().scaled(&(RBig::ONE / b));
            let backward = difference.clone().scaled(&RBig::NEG_ONE).upper;
            edges[*x as usize].extend(difference.upper.map(|weight| (*y as usize, weight)));
            edges[*y as usize].extend(backward.map(|weight| (*x as usize, weight)));
        }
    }
    edges
}

/// The nodes in an order in which every edge that is on no cycle leads forward.
fn depth_first_order(edges: &Edges) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; edges.len()]);
    for start in 0..edges.len() {
        let mut path = Vec::from_iter((!std::mem::replace(&mut is_seen[start], true)).then_some((start, 0)));
        while let Some((node, next)) = path.pop() {
            let Some(&(target, _)) = edges[node].get(next) else {
                order.push(node);
                continue;
            };
            path.push((node, next + 1));
            path.extend((!std::mem::replace(&mut is_seen[target], true)).then_some((target, 0)));
        }
    }
    order.reverse();
    order
}

fn has_cycle(parents: &[Option<usize>]) -> bool {
    let mut reached_from = vec![None; parents.len()];
    (0..parents.len()).any(|start| {
        let mut next = Some(start);
        while let Some(node) = next.filter(|&node| reached_from[node].is_none()) {
            (reached_from[node], next) = (Some(start), parents[node]);
        }
        next.is_some_and(|node| reached_from[node] == Some(start))
    })
}
