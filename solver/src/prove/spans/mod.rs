//! Proves that a tree of constraints has a solution, in one pass from its leaves.
//!
//! Propagation encloses the values that a variable may take. This works the other way round, with values
//! that it does take: a function that is continuous on a box takes every value between two that it takes
//! at corners. A relation whose other variables are in no other relation hands such a span to the last
//! one, and is then done with. A variable that would close a cycle is pinned to one value.

mod span;

use ncsp_interval::{Interval, Node, Relation};

use self::span::Span;
use crate::problem::{Constraint, Operand, Problem, Variable};

/// How many times its size the problem may grow to when shared subexpressions are written out.
const MAX_GROWTH: usize = 8;

/// One relation, with its sides written out as trees in `Forest::nodes[start..=right]`.
struct Tree {
    relation: Relation,
    start: usize,
    left: usize,
    right: usize,
    /// Its variables that are not pinned and are in another tree that is not done.
    open: u32,
    done: bool,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    /// The trees that have the variable and are not done, and the exclusive or of their numbers.
    count: u32,
    which: usize,
    last: Option<usize>,
    pinned: bool,
}

struct Forest<'a> {
    variables: &'a [Variable],
    /// An input is a variable of the problem, and each node is used once.
    nodes: Vec<Node>,
    trees: Vec<Tree>,
    uses: Vec<Uses>,
    /// The values of each variable for which its bounds and the trees that are done can be satisfied.
    spans: Vec<Span>,
    values: Vec<Option<Span>>,
    ready: Vec<usize>,
}

/// True if a solution is proved to exist. False says nothing.
pub(crate) fn exists_by_spans(problem: &Problem) -> bool {
    Forest::of(problem).and_then(|mut forest| forest.peel()).is_some()
}

impl<'a> Forest<'a> {
    fn of(problem: &'a Problem) -> Option<Self> {
        let variables = &problem.variables[..];
        let mut forest = Self {
            variables,
            nodes: Vec::with_capacity(8 * problem.constraints.len()),
            trees: Vec::with_capacity(2 * problem.constraints.len()),
            uses: vec![Uses::default(); variables.len()],
            spans: variables.iter().map(Span::of_bounds).collect::<Option<_>>()?,
            values: Vec::new(),
            ready: Vec::new(),
        };
        let (mut stack, mut written, mut limit) = (Vec::new(), Vec::new(), 256);
        for constraint in &problem.constraints {
            let Constraint::Tape { tape, operands } = constraint else { return None };
            limit += MAX_GROWTH * (tape.nodes.len() + tape.roots.len());
            for root in &tape.roots {
                let start = forest.nodes.len();
                stack.extend([(root.right, false), (root.left, false)]);
                while let Some((id, is_ready)) = stack.pop() {
                    let node = match tape.nodes[id as usize] {
                        Node::Input(input) => match operands[input as usize] {
                            Operand::Variable(variable) => Node::Input(variable),
                            Operand::Constant(index) => {
                                Node::Literal(problem.constants[index as usize].enclosure)
                            }
                        },
                        Node::Unary(op, _) if is_ready => Node::Unary(op, written.pop()?),
                        Node::Binary(op, ..) if is_ready => {
                            written.pop().zip(written.pop()).map(|(b, a)| Node::Binary(op, a, b))?
                        }
                        Node::Unary(_, a) => {
                            stack.extend([(id, true), (a, false)]);
                            continue;
                        }
                        Node::Binary(_, a, b) => {
                            stack.extend([(id, true), (b, false), (a, false)]);
                            continue;
                        }
                        literal => literal,
                    };
                    written.push(u32::try_from(forest.nodes.len()).ok().filter(|at| (*at as usize) < limit)?);
                    forest.nodes.push(node);
                }
                let (right, left) = (written.pop()? as usize, written.pop()? as usize);
                forest.trees.push(Tree { relation: root.relation, start, left, right, open: 0, done: false });
            }
        }
        forest.count_uses()?;
        Some(forest)
    }

    fn variables_of(&self, tree: usize) -> impl Iterator<Item = usize> {
        let nodes = &self.nodes[self.trees[tree].start..=self.trees[tree].right];
        nodes
            .iter()
            .filter_map(|node| if let Node::Input(variable) = node { Some(*variable as usize) } else { None })
    }

    /// A span treats each mention as free of the others, so a variable that repeats in a tree is pinned.
    fn count_uses(&mut self) -> Option<()> {
        let mut uses = std::mem::take(&mut self.uses);
        for tree in 0..self.trees.len() {
            for variable in self.variables_of(tree) {
                let uses = &mut uses[variable];
                uses.pinned |= uses.last.replace(tree) == Some(tree);
                uses.count += 1;
                uses.which ^= tree;
            }
        }
        self.uses = uses;
        for variable in 0..self.variables.len() {
            if self.uses[variable].pinned || self.variables[variable].integer {
                self.pin(variable)?;
            }
        }
        for tree in 0..self.trees.len() {
            self.trees[tree].open =
                self.variables_of(tree).filter(|variable| self.is_open(*variable)).count() as u32;
        }
        self.ready.extend((0..self.trees.len()).filter(|&tree| self.trees[tree].open <= 1));
        Some(())
    }

    fn is_open(&self, variable: usize) -> bool {
        self.uses[variable].count > 1 && !self.uses[variable].pinned
    }

    fn pin(&mut self, variable: usize) -> Option<()> {
        self.uses[variable].pinned = true;
        self.spans[variable] = self.spans[variable].one_value(&self.variables[variable])?;
        Some(())
    }

    fn peel(&mut self) -> Option<()> {
        self.peel_ready()?;
        if self.trees.iter().all(|tree| tree.done) {
            return Some(());
        }
        let open = (0..self.trees.len()).filter(|&tree| !self.trees[tree].done);
        let mut links: Vec<(usize, usize)> =
            open.flat_map(|tree| self.variables_of(tree).map(move |it| (it, tree))).collect();
        links.sort_by_key(|&(variable, _)| (std::cmp::Reverse(self.uses[variable].count), variable));
        for trees in links.chunk_by(|a, b| a.0 == b.0) {
            if self.is_open(trees[0].0) {
                self.pin(trees[0].0)?;
                trees.iter().for_each(|&(_, tree)| self.close_one(tree));
                self.peel_ready()?;
            }
        }
        self.trees.iter().all(|tree| tree.done).then_some(())
    }

    fn close_one(&mut self, tree: usize) {
        if !self.trees[tree].done {
            self.trees[tree].open -= 1;
            if self.trees[tree].open <= 1 {
                self.ready.push(tree);
            }
        }
    }

    /// Breadth first, so that the last tree is a central one and few functions are inverted.
    fn peel_ready(&mut self) -> Option<()> {
        let mut next = 0;
        while let Some(&tree) = self.ready.get(next) {
            next += 1;
            if self.trees[tree].done {
                continue;
            }
            let parent = self.variables_of(tree).find(|variable| self.is_open(*variable));
            let Some(parent) = parent else {
                self.check(tree)?;
                self.trees[tree].done = true;
                continue;
            };
            // A tree that cannot be solved for its last variable waits until that is in no other.
            if let Some(span) = self.solve_for(tree, parent).and_then(|span| span.meet(self.spans[parent])) {
                self.spans[parent] = span;
                self.trees[tree].done = true;
                self.uses[parent].count -= 1;
                self.uses[parent].which ^= tree;
                if self.uses[parent].count == 1 {
                    self.close_one(self.uses[parent].which);
                }
            }
        }
        self.ready.clear();
        Some(())
    }

    /// The span of each node of a tree. It is `None` for those that read `parent`.
    fn evaluate(&mut self, tree: usize, parent: Option<usize>) -> Option<()> {
        let Tree { start, right, .. } = self.trees[tree];
        self.values.clear();
        for &node in &self.nodes[start..=right] {
            let value = |id: u32| self.values[id as usize - start];
            self.values.push(match node {
                Node::Input(variable) if parent == Some(variable as usize) => None,
                Node::Input(variable) => {
                    Some(self.spans[variable as usize].near(self.variables[variable as usize].domain))
                }
                Node::Literal(enclosure) => Some(Span::single(enclosure)),
                Node::Unary(op, a) => value(a).map_or(Some(None), |a| a.unary(op).map(Some))?,
                Node::Binary(op, a, b) => {
                    value(a).zip(value(b)).map_or(Some(None), |(a, b)| a.binary(op, b).map(Some))?
                }
            });
        }
        Some(())
    }

    fn check(&mut self, tree: usize) -> Option<()> {
        self.evaluate(tree, None)?;
        let Tree { relation, start, left, right, .. } = self.trees[tree];
        self.values[left - start]?.can_be(relation, self.values[right - start]?).then_some(())
    }

    /// Values of `parent` for each of which the tree's other variables can satisfy it.
    fn solve_for(&mut self, tree: usize, parent: usize) -> Option<Span> {
        self.evaluate(tree, Some(parent))?;
        let Tree { relation, start, left, right, .. } = self.trees[tree];
        let value = |id: usize| self.values[id - start];
        let (mut at, mut target) = match (value(left), value(right)) {
            (None, Some(other)) => (left, other.values_that_are(relation, true)?),
            (Some(other), None) => (right, other.values_that_are(relation, false)?),
            _ => return None,
        };
        let domain: Interval = self.variables[parent].domain;
        loop {
            (at, target) = match self.nodes[at] {
                Node::Unary(op, a) => (a as usize, target.undo_unary(op, domain)?),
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
