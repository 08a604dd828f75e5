//! The inner loop: the common case of each operation. For anything rare it pauses.

mod compound;
mod cpu;
mod dispatch;

use self::cpu::Cpu;
pub use self::cpu::Pause;
use crate::code::Code;
use crate::profile::Profile;
use crate::state::Wam;
use crate::term::Heap;

impl Wam {
    /// Runs from `next` until it must pause, or has made `calls` calls, which also ends in `Housekeeping`.
    #[inline(never)]
    pub fn interpret(&mut self, heap: &mut Heap, code: &Code, calls: u32) -> Pause {
        self.run::<false>(heap, code, calls, &mut Profile::default())
    }

    /// The same, several times slower, and adds what it sees to a profile.
    #[inline(never)]
    pub fn observe(&mut self, heap: &mut Heap, code: &Code, calls: u32, profile: &mut Profile) -> Pause {
        profile.cover(code);
        self.run::<true>(heap, code, calls, profile)
    }

    #[inline(always)]
    fn run<const OBSERVES: bool>(
        &mut self,
        heap: &mut Heap,
        code: &Code,
        calls: u32,
        profile: &mut Profile,
    ) -> Pause {
        let (start, top, fuel) = (self.next as usize, heap.top(), self.meter.fuel.min(calls));
        let ops = if self.trap == 0 { &code.ops } else { &code.ops[..self.trap as usize] };
        let mut cpu = Cpu { ops, wam: self, heap: heap.cells.room_mut(), top, code, fuel };
        let (pause, next) = cpu.dispatch::<OBSERVES>(start, profile);
        let Cpu { top, fuel: left, .. } = cpu;
        (self.next, heap.cells.top) = (next as u32, top);
        self.meter.fuel -= fuel - left;
        pause
    }
}
