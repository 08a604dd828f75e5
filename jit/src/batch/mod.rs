//! Compiles the segments of a batch plan to AVX-512 or AVX2.
//!
//! Cranelift's vectors stop at 128 bits, so this is a code generator of its own. It can be small because a segment
//! is straight-line code over one type. Cranelift only provides the executable memory.
//!
//! | file | job |
//! |---|---|
//! | `graph` | records what a segment computes, each value once |
//! | `allocate` | gives the values registers |
//! | `encode` | the bytes of each instruction |
#![allow(unsafe_code)]

mod allocate;
mod encode;
mod graph;

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use ncsp_interval::batch::{LANES, NativeBatch, Plan, Wide};

use self::encode::Assembler;
use self::graph::Graph;
use crate::native::Code;

/// A step is about 150 bytes of code. Past the processor's second-level cache, the interpreter is as fast.
const MOST_STEPS: usize = 8_000;

/// The vector instructions to compile to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VectorSet {
    Avx2,
    Avx512,
}

impl VectorSet {
    /// Those that this processor has, the best first.
    pub fn available() -> impl Iterator<Item = Self> {
        let has_avx512 = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
        [(Self::Avx512, has_avx512), (Self::Avx2, is_x86_feature_detected!("avx2"))]
            .into_iter()
            .filter_map(|(set, is_present)| is_present.then_some(set))
    }

    /// `None` if the processor lacks the instructions, or the plan is too large to be worth it.
    pub fn compile(self, plan: &Plan) -> Option<Box<dyn NativeBatch>> {
        let steps: usize = plan.segments().iter().map(|segment| segment.steps.len()).sum();
        let frame_len = plan.spills().end as usize;
        i32::try_from(frame_len * size_of::<Wide>()).ok()?;
        if !(1..=MOST_STEPS).contains(&steps) || Self::available().all(|set| set != self) {
            return None;
        }
        let (mut assembler, mut constants, mut offsets) = (Assembler::new(self), Vec::new(), Vec::new());
        for segment in plan.segments() {
            offsets.push(assembler.bytes.len());
            allocate::emit(&Graph::new(plan, segment, &mut constants), plan.spills(), &mut assembler)?;
        }
        let mut code = Code::new(JITModule::new(JITBuilder::new(default_libcall_names()).ok()?));
        let module = code.module();
        let function = module.declare_anonymous_function(&module.make_signature()).ok()?;
        module.define_function_bytes(function, 64, &assembler.bytes, &[]).ok()?;
        module.finalize_definitions().ok()?;
        let start = module.get_finalized_function(function) as usize;
        let entries = offsets.into_iter().map(|offset| start + offset).collect();
        let constants = constants.into_iter().map(|bits| [bits; LANES]).collect();
        Some(Box::new(Compiled { entries, frame_len, constants, _code: code }))
    }
}

/// A segment takes the frame and the constants, and returns the groups that it wakes.
type Entry = unsafe extern "sysv64" fn(*mut Wide, *const [u64; LANES]) -> u64;

struct Compiled {
    entries: Vec<usize>,
    frame_len: usize,
    constants: Vec<[u64; LANES]>,
    _code: Code,
}

impl NativeBatch for Compiled {
    fn run(&self, segment: usize, frame: &mut [Wide]) -> u64 {
        assert_eq!(frame.len(), self.frame_len);
        // SAFETY: the entry is a function in `_code`, for instructions that the processor has. It touches only the
        // slots of a frame of this length and these constants, and leaves the rounding mode as it was.
        unsafe {
            std::mem::transmute::<usize, Entry>(self.entries[segment])(
                frame.as_mut_ptr(),
                self.constants.as_ptr(),
            )
        }
    }
}
