//! Cycles of precedences. A row `y - x <= w` is an edge from `x` to `y` of weight `w`, and the rows along a cycle
//! add up to `0 <= its weight`. The simplex would find the same, but in quadratic time and space on a long one.

use dashu::rational::RBig;

use super::Allowance;
use super::simplex::{Inequalities, Value};

type Edges = Vec<Vec<(usize, Value)>>;

/// Whether the rows that are differences hold a cycle of negative weight. `None` if the allowance runs out.
pub(super) fn has_negative_cycle(system: &Inequalities, allowance: &mut Allowance) -> Option<bool> {
    let edges = edges(system);
    let is_behind_cycle = behind_cycles(&edges);
    let mut distances = vec![Value::default(); edges.len()];
    let mut is_on_path = vec![false; edges.len()];
    // Bellman and Ford's relaxation, depth first: shortening the way to a node on the current path closes a cycle.
    for start in (0..edges.len()).filter(|&node| is_behind_cycle[node]) {
        let mut path = vec![(start, 0)];
        is_on_path[start] = true;
        while let Some((node, next)) = path.last_mut() {
            let Some((target, weight)) = edges[*node].get(*next) else {
                is_on_path[*node] = false;
                path.pop();
                continue;
            };
            *next += 1;
            allowance.spend(1)?;
            let distance = distances[*node].plus_multiple(&RBig::ONE, weight);
            if distance < distances[*target] {
                if std::mem::replace(&mut is_on_path[*target], true) {
                    return Some(true);
                }
                distances[*target] = distance;
                path.push((*target, 0));
            }
        }
    }
    Some(false)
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

/// The nodes that a topological sort never reaches.
fn behind_cycles(edges: &Edges) -> Vec<bool> {
    let mut entering = vec![0usize; edges.len()];
    edges.iter().flatten().for_each(|(target, _)| entering[*target] += 1);
    let mut free: Vec<usize> = (0..edges.len()).filter(|&node| entering[node] == 0).collect();
    while let Some(node) = free.pop() {
        for &(target, _) in &edges[node] {
            entering[target] -= 1;
            if entering[target] == 0 {
                free.push(target);
            }
        }
    }
    entering.into_iter().map(|count| count > 0).collect()
}
