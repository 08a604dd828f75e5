//! Finds propagators that only define a free real, as `Y = X + 1` does where nothing else mentions `Y`.
//! They hold for any value of the other reals, so they neither need a proof nor take one away.

use ncsp_interval::{Binary, Interval, Node, Regularity, Tape, Unary};
use ncsp_solver::Operand;

use crate::rule::Body;
use crate::store::{Store, flag};

/// How many operations and roots use each node.
pub(crate) fn uses(tape: &Tape) -> Vec<u32> {
    let mut uses = vec![0; tape.nodes.len()];
    let sides = tape.roots.iter().flat_map(|root| [root.left, root.right]);
    for node in tape.nodes.iter().flat_map(|node| node.operands()).chain(sides) {
        uses[node as usize] += 1;
    }
    uses
}

impl Store {
    /// Whether a propagator has a solution whatever values its other reals take, by the choice of
    /// those that `is_private` says nothing else needs.
    pub(crate) fn only_defines(&self, propagator: u32, is_private: impl Fn(u32) -> bool) -> bool {
        let is_free = |real: u32| {
            let facts = &self.facts[real as usize];
            is_private(real)
                && !self.has(real, flag::FIXED | flag::INTEGER | flag::CHOICES)
                && facts.lower.is_none()
                && facts.upper.is_none()
        };
        let Body::Tape(rule) = &self.propagators[propagator as usize].rule.body else { return false };
        if !self.operands(propagator).any(is_free) {
            return false;
        }
        let reals: smallvec::SmallVec<[u32; 8]> = self.operands(propagator).collect();
        let mut inputs = rule.inputs.clone();
        for (&real, &place) in reals.iter().zip(&rule.places) {
            inputs[place as usize] = self.imposed_range(real);
        }
        let mut values = Vec::with_capacity(rule.tape.nodes.len());
        let is_free_input = |input: u32| match rule.operands[input as usize] {
            Operand::Variable(position) => is_free(reals[position as usize]),
            Operand::Constant(_) => false,
        };
        rule.tape.evaluate(&inputs, &mut values) >= Regularity::Defined
            && peels(&rule.tape, &values, is_free_input)
    }

    /// What a real's own facts leave of the line. Its domain will not do: this propagator may have cut it.
    fn imposed_range(&self, real: u32) -> Interval {
        if self.has(real, flag::FIXED) {
            return self.reals[real as usize].domain;
        }
        let facts = &self.facts[real as usize];
        let lo = facts.lower.as_ref().map_or(f64::NEG_INFINITY, |bound| bound.enclosure.lo());
        Interval::new(lo, facts.upper.as_ref().map_or(f64::INFINITY, |bound| bound.enclosure.hi()))
    }
}

/// Whether the roots can be taken away one by one, each with a free input that no other one reads.
fn peels(tape: &Tape, values: &[Interval], is_free: impl Fn(u32) -> bool) -> bool {
    let mut uses = uses(tape);
    let mut roots = tape.roots.clone();
    let mut open = Vec::new();
    while !roots.is_empty() {
        let mut is_onto = |sides: [u32; 2]| {
            open.clear();
            open.extend(sides);
            while let Some(id) = open.pop() {
                let is_nonzero = |id: u32| !values[id as usize].contains(0.0);
                match tape.nodes[id as usize] {
                    _ if uses[id as usize] != 1 => {}
                    Node::Input(input) if is_free(input) => return true,
                    Node::Unary(Unary::Neg, x) => open.push(x),
                    Node::Binary(Binary::Add | Binary::Sub, x, y) => open.extend([x, y]),
                    Node::Binary(Binary::Mul | Binary::Div, x, y) if is_nonzero(y) => open.push(x),
                    Node::Binary(Binary::Mul, x, y) if is_nonzero(x) => open.push(y),
                    _ => {}
                }
            }
            false
        };
        let Some(position) = roots.iter().rposition(|root| is_onto([root.left, root.right])) else {
            return false;
        };
        let root = roots.remove(position);
        open.clear();
        open.extend([root.left, root.right]);
        while let Some(id) = open.pop() {
            uses[id as usize] -= 1;
            if uses[id as usize] == 0 {
                open.extend(tape.nodes[id as usize].operands());
            }
        }
    }
    true
}
