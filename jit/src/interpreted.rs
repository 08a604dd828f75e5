//! Stands in for `clauses` where there is no compiler.

use ncsp_interval::Mode;
use ncsp_wam::code::Code;
use ncsp_wam::term::Heap;
use ncsp_wam::{Pause, Wam};

use crate::ClauseCounters;

pub struct Tiers;

impl Tiers {
    pub fn new(_: Mode, _: bool) -> Tiers {
        Tiers
    }

    pub fn forget(&mut self) {}

    pub fn counters(&self) -> ClauseCounters {
        ClauseCounters::default()
    }

    #[inline(always)]
    pub fn run(&mut self, wam: &mut Wam, heap: &mut Heap, code: &Code) -> Pause {
        wam.interpret(heap, code, u32::MAX)
    }
}
