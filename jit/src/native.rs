//! The border between Rust and a kernel.
//!
//! A kernel runs with MXCSR set to round up, and Rust never does: the naked functions here
//! switch the mode on every crossing. None can unwind, so the caller's mode always comes back.
#![allow(unsafe_code)]

use std::arch::naked_asm;
use std::arch::x86_64::__m128d;
use std::mem::{ManuallyDrop, offset_of, transmute};

use cranelift_jit::JITModule;
use ncsp_interval::kernel::{Call, Native, Program, Purpose, Visit};
use ncsp_interval::network::{Stay, step};
use ncsp_interval::{EntryPoint, Interval, Regularity};

use crate::narrow::{DONE, FAILED, FIRST_GROUP};

// Both mask all exceptions and keep subnormal numbers. Their sticky flags are raised already,
// because processors take a slow path to raise one.
static ROUND_TO_NEAREST: u32 = 0x1FBF;
static ROUND_UP: u32 = 0x5FBF;

/// Calls `kernel(frame, visit, 0)` while rounding up.
#[unsafe(naked)]
unsafe extern "sysv64" fn enter(frame: *mut Interval, visit: *mut Visit, kernel: usize) -> u32 {
    naked_asm!(
        "sub rsp, 8",
        "stmxcsr [rsp]",
        "ldmxcsr [rip + {up}]",
        "mov rax, rdx",
        "xor edx, edx",
        "call rax",
        "ldmxcsr [rsp]",
        "add rsp, 8",
        "ret",
        up = sym ROUND_UP,
    )
}

/// Calls `stay.code(frame, stay, 1)` while rounding up, for as long as that returns `NEXT`.
#[unsafe(naked)]
unsafe extern "sysv64" fn enter_stay(frame: *mut Interval, stay: *mut Stay) -> u32 {
    naked_asm!(
        "sub rsp, 24",
        "mov [rsp + 8], rdi",
        "mov [rsp + 16], rsi",
        "stmxcsr [rsp]",
        "ldmxcsr [rip + {up}]",
        "2:",
        "mov edx, 1",
        "call [rsi + {code}]",
        "mov rdi, [rsp + 8]",
        "mov rsi, [rsp + 16]",
        "cmp eax, {next}",
        "je 2b",
        "ldmxcsr [rsp]",
        "add rsp, 24",
        "ret",
        up = sym ROUND_UP,
        code = const offset_of!(Stay, code),
        next = const step::NEXT,
    )
}

unsafe fn stay_loop(frame: *mut Interval, stay: *mut Stay) -> u32 {
    // SAFETY: the caller answers for both, as `EntryPoint::new` sets out.
    unsafe { enter_stay(frame, stay) }
}

/// Calls the function in its third integer argument while rounding to nearest, and passes all
/// other arguments and the result through. Only kernels call it.
#[unsafe(naked)]
pub(crate) unsafe extern "sysv64" fn trampoline() {
    naked_asm!(
        "sub rsp, 8",
        "ldmxcsr [rip + {nearest}]",
        "call rdx",
        "ldmxcsr [rip + {up}]",
        "add rsp, 8",
        "ret",
        nearest = sym ROUND_TO_NEAREST,
        up = sym ROUND_UP,
    )
}

fn interval(pair: __m128d) -> Interval {
    // SAFETY: an `Interval` is two `f64` in C layout.
    unsafe { transmute(pair) }
}

pub(crate) fn lanes(interval: Interval) -> [f64; 2] {
    // SAFETY: an `Interval` is two `f64` in C layout.
    unsafe { transmute(interval) }
}

fn pair(interval: Interval) -> __m128d {
    // SAFETY: an `Interval` is two `f64` in C layout.
    unsafe { transmute(interval) }
}

#[allow(improper_ctypes_definitions, reason = "the System V convention passes these in registers")]
pub(crate) extern "sysv64" fn forward(
    call: &Call,
    least: &mut Regularity,
    a: __m128d,
    b: __m128d,
) -> __m128d {
    pair(call.evaluate(interval(a), interval(b), least))
}

#[allow(improper_ctypes_definitions, reason = "the System V convention passes these in registers")]
pub(crate) extern "sysv64" fn backward(call: &Call, x: __m128d, y: __m128d, z: __m128d) -> __m128d {
    pair(call.narrow(interval(x), interval(y), interval(z)))
}

/// Owns executable memory, and frees it.
pub(crate) struct Code(ManuallyDrop<JITModule>);

impl Code {
    pub fn new(module: JITModule) -> Self {
        Self(ManuallyDrop::new(module))
    }

    pub fn module(&mut self) -> &mut JITModule {
        &mut self.0
    }
}

// SAFETY: the module is reached only through `&mut self`.
unsafe impl Sync for Code {}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: a running kernel borrows its owner, so none runs; the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

/// A kernel, with everything whose address is in its code.
pub(crate) struct Compiled {
    /// For narrowing, the function that holds each group. For evaluation, the functions in order.
    entries: Vec<usize>,
    purpose: Purpose,
    /// Its one function was laid out by `propagate`.
    is_propagator: bool,
    frame_len: usize,
    blocks: usize,
    _owned: (Code, Box<[Call]>, Box<[u64]>),
}

impl Compiled {
    /// `entries` must be functions in `code` that were emitted for `program`, `calls` and `table`.
    pub fn new(
        program: &Program,
        code: Code,
        entries: Vec<usize>,
        is_propagator: bool,
        calls: Box<[Call]>,
        table: Box<[u64]>,
    ) -> Self {
        let (purpose, frame_len, blocks) = (program.purpose(), program.frame_len(), program.blocks().len());
        Self { entries, purpose, is_propagator, frame_len, blocks, _owned: (code, calls, table) }
    }
}

impl Native for Compiled {
    fn narrow(&self, frame: &mut [Interval], visit: &mut Visit) -> bool {
        let named = (u64::BITS - visit.dirty.leading_zeros()) as usize;
        assert!(self.purpose != Purpose::Evaluate && frame.len() == self.frame_len);
        assert!(visit.first_block.is_multiple_of(ncsp_interval::kernel::PAGE));
        assert!(visit.first_block.saturating_add(named) <= self.blocks);
        let mut group = 0;
        loop {
            // SAFETY: the kernel touches only this frame, the visit, and the rows of the blocks of
            // this page that are dirty or that its steps wake, all of which exist.
            match unsafe { enter(frame.as_mut_ptr(), visit, self.entries[group]) } {
                FAILED => return false,
                DONE => return true,
                exit => group = (exit - FIRST_GROUP) as usize,
            }
        }
    }

    fn evaluate(&self, frame: &mut [Interval]) -> Regularity {
        use Regularity::*;
        assert!(self.purpose == Purpose::Evaluate && frame.len() == self.frame_len);
        // SAFETY: the kernel touches only this frame.
        let run = |&entry: &usize| unsafe { enter(frame.as_mut_ptr(), std::ptr::null_mut(), entry) };
        let least = self.entries.iter().map(run).fold(Smooth as u32, u32::min);
        [Nowhere, Partly, Defined, Continuous, Smooth][least as usize]
    }

    fn entry_point(&self) -> Option<EntryPoint> {
        // SAFETY: `propagate` checks each index that it reads from the store, and `Wiring` bounds the frame.
        self.is_propagator.then(|| unsafe { EntryPoint::new(self.entries[0], stay_loop) })
    }
}
