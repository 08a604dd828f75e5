//! What native code must know of a tape to run it as a propagator of a store.

use super::{Program, Slot};
use crate::{Node, Relation, Tape};

/// A propagator's operands are the inputs of its tape that are not read-only, in order.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub operands: Vec<Slot>,
    pub has_equation: bool,
    pub has_several_roots: bool,
    /// Some equation has only one operand, so it may have an exact solution whatever the others are.
    pub has_lone_operand: bool,
}

impl Wiring {
    /// The most slots that such a kernel has, temporaries aside.
    pub const FRAME: usize = 128;
    /// Blocks are marked in 32 bits, of which the highest stands for all the others too.
    pub const MOST_BLOCKS: usize = 31;

    /// `None` for a tape that is too large, or whose runs nearly always need more than narrowing.
    pub fn of(tape: &Tape, program: &Program) -> Option<Self> {
        let fits = tape.inputs.len() <= u64::BITS as usize
            && program.first_temporary as usize <= Self::FRAME
            && (1..=Self::MOST_BLOCKS).contains(&program.blocks.len());
        let is_plain = tape.roots.iter().all(|root| root.relation != Relation::Ne && root.left != root.right);
        let operands: Vec<Slot> =
            (0..).zip(&tape.inputs).filter(|(_, it)| !it.read_only).map(|x| x.0).collect();
        if !fits || !is_plain || !program.integers.is_empty() || operands.is_empty() {
            return None;
        }
        let mut reads: Vec<u64> = Vec::with_capacity(tape.nodes.len());
        for &node in &tape.nodes {
            reads.push(match node {
                Node::Input(input) => u64::from(!tape.inputs[input as usize].read_only) << input,
                _ => node.operands().fold(0, |all, operand| all | reads[operand as usize]),
            });
        }
        let equations = || tape.roots.iter().filter(|root| root.relation == Relation::Eq);
        let has_lone_operand = operands.len() == 1
            || equations()
                .any(|root| (reads[root.left as usize] | reads[root.right as usize]).count_ones() <= 1);
        let has_equation = equations().next().is_some();
        Some(Self { operands, has_equation, has_several_roots: tape.roots.len() > 1, has_lone_operand })
    }
}

impl Program {
    /// The blocks to start from when only this input has changed, or else all bits.
    ///
    /// Shared subexpressions are not kept between runs, so with those every block must run.
    pub fn blocks_reading(&self, input: Slot) -> u32 {
        match &self.watchers.of_slot[input as usize][..] {
            [only] if self.blocks.len() <= Wiring::MOST_BLOCKS && self.state == self.inputs => {
                only.blocks as u32
            }
            _ => u32::MAX,
        }
    }
}
