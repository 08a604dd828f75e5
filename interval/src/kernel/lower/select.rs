//! Chooses the forward and the backward step for a node.

use super::Lowering;
use crate::functions::LARGEST_MULTIPLIED;
use crate::kernel::{Backward, BackwardOp, Call, Forward, ForwardOp, Purpose, Sink, Slot};
use crate::{Binary, Interval, Node, NodeId, Unary};

impl Lowering<'_> {
    fn positive_literal(&self, id: NodeId) -> Option<Interval> {
        match self.tape.nodes[id as usize] {
            Node::Literal(value) if value.lo() > 0.0 && value.is_bounded() => Some(value),
            _ => None,
        }
    }

    /// The operands of an operation, with a positive literal factor last, and a lone one twice.
    pub(super) fn operands(&self, id: NodeId) -> [NodeId; 2] {
        match self.tape.nodes[id as usize] {
            Node::Unary(_, a) => [a, a],
            Node::Binary(Binary::Mul, a, b) if self.positive_literal(a).is_some() => [b, a],
            Node::Binary(_, a, b) => [a, b],
            Node::Input(_) | Node::Literal(_) => unreachable!("a leaf has a slot"),
        }
    }

    pub(super) fn work(&self, id: NodeId) -> u64 {
        u64::from(match self.tape.nodes[id as usize] {
            Node::Unary(function, _) => function.work(),
            Node::Binary(function, ..) => function.work(),
            Node::Input(_) | Node::Literal(_) => 0,
        })
    }

    /// Adds the step that computes a node from the slots of its operands, and gives its slot.
    pub(super) fn emit_forward(&mut self, id: NodeId, [mut a, b]: [Slot; 2]) -> Slot {
        // Only a call reports a kink, which narrowing has no use for.
        let hides_kinks = self.program.purpose == Purpose::Narrow;
        let factor = self.positive_literal(self.operands(id)[1]);
        let (op, extra) = match self.tape.nodes[id as usize] {
            Node::Unary(Unary::Neg, _) => (ForwardOp::Neg, 0),
            Node::Unary(Unary::Sqr, _) => (ForwardOp::Sqr, 0),
            Node::Unary(Unary::Abs, _) if hides_kinks => (ForwardOp::Abs, 0),
            Node::Unary(Unary::Powi(n @ 1..), _) if n as u32 <= LARGEST_MULTIPLIED => {
                (ForwardOp::Powi, n as u32)
            }
            Node::Unary(Unary::Sqrt, _) => (ForwardOp::Sqrt, self.call(Call::Unary(Unary::Sqrt))),
            Node::Unary(Unary::Inv, _) => {
                a = self.one;
                (ForwardOp::Div, self.call(Call::First(Binary::Div)))
            }
            Node::Unary(function, _) => (ForwardOp::Call, self.call(Call::Unary(function))),
            Node::Binary(function, ..) => match (function, factor) {
                (Binary::Add, _) => (ForwardOp::Add, 0),
                (Binary::Sub, _) => (ForwardOp::Sub, 0),
                (Binary::Mul, Some(factor)) if factor.is_point() => (ForwardOp::Scale, 0),
                (Binary::Mul, Some(_)) => (ForwardOp::MulPositive, 0),
                (Binary::Mul, None) => (ForwardOp::Mul, 0),
                (Binary::Div, Some(_)) => (ForwardOp::DivPositive, 0),
                (Binary::Div, None) => (ForwardOp::Div, self.call(Call::First(function))),
                (Binary::Min, _) if hides_kinks => (ForwardOp::Min, 0),
                (Binary::Max, _) if hides_kinks => (ForwardOp::Max, 0),
                _ => (ForwardOp::Call, self.call(Call::First(function))),
            },
            Node::Input(_) | Node::Literal(_) => unreachable!("a leaf has a slot"),
        };
        let target = self.temporary();
        self.program.forward.push(Forward { op, target, a, b, extra });
        self.program.work += self.work(id);
        target
    }

    /// The step that narrows the first or the second operand of `step`, which computes node `id`,
    /// from the narrowed result in `z`.
    pub(super) fn reverse(&mut self, id: NodeId, step: Forward, z: Slot, first: bool) -> Backward {
        let (x, y) = if first { (step.a, step.b) } else { (step.b, step.a) };
        let with = |op| Backward { op, sink: Sink::Temporary, target: x, x, z, y, call: 0, then: 0 };
        let exchanged = |op| Backward { z: y, y: z, ..with(op) };
        match step.op {
            ForwardOp::Add => with(BackwardOp::Sub),
            ForwardOp::Sub if first => with(BackwardOp::Add),
            ForwardOp::Sub => exchanged(BackwardOp::Sub),
            ForwardOp::Neg => with(BackwardOp::Neg),
            ForwardOp::Mul => with(BackwardOp::MulRev),
            ForwardOp::Scale => with(BackwardOp::Unscale),
            ForwardOp::MulPositive => with(BackwardOp::DivPositive),
            ForwardOp::DivPositive => with(BackwardOp::MulPositive),
            ForwardOp::Div if first => with(BackwardOp::Mul),
            ForwardOp::Div => exchanged(BackwardOp::MulRev),
            ForwardOp::Sqr => with(BackwardOp::SqrRev),
            ForwardOp::Sqrt => with(BackwardOp::Sqr),
            ForwardOp::Abs => with(BackwardOp::AbsRev),
            ForwardOp::Min => with(BackwardOp::MinRev),
            ForwardOp::Max => with(BackwardOp::MaxRev),
            ForwardOp::Powi if step.extra == 4 => with(BackwardOp::QuarticRev),
            ForwardOp::Powi | ForwardOp::Call => {
                let call = self.call(match self.tape.nodes[id as usize] {
                    Node::Unary(function, _) => Call::Unary(function),
                    Node::Binary(function, ..) if first => Call::First(function),
                    Node::Binary(function, ..) => Call::Second(function),
                    Node::Input(_) | Node::Literal(_) => unreachable!("a leaf has no step"),
                });
                Backward { call, ..with(BackwardOp::Call) }
            }
        }
    }
}
