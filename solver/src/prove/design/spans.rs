//! Proves that a tree of constraints has a solution, in one pass from its leaves.
//!
//! Propagation encloses the values that a variable may take. This works the other way round, with values
//! that it does take: a function that is continuous on a box takes every value between two that it takes
//! at corners. A relation whose other variables are in no other relation hands such a span to the last
//! one, and is then eliminated. A variable that would close a cycle is pinned to one value.

use ncsp_interval::Node;

use super::span::Span;
use super::{System, Tree};

const NO_TREE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Variable {
    /// The values for which its bounds and the eliminated trees can be satisfied.
    span: Span,
    /// The trees that have it and are not eliminated, and the exclusive or of their numbers.
    count: u32,
    which: u32,
    last: u32,
    is_pinned: bool,
}

impl Variable {
    fn is_shared(&self) -> bool {
        self.count > 1 && !self.is_pinned
    }
}

#[derive(Clone, Copy)]
struct Progress {
    /// Its variables that are not pinned and are in another tree that is not eliminated.
    shared: u32,
    is_eliminated: bool,
}

#[derive(Default)]
pub(super) struct Spans {
    variables: Vec<Variable>,
    trees: Vec<Progress>,
    /// The span of each node of one tree, or `None` if it reads the variable that is solved for.
    values: Vec<Option<Span>>,
    /// The trees with at most one shared variable.
    ready: Vec<u32>,
}

fn mentions(system: &System, tree: u32) -> impl Iterator<Item = usize> {
    system.mentions[system.trees[tree as usize].mentions.clone()].iter().map(|&variable| variable as usize)
}

impl Spans {
    pub fn prove(&mut self, system: &System) -> bool {
        self.count_uses(system).and_then(|()| self.eliminate(system)).is_some()
    }

    /// A span treats each mention as free of the others, so a variable that repeats in a tree is pinned.
    fn count_uses(&mut self, system: &System) -> Option<()> {
        self.variables.clear();
        self.trees.clear();
        self.ready.clear();
        for unknown in &system.unknowns {
            let span = Span::of_bounds(unknown)?;
            self.variables.push(Variable {
                span,
                count: 0,
                which: 0,
                last: NO_TREE,
                is_pinned: unknown.integer,
            });
        }
        let trees = 0..system.trees.len() as u32;
        for tree in trees.clone() {
            for variable in mentions(system, tree) {
                let variable = &mut self.variables[variable];
                variable.is_pinned |= std::mem::replace(&mut variable.last, tree) == tree;
                variable.count += 1;
                variable.which ^= tree;
            }
        }
        for variable in 0..self.variables.len() {
            if self.variables[variable].is_pinned {
                self.pin(system, variable)?;
            }
        }
        for tree in trees {
            let shared =
                mentions(system, tree).filter(|&variable| self.variables[variable].is_shared()).count();
            self.trees.push(Progress { shared: shared as u32, is_eliminated: false });
            self.ready.extend((shared <= 1).then_some(tree));
        }
        Some(())
    }

    fn pin(&mut self, system: &System, variable: usize) -> Option<()> {
        let Variable { span, is_pinned, .. } = &mut self.variables[variable];
        (*span, *is_pinned) = (span.one_value(&system.unknowns[variable])?, true);
        Some(())
    }

    fn is_done(&self) -> bool {
        self.trees.iter().all(|tree| tree.is_eliminated)
    }

    fn eliminate(&mut self, system: &System) -> Option<()> {
        self.eliminate_ready(system)?;
        if self.is_done() {
            return Some(());
        }
        let left = (0..self.trees.len() as u32).filter(|&tree| !self.trees[tree as usize].is_eliminated);
        let mut links: Vec<(usize, u32)> =
            left.flat_map(|tree| mentions(system, tree).map(move |variable| (variable, tree))).collect();
        links.sort_unstable_by_key(|&link| (std::cmp::Reverse(self.variables[link.0].count), link));
        for trees in links.chunk_by(|a, b| a.0 == b.0) {
            if self.variables[trees[0].0].is_shared() {
                self.pin(system, trees[0].0)?;
                trees.iter().for_each(|&(_, tree)| self.unshare(tree));
                self.eliminate_ready(system)?;
            }
        }
        self.is_done().then_some(())
    }

    fn unshare(&mut self, tree: u32) {
        let progress = &mut self.trees[tree as usize];
        if !progress.is_eliminated {
            progress.shared -= 1;
            self.ready.extend((progress.shared <= 1).then_some(tree));
        }
    }

    /// Breadth first, so that the last tree is a central one and few functions are inverted.
    fn eliminate_ready(&mut self, system: &System) -> Option<()> {
        let mut next = 0;
        while let Some(&number) = self.ready.get(next) {
            next += 1;
            if self.trees[number as usize].is_eliminated {
                continue;
            }
            let tree = &system.trees[number as usize];
            let Some(parent) =
                mentions(system, number).find(|&variable| self.variables[variable].is_shared())
            else {
                self.check(system, tree)?;
                self.trees[number as usize].is_eliminated = true;
                continue;
            };
            // A tree that cannot be solved for its last variable waits until that is in no other.
            let solved = self.solve_for(system, tree, parent);
            let parent = &mut self.variables[parent];
            if let Some(span) = solved.and_then(|span| span.meet(parent.span)) {
                (parent.span, parent.count, parent.which) = (span, parent.count - 1, parent.which ^ number);
                self.trees[number as usize].is_eliminated = true;
                if let Variable { count: 1, which, .. } = *parent {
                    self.unshare(which);
                }
            }
        }
        self.ready.clear();
        Some(())
    }

    #[inline(always)]
    fn evaluate(&mut self, system: &System, tree: &Tree, parent: Option<usize>) -> Option<()> {
        self.values.clear();
        for node in &system.nodes[tree.nodes.clone()] {
            let value = |id: u32| self.values[id as usize];
            self.values.push(match *node {
                Node::Input(variable) if parent == Some(variable as usize) => None,
                Node::Input(variable) => Some(
                    self.variables[variable as usize].span.near(system.unknowns[variable as usize].domain),
                ),
                Node::Literal(enclosure) => Some(Span::single(enclosure)),
                Node::Unary(op, a) => match value(a) {
                    Some(a) => Some(a.unary(op)?),
                    None => None,
                },
                Node::Binary(op, a, b) => match (value(a), value(b)) {
                    (Some(a), Some(b)) => Some(a.binary(op, b)?),
                    _ => None,
                },
            });
        }
        Some(())
    }

    fn check(&mut self, system: &System, tree: &Tree) -> Option<()> {
        self.evaluate(system, tree, None)?;
        self.values[tree.left]?.can_be(tree.relation, (*self.values.last()?)?).then_some(())
    }

    /// Values of `parent` for each of which the tree's other variables can satisfy it.
    fn solve_for(&mut self, system: &System, tree: &Tree, parent: usize) -> Option<Span> {
        self.evaluate(system, tree, Some(parent))?;
        let (nodes, value) = (&system.nodes[tree.nodes.clone()], |id: usize| self.values[id]);
        let right = nodes.len() - 1;
        let (mut at, mut target) = match (value(tree.left), value(right)) {
            (None, Some(other)) => (tree.left, other.values_that_are(tree.relation, true)?),
            (Some(other), None) => (right, other.values_that_are(tree.relation, false)?),
            _ => return None,
        };
        loop {
            (at, target) = match nodes[at] {
                Node::Unary(op, a) => (a as usize, target.undo_unary(op, system.unknowns[parent].domain)?),
                Node::Binary(op, a, b) => match (value(a as usize), value(b as usize)) {
                    (None, Some(other)) => (a as usize, target.undo_binary(op, other, true)?),
                    (Some(other), None) => (b as usize, target.undo_binary(op, other, false)?),
                    _ => return None,
                },
                Node::Input(_) => return Some(target),
                Node::Literal(_) => return None,
            };
        }
    }
}
