//! Inequalities that are just bounds once their other variables are numbers, as in
//! `{Ohms - 0.1 =< R, R =< Ohms + 0.1}`. Bounds are exact, and far cheaper than a propagator.

use ncsp_compiler::constraints::{Condition, Operand, Posting};
use ncsp_interval::{Binary, Node, NodeId, Relation, Tape, Unary};
use ncsp_store::Range;
use rustc_hash::FxHashMap;

use super::numbers::NumberKey;

/// A condition, seen as bounds on one of its variables.
pub(crate) struct ComputedBounds {
    /// Tells it from all others of this machine.
    pub serial: u64,
    pub condition: u32,
    /// The posting's number for the bounded variable, and for the others.
    pub variable: u32,
    pub parameters: Vec<u32>,
    /// The nodes of the lower and the upper bound.
    pub ends: [Option<NodeId>; 2],
}

#[derive(Default)]
pub(crate) struct RangeCache {
    /// By the serial number of their condition, which is zero for two plain bounds, and then its numbers.
    pub ranges: FxHashMap<NumberKey, Option<Range>>,
    pub last_serial: u64,
}

impl ComputedBounds {
    pub fn of(posting: &Posting, condition: u32, cache: &mut RangeCache) -> Option<Self> {
        let Condition::Tape { tape, operands } = &posting.conditions[condition as usize] else { return None };
        let is_rational = |node: &Node| match *node {
            Node::Input(input) => !matches!(operands[input as usize], Operand::Auxiliary(_)),
            Node::Unary(op, _) => matches!(op, Unary::Neg | Unary::Inv),
            Node::Binary(op, ..) => matches!(op, Binary::Add | Binary::Sub | Binary::Mul | Binary::Div),
            Node::Literal(_) => true,
        };
        if tape.roots.len() > 2
            || !tape.nodes.iter().all(is_rational)
            || tape.inputs.iter().any(|x| x.integer && !x.read_only)
        {
            return None;
        }
        let variable_at = |id: NodeId| match tape.nodes[id as usize] {
            Node::Input(input) if let Operand::Variable(variable) = operands[input as usize] => {
                Some(variable)
            }
            _ => None,
        };
        let first = tape.roots.first()?;
        let (variable, ends) = [first.left, first.right].into_iter().find_map(|id| {
            let variable = variable_at(id)?;
            let is_only_here = (0..tape.nodes.len() as NodeId)
                .all(|other| other == id || variable_at(other) != Some(variable));
            Some((variable, ends_of(tape, id).filter(|_| is_only_here)?))
        })?;
        let other = |operand: &Operand| match *operand {
            Operand::Variable(other) if other != variable => Some(other),
            _ => None,
        };
        cache.last_serial += 1;
        let parameters = operands.iter().filter_map(other).collect();
        Some(Self { serial: cache.last_serial, condition, variable, parameters, ends })
    }
}

/// The lower and the upper bound that a tape puts on a node, if it says nothing else of it or of others.
fn ends_of(tape: &Tape, bounded: NodeId) -> Option<[Option<NodeId>; 2]> {
    let mut ends = [None; 2];
    for root in &tape.roots {
        let (end, bound) = if root.right == bounded { (0, root.left) } else { (1, root.right) };
        let is_bound = root.relation == Relation::Le && (root.left == bounded) != (root.right == bounded);
        if !is_bound || ends[end].replace(bound).is_some() {
            return None;
        }
    }
    tape.nodes.iter().flat_map(|node| node.operands()).all(|operand| operand != bounded).then_some(ends)
}
