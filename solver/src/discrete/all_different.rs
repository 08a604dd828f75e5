//! The DRO of `all_different`, by bipartite matching between variables and values (Régin's method).

use std::sync::Arc;

use dashu::rational::RBig;
use ncsp_interval::{Constant, Interval, Relation};
use rustc_hash::{FxHashMap, FxHashSet};

use super::View;
use crate::Operand;

const FREE: usize = usize::MAX;

/// Equal keys mean equal values. A value that is only enclosed has none, and so clashes with nothing.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Float(u64),
    Exact(Arc<RBig>),
}

fn key(value: &Constant) -> Option<Key> {
    if value.enclosure.is_point() {
        return Some(Key::Float((value.enclosure.lo() + 0.0).to_bits()));
    }
    value.exact.clone().map(Key::Exact)
}

pub(super) fn narrow(operands: &[Operand], view: &mut View) -> bool {
    if let Some(survives) = super::permutation::narrow(operands, view) {
        return survives;
    }
    let mut taken = FxHashSet::default();
    let mut open = Vec::new();
    view.work += 10 * operands.len() as u64;
    for &operand in operands {
        match (view.single(operand), operand) {
            (Some(value), _) if key(&value).is_some_and(|key| !taken.insert(key)) => return false,
            (None, Operand::Variable(variable)) => open.push(variable),
            _ => {}
        }
    }
    let mut taken = Taken::new(taken);
    let mut graph = Graph::of(&crowded(&open, &taken, view), &taken.keys, view);
    if !graph.match_all() {
        return false;
    }
    let (needed, groups) = graph.needed_values();
    let mut positions = Vec::new();
    for (row, edges) in graph.edges.iter().enumerate() {
        let is_lost = |&&(value, _): &&(usize, i64)| {
            let owner = graph.owner[value];
            owner != FREE && needed[owner] && groups[owner] != groups[row]
        };
        positions.clear();
        positions.extend(edges.iter().filter(is_lost).map(|&(_, position)| position));
        positions.extend(positions_of(graph.variables[row], &taken, view));
        positions.sort_unstable();
        if !view.remove(graph.variables[row], &positions) {
            return false;
        }
    }
    let is_needed = |&(_, &value): &(&Key, &usize)| graph.owner[value] != FREE && needed[graph.owner[value]];
    if !graph.variables.is_empty() {
        taken.keys.extend(graph.values.iter().filter(is_needed).map(|(key, _)| key.clone()));
        taken = Taken::new(taken.keys);
    }
    graph.variables.sort_unstable();
    open.retain(|variable| graph.variables.binary_search(variable).is_err());
    open.into_iter().all(|variable| {
        let positions = positions_of(variable, &taken, view);
        view.remove(variable, &positions)
    })
}

pub(super) fn holds(operands: &[Operand], view: &mut View) -> bool {
    let meets_next = |pair: &[Operand]| view.domain(pair[0]).intersect(view.domain(pair[1])).width() >= 1.0;
    if operands.windows(2).any(meets_next) {
        return false;
    }
    let mut ordered = operands.to_vec();
    ordered.sort_by(|&a, &b| view.domain(a).lo().total_cmp(&view.domain(b).lo()));
    view.work += 10 * operands.len() as u64;
    let differ = |a: Operand, b: Operand| {
        view.single(a).zip(view.single(b)).is_some_and(|(a, b)| a.relates(Relation::Ne, &b) == Some(true))
    };
    ordered.iter().enumerate().all(|(position, &a)| {
        let overlaps = |&&b: &&Operand| view.domain(b).lo() <= view.domain(a).hi();
        ordered[position + 1..].iter().take_while(overlaps).all(|&b| differ(a, b))
    })
}

/// Values that no open variable may take.
struct Taken {
    keys: FxHashSet<Key>,
    /// Those that are integers, ascending.
    integers: Vec<f64>,
}

impl Taken {
    fn new(keys: FxHashSet<Key>) -> Self {
        let float = |key: &Key| if let Key::Float(bits) = *key { Some(f64::from_bits(bits)) } else { None };
        let mut integers: Vec<f64> = keys.iter().filter_map(float).filter(|x| x.fract() == 0.0).collect();
        integers.sort_unstable_by(f64::total_cmp);
        Self { keys, integers }
    }
}

/// Where a variable's candidates are among the taken values, ascending.
fn positions_of(variable: u32, taken: &Taken, view: &mut View) -> Vec<i64> {
    let index = variable as usize;
    let (choices, domain, integer) = (&view.choices[index], view.domains[index], view.integer[index]);
    if taken.keys.is_empty() || (!integer && choices.list().is_none()) {
        return Vec::new();
    }
    if let Some(list) = choices.list() {
        view.work += list.len() as u64;
        let candidates = choices.candidates(domain, integer).into_iter().flatten();
        let among = candidates.filter(|x| key(&x.constant()).is_some_and(|key| taken.keys.contains(&key)));
        return among.map(|candidate| candidate.position).collect();
    }
    let inside = &taken.integers[taken.integers.partition_point(|&value| value < domain.lo())..];
    let inside = &inside[..inside.partition_point(|&value| value <= domain.hi())];
    view.work += 1 + inside.len() as u64;
    inside
        .iter()
        .filter_map(|&value| choices.only(Interval::point(value), true))
        .map(|x| x.position)
        .collect()
}

/// The variables that may be in a Hall set: `k` of them with at most `k` values each.
///
/// If that can only be all of them together, as in a permutation, they have a matching and it prunes nothing.
fn crowded(open: &[u32], taken: &Taken, view: &mut View) -> Vec<u32> {
    let mut sizes = Vec::with_capacity(open.len());
    for &variable in open {
        let index = variable as usize;
        let count = view.choices[index].count(view.domains[index], view.integer[index]);
        sizes.extend(count.map(|count| (count - positions_of(variable, taken, view).len() as u64, variable)));
    }
    sizes.sort_unstable();
    let fits = |&size: &usize| sizes[size - 1].0 <= size as u64;
    let largest = (1..=sizes.len().min(open.len().saturating_sub(1))).rev().find(fits).unwrap_or(0);
    sizes.iter().take_while(|(size, _)| *size <= largest as u64).map(|&(_, variable)| variable).collect()
}

/// Variables in rows, each with its values and their positions among its choices.
#[derive(Default)]
struct Graph {
    variables: Vec<u32>,
    edges: Vec<Vec<(usize, i64)>>,
    values: FxHashMap<Key, usize>,
    /// The row that is matched with each value.
    owner: Vec<usize>,
}

impl Graph {
    fn of(variables: &[u32], taken: &FxHashSet<Key>, view: &mut View) -> Self {
        let mut graph = Self::default();
        for &variable in variables {
            let index = variable as usize;
            let candidates = view.choices[index].candidates(view.domains[index], view.integer[index]);
            let keyed = candidates.into_iter().flatten().map(|x| Some((key(&x.constant())?, x.position)));
            let Some(mut row) = keyed.collect::<Option<Vec<_>>>() else { continue };
            view.work += 6 * row.len() as u64;
            row.retain(|(key, _)| !taken.contains(key));
            let edge = |(key, position)| {
                let next = graph.values.len();
                (*graph.values.entry(key).or_insert(next), position)
            };
            let edges = row.into_iter().map(edge).collect();
            graph.edges.push(edges);
            graph.variables.push(variable);
        }
        graph.owner = vec![FREE; graph.values.len()];
        graph
    }

    /// Gives each row a value of its own, by shortest augmenting paths.
    fn match_all(&mut self) -> bool {
        let mut matched = vec![FREE; self.edges.len()];
        // For each value, the search that last reached it and the row that it came from.
        let mut reached = vec![(FREE, FREE); self.owner.len()];
        let mut rows = Vec::new();
        for root in 0..self.edges.len() {
            rows.clear();
            rows.push(root);
            let mut next = 0;
            let mut free = FREE;
            while free == FREE {
                let Some(&row) = rows.get(next) else { return false };
                next += 1;
                for &(value, _) in &self.edges[row] {
                    if reached[value].0 != root {
                        reached[value] = (root, row);
                        if self.owner[value] == FREE {
                            free = value;
                            break;
                        }
                        rows.push(self.owner[value]);
                    }
                }
            }
            while free != FREE {
                let row = reached[free].1;
                self.owner[free] = row;
                free = std::mem::replace(&mut matched[row], free);
            }
        }
        true
    }

    /// For each row, whether every matching uses its value, and the group within which rows can swap.
    fn needed_values(&self) -> (Vec<bool>, Vec<usize>) {
        let count = self.edges.len();
        // One row leads to another if it could take that one's value.
        let (mut leads, mut led) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut movable = Vec::new();
        for (row, edges) in self.edges.iter().enumerate() {
            for &(value, _) in edges {
                match self.owner[value] {
                    FREE => movable.push(row),
                    owner => {
                        leads[row].push(owner);
                        led[owner].push(row);
                    }
                }
            }
        }
        let mut needed = vec![true; count];
        while let Some(row) = movable.pop() {
            if std::mem::replace(&mut needed[row], false) {
                movable.extend(&led[row]);
            }
        }
        (needed, strong_components(&leads, &led))
    }
}

/// Kosaraju's method, with explicit stacks.
fn strong_components(forward: &[Vec<usize>], backward: &[Vec<usize>]) -> Vec<usize> {
    let mut seen = vec![false; forward.len()];
    let mut finished = Vec::new();
    for root in 0..forward.len() {
        let mut path = Vec::new();
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, forward[root].iter()));
        }
        while let Some((node, successors)) = path.last_mut() {
            match successors.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                Some(&next) => path.push((next, forward[next].iter())),
                None => {
                    finished.push(*node);
                    path.pop();
                }
            }
        }
    }
    let mut groups = vec![FREE; forward.len()];
    for &root in finished.iter().rev() {
        let mut open = vec![root];
        while let Some(node) = open.pop() {
            if groups[node] == FREE {
                groups[node] = root;
                open.extend(&backward[node]);
            }
        }
    }
    groups
}
