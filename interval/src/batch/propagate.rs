//! Runs the blocks of a plan until no lane changes much. A block that one lane wakes runs for all.

use super::plan::Stage;
use super::{LANES, NativeBatch, Plan, Wide};
use crate::kernel::{Backward, Call, Forward, Sink, Slot};
use crate::{Effort, Interval, Regularity};

impl Plan {
    /// Narrows the `lanes` of a frame, from the blocks that read the `changed` domains. Returns the lanes that may
    /// still hold a solution, and the work. Only the domains of those lanes mean anything afterwards.
    pub fn propagate(
        &self,
        native: Option<&dyn NativeBatch>,
        frame: &mut [Wide],
        lanes: u8,
        changed: &[u32],
        effort: Effort,
    ) -> (u8, u64) {
        let control = self.control() as usize;
        let alive = std::array::from_fn(|lane| f64::from(lanes >> lane & 1));
        frame[control].sides = [alive, [effort.tolerance; LANES]];
        let mut calls = Calls { frame, control, work: 0, is_irregular: false };
        for &slot in changed.iter().filter(|slot| self.integers.binary_search(slot).is_ok()) {
            calls.for_each_lane(slot, [slot; 3], 0, |[domain, ..]| domain.integers());
        }
        let mut dirty = changed.iter().fold(0, |dirty, &slot| dirty | self.readers[slot as usize]);
        let mut later = u64::MAX;
        while dirty != 0 && calls.work < effort.work && calls.alive() != 0 {
            // Round robin: the next dirty group after the last one, or else the first.
            let index = if dirty & later != 0 { dirty & later } else { dirty }.trailing_zeros();
            let group = &self.groups[index as usize];
            (dirty, later) = (dirty & !(1 << index), !1 << index);
            (calls.work, calls.is_irregular) = (calls.work + group.work, false);
            for stage in &self.stages[group.stages.clone()] {
                match (stage, native) {
                    (&Stage::Segment(segment), Some(native)) => dirty |= native.run(segment, calls.frame),
                    (&Stage::Segment(segment), None) => dirty |= self.interpret(segment, calls.frame),
                    (Stage::Forward(step), _) => calls.forward(self.calls[step.extra as usize], step),
                    (Stage::Backward(step, value), _) => {
                        calls.backward(self.calls[step.call as usize], step, *value);
                    }
                }
            }
        }
        (calls.alive(), calls.work)
    }
}

/// Runs the steps that are calls of Rust functions, one lane at a time.
struct Calls<'a> {
    frame: &'a mut [Wide],
    control: usize,
    work: u64,
    /// Whether a function of this group may be undefined somewhere, so that it narrows even if its value has not.
    is_irregular: bool,
}

impl Calls<'_> {
    fn alive(&self) -> u8 {
        let flags = &self.frame[self.control].sides[0];
        (0..LANES).fold(0, |lanes, lane| lanes | u8::from(flags[lane] > 0.0) << lane)
    }

    fn forward(&mut self, call: Call, step: &Forward) {
        let mut least = Regularity::Smooth;
        self.for_each_lane(step.target, [step.a, step.b, step.b], call_work(call), |[a, b, _]| {
            let mut regularity = Regularity::Smooth;
            let value = call.evaluate(a, b, &mut regularity);
            least = least.min(regularity);
            if regularity == Regularity::Nowhere { Interval::EMPTY } else { value }
        });
        self.is_irregular |= least < Regularity::Defined;
    }

    fn backward(&mut self, call: Call, step: &Backward, value: Option<Slot>) {
        let (frame, alive) = (&mut *self.frame, self.control);
        let has_narrowed = |value: Slot| {
            let differs = |lane| frame[value as usize].get(lane) != frame[step.z as usize].get(lane);
            (0..LANES).any(|lane| frame[alive].sides[0][lane] > 0.0 && differs(lane))
        };
        if !self.is_irregular && !value.is_none_or(has_narrowed) {
            return frame[step.target as usize] = frame[step.x as usize];
        }
        self.for_each_lane(step.target, [step.x, step.y, step.z], call_work(call), |[x, y, z]| {
            let narrowed = x.intersect(call.narrow(x, y, z));
            if step.sink == Sink::Integer { narrowed.integers() } else { narrowed }
        });
    }

    /// Sets `target` in each live lane, and fails those in which it or an operand is empty.
    fn for_each_lane(
        &mut self,
        target: Slot,
        operands: [Slot; 3],
        work: u64,
        mut function: impl FnMut([Interval; 3]) -> Interval,
    ) {
        // The slices of a box mostly agree on a function's operands.
        let mut last: Option<([Interval; 3], Interval)> = None;
        let alive = self.alive();
        for lane in (0..LANES).filter(|lane| alive >> lane & 1 == 1) {
            let values = operands.map(|slot| self.frame[slot as usize].get(lane));
            let result = match last {
                Some((same, result)) if same == values => result,
                _ if !values.iter().all(|value| value.neg_lo + value.hi >= 0.0) => Interval::EMPTY,
                _ => {
                    self.work += work;
                    function(values)
                }
            };
            last = Some((values, result));
            self.frame[target as usize].set(lane, result);
            if result.is_empty() {
                self.frame[self.control].sides[0][lane] = 0.0;
            }
        }
    }
}

fn call_work(call: Call) -> u64 {
    u64::from(match call {
        Call::Unary(function) => function.work(),
        Call::First(function) | Call::Second(function) => function.work(),
        Call::Differ => 1,
    })
}
