//! Runs each operation natively or in the interpreter, and compiles those that are reached often.
//!
//! Both engines leave the machine in the same state, so what is compiled, and when, changes only the time.

use std::time::{Duration, Instant};

use ncsp_interval::Mode;
use ncsp_wam::code::{Code, boot};
use ncsp_wam::term::Heap;
use ncsp_wam::{Pause, Wam};

use super::abi::{Exit, SLACK};
use super::compiler::Compiler;
use super::function::can_start;
use crate::ClauseCounters;

/// Nothing is counted or compiled before so many calls, so a short run pays nothing.
const WARM_UP: u64 = 1 << 18;
/// Missing a function this often costs about as much as compiling one.
const HOT: u16 = 2048;
/// When one function is hot, those this warm are compiled with it, which saves pages and system calls.
const WARM: u16 = HOT / 16;
/// What native code goes on to is likely to be as hot, so it starts with this heat.
const HEAD_START: u16 = HOT - HOT / 8;
/// Compiling may take this share of the time since the warm-up, and the least for a start.
const COMPILING_SHARE: f64 = 0.5;
const LEAST_ALLOWANCE: Duration = Duration::from_micros(500);
/// While that is used up, so many calls run with no counting.
const REST: u64 = 1 << 15;

pub struct Tiers {
    mode: Mode,
    compiler: Option<Compiler>,
    heat: Vec<u16>,
    warm: Vec<u32>,
    /// The machine's count of calls from which heat is counted.
    watch_from: u64,
    watching_since: Option<Instant>,
    counters: ClauseCounters,
}

impl Tiers {
    pub fn new(mode: Mode) -> Tiers {
        let watch_from = match mode {
            Mode::Off => u64::MAX,
            Mode::Auto => WARM_UP,
            Mode::Always => 0,
        };
        let (compiler, heat, warm, watching_since, counters) = Default::default();
        Tiers { mode, compiler, heat, warm, watch_from, watching_since, counters }
    }

    /// Drops all native code. It is due whenever an operation changes, other than an `Expand` or an unresolved call.
    pub fn forget(&mut self) {
        (self.compiler, self.heat, self.warm) = Default::default();
    }

    pub fn counters(&self) -> ClauseCounters {
        self.counters
    }

    /// Runs from `next` on, as [`Wam::interpret`] does. It must always be given the same code area.
    #[inline(always)]
    pub fn run(&mut self, wam: &mut Wam, heap: &mut Heap, code: &Code) -> Pause {
        loop {
            let native =
                self.compiler.as_mut().filter(|compiler| compiler.entries.has(wam.next) && wam.trap == 0);
            let mut is_missing = wam.trap == 0;
            if let Some(compiler) = native {
                let fuel = wam.meter.fuel();
                let exit = compiler.entries.run(wam, heap, code.ops.len());
                self.counters.native_calls += u64::from(fuel - wam.meter.fuel());
                match exit {
                    Exit::Missing => {}
                    Exit::Rare => is_missing = false,
                    Exit::Step => return Pause::Step,
                    Exit::HeapFull => return Pause::HeapFull(SLACK),
                    Exit::Housekeeping(arity) => return Pause::Housekeeping(arity.into()),
                }
            }
            if wam.meter.calls() < self.watch_from {
                return wam.interpret(heap, code, u32::MAX);
            }
            if is_missing && code.ops[wam.next as usize].always_pauses() {
                return Pause::Step;
            }
            if is_missing && self.heat_up(wam, code) {
                continue;
            }
            // One call at a time, so that native code takes over again as soon as it can.
            match wam.interpret(heap, code, 1) {
                Pause::Housekeeping(_) if wam.meter.fuel() > 0 => {}
                pause => return pause,
            }
        }
    }

    /// Counts a miss at `next`. True if there is a function for it now.
    #[inline]
    fn heat_up(&mut self, wam: &Wam, code: &Code) -> bool {
        if self.heat.len() < code.ops.len() {
            self.heat.resize(code.ops.len(), 0);
            self.watching_since.get_or_insert_with(Instant::now);
        }
        let heat = &mut self.heat[wam.next as usize];
        *heat = heat.saturating_add(1);
        if *heat == WARM {
            self.warm.push(wam.next);
        }
        (*heat >= HOT || self.mode == Mode::Always)
            && can_start(&code.ops[wam.next as usize])
            && self.compile(wam, code)
    }

    #[cold]
    #[inline(never)]
    fn compile(&mut self, wam: &Wam, code: &Code) -> bool {
        let (started, since) = (Instant::now(), *self.watching_since.get_or_insert_with(Instant::now));
        let allowance = (started - since).mul_f64(COMPILING_SHARE) + LEAST_ALLOWANCE;
        if self.mode == Mode::Auto && self.counters.compile_time > allowance {
            self.watch_from = wam.meter.calls() + REST;
            return false;
        }
        if self.compiler.is_none() {
            self.compiler = Compiler::new(code);
        }
        let mut batch = std::mem::take(&mut self.warm);
        batch.extend([wam.next, boot::FAIL]);
        batch.sort_unstable();
        batch.dedup();
        let successors = self.compiler.as_mut().and_then(|compiler| {
            batch.retain(|&address| !compiler.entries.has(address) && can_start(&code.ops[address as usize]));
            compiler.compile(code, &batch)
        });
        self.counters.compile_time += started.elapsed();
        let Some(successors) = successors else {
            // The system refuses executable memory, so the interpreter does the rest.
            self.watch_from = u64::MAX;
            return false;
        };
        self.counters.functions += batch.len() as u64;
        for address in successors {
            self.heat.get_mut(address as usize).into_iter().for_each(|heat| *heat = HEAD_START.max(*heat));
        }
        true
    }
}
