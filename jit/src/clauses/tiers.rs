//! Runs each operation natively or in the interpreter, and compiles those that run often.
//!
//! Both engines leave the machine in the same state, so what is compiled, and when, changes only the time.
//! Going back and forth between them is slow, so at first the interpreter only takes samples. Native code
//! takes over once all that is warm can be compiled at once.

use std::time::{Duration, Instant};

use ncsp_interval::Mode;
use ncsp_wam::code::Code;
use ncsp_wam::term::Heap;
use ncsp_wam::{Pause, Profile, Wam};
use rustc_hash::FxHashMap;

use super::abi::{Exit, SLACK};
use super::compiler::Compiler;
use super::function::{Guide, can_start};
use crate::ClauseCounters;

/// Of every so many calls, so many are observed. A prime keeps out of step with loops.
const PERIOD: u64 = 1021;
const SAMPLE: u64 = 64;
/// No sample is taken before so many calls, and whether to compile is asked as often.
const WARM_UP: u64 = 1 << 14;
/// Leaving native code this often costs about as much as compiling a function.
const HOT: u16 = 1024;
/// What a hot function goes on to is compiled with it if it has run this often.
const WARM: u16 = 48;
/// Measured, with the operations that several functions each have a copy of.
const TIME_PER_OPERATION: Duration = Duration::from_micros(12);
/// A run that ends just after compiling loses that time. So compiling may take this share of a short run,
/// and this share of a longer one.
const SHORT_RUN: Duration = Duration::from_millis(40);
const SHARES: [f64; 2] = [0.3, 1.0];

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Interpreting,
    Sampling,
    Native,
}

pub struct Tiers {
    mode: Mode,
    /// How often an operation must run before it is compiled.
    hot: u16,
    phase: Phase,
    compiler: Option<Compiler>,
    profile: Profile,
    /// For each operation at which native code has met a case that it left out: how often, in all.
    surprises: FxHashMap<u32, u32>,
    /// The machine's count of calls before which nothing is compiled.
    not_before: u64,
    started: Instant,
    counters: ClauseCounters,
}

impl Tiers {
    /// `is_stressed` compiles after a few runs whatever it costs, to test the code that profiles lead to.
    pub fn new(mode: Mode, is_stressed: bool) -> Tiers {
        let (phase, hot, not_before) = match mode {
            Mode::Off => (Phase::Interpreting, HOT, 0),
            Mode::Always => (Phase::Native, 0, 0),
            Mode::Auto if is_stressed => (Phase::Native, 1, 0),
            Mode::Auto => (Phase::Sampling, HOT, WARM_UP),
        };
        let (compiler, profile, surprises, counters) = Default::default();
        Tiers {
            mode,
            hot,
            phase,
            compiler,
            profile,
            surprises,
            not_before,
            started: Instant::now(),
            counters,
        }
    }

    /// Drops all native code. It is due whenever an operation changes, other than an `Expand` or an unresolved call.
    pub fn forget(&mut self) {
        (self.compiler, self.profile, self.surprises) = Default::default();
        if self.phase == Phase::Native && self.hot == HOT {
            (self.phase, self.started) = (Phase::Sampling, Instant::now());
        }
    }

    pub fn counters(&self) -> ClauseCounters {
        self.counters
    }

    /// Runs from `next` on, as [`Wam::interpret`] does. It must always be given the same code area.
    #[inline(always)]
    pub fn run(&mut self, wam: &mut Wam, heap: &mut Heap, code: &Code) -> Pause {
        loop {
            let pause = match self.phase {
                Phase::Native => self.run_native(wam, heap, code),
                Phase::Sampling => self.sample(wam, heap, code),
                Phase::Interpreting => wam.interpret(heap, code, u32::MAX),
            };
            // The interpreter also stops in this way after the calls that it was given.
            if !matches!(pause, Pause::Housekeeping(_)) || wam.meter.fuel() == 0 {
                return pause;
            }
        }
    }

    #[inline(always)]
    fn sample(&mut self, wam: &mut Wam, heap: &mut Heap, code: &Code) -> Pause {
        let calls = wam.meter.calls();
        let position = calls % PERIOD;
        if position >= SAMPLE || calls < WARM_UP {
            return wam.interpret(heap, code, (PERIOD - position) as u32);
        }
        if calls >= self.not_before {
            self.consider_compiling(calls, code);
        }
        self.profile.weight = (PERIOD / SAMPLE) as u16;
        wam.observe(heap, code, (SAMPLE - position) as u32, &mut self.profile)
    }

    #[cold]
    fn consider_compiling(&mut self, calls: u64, code: &Code) {
        // Counting takes time in proportion to the code.
        self.not_before = calls + WARM_UP.max(code.ops.len() as u64);
        let cost = TIME_PER_OPERATION * self.profile.number_with_count(WARM) as u32;
        if self.profile.number_with_count(HOT) > 0 && self.can_afford(cost) {
            (self.phase, self.not_before) = (Phase::Native, calls);
        }
    }

    fn can_afford(&self, cost: Duration) -> bool {
        let (elapsed, spent) = (self.started.elapsed(), self.counters.compile_time);
        // Stopping half way is the worst of both, so an estimate that was too low is forgiven.
        let running = elapsed.saturating_sub(spent) * if self.phase == Phase::Native { 3 } else { 1 };
        self.hot < HOT || spent + cost <= running.mul_f64(SHARES[usize::from(running > SHORT_RUN)])
    }

    #[inline(always)]
    fn run_native(&mut self, wam: &mut Wam, heap: &mut Heap, code: &Code) -> Pause {
        loop {
            let native =
                self.compiler.as_mut().filter(|compiler| compiler.entries.has(wam.next) && wam.trap == 0);
            let mut exit = if wam.trap == 0 { Exit::Missing } else { Exit::Rare };
            if let Some(compiler) = native {
                let fuel = wam.meter.fuel();
                exit = compiler.entries.run(wam, heap, code.ops.len());
                self.counters.native_calls += u64::from(fuel - wam.meter.fuel());
            }
            // The interpreter makes one call at a time, so that native code takes over again as soon as it can.
            match exit {
                Exit::Step => return Pause::Step,
                Exit::HeapFull => return Pause::HeapFull(SLACK),
                Exit::Housekeeping(arity) => return Pause::Housekeeping(arity.into()),
                Exit::Rare => return wam.interpret(heap, code, 1),
                Exit::Missing if code.ops[wam.next as usize].always_pauses() => return Pause::Step,
                Exit::Missing
                    if self.profile.count(wam.next) >= self.hot && self.compile(wam, code, None) => {}
                Exit::Missing | Exit::Unforeseen(_) => return self.learn(wam, heap, code, exit),
            }
        }
    }

    #[inline(never)]
    fn learn(&mut self, wam: &mut Wam, heap: &mut Heap, code: &Code, exit: Exit) -> Pause {
        self.profile.weight = 1;
        let pause = wam.observe(heap, code, 1, &mut self.profile);
        let Exit::Unforeseen(address) = exit else { return pause };
        let (surprises, hot) = (self.surprises.entry(address).or_default(), u32::from(self.hot.max(1)));
        *surprises += 1;
        if surprises.is_multiple_of(hot) {
            // The observer misses what the operation's own earlier bindings do to an operand.
            if *surprises > hot {
                let end = address as usize + 1 + code.ops[address as usize].argument_count();
                self.profile.generalise(address as usize..end);
            }
            self.compile(wam, code, Some(address));
        }
        pause
    }

    /// Compiles the function at `next`, or again those that have left out a case of an operation. True if it did.
    #[cold]
    #[inline(never)]
    fn compile(&mut self, wam: &Wam, code: &Code, outdated: Option<u32>) -> bool {
        let calls = wam.meter.calls();
        if calls < self.not_before || outdated.is_none() && !can_start(&code.ops[wam.next as usize]) {
            return false;
        }
        if !self.can_afford(Duration::ZERO) {
            self.not_before = calls + WARM_UP;
            return false;
        }
        let started = Instant::now();
        self.compiler = self.compiler.take().or_else(|| Compiler::new(code));
        let guide = Guide { code, profile: (self.mode == Mode::Auto).then_some(&self.profile) };
        let compiled = self.compiler.as_mut().and_then(|compiler| {
            let starts =
                outdated.map_or_else(|| vec![wam.next], |address| compiler.take_speculators(address));
            compiler.compile(guide, starts, WARM.min(self.hot).max(1))
        });
        self.counters.compile_time += started.elapsed();
        self.counters.functions += compiled.unwrap_or(0) as u64;
        if compiled.is_none() {
            // The system refuses executable memory.
            self.phase = Phase::Interpreting;
            self.not_before = u64::MAX;
        }
        compiled.is_some()
    }
}
