//! Lays out a kernel that computes outputs: straight-line code.

use std::ops::Range;

use cranelift_codegen::ir::InstBuilder;
use ncsp_interval::Interval;
use ncsp_interval::kernel::{Program, Slot, steps};

use crate::emit::{Emitter, Pair};
use crate::shapes::Parameter;

/// A value stays in a register for this many steps, and is read from the frame after that. Short
/// lives keep register allocation linear in the size of the kernel.
const NEAR: usize = 8;

fn offset(slot: Slot) -> Parameter {
    Parameter::Fixed(u64::from(slot) * size_of::<Interval>() as u64)
}

/// Emits the function for some of the steps. It returns their least regularity.
pub(crate) fn emit(emitter: &mut Emitter, program: &Program, part: Range<usize>) {
    let forward = program.forward();
    let mut last_use = vec![0; program.frame_len()];
    for (position, step) in forward.iter().enumerate() {
        (last_use[step.a as usize], last_use[step.b as usize]) = (position, position);
    }
    program.outputs().iter().for_each(|&slot| last_use[slot as usize] = usize::MAX);

    emitter.slots = (0..program.frame_len() as Slot).map(|slot| Pair::Frame(offset(slot))).collect();
    emitter.reset_regularity();
    for (position, step) in part.clone().zip(&forward[part.clone()]) {
        let value = steps::forward(emitter, step);
        emitter.slots[step.target as usize] = value;
        if last_use[step.target as usize] > (position + NEAR).min(part.end - 1) {
            emitter.store(offset(step.target), value);
        }
        if let Some(expired) = position.checked_sub(NEAR).map(|earlier| forward[earlier].target) {
            emitter.slots[expired as usize] = Pair::Frame(offset(expired));
        }
    }
    let regularity = emitter.regularity();
    emitter.builder.ins().return_(&[regularity]);
}
