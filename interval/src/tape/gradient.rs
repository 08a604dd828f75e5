//! Derivatives, as more nodes on the same tape.

use std::collections::BTreeMap;

use super::{Node, NodeId, TapeBuilder};
use crate::Binary;

impl TapeBuilder {
    /// The partial derivatives of `node` by the inputs that it depends on, in their order.
    ///
    /// Where `node` and these are all at least continuous on a box, they enclose its slopes there.
    /// A derivative can be defined where the function is not, so keep `node` on the tape.
    pub fn gradient(&mut self, node: NodeId) -> Vec<(u32, NodeId)> {
        let mut partials = Vec::new();
        // The derivative of `node` by each node not yet visited. Users come before their operands.
        let mut adjoints = BTreeMap::new();
        if self.varies(node) {
            adjoints.insert(node, self.number(1.0));
        }
        while let Some((id, adjoint)) = adjoints.pop_last() {
            let here = self.node(id);
            if let Node::Input(input) = here {
                partials.push((input, adjoint));
            }
            for (position, operand) in here.operands().enumerate() {
                if !self.varies(operand) {
                    continue;
                }
                let term = match here {
                    Node::Binary(Binary::Div, _, divisor) if position == 0 => self.div(adjoint, divisor),
                    Node::Binary(function, a, b) => {
                        let slope = function.derivative(self, [a, b, id], position == 0);
                        self.mul(adjoint, slope)
                    }
                    Node::Unary(function, _) => {
                        let slope = function.derivative(self, operand, id);
                        self.mul(adjoint, slope)
                    }
                    Node::Input(_) | Node::Literal(_) => unreachable!("a leaf has no operand"),
                };
                let sum = adjoints.get(&operand).map_or(term, |&earlier| self.add(earlier, term));
                adjoints.insert(operand, sum);
            }
        }
        partials.sort_unstable();
        partials
    }
}
