//! Reads a tape into the normal form.

use dashu::rational::RBig;
use ncsp_interval::{Binary, Constant, Node, Relation, Root, Tape};

use super::graph::{Graph, Sum, TermId};

impl Graph {
    /// The tape's roots as rows `term REL 0`.
    ///
    /// A sum that only one node uses is extended in place, so a long sum costs linear time.
    pub(crate) fn import_tape(&mut self, tape: &Tape, inputs: &[TermId]) -> Vec<(Relation, TermId)> {
        let uses = count_uses(tape);
        let mut sums: Vec<Sum> = Vec::with_capacity(tape.nodes.len());
        let take = |sums: &mut [Sum], node: u32| match uses[node as usize] {
            1 => std::mem::take(&mut sums[node as usize]),
            _ => sums[node as usize].clone(),
        };
        for (index, node) in tape.nodes.iter().enumerate() {
            let mut sum = match *node {
                _ if uses[index] == 0 => Sum::default(),
                Node::Input(input) => self.open(inputs[input as usize]),
                Node::Literal(enclosure) => {
                    let term = self.constant(&Constant::enclosed(enclosure));
                    self.open(term)
                }
                Node::Unary(op, operand) => {
                    let operand = self.seal(take(&mut sums, operand));
                    self.unary(op, operand)
                }
                Node::Binary(op @ (Binary::Add | Binary::Sub), left, right) => {
                    let mut sum = take(&mut sums, right);
                    if op == Binary::Sub {
                        sum = self.scaled(sum, &RBig::NEG_ONE);
                    }
                    sum.add(take(&mut sums, left));
                    sum
                }
                Node::Binary(op, left, right) => {
                    let left = self.seal(take(&mut sums, left));
                    let right = self.seal(take(&mut sums, right));
                    self.binary(op, left, right)
                }
            };
            if uses[index] > 1 {
                let term = self.seal(sum);
                sum = self.open(term);
            }
            sums.push(sum);
        }
        let row = |root: &Root| {
            let mut difference = take(&mut sums, root.right);
            difference.scale(&RBig::NEG_ONE);
            difference.add(take(&mut sums, root.left));
            (root.relation, self.seal(difference))
        };
        tape.roots.iter().map(row).collect()
    }
}

/// How often the roots, and the nodes that they reach, use each node.
fn count_uses(tape: &Tape) -> Vec<u32> {
    let mut uses = vec![0u32; tape.nodes.len()];
    for root in &tape.roots {
        uses[root.left as usize] += 1;
        uses[root.right as usize] += 1;
    }
    for (index, node) in tape.nodes.iter().enumerate().rev() {
        match *node {
            _ if uses[index] == 0 => {}
            Node::Unary(_, operand) => uses[operand as usize] += 1,
            Node::Binary(_, left, right) => {
                uses[left as usize] += 1;
                uses[right as usize] += 1;
            }
            Node::Input(_) | Node::Literal(_) => {}
        }
    }
    uses
}
