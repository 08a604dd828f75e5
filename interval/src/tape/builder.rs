//! Builds a tape, with equal subexpressions shared.

use std::sync::Arc;

use dashu::rational::RBig;
use rustc_hash::FxHashMap;

use super::{Input, Node, NodeId, Relation, Root, Tape};
use crate::{Binary, Constant, Interval, Unary};

/// Adds nodes to a tape, simplifying as it goes. It never drops an operand that could be undefined.
#[derive(Clone, Debug, Default)]
pub struct TapeBuilder {
    tape: Tape,
    /// For each node, whether it depends on an input that is not read-only.
    varies: Vec<bool>,
    known: FxHashMap<Node, NodeId>,
    rationals: FxHashMap<Arc<RBig>, NodeId>,
}

impl TapeBuilder {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn with_inputs(inputs: Vec<Input>) -> Self {
        Self { tape: Tape { inputs, ..Tape::default() }, ..Self::default() }
    }

    /// Declares the next input and returns its node.
    pub fn add_input(&mut self, input: Input) -> NodeId {
        self.tape.inputs.push(input);
        self.input(self.tape.inputs.len() as u32 - 1)
    }

    pub fn input(&mut self, input: u32) -> NodeId {
        self.intern(Node::Input(input))
    }

    /// One real inside `value`, which must not be empty. Unless it is a point, each call gives a
    /// new node, because equal bounds do not make equal reals.
    pub fn literal(&mut self, value: Interval) -> NodeId {
        assert!(!value.is_empty(), "a literal must hold a real");
        if value.is_point() { self.intern(Node::Literal(value)) } else { self.push(Node::Literal(value)) }
    }

    pub fn number(&mut self, value: f64) -> NodeId {
        self.literal(Interval::point(value))
    }

    /// A literal that is shared with the others of the same exact value.
    pub fn constant(&mut self, constant: &Constant) -> NodeId {
        let Some(exact) = &constant.exact else { return self.literal(constant.enclosure) };
        if let Some(&id) = self.rationals.get(exact) {
            return id;
        }
        let id = self.literal(constant.enclosure);
        self.rationals.insert(exact.clone(), id);
        id
    }

    pub fn unary(&mut self, function: Unary, a: NodeId) -> NodeId {
        self.intern(Node::Unary(function, a))
    }

    pub fn binary(&mut self, function: Binary, a: NodeId, b: NodeId) -> NodeId {
        let commutes = matches!(function, Binary::Add | Binary::Mul | Binary::Min | Binary::Max);
        let (a, b) = if commutes && a > b { (b, a) } else { (a, b) };
        self.intern(Node::Binary(function, a, b))
    }

    pub fn add(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.binary(Binary::Div, a, b)
    }

    pub fn neg(&mut self, a: NodeId) -> NodeId {
        self.unary(Unary::Neg, a)
    }

    pub fn powi(&mut self, a: NodeId, n: i32) -> NodeId {
        self.unary(Unary::Powi(n), a)
    }

    pub fn relate(&mut self, relation: Relation, left: NodeId, right: NodeId) {
        self.tape.roots.push(Root { relation, left, right });
    }

    pub fn output(&mut self, node: NodeId) {
        self.tape.outputs.push(node);
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.tape.nodes[id as usize]
    }

    /// All nodes so far.
    pub fn nodes(&self) -> &[Node] {
        &self.tape.nodes
    }

    /// Whether the node depends on an input that is not read-only.
    pub fn varies(&self, id: NodeId) -> bool {
        self.varies[id as usize]
    }

    /// Copies the nodes of `tape` with `inputs` in place of its inputs, and returns their new ids.
    pub fn import(&mut self, tape: &Tape, inputs: &[NodeId]) -> Vec<NodeId> {
        let mut ids: Vec<NodeId> = Vec::with_capacity(tape.nodes.len());
        for &node in &tape.nodes {
            ids.push(match node {
                Node::Input(input) => inputs[input as usize],
                Node::Literal(value) => self.literal(value),
                Node::Unary(function, a) => self.unary(function, ids[a as usize]),
                Node::Binary(function, a, b) => self.binary(function, ids[a as usize], ids[b as usize]),
            });
        }
        ids
    }

    /// The tape, without the nodes that no root or output needs. Inputs keep their numbers.
    pub fn finish(self) -> Tape {
        let mut tape = self.tape;
        let mut live = vec![false; tape.nodes.len()];
        tape.results().for_each(|id| live[id as usize] = true);
        for id in (0..live.len()).rev() {
            if live[id] {
                tape.nodes[id].operands().for_each(|operand| live[operand as usize] = true);
            }
        }
        let mut ids: Vec<NodeId> = vec![0; live.len()];
        let mut count = 0;
        for id in (0..live.len()).filter(|&id| live[id]) {
            tape.nodes[count] = match tape.nodes[id] {
                Node::Unary(function, a) => Node::Unary(function, ids[a as usize]),
                Node::Binary(function, a, b) => Node::Binary(function, ids[a as usize], ids[b as usize]),
                leaf => leaf,
            };
            ids[id] = count as NodeId;
            count += 1;
        }
        tape.nodes.truncate(count);
        let sides = tape.roots.iter_mut().flat_map(|root| [&mut root.left, &mut root.right]);
        sides.chain(&mut tape.outputs).for_each(|id| *id = ids[*id as usize]);
        tape
    }

    fn intern(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let id = self.simplify(node).unwrap_or_else(|| self.push(node));
        self.known.insert(node, id);
        id
    }

    fn push(&mut self, node: Node) -> NodeId {
        let varies = match node {
            Node::Input(input) => !self.tape.inputs[input as usize].read_only,
            _ => node.operands().any(|operand| self.varies(operand)),
        };
        self.varies.push(varies);
        self.tape.nodes.push(node);
        self.tape.nodes.len() as NodeId - 1
    }
}
