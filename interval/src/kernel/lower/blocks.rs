//! Cuts a tape's graph into trees of bounded size, and makes a block of each.
//!
//! A subexpression with several users gets a slot of the state and a block that defines it, so it
//! is computed once and what one user learns about it reaches the others.

use super::Lowering;
use crate::kernel::{Backward, BackwardOp, Block, Call, Forward, ForwardOp, Program, Purpose, Sink, Slot};
use crate::{Binary, Node, NodeId, Relation, Root, Tape, Unary};

/// A tree is cut at this many operations, which bounds a block's time and the recursion below.
const LARGEST_TREE: u32 = 128;

/// A sum with fewer operations than this costs less to narrow than to test.
const SMALLEST_GUARDED_SUM: usize = 6;

pub(super) fn lower(tape: &Tape) -> Program {
    let shared = shared_nodes(tape);
    let mut varies: Vec<bool> = Vec::with_capacity(tape.nodes.len());
    for &node in &tape.nodes {
        varies.push(match node {
            Node::Input(input) => !tape.inputs[input as usize].read_only,
            _ => node.operands().any(|operand| varies[operand as usize]),
        });
    }
    let lowering = Lowering::new(tape, Purpose::Narrow, &shared);
    let mut blocks = Blocks { lowering, varies, integer: tape.integer_nodes() };
    let mut undefined = shared.into_iter().peekable();
    for &root in &tape.roots {
        while let Some(id) = undefined.next_if(|&id| id <= root.left.max(root.right)) {
            blocks.define(id);
        }
        blocks.relate(root);
    }
    let mut program = blocks.lowering.program;
    let integers = (0..).zip(&tape.inputs).filter(|(_, input)| input.integer && !input.read_only);
    program.integers = integers.map(|(slot, _)| slot).collect();
    program.connect_blocks();
    program
}

/// The nodes at which the graph is cut, in order.
fn shared_nodes(tape: &Tape) -> Vec<NodeId> {
    let mut uses = vec![0_u32; tape.nodes.len()];
    for side in tape.roots.iter().flat_map(|root| [root.left, root.right]) {
        uses[side as usize] += 1;
    }
    // A copy of an invertible step on one operand is cheaper than a block, and as strong.
    let is_literal = |id: NodeId| matches!(tape.nodes[id as usize], Node::Literal(_));
    let is_input = |id: NodeId| matches!(tape.nodes[id as usize], Node::Input(_));
    let is_copied = |node: Node| match node {
        Node::Unary(Unary::Neg, a) => is_input(a),
        Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) => {
            (is_literal(a) && is_input(b)) || (is_input(a) && is_literal(b))
        }
        _ => false,
    };
    for (id, node) in tape.nodes.iter().enumerate().rev() {
        if uses[id] > 0 {
            node.operands().for_each(|operand| uses[operand as usize] += 1);
        }
    }
    let (mut sizes, mut shared) = (vec![0; tape.nodes.len()], Vec::new());
    for (id, &node) in tape.nodes.iter().enumerate() {
        if uses[id] > 0 && node.operands().next().is_some() {
            sizes[id] = 1 + node.operands().map(|operand| sizes[operand as usize]).sum::<u32>();
            if sizes[id] >= LARGEST_TREE || (uses[id] > 1 && !is_copied(node)) {
                sizes[id] = 0;
                shared.push(id as NodeId);
            }
        }
    }
    shared
}

/// An expression whose forward steps have been emitted.
struct Tree {
    node: NodeId,
    slot: Slot,
    varies: bool,
    size: usize,
    /// The last step and the trees of its `a` and `b`, unless this is a leaf.
    operation: Option<(Forward, [Option<Box<Tree>>; 2])>,
}

struct Blocks<'a> {
    lowering: Lowering<'a>,
    varies: Vec<bool>,
    integer: Vec<bool>,
}

impl Blocks<'_> {
    fn define(&mut self, id: NodeId) {
        let start = self.start();
        let (shared, value) = (Tree { varies: true, ..self.tree(id) }, self.operation(id));
        self.finish(start, Relation::Eq, [shared, value], false);
    }

    fn relate(&mut self, Root { relation, left, right }: Root) {
        let start = self.start();
        if left == right && matches!(relation, Relation::Lt | Relation::Ne) {
            let one =
                || Tree { node: left, slot: self.lowering.one, varies: false, size: 0, operation: None };
            return self.finish(start, relation, [one(), one()], false);
        }
        let sides = [self.tree(left), self.tree(right)];
        self.finish(start, relation, sides, self.integer[left as usize] && self.integer[right as usize]);
    }

    /// Frees the temporaries, and notes the first forward step and the work so far.
    fn start(&mut self) -> (usize, u64) {
        self.lowering.next_temporary = self.lowering.program.first_temporary;
        (self.lowering.program.forward.len(), self.lowering.program.work)
    }

    fn finish(&mut self, (first, work): (usize, u64), relation: Relation, sides: [Tree; 2], integers: bool) {
        let first_backward = self.lowering.program.backward.len();
        let ops = match (relation, integers) {
            (Relation::Lt, true) => [BackwardOp::Below, BackwardOp::Above],
            (Relation::Lt | Relation::Le, _) => [BackwardOp::AtMost, BackwardOp::AtLeast],
            (Relation::Ne, true) => [BackwardOp::Call; 2],
            (Relation::Eq | Relation::Ne, _) => [BackwardOp::Equal; 2],
        };
        let call = if ops[0] == BackwardOp::Call { self.lowering.call(Call::Differ) } else { 0 };
        for (side, op) in ops.into_iter().enumerate() {
            // Differing from another real narrows nothing, but a side must still be defined.
            let z = sides[if relation == Relation::Ne && !integers { side } else { 1 - side }].slot;
            let x = sides[side].slot;
            let step = Backward { op, sink: Sink::Guard, target: x, x, z, y: z, call, then: 0 };
            self.narrow(step, &sides[side], false);
        }
        let program = &mut self.lowering.program;
        program.work += 1;
        let steps = &program.backward[first_backward..];
        let mut written: Vec<Slot> = steps.iter().map(|step| step.target).collect();
        written.sort_unstable();
        let wakes_itself = written.windows(2).any(|pair| pair[0] == pair[1])
            || steps.iter().any(|step| step.sink == Sink::Integer);
        program.blocks.push(Block {
            forward: first..program.forward.len(),
            relation,
            left: sides[0].slot,
            right: sides[1].slot,
            backward: first_backward..program.backward.len(),
            wakes_itself,
            work: (program.work - work) as u32,
        });
    }

    fn tree(&mut self, id: NodeId) -> Tree {
        match self.lowering.slots[id as usize] {
            Some(slot) => Tree { node: id, slot, varies: self.varies[id as usize], size: 0, operation: None },
            None => self.operation(id),
        }
    }

    fn operation(&mut self, id: NodeId) -> Tree {
        let (node, [a, b]) = (self.lowering.tape.nodes[id as usize], self.lowering.operands(id));
        let a = Box::new(self.tree(a));
        let b = matches!(node, Node::Binary(..)).then(|| Box::new(self.tree(b)));
        let slot = self.lowering.emit_forward(id, [a.slot, b.as_ref().unwrap_or(&a).slot]);
        let step = *self.lowering.program.forward.last().expect("a step was just emitted");
        let size = 1 + a.size + b.as_ref().map_or(0, |b| b.size);
        let operands =
            if matches!(node, Node::Unary(Unary::Inv, _)) { [None, Some(a)] } else { [Some(a), b] };
        Tree { node: id, slot, varies: self.varies[id as usize], size, operation: Some((step, operands)) }
    }

    /// Emits `step`, which narrows the top of `tree`, and then the steps for all below it.
    fn narrow(&mut self, mut step: Backward, tree: &Tree, can_refute: bool) {
        if !tree.varies {
            return;
        }
        let Some((forward, operands)) = &tree.operation else {
            let is_input = (tree.slot as usize) < self.lowering.program.inputs;
            step.sink =
                if is_input && self.integer[tree.node as usize] { Sink::Integer } else { Sink::Variable };
            return self.lowering.program.backward.push(step);
        };
        let is_sum = matches!(forward.op, ForwardOp::Add | ForwardOp::Sub | ForwardOp::Neg);
        // A function that reaches its bound only in the limit may leave no solution at all.
        if can_refute || step.op == BackwardOp::Call {
            step.sink = Sink::CheckedGuard;
        } else if !is_sum || tree.size >= SMALLEST_GUARDED_SUM {
            step.sink = Sink::Guard;
        }
        step.target = self.lowering.temporary();
        let position = self.lowering.program.backward.len();
        self.lowering.program.backward.push(step);
        // The smaller operand goes first, so that few values are live at a time.
        let size = |index: usize| operands[index].as_ref().map_or(0, |operand| operand.size);
        for index in if size(0) <= size(1) { [0, 1] } else { [1, 0] } {
            if let Some(operand) = operands[index].as_ref().filter(|operand| operand.varies) {
                let next = self.lowering.reverse(tree.node, *forward, step.target, index == 0);
                self.lowering.program.work += self.lowering.work(tree.node);
                self.narrow(next, operand, forward.op == ForwardOp::Div && index == 1);
            }
        }
        let steps = &mut self.lowering.program.backward;
        steps[position].then = (steps.len() - position - 1) as u64;
    }
}
