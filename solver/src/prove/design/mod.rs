//! Decides a small design: relations between reals, with tolerances on some of them.
//!
//! A search over structures asks this of thousands of problems, each only once. So nothing is rewritten or
//! compiled, and one [`Design`] keeps its memory from each problem to the next. `spans` proves a tree of
//! relations in one pass, and `search` proves or refutes the others by linearising them.

mod linear;
mod minimax;
mod search;
mod span;
mod spans;

use std::ops::Range;

use ncsp_interval::{Constant, Interval, Node, Relation, Tape};

use self::search::Search;
use self::spans::Spans;
use crate::problem::{Constraint, Operand, Problem, is_at_most};

/// How many times its size a tape may grow to when shared subexpressions are written out.
const MAX_GROWTH: usize = 8;
const ALWAYS_FITS: usize = 256;

/// One relation, with its sides written out. Its right side ends at its last node.
#[derive(Clone)]
struct Tree {
    relation: Relation,
    /// Each node is used once, and names its operands by their distance from the first.
    nodes: Range<usize>,
    left: usize,
    /// Its variables in [`System::mentions`], once for each time that it reads them.
    mentions: Range<usize>,
}

/// The relations of one tape, ready for [`Design::add_relations`].
pub struct Trees {
    nodes: Vec<Node>,
    trees: Vec<Tree>,
}

/// What an input of a tape stands for.
#[derive(Clone, Copy)]
pub enum Leaf {
    /// Variables count from zero, in the order in which they were added.
    Variable(u32),
    /// One fixed real in this enclosure.
    Constant(Interval),
}

#[derive(Clone, Copy)]
struct Unknown {
    /// Holds its value in every solution.
    domain: Interval,
    /// Enclosures of its imposed bounds, of which the lower is at most the upper.
    lower: Option<Interval>,
    upper: Option<Interval>,
    integer: bool,
}

#[derive(Default)]
struct System {
    unknowns: Vec<Unknown>,
    /// An input is an unknown.
    nodes: Vec<Node>,
    trees: Vec<Tree>,
    mentions: Vec<u32>,
}

#[derive(Default)]
pub struct Design {
    system: System,
    spans: Spans,
    search: Search,
}

impl Trees {
    /// `None` if they would be much larger than the tape.
    pub fn of(tape: &Tape) -> Option<Self> {
        let limit = ALWAYS_FITS + MAX_GROWTH * (tape.nodes.len() + tape.roots.len());
        let (mut nodes, mut trees) = (Vec::with_capacity(tape.nodes.len()), Vec::new());
        let (mut stack, mut written) = (Vec::new(), Vec::new());
        for root in &tape.roots {
            let start = nodes.len();
            stack.extend([(root.right, false), (root.left, false)]);
            while let Some((id, is_ready)) = stack.pop() {
                let node = match tape.nodes[id as usize] {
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
                    leaf => leaf,
                };
                written.push(u32::try_from(nodes.len() - start).ok().filter(|_| nodes.len() < limit)?);
                nodes.push(node);
            }
            let left = written.drain(..).next()? as usize;
            trees.push(Tree { relation: root.relation, nodes: start..nodes.len(), left, mentions: 0..0 });
        }
        Some(Self { nodes, trees })
    }
}

impl Unknown {
    /// The values that satisfy its bounds for certain. It may be empty.
    fn inner(&self) -> Interval {
        Interval::new(
            self.lower.map_or(f64::NEG_INFINITY, Interval::hi),
            self.upper.map_or(f64::INFINITY, Interval::lo),
        )
    }
}

impl Design {
    /// `None` unless the problem is made of tapes alone, and its bounds are in order.
    pub(crate) fn of(problem: &Problem) -> Option<Self> {
        let mut design = Self::default();
        for variable in &problem.variables {
            design.add_variable(
                variable.domain,
                variable.lower.as_ref(),
                variable.upper.as_ref(),
                variable.integer,
            )?;
        }
        for constraint in &problem.constraints {
            let Constraint::Tape { tape, operands } = constraint else { return None };
            design.add_relations(&Trees::of(tape)?, |input| match operands[input as usize] {
                Operand::Variable(variable) => Leaf::Variable(variable),
                Operand::Constant(index) => Leaf::Constant(problem.constants[index as usize].enclosure),
            });
        }
        Some(design)
    }

    pub fn clear(&mut self) {
        let System { unknowns, nodes, trees, mentions } = &mut self.system;
        unknowns.clear();
        nodes.clear();
        trees.clear();
        mentions.clear();
    }

    /// `domain` holds its value in every solution. `None` if the bounds may be out of order.
    #[inline]
    pub fn add_variable(
        &mut self,
        domain: Interval,
        lower: Option<&Constant>,
        upper: Option<&Constant>,
        integer: bool,
    ) -> Option<()> {
        let is_ordered =
            |(a, b): (&Constant, &Constant)| a.enclosure.hi() <= b.enclosure.lo() || is_at_most(a, b);
        lower.zip(upper).is_none_or(is_ordered).then(|| {
            let [lower, upper] = [lower, upper].map(|bound| bound.map(|bound| bound.enclosure));
            self.system.unknowns.push(Unknown { domain, lower, upper, integer });
        })
    }

    #[inline]
    pub fn add_relations(&mut self, relations: &Trees, leaf: impl Fn(u32) -> Leaf) {
        let System { nodes, trees, mentions, .. } = &mut self.system;
        for tree in &relations.trees {
            let (start, first_mention) = (nodes.len(), mentions.len());
            nodes.extend(relations.nodes[tree.nodes.clone()].iter().map(|&node| match node {
                Node::Input(input) => match leaf(input) {
                    Leaf::Constant(value) => Node::Literal(value),
                    Leaf::Variable(variable) => {
                        mentions.push(variable);
                        Node::Input(variable)
                    }
                },
                _ => node,
            }));
            trees.push(Tree { nodes: start..nodes.len(), mentions: first_mention..mentions.len(), ..*tree });
        }
    }

    /// Whether there is a solution, if that can be told with little work.
    pub fn has_solution(&mut self) -> Option<bool> {
        if self.is_proved_by_spans() { Some(true) } else { self.search.decide(&self.system) }
    }

    /// True if a solution is proved to exist, in time that is linear in a tree's size. False says nothing.
    pub(crate) fn is_proved_by_spans(&mut self) -> bool {
        self.spans.prove(&self.system)
    }

    /// Whether it has equations, but fewer than variables.
    pub(crate) fn is_underdetermined(&self) -> bool {
        let equations = self.system.trees.iter().filter(|tree| tree.relation == Relation::Eq).count();
        (1..self.system.unknowns.len()).contains(&equations)
    }
}
