//! Parts of a tape, and its relations.

use std::collections::BTreeSet;
use std::sync::Arc;

use ncsp_interval::{Input, Node, NodeId, Relation, Root, Tape};

/// A part of a tape, and the input of the whole that each of its inputs is.
#[derive(Clone, Debug)]
pub(crate) struct Fragment {
    pub tape: Arc<Tape>,
    pub inputs: Vec<u32>,
}

/// The relation that holds where `root` is false.
pub(crate) fn negation(root: Root) -> Root {
    let relation = match root.relation {
        Relation::Eq => Relation::Ne,
        Relation::Ne => Relation::Eq,
        Relation::Le => Relation::Lt,
        Relation::Lt => Relation::Le,
    };
    Root { relation, left: root.right, right: root.left }
}

/// The tape of some roots and outputs alone.
pub(crate) fn fragment(nodes: &[Node], inputs: &[Input], roots: &[Root], outputs: &[NodeId]) -> Fragment {
    let sides = roots.iter().flat_map(|root| [root.left, root.right]);
    let kept = cone(nodes, sides.chain(outputs.iter().copied()));
    let place = |id: NodeId| kept.partition_point(|&other| other < id) as NodeId;
    let (mut tape, mut used) = (Tape::default(), Vec::new());
    for &id in &kept {
        tape.nodes.push(match nodes[id as usize] {
            Node::Input(input) => {
                used.push(input);
                tape.inputs.push(inputs[input as usize]);
                Node::Input(used.len() as u32 - 1)
            }
            Node::Unary(op, x) => Node::Unary(op, place(x)),
            Node::Binary(op, x, y) => Node::Binary(op, place(x), place(y)),
            literal => literal,
        });
    }
    tape.roots =
        roots.iter().map(|it| Root { left: place(it.left), right: place(it.right), ..*it }).collect();
    tape.outputs = outputs.iter().copied().map(place).collect();
    Fragment { tape: Arc::new(tape), inputs: used }
}

pub(super) fn is_order(root: Root) -> bool {
    matches!(root.relation, Relation::Le | Relation::Lt)
}

/// The nodes that `results` are computed from, with those, ascending.
pub(super) fn cone(nodes: &[Node], results: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
    let (mut open, mut reached): (BTreeSet<NodeId>, _) = (results.into_iter().collect(), Vec::new());
    while let Some(id) = open.pop_last() {
        reached.push(id);
        open.extend(nodes[id as usize].operands());
    }
    reached.reverse();
    reached
}
