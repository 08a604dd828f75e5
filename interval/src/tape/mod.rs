//! Tapes: graphs of expressions over numbered inputs, and relations between them.

mod builder;
mod gradient;
mod simplify;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use builder::TapeBuilder;

use crate::{Binary, Interval, Regularity, Unary};

/// A position in [`Tape::nodes`].
pub type NodeId = u32;

/// One operation. Its operands come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Input(u32),
    /// One fixed real inside the interval. Two nodes with equal bounds may be different reals.
    Literal(Interval),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        match self {
            Self::Input(_) | Self::Literal(_) => [None, None],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
        }
        .into_iter()
        .flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Eq,
    Le,
    Lt,
    Ne,
}

impl Relation {
    pub fn name(self) -> &'static str {
        match self {
            Self::Eq => "=",
            Self::Le => "=<",
            Self::Lt => "<",
            Self::Ne => "=\\=",
        }
    }

    /// Whether the relation holds between all members of two intervals, or between none.
    pub fn truth(self, left: Interval, right: Interval) -> Option<bool> {
        let (same, apart) = (left.is_point() && left == right, left.intersect(right).is_empty());
        let (always, never) = match self {
            Self::Eq => (same, apart),
            Self::Ne => (apart, same),
            Self::Le => (left.hi() <= right.lo(), left.lo() > right.hi()),
            Self::Lt => (left.hi() < right.lo(), left.lo() >= right.hi()),
        };
        (always || never).then_some(!never)
    }
}

/// The constraint `left relation right`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Root {
    pub relation: Relation,
    pub left: NodeId,
    pub right: NodeId,
}

/// What is known of an input before it has a domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Input {
    pub integer: bool,
    /// It is never narrowed, and has no derivative.
    pub read_only: bool,
}

impl Input {
    pub const REAL: Self = Self { integer: false, read_only: false };
    pub const INTEGER: Self = Self { integer: true, read_only: false };
    pub const CONSTANT: Self = Self { integer: false, read_only: true };
    pub const INTEGER_CONSTANT: Self = Self { integer: true, read_only: true };
}

/// Expressions, with the constraints that narrowing enforces and the outputs that evaluation gives.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tape {
    pub inputs: Vec<Input>,
    pub nodes: Vec<Node>,
    pub roots: Vec<Root>,
    pub outputs: Vec<NodeId>,
}

/// Why a tape from outside cannot run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InvalidTape(String);

impl fmt::Display for InvalidTape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for InvalidTape {}

impl Tape {
    /// Checks what [`TapeBuilder`] guarantees. Other methods panic on a tape that fails this.
    pub fn validate(&self) -> Result<(), InvalidTape> {
        for (id, &node) in self.nodes.iter().enumerate() {
            let fault = match node {
                Node::Input(input) if input as usize >= self.inputs.len() => {
                    "reads an input that does not exist"
                }
                Node::Literal(value) if value.is_empty() => "is an empty literal",
                Node::Unary(Unary::Rational(p, q), _)
                    if q == 0 || simplify::gcd(p.unsigned_abs(), q) != 1 =>
                {
                    "has an exponent that is not a fraction in lowest terms"
                }
                Node::Unary(Unary::BesselJ(n) | Unary::Hurwitz(n), _) if n > Unary::MAX_ORDER => {
                    "has too high an order"
                }
                Node::Unary(Unary::Hurwitz(0), _) => "has too low an order",
                _ if node.operands().any(|operand| operand as usize >= id) => {
                    "uses a node that comes after it"
                }
                _ => continue,
            };
            return Err(InvalidTape(format!("node {id} of a tape {fault}")));
        }
        match self.results().find(|&id| id as usize >= self.nodes.len()) {
            Some(id) => Err(InvalidTape(format!("a tape refers to node {id}, which does not exist"))),
            None => Ok(()),
        }
    }

    /// The nodes that roots and outputs name.
    fn results(&self) -> impl Iterator<Item = NodeId> {
        self.roots.iter().flat_map(|root| [root.left, root.right]).chain(self.outputs.iter().copied())
    }

    /// Encloses every node on a box, and returns the least regularity among them. A node that is
    /// defined nowhere counts as all reals.
    pub fn evaluate(&self, inputs: &[Interval], values: &mut Vec<Interval>) -> Regularity {
        values.clear();
        let mut least = Regularity::Smooth;
        for &node in &self.nodes {
            let (value, regularity) = match node {
                Node::Input(input) => (inputs[input as usize], Regularity::Smooth),
                Node::Literal(value) => (value, Regularity::Smooth),
                Node::Unary(function, a) => function.evaluate(values[a as usize]),
                Node::Binary(function, a, b) => function.evaluate(values[a as usize], values[b as usize]),
            };
            least = least.min(regularity);
            values.push(if value.is_empty() { Interval::ENTIRE } else { value });
        }
        least
    }

    /// `Some(true)` if every point of the box is a solution, and `Some(false)` if none is.
    pub fn truth(&self, inputs: &[Interval]) -> Option<bool> {
        self.truth_with(inputs, &mut Vec::with_capacity(self.nodes.len()))
    }

    pub(crate) fn truth_with(&self, inputs: &[Interval], values: &mut Vec<Interval>) -> Option<bool> {
        let regularity = self.evaluate(inputs, values);
        if regularity == Regularity::Nowhere {
            return Some(false);
        }
        let mut all = regularity >= Regularity::Defined;
        for &Root { relation, left, right } in &self.roots {
            let truth = match left == right {
                true => Some(matches!(relation, Relation::Eq | Relation::Le)),
                false => relation.truth(values[left as usize], values[right as usize]),
            };
            match truth {
                Some(false) => return Some(false),
                truth => all &= truth.is_some(),
            }
        }
        all.then_some(true)
    }

    /// For each node, whether all its values are integers.
    pub fn integer_nodes(&self) -> Vec<bool> {
        use {Binary::*, Unary::*};
        let mut integer: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            integer.push(match node {
                Node::Input(input) => self.inputs[input as usize].integer,
                Node::Literal(value) => value.is_integer(),
                Node::Unary(Sign | Floor | Ceiling | Round, _) => true,
                Node::Unary(Neg | Sqr | Abs | Powi(0..) | Rational(0.., 1), a) => integer[a as usize],
                Node::Binary(Add | Sub | Mul | Min | Max | Mod, a, b) => {
                    integer[a as usize] && integer[b as usize]
                }
                _ => false,
            });
        }
        integer
    }
}

/// Lists the tape, one line for each operation, root and output.
impl fmt::Display for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |id: NodeId| match self.nodes[id as usize] {
            Node::Input(input) => format!("in{input}"),
            Node::Literal(value) if value.is_point() => format!("{:?}", value.hi()),
            Node::Literal(value) => format!("{value:?}"),
            _ => format!("t{id}"),
        };
        for (id, &node) in self.nodes.iter().enumerate() {
            match node {
                Node::Input(_) | Node::Literal(_) => {}
                Node::Unary(Unary::Powi(n), a) => writeln!(f, "t{id} := {} ^ {n}", name(a))?,
                Node::Unary(Unary::Rational(p, q), a) => writeln!(f, "t{id} := pow({}, {p}/{q})", name(a))?,
                Node::Unary(Unary::BesselJ(n), a) => writeln!(f, "t{id} := besselj({n}, {})", name(a))?,
                Node::Unary(function, a) => writeln!(f, "t{id} := {}({})", function.name(), name(a))?,
                Node::Binary(function @ (Binary::Min | Binary::Max | Binary::Atan2), a, b) => {
                    writeln!(f, "t{id} := {}({}, {})", function.name(), name(a), name(b))?;
                }
                Node::Binary(function, a, b) => {
                    writeln!(f, "t{id} := {} {} {}", name(a), function.name(), name(b))?
                }
            }
        }
        for root in &self.roots {
            writeln!(f, "{} {} {}", name(root.left), root.relation.name(), name(root.right))?;
        }
        self.outputs.iter().try_for_each(|&output| writeln!(f, "output {}", name(output)))
    }
}
