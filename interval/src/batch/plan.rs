//! Cuts the blocks of a program into segments of arithmetic, and the calls of Rust functions between them.
//!
//! The scalar kernels skip the steps below a result that has not narrowed. Eight boxes seldom agree on that, so
//! a plan runs them all. Only a call is skipped, lane by lane.

use std::ops::Range;

use super::Wide;
use crate::kernel::{Backward, BackwardOp, Block, Call, Forward, ForwardOp, Program, Sink, Slot};
use crate::{Interval, Relation};

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Forward(Forward),
    /// Fails the lanes in which the relation cannot hold between two slots.
    Test(Relation, Slot, Slot),
    Backward(Backward),
    Copy {
        from: Slot,
        to: Slot,
    },
    /// Fails the lanes in which a domain is empty, and wakes `groups` if it has shrunk much in another.
    Watch {
        slot: Slot,
        before: Slot,
        groups: u64,
    },
}

/// Steps with no call among them.
#[derive(Clone, Debug)]
pub struct Segment {
    pub steps: Vec<Step>,
    /// Whether the block ends here, so that no temporary is read again.
    pub is_last: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Stage {
    Segment(usize),
    Forward(Forward),
    /// With the slot of the function's value before that was narrowed, if it has one.
    Backward(Backward, Option<Slot>),
}

/// Consecutive blocks that share one bit of the agenda.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub stages: Range<usize>,
    /// The work of its arithmetic on one box.
    pub work: u64,
}

/// A narrowing program for batches. Its frame extends the program's.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) segments: Vec<Segment>,
    pub(super) stages: Vec<Stage>,
    pub(super) groups: Vec<Group>,
    pub(super) calls: Vec<Call>,
    /// For each slot of the state, the groups that read it.
    pub(super) readers: Vec<u64>,
    pub(super) integers: Vec<Slot>,
    literals: Vec<Interval>,
    spills: Range<Slot>,
}

impl Plan {
    pub fn new(program: &Program) -> Self {
        let group_size = program.blocks.len().div_ceil(u64::BITS as usize).max(1);
        let mut readers = vec![0; program.state];
        for (index, block) in program.blocks.iter().enumerate() {
            let operands = program.forward[block.forward.clone()].iter().flat_map(|step| [step.a, step.b]);
            for slot in
                operands.chain([block.left, block.right]).filter(|&slot| (slot as usize) < program.state)
            {
                readers[slot as usize] |= 1 << (index / group_size);
            }
        }
        // A block copies at most one domain for each backward step, and each step leaves at most two values live.
        let largest = program.blocks.iter().map(|it| it.forward.len() + it.backward.len()).max().unwrap_or(0);
        let first_spill = (program.frame.len() + 1 + largest) as Slot;
        let mut plan = Self {
            segments: Vec::new(),
            stages: Vec::new(),
            groups: Vec::new(),
            calls: program.calls.clone(),
            readers,
            integers: program.integers.clone(),
            literals: program.frame.clone(),
            spills: first_spill..first_spill + 2 * largest as Slot + 16,
        };
        for (index, blocks) in program.blocks.chunks(group_size).enumerate() {
            let first = plan.stages.len();
            for block in blocks {
                let is_idempotent = group_size == 1 && !block.wakes_itself;
                plan.add_block(program, block, if is_idempotent { !(1 << index) } else { u64::MAX });
            }
            let work =
                blocks.iter().map(|block| 2 + (block.forward.len() + block.backward.len()) as u64).sum();
            plan.groups.push(Group { stages: first..plan.stages.len(), work });
        }
        plan
    }

    /// Whether some step calls a Rust function, which costs as much for each lane as for a single box.
    pub fn has_calls(&self) -> bool {
        self.stages.len() > self.segments.len()
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The slots before this one are domains, which outlive a block.
    pub fn state_len(&self) -> usize {
        self.readers.len()
    }

    /// The slot whose first side is 1 in the lanes that have not failed and else 0, and whose second side is the
    /// share of its width that a domain must lose to wake others.
    pub fn control(&self) -> Slot {
        self.literals.len() as Slot
    }

    /// The last slots of the frame, which native code may use as it likes.
    pub fn spills(&self) -> Range<Slot> {
        self.spills.clone()
    }

    pub fn frame(&self) -> Vec<Wide> {
        let mut frame: Vec<Wide> = self.literals.iter().copied().map(Wide::splat).collect();
        frame.resize(self.spills.end as usize, Wide::splat(Interval::ENTIRE));
        frame
    }

    fn add_block(&mut self, program: &Program, block: &Block, may_wake: u64) {
        let (forward, backward) =
            (&program.forward[block.forward.clone()], &program.backward[block.backward.clone()]);
        let narrows_domain = |step: &&Backward| matches!(step.sink, Sink::Variable | Sink::Integer);
        let mut written: Vec<Slot> = backward.iter().filter(narrows_domain).map(|step| step.target).collect();
        written.sort_unstable();
        written.dedup();
        let copies: Vec<(Slot, Slot)> = written.into_iter().zip(self.control() + 1..).collect();

        let mut steps = Vec::new();
        for &step in forward {
            match step.op {
                ForwardOp::Call => self.add_call(&mut steps, Stage::Forward(step)),
                _ => steps.push(Step::Forward(step)),
            }
        }
        steps.push(Step::Test(block.relation, block.left, block.right));
        steps.extend(copies.iter().map(|&(from, to)| Step::Copy { from, to }));
        for &step in backward {
            if step.op == BackwardOp::Call {
                let narrowing = backward.iter().find(|it| it.target == step.z && !narrows_domain(it));
                let value =
                    narrowing.filter(|_| self.calls[step.call as usize] != Call::Differ).map(|it| it.x);
                self.add_call(&mut steps, Stage::Backward(step, value));
            } else {
                steps.push(Step::Backward(step));
            }
        }
        let watch = |&(slot, before): &(Slot, Slot)| Step::Watch {
            slot,
            before,
            groups: self.readers[slot as usize] & may_wake,
        };
        steps.extend(copies.iter().map(watch));
        self.add_segment(steps, true);
    }

    fn add_call(&mut self, steps: &mut Vec<Step>, call: Stage) {
        self.add_segment(std::mem::take(steps), false);
        self.stages.push(call);
    }

    fn add_segment(&mut self, steps: Vec<Step>, is_last: bool) {
        if !steps.is_empty() {
            self.stages.push(Stage::Segment(self.segments.len()));
            self.segments.push(Segment { steps, is_last });
        }
    }
}
